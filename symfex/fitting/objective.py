"""The loss: weighted residuals of sampled constraints, as a function of jets."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any

import numpy as np
import sympy as sp

from symfex.fitting.jets import Algebra, Array, Component, factorial
from symfex.fitting.sites import Sites
from symfex.problem.layout import Points
from symfex.problem.residual import Operator, Reading, Stage
from symfex.resident import Resident


@dataclass(frozen=True)
class Sample:
    """One constraint at some points: its operator, and nothing but numbers for its data."""

    operator: Operator
    data: dict[sp.Basic, Array]
    places: list[Points]
    weights: Array
    is_equation: bool = False

    def __len__(self) -> int:
        return len(self.weights)

    def __getitem__(self, rows: Array | slice) -> "Sample":
        data = {symbol: values[..., rows] for symbol, values in self.data.items()}
        places = [points[rows] for points in self.places]
        return Sample(self.operator, data, places, self.weights[rows], self.is_equation)

    @property
    def reads_only_values(self) -> bool:
        readings = self.operator.readings.values()
        return (
            len(readings) == 1 and self.operator.is_linear and not next(iter(readings)).total_order
        )

    def columns(self, reading: Reading, flats: Array) -> Array:
        each = reading.each or range(0)
        return np.flatnonzero((flats >= each.start) & (flats < each.stop))

    def components(self, reading: Reading, flats: Array) -> list[Component]:
        fixed = [int(np.flatnonzero(flats == flat)[0]) for flat in reading.fixed]
        moving = self.columns(reading, flats).tolist() if reading.each else [0]
        return [tuple(sorted(fixed + [column] * reading.order)) for column in moving]

    def evaluate(
        self, readings: dict[sp.Basic, Array], flats: Array
    ) -> tuple[Array, dict[sp.Symbol, Any]]:
        """Readings are (candidates, rows), after a leading axis of columns if they have one."""
        counts = {
            reading.each: self.places[0].counts.T[self.columns(reading, flats), None]
            for reading in self.operator.readings.values()
            if reading.each
        }
        data = {symbol: values[..., None, :] for symbol, values in self.data.items()}
        with np.errstate(all="ignore"):
            return self.operator({**data, **readings}, counts)

    def filled(self, value_of: Any, flats: Array) -> dict[sp.Basic, Array]:
        """Readings for one candidate, each of the constant `value_of(reading)`."""
        return {
            symbol: np.full(
                (len(self.columns(reading, flats)), 1, len(self))[0 if reading.each else 1 :],
                value_of(reading),
            )
            for symbol, reading in self.operator.readings.items()
        }

    def at_zero(self, flats: Array) -> Array:
        """The residual of u = 0: the data as the search sees them."""
        return self.evaluate(self.filled(lambda _: 0.0, flats), flats)[0].ravel()

    def relative(self) -> "Sample":
        """With the residual divided by the value of the first unknown."""
        readings, stages = self.operator.readings, self.operator.stages
        plain = (s for s, r in readings.items() if not r.total_order and not r.unknown)
        if (value := next(plain, None)) is None:
            return self
        last, quotient = stages[-1].symbol, sp.Symbol("quotient", real=True)
        stage = Stage(quotient, last / value, {last: 1 / value, value: -last / value**2}, None)
        return replace(self, operator=Operator(readings, [*stages, stage]))

    def given(self, flats: Array) -> Array:
        """The values of the unknown, if it `reads_only_values`."""
        offsets, slopes = self.evaluate(self.filled(lambda _: 0.0, flats), flats)
        (slope,) = slopes.values()
        offsets = np.nan_to_num(offsets, posinf=0, neginf=0)
        return np.ravel(-offsets / np.where(slope, slope, np.inf))


def rms(values: Array) -> float:
    return float(np.sqrt(np.mean(np.square(values)))) if np.size(values) else 0.0


def variation(values: Array) -> float:
    """How much values vary; but not so far below their size that round-off would show."""
    spread, size = float(np.std(values)), rms(values)
    return max(spread, 0.02 * size) if spread > 1e-9 * size else size


def value_sample(points: Points, targets: Array, unknown: int = 0) -> Sample:
    """u = targets at the points, weighted so that the loss is a relative error."""
    value, target, result = sp.symbols("reading0 data0 sum0", real=True)
    stage = Stage(result, value - target, {value: sp.S.One}, None)
    operator = Operator({value: Reading(0, unknown, (), None, 0)}, [stage])
    weights = np.full(len(targets), 1 / ((variation(targets) or 1.0) * np.sqrt(len(targets))))
    return Sample(operator, {target: targets}, [points], weights)


class Objective(Resident):
    """Row k of the residual is read at site k; periodic rows also read a site beyond the rows."""

    def __init__(
        self, samples: Sequence[Sample], flats: Array, unknowns: int, has_eigenvalue: bool = False
    ) -> None:
        """An eigenvalue counts as the last unknown."""
        self.has_eigenvalue = has_eigenvalue
        self.samples, self.flats, self.unknowns = list(samples), flats, unknowns
        ends = np.cumsum([0, *map(len, samples)]).tolist()
        self.rows = [slice(start, stop) for start, stop in zip(ends, ends[1:], strict=False)]
        self.count = ends[-1]
        places = [sample.places[0] for sample in samples]
        self._sites = [[rows] for rows in self.rows]
        for sample, sites in zip(samples, self._sites, strict=True):
            for points in sample.places[1:]:
                start = sum(map(len, places))
                sites.append(slice(start, start + len(points)))
                places.append(points)
        self.points = Points.join(places)
        self._components = [
            {s: sample.components(r, flats) for s, r in sample.operator.readings.items()}
            for sample in samples
        ]
        wanted = [c for table in self._components for listed in table.values() for c in listed]
        self.sites = Sites(self.points.values, self.points.counts, flats, Algebra(wanted))
        self._indices = [
            {
                symbol: ([self.sites.algebra.index[c] for c in listed], factorial(listed[0]))
                for symbol, listed in table.items()
            }
            for table in self._components
        ]
        self._nonlinear = [k for k, sample in enumerate(samples) if not sample.operator.is_linear]
        self.is_linear = not self._nonlinear

    @cached_property
    def is_moderate(self) -> bool:
        """Whether its points and weights leave trees room within single precision."""
        extents = np.abs(self.points.values).max(0)
        weights = np.concatenate([sample.weights for sample in self.samples])
        sizes = np.abs(np.log10(np.r_[extents[extents > 0] ** 2, weights]))
        return bool(sizes.max() < 7 and self.points.counts.max() == 1)

    def _arguments(self) -> tuple[Any, ...]:
        return self.samples, self.flats, self.unknowns, self.has_eigenvalue

    def __call__(self, jets: Array) -> tuple[Array, Array]:
        """From jets (candidates, unknowns, components, sites): residuals, and slopes by jets."""
        offset, constant_slopes = self._linear_part
        residuals = self.folded(np.einsum("bucs,ucs->bs", jets, constant_slopes[0])) + offset
        slopes = np.broadcast_to(constant_slopes, jets.shape)
        if self._nonlinear:
            slopes = slopes.copy()
            for k in self._nonlinear:
                self._fill(k, jets, residuals, slopes)
        return residuals, slopes

    def folded(self, by_site: Array) -> Array:
        """Add up the sites of each row, along the last axis."""
        by_row = by_site[..., : self.count]
        for rows, *others in self._sites:
            for sites in others:
                by_row[..., rows] += by_site[..., sites]
        return by_row

    @cached_property
    def _linear_part(self) -> tuple[Array, Array]:
        jets = np.zeros((1, self.unknowns, self.sites.algebra.size, self.sites.count))
        offset, slopes = np.zeros((1, self.count)), np.zeros_like(jets)
        for k in range(len(self.samples)):
            if k not in self._nonlinear:
                self._fill(k, jets, offset, slopes)
        return offset, slopes

    def _fill(self, k: int, jets: Array, residuals: Array, slopes: Array) -> None:
        sample, sites, indices = self.samples[k], self._sites[k], self._indices[k]
        readings: dict[sp.Basic, Array] = {}
        for symbol, reading in sample.operator.readings.items():
            components, scale = indices[symbol]
            values = scale * jets[:, reading.unknown, :, sites[reading.site]][:, components]
            readings[symbol] = values.transpose(1, 0, 2) if reading.each else values[:, 0]
        residual, by_reading = sample.evaluate(readings, self.flats)
        residuals[:, self.rows[k]] = residual * sample.weights
        for symbol, reading in sample.operator.readings.items():
            components, scale = indices[symbol]
            slope = by_reading.get(symbol, 0.0) * (scale * sample.weights)
            slope = np.broadcast_to(slope, (len(components), len(jets), len(sample)))
            slopes[:, reading.unknown, :, sites[reading.site]][:, components] += slope.transpose(
                1, 0, 2
            )
