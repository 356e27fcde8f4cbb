"""Heatmaps on 2-D slices, curves in 1-D, and the search's history."""

from collections.abc import Sequence
from dataclasses import replace
from os import PathLike
from typing import Any

import numpy as np
import sympy as sp

from symfex.errors import RunError, SymfexError, suggest
from symfex.export.text import cells_in
from symfex.lowering.program import real_parts
from symfex.problem.layout import Layout, Points
from symfex.problem.numeric import Array
from symfex.problem.real_system import in_real_parts
from symfex.problem.sampling import Sampler, uniform_points
from symfex.problem.space import Space
from symfex.problem.windows import window
from symfex.proof.residuals import Gauge
from symfex.result.data import Result
from symfex.result.reference import exact_formulas


def _figure(rows: int, columns: int) -> tuple[Any, Any]:
    try:
        from matplotlib.figure import Figure
    except ImportError:
        raise SymfexError("Plots need Matplotlib: pip install matplotlib") from None
    figure = Figure(figsize=(4.3 * columns, 3.5 * rows), layout="constrained")
    return figure, figure.subplots(rows, columns, squeeze=False)


def saved(figure: Any, path: str | PathLike[str] | None) -> Any:
    if path is not None:
        try:
            figure.savefig(path, dpi=130)
        except (OSError, ValueError) as error:
            raise SymfexError(f"Cannot save the picture as {path}: {error}") from error
    return figure


def _label(name: Any) -> str:
    return str(name).replace("$", r"\$").replace("re·", "Re ").replace("im·", "Im ")


def _flat(space: Space, given: Any) -> int:
    """A coordinate by its column number or its name."""
    text = str(given).strip()
    if text.isdigit() and int(text) < space.size:
        return int(text)
    names = [str(space.coordinate(flat)) for flat in range(space.size)]
    if text not in names:
        raise SymfexError(f"There is no coordinate '{text}'. {suggest(text, names[:12])}")
    return names.index(text)


