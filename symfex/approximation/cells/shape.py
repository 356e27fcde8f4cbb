"""Where a Ball or a Region cuts a cell: the points inside it, and those on the wall."""

from dataclasses import dataclass
from enum import Enum
from functools import lru_cache

import numpy as np

from symfex.approximation.cells.basis import gauss_points, grid_of
from symfex.problem.calculus import partial, written_out
from symfex.problem.numeric import Array
from symfex.problem.space import Space

# By the number of coordinates: the points along each side of a cell that look for a wall.
_PROBES = {1: 65, 2: 21, 3: 9, 4: 6}
_ZOOMS, _BISECTIONS = 6, 48
# Probes stay this share of a cell inside it, and lines reach as far beyond it. So a wall along a
# face belongs to the cell that is inside the domain.
_MARGIN = 1e-9
# A cut cell has fewer points inside than its grid has, so that grid is denser.
_DENSER = 1.35


class Cover(Enum):
    OUTSIDE = "outside"
    INSIDE = "inside"
    CUT = "cut"
    # A hole that the cell's own points would miss.
    HIDDEN = "hidden"


@dataclass(frozen=True)
class Cut:
    """Points are given from 0 to 1 across the cell."""

    inside: Array
    wall: Array
    normals: Array


class Shape:
    def __init__(self, space: Space) -> None:
        self.space = space
        ball = [space.ball.radius**2 - space.squared_distance()] if space.ball else []
        self.levels = [written_out(level) for level in (*space.levels, *ball)]
        self.walls = [written_out(wall) for wall in (*space.walls, *ball)]
        self.spatial = [flat for argument in space.spatial for flat in space.span(argument)]
        self.survey, self.cut = lru_cache(8_000)(self._survey), lru_cache(2_000)(self._cut)

    def level(self, points: Array) -> Array:
        """Positive inside the domain."""
        return np.min([self.space.evaluate(level, points) for level in self.levels], axis=0)

    def _survey(
        self, low: tuple[float, ...], high: tuple[float, ...]
    ) -> tuple[Cover, Array, Array]:
        """With a box, from 0 to 1 across the cell, that holds what is inside."""
        start, end = np.zeros(len(low)), np.ones(len(low))
        if not self.levels:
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
        width, nodes = np.subtract(high, low), gauss_points(int(_DENSER * count))[0]
        lines = list((start + (end - start) * nodes[:, None]).T)
        grid, walls = grid_of(lines), []
        for axis in self.spatial:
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
        return Cut(inside, inner, self._normals(low + width * inner))

    def _normals(self, points: Array) -> Array:
        """Of the wall that each point is on."""
        normals, nearest = np.zeros_like(points), np.full(len(points), np.inf)
        for wall in self.walls if len(points) else []:
            gradient = np.zeros_like(points)
            for axis in self.spatial:
                gradient[:, axis] = self.space.evaluate(
                    partial(wall, self.space.coordinate(axis)), points
                )
            length = np.linalg.norm(gradient, axis=1)
            distance = np.abs(self.space.evaluate(wall, points)) / length
            is_nearer = distance < nearest
            normals[is_nearer] = -(gradient / length[:, None])[is_nearer]
            nearest[is_nearer] = distance[is_nearer]
        return normals
