"""A complex eigenvalue. Collocation says roughly where it is, and the rest becomes an unknown."""

from dataclasses import replace
from typing import Any

import numpy as np
import sympy as sp

from symfex.problem.domains import Boundary
from symfex.problem.numbers import exact_number
from symfex.problem.parsing import formulas_for
from symfex.problem.problem import Problem
from symfex.problem.sampling import uniform_points
from symfex.problem.validation import is_homogeneous
from symfex.proof.status import Status
from symfex.recognition.complex_forms import recognised
from symfex.reductions.complex_values import Solve
from symfex.reductions.parameters import for_an_instance, for_the_sample
from symfex.reductions.proving import judged_solution, proved_solution
from symfex.solution import Solution
from symfex.solving.job import Task

# By the number of variables: the accuracy at which the fit ends.
_ACCURACY = {1: 1e-11, 2: 1e-9}
_FIT_SHARE, _EXACT_SHARE, _SLACK = 0.6, 0.6, 30.0


def solve_complex_mode(problem: Problem, near: complex, task: Task, solve: Solve) -> Solution:
    """`near` is for the plain values of any parameters, and so is the result."""
    if problem.parameters:
        own = for_an_instance(problem, task, 1.0)
        instance = solve_complex_mode(problem.with_values(problem.sample), near, own, solve)
        return for_the_sample(problem, instance)
    shift, point = sp.Function("shift·"), _inner_point(problem)
    rough = exact_number(round(near.real, 8), "") + sp.I * exact_number(round(near.imag, 8), "")
    accuracy = task.settings.accuracy or _ACCURACY[problem.space.size]

    guess = [] if task.guess is None else formulas_for(problem, task.guess)[: len(problem.unknowns)]

    def part(share: float, start: list, **changes: Any) -> Task:
        settings, deadline = replace(task.settings, **changes), task.deadline.sooner(share)
        own = start if guess else None
        return Task(task.pool, settings, deadline, (), task.executor, None, own, task.progress)

    shifted = _without_eigenvalue(problem, rough, shift)
    fit = solve(shifted, part(_FIT_SHARE, [*guess, sp.S.Zero], accuracy=accuracy))
    *functions, rest = fit.formulas
    value = complex(rough) + problem.space.evaluate(rest, np.array([point], float), True)[0]
    error = _SLACK * max(fit.error_estimate or 0.0, accuracy) * max(abs(value), 1.0)
    exact = recognised(value, error, problem) if task.settings.lift else None
    if exact is not None and not fit.interrupted:
        found = solve(_without_eigenvalue(problem, exact), part(_EXACT_SHARE, guess))
        fit = replace(fit, interrupted=found.interrupted)
        if found.status is Status.PROVED and (
            solution := proved_solution(problem, [*found.formulas, exact], found.found_by, task)
        ):
            return solution
    eigenvalue = sp.Float(value.real, 17) + sp.I * sp.Float(value.imag, 17)
    if abs(value.imag) < error:
        eigenvalue = sp.Float(value.real, 17)
    notes = [*task.notes, *(note for note in fit.warnings if "fit" in note)]
    return judged_solution(problem, [*functions, eigenvalue], replace(fit, warnings=notes), task)


def _inner_point(problem: Problem) -> list[sp.Rational]:
    """Well inside, and on no line of symmetry."""
    points = uniform_points(problem.space, 50, 0)
    target = np.quantile(points, 0.37, axis=0)
    nearest = points[np.abs((points - target) / np.ptp(points, axis=0)).max(1).argmin()]
    steps = 10.0 ** np.floor(np.log10(np.ptp(points, axis=0) / 20))
    return [exact_number(float(f"{v:.12g}"), "") for v in np.round(nearest / steps) * steps]


def _without_eigenvalue(problem: Problem, value: sp.Expr, shift: Any = None) -> Problem:
    """With a `shift`, the eigenvalue is the value plus that unknown, whose gradient is zero."""
    point, count = _inner_point(problem), len(problem.equations)

    def put(equation: sp.Eq, place: Any) -> sp.Eq:
        swaps = {problem.eigenvalue: value + (shift(*place) if shift else 0)}
        return sp.Eq(*(side.xreplace(swaps) for side in equation.args), evaluate=False)

    equations = [put(equation, problem.arguments) for equation in problem.equations]
    equations += [shift(*problem.arguments).diff(a) for a in problem.arguments if shift]
    conditions = [
        Boundary(put(c.equation, problem.arguments), c.where)
        if isinstance(c, Boundary)
        else put(c, constraint.places[0])
        for c, constraint in zip(problem.conditions, problem.constraints[count:], strict=True)
    ]
    if is_homogeneous(problem):
        conditions.append(sp.Eq(problem.unknowns[0](*point), 1))
    found = Problem(equations, problem.domain, problem.time, conditions)
    found.unknowns, found.is_complex = problem.unknowns + [shift] * bool(shift), True
    return found
