"""`generalize`: one formula for every value of a parameter."""

import warnings
from collections.abc import Callable
from dataclasses import replace
from inspect import signature
from numbers import Real
from typing import Any

import sympy as sp

from symfex.deadline import Deadline
from symfex.errors import ProblemError, SymfexError, SymfexWarning, suggest
from symfex.problem.numbers import exact_number
from symfex.problem.problem import Problem
from symfex.reductions.parameters import general_formula
from symfex.result.data import General
from symfex.solution import Solution
from symfex.verbs.solving import solve


def generalize(
    solution: Solution,
    make_problem: Callable[..., Problem],
    name: str,
    /,
    time_limit: float = 60.0,
    **parameters: Any,
) -> Solution:
    """The solution with `general` set; or, if that fails, with a warning that says why.

    `make_problem(**parameters)` must be the problem that `solution` solves.
    """
    defaults = getattr(make_problem, "defaults", None) or {
        k: p.default for k, p in signature(make_problem).parameters.items()
    }
    given = {**defaults, **parameters}
    if not isinstance(given.get(name), Real | sp.Number):
        raise ProblemError(
            f"The problem has no numerical parameter '{name}'. {suggest(name, given)}"
        )
    deadline = Deadline(time_limit)
    try:
        with warnings.catch_warnings():
            warnings.simplefilter("ignore", SymfexWarning)
            result = general_formula(
                solution,
                lambda value: make_problem(**{**parameters, name: value}),
                name,
                exact_number(given[name], name),
                deadline,
                solve,
            )
    except (SymfexError, TypeError, ValueError) as error:
        result = f"the problem cannot be made or solved for other values ({error})"
    solution = replace(solution, seconds=solution.seconds + deadline.elapsed)
    if isinstance(result, General):
        return replace(solution, general=result)
    note = f"No formula for every {name}: {result}. The result for {name} = {given[name]} stands."
    warnings.warn(note, SymfexWarning, stacklevel=2)
    return replace(solution, warnings=[*solution.warnings, note])
