"""An estimate of an approximation's error, with no reference solution."""

from collections.abc import Sequence

import numpy as np
import sympy as sp

from symfex.problem.numeric import relative_error
from symfex.problem.sampling import uniform_points
from symfex.problem.space import Space

# Two fits can agree by sharing a flaw, so the estimate stays above this share of the residual.
_LEAST_SHARE = 1e-4


def distance(
    first: Sequence[sp.Expr], second: Sequence[sp.Expr], space: Space, up_to_scale: bool = False
) -> float:
    """Relative L2, on uniform points; for a system, in its worst unknown."""
    points = uniform_points(space, min(1_000, 100_000 // space.size + 50), 1)
    pairs = (
        (space.evaluate(a, points), space.evaluate(b, points))
        for a, b in zip(first, second, strict=True)
    )
    return float(np.max([relative_error(a, b, up_to_scale) for a, b in pairs]))


def error_estimate(
    exprs: Sequence[sp.Expr], rivals: Sequence[Sequence[sp.Expr]], residual: float, space: Space
) -> float:
    """The distance to the nearest approximation that was fitted independently.

    Independent errors do not cancel, so this is seldom far below the true error. A residual can be
    far above or below it, and serves only when there is no rival.
    """
    distances = [distance(exprs, rival, space) for rival in rivals]
    nearest = min((d for d in distances if np.isfinite(d)), default=residual)
    return max(nearest, _LEAST_SHARE * residual, 2e-16)
