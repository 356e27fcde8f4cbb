"""Everything that a fit must satisfy, in one form: a function of some derivatives at points."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from itertools import product
from typing import Any, NamedTuple

import numpy as np
import sympy as sp

from symfex.errors import NotSupportedError
from symfex.problem.calculus import Field
from symfex.problem.constraints import Constraint, Kind
from symfex.problem.numeric import Array, as_float
from symfex.problem.posed import Posed
from symfex.problem.residual import split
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
    # The signs of the one piece where it holds, if it does not hold in all.
    piece: tuple[int, ...] | None = None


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


def rule_of(constraint: Constraint, space: Space) -> Rule:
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


def joining(condition: sp.Expr, problem: Posed) -> Rule:
    """A transmission condition. Site 0 is below the cut, and site 1 above."""
    count, place = len(problem.unknowns), sp.Tuple(*problem.space.arguments)
    eigenvalue = {problem.eigenvalue: Field(sp.Integer(2 * count), place, sp.Tuple())}
    rule = rule_of(Constraint("", condition.xreplace(eigenvalue), Kind.EQUATION), problem.space)
    places = [*product((0, 1), range(count)), (0, count)]
    terms = [Term(*places[term.unknown], term.orders) for term in rule.terms]
    return replace(rule, terms=terms, constraint=None)


def one_sided(rule: Rule, site: int, others: Sequence[Callable[..., Array]]) -> Rule | None:
    """The rule for one site, where the functions at the other are known. None if it has no say."""
    own = [k for k, term in enumerate(rule.terms) if term.site == site]

    def sample(points: Array, normals: Array) -> Any:
        known = [others[term.unknown](points, term.orders) for term in rule.terms]
        return rule.sample(points, normals), known

    def apply(data: Any, values: list[Array]) -> tuple[Array, list[Any]]:
        every = [values[own.index(k)] if k in own else known for k, known in enumerate(data[1])]
        residual, slopes = rule.apply(data[0], every)
        return residual, [slopes[k] for k in own]

    terms = [rule.terms[k]._replace(site=0) for k in own]
    return Rule(terms, sample, apply, rule.is_linear) if own else None
