"""One solve from start to end: search, choose the answer, measure it."""

import math
from collections.abc import Callable
from dataclasses import dataclass, replace
from os import PathLike
from typing import Any

import sympy as sp

from symfex.deadline import Deadline
from symfex.exact.estimate import distance, error_estimate
from symfex.exact.finishing import Answer, Finisher
from symfex.expression.nodes import Affine, Learned, Trees, has, has_network, size_of
from symfex.expression.pools import OperatorPool
from symfex.expression.tree import Tree
from symfex.fitting.model import Fit
from symfex.problem.calculus import is_uniform
from symfex.problem.parsing import formulas_for
from symfex.problem.problem import Problem
from symfex.proof.modes import doubts_about
from symfex.proof.status import Status
from symfex.reference import doubts_about_exact, reference_of
from symfex.runs.folder import save
from symfex.search.loop import Search
from symfex.search.methods import method_of
from symfex.search.pool import cost
from symfex.settings import Settings
from symfex.solution import EARLIER_CHECKER, Candidate, Solution
from symfex.verbs.guessing import as_trees, starting_trees
from symfex.verbs.judging import Judge
from symfex.verbs.preparing import source_of

_CHECKPOINT_SECONDS = 5.0


@dataclass(frozen=True)
class Progress:
    """What a `progress` callback gets after each batch."""

    seconds: float
    scored: int
    best: Candidate


