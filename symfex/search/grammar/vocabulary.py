"""What trees may be built from, in one scope: outside every sum, or inside one."""

from dataclasses import dataclass, field
from functools import cached_property, reduce
from typing import Any

import numpy as np

from symfex.expression.nodes import Affine, Apply, Entry, Node, Times, Variable, Weight, has, mapped
from symfex.expression.operators import Operator, power
from symfex.expression.pools import INNER_RANGE, OperatorPool
from symfex.expression.tidy import real
from symfex.fitting.forest import table
from symfex.fitting.jets import Algebra, Array
from symfex.fitting.sites import Sites, value_sites
from symfex.fitting.source import Source
from symfex.problem.layout import Group, Points

Family = tuple[Group, ...]
# More single coordinates than this are reached through weights, not one by one.
MAX_SCALARS = 6
_PROBE_POINTS = 96


@dataclass
class Vocabulary:
    """`bare` holds the operators that may take a coordinate as it is, with no scale or shift."""

    pool: OperatorPool
    variables: list[Node]
    probe: Sites
    bounds: dict[str, tuple[float, float]]
    time: Node | None = None
    families: list[Family] = field(default_factory=list)
    bodies: dict[Family, "Vocabulary"] = field(default_factory=dict)
    is_body: bool = False
    # Whether some coordinates can be reached only through sums, and whether sums come first.
    has_vector: bool = False
    has_leaves: bool = False
    allows_products: bool = False
    # In a linear problem the scales of terms are solved for, so their starting values are moot.
    is_linear: bool = True

    @cached_property
    def operators(self) -> list[Operator]:
        return self.pool.on(*INNER_RANGE)

    @cached_property
    def priors(self) -> dict[str, dict[Any, float]]:
        """Of each choice among `operators`, by its name."""
        return {}

    def bare(self, variable: Node) -> list[Operator]:
        if variable.key not in self.usable_bare:
            low, high = self.bounds[variable.key]
            grid = np.linspace(low, high, 41)
            with np.errstate(all="ignore"):
                self.usable_bare[variable.key] = [
                    operator
                    for operator in self.pool.on(low, high)
                    if operator.network
                    or _is_tame(operator.taylor(grid, 0)[0], operator, low, high)
                ]
        return self.usable_bare[variable.key]

    @cached_property
    def usable_bare(self) -> dict[str, list[Operator]]:
        return {}

    def monomial(self, variable: Node, degree: int) -> Node | None:
        """variable**degree, if the pool has that power, or every lower one to make it from."""
        if degree == 1:
            return variable
        wanted = power(degree).formula
        for operator in self.bare(variable) if variable.key in self.bounds else ():
            if operator is power(degree) or (operator.network and operator.formula == wanted):
                return Apply(operator, variable)
        has_powers = all(power(k) in self.operators for k in (2, 3))
        return Apply(power(degree), variable) if has_powers else None

    def values(self, node: Node) -> Array:
        """The node at a few typical points.

        New nodes are put together from their parts, since a `Forest` for one takes far longer to
        build than to run.
        """
        if node.free and isinstance(node, Apply):
            return node.operator.taylor(self.values(node.argument), 0)[0]
        if node.free and isinstance(node, Times):
            return reduce(np.multiply, map(self.values, node.factors))
        if node.free and isinstance(node, Affine) and node.terms:
            parts = (real(scale) * self.values(term) for scale, term in node.pairs)
            return np.asarray(sum(parts, real(node.bias)))
        if self.is_body and has([node], Weight):
            node = mapped(node, lambda n: Affine((), (), 1) if isinstance(n, Weight) else n)
        return table(node, self.probe)[0]

    def extent(self, node: Node) -> tuple[float, float]:
        if node.key in self.bounds:
            return self.bounds[node.key]
        values = self.values(node)
        return float(values.min()), float(values.max())


def _is_tame(values: Array, operator: Operator, low: float, high: float) -> bool:
    crosses_pole = (operator.habit == "positive" and low < 0 < high) or (
        operator.habit == "narrow" and max(-low, high) > 1.5
    )
    return bool(np.all(np.abs(values[1:-1]) < 1e12)) and not crosses_pole


def plain_vocabulary(pool: OperatorPool, points: Points) -> Vocabulary:
    """For a regression on the columns of `points`."""
    flats = np.arange(points.values.shape[1])
    variables: list[Node] = [Variable(flat) for flat in flats.tolist()]
    bounds = {v.key: (c.min(), c.max()) for v, c in zip(variables, points.values.T, strict=True)}
    return Vocabulary(pool, variables, value_sites(points[:_PROBE_POINTS], flats), bounds)


def vocabulary_of(
    source: Source, pool: OperatorPool, mixed_derivatives: bool, with_time: bool = True
) -> Vocabulary:
    probe = value_sites(source.interior(_PROBE_POINTS, 1), source.flats)
    bounds = {
        Variable(flat).key: (low, high)
        for flat, low, high in zip(source.flats.tolist(), source.low, source.high, strict=True)
    }
    time = Variable(source.time) if source.time is not None and with_time else None
    singles = [g[0] for g in source.layout.classes if len(g) == 1 and g[0] != source.time]
    loose = [flat for flat in singles if not any(flat in span for span in source.vectors)]
    scalars = singles if len(singles) <= MAX_SCALARS else loose if len(loose) <= MAX_SCALARS else []
    variables: list[Node] = [*map(Variable, scalars), *([time] if time else [])]
    families = [source.groups_of(span) for span in source.vectors if len(span) > 1]
    for family in list(families):
        large = [group for group in family if len(group) > 1]
        families += [(group,) for group in large] if 1 < len(family) <= 6 and len(large) > 1 else []
    if len(loose) > 2:
        families.append(tuple(range(flat, flat + 1) for flat in loose))
    vocabulary = Vocabulary(pool, variables, probe, bounds, time, families)
    vocabulary.has_vector = len(scalars) < source.size - (source.time is not None)
    vocabulary.has_leaves = bool(families) and (vocabulary.has_vector or bool(source.vectors))
    vocabulary.allows_products = not mixed_derivatives
    for family in families:
        vocabulary.bodies[family] = _body(vocabulary, source, family)
    return vocabulary


def _body(outer: Vocabulary, source: Source, family: Family) -> Vocabulary:
    columns = np.concatenate([source.layout.columns_in(group) for group in family])
    extent = (float(source.low[columns].min()), float(source.high[columns].max()))
    # Neighbours mean something only where each coordinate of a vector has a column of its own.
    chained = any(len(columns) == len(span) and family[0][0] in span for span in source.vectors)
    entries: list[Node] = [Entry(offset) for offset in range(1 + chained)]
    bounds = dict.fromkeys((entry.key for entry in entries), extent)
    flats = [-1, -2]
    values = np.random.default_rng(0).uniform(*extent, (_PROBE_POINTS, 3))
    if isinstance(outer.time, Variable):
        bounds[outer.time.key] = outer.bounds[outer.time.key]
        flats.append(outer.time.flat)
        values[:, 2] = outer.values(outer.time)
    probe = Sites(values, np.ones_like(values), np.array(flats), Algebra([]))
    return Vocabulary(outer.pool, entries, probe, bounds, outer.time, is_body=True)
