"""The wall between a problem and the search: only operators, points and numbers cross it."""

from copy import copy
from dataclasses import replace
from functools import cached_property, partial

import numpy as np
import sympy as sp

from symfex.fitting.objective import Objective, Sample, value_sample
from symfex.fitting.probes import Link, Probe, graph_of
from symfex.fitting.scaling import Scales
from symfex.problem.constraints import Constraint, Kind
from symfex.problem.layout import Group, Layout, Points
from symfex.problem.numeric import Array, Evaluator
from symfex.problem.residual import split
from symfex.problem.sampling import FEW_COORDINATES, Sampler
from symfex.problem.space import Space
from symfex.problem.symmetry import MAX_CLASSES, is_large_and_uniform

_OVERSAMPLING, _PROBE_BASES = 12, 6


class Source:
    """Draws objectives for a problem, and tells the plain geometry of its coordinates."""

    def __init__(
        self,
        space: Space,
        constraints: list[Constraint],
        layout: Layout,
        unknowns: int,
        has_eigenvalue: bool,
        seed: int,
        spread: bool = True,
    ) -> None:
        self._space, self._constraints, self._seed, self._spread = space, constraints, seed, spread
        self.layout, self.flats = layout, layout.flat
        self.functions, self.has_eigenvalue = unknowns, has_eigenvalue
        self.unknowns, self.seeks_the_lowest = unknowns + has_eigenvalue, has_eigenvalue
        self.time = None if space.time is None else space.flat(space.time)
        self.is_ball, self.is_box = bool(space.ball), not (space.ball or space.levels)
        self.vectors = [space.span(vector) for vector in space.vectors]
        self.size, self.paths = space.size, space.paths
        self._placer = self._sampler(0)
        self.low, self.high = self._placer.low, self._placer.high

    def _with_layout(self, layout: Layout) -> "Source":
        return Source(
            self._space,
            self._constraints,
            layout,
            self.functions,
            self.has_eigenvalue,
            self._seed,
            self._spread,
        )

    @cached_property
    def untied(self) -> "Source":
        """With each coordinate in a class of its own."""
        if len(self.layout.classes) == self.size:
            return self
        return self._with_layout(Layout([range(flat, flat + 1) for flat in range(self.size)]))

    @cached_property
    def wide(self) -> "Source":
        """With a column for each coordinate, which a typical point of a path needs."""
        is_narrow = self.layout.columns < self.size
        if is_narrow and self.paths is not None and self.size <= MAX_CLASSES:
            return self._with_layout(Layout(self.layout.classes, self.size))
        return self

    def noisiness(self, parameters: int) -> float:
        """How many times the usual rows a fit needs. The tails of paths are seldom drawn."""
        return 1.0 if self.paths is None else 1.0 + 500 / (parameters + 200)

    @cached_property
    def probes(self) -> list[Probe]:
        """One for each constraint, but for those on a Region's walls, which a step would leave."""
        full, found = self._with_layout(Layout.full(self.size)), []
        sampler = Sampler(self._space, full.layout, np.random.default_rng(self._seed), False)
        for number, constraint in enumerate(self._constraints):
            is_boundary = constraint.kind is Kind.BOUNDARY
            if is_boundary and not (self.is_box or self.is_ball):
                continue
            points = sampler.of(constraint, _PROBE_BASES)
            sample = full.sample_at(number, points)
            gives_values = sample.reads_only_values and not sample.is_equation
            respond = partial(full._response, number, gives_values, points[:1])  # noqa: SLF001
            if gives_values or sample.is_equation:
                shape = (points.values, sampler.low, sampler.high, sampler.spatial)
                found.append(
                    Probe(respond, *shape, gives_values, is_boundary, is_boundary and self.is_ball)
                )
        return found

    @cached_property
    def graph(self) -> set[Link]:
        """The pairs of flat coordinates that act on each other."""
        is_known = self.size <= MAX_CLASSES and len(self.layout.classes) > 1 + (
            self.time is not None
        )
        return graph_of(self.probes) if is_known else set()

    def _response(self, number: int, gives_values: bool, like: Points, values: Array) -> Array:
        shape = values.shape
        points = Points(values, np.ones(shape), np.broadcast_to(like.normals, shape))
        sample = self.sample_at(number, points)
        if gives_values:
            return sample.given(self.flats)
        # An eigenproblem has no source. Its data are its coefficients.
        readings = sample.filled(lambda _: float(self.has_eigenvalue), self.flats)
        return np.broadcast_to(sample.evaluate(readings, self.flats)[0].ravel(), len(values))

    def sample_at(self, number: int, points: Points) -> Sample:
        """One constraint at these points, with no weights. The equations come first."""
        return self._sampled(self._constraints[number], self._placer, points)

    def groups_of(self, span: range) -> tuple[Group, ...]:
        return tuple(group for group in self.layout.classes if group[0] in span)

    def objective(self, rows: int, stream: int, zoom: float = 1.0) -> Objective:
        return self.objective_of(self.samples(rows, stream, zoom))

    def objective_of(self, samples: list[Sample]) -> Objective:
        return Objective(samples, self.flats, self.unknowns, self.has_eigenvalue)

    def interior(self, count: int, stream: int) -> Points:
        return self._sampler(stream).interior(count)

    @cached_property
    def extremes(self) -> Points:
        """Points at which sums over the coordinates come near their least and greatest values."""
        sampler = self._sampler(9)
        if self.paths is not None:
            return sampler.interior(2_000)
        parts = [sampler.interior(400), sampler.boundary(200)]
        if self.is_box:
            shares = np.repeat(np.linspace(0, 1, 201)[:, None], self.layout.columns, axis=1)
            shares[:, ~sampler.spatial] = sampler.rng.integers(2, size=(201, 1))
            diagonal = self.low + shares * (self.high - self.low)
            parts.append(Points(diagonal, parts[0].counts[:201], diagonal))
        return Points.join(parts)

    def samples(self, rows: int, stream: int, zoom: float = 1.0) -> list[Sample]:
        """About `rows` weighted rows. With a `zoom` below 1, they close in on the `anchor`."""
        samples = self._unweighted(rows, stream, zoom) + self._normalisation
        equations = sum(sample.is_equation for sample in samples)
        weighted = []
        for sample, scale in zip(samples, self.scales.of_samples, strict=True):
            share = equations if sample.is_equation else len(samples) - equations
            weights = np.full(len(sample), 1 / (scale * np.sqrt(max(1, len(sample)) * share)))
            weighted.append(replace(sample, weights=weights))
        return [sample for sample in weighted if len(sample)]

    @cached_property
    def scales(self) -> Scales:
        samples = self._unweighted(200, 0, 1.0) + self._normalisation
        return Scales(samples, self.flats, self.high - self.low, self.unknowns)

    @cached_property
    def anchor(self) -> tuple[int, float] | None:
        """The column and value from which an initial value problem starts."""
        column = 0 if self.size == 1 else None
        if self.time is not None:
            column = int(np.flatnonzero(self.flats == self.time)[0])
        if column is None:
            return None
        sampler = self._sampler(0)
        starts = [
            sampler.at(sampler.of(constraint, 8), place).values[:, column]
            for constraint in self._constraints
            if constraint.kind is not Kind.EQUATION
            for place in constraint.places
        ]
        fixed = {float(v[0]) for v in starts if np.ptp(v) == 0}
        spanning = self.size == 1 and any(np.ptp(v) > 0 for v in starts)
        return (column, fixed.pop()) if len(fixed) == 1 and not spanning else None

    def starts_at_anchor(self, sample: Sample) -> bool:
        if self.anchor is None or sample.is_equation:
            return False
        return bool(np.all(sample.places[0].values[:, self.anchor[0]] == self.anchor[1]))

    @property
    def is_normalised(self) -> bool:
        """Whether the scale of an eigenfunction is symfex's choice, not the problem's."""
        return bool(self._normalisation)

    def unnormalised(self) -> "Source":
        """For an eigenfunction whose scale is already fixed."""
        source = copy(self)
        source.__dict__.pop("scales", None)
        source.__dict__["_normalisation"] = []
        return source

    @cached_property
    def _normalisation(self) -> list[Sample]:
        """Zero solves a homogeneous eigenproblem, so pin the value at one central point."""
        if not self.has_eigenvalue:
            return []
        if any(np.any(sample.at_zero(self.flats)) for sample in self._unweighted(60, 0, 1.0)):
            return []
        points = self.interior(64, 0)
        target = self.low + 0.49 * (self.high - self.low)
        central = Points(target[None], points.counts[:1], points.normals[:1])
        points = Points.join([central[self._sampler(0).contains(central)], points])
        distance = (points.counts * ((points.values - target) / (self.high - self.low)) ** 2).sum(1)
        return [value_sample(points[np.argmin(distance, keepdims=True)], np.ones(1))]

    def _sampler(self, stream: int) -> Sampler:
        rng = np.random.default_rng([self._seed, stream])
        return Sampler(self._space, self.layout, rng, self._spread)

    def _unweighted(self, rows: int, stream: int, zoom: float) -> list[Sample]:
        sampler = self._sampler(stream)
        equations = [c for c in self._constraints if c.kind is Kind.EQUATION]
        conditions = [c for c in self._constraints if c.kind is not Kind.EQUATION]
        shares = np.array([2.0 if c.kind is Kind.BOUNDARY else 1.0 for c in conditions])
        shares *= [1 + self._fixes_time(condition) for condition in conditions]
        counts = np.maximum(6, 0.5 * rows * shares / max(shares.sum(), 1)).astype(int)
        samples, starts = [], []
        for condition, count in zip(conditions, counts, strict=True):
            samples.append(self._drawn(condition, sampler, count, zoom))
            if self.time is not None and self.size > 1 and self.starts_at_anchor(samples[-1]):
                starts.append(samples[-1].places[0])
        left = max(rows - sum(map(len, samples)), rows // 2)
        count = int(left / len(equations) ** 0.6)
        # Where the initial data are known, the equation gives the rates of change directly.
        extra = [starts[0][: count // 4]] if starts and not self.paths else []
        if samples and self.size <= FEW_COORDINATES and not self.paths:
            edges = Points.join([sample.places[0] for sample in samples])
            extra.append(
                sampler.near(edges[sampler.rng.integers(len(edges), size=count // 8)], (1, 4))
            )
        return [
            self._drawn(equation, sampler, count, zoom, extra) for equation in equations
        ] + samples

    def _fixes_time(self, constraint: Constraint) -> bool:
        time = self._space.time
        return time is not None and all(not place.has(time) for place in constraint.places)

    def _drawn(
        self,
        constraint: Constraint,
        sampler: Sampler,
        count: int,
        zoom: float,
        extra: list[Points] | None = None,
    ) -> Sample:
        count -= sum(map(len, extra or []))
        choosy = self.size <= FEW_COORDINATES and count < 400
        points = self._zoomed(
            sampler.of(constraint, count * (_OVERSAMPLING if choosy else 1)), zoom
        )
        if choosy:
            drawn = self._sampled(constraint, sampler, points)
            points = points[_informative(drawn, self.flats, sampler, count)]
        sample = self._sampled(constraint, sampler, Points.join([points, *(extra or [])]))
        finite = np.ones(len(sample), bool)
        for values in sample.data.values():
            finite &= np.isfinite(values).reshape(-1, len(sample)).all(0)
        return sample[finite]

    def _zoomed(self, points: Points, zoom: float) -> Points:
        values = points.values.copy()
        if zoom < 1 and self.anchor is not None:
            column, start = self.anchor
            values[:, column] = start + zoom * (values[:, column] - start)
        return Points(values, points.counts, points.normals)

    def _sampled(self, constraint: Constraint, sampler: Sampler, points: Points) -> Sample:
        parts = split(constraint, self._space)
        places = [sampler.at(points, place) for place in parts.places]
        base = places[0] if len(places) == 1 else points
        if self._is_compact:
            data = parts.sample_by(Evaluator(self._space.values_in(self.layout, base)), len(base))
        else:
            starts = range(0, len(base), max(1, 1_000_000 // self.size))
            chunks = [self._data(constraint, base[k : k + starts.step]) for k in starts]
            data = {s: np.concatenate([c[s] for c in chunks], axis=-1) for s in parts.data}
        is_equation = constraint.kind is Kind.EQUATION
        return Sample(parts.operator, data, places, np.ones(len(points)), is_equation)

    @cached_property
    def _is_compact(self) -> bool:
        is_tied = len(self.layout.classes) == len(self._space.arguments)
        return is_tied and is_large_and_uniform(self._space, self._constraints)

    def _data(self, constraint: Constraint, points: Points) -> dict[sp.Basic, Array]:
        parts, layout = split(constraint, self._space), self.layout
        full, normals = (layout.expand(a, points.counts) for a in (points.values, points.normals))
        data = parts.sample(full, normals)
        for symbol, datum in parts.data.items():
            if datum.each:
                spread_out = np.zeros_like(full)
                spread_out[:, datum.each.start : datum.each.stop] = data[symbol].T
                compact = layout.compress(spread_out, points.counts)
                data[symbol] = compact[:, layout.columns_in(datum.each)].T
        return data


def _informative(sample: Sample, flats: Array, sampler: Sampler, count: int) -> Array:
    """Rows to keep: distinct ones, a third of them where the data change fastest."""
    scaled = (sample.places[0].values - sampler.middle) / sampler.half
    distinct = np.sort(np.unique(scaled, axis=0, return_index=True)[1])
    if len(distinct) <= count:
        return distinct
    scaled, data = scaled[distinct], np.nan_to_num(sample.at_zero(flats))[distinct]
    if np.count_nonzero(np.ptp(scaled, axis=0)) > 2 or not np.ptp(data):
        return distinct[:count]
    squares = (scaled**2).sum(1)
    distances = squares[:, None] + squares - 2 * scaled @ scaled.T
    np.fill_diagonal(distances, np.inf)
    change = np.abs(data - data[distances.argmin(1)])
    urgency = sampler.rng.exponential(size=len(change)) / (change + 1e-9 * change.max() + 1e-300)
    order = np.concatenate([np.argsort(urgency)[: count // 3], np.arange(len(change))])
    return distinct[list(dict.fromkeys(order.tolist()))[:count]]
