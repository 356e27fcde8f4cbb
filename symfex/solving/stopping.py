"""When to stop searching for a formula, short of a proof or the time limit."""

import math

import numpy as np

from symfex.fitting.model import Fit
from symfex.problem.numeric import relative_error
from symfex.solving.job import Job

# The search has stalled if this share of the time limit brings no loss that is this much lower.
_STALL_SHARE, _LEAP, _WELL_LEARNED = 0.25, 0.1, 1e-5
# Formulas whose loss is more than this many times the accuracy are not worth measuring.
_WORTH_MEASURING = 300.0
# Batches to look for a shorter formula, once one is accurate enough.
_BATCHES_FOR_A_SHORTER = 15
# Only an exact formula beats this accuracy, and most of those come in the first batch.
_BEYOND_SHORT_FORMULAS, _BATCHES_FOR_AN_EXACT = 1e-8, 1
STALLED = (
    "No closed form was found, and the search for one stalled. To search longer, raise "
    "--time-limit or set --max-candidates."
)


class Stopper:
    """Call it after each batch. `shortest` is the smallest formula that reaches the accuracy."""

    def __init__(self, job: Job) -> None:
        self.job, self.accuracy = job, job.settings.accuracy
        self.shortest: Fit | None = None
        self._measured: set[tuple[str, float]] = set()
        self._found_at, self._leap_at, self._leap_loss = math.inf, 0.0, math.inf

    def __call__(self) -> None:
        if self.accuracy is not None and self._is_accurate_enough(self.accuracy):
            self.job.search.stop()
        elif self._has_stalled():
            self.job.notes.append(STALLED)
            self.job.search.stop()

    def _has_stalled(self) -> bool:
        job, learner = self.job, self.job.climber or self.job.schedule
        if learner is None or job.settings.max_candidates or job.judge.has_a_closed_form:
            return False
        beside = learner.seconds + job.seconds_beside + job.judge.seconds
        searched = job.search.deadline.elapsed - beside
        loss = min((fit.loss for fit in job.search.whole.archive.front()), default=math.inf)
        if loss < _LEAP * self._leap_loss:
            self._leap_at, self._leap_loss = searched, loss
        is_covered = learner.is_done and learner.best is not None
        if job.schedule and job.schedule.best:
            # Unlike the cells, learned shapes may all have missed.
            is_covered &= job.schedule.best.loss < _WELL_LEARNED
        return is_covered and searched > self._leap_at + _STALL_SHARE * job.deadline.seconds

    def _is_accurate_enough(self, accuracy: float) -> bool:
        job, search = self.job, self.job.search
        reference = job.reference()
        if reference is None or reference.loss > accuracy or job.judge.has_a_closed_form:
            return False
        for fit in search.whole.archive.front():
            is_shorter = self.shortest is None or fit.size < self.shortest.size
            if (
                is_shorter
                and fit.loss < _WORTH_MEASURING * accuracy
                and (fit.key, fit.loss) not in self._measured
            ):
                self._measured.add((fit.key, fit.loss))
                error = reference.loss + self._gap(fit, reference)
                if error <= accuracy:
                    self.shortest, self._found_at = fit, min(self._found_at, search.batches)
        if accuracy < _BEYOND_SHORT_FORMULAS or job.climber is None:
            return search.batches >= _BATCHES_FOR_AN_EXACT
        return search.batches >= self._found_at + _BATCHES_FOR_A_SHORTER

    def _gap(self, fit: Fit, reference: Fit) -> float:
        """Along paths, the value at their origin is the one that is asked for."""
        job, space = self.job, self.job.problem.space
        gaps = [job.distance(fit, reference)]
        if space.paths is not None:
            origin = space.paths.origin[None]
            own, wanted = (space.evaluate(job.exprs(f.trees)[0], origin) for f in (fit, reference))
            gaps.append(relative_error(own, wanted))
        return float(np.max(gaps))
