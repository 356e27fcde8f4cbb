"""Read a problem as one with a maximum principle: an operator, and one condition on each side."""

from collections.abc import Iterator
from dataclasses import dataclass, replace

import numpy as np
import sympy as sp

from symfex.deadline import Deadline
from symfex.problem.calculus import Field, NormalDerivative, derivative, written_out
from symfex.problem.constraints import Constraint, Kind
from symfex.problem.problem import Problem
from symfex.problem.space import Space
from symfex.proof.balls import Enclosure
from symfex.proof.functions import parts
from symfex.proof.locus import Doubt
from symfex.proof.patches import MODELLED, Patches

Orders = tuple[int, ...]
# An axis, and -1 for its low end or 1 for its high end.
Side = tuple[int, int]


@dataclass(frozen=True)
class Row:
    """On the one box of `place`: the sum of coefficients times derivatives, plus `rest`, is 0."""

    coefficients: dict[Orders, sp.Expr]
    rest: sp.Expr
    place: Patches

    def __call__(self, function: sp.Expr) -> sp.Expr:
        """Without the rest."""
        terms = []
        for orders, coefficient in self.coefficients.items():
            steps = [v for v, n in zip(self.place.variables, orders, strict=True) for _ in range(n)]
            terms.append(coefficient * derivative(function, steps))
        return sp.Add(*terms)

    def sign_of(self, expr: sp.Expr) -> int:
        """It has this sign on the whole place, or there is a doubt."""
        corner = replace(self.place, highs=self.place.lows)
        sign = 1 if corner.model(expr).middle[0] > 0 else -1
        self.place.least(sign * expr)
        return sign

    def making_positive(self, expr: sp.Expr) -> "Row":
        sign = self.sign_of(expr)
        return Row(
            {k: sign * c for k, c in self.coefficients.items()}, sign * self.rest, self.place
        )


def rows_of(problem: Problem, deadline: Deadline) -> list[Row]:
    """The equation, then the conditions, signed as the maximum principle wants them."""
    space = problem.space
    is_single = len(problem.unknowns) == len(problem.equations) == 1 and problem.eigenvalue is None
    if not is_single or space.size > 2 or space.ball or space.inequalities:
        raise Doubt("not one equation on a box in one or two variables")
    calls = sp.Tuple(*(c.typed for c in problem.constraints)).atoms(sp.Function, sp.Min, sp.Max)
    if any(call.func not in (*MODELLED, NormalDerivative) for call in calls):
        raise Doubt("the data are not smooth formulas")
    variables = tuple(map(space.coordinate, range(space.size)))
    # (axis, end, 2): floats on either side of each end.
    ends = np.array([[_around(end) for end in space.ends(v)] for v in variables])
    box = Patches(variables, ends[None, :, 0, 0], ends[None, :, 1, 1], np.zeros(1, int), deadline)
    stated, *conditions = problem.constraints
    equation, needed = _signed_equation(_linear(written_out(stated.residual), space, box))
    rows = [equation]
    for condition in conditions:
        for axis, side in _sides(condition, space):
            if (axis, side) not in needed:
                raise Doubt(f"{condition.label} is one too many")
            needed.remove((axis, side))
            low, high = box.lows[0].copy(), box.highs[0].copy()
            low[axis], high[axis] = ends[axis, int(side > 0)]
            residual = written_out(condition.residual).xreplace(_normal(space, axis, side))
            row = _linear(residual, space, box.within(low, high))
            rows.append(_signed_condition(row, axis, side, orders_of(equation)[axis]))
    if needed:
        raise Doubt("a side has no condition")
    # A derivative that is carried out may lose a jump, such as that of atan(x) + atan(1/x).
    for inner in stated.typed.atoms(sp.Derivative):
        for part in parts(written_out(inner.expr)):
            if isinstance(part, sp.Function | sp.Pow) and not part.has(Field, sp.Derivative):
                box.largest(part)
    return rows


def orders_of(equation: Row) -> Orders:
    return tuple(map(max, zip(*equation.coefficients, strict=True)))


def _around(number: sp.Expr) -> tuple[float, float]:
    low, high = Enclosure({})(number)
    if not (low.is_finite() and high.is_finite()):
        raise Doubt(f"{number} has no enclosure")
    below, above = float(low), float(high)
    return (
        below if low >= below else np.nextafter(below, -np.inf),
        above if high <= above else np.nextafter(above, np.inf),
    )


