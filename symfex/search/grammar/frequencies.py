"""Starting frequencies, from a periodogram of what a parent tree leaves unexplained."""

import random
from collections.abc import Sequence
from functools import cached_property, partial

import numpy as np

from symfex.expression.nodes import Node, Trees
from symfex.fitting.forest import table
from symfex.fitting.jets import Array
from symfex.fitting.model import residuals_of
from symfex.fitting.objective import Objective

# The most periods across the sample that are scanned, by the number of varying features.
_PERIODS = {1: 80, 2: 14, 3: 4}
_PEAKS = 3


def _waves(frequencies: Array, values: Array) -> Array:
    return np.exp(1j * np.outer(frequencies, values))


class Spectrum:
    def __init__(self, objective: Objective, trees: Trees) -> None:
        self.objective, self.trees = objective, trees
        self._peaks: dict[tuple[int, str], list[Array]] = {}

    @cached_property
    def _residuals(self) -> Array:
        return np.nan_to_num(residuals_of(self.objective, self.trees), posinf=0, neginf=0)

    @cached_property
    def _shares(self) -> list[float]:
        parts = [self._residuals[rows] for rows in self.objective.rows]
        return [float(np.var(part)) * len(part) * (len(part) > 7) + 1e-300 for part in parts]

    def frequencies(self, features: Sequence[Node], rng: random.Random) -> Array:
        """One for each feature, from a strong peak; NaN where the sample cannot tell."""
        sample = rng.choices(range(len(self._shares)), self._shares)[0]
        name = (sample, "|".join(feature.key for feature in features))
        if name not in self._peaks:
            self._peaks[name] = self._scan(features, self.objective.rows[sample])
        return self._peaks[name][min(int(rng.expovariate(1.2)), len(self._peaks[name]) - 1)]

    def _scan(self, features: Sequence[Node], rows: slice) -> list[Array]:
        unknown = np.full(len(features), np.nan)
        if any(feature.free for feature in features):
            return [unknown]
        columns = [table(feature, self.objective.sites)[0, rows] for feature in features]
        varying = [k for k, column in enumerate(columns) if np.ptp(column) > 0]
        if len(varying) not in _PERIODS:
            return [unknown]
        signal = self._residuals[rows] - self._residuals[rows].mean()
        grids: list[Array] = []
        waves = []
        for k in varying:
            top = 3 * _PERIODS[len(varying)]
            steps = np.arange(1 if len(varying) == 1 else -top * bool(grids), top + 1)
            grids.append(steps * 2 * np.pi / (3 * np.ptp(columns[k])))
            name = ("waves", features[k].key, rows.start, len(steps))
            waves.append(self.objective.sites.cached(name, partial(_waves, grids[-1], columns[k])))
        product = signal
        for wave in waves[:-1]:
            product = product[..., None, :] * wave
        power = np.abs(product @ waves[-1].T)
        peaks = []
        for _ in range(_PEAKS):
            place = np.unravel_index(np.argmax(power), power.shape)
            peaks.append(unknown.copy())
            peaks[-1][varying] = [grid[step] for grid, step in zip(grids, place, strict=True)]
            power[tuple(slice(max(0, int(step) - 3), step + 4) for step in place)] = 0
        return peaks
