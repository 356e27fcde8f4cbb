"""Which coordinates act on each other, from differences of a constraint's sampled data."""

from collections import Counter
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import cached_property
from itertools import combinations

import numpy as np
from numpy.polynomial import chebyshev

from symfex.fitting.jets import Array

Link = tuple[int, ...]

# As a share of a coordinate's range. Round-off and the third derivative are then both small.
_STEP, _ROUND_OFF = 1e-4, 1e-13
# A start needs few digits, but may come from a difference of the fourth order.
_WIDE_STEP = 1e-2
# A pair acts on each other if its mixed difference is this many times that of a weak pair. Where
# nearly all pairs of one offset do, the others of that offset are taken to be faint, not absent.
_CLEAR, _FAINT, _NEARLY_ALL = 300.0, 30.0, 0.7
_CLEAR_BAND, _WIDEST_BAND = 2.5, 3
_NODES, _MOST_DEGREE, _MOST_CLIQUES = 24, 8, 6_000


@dataclass(frozen=True)
class Probe:
    """`respond` gives one constraint's data at full points. No step leaves where it holds.

    `bases` are a few of its points. If it `gives_values`, the data are those of the unknown.
    """

    respond: Callable[[Array], Array]
    bases: Array
    low: Array
    high: Array
    spatial: Array
    gives_values: bool
    is_on_boundary: bool
    is_on_sphere: bool

    @cached_property
    def is_constant(self) -> bool:
        values = self.respond(self.bases)
        return not np.ptp(values) > 1e-11 * np.abs(values).max() + 1e-14 * self.gives_values

    def _free(self, base: Array) -> Array:
        return np.flatnonzero(self.spatial & (base > self.low) & (base < self.high))

    def _stepped(self, base: Array, share: float) -> Array:
        """Where each coordinate goes. Only a reflection stays on a sphere."""
        middle = (self.low + self.high) / 2
        step = share * (self.high - self.low) * np.where(base > middle, -1, 1)
        return 2 * middle - base if self.is_on_sphere else base + step

    def _changes(self, base: Array, moved: Array, share: float = _STEP) -> Array:
        """Of the data, when the coordinates in each row of `moved` take a step."""
        stepped, parts = self._stepped(base, share), []
        for rows in np.array_split(moved, 1 + len(moved) // 2_000):
            points = np.tile(base, (len(rows) + 1, 1))
            points[np.arange(1, len(points))[:, None], rows] = stepped[rows]
            values = self.respond(points)
            parts.append(values[1:] - values[0])
        return np.concatenate(parts)

    def weights(self, links: Sequence[Link]) -> Array | None:
        """Mixed differences at a point of the diagonal. Of a sum of w_k f(link k), they are w.

        For single coordinates, they do so inside any outer function too.
        """
        base, members = self.bases[0].copy(), np.array(links)
        if self.is_on_sphere or self.is_constant:
            return None
        middle, half, free = (
            (self.low + self.high) / 2,
            (self.high - self.low) / 2,
            self._free(base),
        )
        base[free] = (middle + 0.3 * half / np.sqrt(len(free)))[free]
        found, count = np.zeros(len(links)), len(links[0])
        for size in range(1, count + 1):
            for part in combinations(range(count), size):
                found += (-1) ** size * self._changes(base, members[:, part], _WIDE_STEP)
        # A step across a face would leave it.
        found[~np.isin(members, free).all(1)] = 0
        return found / np.abs(found).max() if np.isfinite(found).all() and found.any() else None

    def slice(self, base: Array, flat: int) -> Callable[[Array], Array]:
        """The data along one coordinate."""

        def values(line: Array) -> Array:
            points = np.tile(base, (len(line), 1))
            points[:, flat] = line
            return self.respond(points)

        return values

    def _strengths(self, base: Array) -> Array:
        """Mixed differences, less the part that an outer function of a sum would cause."""
        free, size = self._free(base), len(base)
        first, second = np.triu_indices(len(free), 1)
        single = self._changes(base, free[:, None])
        mixed = self._changes(base, np.c_[free[first], free[second]])
        mixed, outer = mixed - single[first] - single[second], single[first] * single[second]
        ratios = mixed[outer != 0] / outer[outer != 0]
        curvatures = [
            0.0,
            *(np.quantile(ratios, [0.2, 0.5, 0.8], method="nearest") if len(ratios) else []),
        ]
        rests = [np.abs(mixed - curvature * outer) for curvature in curvatures]
        rest = min(rests, key=lambda own: np.quantile(own, 0.25) * (1 if own is rests[0] else 10))
        floor = _ROUND_OFF * (abs(self.respond(base[None])[0]) + np.abs(single).max()) / _CLEAR
        found = np.full((size, size), np.nan)
        found[free[first], free[second]] = rest / (np.quantile(rest, 0.25) + floor + 1e-300)
        return found

    def pairs(self) -> set[Link]:
        """Those that stand out. None do if all pairs act on each other alike."""
        if self.is_constant or self.spatial.sum() < 4:
            return set()
        strengths = np.nan_to_num([self._strengths(base) for base in self.bases[:3]], posinf=0)
        strength = np.sqrt(np.mean(strengths**2, axis=0))
        found = set(map(tuple, np.argwhere(strength > _CLEAR).tolist()))
        flats = np.flatnonzero(self.spatial)
        for offset in {second - first for first, second in found}:
            firsts = flats[np.isin(flats + offset, flats)]
            own = strength[firsts, firsts + offset]
            if np.mean(own > _FAINT) > _NEARLY_ALL and np.median(own) < _CLEAR**2:
                found |= {(first, first + offset) for first in firsts.tolist()}
        return found or self._band(strength, flats)

    @staticmethod
    def _band(strength: Array, flats: Array) -> set[Link]:
        """Where the operator couples all pairs, those of one offset may still stand out."""
        usual, bands = np.median(strength[strength > 0]) if strength.any() else np.inf, {}
        for offset in range(1, min(len(flats) // 2, _WIDEST_BAND) + 1):
            pairs = [(k, k + offset) for k in flats[np.isin(flats + offset, flats)].tolist()]
            bands[np.median([strength[pair] for pair in pairs]) / usual] = pairs
        return set(bands[max(bands)]) if max(bands) > _CLEAR_BAND else set()

    def degree(self, of_logarithm: bool = False) -> int | None:
        """Of the data as a polynomial along a line, or a great circle. None if they are none."""
        base, free = self.bases[0], self._free(self.bases[0])
        points, angles = np.tile(base, (_NODES, 1)), np.pi * (np.arange(_NODES) + 0.5) / _NODES
        middle, rng = (self.low + self.high)[free] / 2, np.random.default_rng(0)
        here, other = base[free] - middle, rng.permutation(self.bases[1, free] - middle)
        if self.is_on_sphere:
            other -= here * (other @ here) / (here @ here)
            other *= np.linalg.norm(here) / np.linalg.norm(other)
            shares = np.c_[np.cos(2 * angles), np.sin(2 * angles)]
        else:
            shares = np.c_[1 + np.cos(angles), 1 - np.cos(angles)] / 2
        points[:, free] = middle + shares @ np.array([here, other])
        values = self.respond(points)
        values = np.log(np.abs(values)) if of_logarithm else values
        if not np.isfinite(values).all():
            return None
        modes = (
            np.fft.rfft(values)
            if self.is_on_sphere
            else chebyshev.chebfit(np.cos(angles), values, _NODES - 1)
        )
        sizes = np.abs(modes) / (np.abs(modes).max() or 1.0)
        degree = int(np.flatnonzero(sizes > 1e-12).max(initial=0))
        # The modes of any other smooth function fade out gradually.
        is_cut_off = not degree or sizes[degree] > 1e-8
        return degree if degree <= _MOST_DEGREE and is_cut_off else None


def graph_of(probes: Sequence[Probe]) -> set[Link]:
    """From the values of the unknown if they show any pair, since an operator may add its own."""
    for gives_values in (True, False):
        own = (probe.pairs() for probe in probes if probe.gives_values == gives_values)
        if pairs := set().union(*own):
            return pairs
    return set()


def cliques(pairs: set[Link], most: int) -> list[Link]:
    """The sets of two to `most` coordinates that all act on each other, unless they are legion."""
    later: dict[int, set[int]] = {}
    for first, second in pairs:
        later.setdefault(first, set()).add(second)
    found, level = [], sorted(pairs)
    while level and len(level[0]) <= most and len(level) < _MOST_CLIQUES:
        found += level
        level = [
            (*clique, flat)
            for clique in level
            for flat in sorted(set.intersection(*(later.get(own, set()) for own in clique)))
        ]
    return found


def links_of(pairs: set[Link], most: int) -> list[tuple[Link, ...]]:
    """The largest cliques, by size, each turned so that a ring closes in its own direction."""
    every = cliques(pairs, most)
    inner = {clique[:k] + clique[k + 1 :] for clique in every for k in range(len(clique))}
    largest = [clique for clique in every if clique not in inner]
    families = []
    for size in sorted(set(map(len, largest)), reverse=True):
        own = [clique for clique in largest if len(clique) == size]
        counts = Counter(tuple(np.diff(clique)) for clique in own)
        taken: set[tuple[int, int]] = set()
        links = []
        for clique in sorted(own, key=lambda clique: -counts[tuple(np.diff(clique))]):
            turns = (clique[k:] + clique[:k] for k in range(size))
            links.append(min(turns, key=lambda turn: len(taken & set(enumerate(turn)))))
            taken |= set(enumerate(links[-1]))
        families.append(tuple(sorted(links)))
    return families
