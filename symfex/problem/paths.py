"""The random paths of a parabolic equation on the whole space.

Linearised, the equation is e_s + b . grad e + a : hess e + c e = 0, with s running toward the
time of the data. Its value at a point depends on where dX = b ds + sqrt(2 a) dW goes from there.
"""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass

import numpy as np
import sympy as sp
from sympy.core.function import AppliedUndef

from symfex.problem.calculus import Field
from symfex.problem.constraints import Constraint, Kind
from symfex.problem.numeric import Array, Evaluator, as_float
from symfex.problem.residual import read, split
from symfex.problem.space import Space

# Up to this many scalar coordinates, cells cover a wide window instead.
_FEW_SCALARS = 4
_STEPS, _PILOT_ENTRIES = 8, 40_000
# On a half-line, one step multiplies the distance from the end by exp of a number between these.
_LOG_STEPS = (-3.0, 3.0)


@dataclass(frozen=True)
class Motion:
    """At some points: b, the diagonal of a, all of a if it is not diagonal, c, and the residual."""

    drift: Array
    diagonal: Array
    matrix: Array | None
    rate: Array
    residual: Array


class Paths:
    """They leave `origin`, a full point, at the time `start`. `data` are given at `end`."""

    def __init__(
        self, space: Space, equation: Constraint, data: sp.Expr, origin: Array, end: float
    ) -> None:
        self.space, self.data, self.origin, self.end = space, data, origin, end
        self.time, self._parts = space.flat(space.time), split(equation, space)
        self.start, self.spatial = float(origin[self.time]), np.arange(space.size) != self.time
        lows = [as_float(space.bounds[argument][0]) for argument in space.arguments]
        self.floor = np.repeat(lows, list(map(len, space.spans)))
        self._is_scaled = np.isfinite(self.floor) & self.spatial
        self.is_logarithmic = bool((self.floor[self.spatial] == 0).all())
        is_rough = data.has(sp.Max, sp.Min, sp.Abs, sp.Piecewise, sp.Heaviside, AppliedUndef)
        self._known_order = -1 if self._parts.operator.is_linear else 0 if is_rough else 2

    def motion(
        self, points: Array, formula: sp.Expr, order: int = 2, share: Array | float = 1
    ) -> Motion:
        """Linearised about a formula's derivatives up to `order`, each taken times `share`."""
        operator, (count, size) = self._parts.operator, points.shape
        value, values = Evaluator(self.space.values(points)), self._parts.sample(points, points)
        for symbol, reading in operator.readings.items():
            values[symbol] = np.zeros((len(reading.each), count) if reading.each else count)
            if reading.total_order <= order:
                own = read(formula, reading, self.space, value, count)
                values[symbol] = own * share if reading.total_order else own
        counts = {r.each: np.ones((1, 1)) for r in operator.readings.values() if r.each}
        residual, slopes = operator(values, counts)
        by_order, mixed = np.zeros((3, size, count)), {}
        for symbol, reading in operator.readings.items():
            if len(set(reading.fixed)) == 2:
                mixed[reading.fixed] = slopes.get(symbol, 0.0)
                continue
            each = reading.each and slice(reading.each.start, reading.each.stop)
            by_order[reading.total_order, each or (*reading.fixed, 0)[0]] += slopes.get(symbol, 0.0)
        gain = by_order[1, self.time] * np.sign(self.end - self.start)
        rate, drift, diagonal = (
            by_order[0, 0] / gain,
            (by_order[1] / gain).T,
            (by_order[2] / gain).T,
        )
        matrix = diagonal[:, None] * np.eye(size) if mixed else None
        for (first, second), slope in mixed.items():
            assert matrix is not None
            matrix[:, first, second] = matrix[:, second, first] = slope / gain / 2
        return Motion(drift, diagonal, matrix, rate, residual / gain)

    def stepped(
        self, points: Array, motion: Motion, lengths: Array, rng: np.random.Generator
    ) -> Array:
        """By Euler's method; on a half-line, for the logarithm of the distance from its end."""
        lengths, noise = lengths[:, None], rng.normal(size=points.shape)
        if motion.matrix is None:
            noise *= np.sqrt(2 * lengths * np.maximum(motion.diagonal, 0))
        else:
            ridge = (1e-9 * motion.diagonal + 1e-300)[:, None] * np.eye(points.shape[1])
            roots = np.linalg.cholesky(np.nan_to_num(motion.matrix) + ridge)
            noise = np.sqrt(2 * lengths) * np.einsum("nij,nj->ni", roots, noise)
        change = motion.drift * lengths + noise
        moved = points + change
        if (own := self._is_scaled).any():
            gap = points[:, own] - self.floor[own]
            logs = change[:, own] / gap - motion.diagonal[:, own] * lengths / gap**2
            moved[:, own] = self.floor[own] + gap * np.exp(np.clip(logs, *_LOG_STEPS))
        return moved

    @np.errstate(all="ignore")
    def drawn(
        self, shares: Array, rng: np.random.Generator, head_start: Array | float = 0.0
    ) -> Array:
        """One point of each of many paths, after these shares of the time.

        The solution is not known yet, so the data stand in for it, and steer each path more or
        less. With a `head_start`, a path is as scattered as if it had left that much earlier.
        """
        count, duration = len(shares), abs(self.end - self.start)
        points, steering = np.tile(self.origin, (count, 1)), rng.uniform(size=count)
        for step in range(_STEPS):
            points[:, self.time] = (
                self.start + (self.end - self.start) * shares * (step + 0.5) / _STEPS
            )
            motion = self.motion(points, self.data, self._known_order, steering)
            points = self.stepped(points, motion, duration * (shares + head_start) / _STEPS, rng)
        points[:, self.time] = self.start + (self.end - self.start) * shares
        return points

    def at_the_end(self, count: int, rng: np.random.Generator) -> Array:
        return self.drawn(np.ones(count), rng)

    @np.errstate(all="ignore")
    def reach(self) -> tuple[Array, Array] | None:
        """Bounds that nearly no path leaves. None unless the equation diffuses toward its data."""
        count, rng = max(8, min(400, _PILOT_ENTRIES // self.space.size)), np.random.default_rng(0)
        points = self.at_the_end(count, rng)
        points = points[np.isfinite(points).all(1)]
        if len(points) < count / 2:
            return None
        motion = self.motion(points, self.data, self._known_order)
        if not np.nanmax(motion.diagonal) > 0 or np.nanmin(motion.diagonal) < 0:
            return None
        plain = self.motion(points, self.data, min(self._known_order, 0))
        if np.array_equal(plain.drift, motion.drift) and np.array_equal(
            plain.diagonal, motion.diagonal
        ):
            self._known_order = min(self._known_order, 0)
        points, own = np.vstack([points, self.origin]), self._is_scaled
        points[:, own] = np.log(points[:, own] - self.floor[own])
        ends = np.array([points.min(0), points.max(0)]) + np.outer(
            [-1, 1], np.ptp(points, axis=0) / 2
        )
        ends[:, own] = self.floor[own] + np.exp(ends[:, own])
        return ends[0], ends[1]


def paths_of(
    space: Space,
    constraints: Sequence[Constraint],
    near: Mapping[sp.Basic, sp.Basic],
    times: Sequence[sp.Expr],
) -> Paths | None:
    """For one equation of second order in unbounded space, with values at one of the `times`."""
    is_plain = [constraint.kind for constraint in constraints] == [Kind.EQUATION, Kind.FIXED]
    is_open = not (space.ball or space.levels) and all(
        space.ends(a)[1] is sp.oo for a in space.spatial
    )
    if not (is_plain and is_open and (space.vectors or space.size > _FEW_SCALARS)):
        return None
    (equation, condition), position = constraints, space.arguments.index(space.time)
    time, readings = space.flat(space.time), split(equation, space).operator.readings.values()
    is_parabolic = [r.total_order for r in readings if time in r.fixed] == [1]
    is_parabolic &= all(r.total_order <= 2 and not (r.each and r.fixed) for r in readings)
    (field, *others), unknown = condition.residual.atoms(Field), sp.Dummy()
    end, plain = field.place[position], condition.residual.xreplace({field: unknown})
    is_at_one_time = field.place == sp.Tuple(*space.arguments).xreplace({space.time: end})
    if others or field.derivatives or end not in times or not (is_parabolic and is_at_one_time):
        return None
    given, rest = plain.as_independent(unknown, as_Add=True)
    if (rest / unknown).has(unknown):
        return None
    origin = np.zeros(space.size)
    for argument in space.spatial:
        wanted = np.array(near.get(argument, 0), float)
        origin[space.span(argument)] = np.maximum(wanted, as_float(space.ends(argument)[0]))
    origin[time] = as_float(times[0] + times[1] - end)
    return Paths(space, equation, -given * unknown / rest, origin, as_float(end))
