"""An approximation's error where the paths start, by the Feynman-Kac formula on fresh paths.

To first order the error solves the linearised equation, with the residual as its source. So it is
the mean, over that equation's paths, of the residual along each and of the misfit at its end. The
derivatives are symbolic, and share no code with the fit.
"""

from dataclasses import dataclass

import numpy as np
import sympy as sp

from symfex.deadline import Deadline
from symfex.problem.numeric import Array
from symfex.problem.paths import Paths

_STEPS, _BATCH_ENTRIES, _MOST_PATHS, _STREAM = 16, 25_000, 20_000, 79
# Paths may leave the boxes of the TNs. If more than this share do, the check says nothing.
_MOST_LOST = 0.01


@dataclass(frozen=True)
class Check:
    """The formula's `value` falls short by `gap`, give or take `noise`, one standard error.

    `scatter` is the root mean square over single paths. It bounds the typical error along them.
    """

    value: float
    gap: float
    noise: float
    scatter: float
    size: float
    paths: int

    @property
    def relative_error(self) -> float:
        """Where the value is nearly 0, relative to a share of the data's size."""
        return (abs(self.gap) + 2 * self.noise) / (max(abs(self.value), 1e-2 * self.size) or 1.0)


@np.errstate(all="ignore")
def checked_on_paths(formula: sp.Expr, paths: Paths, seed: int, deadline: Deadline) -> Check | None:
    """It runs one batch at least, and stops when the noise is small beside the gap."""
    rng, count = (
        np.random.default_rng([seed, _STREAM]),
        max(16, min(500, _BATCH_ENTRIES // paths.space.size)),
    )
    value = float(paths.space.evaluate(formula, paths.origin[None])[0])
    found = np.empty((2, 0))
    while True:
        before = deadline.left
        found = np.hstack([found, _along(formula, paths, count, rng)])
        gaps, data = found[:, np.isfinite(found).all(0)]
        if len(gaps) < (1 - _MOST_LOST) * found.shape[1] - 1 or not np.isfinite(value):
            return None
        scatter, size = (float(np.sqrt(np.mean(own**2))) for own in (gaps, data))
        check = Check(
            value,
            float(gaps.mean()),
            float(gaps.std() / np.sqrt(len(gaps))),
            scatter,
            size,
            len(gaps),
        )
        is_clear = check.noise < 0.1 * abs(check.gap) and len(gaps) >= 1_000
        if is_clear or len(gaps) >= _MOST_PATHS or deadline.left <= before - deadline.left:
            return check


def _along(formula: sp.Expr, paths: Paths, count: int, rng: np.random.Generator) -> Array:
    """For each path, its share of the error, and the data at its end.

    Each step ends at a random time, so the sum over steps has no bias. They crowd the end, where a
    kink in the data makes the residual large.
    """
    duration, points = paths.end - paths.start, np.tile(paths.origin, (count, 1))
    left = 1 - (np.arange(_STEPS)[:, None] + rng.uniform(size=(_STEPS, count))) / _STEPS
    shares = np.vstack([np.zeros(count), 1 - left**2, np.ones(count)])
    widths = np.vstack([np.zeros(count), 2 * abs(duration) * left / _STEPS])
    growth, total = np.ones(count), np.zeros(count)
    for now, then, width in zip(shares, shares[1:], widths, strict=False):
        motion, lengths = paths.motion(points, formula), abs(duration) * (then - now)
        total += growth * width * motion.residual
        growth *= np.exp(motion.rate * lengths)
        points = paths.stepped(points, motion, lengths, rng)
        points[:, paths.time] = paths.start + duration * then
    data, own = (paths.space.evaluate(expr, points) for expr in (paths.data, formula))
    return np.array([total + growth * (data - own), data])