def _linear(residual: sp.Expr, space: Space, place: Patches) -> Row:
    letters = {field: sp.Dummy(real=True) for field in residual.atoms(Field)}
    residual, coefficients = residual.xreplace(letters), {}
    for field, letter in letters.items():
        steps = [space.variable(*step) for step in field.derivatives]
        if (coefficient := residual.diff(letter)).has(*letters.values()):
            raise Doubt("the problem is not linear")
        if coefficient != 0:
            coefficients[tuple(map(steps.count, place.variables))] = coefficient
    if not coefficients or not residual.is_polynomial(*letters.values()):
        raise Doubt("the problem is not linear")
    return Row(coefficients, residual.xreplace(dict.fromkeys(letters.values(), sp.S.Zero)), place)


def _along(axis: int, order: int, row: Row) -> Orders:
    return tuple(order * (k == axis) for k in range(len(row.place.variables)))


def _signed_equation(row: Row) -> tuple[Row, set[Side]]:
    """With a negative definite leading part, and with the sides that need a condition."""
    orders = orders_of(row)
    if max(map(sum, row.coefficients)) != 2 or max(orders) != 2 or min(orders) == 0:
        raise Doubt("the equation is neither elliptic nor parabolic")
    row = row.making_positive(-row.coefficients[_along(orders.index(2), 2, row)])
    a, sides = row.coefficients, set()
    if orders == (2, 2):
        row.place.least(4 * a[2, 0] * a[0, 2] - a.get((1, 1), 0) ** 2)
    elif (1, 1) in a:
        raise Doubt("the equation is hyperbolic")
    for axis, order in enumerate(orders):
        ends = (-1, 1) if order == 2 else (-row.sign_of(a[_along(axis, 1, row)]),)
        sides |= {(axis, end) for end in ends}
    return row, sides


def _signed_condition(row: Row, axis: int, side: int, order: int) -> Row:
    """A positive multiple of the value, or of the outward slope plus any multiple of the value."""
    value, slope = _along(axis, 0, row), _along(axis, 1, row)
    if not row.coefficients.keys() <= ({value, slope} if order == 2 else {value}):
        raise Doubt("a condition reads other derivatives")
    a = row.coefficients
    return row.making_positive(side * a[slope] if slope in a else a[value])


def _normal(space: Space, axis: int, side: int) -> dict[sp.Expr, sp.Expr]:
    found = {}
    for argument, normal in space.normals.items():
        for entry, flat in enumerate(space.span(argument)):
            own = normal[entry] if isinstance(normal, sp.IndexedBase) else normal
            found[own] = sp.Integer(side * (flat == axis))
    return found


def _sides(condition: Constraint, space: Space) -> list[Side]:
    """The sides on which a condition holds. It must hold on all of each, and there must be one."""
    if len(condition.places) != 1:
        raise Doubt(f"{condition.label} is not local")
    pairs = zip(space.arguments, condition.places[0], strict=True)
    fixed = {argument: value for argument, value in pairs if value != argument}
    found = []
    for axis, side, variable, end in _every_side(space):
        if condition.kind is Kind.FIXED:
            holds = fixed == {variable: end}
        else:
            holds = not fixed and variable != space.time
            holds = holds and _selects(condition.where, variable, end, space)
        found += [(axis, side)] * holds
    if not found:
        raise Doubt(f"{condition.label} is on no side")
    return found


def _every_side(space: Space) -> Iterator[tuple[int, int, sp.Expr, sp.Expr]]:
    for axis in range(space.size):
        variable = space.coordinate(axis)
        for side, end in zip((-1, 1), space.ends(variable), strict=True):
            yield axis, side, variable, end


def _selects(where: sp.Basic | None, variable: sp.Expr, end: sp.Expr, space: Space) -> bool:
    """Whether `where` is true on all of a side or on none, apart from its two ends."""
    if where is None:
        return True
    where = written_out(where).xreplace({variable: end})
    for other in {space.coordinate(k) for k in range(space.size)} - {variable}:
        low, high = space.ends(other)
        for relation in where.atoms(sp.core.relational.Relational):
            gap = relation.lhs - relation.rhs
            is_line = gap.is_polynomial(other) and gap.diff(other).is_number
            # A line with no change of sign between its ends has the sign of its middle.
            if is_line and (gap.subs(other, low) * gap.subs(other, high)).is_nonnegative:
                where = where.xreplace({relation: relation.subs(other, (low + high) / 2)})
    if where not in (sp.true, sp.false):
        raise Doubt("a condition may hold on part of a side")
    return bool(where)
