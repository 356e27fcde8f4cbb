"""In many dimensions: when each level of learned TNs is fitted, beside the search."""

from symfex.approximation.learning import Learner
from symfex.approximation.naming import Namer
from symfex.search.loop import Judge, Search
from symfex.search.steering.candidate_pool import cost

# Each level of learned operators starts at a count of batches, or at a share of the time limit.
_LEARNING_AT = ((4, 0.05), (45, 0.2), (160, 0.4), (420, 0.6))
# A first guess at the time of a batch, and the margin on a level's expected time.
_SECONDS_A_BATCH, _MARGIN = 0.15, 1.2
# A level that costs fewer batches than this is too short to time.
_WORTH_TIMING = 5
# Below this loss a learned fit may be accurate.
_WORTH_JUDGING = 1e-8


class Schedule:
    """Call it after each batch."""

    def __init__(self, search: Search, judge: Judge) -> None:
        self.search, self.judge = search, judge
        self.learner = Learner(search.source, search.whole.vocabulary, search.fine, search.deadline)
        self._namer = Namer(search)
        self._seconds_a_batch = _SECONDS_A_BATCH

    def __call__(self) -> None:
        search = self.search
        if self.learner.is_done or not self._is_due():
            return
        leaders = [fit.trees for fit in sorted(search.whole.archive, key=cost)[:2]]
        start, expected, before = (
            search.deadline.elapsed,
            self.learner.next_cost,
            len(search.learned),
        )
        search.learned.extend(self.learner.advance(leaders))
        if expected > _WORTH_TIMING:
            self._seconds_a_batch = (search.deadline.elapsed - start) / expected
        best = min(search.learned[before:], key=lambda fit: fit.loss, default=None)
        if best is None:
            return
        if best.loss < _WORTH_JUDGING:
            search.consult(self.judge, best)
        self._namer.offer(best)

    def _is_due(self) -> bool:
        deadline, expected = self.search.deadline, self.learner.next_cost
        count, share = _LEARNING_AT[self.learner.level]
        is_due = self.search.batches >= max(count, 2 * expected)
        # With a budget in candidates the clock must have no say.
        if self.search.settings.max_candidates:
            return is_due
        seconds = expected * self._seconds_a_batch
        is_late = deadline.elapsed > max(share * deadline.seconds, min(2 * seconds, deadline.left))
        return (is_due or is_late) and _MARGIN * seconds < deadline.left
