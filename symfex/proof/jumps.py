"""The delta terms that an expression has on a cut, where it passes from one branch to another."""

from collections import defaultdict
from collections.abc import Sequence

import sympy as sp

from symfex.problem.calculus import Field, derivative, partial
from symfex.proof.branches import Branch
from symfex.proof.locus import BLEND, Doubt, Locus
from symfex.proof.signs import is_zero
from symfex.proof.surfaces import Approach, Graph

# {k: c} stands for the sum of c * (k-th derivative of delta)(variable - value). No c holds the
# variable itself, which makes this form unique: the sum is zero only if each c is.
Deltas = dict[int, sp.Expr]


def _may_hold_deltas(expr: sp.Basic) -> bool:
    return expr.has(sp.Derivative, sp.DiracDelta) or any(f.derivatives for f in expr.atoms(Field))


class Jump:
    """One part of a cut, along which both branches stay the same."""

    def __init__(self, graph: Graph, locus: Locus, formulas: Sequence[sp.Expr]) -> None:
        self.graph, self.locus = graph, locus
        self.approaches = [Approach(locus, graph.path(side)) for side in (-1, 1)]
        self.branches = [Branch(locus.frame, a.sign, formulas) for a in self.approaches]
        # Deltas that stand under a nonlinear function, which has no meaning unless they vanish.
        self.forbidden: list[Deltas] = []
        # Deltas that were differentiated or multiplied by others. Where they change along the
        # cut, they would leave a term on a set of lower dimension.
        self.fragile: list[tuple] = []

    def sides(self, expr: sp.Expr, order: int = 0) -> list[sp.Expr]:
        """The limits from below and from above, of a derivative across the cut."""
        return [
            approach.limit(derivative(branch(expr), [self.graph.variable] * order))
            for approach, branch in zip(self.approaches, self.branches, strict=True)
        ]

    def deltas(self, expr: sp.Basic) -> Deltas:
        if not _may_hold_deltas(expr):
            return {}
        if isinstance(expr, Field):
            variables = [self.locus.frame.space.variable(*step) for step in expr.derivatives]
            return self._of_derivative(Field(*expr.args[:2], sp.Tuple()), variables)
        if isinstance(expr, sp.Derivative):
            return self._of_derivative(expr.expr, expr.variables)
        if isinstance(expr, sp.DiracDelta):
            return self._of_delta(expr)
        if expr.is_Add:
            return self._sum([pair for term in expr.args for pair in self.deltas(term).items()])
        if expr.is_Mul:
            return self._of_product(expr.args)
        inner = [self.deltas(arg) for arg in expr.args]
        if any(inner) and (expr.has(sp.DiracDelta) or isinstance(expr, sp.Piecewise)):
            raise Doubt(f"a delta stands inside {expr.func.__name__}")
        self.forbidden += inner
        return {}

    def _sum(self, terms: list[tuple[int, sp.Expr]]) -> Deltas:
        total: Deltas = defaultdict(lambda: sp.S.Zero)
        for order, coefficient in terms:
            total[order] += coefficient
        return {order: c for order, c in total.items() if not self._is_nil(c)}

    def _is_nil(self, coefficient: sp.Expr) -> bool:
        try:
            return is_zero(coefficient, self.locus)
        except Doubt:
            return False

    def _of_derivative(self, operand: sp.Expr, variables: Sequence[sp.Expr]) -> Deltas:
        found = self.deltas(operand)
        for variable in variables:
            self.fragile.append(tuple(sorted(found.items())))
            is_across = variable == self.graph.variable
            slope = sp.S.One if is_across else -partial(self.graph.value, variable)
            terms = [(k, partial(c, variable)) for k, c in found.items()]
            if slope != 0:
                below, above = self.sides(operand)
                terms += [(0, slope * (above - below))]
                terms += [(k + 1, slope * c) for k, c in found.items()]
            found, operand = self._sum(terms), sp.Derivative(operand, variable)
        return found

    def _of_delta(self, delta: sp.DiracDelta) -> Deltas:
        argument, order = (*delta.args, 0)[:2]
        if not any(is_zero(value, self.locus) for value in self.sides(argument)):
            return {}
        slope = self.branches[0](sp.Derivative(argument, self.graph.variable))
        below, above = self.sides(argument, 1)
        if not is_zero(above - below, self.locus) or is_zero(above, self.locus):
            raise Doubt(f"{delta} has no meaning, since its argument has no simple zero")
        found = {0: self.approaches[0].sign(slope) / above}
        for _ in range(order):
            found = self._times(1 / slope, {k + 1: c for k, c in found.items()})
        return found

    def _of_product(self, factors: Sequence[sp.Expr]) -> Deltas:
        carriers = {f: deltas for f in factors if (deltas := self.deltas(f))}
        if not carriers:
            return {}
        if len(carriers) > 1:
            if any(factor.has(sp.DiracDelta) for factor in carriers):
                raise Doubt("a DiracDelta is multiplied by the derivative of a jump")
            self.forbidden += carriers.values()
            return {}
        ((carrier, deltas),) = carriers.items()
        rest = sp.Mul(*(factor for factor in factors if factor is not carrier))
        if _may_hold_deltas(rest):
            self.fragile.append((self.locus,))
        return self._times(rest, deltas)

    def _times(self, factor: sp.Expr, deltas: Deltas) -> Deltas:
        """By Leibniz's rule. A factor that itself jumps has no one value on the cut."""
        values = []
        for order in range(max(deltas, default=-1) + 1):
            below, above = self.sides(factor, order)
            gap = sp.S.Zero if self._is_nil(above - below) else above - below
            values.append(below + sp.Dummy(BLEND, real=True) * gap)
        return self._sum(
            [
                (k - j, (-1) ** j * sp.binomial(k, j) * values[j] * c)
                for k, c in deltas.items()
                for j in range(k + 1)
            ]
        )
