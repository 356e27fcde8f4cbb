"""The candidate pool: the top K trees of each size."""

import math
from bisect import bisect
from collections.abc import Iterable, Iterator
from itertools import accumulate

from symfex.fitting.model import Fit

# Below this, losses differ by round-off alone.
LOSS_FLOOR = 1e-14
# A tree must lower its loss by a factor of e to earn two more numbers or operators.
_SIZE_PENALTY = 0.5
# Losses this close are equal, and a larger tree must reach this share of a loss to beat it.
_SAME_LOSS, _CLEAR_GAIN = 1e-3, 0.9


def log_loss(fit: Fit) -> float:
    return math.log(fit.loss + LOSS_FLOOR)


def cost(fit: Fit) -> float:
    return log_loss(fit) + _SIZE_PENALTY * fit.size


class CandidatePool:
    def __init__(self, per_size: int = 3) -> None:
        self.per_size = per_size
        self._by_size: dict[int, list[Fit]] = {}

    def __iter__(self) -> Iterator[Fit]:
        return (fit for size in sorted(self._by_size) for fit in self._by_size[size])

    def __bool__(self) -> bool:
        return bool(self._by_size)

    def add(self, fit: Fit) -> None:
        if not math.isfinite(fit.loss):
            return
        rivals = self._by_size.setdefault(fit.size, [])
        if len(rivals) == self.per_size and fit.loss >= rivals[-1].loss:
            return
        # The same loss from another tree is the same function, spelled differently.
        twins = [
            r for r in rivals if r.key == fit.key or abs(r.loss - fit.loss) < _SAME_LOSS * fit.loss
        ]
        if all(fit.loss < twin.loss for twin in twins):
            kept = [rival for rival in rivals if rival not in twins] + [fit]
            rivals[:] = sorted(kept, key=lambda rival: rival.loss)[: self.per_size]

    def bar(self, size: int) -> float:
        """The best loss of a tree no larger than `size`."""
        return min((fits[0].loss for s, fits in self._by_size.items() if s <= size), default=1.0)

    def leaps(self, fits: Iterable[Fit]) -> dict[Fit, float]:
        """From 0 to 1: how far each beats every tree no larger, once it has paid for its size.

        A small gain counts for nothing, since any added term brings one.
        """
        sizes = sorted(self._by_size)
        lowest = list(accumulate((cost(self._by_size[size][0]) for size in sizes), min))

        def leap(fit: Fit) -> float:
            rivals = bisect(sizes, fit.size)
            return min(max(lowest[rivals - 1] - cost(fit) - 1, 0) / 2, 1) if rivals else 0.0

        return {fit: leap(fit) for fit in fits}

    def front(self) -> list[Fit]:
        """By size, each tree that is clearly better than all smaller ones."""
        found: list[Fit] = []
        for fit in self:
            if not found or fit.loss + LOSS_FLOOR < _CLEAR_GAIN * (found[-1].loss + LOSS_FLOOR):
                found.append(fit)
        return found
