"""`solve`: its arguments, its warnings, and the saved run."""

import sys
import warnings
from collections.abc import Callable
from dataclasses import asdict
from functools import partial
from os import PathLike
from typing import Any

import numpy as np
from threadpoolctl import threadpool_limits

from symfex.deadline import Deadline
from symfex.errors import RunError, SymfexWarning
from symfex.expression.pools import load_pool
from symfex.problem.problem import Problem
from symfex.reductions.constructing import solve_any
from symfex.runs.folder import require_writable, save
from symfex.settings import settings_from
from symfex.solution import Solution
from symfex.solving.job import Progress, Task
from symfex.solving.preparing import checked
from symfex.verbs.checking import rechecked


def solve(
    problem: Problem,
    seed: int | None = None,
    time_limit: float | None = None,
    operators: Any = None,
    *,
    guess: Any = None,
    executor: Any = None,
    out: str | PathLike[str] | None = None,
    overwrite: bool = False,
    resume: Solution | None = None,
    progress: Callable[[Progress], None] | None = None,
    elapsed: float = 0.0,
    **settings: Any,
) -> Solution:
    """Search for a formula that solves the problem, and try to prove it.

    The seed is 0 and the time limit 60 s unless given. With `out`, the run is saved there as it
    goes. Ctrl-C ends the search, and returns the best result so far. `elapsed` seconds
    of the limit count as spent already. See docs/reference.md.
    """
    earlier = asdict(resume.settings) if resume else {}
    given = {
        name: v
        for name, v in {"seed": seed, "time_limit": time_limit, **settings}.items()
        if v is not None
    }
    chosen = settings_from({**earlier, **given})
    deadline = Deadline(chosen.time_limit - elapsed)
    if chosen.device != "cpu":
        from symfex.lowering.tensors import require_device

        require_device(chosen.device)
    notes = checked(problem)
    if (
        resume
        and resume.problem is not problem
        and _statement(resume.problem, problem) != _statement(problem, problem)
    ):
        raise RunError(
            "The run to resume solved another problem. Give the same file and --set values."
        )
    if resume is not None:
        resume = rechecked(resume, problem)
    if out is not None:
        require_writable(out, overwrite)
    for note in notes:
        warnings.warn(note, SymfexWarning, stacklevel=2)
    trained = None
    if "torch" in sys.modules and isinstance(guess, sys.modules["torch"].nn.Module):
        from symfex.verbs.training import as_guess

        guess, trained = as_guess(guess, problem)
    if operators is None:
        operators = resume.pool if resume and resume.pool else problem.operators
    # On arrays this small, BLAS threads only get in each other's way. Torch keeps its own.
    with threadpool_limits(1, "blas"), np.errstate(all="ignore"):
        keep = None if out is None else partial(save, path=out, overwrite=True)
        pool = load_pool(operators)
        task = Task(pool, chosen, deadline, notes, executor, resume, guess, progress, keep, trained)
        solution = solve_any(problem, task)
    for note in (note for note in solution.warnings if note not in notes):
        warnings.warn(note, SymfexWarning, stacklevel=2)
    if out is not None:
        save(solution, out, overwrite=True)
    return solution


def _statement(problem: Problem, given: Problem) -> str:
    """As text, since a saved run has only the names of callables."""
    place = [problem.domain, problem.time] if given.has_interval else []
    asked = [problem.eigenvalue, problem.mode, problem.assume]
    return repr([problem.equations, problem.conditions, *place, *asked])
