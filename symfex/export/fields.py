"""The arrays that a picture shows: values, errors, pieces, cells, and times worth a profile."""

import warnings
from dataclasses import dataclass

import numpy as np
import sympy as sp

from symfex.errors import RunError, SymfexWarning
from symfex.export.text import cells_in
from symfex.problem.calculus import REDUCTIONS
from symfex.problem.layout import Layout, Points
from symfex.problem.numeric import Array
from symfex.problem.real_system import in_real_parts
from symfex.problem.sampling import Sampler
from symfex.problem.switches import STEPS, SWITCHES
from symfex.proof.residuals import Gauge
from symfex.result.data import Result
from symfex.result.reference import exact_formulas

_PROFILES, _SETTLED = 5, 0.97


@dataclass(frozen=True)
class Field:
    """One real function: an unknown, or a part of a complex one."""

    name: str
    expr: sp.Expr
    values: Array
    reference: Array | None


class Fields:
    """Of a result on a finite domain, with no parameters. Values are NaN outside the domain."""

    def __init__(self, result: Result) -> None:
        self.result, self.space = result, result.problem.space
        layout, rng = Layout.full(self.space.size), np.random.default_rng(0)
        self.sampler = sampler = Sampler(self.space, layout, rng, spread=False)
        self.low, self.high = sampler.low.copy(), sampler.high.copy()
        # Coordinates that a picture does not show stay at this point.
        offset = sampler.interior(1).values[0] - sampler.middle
        self.base = sampler.middle + (0 if self.space.ball else 0.5) * offset

    def grid(self, lines: dict[int, Array]) -> Array:
        """Points through `base`. The first of the flat coordinates varies fastest."""
        mesh = np.meshgrid(*list(lines.values())[::-1], indexing="ij")[::-1]
        points = np.tile(self.base, (mesh[0].size, 1))
        points[:, list(lines)] = np.stack(mesh, -1).reshape(-1, len(lines))
        return points

    def line(self, flat: int, count: int) -> Array:
        return np.linspace(self.low[flat], self.high[flat], count)

    def at(self, points: Array, with_reference: bool = False) -> list[Field]:
        result, mask = self.result, self._mask(points)
        with warnings.catch_warnings():
            # No pixel shows the last digits of a series.
            warnings.simplefilter("ignore", SymfexWarning)
            columns = result(points).reshape(len(points), -1).T * mask
        exacts = exact_formulas(result.problem) if with_reference else [None] * len(columns)
        parts = {"Re ": np.real, "Im ": np.imag} if result.is_complex else {"": np.real}
        found = []
        for (unknown, expr), values, exact in zip(
            result.exprs.items(), columns, exacts, strict=True
        ):
            wanted = None
            if exact is not None:
                wanted = self.space.evaluate(exact, points, result.is_complex) * mask
                if result.eigenvalue is not None and wanted.any():
                    wanted *= np.nansum(wanted.conj() * values) / np.nansum(np.abs(wanted) ** 2)
            found += [
                Field(
                    f"{mark}{unknown}", expr, part(values), None if wanted is None else part(wanted)
                )
                for mark, part in parts.items()
            ]
        return found

    def residuals(self, points: Array) -> Array | None:
        """The largest of any equation. None if one holds a callable, which a saved run lacks."""
        problem, formulas = self.result.problem, tuple(self.result.formulas)
        if self.result.is_complex:
            system, formulas = in_real_parts(problem, formulas)
            problem = system.problem
        whole = Points(points, np.ones_like(points), np.zeros_like(points))
        starts = range(0, len(points), max(1, 200_000 // self.space.size))
        try:
            gauge = Gauge(problem, formulas)
            rows = [
                np.concatenate([gauge.pointwise(c, whole[k : k + starts.step])[0] for k in starts])
                for c in problem.constraints[: len(problem.equations)]
            ]
        except RunError:
            return None
        return np.abs(rows).max(0) * self._mask(points)

    def pieces(self, expr: sp.Expr, points: Array) -> Array:
        """A number for each point, which is the same wherever the formula takes the same branch."""
        label = np.zeros(len(points), int)
        if isinstance(expr, (*REDUCTIONS, sp.Integral)) or not expr.has(*SWITCHES):
            return label
        if isinstance(expr, sp.Piecewise):
            values, cases = zip(*expr.args, strict=True)
            choice = np.argmax([self.space.evaluate(case, points) for case in cases], 0)
            inner = np.array([self.pieces(value, points) for value in values])
            parts = [choice, inner[choice, np.arange(len(points))]]
        else:
            parts = [self.pieces(arg, points) for arg in expr.args]
        if isinstance(expr, sp.Max | sp.Min):
            table = np.array([self.space.evaluate(arg, points) for arg in expr.args])
            parts.append(table.argmax(0) if isinstance(expr, sp.Max) else table.argmin(0))
        elif isinstance(expr, STEPS):
            parts.append(self.space.evaluate(expr.args[0], points) > 0)
        return np.unique(np.array(parts, int), axis=1, return_inverse=True)[1].ravel()

    def cells(self, expr: sp.Expr, shown: list[int]) -> tuple[Array, Array]:
        """The ends, in the `shown` coordinates, of the cells that a slice through `base` meets."""
        lows, highs = [np.empty((0, len(shown)))], [np.empty((0, len(shown)))]
        for cells, inputs in cells_in(expr):
            if not all(isinstance(entry, sp.Symbol | sp.Indexed) for entry in inputs):
                continue
            flats = [self.space.flat(entry) for entry in inputs]
            if set(shown) <= set(flats):
                is_met = (cells.lows <= self.base[flats]) & (self.base[flats] < cells.highs)
                rows = (is_met | np.isin(flats, shown)).all(1)
                columns = [flats.index(flat) for flat in shown]
                lows.append(cells.lows[rows][:, columns])
                highs.append(cells.highs[rows][:, columns])
        return np.concatenate(lows), np.concatenate(highs)

    def eventful_times(self, time: int, along: int, may_end_early: bool) -> Array:
        """Round times, between which the solution changes by about equal amounts.

        If it `may_end_early`, the time in which next to nothing happens is cut off.
        """
        shares = np.unique(np.r_[np.geomspace(1e-4, 1, 40), np.linspace(0, 1, 40)])
        start, length = self.low[time], self.high[time] - self.low[time]
        points = self.grid({along: self.line(along, 26)[1:-1], time: start + length * shares})
        table = np.hstack([own.values.reshape(len(shares), -1) for own in self.at(points)])
        steps = np.abs(np.nan_to_num(np.diff(table, axis=0), posinf=0, neginf=0)).sum(1)
        way = np.r_[0, np.cumsum(steps + 1e-9 * (steps.sum() or 1) * np.diff(shares))]
        end = np.interp(_SETTLED * way[-1], way, shares)
        if may_end_early and end < 0.7:
            self.high[time] = start + length * float(f"{1.2 * end:.1g}")
        last = np.interp((self.high[time] - start) / length, shares, way)
        inner = length * np.interp(np.linspace(0, last, _PROFILES)[1:-1], way, shares)
        return np.unique([start, *(start + float(f"{t:.2g}") for t in inner), self.high[time]])

    def _mask(self, points: Array) -> Array:
        is_inside = self.sampler.contains(Points(points, np.ones_like(points), points))
        return np.where(is_inside, 1.0, np.nan)
