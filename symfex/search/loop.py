"""FEX's Algorithm 1: sample trees, score them, keep the best, update the controller, fine-tune."""

import math
import random
from collections import deque
from collections.abc import Callable, Sequence
from itertools import chain
from typing import Any

from symfex.deadline import Deadline
from symfex.expression.nodes import Learned, OnCells, Trees, has, has_network
from symfex.expression.pools import OperatorPool
from symfex.fitting.model import Fit, typical_loss
from symfex.fitting.source import Source
from symfex.search.methods import method_of
from symfex.search.steering.candidate_pool import CandidatePool, cost
from symfex.search.subproblems import screening_rows
from symfex.search.views import View
from symfex.search.workers import Workers, batches_in_flight, rare_collections
from symfex.settings import Settings

# Gets a fit that may hold. Returns how many more candidates are worth trying, or None if it fails.
Judge = Callable[[Fit], float | None]
# Past the search's own deadline, out of the time that is kept for the end.
_FINE_TUNING_SECONDS = 0.7
# A subproblem that is solved keeps this share of its turns, in case a shorter answer exists.
_SOLVED_VIEW_SHARE = 0.15
# Losses below which a fit may be exact. A TN imitates its function's derivatives only so well.
_NEAR, _NEAR_WITH_A_TN = 1e-9, 1e-6
# Judging is slow, so a structure gets a second hearing only with this share of its former loss.
_CLEARLY_BETTER = 0.01
# A subproblem passes on trees within this cost of its best, and with this loss they go first.
_COST_SLACK, _URGENT_LOSS, _MOST_WAITING = 1.5, 1e-4, 200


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
        # Trees with learned TNs, which are fitted outside the loop.
        self.learned: list[Fit] = []
        self._judged: dict[str, float] = {}
        self._patience = math.inf
        self._is_urgent = self.is_settled = False

    @rare_collections()
    def run(
        self, judge: Judge, report: Callable[[], None], helpers: Sequence[Callable[[], None]] = ()
    ) -> None:
        """After each batch, the `helpers` may add views or stop the search. Then comes `report`."""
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
                    if self.batches >= self.method.controller_from:
                        view.controller.learn()
                    for helper in helpers:
                        helper()
                report()
        finally:
            self.workers.close()

    def stop(self, after: int = 0) -> None:
        """At once, or `after` this many more candidates."""
        self._patience = self.scored + after

    def front(self, fine_tune: bool) -> list[Fit]:
        """The best trees by size, and the best learned one, measured on the fine points."""
        pool = CandidatePool()
        for fit in self.whole.finalists():
            is_due = fine_tune and self.deadline.left > -_FINE_TUNING_SECONDS
            tuned = self.whole.fine_tuned(fit, self.fine, self.deadline) if is_due else fit
            pool.add(Fit(tuned.trees, typical_loss(self.fine, tuned.trees)))
        for fit in sorted(self.learned, key=lambda fit: fit.loss)[:1]:
            pool.add(fit)
        return pool.front()

    def start_from(self, candidates: list[Trees]) -> None:
        self.whole.inbox.extend(trees for trees in candidates if not has(trees, Learned | OnCells))
        for trees in candidates:
            if has(trees, Learned):
                self.learned.append(Fit(trees, typical_loss(self.fine, trees)))

    def _next_view(self) -> View:
        view = self.whole if self._is_urgent else min(self.views, key=lambda view: view.turns)
        self._is_urgent = False
        view.turns += 1 / (
            view.weight * (_SOLVED_VIEW_SHARE if view.is_solved and view is not self.whole else 1)
        )
        return view

    def _show(self, judge: Judge, fits: list[Fit]) -> None:
        """Show the judge the smallest fits that may hold."""
        near = [
            f
            for f in fits
            if f.loss < _NEAR or f.is_excited or (f.loss < _NEAR_WITH_A_TN and has_network(f.shape))
        ]
        fresh = [
            fit for fit in near if fit.loss < _CLEARLY_BETTER * self._judged.get(fit.key, math.inf)
        ]
        for fit in sorted(fresh, key=cost)[:2]:
            self._judged[fit.key] = fit.loss
            self.consult(judge, fit)

    def consult(self, judge: Judge, fit: Fit) -> None:
        """The batch in which patience runs out still gets its hearing."""
        if not self.is_settled and (patience := judge(fit)) is not None:
            self._patience, self.is_settled = self.scored + patience, patience == 0

    def _pass_on(self, view: View, news: list[Fit]) -> None:
        if view.carry_over is None or not news:
            return
        best = min(map(cost, view.archive))
        for fit in sorted(news, key=cost)[:3]:
            if cost(fit) < best + _COST_SLACK or fit.loss <= view.archive.bar(fit.size):
                self.whole.inbox.extendleft(view.carry_over(fit))
                self._is_urgent |= fit.loss < _URGENT_LOSS and cost(fit) <= best
        while len(self.whole.inbox) > _MOST_WAITING:
            self.whole.inbox.pop()
