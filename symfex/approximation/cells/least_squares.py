"""Least squares for a matrix of dense blocks, one block column for each cell.

The normal equations are factored cell by cell, since each block is dense and hundreds wide. They
only precondition conjugate gradients, so their condition costs no digits.
"""

import heapq
from collections import defaultdict
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from symfex.problem.numeric import Array

# Relative to the diagonal. It keeps the modes that a sliver of a cell cannot see from growing.
_DAMPING = 1e-14
_MOST_ITERATIONS, REDUCTION = 8, 1e-6


@dataclass(frozen=True)
class Blocks:
    """`blocks` has, for each set of cells, the numbers of its rows and their dense entries."""

    blocks: dict[tuple[int, ...], tuple[Array, Array]]
    widths: list[int]
    height: int

    @cached_property
    def starts(self) -> Array:
        return np.cumsum([0, *self.widths])

    def columns(self, cells: tuple[int, ...] | list[int]) -> Array:
        ranges = [np.arange(self.starts[cell], self.starts[cell + 1]) for cell in cells]
        return np.concatenate(ranges) if ranges else np.zeros(0, int)

    @cached_property
    def parts(self) -> list[tuple[Array, Array, Array]]:
        return [(rows, self.columns(cells), block) for cells, (rows, block) in self.blocks.items()]

    def times(self, vector: Array) -> Array:
        result = np.empty((self.height, *vector.shape[1:]))
        for rows, columns, block in self.parts:
            result[rows] = block @ vector[columns]
        return result

    def transposed_times(self, vector: Array) -> Array:
        result = np.zeros((self.starts[-1], *vector.shape[1:]))
        for rows, columns, block in self.parts:
            result[columns] += block.T @ vector[rows]
        return result

    def dense(self) -> Array:
        matrix = np.zeros((self.height, self.starts[-1]))
        for rows, columns, block in self.parts:
            matrix[np.ix_(rows, columns)] = block
        return matrix


def elimination_order(matrix: Blocks) -> list[tuple[int, list[int]]]:
    """By least degree: each cell, with those that it is joined to when its turn comes."""
    graph: dict[int, set[int]] = {cell: set() for cell in range(len(matrix.widths))}
    for cells in matrix.blocks:
        for cell in cells:
            graph[cell] |= set(cells) - {cell}
    queue, order = sorted((len(others), cell) for cell, others in graph.items()), []
    while queue:
        degree, cell = heapq.heappop(queue)
        if cell in graph and degree == len(graph[cell]):
            others = graph.pop(cell)
            order.append((cell, sorted(others)))
            for other in others:
                graph[other] = (graph[other] | others) - {cell, other}
                heapq.heappush(queue, (len(graph[other]), other))
    return order


def operations(matrix: Blocks, order: list[tuple[int, list[int]]]) -> float:
    """Of forming the normal equations and factoring them."""
    widths = matrix.widths
    factoring = sum(
        widths[c] * (widths[c] + sum(widths[o] for o in others)) ** 2 for c, others in order
    )
    return float(
        factoring + sum(2 * block.size * block.shape[1] for _, block in matrix.blocks.values())
    )


class Solver:
    def __init__(
        self, matrix: Blocks, order: list[tuple[int, list[int]]], penalty: Array | None = None
    ) -> None:
        """`penalty` is added to the diagonal of each cell, relative to its largest entry."""
        # Not at the top: a solve in many dimensions never needs it, and it is slow to load.
        from scipy.linalg import blas

        self._blas = blas
        self.matrix, self._penalty, damping = matrix, penalty, _DAMPING
        while True:
            try:
                self._steps = self._factored(order, damping)
                return
            except np.linalg.LinAlgError:
                if (damping := 100 * damping) > 1:
                    raise

    def _factored(self, order: list[tuple[int, list[int]]], damping: float) -> list[tuple]:
        widths, normal = self.matrix.widths, defaultdict(lambda: 0.0)  # type: ignore[var-annotated]

        def add(cells: tuple[int, ...] | list[int], square: Array) -> None:
            ends = np.cumsum([0, *(widths[cell] for cell in cells)]).tolist()
            for i, first in enumerate(cells):
                for j in range(i, len(cells)):
                    normal[first, cells[j]] += square[ends[i] : ends[i + 1], ends[j] : ends[j + 1]]

        for cells, (_, block) in self.matrix.blocks.items():
            add(cells, block.T @ block)
        for cell, width in enumerate(widths):
            diagonal = np.diag(normal[cell, cell] + np.zeros((width, width)))
            extra = damping * (diagonal + 1e-3 * (diagonal.max() or 1.0))
            if self._penalty is not None and width == len(self._penalty):
                extra += self._penalty * (diagonal[0] or 1.0)
            normal[cell, cell] += np.diag(extra)
        steps = []
        for cell, others in order:
            upper = np.linalg.cholesky(normal.pop((cell, cell))).T
            panel = np.zeros((widths[cell], 0))
            if others:
                row = [
                    normal.pop((cell, o)) if cell < o else normal.pop((o, cell)).T for o in others
                ]
                panel = self._blas.dtrsm(1.0, upper, np.hstack(row), trans_a=1)
                update = panel.T @ panel
                add(others, np.negative(update, out=update))
            own = slice(*self.matrix.starts[cell : cell + 2])
            steps.append((own, self.matrix.columns(others), upper, panel))
        return steps

    def smoothed(self, target: Array) -> Array:
        """The solution of the damped normal equations, for one target or a column each."""
        return self._inverse(self.matrix.transposed_times(target))

    def _inverse(self, gradient: Array) -> Array:
        vector = gradient.copy()
        for own, others, upper, panel in self._steps:
            vector[own] = self._divided(upper, vector[own], 1)
            vector[others] -= panel.T @ vector[own]
        for own, others, upper, panel in reversed(self._steps):
            vector[own] = self._divided(upper, vector[own] - panel @ vector[others], 0)
        return vector

    def _divided(self, upper: Array, side: Array, is_transposed: int) -> Array:
        if side.ndim == 1:
            return self._blas.dtrsv(upper, side, trans=is_transposed)
        return self._blas.dtrsm(1.0, upper, side, trans_a=is_transposed)

    def __call__(self, target: Array) -> Array:
        """The vector whose image is nearest to the target."""
        solution = direction = np.zeros(self.matrix.starts[-1])
        rest, first, previous = target, 0.0, np.inf
        for _ in range(_MOST_ITERATIONS):
            gradient = self.matrix.transposed_times(rest)
            step = self._inverse(gradient)
            size = float(gradient @ step)
            first = first or size
            if not size > REDUCTION**2 * first:
                break
            direction = step + size / previous * direction
            image = self.matrix.times(direction)
            length = size / (image @ image)
            solution, rest, previous = solution + length * direction, rest - length * image, size
        return solution
