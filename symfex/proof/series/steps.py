"""Data in one form: analytic terms, each perhaps times a step H(x - a) or a delta at a."""

from collections.abc import Iterator
from dataclasses import dataclass

import sympy as sp
from sympy.core.relational import Relational

from symfex.problem.switches import SWITCHES
from symfex.problem.undetermined import terms_of
from symfex.proof.branches import Branch
from symfex.proof.locus import Doubt, Locus
from symfex.proof.series.scope import Scope
from symfex.proof.signs import on_each_piece, sign_on


@dataclass(frozen=True)
class Term:
    """scale * shape(x), times a step at `start`, or times the delta of that `order` there."""

    scale: sp.Expr
    shape: sp.Expr
    start: sp.Expr | None = None
    order: int | None = None


def stepped_terms(expr: sp.Expr, x: sp.Symbol) -> Iterator[Term]:
    """Of an expression that is `in_steps`."""
    for shape, scale in terms_of(expr, x).items():
        rest, switch = shape.as_independent(sp.Heaviside, sp.DiracDelta, as_Add=False)
        if switch == 1:
            yield Term(scale, shape)
        elif isinstance(switch, sp.Heaviside | sp.DiracDelta):
            is_delta = isinstance(switch, sp.DiracDelta)
            order = int((*switch.args, 0)[1]) if is_delta else None
            slope = switch.args[0].diff(x)
            # SymPy may turn the argument of a delta round.
            yield Term(scale * slope ** (order or 0), rest, x - switch.args[0] / slope, order)
        else:
            raise Doubt(f"the checker cannot take {switch} apart")


def in_steps(expr: sp.Expr, scope: Scope) -> sp.Expr:
    """Equal to it almost everywhere. Each step and delta lies strictly inside its range."""
    if not expr.has(*SWITCHES):
        return expr
    coordinates = scope.space.arguments
    expr = expr.replace(
        lambda part: isinstance(part, sp.Piecewise) and part.has(*coordinates),
        lambda part: _by_indicators(part, coordinates),
    )
    for x in coordinates:
        if any(switch.has(x) for switch in expr.atoms(*SWITCHES)):
            expr = _in_steps_of(expr, x, scope)
    return expr


def _by_indicators(cases: sp.Piecewise, coordinates: tuple) -> sp.Expr:
    def indicator(case: sp.Basic) -> sp.Expr:
        if isinstance(case, Relational) and case.has(*coordinates):
            if isinstance(case, sp.Eq | sp.Ne):
                # The gap is analytic, so it is zero on a null set, if it is not zero throughout.
                size = sp.sign(case.lhs - case.rhs) ** 2
                return size if isinstance(case, sp.Ne) else 1 - size
            return sp.Heaviside(case.gts - case.lts, int(isinstance(case, sp.Ge | sp.Le)))
        if isinstance(case, sp.And):
            return sp.Mul(*map(indicator, case.args))
        if isinstance(case, sp.Or | sp.Not):
            none = sp.Mul(*(1 - indicator(part) for part in case.args))
            return none if isinstance(case, sp.Not) else 1 - none
        if case not in (sp.true, sp.false):
            raise Doubt(f"the checker takes no case {case} in a series")
        return sp.Integer(bool(case))

    total, left = sp.S.Zero, sp.S.One
    if cases.args[-1][1] != sp.true and not _is_covering(cases):
        raise Doubt("a Piecewise may have no case that applies")
    for value, case in cases.args:
        total, left = total + left * indicator(case) * value, left * (1 - indicator(case))
    return total


def _is_covering(cases: sp.Piecewise) -> bool:
    """As x < 1 and x > 1 do, but for a null set."""
    weak = sp.Or(*(case for _, case in cases.args)).replace(sp.Lt, sp.Le).replace(sp.Gt, sp.Ge)
    return weak.simplify() == sp.true or len(weak.free_symbols) == 1 and weak.as_set() == sp.Reals


