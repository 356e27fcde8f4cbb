"""Random points in a domain, on its boundary, and where a condition holds."""

from collections.abc import Callable

import numpy as np
import sympy as sp

from symfex.errors import ProblemError
from symfex.problem.calculus import partial
from symfex.problem.constraints import Constraint, Kind
from symfex.problem.layout import Layout, Points, as_array
from symfex.problem.numeric import Array, as_float
from symfex.problem.space import Space

# Beyond this many coordinates, uniform points all have nearly the same mean, so they are spread.
FEW_COORDINATES = 7
_TRIES = 40
# As a share of the duration of a path.
_HEAD_START = 0.3
_UNIFORM_STREAM = 78
# A wall that less than this share of random chords cross is small, and is sought out.
_FEW_CROSSINGS, _NEWTON_STEPS = 0.02, 80


class Sampler:
    """Draws points in a layout's columns. `spread=False` gives plain uniform points."""

    def __init__(
        self, space: Space, layout: Layout, rng: np.random.Generator, spread: bool = True
    ) -> None:
        self.space, self.layout, self.rng = space, layout, rng
        self.spread = spread and space.size > FEW_COORDINATES
        low, high = flat_bounds(space)
        self.low, self.high = low[layout.flat], high[layout.flat]
        self.middle, self.half = (self.low + self.high) / 2, (self.high - self.low) / 2
        self.spatial = np.ones(layout.columns, bool)
        if space.time is not None:
            self.spatial[layout.flat == space.flat(space.time)] = False

    def full(self, points: Points) -> Array:
        return self.layout.expand(points.values, points.counts)

    def interior(self, count: int) -> Points:
        return self._collect(count, self._in_hull, self.contains, "The Region selects nothing")

    def boundary(self, count: int, where: sp.Basic | None = None, label: str = "") -> Points:
        def wanted(points: Points) -> Array:
            inside = self.contains(points)
            return inside if where is None else inside & self._value(where, points)

        failure = f"{label.capitalize()}: where={where} selects nothing on the boundary"
        return self._collect(count, self._on_surface, wanted, failure)

    def of(self, constraint: Constraint, count: int) -> Points:
        """Base points of a constraint; `at` moves them to each of its places."""
        if constraint.kind is Kind.EQUATION:
            return self.interior(count)
        failure = f"{constraint.label.capitalize()} lies outside the domain"

        def draw(size: int) -> Points:
            if constraint.kind is Kind.BOUNDARY:
                return self.boundary(size, constraint.where, constraint.label)
            return self._on_paths(np.ones(size)) if self.space.paths else self._in_hull(size)

        def inside(points: Points) -> Array:
            return np.all([self.contains(self.at(points, p)) for p in constraint.places], axis=0)

        return self._collect(count, draw, inside, failure)

    def near(self, points: Points, decades: tuple[float, float]) -> Points:
        """Points of the domain at distances 10**-decades from the given ones.

        A thin layer there could meet a condition while the equation holds everywhere else.
        """
        inside = self._in_hull(len(points)).values
        if self.space.ball:
            inside = np.where(self.spatial, self.middle, inside)
        share = 10.0 ** -self.rng.uniform(*decades, (len(points), 1))
        moved = Points(
            points.values + share * (inside - points.values), points.counts, points.normals
        )
        return moved[self.contains(moved)]

    def at(self, points: Points, place: sp.Tuple) -> Points:
        values = points.values.copy()
        for argument, span, value in zip(
            self.space.arguments, self.space.spans, place, strict=True
        ):
            if value != argument:
                moved = as_float(value) if value.is_number else self._value(value, points)[:, None]
                values[:, self.layout.columns_in(span)] = moved
        return Points(values, points.counts, points.normals)

    def contains(self, points: Points) -> Array:
        """Whether each point is in the closed domain."""
        scaled = (points.values - self.middle) / self.half
        inside = np.all(np.abs(scaled) <= 1 + 1e-9, axis=1)
        if self.space.ball:
            inside &= self._radius(scaled, points.counts) <= 1 + 1e-9
        for level in self.space.levels:
            values = self._value(level, points)
            inside &= values >= -1e-11 * np.nanmax(np.abs(values), initial=0.0) - 1e-14
        return inside

    def on_wall(self, wall: sp.Expr, count: int) -> Points:
        """Points where one of a Region's inequalities is an equality, by bisection."""
        start, end = self._in_hull(count), self._in_hull(count)
        end = Points(end.values, start.counts, start.normals)
        side = self._value(wall, start) > 0
        crossing = side != (self._value(wall, end) > 0)
        start, near, far = start[crossing], start.values[crossing], end.values[crossing]
        for _ in range(55):
            start = Points((near + far) / 2, start.counts, start.normals)
            same = ((self._value(wall, start) > 0) == side[crossing])[:, None]
            near, far = np.where(same, start.values, near), np.where(same, far, start.values)
        if len(start) < _FEW_CROSSINGS * count:
            start = Points.join([start, self._slid_onto(wall, self._in_hull(1 + count // 8))])
        return self._with_wall_normals(wall, start) if len(start) else start

    def _slid_onto(self, wall: sp.Expr, points: Points) -> Points:
        """By Newton's method, which finds a hole that no chord crosses."""
        with np.errstate(all="ignore"):
            for _ in range(_NEWTON_STEPS):
                gradient = self._gradient(wall, points)
                length = (points.counts * gradient**2).sum(1)
                step = gradient * (self._value(wall, points) / length)[:, None]
                points = Points(points.values - step, points.counts, points.normals)
                if (has_arrived := np.abs(step / self.half).max(1) < 1e-15).all():
                    break
        return points[has_arrived]

    def _gradient(self, wall: sp.Expr, points: Points) -> Array:
        full = self.full(points)
        gradient = np.zeros_like(full)
        for flat in (flat for argument in self.space.spatial for flat in self.space.span(argument)):
            gradient[:, flat] = self.space.evaluate(
                partial(wall, self.space.coordinate(flat)), full
            )
        return self.layout.compress(gradient, points.counts)

    def _with_wall_normals(self, wall: sp.Expr, points: Points) -> Points:
        gradient = self._gradient(wall, points)
        normals = -gradient / np.sqrt((points.counts * gradient**2).sum(1, keepdims=True))
        # Under Or, part of a wall may lie inside the region.
        ahead = Points(points.values + 1e-10 * self.half.min() * normals, points.counts, normals)
        is_outer = np.any([self._value(level, ahead) < 0 for level in self.space.levels], axis=0)
        return Points(points.values, points.counts, normals)[is_outer]

    def _value(self, expr: sp.Basic, points: Points) -> Array:
        return self.space.evaluate(expr, self.full(points))

    def _radius(self, scaled: Array, counts: Array) -> Array:
        return np.sqrt((counts * scaled**2)[:, self.spatial].sum(1))

    def _collect(
        self,
        count: int,
        draw: Callable[[int], Points],
        wanted: Callable[[Points], Array],
        failure: str,
    ) -> Points:
        parts: list[Points] = []
        size = count
        for _ in range(_TRIES):
            points = draw(size)
            parts.append(points[wanted(points)])
            if sum(map(len, parts)) >= count:
                break
            size = max(count, min(2 * size, 8_000, 400_000 // self.space.size))
        found = Points.join(parts)
        if not len(found):
            raise ProblemError(f"{failure}. Compare it with the bounds of the domain.")
        return found[np.arange(count) % len(found)]

    def _scaled(self, count: int, alone: Array) -> tuple[Array, Array]:
        """Points of [-1, 1]^columns, with their multiplicities."""
        shape = (count, self.layout.columns)
        scaled = self.rng.uniform(-1, 1, shape)
        kind = self.rng.integers(3, size=count) if self.spread else np.zeros(count, int)
        # One third stays uniform, one draws from its own sub-interval, one shrinks to the middle.
        ends = self.rng.uniform(-1, 1, (2, count, 1))
        within = ends[0] + (ends[1] - ends[0]) * (scaled + 1) / 2
        shrunk = scaled * self.rng.uniform(0.03, 1, (count, 1)) ** 1.5
        spread = np.choose(kind[:, None], [scaled, within, shrunk])
        return np.where(self.spatial, spread, scaled), self.layout.counts(
            self.rng, kind == 0, alone
        )

    def _in_hull(self, count: int, radii: Array | None = None) -> Points:
        """Points of the box, of the ball with uniform radius, or of the equation's paths."""
        if self.space.paths:
            shares = self.rng.uniform(size=count)
            # Much happens just after the start, and just before the data.
            shares[::2] = (1 - np.cos(np.pi * shares[::2])) / 2 if self.spread else shares[::2]
            return self._on_paths(shares)
        scaled, counts = self._scaled(count, np.full(count, -1))
        if self.space.ball:
            if not self.spread:
                scaled[:, self.spatial] = self.rng.normal(size=(count, self.spatial.sum()))
            radii = self.rng.uniform(0, 1, count) if radii is None else radii
            scaled[:, self.spatial] *= (radii / self._radius(scaled, counts))[:, None]
        return Points(self.middle + self.half * scaled, counts, scaled * self.spatial)

    def _on_paths(self, shares: Array) -> Points:
        """Spread ones also fill the surroundings of the point that the paths leave."""
        count = len(shares)
        head_start = self.spread * _HEAD_START * np.maximum(self.rng.uniform(-1, 1, count), 0) ** 2
        values = self.space.paths.drawn(shares, self.rng, head_start)[:, self.layout.flat]
        counts = self.layout.counts(self.rng, np.ones(count, bool), np.full(count, -1))
        return Points(values, counts, np.zeros_like(values))

    def _on_surface(self, count: int) -> Points:
        if self.space.ball:
            return self._in_hull(count, np.ones(count))
        rows = np.arange(count)
        face = self.rng.choice(np.flatnonzero(self.spatial), count)
        scaled, counts = self._scaled(count, face)
        values, normals = self.middle + self.half * scaled, np.zeros_like(scaled)
        normals[rows, face] = self.rng.choice([-1.0, 1.0], count)
        values[rows, face] = np.where(normals[rows, face] > 0, self.high[face], self.low[face])
        walls = [self.on_wall(wall, 2 * count) for wall in self.space.walls]
        points = Points.join([Points(values, counts, normals), *walls])
        return points[self.rng.permutation(len(points))]


def flat_bounds(space: Space) -> tuple[Array, Array]:
    """The bounding box, for each flat coordinate."""
    low, high = np.empty(space.size), np.empty(space.size)
    for argument, (start, end) in space.bounds.items():
        own = as_array(space.span(argument))
        low[own], high[own] = as_float(start), as_float(end)
    if space.ball:
        flats = np.concatenate([as_array(space.span(a)) for a in space.ball.coordinates])
        center = np.array([as_float(value) for value in space.ball.center])
        radius = as_float(space.ball.radius)
        low[flats], high[flats] = center - radius, center + radius
    return low, high


def uniform_points(space: Space, count: int, seed: int) -> Array:
    """Uniform in a box or region; of uniform radius in a ball."""
    rng = np.random.default_rng([seed, _UNIFORM_STREAM])
    return Sampler(space, Layout.full(space.size), rng, spread=False).interior(count).values
