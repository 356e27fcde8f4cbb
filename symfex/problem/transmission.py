"""The conditions that join two pieces, from the equations as typed.

They say that no delta is left on the cut. So (k u')' keeps k u' continuous, and k u'' keeps u'.
"""

from collections import defaultdict
from collections.abc import Iterable, Sequence

import sympy as sp

from symfex.errors import NotSupportedError
from symfex.problem.calculus import Field, derivative, partial, resolve
from symfex.problem.cuts import Cut, Cuts

# {k: c} is the sum of c times the k-th derivative of delta, at the cut's level.
Deltas = dict[int, sp.Expr]


def transmission(cuts: Cuts, cut: Cut) -> list[sp.Expr]:
    """Expressions that vanish on the cut. Of n unknowns, Field k is below it and n + k above.

    An eigenvalue is its own symbol. In one variable, the breakpoint is yet to be put in.
    """
    problem, crossing = cuts.problem, _Crossing(cuts, cut)
    sums = []
    for equation in cuts.equations:
        constant = [f for f in equation.atoms(Field) if f.unknown == len(problem.unknowns)]
        sums.append(crossing.deltas(equation.xreplace(dict.fromkeys(constant, problem.eigenvalue))))
    found = [c for deltas in (*crossing.forbidden, *sums) for c in crossing.conditions(deltas)]
    return list(dict.fromkeys(condition for condition in found if condition != 0))


def with_sides(
    cuts: Cuts, condition: sp.Expr, below: Sequence[sp.Expr], above: Sequence[sp.Expr]
) -> sp.Expr:
    """A transmission condition for these formulas, one for each unknown on each side."""
    formulas, space = [*below, *above], cuts.problem.space
    return condition.xreplace(
        {
            f: derivative(formulas[f.unknown], [space.variable(*step) for step in f.derivatives])
            for f in condition.atoms(Field)
        }
    )


def _total(terms: Iterable[tuple[int, sp.Expr]]) -> Deltas:
    total: Deltas = defaultdict(lambda: sp.S.Zero)
    for order, coefficient in terms:
        total[order] += coefficient
    return {order: c for order, c in total.items() if c != 0}


class _Crossing:
    def __init__(self, cuts: Cuts, cut: Cut) -> None:
        self.cuts, self.cut = cuts, cut
        self.slopes = {variable: partial(cut.level, variable) for variable in cuts.variables}
        self.steepness = sp.Add(*(slope**2 for slope in self.slopes.values()))
        # Deltas under a nonlinear function, which has no meaning unless they vanish.
        self.forbidden: list[Deltas] = []

    def across(self, expr: sp.Expr) -> sp.Expr:
        """The derivative by the level, along its gradient."""
        return sp.Add(*(s * partial(expr, v) for v, s in self.slopes.items() if s)) / self.steepness

    def conditions(self, deltas: Deltas) -> list[sp.Expr]:
        """By Leibniz's rule, the coefficients that no longer change across the cut."""
        terms = []
        for order, coefficient in deltas.items():
            for lower in range(order, -1, -1):
                terms.append((lower, (-1) ** order * sp.binomial(order, lower) * coefficient))
                coefficient = self.across(coefficient) if lower else coefficient
        return [sp.expand_mul(c) for _, c in sorted(_total(terms).items(), reverse=True)]

    def sides(self, expr: sp.Expr) -> tuple[sp.Expr, sp.Expr]:
        below, above = (
            resolve(self.cuts.branch(expr, p)) for p in (self.cut.below, self.cut.above)
        )
        count = len(self.cuts.problem.unknowns)
        moved = {f: Field(f.args[0] + count, *f.args[1:]) for f in above.atoms(Field)}
        return below, above.xreplace(moved)

    def deltas(self, expr: sp.Basic) -> Deltas:
        if not expr.has(sp.Derivative, sp.DiracDelta):
            return {}
        if isinstance(expr, sp.Derivative):
            return self._of_derivative(expr.expr, expr.variables)
        if isinstance(expr, sp.DiracDelta):
            return self._of_delta(*expr.args)
        if expr.is_Add:
            return _total(pair for term in expr.args for pair in self.deltas(term).items())
        parts = [own for own, _ in expr.args] if isinstance(expr, sp.Piecewise) else expr.args
        carriers = {part: deltas for part in parts if (deltas := self.deltas(part))}
        if expr.is_Mul and len(carriers) == 1:
            ((carrier, deltas),) = carriers.items()
            mean = sp.Add(*self.sides(sp.Mul(*(f for f in parts if f is not carrier)))) / 2
            return _total((order, mean * c) for order, c in deltas.items())
        if any(carrier.has(sp.DiracDelta) for carrier in carriers):
            raise NotSupportedError(
                f"A DiracDelta has no meaning inside {expr.func.__name__} here."
            )
        self.forbidden += carriers.values()
        return {}

    def _of_derivative(self, operand: sp.Expr, variables: Sequence[sp.Expr]) -> Deltas:
        found = self.deltas(operand)
        for variable in variables:
            slope, (below, above) = self.slopes[variable], self.sides(operand)
            terms = [(0, slope * (above - below))]
            terms += [(order, partial(c, variable)) for order, c in found.items()]
            terms += [(order + 1, slope * c) for order, c in found.items()]
            found, operand = _total(terms), sp.Derivative(operand, variable)
        return found

    def _of_delta(self, argument: sp.Expr, order: int = 0) -> Deltas:
        if argument.has(Field):
            raise NotSupportedError("A DiracDelta of an unknown is not supported.")
        below, above = (self.cuts.value(argument, p) for p in (self.cut.below, self.cut.above))
        if (below > 0) == (above > 0):
            if self.cut.level in self.cuts.levels_in(sp.Abs(argument, evaluate=False)):
                raise NotSupportedError(f"A delta of {argument} has no meaning: no simple zero.")
            return {}
        slope = self.across(self.cuts.branch(argument, self.cut.above))
        found = {0: (1 if above > 0 else -1) / slope}
        for _ in range(order):
            terms = [(k, self.across(c) / slope) for k, c in found.items()]
            found = _total([*terms, *((k + 1, c / slope) for k, c in found.items())])
        return found
