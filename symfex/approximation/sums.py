"""The sums and products over coordinates from which learned shapes are composed."""

from collections.abc import Iterator
from functools import cached_property

import numpy as np
import sympy as sp

from symfex.approximation.networks import MOST_INPUTS, imitating, learned
from symfex.expression.nodes import (
    Apply,
    Entry,
    Learned,
    Node,
    Reduce,
    Variable,
    Weight,
    affine,
    times,
)
from symfex.expression.operators import EXP, LOG, power
from symfex.fitting.probes import Link, links_of
from symfex.fitting.source import Source
from symfex.problem.layout import Group
from symfex.problem.numbers import exact_number

# Up to these numbers: each class has sums of its own, and each coordinate has a TN of its own.
_FEW_CLASSES, _FEW_COORDINATES = 3, 12
# A soft extreme has the rate (_SHARPEST + _SOFTENING * age) ** -0.5, in units of the spread.
_SHARPEST, _SOFTENING = sp.Rational(1, 900), 0.2


class Sums:
    """Every call gives new nodes, since a tree must not hold one node twice."""

    def __init__(self, source: Source) -> None:
        self.source = source
        self.classes = tuple(g for g in source.layout.classes if g[0] != source.time)
        self.is_tied = len(self.classes) <= _FEW_CLASSES or source.size <= MOST_INPUTS
        self.flats = [flat for group in self.classes for flat in group[: _FEW_COORDINATES + 1]]
        is_untied = all(len(group) == 1 for group in self.classes)
        self.is_few = is_untied and len(self.flats) <= _FEW_COORDINATES
        # Inside a sum, each neuron is evaluated for every column.
        self._size = 0 if len(source.flats) > 10 else 2

    def time(self) -> list[Node]:
        return [] if self.source.time is None else [Variable(self.source.time)]

    @cached_property
    def families(self) -> list[tuple[Link, ...]]:
        """Of links. They need a column for each coordinate."""
        source = self.source
        is_wide = len(source.flats) == source.size
        return links_of(source.graph, MOST_INPUTS - len(self.time())) if is_wide else []

    def _over(self, body: Node, start: float | None = 1.0) -> Node:
        """With a weight for each class, which the data suggest if there is no `start`."""
        shown = (probe.weights() for probe in self.source.probes[::-1] if start is None)
        slopes = next((own for own in shown if own is not None), None)
        values = [1.0 if start is None else start] * len(self.classes)
        if slopes is not None:
            values = [float(slopes[list(group)].mean()) + 1e-3 for group in self.classes]
        return Reduce(times(Weight(tuple(values)), body), self.classes)

    def features(self) -> Iterator[list[Node]]:
        """Lists of inputs for a TN, with few parameters or none."""
        if not self.is_tied:
            yield [self._over(Entry(), None)]
            yield [self._over(_square(), None)]
            return

        def each(body: Node, is_stretched: bool = False) -> Iterator[Node]:
            for group in self.classes:
                total = Reduce(body.rebuilt([Entry()], ()), (group,))
                # Radial solutions vary fastest near the origin, which a logarithm stretches.
                own = Apply(LOG, affine([(1, total)], 1)) if is_stretched else total
                yield own if len(group) > 1 else Variable(group[0])

        yield list(each(Entry()))
        if any(len(group) > 1 for group in self.classes):
            yield list(each(_square(), is_stretched=True))
            yield list(each(_square()))
            yield list({n.key: n for n in (*each(Entry()), *each(_square()))}.values())
        if len(self.classes) > 1 and (singles := [g[0] for g in self.classes if len(g) == 1]):
            yield list(map(Variable, singles))
        if self.source.paths is not None:
            yield from ([self._soft_extreme(sign)] for sign in (1, -1))

    def _soft_extreme(self, sign: int) -> Node:
        """log(sum of exp(rate * x_i)) / rate. Diffusion turns a Max or a Min into nearly this."""
        source, (time,) = self.source, self.time()
        assert source.paths is not None
        ends = source.paths.at_the_end(200, np.random.default_rng(0))[:, source.paths.spatial]
        is_positive = bool(ends.min() > 0 and source.paths.is_logarithmic)
        ends = sign * (np.log(ends) if is_positive else ends)
        middle, spread = (
            sp.Rational(f"{v:.3g}") for v in (np.median(ends.max(1)), ends.std(0).mean())
        )
        first, last = (exact_number(t, "A time") for t in (source.paths.start, source.paths.end))

        def rate(exponent: sp.Rational) -> Node:
            age = affine([(1 / (first - last), time.rebuilt((), ()))], last / (last - first))
            return Apply(power(exponent), affine([(_SOFTENING, age)], _SHARPEST))

        entry = Apply(LOG, Entry()) if is_positive else Entry()
        scaled = affine([(sign / spread, entry)], -middle / spread)
        total = Reduce(Apply(EXP, times(rate(-sp.S.Half), scaled)), self.classes)
        return times(rate(sp.S.Half), Apply(LOG, total))

    def polynomials(self) -> Iterator[Node]:
        """Linear in their weights, so one step fits them. They are there to go inside a TN."""
        if self.is_tied:
            return
        local = [
            Reduce.over_links(
                times(Weight((0.0,) * len(links)), *map(Entry, range(len(links[0])))), links
            )
            for links in self.families
        ]
        yield affine(
            (1, own) for own in [self._over(Entry(), 0.0), self._over(_square(), 0.0), *local]
        )

    def local(self, seed: int = 0) -> Iterator[Node]:
        """Sums of TNs of one link, or of one coordinate."""

        def summand(count: int) -> Learned:
            return learned([*map(Entry, range(count)), *self.time()], self.source, self._size, seed)

        def start(count: int) -> tuple[float, ...]:
            return tuple(np.random.default_rng(seed).normal(not seed, bool(seed), count).tolist())

        if self.families:
            yield affine(
                (
                    1,
                    Reduce.over_links(
                        times(Weight(start(len(links))), summand(len(links[0]))), links
                    ),
                )
                for links in self.families
            )
        if self.is_tied:
            yield affine((1, Reduce(summand(1), (group,))) for group in self.classes)
        elif seed:
            yield Reduce(times(Weight(start(len(self.classes))), summand(1)), self.classes)
        else:
            yield self._over(summand(1), None)
        if self.is_few and not seed:
            yield affine(
                (1, learned([Variable(flat), *self.time()], self.source, 1)) for flat in self.flats
            )

    def products(self, seed: int = 0) -> Iterator[Node]:
        """Of TNs of one coordinate each. They start as the slices of the data."""
        if self.is_tied:
            yield times(*(Reduce(self._slice(Entry(), g, seed), (g,), True) for g in self.classes))
        elif self.is_few:
            yield times(*(self._slice(Variable(g[0]), g, seed) for g in self.classes))

    def _slice(self, coordinate: Node, group: Group, seed: int) -> Node:
        node = learned([coordinate], self.source, 1, seed)
        line = np.linspace(node.network.low[0], node.network.high[0], 200)
        values = np.ones(len(line))
        for probe in self.source.probes:
            if not (probe.is_constant or probe.is_on_sphere or self.source.has_eigenvalue):
                points = np.tile(probe.bases[seed % len(probe.bases)], (len(line), 1))
                points[:, group[0]] = line
                own = probe.respond(points) if self.source.is_box else values
                values = (
                    own / np.sqrt(np.mean(own**2))
                    if np.isfinite(own).all() and own.any()
                    else values
                )
        values *= np.sign(values.sum()) or 1.0
        return Learned(imitating(node.network, line[:, None], values), node.inputs)

    def vanishing(self) -> Node | None:
        """A factor that is zero on the boundary, if the unknown is constant there."""
        source = self.source
        given = [probe for probe in source.probes if probe.gives_values and probe.is_on_boundary]
        if not given or not all(probe.is_constant for probe in given):
            return None
        alike: dict[tuple[float, float], list[Group]] = {}
        for group in self.classes:
            column = source.layout.columns_in(group)[0]
            alike.setdefault((source.low[column], source.high[column]), []).append(group)
        parts = []
        for ends, groups in alike.items():
            low, high = (exact_number(end, "A bound") for end in ends)
            square = Apply(
                power(2), affine([(2 / (high - low), Entry())], (low + high) / (low - high))
            )
            body = square if source.is_ball else affine([(-1, square)], 1)
            parts.append(Reduce(body, tuple(groups), not source.is_ball))
        return affine([(-1, part) for part in parts], 1) if source.is_ball else times(*parts)

    def radius(self) -> Node:
        return Reduce(_square(), self.classes)


def _square() -> Node:
    return Apply(power(2), Entry())
