"""Where a wall passes through a cell: the points inside it, and those on the wall."""

from collections.abc import Sequence
from dataclasses import dataclass
from enum import Enum
from functools import lru_cache

import numpy as np
import sympy as sp

from symfex.approximation.cells.basis import gauss_points, grid_of
from symfex.problem.calculus import partial, written_out
from symfex.problem.cuts import Signs
from symfex.problem.numeric import Array
from symfex.problem.space import Space

# By the number of coordinates: the points along each side of a cell that look for a wall.
_PROBES = {1: 65, 2: 21, 3: 9, 4: 6}
_ZOOMS, _BISECTIONS = 6, 48
# Probes stay this share of a cell inside it, and lines reach as far beyond it. So a wall along a
# face belongs to the cell that is inside the domain.
_MARGIN = 1e-9
# A cut cell has fewer points inside than its grid has, so that grid is denser.
DENSER = 1.35


class Cover(Enum):
    OUTSIDE = "outside"
    INSIDE = "inside"
    CUT = "cut"
    # A hole that the cell's own points would miss.
    HIDDEN = "hidden"


@dataclass(frozen=True)
class Cut:
    """Points are given from 0 to 1 across the cell.

    `between` has, for each point of the wall, the number of its cut, or -1 on the boundary.
    """

    inside: Array
    wall: Array
    normals: Array
    between: Array


class Shape:
    """The domain. Its `parts` are the pieces where the `cuts` have the signs of one label."""

    def __init__(
        self, space: Space, cuts: Sequence[sp.Expr] = (), labels: Sequence[Signs] = ((),)
    ) -> None:
        self.space, self.labels, self.cuts = space, labels, cuts
        ball = [space.ball.radius**2 - space.squared_distance()] if space.ball else []
        self.levels = [written_out(level) for level in (*space.levels, *ball)]
        self.walls = [written_out(wall) for wall in (*space.walls, *ball)]
        self.spatial = [flat for argument in space.spatial for flat in space.span(argument)]
        variables = [space.coordinate(k) for k in range(space.size)]
        slopes = sp.Matrix([[partial(cut, v) for v in variables] for cut in cuts])
        # Characteristics may be dozens, and one product evaluates them all.
        self._slopes = None if slopes.free_symbols or not cuts else np.array(slopes, float)
        self._offsets = np.array([space.evaluate(cut, np.zeros((1, space.size))) for cut in cuts])
        self.parts = [Part(self, signs) for signs in labels]

    def level(self, points: Array) -> Array:
        """Positive inside the domain."""
        return np.min([self.space.evaluate(level, points) for level in self.levels], axis=0)

    def sides(self, points: Array) -> Array:
        """(cuts, points): the value of each cut's level."""
        if self._slopes is not None:
            return self._slopes @ points.T + self._offsets
        values = [self.space.evaluate(cut, points) for cut in self.cuts]
        return np.reshape(values, (len(self.cuts), len(points)))

    def labels_at(self, points: Array) -> Array:
        return (np.array(self.labels) @ np.where(self.sides(points) < 0, -1, 1)).argmax(0)

    def nearest_walls(self, points: Array) -> tuple[Array, Array]:
        """The outward normal of the boundary, and the cut if one is nearer than that."""
        normals, nearest = np.zeros_like(points), np.full(len(points), np.inf)
        for wall in self.walls if len(points) else []:
            gradient = self._gradient(wall, points, self.spatial)
            length = np.linalg.norm(gradient, axis=1)
            distance = np.abs(self.space.evaluate(wall, points)) / length
            is_nearer = distance < nearest
            normals[is_nearer] = -(gradient / length[:, None])[is_nearer]
            nearest[is_nearer] = distance[is_nearer]
        if not self.cuts or not len(points):
            return normals, np.full(len(points), -1)
        if self._slopes is None:
            slopes = np.array(
                [self._gradient(c, points, range(self.space.size)) for c in self.cuts]
            )
        else:
            slopes = self._slopes[:, None]
        distances = np.abs(self.sides(points)) / np.linalg.norm(slopes, axis=2)
        return normals, np.r_[[nearest], distances].argmin(0) - 1

    def _gradient(self, wall: sp.Expr, points: Array, axes: Sequence[int]) -> Array:
        gradient, space = np.zeros_like(points), self.space
        for axis in axes:
            gradient[:, axis] = space.evaluate(partial(wall, space.coordinate(axis)), points)
        return gradient


