"""The search runs in epochs, each from an empty working pool and under its own restrictions.

Piling up terms always lowers the loss a little, and a Bessel function passes for a sine. Left
alone, such approximations crowd the true form out of the pool.
"""

import math
from collections.abc import Iterator

from symfex.expression.nodes import Trees
from symfex.fitting.model import Fit
from symfex.search.grammar.frequencies import Spectrum
from symfex.search.grammar.themes import THEMES
from symfex.search.steering.candidate_pool import CandidatePool, cost, log_loss

# Most answers come in an epoch's first two batches, so it soon ends unless it gains by leaps.
_STALE_BATCHES, _SIZE_PER_BATCH, _LEAP = 2, 4, 2.0


class Epoch:
    """It has one batch in flight at most, so its parents are always the newest."""

    def __init__(self, number: int, functions: int) -> None:
        self.theme, self.functions = THEMES[number % len(THEMES)], functions
        self.size_limit = functions * self.theme.size
        self.pool = CandidatePool()
        self.openings: Iterator[Trees] = iter(())
        self.spectra: dict[int, Spectrum] = {}
        self.best_cost = math.inf
        self.age = self._stale = self._leap_at = 0.0

    @property
    def is_over(self) -> bool:
        is_old = self.age >= max(self.theme.size / _SIZE_PER_BATCH, self._leap_at + 1)
        return is_old or self._stale >= _STALE_BATCHES

    def absorb(self, fits: list[Fit], share: float) -> list[Fit]:
        """Returns the new members of the front. The batch is this `share` of a full one."""
        known = {id(fit) for fit in self.pool.front()}
        for fit in fits:
            self.pool.add(fit)
        before = self.best_cost
        self.best_cost = min(map(cost, self._members(self.pool)), default=math.inf)
        self.age += share
        self._stale = 0 if self.best_cost < before - 0.5 else self._stale + share
        self._leap_at = self.age if self.best_cost < before - _LEAP else self._leap_at
        return [fit for fit in self.pool.front() if id(fit) not in known]

    def parents(self, pool: CandidatePool) -> dict[str, list[Fit]]:
        front = [fit for fit in pool.front() if fit.size <= self.size_limit]
        members = self._members(pool)
        steps = zip(front[1:], front, strict=False)
        leaps = sorted(
            steps, key=lambda p: (log_loss(p[0]) - log_loss(p[1])) / (p[0].size - p[1].size + 1)
        )
        return {
            "best": sorted(members, key=cost)[:4],
            "leap": [fit for fit, _ in leaps[:3]],
            "small": [fit for fit in members if fit.size <= 9 * self.functions],
            "any": members,
        }

    def _members(self, pool: CandidatePool) -> list[Fit]:
        return [fit for fit in pool if fit.size <= self.size_limit]
