"""A parabolic problem on the whole space: fit along its paths, and check on fresh ones."""

from contextlib import suppress
from dataclasses import replace

import numpy as np

from symfex.approximation.monte_carlo import Check, checked_on_paths
from symfex.deadline import Deadline
from symfex.errors import NotSupportedError
from symfex.problem.problem import Problem
from symfex.problem.windows import window
from symfex.proof.status import Status
from symfex.solution import Solution
from symfex.solving.flow import run
from symfex.solving.job import Job, Task
from symfex.solving.reporting import shortfall

# Of the time limit, and in seconds: what is kept for the check.
_SHARE, _MOST_SECONDS = 0.12, 15.0
_LOCAL = (
    "The domain is infinite, and this result holds only along the equation's paths from `near`."
)


def solve_along_paths(problem: Problem, task: Task) -> Solution:
    seconds = min(_SHARE * task.deadline.left, _MOST_SECONDS)
    share = 1 - seconds / max(task.deadline.left, 1e-9)
    solution = run(Job(problem, task.for_a_part(share, _unchecked)))
    if solution.status is Status.PROVED or solution.interrupted:
        return _unchecked(solution)
    paths, check = window(problem).space.paths, None
    try:
        with suppress(NotSupportedError, np.linalg.LinAlgError):
            deadline = Deadline(min(seconds, task.deadline.left))
            check = checked_on_paths(solution.expr, paths, task.settings.seed, deadline)
    except KeyboardInterrupt:
        return _unchecked(replace(solution, interrupted=True))
    warnings = [note for note in solution.warnings if not note.startswith(_LOCAL)]
    estimate = max(check.relative_error, 2e-16) if check else 1.0
    return replace(
        solution,
        error_estimate=estimate,
        warnings=[
            *warnings,
            *shortfall(task.settings.accuracy, estimate),
            f"{_LOCAL} {_described(check, f'{problem.space.time} = {paths.start:g}')}",
        ],
        seconds=(task.resume.seconds if task.resume else 0.0) + task.deadline.elapsed,
    )


def _described(check: Check | None, time: str) -> str:
    if check is None:
        return "Fresh paths leave the region where it was fitted, so its error is not known."
    return (
        f"There, at {time}, it gives {check.value:.8g}, and Monte Carlo on {check.paths:,} fresh "
        f"paths gives {check.value + check.gap:.8g} ± {check.noise:.1g}. The error estimate is of "
        f"that value. Along the paths, the typical error is at most about {check.scatter:.1g}."
    )


def _unchecked(solution: Solution) -> Solution:
    is_new = solution.status is not Status.PROVED and _LOCAL not in solution.warnings
    return replace(solution, warnings=solution.warnings + [_LOCAL] * is_new)
