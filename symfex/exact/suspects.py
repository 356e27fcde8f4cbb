"""Points where a wrong formula may hide from random samples: thin layers, jumps and kinks."""

from collections.abc import Sequence

import numpy as np
import sympy as sp

from symfex.problem.layout import Points
from symfex.problem.sampling import Sampler

_ZOOMS, _STEPS = 13, 17


def suspect_points(exprs: Sequence[sp.Expr], sampler: Sampler, edges: list[Points]) -> Points:
    """`edges` are points where conditions hold."""
    is_small = sampler.space.size < 10
    ends = Points.join([sampler.boundary(16), *edges])
    chosen = ends[sampler.rng.integers(len(ends), size=150 if is_small else 12)]
    parts = [chosen, sampler.near(chosen, (1, 7))]
    for expr in exprs:
        if expr.free_symbols and (
            is_small or not expr.atoms(sp.Indexed) or len(expr.atoms(sp.Indexed)) < 10
        ):
            parts.append(_sharpest(expr, sampler, 12 if is_small else 2))
    points = Points.join(parts)
    return points[sampler.contains(points)]


def _sharpest(expr: sp.Expr, sampler: Sampler, lines: int) -> Points:
    """Along random chords, close in on the greatest second difference."""
    start, end = sampler.boundary(lines).values, sampler.boundary(lines).values
    end = np.where(np.all(start == end, axis=1, keepdims=True), 2 * sampler.middle - start, end)
    shares, rows, visited = np.linspace(0, 1, _STEPS)[:, None, None], np.arange(lines), []
    for _ in range(_ZOOMS if sampler.space.size < 1000 else 5):
        grid = start + shares * (end - start)
        values = sampler.space.evaluate(expr, grid.reshape(-1, grid.shape[2])).reshape(
            _STEPS, lines
        )
        with np.errstate(all="ignore"):
            sharpest = 1 + np.argmax(np.nan_to_num(np.abs(np.diff(values, 2, axis=0))), axis=0)
        start, end = grid[sharpest - 1, rows], grid[sharpest + 1, rows]
        visited += [grid[sharpest, rows], start]
    points = np.concatenate(visited)
    return Points(points, np.ones_like(points), np.zeros_like(points))
