"""An estimate of an approximation's error, with no reference solution."""

from collections.abc import Sequence

import numpy as np
import sympy as sp

from symfex.exact.verification import relative_error, uniform_points
from symfex.problem.space import Space


def error_estimate(
    exprs: Sequence[sp.Expr], rivals: Sequence[Sequence[sp.Expr]], residual: float, space: Space
) -> float:
    """The relative L2 distance to the nearest approximation that was fitted independently.

    Independent errors do not cancel, so this is seldom far below the true error. A residual can be
    far above or below it, and serves only when there is no rival.
    """
    points = uniform_points(space, min(1_000, 100_000 // space.size + 50), 1)
    own = [space.evaluate(expr, points) for expr in exprs]
    distances = [
        max(
            relative_error(values, space.evaluate(other, points))
            for values, other in zip(own, rival, strict=False)
        )
        for rival in rivals
    ]
    nearest = min((d for d in distances if np.isfinite(d)), default=residual)
    return max(nearest, 1e-4 * residual, 2e-16)