def _panels(solution: Result, sampler: Sampler, grid: Array) -> list[list[tuple[str, Array]]]:
    """For each unknown: reference, result and error; or result and residual."""
    space, panels = sampler.space, []
    points = Points(grid, np.ones_like(grid), np.zeros_like(grid))
    mask = np.where(sampler.contains(points), 1.0, np.nan)
    equations = solution.problem.constraints[: len(solution.problem.equations)]
    for k, ((unknown, expr), exact) in enumerate(
        zip(solution.exprs.items(), exact_formulas(solution.problem), strict=True)
    ):
        found = space.evaluate(expr, grid) * mask
        if exact is not None:
            wanted = space.evaluate(exact, grid) * mask
            if solution.eigenvalue is not None and wanted.any():
                wanted *= np.nansum(found * wanted) / np.nansum(wanted**2)
            panels.append(
                [
                    (f"reference {unknown}", wanted),
                    (f"result {unknown}", found),
                    (
                        "absolute error" + f" of {unknown}" * (len(solution.exprs) > 1),
                        np.abs(found - wanted),
                    ),
                ]
            )
            continue
        panels.append([(f"result {unknown}", found)])
        equation, gauge = (
            equations[min(k, len(equations) - 1)],
            Gauge(solution.problem, solution.formulas),
        )
        step = max(1, 200_000 // space.size)
        try:
            parts = [
                gauge.pointwise(equation, points[n : n + step])[0]
                for n in range(0, len(grid), step)
            ]
        except RunError:
            continue  # The equation holds a callable, which a saved run lacks.
        # The equations of a complex problem come as two parts each.
        name = str(unknown)
        label = f"{name[:3]}equation {k // 2 + 1}" if name[2:3] == "·" else equation.label
        panels[-1].append((f"|residual| of {label}", np.abs(np.concatenate(parts)) * mask))
    return panels


def _boxes(expr: sp.Expr, space: Space, shown: list[int], base: Array) -> tuple[Array, Array]:
    """The ends, in the `shown` coordinates, of the cells that a slice through `base` meets."""
    lows, highs = [np.empty((0, len(shown)))], [np.empty((0, len(shown)))]
    for cells, inputs in cells_in(expr):
        if not all(isinstance(entry, sp.Symbol | sp.Indexed) for entry in inputs):
            continue
        flats = [space.flat(entry) for entry in inputs]
        if set(shown) <= set(flats):
            is_met = (cells.lows <= base[flats]) & (base[flats] < cells.highs)
            rows = (is_met | np.isin(flats, shown)).all(1)
            columns = [flats.index(flat) for flat in shown]
            lows.append(cells.lows[rows][:, columns])
            highs.append(cells.highs[rows][:, columns])
    return np.concatenate(lows), np.concatenate(highs)


def _draw_edges(axis: Any, lows: Array, highs: Array) -> None:
    """Two sides of each cell, so that no edge is drawn twice and looks stronger."""
    from matplotlib.collections import LineCollection

    corners = [np.c_[lows[:, 0], highs[:, 1]], lows, np.c_[highs[:, 0], lows[:, 1]]]
    lines = LineCollection(list(np.stack(corners, 1)), colors="white", linewidths=0.35, alpha=0.45)
    axis.add_collection(lines, autolim=False)


def solution_figure(solution: Result, slices: Sequence[Sequence[Any]] | None = None) -> Any:
    """Of an infinite domain it shows the window. The title names any values it picks."""
    own = solution.with_numbers({}, may_choose=True)
    own = replace(own, problem=window(own.problem))
    figure = _finite_figure(_as_real(own) if own.is_complex else own, slices)
    if solution.parameters:
        sample = solution.sample
        figure.suptitle(
            _label(", ".join(f"{symbol} = {value}" for symbol, value in sample.items()))
        )
    return figure


def _as_real(solution: Result) -> Result:
    """With the real and the imaginary part of each unknown as unknowns."""
    problem, space = solution.problem, solution.problem.space
    system, parts = in_real_parts(problem, solution.formulas)
    real, exact = system.problem.changed(), exact_formulas(problem)
    if None not in exact:
        scale = 1.0 + 0j
        if solution.eigenvalue is not None:
            points = uniform_points(space, 200, 0)
            found, wanted = (space.evaluate(e[0], points, True) for e in (solution.formulas, exact))
            scale = complex(np.vdot(wanted, found) / np.vdot(wanted, wanted))
        real.exact = dict(
            zip(real.unknowns, real_parts([scale * sp.S(e) for e in exact], space), strict=True)
        )
    eigenvalue = None if solution.eigenvalue is None else parts[-1]
    exprs = dict(zip(real.unknowns, parts, strict=False))
    return replace(solution, problem=real, exprs=exprs, eigenvalue=eigenvalue)


def _finite_figure(solution: Result, slices: Sequence[Sequence[Any]] | None) -> Any:
    """Coordinates outside a slice stay at one typical point of the domain."""
    space = solution.problem.space
    sampler = Sampler(space, Layout.full(space.size), np.random.default_rng(0), spread=False)
    if space.size == 1:
        return _curves(solution, sampler)
    pairs = [[_flat(space, name) for name in pair] for pair in slices or [(0, 1)]]
    if any(len(set(pair)) != 2 or len(pair) != 2 for pair in pairs):
        raise SymfexError("A slice is two different coordinates, such as x,t or 22,37.")
    base = sampler.middle + (0 if space.ball else 0.5) * (
        sampler.interior(1).values[0] - sampler.middle
    )
    side = 160 if space.size < 20 else 80 if space.size < 500 else 24
    rows = []
    for pair in pairs:
        axes_values = [np.linspace(sampler.low[flat], sampler.high[flat], side) for flat in pair]
        grid = np.tile(base, (side * side, 1))
        grid[:, pair] = np.stack(np.meshgrid(*axes_values), axis=-1).reshape(-1, 2)
        found = zip(solution.exprs.values(), _panels(solution, sampler, grid), strict=True)
        rows += [(pair, axes_values, expr, panels) for expr, panels in found]
    figure, axes = _figure(len(rows), max(len(panels) for *_, panels in rows))
    for row, (pair, axes_values, expr, panels) in zip(axes, rows, strict=True):
        lows, highs = _boxes(expr, space, pair, base)
        for axis, (title, values) in zip(row, panels, strict=False):
            is_error = not title.startswith(("result", "reference"))
            colours = (
                {"cmap": "magma", "vmin": 0, "vmax": np.nanmax(values, initial=1e-16)}
                if is_error
                else {"cmap": "viridis"}
            )
            mesh = axis.pcolormesh(
                *axes_values, values.reshape(side, side), rasterized=True, **colours
            )
            if title.startswith("result") and len(lows) > 1:
                _draw_edges(axis, lows, highs)
            figure.colorbar(mesh, ax=axis)
            axis.set(
                title=_label(title),
                xlabel=_label(space.coordinate(pair[0])),
                ylabel=_label(space.coordinate(pair[1])),
            )
    return figure


def _curves(solution: Result, sampler: Sampler) -> Any:
    grid = np.linspace(sampler.low, sampler.high, 3_000)
    figure, ((left, right),) = _figure(1, 2)
    for panels in _panels(solution, sampler, grid):
        for title, values in panels:
            axis = left if title.startswith(("result", "reference")) else right
            style = {"lw": 4, "alpha": 0.35} if title.startswith("reference") else {"lw": 1.2}
            axis.plot(grid[:, 0], values, label=_label(title), **style)
    boxes = [_boxes(expr, sampler.space, [0], grid[0]) for expr in solution.exprs.values()]
    if len(edges := np.unique(np.concatenate([ends for box in boxes for ends in box]))) > 2:
        left.vlines(edges, 0, 0.03, transform=left.get_xaxis_transform(), colors="0.4", lw=0.5)
    for axis in (left, right):
        axis.set(xlabel=_label(sampler.space.coordinate(0)))
        if axis.lines:
            axis.legend()
    return figure


def history_figure(solution: Result) -> Any:
    figure, ((left, right),) = _figure(1, 2)
    steps = [(scored, max(loss, 1e-17)) for scored, _, loss in solution.history]
    steps += [(solution.scored, steps[-1][1])] if steps else []
    left.step([n for n, _ in steps], [loss for _, loss in steps], where="post", marker=".")
    left.set(title="search", xlabel="candidates scored", ylabel="best residual", yscale="log")
    right.plot(
        [c.size for c in solution.candidates],
        [max(c.residual, 1e-17) for c in solution.candidates],
        "o-",
    )
    scale = "log" if solution.candidates else "linear"
    right.set(title="runners-up", xlabel="size", ylabel="residual", xscale=scale, yscale=scale)
    return figure
