"""Relative residuals on fresh points, in floats, on a scale that the problem's data set."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np
import sympy as sp

from symfex.problem.constraints import Constraint, Kind
from symfex.problem.layout import Layout, Points
from symfex.problem.numeric import Array, Evaluator
from symfex.problem.problem import Problem
from symfex.problem.residual import Reading, read, split
from symfex.problem.sampling import Sampler, flat_bounds
from symfex.problem.space import Space
from symfex.problem.symmetry import is_large_and_uniform

_STREAM = 77
# A derivative counts as at most this many times what the data suggest. Without such a cap, a huge
# formula would make any residual look small.
_HEADROOM = 100.0
_WORST_POINTS, _DISTINCT_VALUES = 12, 64


@dataclass(frozen=True)
class Measurement:
    """The largest relative residual of one constraint, and the points where it is worst."""

    residual: float
    worst: list[list[float]]


def fresh_points(
    space: Space, constraint: Constraint | None, seed: int, is_compact: bool = False
) -> tuple[Sampler, Points]:
    """Half uniform and half spread."""
    count = 750 if space.size < 10 else max(40, min(200, 500_000 // space.size))
    count = count if is_compact else space.affordable(count)
    layout = Layout(space.spans, _DISTINCT_VALUES) if is_compact else Layout.full(space.size)
    rng, parts = np.random.default_rng([seed, _STREAM]), []
    for spread in (False, True):
        sampler = Sampler(space, layout, rng, spread)
        parts.append(
            sampler.interior(count) if constraint is None else sampler.of(constraint, count)
        )
    return sampler, Points.join(parts)


class Gauge:
    """A residual is relative to its data, plus how much it would change if each derivative in it
    changed by its own size at that point and its typical size in the domain. That is free of
    units, and stays meaningful for u = 0 on a boundary.
    """

    def __init__(self, problem: Problem, formulas: Sequence[sp.Expr], seed: int = 0) -> None:
        self.formulas, self.space, self.seed = formulas, problem.space, seed
        self.constraints, self.unknowns = problem.constraints, len(problem.unknowns)
        low, high = flat_bounds(self.space)
        self.lengths = high - low
        self._is_compact = is_large_and_uniform(self.space, self.constraints, formulas)
        self._sampler, inside = fresh_points(self.space, None, seed, self._is_compact)
        self._interior = inside[::4]
        self._inside = self._evaluator(self._interior)
        self._typical_sizes: dict[Reading, tuple[Array, float]] = {}
        self._usual_scales: dict[str, float] = {}

    @cached_property
    def measurements(self) -> dict[str, Measurement]:
        found = {}
        for constraint in self.constraints:
            points = fresh_points(self.space, constraint, self.seed, self._is_compact)[1]
            residual, scale = self.pointwise(constraint, points)
            usable = scale[scale > 0]
            self._usual_scales[constraint.label] = float(np.median(usable)) if len(usable) else 0.0
            found[constraint.label] = self._worst(constraint, points, relative(residual, scale))
        return found

    def measure(self, constraint: Constraint, points: Points) -> Measurement:
        return self._worst(constraint, points, relative(*self.pointwise(constraint, points)))

    def include(self, label: str, found: Measurement) -> None:
        """Keep a measurement at other points, if it is the worse."""
        if found.residual > self.measurements[label].residual:
            self.measurements[label] = found

    def size_of(self, reading: Reading, local: Array) -> Array:
        """The scale of one derivative, where it has these sizes."""
        typical, floor = self._typical(reading)
        cap = _HEADROOM * self._suggested(reading, self._sizes)
        return np.minimum(local + typical + floor, cap)

    def _worst(self, constraint: Constraint, points: Points, ratios: Array) -> Measurement:
        ratios = np.nan_to_num(ratios, nan=1.0)
        rows = np.argsort(-ratios)[: self.space.affordable(4 * _WORST_POINTS, 4) // 4]
        sampler = self._sampler_of(points)
        worst = sampler.at(points[rows], constraint.places[0])
        return Measurement(float(ratios.max()), sampler.full(worst).tolist())

    def _sampler_of(self, points: Points) -> Sampler:
        """A caller's points are full, even where the gauge's own are compact."""
        if points.values.shape[1] == self._sampler.layout.columns:
            return self._sampler
        return Sampler(self.space, Layout.full(self.space.size), self._sampler.rng)

    def _evaluator(self, points: Points) -> Evaluator:
        if points.values.shape[1] == self.space.size:
            return Evaluator(self.space.values(points.values, points.normals))
        return Evaluator(self.space.values_in(self._sampler.layout, points))

    def _counts(self, points: Points, each: range) -> Array:
        """How many of these coordinates each row of a reading stands for."""
        if points.values.shape[1] == self.space.size:
            return np.ones((len(each), 1))
        return points.counts.T[self._sampler.layout.class_of == self.space.spans.index(each)]

    def _total(self, values: Array, reading: Reading, points: Points) -> Array:
        return (values * self._counts(points, reading.each)).sum(0) if reading.each else values

    @property
    def residuals(self) -> dict[str, float]:
        return {label: found.residual for label, found in self.measurements.items()}

    def scale_at(self, label: str, point: list[float], across: tuple[sp.Expr, int] | None) -> float:
        """With `across`, for a delta: only the highest derivatives across its cut count."""
        constraint = next(c for c in self.constraints if c.label == label)
        usual = self._usual_scales[label] if self.measurements else 0.0
        flat = None if across is None else self.space.flat(across[0])
        if constraint.kind is Kind.EQUATION:
            values = np.array([point])
            here = Points(values, np.ones_like(values), np.zeros_like(values))
            scale = float(self.pointwise(constraint, here, flat)[1][0])
            usual = scale or (usual if across is None else 0.0)
        return usual if across is None else usual * self.lengths[flat] ** across[1]

    def value_of(self, expr: sp.Expr, point: list[float]) -> float:
        return float(self.space.evaluate(expr, np.array([point]))[0])

    def pointwise(
        self, constraint: Constraint, points: Points, across: int | None = None
    ) -> tuple[Array, Array]:
        """The residual and its scale."""
        data, readings = self._sampled(constraint, points)
        listed = split(constraint, self.space).operator.readings
        with np.errstate(all="ignore"):
            caps = {s: _HEADROOM * self._suggested(r, self._sizes) for s, r in listed.items()}
            capped = {s: np.clip(np.nan_to_num(v), -caps[s], caps[s]) for s, v in readings.items()}
            residual, slopes = self._apply(constraint, points, data, readings)
            modest = self._apply(constraint, points, data, capped)[1]
            scale = _finite(np.abs(self._source(constraint, points, data, readings))) * (
                across is None
            )
            orders = {s: order_in(reading, across) for s, reading in listed.items()}
            floors = [np.full(len(points), np.inf)]
            for symbol, reading in listed.items():
                if orders[symbol] == max(orders.values()):
                    gain = np.fmin(*(np.abs(own.get(symbol, 0.0)) for own in (slopes, modest)))
                    typical, floor = self._typical(reading)
                    part = gain * np.minimum(np.abs(capped[symbol]) + typical, caps[symbol])
                    least = gain * min(floor, caps[symbol]) + 0 * part
                    scale = scale + self._total(part, reading, points)
                    least = self._total(least, reading, points)
                    floors.append(np.where(least > 0, least, np.inf))
            # Only the weakest term gets a floor. A strong one that vanishes must hide no other.
            scale = scale + _finite(np.min(floors, axis=0))
        return np.broadcast_to(residual, (len(points),)), _finite(scale + np.zeros(len(points)))

    @cached_property
    def _sizes(self) -> dict[int, float]:
        """How large the data make each unknown. One that has no data takes it from the others."""
        samples = []
        for constraint in self.constraints:
            points = fresh_points(self.space, constraint, self.seed, self._is_compact)[1][::8]
            data, readings = self._sampled(constraint, points)
            slopes = self._apply(constraint, points, data, readings)[1]
            listed = split(constraint, self.space).operator.readings
            gains = np.zeros(len(self.formulas))
            for symbol, reading in listed.items():
                slope = _finite(np.abs(slopes.get(symbol, 0.0)) + np.zeros_like(readings[symbol]))
                unit = self._suggested(reading, {reading.unknown: 1.0})
                gains[reading.unknown] += np.median(self._total(slope, reading, points)) * unit
            source = _finite(np.abs(self._source(constraint, points, data, readings)))
            samples.append((float(np.max(source)), gains[: self.unknowns]))
        sizes: dict[int, float] = {}
        for _ in range(self.unknowns):
            known = dict(sizes)
            for datum, gains in samples:
                drive = datum + sum(gains[k] * size for k, size in known.items())
                for k in np.flatnonzero(gains).tolist():
                    if drive and k not in known:
                        sizes[k] = max(sizes.get(k, 0.0), float(drive / gains[k]))
        # With no data at all, only an eigenfunction may have any size.
        is_free = sizes or len(self.formulas) > self.unknowns
        return sizes if is_free else dict.fromkeys(range(self.unknowns), 1.0)

    def _suggested(self, reading: Reading, sizes: dict[int, float]) -> float:
        """The size of a derivative that varies once across the domain."""
        each = self.lengths[reading.each.start] ** reading.order if reading.each else 1.0
        return (
            sizes.get(reading.unknown, np.inf) / np.prod(self.lengths[list(reading.fixed)]) / each
        )

    def _sampled(self, constraint: Constraint, points: Points) -> tuple[dict, dict]:
        parts = split(constraint, self.space)
        evaluators = [self._evaluator(self._sampler_of(points).at(points, p)) for p in parts.places]
        base = evaluators[0] if len(evaluators) == 1 else self._evaluator(points)
        data = parts.sample_by(base, len(points))
        readings = parts.operator.readings.items()
        return data, {s: self._read(r, evaluators[r.site], len(points)) for s, r in readings}

    def _apply(
        self, constraint: Constraint, points: Points, data: dict, readings: dict
    ) -> tuple[Array, dict]:
        operator = split(constraint, self.space).operator
        counts = {
            r.each: self._counts(points, r.each) for r in operator.readings.values() if r.each
        }
        with np.errstate(all="ignore"):
            return operator({**data, **readings}, counts)

    def _source(self, constraint: Constraint, points: Points, data: dict, readings: dict) -> Array:
        zeros = {symbol: np.zeros_like(values) for symbol, values in readings.items()}
        return self._apply(constraint, points, data, zeros)[0]

    def _read(self, reading: Reading, value: Evaluator, count: int) -> Array:
        return read(self.formulas[reading.unknown], reading, self.space, value, count)

    def _typical(self, reading: Reading) -> tuple[Array, float]:
        """Its size in the domain, and the size that the formula's spread suggests.

        By percentiles, so that a pole cannot make everything else look small.
        """
        if reading not in self._typical_sizes:
            count = len(self._interior)
            own = np.abs(_finite(self._read(reading, self._inside, count)))
            values = _finite(
                np.broadcast_to(self._inside(self.formulas[reading.unknown]), (count,))
            )
            spread = np.ptp(np.percentile(values, [10, 90])) + 1e-5 * np.abs(np.median(values))
            spread = spread or self._sizes.get(reading.unknown, 0.0)
            floor = self._suggested(reading, {reading.unknown: spread}) / len(reading.each or [0])
            own = own.ravel() if self._is_compact else own
            self._typical_sizes[reading] = np.percentile(own, 90, axis=-1, keepdims=True), floor
        return self._typical_sizes[reading]


def order_in(reading: Reading, flat: int | None) -> int:
    if flat is None:
        return 0
    return reading.fixed.count(flat) + reading.order * (flat in (reading.each or ()))


def _finite(values: Array) -> Array:
    return np.nan_to_num(values, nan=0.0, posinf=0.0, neginf=0.0)


def relative(residual: Array, scale: Array) -> Array:
    """In [0, 1]; NaN where the formula is not finite."""
    with np.errstate(all="ignore"):
        return np.abs(residual) / (np.abs(residual) + scale + 1e-300)
