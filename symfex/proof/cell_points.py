"""Points of the domain in every cell, on every face, and on the boundary in every cell."""

from functools import cached_property
from itertools import product

import numpy as np

from symfex.problem.calculus import partial
from symfex.problem.constraints import Constraint, Kind
from symfex.problem.layout import Layout, Points
from symfex.problem.numeric import Array
from symfex.problem.sampling import Sampler
from symfex.problem.space import Space
from symfex.proof.cells import Cells

# The points are shared among the boxes, but each box gets a number between these two.
_POINTS, _FEWEST, _MOST = 3_000, 3, 48
# A box that a wall may cut gets this many more candidates.
_SPARE = 40
# As shares of a box: how near its corners are approached, and how far a step out of it goes.
_CORNER, _STEP = 1e-6, 1e-3
_HALVINGS = 52


class CellPoints:
    def __init__(self, cells: Cells, space: Space, seed: int) -> None:
        self.cells, self.space, self.rng = cells, space, np.random.default_rng([seed, 79])
        self.sampler = Sampler(space, Layout.full(space.size), self.rng, spread=False)
        sphere = [space.ball.radius**2 - space.squared_distance()] if space.ball else []
        self.levels, self.walls = [*space.levels, *sphere], [*space.walls, *sphere]
        # On each axis, cells that are this far apart still touch.
        self.gaps = 4 * np.spacing(np.maximum(np.abs(cells.lows), np.abs(cells.highs)).max(0))
        self.owners, self.inner = self.in_boxes(cells.lows, cells.highs)

    def is_inside(self, values: Array) -> Array:
        """Strictly."""
        inside = np.all((self.sampler.low < values) & (values < self.sampler.high), axis=1)
        return inside & self._is_within_walls(values)

    def in_boxes(self, lows: Array, highs: Array) -> tuple[Array, Array]:
        """The box of each point, and the points. Like a polynomial's extremes, they crowd the ends.

        A wall may leave no more of a box than a corner, so corners are tried last.
        """
        lows, highs = np.maximum(lows, self.sampler.low), np.minimum(highs, self.sampler.high)
        count, size = int(np.clip(_POINTS // max(len(lows), 1), _FEWEST, _MOST)), self.space.size
        shape = (len(lows), count + _SPARE * bool(self.levels), size)
        shares = np.sin(self.rng.uniform(0, np.pi / 2, shape)) ** 2
        corners = np.array(list(product((_CORNER, 1 - _CORNER), repeat=size)))
        shares = np.concatenate([shares, np.tile(corners, (len(lows), 1, 1))], axis=1)
        values = lows[:, None] + shares * (highs - lows)[:, None]
        inside = self.is_inside(values.reshape(-1, size)).reshape(values.shape[:2])
        chosen = inside & (inside.cumsum(1) <= count)
        return np.nonzero(chosen)[0], values[chosen]

    def of(self, constraint: Constraint) -> Points:
        if constraint.kind is Kind.EQUATION:
            return _points(self.inner)
        if constraint.kind is Kind.BOUNDARY:
            points = self._boundary
            if constraint.where is not None and len(points):
                points = points[self.space.evaluate(constraint.where, points.values) > 0]
        else:
            points = _points(self.inner)
            moved = [self.sampler.at(points, place).values for place in constraint.places]
            points = points[np.any([self._holds(self.owners, own) for own in moved], axis=0)]
        places = (self.sampler.at(points, place) for place in constraint.places)
        return points[np.all([self.sampler.contains(place) for place in places], axis=0)]

    def uncovered(self) -> Array:
        """Points of the domain that are next to a cell and in none."""
        found = []
        for axis, side in product(range(self.space.size), (-1, 1)):
            near, far = self._beyond(axis, side, 0.0), self._beyond(axis, side, _STEP)
            near[:, axis] += 2 * side * self.gaps[axis]
            is_bare = ~self._holds(self.cells.lookup(near), near)
            found.append(far[is_bare & self.is_inside(far) & self.is_inside(near)])
        return np.concatenate(found)

    def _holds(self, owners: Array, values: Array) -> Array:
        lows, highs = self.cells.lows[owners] - self.gaps, self.cells.highs[owners] + self.gaps
        return np.all((lows <= values) & (values <= highs), axis=1)

    def _is_within_walls(self, values: Array) -> Array:
        inside = np.ones(len(values), bool)
        for level in self.levels:
            inside &= self.space.evaluate(level, values) > 0
        return inside

    def _beyond(self, axis: int, side: int, share: float) -> Array:
        """The inner points, moved along an axis to a share of their cell beyond its end."""
        low, high = self.cells.lows[self.owners, axis], self.cells.highs[self.owners, axis]
        values = self.inner.copy()
        values[:, axis] = (high if side > 0 else low) + side * share * (high - low)
        return values

    @cached_property
    def _boundary(self) -> Points:
        parts, starts, ends = [], [], []
        for axis, side in product(np.flatnonzero(self.sampler.spatial).tolist(), (-1, 1)):
            values, normals = self.inner.copy(), np.zeros_like(self.inner)
            values[:, axis] = (self.sampler.high if side > 0 else self.sampler.low)[axis]
            normals[:, axis] = side
            reached = self._holds(self.owners, values) & self._is_within_walls(values)
            parts.append(_points(values, normals)[reached])
            beyond = self._beyond(axis, side, _STEP)
            crosses = ~self._is_within_walls(beyond)
            starts.append(self.inner[crosses])
            ends.append(beyond[crosses])
        if sum(map(len, starts)):
            parts.append(self._on_walls(np.concatenate(starts), np.concatenate(ends)))
        return Points.join(parts)

    def _on_walls(self, inner: Array, outer: Array) -> Points:
        """By bisection. Each point takes the normal of the nearest wall."""
        for _ in range(_HALVINGS):
            middle = (inner + outer) / 2
            inside = self._is_within_walls(middle)[:, None]
            inner, outer = np.where(inside, middle, inner), np.where(inside, outer, middle)
        normals, nearest = np.zeros_like(inner), np.full(len(inner), np.inf)
        for wall in self.walls:
            slopes = (partial(wall, self.space.coordinate(k)) for k in range(self.space.size))
            gradient = np.stack([self.space.evaluate(slope, inner) for slope in slopes], axis=1)
            gradient = gradient * self.sampler.spatial
            length = np.linalg.norm(gradient, axis=1)
            distance = np.abs(self.space.evaluate(wall, inner)) / length
            is_nearer = distance < nearest
            normals[is_nearer] = -(gradient / length[:, None])[is_nearer]
            nearest[is_nearer] = distance[is_nearer]
        return _points(inner, normals)


def _points(values: Array, normals: Array | None = None) -> Points:
    normals = np.zeros_like(values) if normals is None else normals
    return Points(values, np.ones_like(values), normals)
