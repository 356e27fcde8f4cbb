"""When the approximation on cells takes its next rung, beside the search for a closed form."""

import math
from collections.abc import Callable

import numpy as np

from symfex.approximation.cells.fitting import OutOfTime
from symfex.approximation.cells.ladder import Approximation, Ladder
from symfex.approximation.cells.pieces import Function
from symfex.approximation.naming import Namer
from symfex.expression.nodes import Affine, Assembled, Node, OnCells, Variable, affine, slot
from symfex.fitting.model import Fit
from symfex.search.loop import Search
from symfex.transnet.cells import Cells

MOST_VARIABLES = 4
# Counted seconds that the cells get before the search starts. Most closed forms come sooner than a
# fine approximation would, so the search then has its first batches to itself.
_HEAD_START, _FIRST_BATCHES, _NAMING_FROM = 0.25, 12, 4
# From then on the cells get this many times the search's time. A batch counts as these seconds
# where the clock must have no say.
_SHARE, _SECONDS_A_BATCH = 3.0, 0.15
# A rung takes about this many times as long as the one before.
_GROWTH = 2.0
# Below the first estimate, a rung may take only this share of the time limit. The second is enough.
_GOOD, _SHARE_FOR_POLISH, _ENOUGH = 2e-8, 0.2, 2e-10
# To measure formulas against, the cells must be this far within the accuracy that was asked for.
_REFERENCE_MARGIN = 0.2


class Climber:
    """Call `start` before the search, the climber after each batch, and `finish` at the end."""

    def __init__(self, ladder: Ladder, search: Search) -> None:
        self.ladder, self.search, self.namer = ladder, search, Namer(search)
        self.fit: Fit | None = None
        self.on_rung: Callable[[], None] = lambda: None
        self.seconds = self._work = self._last_rung = 0.0
        self._has_given_up = False

    @property
    def best(self) -> Approximation | None:
        return self.ladder.best

    @property
    def is_done(self) -> bool:
        if self.ladder.is_done or self._has_given_up:
            return True
        if self.best is None:
            return False
        settings, deadline, expected = (
            self.search.settings,
            self.search.deadline,
            _GROWTH * self._last_rung,
        )
        if settings.accuracy is not None and self.ladder.rung > 1:
            if self.best.estimate < _REFERENCE_MARGIN * settings.accuracy:
                return True
        elif self.ladder.statement.size > 1 and self.best.estimate < _ENOUGH:
            return True
        if settings.max_candidates:
            return False
        is_polish = settings.accuracy is None and self.best.estimate < _GOOD
        return expected > min(
            deadline.left, _SHARE_FOR_POLISH * deadline.seconds if is_polish else math.inf
        )

    def start(self) -> None:
        is_urgent = self.search.settings.accuracy is not None
        while not self.is_done and self._climb(math.inf if is_urgent else _HEAD_START):
            pass

    def __call__(self) -> None:
        search = self.search
        if search.settings.max_candidates:
            is_due = self._work < _SHARE * _SECONDS_A_BATCH * search.batches
        else:
            is_due = self.seconds < _SHARE * (search.deadline.elapsed - self.seconds)
        is_late = (
            not search.settings.max_candidates
            and search.deadline.left < 0.9 * search.deadline.seconds
        )
        # In one variable every rung is cheap, and relations need the last.
        is_next = self.ladder.statement.size == 1 or search.batches >= _FIRST_BATCHES
        if is_due and (is_next or is_late) and not self.is_done:
            self._climb(math.inf)
        is_whole = not self.ladder.pieces.are_several
        if self.fit is not None and search.batches >= _NAMING_FROM and is_whole:
            self.namer.offer(self.fit)

    def finish(self) -> None:
        """A budget in candidates also bounds the cells, once there is an approximation at all."""
        while not self.is_done and not (self.search.settings.max_candidates and self.best):
            self._climb(math.inf)

    def _climb(self, most_work: float) -> bool:
        """False if the rung was not finished."""
        deadline, start = self.search.deadline, self.search.deadline.elapsed

        def spend(seconds: float) -> float:
            if self._work + seconds > most_work or seconds > deadline.left:
                raise OutOfTime
            self._work += seconds
            return math.inf if self.search.settings.max_candidates else deadline.left

        try:
            self.ladder.climb(spend, may_end_early=math.isinf(most_work))
        except OutOfTime:
            self._has_given_up = math.isinf(most_work)
            return False
        except (ArithmeticError, np.linalg.LinAlgError):
            self._has_given_up = True
            return False
        finally:
            self.seconds += deadline.elapsed - start
        self._last_rung = deadline.elapsed - start
        assert self.best is not None
        self.fit = _as_fit(self.best)
        self.on_rung()
        return True


def _as_fit(found: Approximation) -> Fit:
    """Its estimate stands in for a loss."""
    eigenvalue = [] if found.eigenvalue is None else [Affine((), (), found.eigenvalue)]
    return Fit((*map(_as_tree, found.functions), *eigenvalue), found.estimate)


def _as_tree(function: Function) -> Node:
    if isinstance(function, Cells):
        return affine([(1, OnCells(function, tuple(map(Variable, range(len(function.low))))))])
    parts = tuple(map(_as_tree, function.parts.values()))
    return Assembled(function.formula([slot(k) for k in range(len(parts))]), parts)
