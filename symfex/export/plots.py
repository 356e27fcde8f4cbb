"""Curves, heatmaps of slices with their profiles, and the search's history."""

from collections.abc import Sequence
from dataclasses import replace
from io import BytesIO
from os import PathLike
from typing import Any

import numpy as np

from symfex.errors import SymfexError, suggest
from symfex.export.fields import Field, Fields
from symfex.problem.numeric import Array
from symfex.problem.space import Space
from symfex.problem.summing import is_series
from symfex.problem.windows import window
from symfex.proof.status import Status
from symfex.result.data import Result

_MOST_PIECES = 60
_REFERENCE = {"lw": 4, "alpha": 0.25}


def _figure(rows: int, columns: int) -> tuple[Any, Any]:
    try:
        from matplotlib.figure import Figure
    except ImportError:
        raise SymfexError("Plots need Matplotlib: pip install matplotlib") from None

    class Picture(Figure):
        def _repr_png_(self) -> bytes:
            """A notebook shows only pyplot's figures by itself."""
            self.savefig(image := BytesIO(), format="png", dpi=90)
            return image.getvalue()

    figure = Picture(figsize=(4.3 * columns, 3.5 * rows), layout="constrained")
    return figure, figure.subplots(rows, columns, squeeze=False)


def saved(figure: Any, path: str | PathLike[str] | None) -> Any:
    if path is not None:
        try:
            figure.savefig(path, dpi=130)
        except (OSError, ValueError) as error:
            raise SymfexError(f"Cannot save the picture as {path}: {error}") from error
    return figure


def _label(name: Any) -> str:
    return str(name).replace("$", r"\$")


def _flat(space: Space, given: Any) -> int:
    """A coordinate by its column number or its name."""
    text = str(given).strip()
    if text.isdigit() and int(text) < space.size:
        return int(text)
    names = [str(space.coordinate(flat)) for flat in range(space.size)]
    if text not in names:
        raise SymfexError(f"There is no coordinate '{text}'. {suggest(text, names[:12])}")
    return names.index(text)


def solution_figure(solution: Result, slices: Sequence[Sequence[Any]] | None = None) -> Any:
    """Of an infinite domain it shows the window. The title names any values it picks.

    A result that is not proved also shows its error, or else its residual.
    """
    own = solution.with_numbers({}, may_choose=True)
    fields = Fields(replace(own, problem=window(own.problem)))
    space = fields.space
    if space.size == 1:
        figure = _curves(fields)
    else:
        pairs = [[_flat(space, name) for name in pair] for pair in slices or []]
        if any(len(set(pair)) != 2 or len(pair) != 2 for pair in pairs):
            raise SymfexError("A slice is two different coordinates, such as x,t or 22,37.")
        is_endless = bool(own.problem.time and own.problem.time[2].is_infinite)
        figure = _slices(fields, pairs or _usual_pairs(space), is_endless)
    if solution.parameters:
        values = (f"{symbol} = {value}" for symbol, value in solution.sample.items())
        figure.suptitle(_label(", ".join(values)))
    return figure


def _usual_pairs(space: Space) -> list[list[int]]:
    spatial = [flat for own in space.spatial for flat in space.span(own)[:2]]
    in_time = [] if space.time is None else [[spatial[0], space.flat(space.time)]]
    return in_time + [spatial[:2]] * (len(spatial) > 1)


def _errors(fields: Fields, points: Array, found: list[Field]) -> list[tuple[str, Array | None]]:
    """A title and values for each field."""
    if all(field.reference is not None for field in found):
        return [(f"absolute error of {f.name}", np.abs(f.values - f.reference)) for f in found]
    return [("|residual|", fields.residuals(points))] * len(found)


def _curves(fields: Fields) -> Any:
    is_open, line = fields.result.status is not Status.PROVED, fields.line(0, 3_000)
    found, name = fields.at(line[:, None], is_open), _label(fields.space.coordinate(0))
    figure, (row,) = _figure(1, 1 + is_open)
    for field in found:
        (curve,) = row[0].plot(line, field.values, label=_label(field.name))
        if field.reference is not None:
            row[0].plot(line, field.reference, color=curve.get_color(), **_REFERENCE)
        labels = fields.pieces(field.expr, line[1:-1, None])
        for place in line[2:-1][np.diff(labels) != 0][:_MOST_PIECES]:
            row[0].axvline(place, color="0.5", lw=0.7, ls=":")
    boxes = [ends for field in found for ends in fields.cells(field.expr, [0])]
    if len(edges := np.unique(np.concatenate(boxes))) > 2:
        row[0].vlines(edges, 0, 0.03, transform=row[0].get_xaxis_transform(), colors="0.4", lw=0.5)
    for title, values in dict(_errors(fields, line[:, None], found)).items() if is_open else ():
        if values is not None:
            row[1].plot(line, values, lw=1, label=_label(title))
    for axis in row:
        axis.set(xlabel=name)
        if axis.lines:
            axis.legend()
    return figure


