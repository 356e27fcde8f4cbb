"""Which number a mode has: by the whole spectrum, by collocation, or by counting its nodes."""

from collections.abc import Sequence
from contextlib import suppress
from functools import lru_cache

import numpy as np
import sympy as sp

from symfex.deadline import attempted
from symfex.problem.numeric import as_float
from symfex.problem.problem import Problem
from symfex.problem.sampling import flat_bounds
from symfex.proof import spectrum
from symfex.proof.locus import Doubt
from symfex.proof.series.eigen import spectrum_of
from symfex.proof.series.polar import chart_of

# Relative: two eigenvalues are one, by each source; and a formula's is the nearest known one.
_SAME_EXACT, _SAME_COLLOCATED, _NEAR = 1e-9, {1: 1e-6, 2: 2e-3}, 5e-3
_BEYOND, _SECONDS, _POINTS, _RIPPLE = 12, 8.0, 20_001, 1e-7

collocated = lru_cache(maxsize=4)(spectrum.eigenvalues)


def numbers_of(problem: Problem, formulas: Sequence[sp.Expr], has_nodes: bool) -> range | None:
    """Those of all modes with its eigenvalue, or None if that cannot be told.

    If it `has_nodes`, Sturm's theorem holds: mode n changes its sign n - 1 times.
    """
    own, values, same = as_float(formulas[-1]), _exact_eigenvalues(problem), _SAME_EXACT
    if values is None and spectrum.can_collocate(problem):
        values, same = collocated(problem), _SAME_COLLOCATED[problem.space.size]
    if values is not None and len(values) > 1:
        nearest = values[np.abs(values - own).argmin()]
        scale = abs(nearest) + np.abs(values[:3] - values[0]).max()
        twins = np.flatnonzero(np.abs(values - nearest) <= same * scale)
        if abs(nearest - own) <= _NEAR * scale and twins[-1] < len(values) - 1:
            return range(twins[0] + 1, twins[-1] + 2)
    if not has_nodes:
        return None
    grid = np.linspace(*flat_bounds(problem.space), _POINTS)[1:-1]
    heights = problem.space.evaluate(formulas[0], grid)
    signs = np.sign(heights[np.abs(heights) > _RIPPLE * np.nanmax(np.abs(heights))])
    number = 1 + np.count_nonzero(np.diff(signs))
    return range(number, number + 1)


@lru_cache(maxsize=4)
def _exact_eigenvalues(problem: Problem) -> np.ndarray | None:
    def listed() -> np.ndarray | None:
        count = int(problem.mode) + _BEYOND
        with suppress(Doubt):
            chart = chart_of(problem)
            found = spectrum_of(chart.problem if chart else problem).numbered(count, {})
            return np.array([value for value, _, _ in found[:count]])
        return None

    return attempted(_SECONDS, listed)