class Part:
    def __init__(self, shape: Shape, signs: Signs) -> None:
        self.shape, self.signs = shape, np.array(signs)
        self.survey, self.cut = lru_cache(8_000)(self._survey), lru_cache(2_000)(self._cut)

    def side(self, points: Array) -> Array:
        """Positive on its own side of every cut."""
        return np.min(self.signs[:, None] * self.shape.sides(points), axis=0, initial=np.inf)

    def level(self, points: Array) -> Array:
        side = self.side(points)
        return np.minimum(side, self.shape.level(points)) if self.shape.levels else side

    def _survey(
        self, low: tuple[float, ...], high: tuple[float, ...]
    ) -> tuple[Cover, Array, Array]:
        """With a box, from 0 to 1 across the cell, that holds what is inside."""
        start, end = np.zeros(len(low)), np.ones(len(low))
        if not (self.shape.levels or self.shape.cuts):
            return Cover.INSIDE, start, end
        count, first_sign = _PROBES[len(low)], 0.0
        for zoom in range(_ZOOMS):
            lines = np.linspace(start, end, count).clip(_MARGIN, 1 - _MARGIN)
            probes, step = grid_of(list(lines.T)), (end - start) / (count - 1)
            levels = self.level(low + np.subtract(high, low) * probes)
            inside = probes[levels > 0]
            if 0 < len(inside) < len(probes):
                if zoom and first_sign > 0:
                    return Cover.HIDDEN, 0 * start, 1 + 0 * end
                return (
                    Cover.CUT,
                    (inside.min(0) - step).clip(0, 1),
                    (inside.max(0) + step).clip(0, 1),
                )
            # A wall may still pass between the probes, near the one that is closest to it.
            first_sign, nearest = 1.0 if len(inside) else -1.0, np.abs(levels).argmin()
            if abs(levels[nearest]) > 2 * np.ptp(levels) / (count - 1):
                break
            start, end = (probes[nearest] - step).clip(0, 1), (probes[nearest] + step).clip(0, 1)
        return Cover.INSIDE if first_sign > 0 else Cover.OUTSIDE, 0 * start, 1 + 0 * end

    def _cut(self, low: tuple[float, ...], high: tuple[float, ...], count: int) -> Cut:
        _, start, end = self.survey(low, high)
        width, nodes = np.subtract(high, low), gauss_points(int(DENSER * count))[0]
        lines = list((start + (end - start) * nodes[:, None]).T)
        grid, walls = grid_of(lines), []
        for axis in range(len(low)) if self.shape.cuts else self.shape.spatial:
            longer = np.r_[start[axis] - _MARGIN, lines[axis], end[axis] + _MARGIN]
            points = grid_of([*lines[:axis], *lines[axis + 1 :], longer])
            points = np.insert(points[:, :-1], axis, points[:, -1], axis=1)
            points = points.reshape(-1, len(longer), len(low))
            is_in = (self.level(low + width * points.reshape(-1, len(low))) > 0).reshape(
                len(points), -1
            )
            line, step = np.nonzero(is_in[:, 1:] != is_in[:, :-1])
            ahead = is_in[line, step].astype(int)
            walls.append([points[line, step + 1 - ahead], points[line, step + ahead]])
        inner, outer = np.concatenate(walls, axis=1)
        for _ in range(_BISECTIONS if len(inner) else 0):
            middle = (inner + outer) / 2
            is_in = (self.level(low + width * middle) > 0)[:, None]
            inner, outer = np.where(is_in, middle, inner), np.where(is_in, outer, middle)
        inside = grid[self.level(low + width * grid) > 0]
        return Cut(inside, inner, *self.shape.nearest_walls(low + width * inner))
