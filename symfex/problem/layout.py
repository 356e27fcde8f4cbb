"""Points in many dimensions, stored as a few columns.

Coordinates that the problem treats alike form a class. A sample point gives each class only a few
distinct values, each repeated some number of times, so a fit costs the same at any dimension.
"""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from symfex.problem.numeric import Array

Group = Sequence[int]


def as_group(indices: Sequence[int]) -> Group:
    """A range where the sorted indices are evenly spaced, else a tuple."""
    steps = set(np.diff(indices).tolist()) or {1}
    if len(steps) == 1:
        return range(int(indices[0]), int(indices[-1]) + 1, steps.pop())
    return tuple(int(index) for index in indices)


def as_array(group: Group) -> Array:
    """NumPy would take a range one number at a time."""
    is_range = isinstance(group, range)
    return np.arange(group.start, group.stop, group.step) if is_range else np.asarray(group)  # type: ignore[attr-defined]


@dataclass(frozen=True)
class Points:
    """Arrays of shape (points, columns): a value, how many coordinates have it, the normal."""

    values: Array
    counts: Array
    normals: Array

    def __len__(self) -> int:
        return len(self.values)

    def __getitem__(self, rows: Array | slice) -> "Points":
        return Points(self.values[rows], self.counts[rows], self.normals[rows])

    @staticmethod
    def join(parts: Sequence["Points"]) -> "Points":
        arrays = zip(*((part.values, part.counts, part.normals) for part in parts), strict=True)
        return Points(*map(np.concatenate, arrays))


class Layout:
    def __init__(self, classes: Sequence[Group], width: int = 1) -> None:
        """Each class gets up to `width` columns."""
        self.classes = list(classes)
        widths = [min(len(group), width) for group in classes]
        self.class_of = np.repeat(np.arange(len(classes)), widths)
        self.columns = len(self.class_of)
        # One flat coordinate for each column; with singleton classes, the only one.
        self.flat = np.concatenate([as_array(g[:n]) for g, n in zip(classes, widths, strict=True)])
        self._order = np.concatenate([as_array(group) for group in classes])
        self._shared = [
            (len(group), np.flatnonzero(self.class_of == k))
            for k, group in enumerate(classes)
            if len(group) > widths[k]
        ]

    @staticmethod
    def full(size: int) -> "Layout":
        return Layout([range(size)], size)

    def columns_in(self, group: Group) -> Array:
        return np.flatnonzero(np.isin(self.flat, as_array(group)))

    def counts(self, rng: np.random.Generator, even: Array, alone: Array) -> Array:
        """Multiplicities: near equal in the `even` rows, and 1 in each row's `alone` column."""
        counts = np.ones((len(even), self.columns))
        for size, columns in self._shared:
            shares = rng.gamma(np.where(even, 30.0, 0.7)[:, None], size=(len(even), len(columns)))
            shares = (shares + 1e-9) * (columns != alone[:, None])
            shares /= shares.sum(1, keepdims=True)
            counts[:, columns] += rng.multinomial(size - len(columns), shares)
        return counts

    def expand(self, compact: Array, counts: Array) -> Array:
        """(points, columns) to (points, flat coordinates)."""
        full = np.empty((len(compact), len(self._order)))
        repeated = np.repeat(compact.ravel(), counts.ravel().astype(int))
        full[:, self._order] = repeated.reshape(full.shape)
        return full

    def compress(self, full: Array, counts: Array) -> Array:
        """The inverse of `expand`."""
        first = (np.cumsum(counts, axis=1) - counts).astype(int)
        return np.take_along_axis(full, self._order[first], axis=1)
