"""Whether an operator separates in a coordinate x: as a polynomial in one operator M in x."""

from collections.abc import Callable
from dataclasses import dataclass

import sympy as sp

from symfex.proof.locus import Doubt
from symfex.proof.series.linear import Form, Linear

# M X = -VALUE X on a mode.
VALUE = sp.Symbol("·value")
Others = tuple[sp.Symbol, ...]


@dataclass(frozen=True)
class Separation:
    """The equation is `density` times a sum of derivatives in the other coordinates.

    Their coefficients, in `terms`, hold VALUE. `operator` has those of M, from the order 0 upward.
    """

    x: sp.Symbol
    operator: tuple[sp.Expr, ...]
    density: sp.Expr
    terms: dict[Others, sp.Expr]

    def applied(self, expr: sp.Expr) -> sp.Expr:
        return sp.Add(*(c * expr.diff(self.x, k) for k, c in enumerate(self.operator)))


def separation(linear: Linear, x: sp.Symbol, is_beam: bool = False) -> Separation:
    """If it `is_beam`, M is the fourth derivative."""
    for form in linear.forms[1:]:
        _require_apart(form, x, linear)
    groups: dict[Others, dict[int, sp.Expr]] = {}
    for (_, variables), coefficient in linear.equation.terms.items():
        others = tuple(v for v in variables if v != x)
        groups.setdefault(others, {})[variables.count(x)] = coefficient
    step = 4 if is_beam else 2
    pairs = [pair for group in groups.values() for pair in group.items()]
    if linear.order(x) and all(k % step == 0 and not c.has(x) for k, c in pairs):
        terms = {
            others: sp.Add(*(c * (-VALUE) ** (k // step) for k, c in group.items()))
            for others, group in groups.items()
        }
        return Separation(x, (*[sp.S.Zero] * step, sp.S.One), sp.S.One, terms)
    own = groups.pop((), {})
    if is_beam or max(own, default=0) != 2 or any(set(group) != {0} for group in groups.values()):
        raise Doubt(f"the equation does not separate in {x}")
    density = _part_in(next(iter(groups.values()))[0], x) if groups else sp.S.One
    leading = _part_in(own[2] / density, x)
    leading *= linear.scope.sign(leading)
    if leading == 0:
        raise Doubt(f"the equation changes its type along {x}")
    scale = sp.factor(own[2] / density / leading)
    drift = sp.factor(own.get(1, 0) / density / scale)
    level, varying = sp.expand(own.get(0, 0) / density).as_independent(x, as_Add=True)
    potential = sp.factor(varying / scale)
    terms = {others: sp.factor(group[0] / density) for others, group in groups.items()}
    terms[()] = level - scale * VALUE
    rest = [other for other in linear.coordinates if other != x]
    operator = sp.Tuple(potential, drift, leading)
    if sp.Tuple(*terms.values()).has(x) or operator.has(*rest, sp.I):
        raise Doubt(f"the equation does not separate in {x}")
    return Separation(x, tuple(operator), density, terms)


def _part_in(expr: sp.Expr, x: sp.Symbol) -> sp.Expr:
    return sp.factor(expr).as_independent(x, as_Add=False)[1]


def _require_apart(form: Form, x: sp.Symbol, linear: Linear) -> None:
    is_foreign: Callable[[sp.Symbol], bool] = lambda v: (v == x) != (form.across == x)  # noqa: E731
    for (_, variables), coefficient in form.terms.items():
        used = {*variables, *(v for v in linear.coordinates if coefficient.has(v))}
        if any(map(is_foreign, used)) or (form.across == x and coefficient.has(sp.I)):
            raise Doubt(f"{form.label} does not separate in {x}")
