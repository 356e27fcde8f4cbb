"""In many dimensions: when learned shapes are fitted, beside the search."""

from collections.abc import Callable, Iterator
from functools import cached_property

from symfex.approximation.learning import Learner
from symfex.approximation.naming import Namer
from symfex.expression.nodes import Reduce, Trees, walk
from symfex.fitting.model import Fit
from symfex.search.loop import Judge, Search
from symfex.search.steering.candidate_pool import cost

# Most closed forms come within these batches, or this share of the time limit.
_FIRST_BATCHES, _FIRST_SHARE = 12, 0.04
# From then on, learning gets this many times the search's time. Where the clock must have no say,
# it gets one fit for each batch.
_SHARE, _SHARE_IF_CONTENT = 4.0, 0.5
# Below the first loss a learned fit may be accurate. Below the second, a closed form matters more.
_WORTH_JUDGING, _CONTENT = 1e-8, 1e-6


class Schedule:
    """Call it after each batch."""

    def __init__(self, search: Search) -> None:
        self.search, self._namer = search, Namer(search)
        self.judge: Judge = lambda _: None
        self.on_fit: Callable[[], None] = lambda: None
        self.best: Fit | None = None
        self.seconds, self.is_done = 0.0, False

    @cached_property
    def learner(self) -> Learner:
        search = self.search
        return Learner(search.source, search.deadline, search.settings.device)

    @cached_property
    def _fits(self) -> Iterator[Fit]:
        return self.learner.fits(self._leaders)

    @property
    def _share(self) -> float:
        return _SHARE_IF_CONTENT if self.best and self.best.loss < _CONTENT else _SHARE

    def _leaders(self) -> list[Trees]:
        return [fit.trees for fit in sorted(self.search.whole.archive, key=cost)[:2]]

    def __call__(self) -> None:
        search, deadline, before = self.search, self.search.deadline, self.best
        is_counted = bool(search.settings.max_candidates)
        is_late = not is_counted and deadline.elapsed > _FIRST_SHARE * deadline.seconds
        while not self.is_done and (search.batches >= _FIRST_BATCHES or is_late):
            if not is_counted and self.seconds > self._share * (deadline.elapsed - self.seconds):
                break
            self._advance()
            if is_counted:
                break
        if self.best is not None and self.best is not before:
            if self.best.loss < _WORTH_JUDGING:
                search.consult(self.judge, self.best)
            # The search has no moves for links.
            if not any(isinstance(n, Reduce) and n.links for n in walk(*self.best.trees)):
                self._namer.offer(self.best)

    def _advance(self) -> None:
        deadline, start = self.search.deadline, self.search.deadline.elapsed
        fit = None if deadline.passed else next(self._fits, None)
        self.is_done = fit is None
        if fit is not None:
            self.search.learned.append(fit)
            self.best = min(self.best or fit, fit, key=lambda own: own.loss)
            self.on_fit()
        self.seconds += deadline.elapsed - start
