"""`generalize`: one formula for every value of some of a problem's numbers."""

import warnings
from collections.abc import Callable, Sequence
from dataclasses import replace
from inspect import signature
from numbers import Real
from typing import Any

import numpy as np
import sympy as sp

from symfex.deadline import Deadline
from symfex.errors import ProblemError, SymfexError, SymfexWarning, suggest
from symfex.expression.pools import load_pool
from symfex.problem.numbers import exact_number
from symfex.problem.problem import Problem
from symfex.reductions.general import general_formula
from symfex.result.data import General
from symfex.solution import Solution
from symfex.solving.job import Task


def generalize(
    solution: Solution,
    make_problem: Callable[..., Problem],
    name: str | Sequence[str],
    /,
    time_limit: float = 60.0,
    **parameters: Any,
) -> Solution:
    """The solution with `general` set; or, if that fails, with a warning that says why.

    `make_problem(**parameters)` must be the problem that `solution` solves. `name` may be several,
    in a list or with commas.
    """
    names = [part.strip() for part in name.split(",")] if isinstance(name, str) else list(name)
    given = numbers_of(make_problem, names, parameters)
    task = Task(solution.pool or load_pool(None), solution.settings, Deadline(time_limit))
    try:
        with np.errstate(all="ignore"):
            result = general_formula(
                solution, lambda own: make_problem(**{**parameters, **own}), given, task
            )
    except (SymfexError, TypeError, ValueError) as error:
        result = f"the problem cannot be made or solved for other values ({error})"
    except KeyboardInterrupt:
        solution, result = replace(solution, interrupted=True), "the search for it was interrupted"
    solution = replace(solution, seconds=solution.seconds + task.deadline.elapsed)
    if isinstance(result, General):
        return replace(solution, general=result)
    values = ", ".join(f"{own} = {parameters.get(own, value)}" for own, value in given.items())
    note = f"No formula for every {', '.join(names)}: {result}. The result for {values} stands."
    warnings.warn(note, SymfexWarning, stacklevel=2)
    return replace(solution, warnings=[*solution.warnings, note])


def numbers_of(
    make_problem: Callable[..., Problem], names: Sequence[str], parameters: dict[str, Any]
) -> dict[str, sp.Expr]:
    defaults = getattr(make_problem, "defaults", None)
    if defaults is None:
        defaults = {k: p.default for k, p in signature(make_problem).parameters.items()}
    given = {**defaults, **parameters}
    for name in names:
        if not isinstance(given.get(name), Real | sp.Number):
            raise ProblemError(
                f"The problem has no numerical parameter '{name}'. {suggest(name, given)}"
            )
    return {name: exact_number(given[name], name) for name in names}
