"""The sums and products over coordinates from which learned shapes are composed."""

from collections import Counter
from collections.abc import Iterator, Sequence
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
from symfex.fitting.polynomials import monomials
from symfex.fitting.probes import Link, cliques, links_of
from symfex.fitting.source import Source
from symfex.problem.layout import Group
from symfex.problem.numbers import exact_number

# Up to these numbers: each class has sums of its own, and each coordinate has a TN of its own.
_FEW_CLASSES, _FEW_COORDINATES = 3, 32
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

    def _suggested(self, links: Sequence[Link]) -> tuple[float, ...]:
        """A weight for each link, from the values of the unknown or else from the source term."""
        shown = (probe.weights(links) for probe in self.source.probes[::-1])
        found = next((own for own in shown if own is not None), np.ones(len(links)))
        return tuple((found + 1e-3).tolist())

    def _over(self, body: Node, start: float | None = None) -> Node:
        """With a weight for each class, which the data suggest if there is no `start`."""
        firsts = [(group[0],) for group in self.classes]
        values = self._suggested(firsts) if start is None else (start,) * len(firsts)
        return Reduce(times(Weight(values), body), self.classes)

    def features(self) -> Iterator[list[Node]]:
        """Lists of inputs for a TN, with few parameters or none."""
        if not self.is_tied:
            yield [self._over(Entry())]
            yield [self._over(_square())]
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

    def polynomial(self, degree: int) -> Node:
        """In single coordinates, and in those that act on each other. One step fits its weights."""
        bodies = [_powers((k,)) for k in range(1, degree + 1)]
        terms = [self._over(body, 0.0) for body in bodies]
        alike: dict[tuple[int, ...], list[Link]] = {}
        for term in monomials(
            [], cliques(self.source.graph, degree) if self.families else [], degree
        )[1:]:
            counted = Counter(term)
            alike.setdefault(tuple(counted.values()), []).append(tuple(counted))
        for powers, links in alike.items():
            body = times(Weight((0.0,) * len(links)), _powers(powers))
            terms.append(Reduce.over_links(body, tuple(links)))
        return affine((1, term) for term in terms)

    def local(self, seed: int = 0) -> Iterator[Node]:
        """Sums of TNs of one link, or of one coordinate."""

        def summand(count: int) -> Learned:
            return learned([*map(Entry, range(count)), *self.time()], self.source, self._size, seed)

        def weights(links: Sequence[Link]) -> Weight:
            drawn = np.random.default_rng(seed).normal(size=len(links))
            return Weight(tuple(drawn.tolist()) if seed else self._suggested(links))

        if self.families:
            yield affine(
                (1, Reduce.over_links(times(weights(links), summand(len(links[0]))), links))
                for links in self.families
            )
        if self.is_tied:
            yield affine((1, Reduce(summand(1), (group,))) for group in self.classes)
        else:
            yield Reduce(times(weights([(g[0],) for g in self.classes]), summand(1)), self.classes)
        if self.is_few and not seed:
            linked = [link for links in self.families for link in links]
            alone = [(flat,) for flat in self.flats if not any(flat in link for link in linked)]
            yield affine(
                (1, learned([*map(Variable, link), *self.time()], self.source, 0))
                for link in [*linked, *alone]
            )

    def products(self, seed: int = 0) -> Iterator[Node]:
        """Of TNs of one coordinate each. They start as the slices of the data."""
        if self.is_tied:
            yield times(*(Reduce(self._slice(Entry(), g, seed), (g,), True) for g in self.classes))
        elif self.is_few:
            yield times(*(self._slice(Variable(g[0]), g, seed) for g in self.classes))

    def _slice(self, coordinate: Node, group: Group, seed: int) -> Node:
        source = self.source
        node = learned([coordinate], source, int(self.is_tied), seed)
        line = np.linspace(node.network.low[0], node.network.high[0], 200)
        values = np.ones(len(line))
        for probe in source.probes if source.is_box and not source.has_eigenvalue else ():
            own = probe.slice(probe.bases[seed % len(probe.bases)], group[0])(line)
            if not probe.is_constant and np.isfinite(own).all() and own.any():
                values = own / np.sqrt(np.mean(own**2))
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


def _powers(exponents: tuple[int, ...]) -> Node:
    return times(
        *(Apply(power(n), Entry(k)) if n > 1 else Entry(k) for k, n in enumerate(exponents))
    )


def _square() -> Node:
    return _powers((2,))
