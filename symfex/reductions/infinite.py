"""An infinite domain: search in a window, and let the checker judge the whole."""

from contextlib import suppress
from dataclasses import replace

import numpy as np

from symfex.approximation.cells.fitting import OutOfTime
from symfex.approximation.cells.ladder import Ladder
from symfex.approximation.cells.statement import Statement
from symfex.deadline import Deadline
from symfex.problem.numeric import relative_error
from symfex.problem.problem import Problem
from symfex.problem.sampling import uniform_points
from symfex.problem.windows import closed_window, window
from symfex.proof.status import Status
from symfex.reductions.whole_space import solve_along_paths
from symfex.solution import Solution
from symfex.solving.flow import run
from symfex.solving.job import Job, Task

# The cells cover a window this many times as wide. A narrower one shows what the cuts change.
_WIDENING, _NARROWER, _SHARE = 8, 4, 0.75


def solve_numerical(problem: Problem, task: Task) -> Solution:
    if problem.space.is_bounded:
        return run(Job(problem, task))
    if window(problem).space.paths is not None:
        return solve_along_paths(problem, task)
    wide = closed_window(problem, _WIDENING) if not problem.space.vectors else window(problem)
    is_cut = wide.space.bounds != window(problem).space.bounds
    own = task.for_a_part(_SHARE if is_cut else 1.0, _in_its_window)
    job = Job(problem, own, wide)
    solution = run(job)
    if solution.status is Status.PROVED:
        return solution
    if is_cut and job.climber and job.climber.best and not solution.interrupted:
        try:
            gap = _effect_of_the_cuts(problem, job.climber.ladder, task.deadline)
        except KeyboardInterrupt:
            solution, gap = replace(solution, interrupted=True), 1.0
        estimate = min(1.0, (solution.error_estimate or 0.0) + gap)
        solution = replace(solution, error_estimate=estimate, seconds=task.deadline.elapsed)
    return _in_its_window(solution)


def _in_its_window(solution: Solution) -> Solution:
    whole, part = solution.problem.space, window(solution.problem).space
    ranges = [
        f"{low} < {a} < {high}"
        for a, (low, high) in part.bounds.items()
        if (low, high) != whole.bounds[a]
    ]
    note = (
        f"The domain is infinite, and this result holds only in the window {', '.join(ranges)}. "
        "For another, give near={...} or finite bounds."
    )
    is_new = solution.status is not Status.PROVED and note not in solution.warnings
    return replace(solution, warnings=solution.warnings + [note] * is_new)


def _effect_of_the_cuts(problem: Problem, wide: Ladder, deadline: Deadline) -> float:
    """The distance from an approximation with nearer cuts; or 1, if none could be made."""
    ladder = Ladder(Statement(closed_window(problem, _NARROWER).posed))

    def spend(seconds: float) -> float:
        if seconds > deadline.left:
            raise OutOfTime
        return deadline.left

    with suppress(OutOfTime, ArithmeticError, np.linalg.LinAlgError):
        while ladder.rung < wide.rung and not ladder.is_done:
            ladder.climb(spend, may_end_early=False)
    if ladder.best is None or wide.best is None:
        return 1.0
    points = uniform_points(window(problem).space, 1_000, 2)
    pairs = zip(ladder.best.functions, wide.best.functions, strict=True)
    gaps = [relative_error(a(points), b(points), wide.statement.has_eigenvalue) for a, b in pairs]
    return float(np.nan_to_num(max(gaps), nan=1.0))
