"""The one analytic branch that an expression takes, once the signs of its switches are known."""

from collections.abc import Callable, Sequence

import sympy as sp
from sympy.core.relational import Relational

from symfex.problem.calculus import REDUCTIONS, Field, Fitted, derivative, peel
from symfex.problem.functions import spelled_out
from symfex.proof.balls import as_rational, sharp_value
from symfex.proof.functions import Angle, complex_margins, known, own_hazards
from symfex.proof.locus import Doubt, Frame
from symfex.proof.signs import Split, factored

_MOST_STEPS = 200


class NotReal(Doubt):
    """The expression is complex or undefined on the whole piece."""


class Branch:
    """Removes Abs, Max, Piecewise, floor, deltas and the like, and carries out derivatives.

    `sign` is asked about each switch. What is not real raises a `Doubt`. If `is_strict`, so does
    whatever is not known to be analytic, and `sign` is also asked about each hazard.
    """

    def __init__(
        self,
        frame: Frame,
        sign: Callable[[sp.Expr], int],
        formulas: Sequence[sp.Expr] = (),
        is_strict: bool = True,
    ) -> None:
        self.frame, self.sign, self.formulas, self.is_strict = frame, sign, formulas, is_strict
        self._seen: dict[sp.Basic, sp.Expr] = {}

    def __call__(self, expr: sp.Basic) -> sp.Expr:
        if not expr.args or isinstance(expr, sp.Indexed | sp.IndexedBase | sp.Tuple):
            if self.is_strict and expr in (sp.I, sp.nan, sp.zoo, sp.oo, -sp.oo):
                raise NotReal(f"it holds {expr}")
            return expr
        if expr not in self._seen:
            self._seen[expr] = self._convert(expr)
        return self._seen[expr]

    def holds(self, relation: sp.Basic) -> bool:
        if isinstance(relation, Relational):
            side = self.sign(self(relation.lhs - relation.rhs))
            return bool(relation.func(side, 0))
        if isinstance(relation, sp.And | sp.Or):
            return (all if isinstance(relation, sp.And) else any)(map(self.holds, relation.args))
        if relation.args and isinstance(relation, sp.logic.boolalg.BooleanFunction):
            return bool(relation.func(*map(self.holds, relation.args)))
        if relation not in (sp.true, sp.false):
            raise Doubt(f"the checker cannot read the condition {relation}")
        return bool(relation)

    def _convert(self, expr: sp.Basic) -> sp.Expr:
        if isinstance(expr, Field):
            variables = [self.frame.space.variable(*step) for step in expr.derivatives]
            return derivative(self(self.formulas[expr.unknown]), variables)
        if isinstance(expr, sp.Derivative):
            return derivative(self(expr.expr), expr.variables)
        if isinstance(expr, REDUCTIONS):
            return self._reduction(expr)
        if isinstance(expr, sp.Piecewise):
            for value, case in expr.args:
                if self.holds(case):
                    return self(value)
            raise NotReal("no case of a Piecewise applies")
        if isinstance(expr, sp.re | sp.im | sp.conjugate):
            real = Branch(self.frame, self.sign, self.formulas)(expr.args[0])
            return sp.S.Zero if isinstance(expr, sp.im) else real
        if (plainer := spelled_out(expr)) is not None:
            return self(plainer)
        arguments = [self(arg) for arg in expr.args]
        if (chosen := self._chosen(expr.func, arguments)) is not None:
            return chosen
        node = expr if arguments == list(expr.args) else expr.func(*arguments)
        if node.func is not expr.func and not (expr.is_Add or expr.is_Mul):
            return self(node)
        for margin in complex_margins(node):
            if self.frame.enclose(margin).low < 0 and self.sign(margin) < 0:
                raise NotReal(f"{node} is not real")
        return self._smooth(node) if self.is_strict else node

    def _chosen(self, function: type, arguments: list[sp.Expr]) -> sp.Expr | None:
        first = arguments[0]
        if function is sp.Abs:
            return self.sign(first) * first
        if function is sp.sign:
            return sp.Integer(self.sign(first))
        if function is sp.Heaviside:
            return [arguments[1], sp.S.One, sp.S.Zero][self.sign(first)]
        if function is sp.DiracDelta:
            if not self.sign(first):
                raise Doubt("a DiracDelta lies on the boundary, where its meaning is ambiguous")
            return sp.S.Zero
        if function in (sp.Max, sp.Min):
            for other in arguments[1:]:
                if self.sign(other - first) == (1 if function is sp.Max else -1):
                    first = other
            return first
        if function is sp.floor:
            return self._floor(first)
        if function is sp.atan2:
            return self._angle(*arguments)
        if function is sp.atan and first.free_symbols:
            top, bottom = sp.fraction(sp.together(first))
            if not self.frame.enclose(bottom).sign:
                side = self.sign(bottom)
                return self(Angle(side * top, side * bottom))
        return None

    def _floor(self, argument: sp.Expr) -> sp.Expr:
        span = self.frame.enclose(argument)
        if not span.width < _MOST_STEPS:
            raise Doubt(f"floor({argument}) has too many steps")
        low, high = (sp.floor(as_rational(end)) for end in span)
        while low < high:
            middle = (low + high + 1) // 2
            low, high = (middle, high) if self.sign(argument - middle) >= 0 else (low, middle - 1)
        return sp.Integer(low)

    def _angle(self, y: sp.Expr, x: sp.Expr) -> sp.Expr:
        if self.frame.enclose(x).sign > 0:
            return self(sp.atan(y / x))
        if side := self.sign(y):
            return side * (sp.pi / 2 - self(Angle(x, side * y)))
        return sp.S.Zero if self.sign(x) > 0 else sp.pi

    def _reduction(self, reduction: sp.Expr) -> sp.Expr:
        body, index, low, high = peel(reduction)
        try:
            branch = self(body)
        except Split as split:
            if index not in split.switch.free_symbols:
                raise
            if self.is_strict:
                raise Doubt(f"{split.switch} changes sign inside a Sum or Product") from None
            return reduction
        return reduction if branch == body else reduction.func(branch, (index, low, high))

    def _smooth(self, node: sp.Expr) -> sp.Expr:
        if node.is_Add or node.is_Mul or not node.args:
            return node
        is_known = node.is_Pow or known(node) or isinstance(node, Angle | Fitted)
        if not is_known and (node.free_symbols or not sharp_value(node, {}).is_finite):
            raise Doubt(f"the checker has no enclosure of {node.func}")
        is_whole_power = node.is_Pow and node.exp.is_Integer
        for hazard in own_hazards(node):
            side = self.sign(hazard)
            if side == 0 or (side < 0 and not is_whole_power):
                raise Doubt(f"the checker has no enclosure of {node} here")
        if node.is_Pow and not is_whole_power and not self.frame.enclose(node.base).sign:
            return self.root(node)
        return node

    def root(self, power: sp.Pow) -> sp.Expr:
        """With squares taken out of the base: sqrt((x - 1)**2) is x - 1 or 1 - x."""
        outside, base = sp.S.One, power.base
        if base.has(*REDUCTIONS, sp.Float, Fitted) or not base.free_symbols:
            return power
        for part in sp.Mul.make_args(factored(base)):
            factor, count = part.as_base_exp()
            if count.is_Integer and abs(count) > 1 and (side := self.sign(factor)):
                outside *= (side * factor) ** (count * power.exp)
                base = side**count * factored(base) / part
        return outside * base**power.exp
