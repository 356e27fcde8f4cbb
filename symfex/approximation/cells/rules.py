"""Everything that a fit must satisfy, in one form: a function of some derivatives at points."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np
import sympy as sp

from symfex.errors import NotSupportedError
from symfex.problem.constraints import Constraint, Kind
from symfex.problem.numeric import Array, as_float
from symfex.problem.residual import split
from symfex.problem.sampling import flat_bounds
from symfex.problem.space import Space


class Term(NamedTuple):
    """A derivative of an unknown, at the rule's place number `site`."""

    site: int
    unknown: int
    orders: tuple[int, ...]


@dataclass(frozen=True, eq=False)
class Rule:
    """`sample` takes points and normals, and gives the data. `apply` takes those and the values of
    the terms, and gives the residual and its slope by each term.
    """

    terms: list[Term]
    sample: Callable[[Array, Array], Any]
    apply: Callable[[Any, list[Array]], tuple[Array, list[Any]]]
    is_linear: bool = True
    constraint: Constraint | None = None
    # For each site, the coordinates that it fixes.
    fixed: tuple[dict[int, float], ...] = ({},)


def continuity(unknown: int, orders: tuple[int, ...]) -> Rule:
    return Rule(
        [Term(site, unknown, orders) for site in (0, 1)],
        lambda points, normals: None,
        lambda _, values: (values[0] - values[1], [1.0, -1.0]),
    )


def given(unknown: int, orders: tuple[int, ...], target: Callable[[Array], Array]) -> Rule:
    return Rule(
        [Term(0, unknown, orders)],
        lambda points, normals: target(points),
        lambda data, values: (values[0] - data, [1.0]),
    )


def along(axis: int, order: int, size: int) -> tuple[int, ...]:
    return tuple(order * (k == axis) for k in range(size))


def _rule_of(constraint: Constraint, space: Space) -> Rule:
    parts, spans = split(constraint, space), {}
    terms: list[Term] = []
    for symbol, reading in parts.operator.readings.items():
        spans[symbol] = slice(len(terms), len(terms) + len(reading.each or [0]))
        for flat in reading.each or [0]:
            flats = reading.fixed + (flat,) * reading.order
            orders = tuple(flats.count(k) for k in range(space.size))
            terms.append(Term(reading.site, reading.unknown, orders))
    readings = parts.operator.readings
    counts = {r.each: np.ones((len(r.each), 1)) for r in readings.values() if r.each}

    def apply(data: dict, values: list[Array]) -> tuple[Array, list[Any]]:
        own = {
            s: np.array(values[k]) if readings[s].each else values[k.start]
            for s, k in spans.items()
        }
        residual, slopes = parts.operator({**data, **own}, counts)
        rows = (np.atleast_2d(slopes.get(s, 0.0) + 0 * own[s]) for s in spans)
        return residual, [row for table in rows for row in table]

    fixed = []
    for place in constraint.places:
        moved = {a: v for a, v in zip(space.arguments, place, strict=True) if v != a}
        if not all(value.is_number for value in moved.values()):
            raise NotSupportedError("Cells take no condition at a place that moves.")
        fixed.append({flat: as_float(v) for a, v in moved.items() for flat in space.span(a)})
    if len(fixed) > 2 or any(own.keys() != fixed[0].keys() for own in fixed):
        raise NotSupportedError("Cells take no condition that joins unlike places.")
    return Rule(terms, parts.sample, apply, parts.operator.is_linear, constraint, tuple(fixed))


def _has_jumps(typed: sp.Expr) -> bool:
    """Then the equation says more than its residual at points does."""
    steps = (sp.Piecewise, sp.Heaviside, sp.sign, sp.floor, sp.ceiling, sp.frac, sp.Mod)
    operands = (slope.expr for slope in typed.atoms(sp.Derivative))
    return typed.has(sp.DiracDelta) or any(operand.has(*steps) for operand in operands)


class Statement:
    """A problem as cells see it. An eigenvalue is the unknown after the `functions`."""

    def __init__(
        self, space: Space, constraints: list[Constraint], functions: int, has_eigenvalue: bool
    ) -> None:
        self.space, self.size = space, space.size
        self.functions, self.has_eigenvalue = functions, has_eigenvalue
        self.low, self.high = flat_bounds(space)
        self.time = None if space.time is None else space.flat(space.time)
        rules = [_rule_of(constraint, space) for constraint in constraints]
        kinds = [constraint.kind for constraint in constraints]
        self.equations = [r for r, kind in zip(rules, kinds, strict=True) if kind is Kind.EQUATION]
        self.conditions = [rule for rule in rules if rule not in self.equations]
        self.has_jumps = any(_has_jumps(constraint.typed) for constraint in constraints)
        self.is_linear = all(rule.is_linear for rule in rules)
        # (unknowns, coordinates): the highest derivative that the equations take.
        self.orders = np.zeros((functions, self.size), int)
        for term in (t for rule in self.equations for t in rule.terms if t.unknown < functions):
            self.orders[term.unknown] = np.maximum(self.orders[term.unknown], term.orders)

    @cached_property
    def start(self) -> tuple[int, float] | None:
        """For an initial or terminal value problem, the coordinate to march in and its start."""
        axis = 0 if self.size == 1 else self.time
        if axis is None or self.has_eigenvalue:
            return None
        places = [fixed for rule in self.conditions for fixed in rule.fixed]
        starts = {fixed[axis] for fixed in places if axis in fixed}
        # With too few conditions, a singular far end takes the place of the others.
        is_open = self.size == 1 and (not all(places) or len(self.conditions) < self.orders.sum())
        if len(starts) != 1 or is_open or not starts < {self.low[axis], self.high[axis]}:
            return None
        return axis, starts.pop()
