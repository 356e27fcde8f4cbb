"""The modes of one cell, tabulated once on Gauss points and reused everywhere."""

from functools import cache, lru_cache, reduce

import numpy as np
from numpy.polynomial import legendre

from symfex.approximation.cells.mesh import Mesh
from symfex.problem.numeric import Array
from symfex.transnet.cells import Cells, legendre_modes, products_up_to

# The part of a cell that a grid covers: its start and its length in each coordinate, from 0 to 1.
# A length of 0 fixes that coordinate.
Window = tuple[tuple[float, float], ...]


def grid_of(lines: list[Array]) -> Array:
    """(points, coordinates): every combination."""
    return np.stack(np.meshgrid(*lines, indexing="ij"), -1).reshape(-1, len(lines))


@cache
def gauss_points(count: int) -> tuple[Array, Array]:
    """On [0, 1], with weights that sum to 1."""
    nodes, weights = legendre.leggauss(count)
    return (nodes + 1) / 2, weights / 2


class Basis:
    def __init__(self, degree: int, size: int) -> None:
        self.degree, self.size = degree, size
        self.modes, self.products = legendre_modes(degree), products_up_to(degree, size)
        self.count, self.degrees = len(self.products), self.products.sum(1)
        # The root mean square of each product, and so what a unit of its coefficient means.
        self.norms = np.prod(2.0 * self.products + 1, axis=1) ** -0.5
        self.nodes, self.weights = gauss_points(degree + 2)
        self.table = lru_cache(maxsize=2_000 if size < 3 else 200)(self._table)
        self.grid, self.tests, self._matrix = map(cache, (self._grid, self._tests, self._testing))
        scales = np.sqrt(2 * np.arange(degree + 2) + 1)
        self._line = (legendre.legvander(2 * self.nodes - 1, degree + 1) * scales).T * self.weights

    def _grid(self, free: tuple[bool, ...]) -> Array:
        return grid_of([self.nodes if is_free else np.zeros(1) for is_free in free])

    def _table(self, window: Window, orders: tuple[int, ...]) -> Array:
        start, length = np.array(window).T
        return self.at(start + length * self.grid(tuple(length > 0)), orders)

    def at(self, points: Array, orders: tuple[int, ...]) -> Array:
        """(points, products): derivatives on [-1, 1], at points that are given from 0 to 1."""
        factors = []
        for axis, order in enumerate(orders):
            distinct, rows = np.unique(points[:, axis], return_inverse=True)
            factors.append(self.modes(2 * distinct - 1, order)[:, self.products[:, axis]][rows])
        return reduce(np.multiply, factors)

    def _tests(self, free: tuple[bool, ...]) -> Array:
        """The Legendre modes against which values on a grid are tested."""
        modes = products_up_to(self.degree + 1, self.size)
        return modes[~modes[:, ~np.array(free)].any(1)]

    def _testing(self, free: tuple[bool, ...]) -> Array:
        modes = self.tests(free)
        rows = np.ones((len(modes), 1))
        for axis in np.flatnonzero(free):
            rows = (rows[:, :, None] * self._line[modes[:, axis], None]).reshape(len(modes), -1)
        return rows

    def moments(self, free: tuple[bool, ...], values: Array) -> Array:
        """Of values on a grid, along the first axis: one row for each test."""
        if sum(free) < 3:
            return self._matrix(free) @ values
        # One coordinate at a time is far cheaper in three or four.
        count, rest = len(self.nodes), values.shape[1:]
        for done in range(sum(free)):
            values = self._line @ values.reshape(count**done, count, -1)
        return values.reshape(*[count] * sum(free), *rest)[
            tuple(self.tests(free)[:, np.array(free)].T)
        ]

    def points_of(self, mesh: Mesh) -> Array:
        """(cells, points, coordinates)"""
        grid = self.grid((True,) * self.size)
        return mesh.placed(mesh.lows[:, None] + mesh.widths[:, None] * grid)

    def fitted(self, values: Array) -> Array:
        """Coefficients, from values on the Gauss points along the last axis."""
        columns = np.nan_to_num(values).reshape(-1, values.shape[-1]).T
        moments = self.moments((True,) * self.size, columns)[: self.count].T
        return (moments / self.norms).reshape(*values.shape[:-1], self.count)

    def cells(self, mesh: Mesh, coefficients: Array, matched: Array) -> Cells:
        lows, highs = mesh.placed(mesh.lows), mesh.placed(mesh.highs)
        return Cells(self.modes, self.products, lows, highs, coefficients, tuple(matched.tolist()))

    def tails(self, coefficients: Array) -> Array:
        """(..., coordinates): the size of the two highest degrees, by their direction."""
        top = self.degrees >= self.degree - 1
        shares = (self.products[top] / self.degrees[top, None]) ** 2
        return np.sqrt((coefficients[..., top] * self.norms[top]) ** 2 @ shares)


basis_of = lru_cache(maxsize=3)(Basis)
