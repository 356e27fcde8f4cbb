"""Cells as boxes that come from halving, in coordinates that run from 0 to 1."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from itertools import product

import numpy as np

from symfex.problem.numeric import Array


@dataclass(frozen=True, eq=False)
class Mesh:
    """`lows` and `highs` are (cells, coordinates), and exact: they are fractions of powers of 2."""

    low: Array
    high: Array
    lows: Array
    highs: Array

    @staticmethod
    def whole(low: Array, high: Array) -> "Mesh":
        return Mesh(low, high, np.zeros((1, len(low))), np.ones((1, len(low))))

    def __len__(self) -> int:
        return len(self.lows)

    def __getitem__(self, cells: Array) -> "Mesh":
        return replace(self, lows=self.lows[cells], highs=self.highs[cells])

    @property
    def widths(self) -> Array:
        return self.highs - self.lows

    def placed(self, shares: Array) -> Array:
        """In the problem's coordinates; exact at both ends, so that slabs meet."""
        return self.low * (1 - shares) + self.high * shares

    def split(self, marks: Array) -> "Mesh":
        """Halve each cell along the coordinates that are marked for it."""
        boxes: list[tuple] = []
        for low, high, own in zip(self.lows, self.highs, marks, strict=True):
            parts = [
                [(a, (a + b) / 2), ((a + b) / 2, b)] if is_marked else [(a, b)]
                for a, b, is_marked in zip(low, high, own, strict=True)
            ]
            boxes += product(*parts)
        ends = np.array(boxes)
        return replace(self, lows=ends[:, :, 0], highs=ends[:, :, 1])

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
        return np.argwhere(do_meet & self.overlaps(every, every, others))