def _slices(fields: Fields, pairs: list[list[int]], is_endless: bool) -> Any:
    result, space = fields.result, fields.space
    is_open, times = result.status is not Status.PROVED, {}
    if space.time is not None:
        time = space.flat(space.time)
        times[time] = fields.eventful_times(time, space.span(space.spatial[0])[0], is_endless)
        fields.base[time] = np.median(times[time])
    side = 160 if space.size < 20 else 80 if space.size < 500 else 24
    side = min(side, 72) if any(map(is_series, result.formulas)) else side
    count = len(result.exprs) * (1 + result.is_complex)
    figure, axes = _figure(len(pairs) * count, 2 + is_open)
    for pair, rows in zip(pairs, np.split(axes, len(pairs)), strict=True):
        lines = {flat: fields.line(flat, side) for flat in pair}
        found = fields.at(points := fields.grid(lines), is_open)
        for row, field in zip(rows, found, strict=True):
            _heatmap(row[0], fields, lines, field.name + _held(fields, pair), field.values)
            _draw_pieces(row[0], lines, fields.pieces(field.expr, points))
            _draw_cells(row[0], *fields.cells(field.expr, pair))
        along, across = pair[::-1] if pair[0] in times else pair
        levels = times.get(across, np.round(fields.line(across, 5), 12))
        _profiles(rows[:, 1], fields, along, across, levels)
        errors = _errors(fields, points, found) if is_open else []
        for row, (title, values) in zip(rows, errors, strict=False):
            if values is None:
                row[2].remove()
            else:
                _heatmap(row[2], fields, lines, title, values, cmap="magma", vmin=0)
    return figure


def _held(fields: Fields, pair: list[int]) -> str:
    space = fields.space
    if space.size > 4:
        return ", on a slice"
    others = (flat for flat in range(space.size) if flat not in pair)
    return "".join(f", {space.coordinate(flat)} = {fields.base[flat]:.2g}" for flat in others)


def _heatmap(
    axis: Any, fields: Fields, lines: dict[int, Array], title: str, values: Array, **style: Any
) -> None:
    finite = values[np.isfinite(values)]
    if len(finite) and np.ptp(finite) > 4 * np.ptp(ends := np.percentile(finite, [0.5, 99.5])) > 0:
        # A singular point must not take all the colours.
        style = {"vmin": ends[0], "vmax": ends[1], **style}
    first, second = lines.values()
    table = values.reshape(len(second), len(first))
    axis.figure.colorbar(axis.pcolormesh(first, second, table, rasterized=True, **style), ax=axis)
    names = [_label(fields.space.coordinate(flat)) for flat in lines]
    axis.set(title=_label(title), xlabel=names[0], ylabel=names[1])
    if len(finite) < len(values) and (fields.space.ball or fields.space.levels):
        axis.set_aspect("equal" if 1 / 3 < np.ptp(first) / np.ptp(second) < 3 else "auto")


def _profiles(axes: Any, fields: Fields, along: int, across: int, levels: Array) -> None:
    from matplotlib import colormaps

    line = fields.line(along, 400 if fields.space.size < 500 else 40)
    points = fields.grid({along: line, across: levels})
    found = fields.at(points, fields.result.status is not Status.PROVED)
    colours, name = colormaps["plasma"](np.linspace(0, 0.8, len(levels))), fields.space.coordinate
    for axis, field in zip(axes, found, strict=True):
        for k, values in enumerate(field.values.reshape(len(levels), -1)):
            if np.isfinite(values).sum() > 1:
                label = _label(f"{name(across)} = {levels[k]:.3g}")
                axis.plot(line, values, color=colours[k], lw=1.3, label=label)
            if field.reference is not None:
                wanted = field.reference.reshape(len(levels), -1)[k]
                axis.plot(line, wanted, color=colours[k], **_REFERENCE)
        axis.set(title=_label(f"profiles of {field.name}"), xlabel=_label(name(along)))
        if axis.get_legend_handles_labels()[0]:
            axis.legend(fontsize="small")


def _draw_pieces(axis: Any, lines: dict[int, Array], labels: Array) -> None:
    """Without the rim of the picture, where a case may hold on a line alone."""
    first, second = lines.values()
    table = labels.reshape(len(second), len(first))[1:-1, 1:-1]
    for label in np.unique(table)[1:_MOST_PIECES]:
        axis.contour(first[1:-1], second[1:-1], table == label, [0.5], colors="w", linewidths=0.7)


def _draw_cells(axis: Any, lows: Array, highs: Array) -> None:
    """Two sides of each cell, so that no edge is drawn twice and looks stronger."""
    from matplotlib.collections import LineCollection

    if len(lows) > 1:
        corners = np.stack(
            [np.c_[lows[:, 0], highs[:, 1]], lows, np.c_[highs[:, 0], lows[:, 1]]], 1
        )
        edges = LineCollection(list(corners), colors="white", linewidths=0.35, alpha=0.45)
        axis.add_collection(edges, autolim=False)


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
