"""Residuals of formulas on fresh points, by symbolic derivatives."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
import sympy as sp

from symfex.exact.regularity import singularity
from symfex.exact.suspects import suspect_points
from symfex.problem.calculus import NeedsExplicitIndex, derivative, fresh_index
from symfex.problem.constraints import Constraint, Kind
from symfex.problem.layout import Layout, Points
from symfex.problem.numeric import Array, Evaluator
from symfex.problem.residual import Reading, split
from symfex.problem.sampling import Sampler, flat_bounds
from symfex.problem.space import Space

_STREAM = 77
_WORTH_PROBING = 1e-3


@dataclass(frozen=True)
class Verification:
    """`residuals` are relative, by constraint. `failure` is the worst point of the worst one."""

    residuals: dict[str, float]
    failure: list[float]
    singular_at: dict[sp.Basic, float] | None

    @property
    def residual(self) -> float:
        return max(self.residuals.values())

    def holds(self, tolerance: float) -> bool:
        return self.residual < tolerance and self.singular_at is None


def fresh_points(space: Space, constraint: Constraint | None, seed: int) -> tuple[Sampler, Points]:
    """Half uniform and half spread."""
    count = 750 if space.size < 10 else max(40, min(200, 500_000 // space.size))
    rng, parts = np.random.default_rng([seed, _STREAM]), []
    for spread in (False, True):
        sampler = Sampler(space, Layout.full(space.size), rng, spread)
        parts.append(
            sampler.interior(count) if constraint is None else sampler.of(constraint, count)
        )
    return sampler, Points.join(parts)


def verify(
    constraints: Sequence[Constraint], exprs: Sequence[sp.Expr], space: Space, seed: int = 0
) -> Verification:
    gauge = Gauge(exprs, space, seed)
    residuals, failures = {}, {}
    drawn = {constraint: fresh_points(space, constraint, seed) for constraint in constraints}
    sampler = drawn[constraints[0]][0]
    edges = [
        sampler.at(p, place)
        for c, (_, p) in drawn.items()
        if c.kind is not Kind.EQUATION
        for place in c.places
    ]
    suspects = suspect_points(exprs, sampler, edges)
    for constraint, (_, points) in drawn.items():
        ratios = np.nan_to_num(gauge.relative(constraint, sampler, points), nan=1.0)
        residuals[constraint.label] = float(np.sqrt(np.mean(ratios**2)))
        if constraint.kind is Kind.EQUATION and residuals[constraint.label] < _WORTH_PROBING:
            # On the very edge, a root or a coefficient may rightly be infinite.
            probed = np.nan_to_num(gauge.relative(constraint, sampler, suspects), nan=0.0)
            residuals[constraint.label] = max(
                residuals[constraint.label], float(np.sqrt(np.mean(probed**2)))
            )
            points, ratios = Points.join([points, suspects]), np.r_[ratios, probed]
        failures[constraint.label] = (
            sampler.at(points, constraint.places[0]).values[np.argmax(ratios)].tolist()
        )
    worst = max(residuals, key=lambda label: residuals[label])
    return Verification(residuals, failures[worst], singularity(list(exprs), space).witness)


class Gauge:
    """A residual is relative to how much it would change if each derivative in it changed by its
    own size at that point plus its typical size in the domain. That is free of units, and stays
    meaningful for u = 0 on a boundary.
    """

    def __init__(self, exprs: Sequence[sp.Expr], space: Space, seed: int) -> None:
        self.exprs, self.space = exprs, space
        low, high = flat_bounds(space)
        self.lengths = high - low
        self._interior = fresh_points(space, None, seed)[1].values[::4]
        self._inside = Evaluator(space.values(self._interior))

    def relative(self, constraint: Constraint, sampler: Sampler, points: Points) -> Array:
        """At each point, in [0, 1]; NaN where the formula is not finite."""
        residual, scale = self.pointwise(constraint, sampler, points)
        with np.errstate(all="ignore"):
            return np.abs(residual) / (np.abs(residual) + scale + 1e-300)

    def pointwise(
        self, constraint: Constraint, sampler: Sampler, points: Points
    ) -> tuple[Array, Array]:
        parts = split(constraint, self.space)
        places = [sampler.at(points, place).values for place in parts.places]
        evaluators = [Evaluator(self.space.values(values)) for values in places]
        values = parts.sample(places[0] if len(places) == 1 else points.values, points.normals)
        readings = parts.operator.readings
        with np.errstate(all="ignore"):
            for symbol, reading in readings.items():
                values[symbol] = self._read(reading, evaluators[reading.site], len(points))
            counts = {r.each: np.ones((len(r.each), 1)) for r in readings.values() if r.each}
            residual, slopes = parts.operator(values, counts)
            scale = np.zeros(len(points))
            for symbol, reading in readings.items():
                part = np.abs(slopes.get(symbol, 0.0)) * (
                    np.abs(values[symbol]) + self._typical(reading)
                )
                scale += part.sum(0) if reading.each else part
        return np.broadcast_to(residual, scale.shape), np.where(np.isfinite(scale), scale, 0.0)

    def _read(self, reading: Reading, value: Evaluator, count: int) -> Array:
        expr = derivative(self.exprs[reading.unknown], map(self.space.coordinate, reading.fixed))
        if not reading.each:
            return np.broadcast_to(value(expr), (count,))
        vector, size = self.space.coordinate(reading.each.start).base, len(reading.each)
        try:
            index = fresh_index(expr, vector)
            each = derivative(expr, [vector[index]] * reading.order)
            return np.broadcast_to(
                value.along(index, np.arange(size, dtype=float))(each), (size, count)
            )
        except NeedsExplicitIndex:
            rows = [value(derivative(expr, [vector[k]] * reading.order)) for k in range(size)]
            return np.array([np.broadcast_to(row, (count,)) for row in rows])

    def _typical(self, reading: Reading) -> Array:
        """Percentiles, so that a pole cannot make everything else look small."""
        count = len(self._interior)
        own = np.percentile(
            np.abs(np.nan_to_num(self._read(reading, self._inside, count))),
            90,
            axis=-1,
            keepdims=True,
        )
        values = np.nan_to_num(np.broadcast_to(self._inside(self.exprs[reading.unknown]), (count,)))
        floor = np.ptp(np.percentile(values, [10, 90])) + 1e-5 * np.abs(np.median(values))
        floor /= np.prod(self.lengths[list(reading.fixed)])
        if reading.each:
            floor /= self.lengths[reading.each.start] ** reading.order * len(reading.each)
        return own + floor


def relative_error(found: Array, wanted: Array, up_to_scale: bool = False) -> float:
    if up_to_scale and np.any(found):
        found = found * (found @ wanted) / (found @ found)
    return float(np.linalg.norm(found - wanted) / (np.linalg.norm(wanted) or 1.0))


def uniform_points(space: Space, count: int, seed: int) -> Array:
    """Uniform in a box or region; of uniform radius in a ball."""
    rng = np.random.default_rng([seed, _STREAM + 1])
    return Sampler(space, Layout.full(space.size), rng, spread=False).interior(count).values
