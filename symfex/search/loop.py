"""FEX's Algorithm 1: sample trees, score them, keep the best, update the controller, fine-tune."""

import math
import random
from collections import deque
from collections.abc import Callable
from itertools import chain
from typing import Any

from symfex.deadline import Deadline
from symfex.expression.nodes import Learned, Trees, has, has_network
from symfex.expression.pools import OperatorPool, load_pool
from symfex.fitting.model import Fit, typical_loss
from symfex.fitting.source import Source
from symfex.search.hints import screening_rows
from symfex.search.learning import Learner
from symfex.search.methods import method_of
from symfex.search.naming import Naming
from symfex.search.pool import CandidatePool, cost
from symfex.search.views import View
from symfex.search.workers import Workers, batches_in_flight, rare_collections
from symfex.settings import Settings

# Gets a fit that may hold. Returns how many more candidates are worth trying, or None if it fails.
Judge = Callable[[Fit], float | None]
# Each level of learned operators starts at a count of batches, or at a share of the time limit.
_LEARNING_AT = ((4, 0.05), (45, 0.2), (160, 0.4), (420, 0.6))
_SECONDS_A_BATCH = 0.15
# Past the search's own deadline, out of the time that is kept for the end.
_FINE_TUNING_SECONDS = 0.7


class Search:
    def __init__(
        self,
        source: Source,
        pool: OperatorPool,
        settings: Settings,
        deadline: Deadline,
        executor: Any = None,
        scored: int = 0,
    ) -> None:
        """`scored` counts the candidates of the run that this one continues."""
        self.source, self.operators, self.settings, self.deadline = source, pool, settings, deadline
        self.rng = random.Random(f"{settings.seed} {scored}")
        self.workers = Workers(settings.workers, executor, deadline)
        self.method = method_of(settings)
        self.views = self.method.views(source, pool, settings, self.rng)
        self.whole = self.views[0]
        self.scored, self.batches = scored, 0
        self.budget = scored + (settings.max_candidates or self.whole.budget)
        rows = screening_rows(source)
        # More points, and fresh ones, to fine-tune on.
        self.fine = source.objective(rows * (5 if rows < 250 else 2), 4)
        self.learner = Learner(source, self.whole.vocabulary, self.fine, deadline)
        self._naming: Naming | None = None
        self._judged: dict[str, float] = {}
        self._patience = math.inf
        self._is_urgent = self._is_settled = False
        self._seconds_a_batch = _SECONDS_A_BATCH

    @rare_collections()
    def run(self, judge: Judge, report: Callable[[], None]) -> None:
        pending: deque[Any] = deque()
        proposed = self.scored
        try:
            while self.scored < min(self.budget, self._patience) and not self.deadline.passed:
                while len(pending) < batches_in_flight(self.batches) and proposed < self.budget:
                    view = self._next_view()
                    proposal = view.propose(int(min(self.budget - proposed, 1e6)))
                    proposed += len(proposal.traces)
                    result = self.workers.submit(proposal.batch, self.batches)
                    pending.append((view, proposal, result))
                view, proposal, result = pending.popleft()
                if (scored := result()) is None:
                    break
                self.scored += len(scored)
                self.batches += 1
                if view is self.whole:
                    scored = [[view.admitted(f, self.source) for f in forms] for forms in scored]
                    self._show(judge, list(chain(*scored)))
                self._pass_on(view, view.absorb(proposal, scored))
                if self.scored < self._patience:
                    self._learn(view, judge)
                report()
        finally:
            self.workers.close()

    def front(self, fine_tune: bool) -> list[Fit]:
        """The best trees by size, and the best learned one, measured on the fine points."""
        pool = CandidatePool()
        for fit in self.whole.finalists():
            is_due = fine_tune and self.deadline.left > -_FINE_TUNING_SECONDS
            tuned = self.whole.fine_tuned(fit, self.fine, self.deadline) if is_due else fit
            pool.add(Fit(tuned.trees, typical_loss(self.fine, tuned.trees)))
        for fit in sorted(self.learner.fits, key=lambda fit: fit.loss)[:1]:
            pool.add(fit)
        return pool.front()

    def start_from(self, candidates: list[Trees]) -> None:
        self.whole.inbox.extend(trees for trees in candidates if not has(trees, Learned))
        for trees in candidates:
            if has(trees, Learned):
                self.learner.fits.append(Fit(trees, typical_loss(self.fine, trees)))

    def _next_view(self) -> View:
        view = self.whole if self._is_urgent else min(self.views, key=lambda view: view.turns)
        self._is_urgent = False
        view.turns += 1 / (view.weight * (0.15 if view.is_solved and view is not self.whole else 1))
        return view

    def _show(self, judge: Judge, fits: list[Fit]) -> None:
        """Show the judge the smallest fits that may hold."""
        near = [
            f for f in fits if f.loss < (1e-6 if has_network(f.trees) else 1e-9) or f.is_excited
        ]
        fresh = [fit for fit in near if fit.loss < 0.01 * self._judged.get(fit.key, math.inf)]
        for fit in sorted(fresh, key=cost)[:2]:
            self._judged[fit.key] = fit.loss
            self._consult(judge, fit)

    def _consult(self, judge: Judge, fit: Fit) -> None:
        """The batch in which patience runs out still gets its hearing."""
        if not self._is_settled and (patience := judge(fit)) is not None:
            self._patience, self._is_settled = self.scored + patience, patience == 0

    def _pass_on(self, view: View, news: list[Fit]) -> None:
        if view.carry_over is None or not news:
            return
        best = min(map(cost, view.archive))
        for fit in sorted(news, key=cost)[:3]:
            if cost(fit) < best + 1.5 or fit.loss <= view.archive.bar(fit.size):
                self.whole.inbox.extendleft(view.carry_over(fit))
                self._is_urgent |= fit.loss < 1e-4 and cost(fit) <= best
        while len(self.whole.inbox) > 200:
            self.whole.inbox.pop()

    def _learn(self, view: View, judge: Judge) -> None:
        if self.batches >= self.method.controller_from:
            view.controller.learn()
        if not (self.operators.learned and self.method.learns_operators) or self.learner.is_done:
            return
        count, share = _LEARNING_AT[self.learner.level]
        expected = self.learner.next_cost
        is_due = self.batches >= max(count, 2 * expected)
        # With a budget in candidates the clock must have no say.
        if not self.settings.max_candidates:
            seconds = expected * self._seconds_a_batch
            is_late = self.deadline.elapsed > max(
                share * self.deadline.seconds, min(2 * seconds, self.deadline.left)
            )
            is_due = (is_due or is_late) and 1.2 * seconds < self.deadline.left
        if not is_due:
            return
        leaders = [fit.trees for fit in sorted(self.whole.archive, key=cost)[:2]]
        start = self.deadline.elapsed
        found = sorted(self.learner.advance(leaders), key=lambda fit: fit.loss)
        if expected > 5:
            self._seconds_a_batch = (self.deadline.elapsed - start) / expected
        if not found:
            return
        if found[0].loss < 1e-8:
            self._consult(judge, found[0])
        if self.settings.lift and found[0].loss < (
            self._naming.fit.loss / 3 if self._naming else 0.1
        ):
            self._name(found[0])

    def _name(self, fit: Fit) -> None:
        naming = Naming(fit, self.source, load_pool("default"), self.settings, self.rng)
        if self._naming is not None:
            naming.continue_from(self._naming)
            self.views = [view for view in self.views if view not in self._naming.views]
        for view in naming.views:
            view.turns = min(other.turns for other in self.views) - 0.5
        self.views += naming.views
        self._naming = naming