def _in_steps_of(expr: sp.Expr, x: sp.Symbol, scope: Scope) -> sp.Expr:
    hidden: dict[sp.Expr, sp.Dummy] = {}

    def hide(part: sp.Basic) -> sp.Basic:
        is_constant = part.free_symbols <= set(scope.space.parameters)
        if isinstance(part, sp.Expr) and not part.has(x):
            is_plain = is_constant and not part.has(sp.Function, sp.Integral, sp.I)
            return part if is_plain else hidden.setdefault(part, sp.Dummy(real=True))
        if isinstance(part, SWITCHES) or not part.has(*SWITCHES):
            is_switch = isinstance(part, SWITCHES)
            return part if is_switch else hidden.setdefault(part, sp.Dummy(real=True))
        return part.func(*map(hide, part.args))

    letters = {delta: sp.Dummy() for delta in expr.atoms(sp.DiracDelta) if delta.has(x)}
    plain, total = expr.xreplace(letters), sp.S.Zero
    for delta, letter in letters.items():
        weight = plain.diff(letter)
        if weight.has(*letters.values()) or any(s.has(x) for s in weight.atoms(*SWITCHES)):
            raise Doubt(f"{delta} is multiplied by a jump")
        total += weight * _plain_delta(delta, x, scope)
    plain = hide(plain.xreplace(dict.fromkeys(letters.values(), sp.S.Zero)))
    before = sp.S.Zero
    for start, branch in _branches(plain, x, scope):
        total += (branch - before) * (sp.S.One if start is None else sp.Heaviside(x - start))
        before = branch
    return total.xreplace({letter: part for part, letter in hidden.items()})


def _plain_delta(delta: sp.DiracDelta, x: sp.Symbol, scope: Scope) -> sp.Expr:
    gap, order = delta.args[0], delta.args[1] if len(delta.args) > 1 else 0
    low, high = scope.space.ends(x)
    slope = gap.diff(x)
    place = sp.expand(x - gap / slope)
    if not slope.is_number or place.has(*scope.space.arguments):
        raise Doubt(f"the checker takes no {delta} in a series")
    if not (_is_before(low, place, scope) and _is_before(place, high, scope)):
        raise Doubt(f"{delta} may not lie inside the domain")
    return sp.DiracDelta(x - place, order) / (abs(slope) * slope**order)


def _is_before(first: sp.Expr, second: sp.Expr, scope: Scope) -> bool:
    return first is -sp.oo or second is sp.oo or scope.sign(second - first) > 0


def _branches(expr: sp.Expr, x: sp.Symbol, scope: Scope) -> list[tuple[sp.Expr | None, sp.Expr]]:
    """From left to right, each with its start. The first has none."""

    def branch(piece: Locus) -> sp.Expr:
        return Branch(scope.frame, lambda gap: sign_on(gap, piece), is_strict=False)(expr)

    found = {}
    for piece, own in on_each_piece(branch, Locus(scope.frame)):
        ends = list(scope.space.ends(x))
        for gap in piece.positive:
            slope = gap.diff(x)
            place = sp.expand(x - gap / slope) if slope != 0 else x
            if place.has(*scope.space.arguments) or not scope.sign(slope):
                raise Doubt(f"the data of a series may jump only at fixed places, not at {gap} = 0")
            ends[scope.sign(slope) < 0] = place
        if not _is_before(ends[0], ends[1], scope):
            raise Doubt(f"it is not known that {ends[0]} < {ends[1]}")
        found[ends[0]] = ends[1], own
    chain: list[tuple[sp.Expr | None, sp.Expr]] = []
    start = scope.space.ends(x)[0]
    while start in found:
        end, own = found.pop(start)
        chain, start = [*chain, (start if chain else None, own)], end
    if found or start != scope.space.ends(x)[1]:
        raise Doubt("the pieces of the data cannot be put in order")
    return chain
