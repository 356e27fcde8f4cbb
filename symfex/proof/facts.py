"""What the assumptions on parameters say, and the signs that follow from them exactly."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import lru_cache
from itertools import product

import sympy as sp

from symfex.problem.calculus import REDUCTIONS, Fitted
from symfex.problem.space import Space

_MOST_OPERATIONS, _MOST_COORDINATES = 120, 3


@dataclass(frozen=True)
class Facts:
    positive: tuple[sp.Expr, ...]
    nonnegative: tuple[sp.Expr, ...]
    # Each is a factor, in both its signs.
    nonzero: frozenset[sp.Expr]


@lru_cache(maxsize=64)
def facts_of(space: Space) -> Facts:
    """An equality is left out, so a proof holds without it."""
    strict = [r.gts - r.lts for r in space.assume if isinstance(r, sp.Gt | sp.Lt)]
    weak = [r.gts - r.lts for r in space.assume if isinstance(r, sp.Ge | sp.Le)]
    unequal = [r.lhs - r.rhs for r in space.assume if isinstance(r, sp.Ne)]
    unequal += [p for p in space.parameters if p.is_nonzero]
    wholes = [*unequal, *strict]
    parts = (part for whole in wholes for part in sp.Mul.make_args(sp.factor(whole)))
    bases = [*wholes, *(part.base if part.is_Pow else part for part in parts)]
    return Facts(tuple(strict), tuple(weak), frozenset(s * b for b in bases for s in (1, -1)))


@lru_cache(maxsize=20_000)
def certain_sign(expr: sp.Expr, space: Space, is_closed: bool) -> int:
    """1 or -1 if SymPy sees that sign on the whole box, for all parameters; else 0.

    Each range is written by a letter that is only known to be positive: (a + b s)/(1 + s) for
    (a, b). Then a polynomial shows its sign by its coefficients.
    """
    coordinates = [a for a in space.bounds if a.is_Symbol and expr.has(a)]
    is_plain = not expr.has(sp.Indexed, sp.Float, Fitted, *REDUCTIONS)
    if (
        not is_plain
        or len(coordinates) > _MOST_COORDINATES
        or sp.count_ops(expr) > _MOST_OPERATIONS
    ):
        return 0
    options = [
        [
            _between(*space.bounds[a]),
            *(end for end in space.bounds[a] if is_closed and not end.is_infinite),
        ]
        for a in coordinates
    ]
    signs = set()
    for chosen in product(*options):
        own = expr.xreplace(dict(zip(coordinates, chosen, strict=True)))
        signs.add(_sign(_with_free_parameters(own, facts_of(space).positive, space.parameters)))
        if 0 in signs or len(signs) > 1:
            return 0
    return signs.pop()


def _between(low: sp.Expr, high: sp.Expr) -> sp.Expr:
    s = sp.Dummy(positive=True)
    if low.is_infinite:
        return sp.Dummy(real=True) if high.is_infinite else high - s
    return low + s if high.is_infinite else (low + high * s) / (1 + s)


def _with_free_parameters(
    expr: sp.Expr, positive: Sequence[sp.Expr], parameters: Sequence[sp.Symbol]
) -> sp.Expr:
    """A fact that is linear in a parameter gives it a range. Every admissible value is covered."""
    known = [fact for fact in positive if fact.free_symbols <= set(parameters)]
    while known:
        fact = sp.expand(known.pop())
        slopes = {p: fact.diff(p) for p in parameters if fact.has(p) and not fact.diff(p).has(p)}
        rising = [p for p, slope in slopes.items() if slope.is_positive]
        falling = [p for p, slope in slopes.items() if slope.is_negative]
        # A lower bound that may be negative would lose the parameter's own sign.
        rising = [p for p in rising if not p.is_positive or fact.subs(p, 0).is_nonpositive]
        for p in (rising or falling)[:1]:
            end = -fact.subs(p, 0) / slopes[p]
            ends = (end, sp.oo) if rising else (sp.S.Zero if p.is_positive else -sp.oo, end)
            swap = {p: _between(*ends)}
            expr, known = expr.xreplace(swap), [other.xreplace(swap) for other in known]
    return expr


def _before_its_zero(wave: sp.Expr) -> sp.Expr:
    """Up to its first zero, a cosine is positive, and a sine has the sign of its argument."""
    angle, is_sine = wave.args[0], isinstance(wave, sp.sin)
    is_short = sp.factor((sp.pi if is_sine else sp.pi / 2) ** 2 - angle**2).is_positive
    return sp.Dummy(positive=True) * (angle if is_sine else 1) if is_short else wave


def _beside_one(call: sp.Expr) -> sp.Expr:
    """An exponential is above 1 or below it, by the sign of its exponent."""
    exponent, above = sp.factor(call.args[0]), 1 + _excess(call.args[0] ** 2)
    return above if exponent.is_positive else 1 / above if exponent.is_negative else call


@lru_cache(maxsize=256)
def _excess(square: sp.Expr) -> sp.Expr:
    """One letter for exp(a) and exp(-a)."""
    return sp.Dummy(positive=True)


def _sign(expr: sp.Expr) -> int:
    """log(a) is a positive multiple of a - 1."""
    expr = expr.replace(lambda part: isinstance(part, sp.sin | sp.cos), _before_its_zero)
    expr = expr.replace(sp.log, lambda argument: sp.Dummy(positive=True) * (argument - 1))
    expr = expr.replace(lambda part: isinstance(part, sp.exp), _beside_one)
    for form in (expr, sp.factor(expr, deep=True), sp.expand(expr, log=False)):
        if form.is_positive or form.is_negative:
            return 1 if form.is_positive else -1
    return 0
