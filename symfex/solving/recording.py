"""What happens after each batch: the history, the progress report, and checkpoints."""

import math

from symfex.expression.nodes import OnCells, has
from symfex.result.data import Candidate
from symfex.solving.choosing import answer_so_far, best_so_far
from symfex.solving.job import Job, Progress
from symfex.solving.reporting import solution_of

# Most solves end before the first checkpoint, and so pay for none.
_FIRST_CHECKPOINT, _CHECKPOINT_SECONDS = 1.0, 5.0
# A checkpoint verifies its formula. Where that is slow, this many times as long lies between two.
_PAUSE = 8.0


class Recorder:
    def __init__(self, job: Job) -> None:
        self.job, self.save, self.progress = job, job.task.save, job.task.progress
        self._cost, self._saved_loss = 0.0, math.inf
        # Verifying a formula costs about as much as setting the problem up.
        self._due_at = max(_FIRST_CHECKPOINT, 2 * job.timings["problem"])

    def at_once(self) -> None:
        """The first approximation is saved without waiting for a checkpoint."""
        self(is_urgent=math.isinf(self._saved_loss))

    def __call__(self, is_urgent: bool = False) -> None:
        job, best, now = self.job, best_so_far(self.job), self.job.deadline.elapsed
        if not job.history or best.loss < job.history[-1][2]:
            job.history.append((job.search.scored, job.seconds, best.loss))
        if self.progress:
            candidate = Candidate(job.tree(best.trees), best.loss)
            estimate = best.loss if has(best.trees, OnCells) else None
            self.progress(Progress(now, job.search.scored, candidate, estimate))
        has_time = job.deadline.left > max(_CHECKPOINT_SECONDS, 3 * self._cost)
        is_due = (is_urgent or now > self._due_at) and best.loss < self._saved_loss
        if self.save is not None and is_due and has_time:
            self.save(solution_of(job, answer_so_far(job), [best], True))
            self._cost, self._saved_loss = job.deadline.elapsed - now, best.loss
            self._due_at = job.deadline.elapsed + max(_CHECKPOINT_SECONDS, _PAUSE * self._cost)