class Job:
    def __init__(
        self,
        problem: Problem,
        pool: OperatorPool,
        settings: Settings,
        deadline: Deadline,
        executor: Any,
        resume: Solution | None,
        guess: Any,
    ) -> None:
        self.problem, self.pool, self.settings = problem, pool, settings
        self.deadline, self.resume = deadline, resume
        self.notes: list[str] = []
        self.history = list(resume.history) if resume else []
        self.earlier_seconds = resume.seconds if resume else 0.0
        formulas = [] if guess is None else formulas_for(problem, guess)
        is_alike = all(f is None or is_uniform(f) for f in formulas)
        source = source_of(problem, settings, is_alike and method_of(settings).ties_weights)
        # The end of the time limit is kept for fine-tuning, verifying and saving.
        reserve = min(0.03 * deadline.seconds, 2.0) + 0.3 + 0.03 * len(source.flats)
        searching = Deadline(deadline.left - min(reserve, deadline.left / 3))
        self.timings = {"problem": deadline.elapsed}
        self.search = Search(
            source, pool, settings, searching, executor, resume.scored if resume else 0
        )
        self.finisher = Finisher(problem, source, self.search.fine, pool, settings, deadline)
        self.judge = Judge(self.finisher)
        if formulas:
            self.search.start_from(
                starting_trees(
                    self.search.fine, as_trees(problem, formulas), settings.seed, searching
                )
            )
        if resume:
            self.search.start_from([resume.tree._roots, *resume._seeds])

    def run(
        self, out: str | PathLike[str] | None, progress: Callable[[Progress], None] | None
    ) -> Solution:
        saved_at, saved_loss = -math.inf, math.inf

        def report() -> None:
            nonlocal saved_at, saved_loss
            best, now = self._best_so_far(), self.deadline.elapsed
            if not self.history or best.loss < self.history[-1][2]:
                self.history.append((self.search.scored, self.earlier_seconds + now, best.loss))
            if progress:
                progress(Progress(now, self.search.scored, self._candidate(best)))
            is_due = (
                now > max(1.0, saved_at + _CHECKPOINT_SECONDS)
                and self.deadline.left > _CHECKPOINT_SECONDS
            )
            if out is not None and is_due and best.loss < saved_loss:
                save(
                    self._solution(self.judge.best or self.finisher.as_it_is(best), [best], True),
                    out,
                    overwrite=True,
                )
                saved_at, saved_loss = self.deadline.elapsed, best.loss

        interrupted = False
        try:
            if not (self.resume and self.resume.status is Status.PROVED):
                self.search.run(self.judge, report)
            front = self.search.front(fine_tune=self.judge.best is None)
            answer = self._final_answer(front)
        except KeyboardInterrupt:
            interrupted, front = True, self.search.front(fine_tune=False)
            answer = self.judge.best or self.finisher.as_it_is(self._best_so_far())
        self.timings["search"] = (
            self.deadline.elapsed - self.timings["problem"] - self.judge.seconds
        )
        self.timings["proof"] = self.judge.seconds
        return self._with_errors(self._solution(answer, front, interrupted), answer)

    def _best_so_far(self) -> Fit:
        zero = Fit((Affine((), (), 0.0),) * self.search.source.unknowns, 1e9)
        fits = [*self.search.whole.archive.front()[-1:], *self.search.learner.fits, zero]
        return min(fits, key=lambda fit: fit.loss)

    def _final_answer(self, front: list[Fit]) -> Answer:
        best = self._most_accurate(front[-1] if front else self._best_so_far())
        held = self.judge.best
        if has(best.trees, Learned):
            # Only worth a second verification if it may replace a rougher learned answer.
            is_promising = held is not None and has(held.trees, Learned) and best.loss < held.loss
        else:
            is_promising = held is None and best.loss < 1e-6 and not self.deadline.passed
        if is_promising:
            self.judge(best)
        if best.loss > 1e-4:
            self.judge.fall_back_on_higher_mode()
        return self.judge.best or self.finisher.as_it_is(best)

    def _most_accurate(self, best: Fit) -> Fit:
        """A learned TN ripples, so its residual overstates its error beside a plain formula's.

        If two learned fits agree far better with each other than with the formula, it is the
        formula that is off.
        """
        learned = sorted(self.search.learner.fits, key=lambda fit: fit.loss)[:2]
        if self.judge.best or has(best.trees, Learned) or len(learned) < 2:
            return best
        first, second, plain = map(self._exprs, (*learned, best))
        space = self.problem._space
        return (
            learned[0]
            if 2 * distance(first, second, space) < distance(plain, first, space)
            else best
        )

    def _exprs(self, fit: Fit) -> list[sp.Expr]:
        return self._tree(fit.trees)._exprs()

    def _candidate(self, fit: Fit) -> Candidate:
        return Candidate(self._tree(fit.trees), fit.loss)

    def _tree(self, trees: Trees) -> Tree:
        return Tree(trees, self.problem._space, tuple(map(str, self.problem.unknowns)))

    def _solution(self, answer: Answer, front: list[Fit], interrupted: bool) -> Solution:
        """Never worse than the run that this one continues."""
        problem, earlier = self.problem, self.resume
        is_exact = answer.status is not Status.APPROXIMATE and not has(answer.trees, Learned)
        rivals = [fit for fit in front if not is_exact or fit.size < size_of(answer.trees)]
        is_missing = not any(fit.trees is answer.trees for fit in rivals)
        solution = Solution(
            problem,
            answer.status,
            dict(zip(problem.unknowns, answer.exprs, strict=False)),
            None if problem.eigenvalue is None else answer.exprs[-1],
            self._tree(answer.trees),
            [
                self._candidate(fit)
                for fit in (*rivals, *[Fit(answer.trees, answer.loss)] * is_missing)
            ],
            answer.ruling.residuals,
            self.settings,
            warnings=self.notes + self._doubts(answer),
        )
        if earlier and _standing(earlier) <= _standing(solution):
            kept = [note for note in earlier.warnings if note == EARLIER_CHECKER]
            solution = replace(
                earlier, problem=problem, settings=self.settings, warnings=solution.warnings + kept
            )
        seeds = [fit.trees for fit in sorted(self.search.whole.archive, key=cost)[:20]]
        return replace(
            solution,
            seconds=self.earlier_seconds + self.deadline.elapsed,
            timings=dict(self.timings),
            scored=self.search.scored,
            history=list(self.history),
            interrupted=interrupted,
            _pool=self.pool,
            _seeds=seeds or (earlier._seeds if earlier else []),
        )

    def _doubts(self, answer: Answer) -> list[str]:
        ruling = answer.ruling
        notes = doubts_about(self.problem, answer.exprs, ruling)
        if ruling.status is Status.APPROXIMATE and ruling.residual < self.settings.tolerance:
            notes.append(f"The residuals are small, but the checker objects: {ruling.reason}.")
        return notes

    def _with_errors(self, solution: Solution, answer: Answer) -> Solution:
        reference, notes = reference_of(self.problem, self.settings.seed)
        if reference is None and self.resume and self.resume._reference:
            reference, notes = self.resume._reference, []
        formulas, error, tree_error = solution._formulas, None, None
        if reference is not None:
            error = tree_error = reference.error(formulas)
            if has_network(solution.tree._roots) and solution.tree._exprs() != list(
                solution.exprs.values()
            ):
                tree_error = reference.error(solution.tree._exprs())
            if not error < 1e-12 or solution.status is Status.APPROXIMATE:
                notes += doubts_about_exact(self.problem, solution.eigenvalue)
        estimate = solution.error_estimate
        if solution.status is not Status.PROVED and solution.tree._roots is answer.trees:
            estimate = self._estimate(answer)
        return replace(
            solution,
            relative_l2_error=error,
            tree_error=tree_error,
            error_estimate=estimate,
            warnings=solution.warnings + notes,
            seconds=self.earlier_seconds + self.deadline.elapsed,
            _reference=reference,
        )

    def _estimate(self, answer: Answer) -> float:
        space, count = self.problem._space, len(self.problem.unknowns)
        residual, rivals = answer.ruling.residual, []
        if answer.loss > 1e-13 or has(answer.trees, Learned):
            fits = sorted(
                (f for f in self.search.learner.fits if f.trees is not answer.trees),
                key=lambda f: f.loss,
            )[:2]
            fits += self.search.whole.archive.front()[-1:] if has(answer.trees, Learned) else []
            rivals = [self._exprs(fit) for fit in fits if fit.loss < 1e3 * answer.loss]
        return error_estimate(answer.exprs[:count], rivals, residual, space)


def _standing(solution: Solution) -> tuple[int, float]:
    return list(Status).index(solution.status), max(solution.residuals.values())
