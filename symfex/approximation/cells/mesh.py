"""Cells as boxes that come from halving, in coordinates that run from 0 to 1."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from itertools import product

import numpy as np

from symfex.problem.numeric import Array

# Between knots, a first cell may be this many times as wide as was asked.
_LEEWAY = 1.4


@dataclass(frozen=True, eq=False)
class Mesh:
    """`lows` and `highs` are (cells, coordinates), and exact: they are fractions of powers of 2.

    `knots` has, for some coordinates, such fractions and the places that they stand for. Cells
    with different `labels` may be twins, with one box.
    """

    low: Array
    high: Array
    lows: Array
    highs: Array
    labels: Array
    knots: dict[int, tuple[Array, Array]]

    @staticmethod
    def regular(low: Array, high: Array, knots: Sequence[Sequence[float]], share: Array) -> "Mesh":
        """With faces on the knots, and cells of about this share of each side."""
        places = {k: np.array([low[k], *own, high[k]]) for k, own in enumerate(knots) if own}
        pairs = {axis: (np.array([*_shares(own), 1.0]), own) for axis, own in places.items()}
        whole = np.ones((1, len(low)))
        mesh = Mesh(low, high, 0 * whole, whole, np.zeros(1, int), pairs)
        while (marks := mesh.holds_knots() | (mesh.extents > _LEEWAY * share)).any():
            mesh = mesh.split(marks)
        return mesh

    def __len__(self) -> int:
        return len(self.lows)

    def __getitem__(self, cells: Array) -> "Mesh":
        return replace(
            self, lows=self.lows[cells], highs=self.highs[cells], labels=self.labels[cells]
        )

    @property
    def widths(self) -> Array:
        return self.highs - self.lows

    @property
    def extents(self) -> Array:
        """The widths as shares of the problem's own coordinates."""
        extents = self.widths
        for axis, (shares, places) in self.knots.items():
            slopes = np.diff(places) / np.diff(shares) / np.ptp(places)
            extents[:, axis] *= slopes[np.searchsorted(shares, self.lows[:, axis], "right") - 1]
        return extents

    def holds_knots(self) -> Array:
        """(cells, coordinates)"""
        found = np.zeros(self.lows.shape, bool)
        for axis, (shares, _) in self.knots.items():
            is_within = (self.lows[:, axis, None] < shares) & (shares < self.highs[:, axis, None])
            found[:, axis] = is_within.any(1)
        return found

    def placed(self, shares: Array) -> Array:
        """In the problem's coordinates; exact at both ends, so that slabs meet, and at knots."""
        points = self.low * (1 - shares) + self.high * shares
        for axis, knots in self.knots.items():
            points[..., axis] = np.interp(shares[..., axis], *knots)
        return points

    def share_of(self, axis: int, place: float) -> float:
        shares, places = self.knots.get(axis, ([0.0, 1.0], [self.low[axis], self.high[axis]]))
        return float(np.interp(place, places, shares))

    def boxes(self) -> tuple["Mesh", Array]:
        """With twins as one cell and no labels; and for each cell, its box."""
        if not self.labels.any():
            return self, np.arange(len(self))
        ends = np.c_[self.lows, self.highs]
        _, first, own = np.unique(ends, axis=0, return_index=True, return_inverse=True)
        return replace(self[first], labels=0 * first), own.ravel()

    def split(self, marks: Array) -> "Mesh":
        """Halve each box along the coordinates that are marked for it. No labels are left."""
        mesh, owners = self.boxes()
        merged = np.zeros(mesh.lows.shape, bool)
        np.logical_or.at(merged, owners, marks)
        boxes: list[tuple] = []
        for low, high, own in zip(mesh.lows, mesh.highs, merged, strict=True):
            parts = [
                [(a, (a + b) / 2), ((a + b) / 2, b)] if is_marked else [(a, b)]
                for a, b, is_marked in zip(low, high, own, strict=True)
            ]
            boxes += product(*parts)
        ends = np.array(boxes)
        return replace(
            self, lows=ends[:, :, 0], highs=ends[:, :, 1], labels=np.zeros(len(ends), int)
        )

    def siblings(self, axis: int) -> Array:
        """(pairs, 2): cells that are the two halves of one box."""
        widths = self.widths
        found = {
            (*low, *own): k for k, (low, own) in enumerate(zip(self.lows, widths, strict=True))
        }
        pairs = []
        for k in np.flatnonzero(self.lows[:, axis] % (2 * widths[:, axis]) == 0):
            next_low = self.lows[k] + widths[k] * (np.arange(len(self.low)) == axis)
            if (other := found.get((*next_low, *widths[k]))) is not None:
                pairs.append((k, other))
        return np.array(pairs, int).reshape(-1, 2)

    def joined(self, pairs: Array) -> "Mesh":
        highs = self.highs.copy()
        highs[pairs[:, 0]] = highs[pairs[:, 1]]
        return replace(self, highs=highs)[np.setdiff1d(np.arange(len(self)), pairs[:, 1])]

    def touching(self, fixed: dict[int, float]) -> Array:
        """The cells that hold these coordinates, given from 0 to 1. Of two, the upper one."""
        is_in = np.ones(len(self), bool)
        for axis, share in fixed.items():
            is_below = (share < self.highs[:, axis]) | (self.highs[:, axis] == 1)
            is_in &= (self.lows[:, axis] <= share) & is_below
        return np.flatnonzero(is_in)

    def overlaps(self, first: Array, second: Array, axes: Sequence[int]) -> Array:
        """Whether each of the first cells shares an area with each of the second, in these axes."""
        shared = np.ones((len(first), len(second)), bool)
        for axis in axes:
            shared &= self.lows[first, axis, None] < self.highs[second, axis]
            shared &= self.lows[second, axis] < self.highs[first, axis, None]
        return shared

    def neighbours(self, axis: int) -> Array:
        """(pairs, 2): cells that share a face across this coordinate, the lower one first."""
        every, others = np.arange(len(self)), [k for k in range(len(self.low)) if k != axis]
        do_meet = self.highs[:, axis, None] == self.lows[:, axis]
        do_meet &= self.labels[:, None] == self.labels
        return np.argwhere(do_meet & self.overlaps(every, every, others))


def _shares(places: Array, start: float = 0.0, width: float = 1.0) -> list[float]:
    """Of all places but the last. The middle one gets the middle, so that halving finds each."""
    if len(places) == 2:
        return [start]
    middle, half = len(places) // 2, width / 2
    return _shares(places[: middle + 1], start, half) + _shares(places[middle:], start + half, half)
