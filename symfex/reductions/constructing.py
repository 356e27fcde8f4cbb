"""The first step of a solve: answers that are built, before the search or beside it."""

import math
from collections.abc import Iterator, Sequence
from dataclasses import replace
from functools import partial
from itertools import islice

import sympy as sp

from symfex.deadline import Deadline, attempted
from symfex.hints.construction import Construction, Due
from symfex.hints.constructions import CONSTRUCTIONS, OF_INTEGRALS
from symfex.hints.statement import Statement
from symfex.problem.problem import Problem
from symfex.proof.families import signed
from symfex.proof.modes import complex_eigenvalue
from symfex.proof.ruling import is_provable
from symfex.proof.status import Status
from symfex.reductions.complex_modes import solve_complex_mode
from symfex.reductions.complex_values import by_real_parts
from symfex.reductions.normalising import solve_normalised
from symfex.reductions.odes import solve_by_search
from symfex.reductions.proving import proved_solution
from symfex.solution import Solution
from symfex.solving.job import Progress, Task

# Of the time that is left, and in seconds: the most that one construction may take.
_SHARE, _MOST_SECONDS, _QUICK_SECONDS = 0.4, 25.0, 2.5
_MOST_PROPOSALS = 4
# Most short formulas come within this many candidates. Where those are slow, within seconds.
_HEAD_START, _HEAD_START_SECONDS = 300, 2.5
# With a series in hand, the search for a finite formula ends at this share of the time limit,
# or after these seconds.
_SHARE_BESIDE_A_SERIES, _SECONDS_BESIDE_A_SERIES = 0.25, 7.0


class _Answered(Exception):
    """Ends the search, with the solution that was built."""


def solve_any(problem: Problem, task: Task) -> Solution:
    if task.resume and task.resume.status is Status.PROVED and not task.resume.scored:
        return replace(task.resume, problem=problem)
    takes_hints = task.settings.lift and not task.settings.blind and is_provable(problem)
    listed = OF_INTEGRALS if problem.has_integrals else CONSTRUCTIONS
    try:
        if problem.has_integrals and (solution := solve_normalised(problem, task, solve_any)):
            return solution
        due = {c: c.due(problem) for c in listed} if takes_hints else {}
        solution = _constructed(problem, [c for c in due if due[c] is Due.AT_ONCE], task)
    except KeyboardInterrupt:
        # With no time left, the search gives at once what an interrupted one would.
        hurried = replace(task, deadline=task.deadline.sooner(0.0))
        return replace(_searched(problem, hurried), interrupted=True)
    later = [c for c in due if due[c] is Due.AFTER_THE_SEARCH_BEGINS]
    return solution or _beside_the_search(problem, later, task)


def _searched(problem: Problem, task: Task) -> Solution:
    if (near := complex_eigenvalue(problem)) is not None:
        return solve_complex_mode(problem, near, task, solve_any)
    if problem.is_complex:
        return by_real_parts(problem, task, solve_by_search)
    return solve_by_search(problem, task)


class _Builder:
    """A quick try comes first, so that a slow series does not hold up the cheap finders."""

    def __init__(self, problem: Problem, constructions: list[Construction], task: Task) -> None:
        self._build = partial(_constructed, problem, constructions, task)
        self.solution: Solution | None = None
        self.seconds, self._is_done = 0.0, False

    def __call__(self, in_full: bool) -> Solution | None:
        if not self._is_done and (in_full or not self.seconds):
            clock = Deadline(_MOST_SECONDS if in_full else _QUICK_SECONDS)
            self.solution = self._build(clock.seconds)
            self._is_done = in_full or self.solution is not None or not clock.passed
            self.seconds += clock.elapsed
        return self.solution


def _beside_the_search(problem: Problem, constructions: list[Construction], task: Task) -> Solution:
    build = _Builder(problem, constructions, task)
    end = min(_SHARE_BESIDE_A_SERIES * task.deadline.seconds, _SECONDS_BESIDE_A_SERIES)

    def watch(progress: Progress) -> None:
        if task.progress:
            task.progress(progress)
        is_open = progress.estimate is not None or progress.best.residual > task.settings.tolerance
        is_due = progress.scored >= _HEAD_START
        is_due |= progress.seconds > _HEAD_START_SECONDS and not task.settings.max_candidates
        is_late = progress.seconds - build.seconds > end
        solution = build(in_full=is_late) if is_open and is_due else None
        if solution and (is_late or not sp.Tuple(*solution.formulas).has(sp.oo)):
            raise _Answered(solution)

    try:
        found = _searched(problem, replace(task, progress=watch) if constructions else task)
    except _Answered as answered:
        return replace(answered.args[0], seconds=task.deadline.elapsed)
    if found.status is Status.PROVED or (found.interrupted and not build.solution):
        return found
    try:
        solution = build(in_full=True)
    except KeyboardInterrupt:
        return replace(found, interrupted=True)
    return replace(solution or found, seconds=task.deadline.elapsed, interrupted=found.interrupted)


def _constructed(
    problem: Problem, constructions: Sequence[Construction], task: Task, most: float = _MOST_SECONDS
) -> Solution | None:
    for construction in constructions:
        for formulas in _proposals(problem, construction, task, most):
            if solution := proved_solution(problem, formulas, construction.name, task):
                return solution
    return None


def _proposals(
    problem: Problem, construction: Construction, task: Task, most: float
) -> Iterator[list[sp.Expr]]:
    """One at a time, since the first is usually right and the next may be slow to come."""
    swaps = {p: signed(p, [p * sp.sign(value) > 0]) for p, value in problem.sample.items()}
    sample = {swaps[p]: value for p, value in problem.sample.items()}
    respelled = problem.with_values(swaps) if swaps else problem
    # Told of their signs, the parameters might be given other values.
    respelled.sample = sample
    statement = Statement(respelled, [], math.inf, sample)

    def proposal(number: int) -> list[sp.Expr] | None:
        return next(islice(construction.formulas(statement), number, None), None)

    for number in range(_MOST_PROPOSALS):
        seconds = min(_SHARE * task.deadline.left, most)
        if (formulas := attempted(seconds, proposal, number, is_tame=False)) is None:
            return
        yield [f.xreplace({new: old for old, new in swaps.items()}) for f in formulas]
