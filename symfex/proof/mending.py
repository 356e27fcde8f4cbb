"""Bounds on a correction that takes away the jumps of a function v on cells. It is never built.

Let J_m(y) be the jump of the m-th derivative in x across a line x = a. With s = (x - a) / d,

    H_0 = sign(s) (1 - |s|)^2 (1 + 2 |s|) / 2   and   H_1 = d |s| (1 - |s|)^2 / 2   for |s| < 1

have a unit jump of value and of slope, and are otherwise C1. Let X v be the sum of H_m(x) J_m(y)
over all lines and all m below the equation's order in x, and Y v the same in y. X and Y commute,
so (1 - X)(1 - Y) v has none of these jumps, wherever the nodes hang. The correction is
X v + Y v - X Y v, and the widths d are free.
"""

from dataclasses import replace
from itertools import product

import numpy as np

from symfex.problem.numeric import Array
from symfex.proof.cell_models import cells_model
from symfex.proof.cells import Cells, faces_across
from symfex.proof.patches import Patches
from symfex.proof.principle import Orders

# [m][i]: derivative i of H_m is at most this, times d^(m - i).
_STEPS = ((0.5, 0.75, 3.0), (0.075, 0.5, 2.0))
# The widths that are tried, as shares of the domain.
_WIDTHS = 2.0 ** np.arange(2, -28, -1)


class Correction:
    """The `patches` must tile the domain. Bounds have an entry for each choice of the widths."""

    def __init__(self, cells: Cells, patches: Patches, orders: Orders) -> None:
        self.orders = orders
        self.widths = [_WIDTHS * side for side in patches.highs.max(0) - patches.lows.min(0)]
        # By axis, over the lines that are within a width of any one point: how many they are,
        # and the sum of the largest j-th derivatives of their J_m.
        self.counts: list[Array] = []
        self.sums: list[dict[tuple[int, int], Array]] = []
        for axis, widths in enumerate(self.widths):
            faces = faces_across(patches.lows, patches.highs, axis)
            lines, line_of = np.unique(faces.lows[:, axis], return_inverse=True)
            sides = [
                replace(patches, lows=faces.lows, highs=faces.highs, owners=patches.owners[own])
                for own in (faces.before, faces.after)
            ]
            sums = {}
            for m, j in product(range(orders[axis]), range(sum(orders) - orders[axis] + 1)):
                steps, largest = (m, j)[:: -1 if axis else 1][: len(orders)], np.zeros(len(lines))
                np.maximum.at(largest, line_of, _jumps(cells, steps, *sides))
                sums[m, j] = _nearby(lines, largest, widths)
            self.sums.append(sums)
            self.counts.append(_nearby(lines, np.ones(len(lines)), widths))

    def bound(self, derivative: Orders) -> Array:
        if len(derivative) == 1:
            return self._single(0, derivative[0], 0)
        i, j = derivative
        total = self._single(0, i, j)[:, None] + self._single(1, j, i)
        for m, n in product(*map(range, self.orders)):
            # X Y v has H_m(x) H_n(y) at each crossing, times a jump in a derivative of a jump.
            by_x = np.outer(self.sums[0][m, n], self.counts[1])
            by_y = np.outer(self.counts[0], self.sums[1][n, m])
            steps = np.outer(self._step(0, m, i), self._step(1, n, j))
            total = total + 2 * np.minimum(by_x, by_y) * steps
        return total

    def _step(self, axis: int, m: int, order: int) -> Array:
        return _STEPS[m][order] * self.widths[axis] ** (m - order)

    def _single(self, axis: int, across: int, along: int) -> Array:
        matched = range(self.orders[axis])
        return np.sum([self._step(axis, m, across) * self.sums[axis][m, along] for m in matched], 0)


def _jumps(cells: Cells, steps: Orders, before: Patches, after: Patches) -> Array:
    sizes = [np.zeros(0)]
    for pair in zip(before.batches(), after.batches(), strict=True):
        pair[0].require_time()
        left, right = (cells_model(cells, steps, own.owners, own.lows, own.highs) for own in pair)
        sizes.append((right + -left).size)
    return np.concatenate(sizes)


def _nearby(lines: Array, sizes: Array, widths: Array) -> Array:
    """For each width, the largest sum of the sizes of lines that lie within twice that."""
    found = np.zeros(len(widths))
    for k, width in enumerate(widths if len(lines) else ()):
        ends = np.searchsorted(lines, np.nextafter(lines + 2 * width, np.inf), "right")
        windows = np.c_[np.arange(len(lines)), ends].ravel()
        found[k] = np.add.reduceat(np.r_[sizes, 0], windows)[::2].max()
    return found
