"""Parameters: solve for one plain choice of values, put the symbols back, and prove for all."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass, replace

import sympy as sp

from symfex.deadline import attempted, within
from symfex.expression.tn_function import TNFunction
from symfex.hints.classical import classical_formulas
from symfex.hints.faces import carried_inside
from symfex.hints.solvers import dsolve_formulas
from symfex.hints.statement import Statement
from symfex.problem.parameters import Values, as_flags, pinned
from symfex.problem.parsing import formulas_for
from symfex.problem.problem import Problem
from symfex.proof.families import signed
from symfex.proof.status import Status
from symfex.recognition.neat_forms import neat
from symfex.reductions.assuming import Relations, fewest_assumptions
from symfex.reductions.following import followed
from symfex.reductions.infinite import solve_numerical
from symfex.reductions.interpolating import interpolated
from symfex.solution import Solution
from symfex.solving.job import Task

# The instance gets this share of the time, and each way to put symbols back this share of the rest.
_INSTANCE_SHARE, _METHOD_SHARE, _MOST_SECONDS, _NEAT_SECONDS = 0.7, 0.4, 20.0, 2.0
_ROUND_OFF = 1e-12


@dataclass(frozen=True)
class Lifted:
    """Formulas with symbols, which agree with those for the sample."""

    formulas: list[sp.Expr]
    found_by: str


def solve_with_parameters(problem: Problem, task: Task) -> Solution:
    if not problem.parameters:
        return solve_numerical(problem, task)
    if task.resume and task.resume.status is Status.PROVED:
        return replace(task.resume, problem=problem)
    instance = solve_instance(problem, task)
    try:
        for lifted in liftings(problem, problem.sample, instance, task):
            needs = fewest_assumptions(problem, lifted.formulas, problem.sample, task.deadline)
            if needs is not None:
                return for_all_values(problem, instance, lifted, needs, task)
    except KeyboardInterrupt:
        instance = replace(instance, interrupted=True)
    return replace(for_the_sample(problem, instance), seconds=task.deadline.elapsed)


def solve_instance(problem: Problem, task: Task) -> Solution:
    own = for_an_instance(problem, task, _INSTANCE_SHARE)
    return solve_numerical(problem.with_values(problem.sample), own)


def for_an_instance(problem: Problem, task: Task, share: float) -> Task:
    sample = problem.sample
    guess = None if task.guess is None else formulas_for(problem, task.guess)
    earlier = task.resume if task.resume and pinned(task.resume.needs) else None
    return replace(
        task.for_a_part(share, lambda part: for_the_sample(problem, part)),
        guess=guess and [formula.xreplace(sample) for formula in guess if formula is not None],
        resume=earlier and earlier.with_numbers({}),
    )


def liftings(problem: Problem, sample: Values, instance: Solution, task: Task) -> Iterator[Lifted]:
    """None if the instance has no closed form. Symbols have the signs of their values meanwhile."""
    if instance.interrupted or not _is_closed_form(instance):
        return
    swaps = {p: signed(p, [p * sp.sign(value) > 0]) for p, value in sample.items()}
    back, values = (
        {new: old for old, new in swaps.items()},
        {swaps[p]: v for p, v in sample.items()},
    )
    statement = Statement(
        problem.with_values(swaps), list(instance.exprs.values()), _ROUND_OFF, values
    )
    for name, method in _methods(statement, instance, task):
        seconds = min(_METHOD_SHARE * task.deadline.left, _MOST_SECONDS)
        found = attempted(seconds, _first_match, statement, method, is_tame=False)
        if found is not None:
            seconds = min(_NEAT_SECONDS, task.deadline.left)
            neater = within(seconds, _all_neat, found, statement, values)
            for formulas in [neater, found] if neater and neater != found else [found]:
                yield Lifted([formula.xreplace(back) for formula in formulas], name)


Method = Callable[[Statement], Iterator[list[sp.Expr]]]


def _all_neat(formulas: list[sp.Expr], statement: Statement, values: Values) -> list[sp.Expr]:
    return [neat(formula, statement.space, values) for formula in formulas]


def _methods(statement: Statement, instance: Solution, task: Task) -> list[tuple[str, Method]]:
    """Quick hints come first, and the slow `dsolve` after what is blind."""
    problem, sample, found_by = statement.problem, statement.sample, instance.found_by

    def solve(values: Values) -> Solution:
        plain = Task(task.pool, task.settings, task.deadline.sooner(_METHOD_SHARE))
        return solve_numerical(problem.with_values(values), plain)

    blind: list[tuple[str, Method]] = [
        (found_by, lambda _: followed(problem, sample, instance.formulas)),
        (found_by, lambda _: interpolated(sample, solve, problem)),
    ]
    is_local = not (problem.space.vectors or problem.has_integrals)
    if task.settings.blind or problem.eigenvalue is not None or not is_local:
        return blind
    hints: list[tuple[str, Method]] = [("ode", classical_formulas), ("faces", carried_inside)]
    return [*hints, blind[0], ("dsolve", dsolve_formulas), blind[1]]


def _first_match(statement: Statement, method: Method) -> list[sp.Expr] | None:
    count = len(statement.approximation)
    exact = (found for found in method(statement) if not sp.Tuple(*found).has(sp.Float))
    return next((found for found in exact if statement.matches(found[:count])), None)


def regime_notes(needs: Relations) -> list[str]:
    regimes = [r for r in needs if isinstance(r, sp.Gt | sp.Lt) and len(r.free_symbols) > 1]
    note = (
        f"This formula is for the regime {', '.join(map(str, regimes))}. For another, say so with "
        "assume=[...], or give values with --set."
    )
    return [note] * bool(regimes)


def for_all_values(
    problem: Problem, instance: Solution, lifted: Lifted, needs: Relations, task: Task
) -> Solution:
    return replace(
        instance,
        problem=problem,
        status=Status.PROVED,
        exprs=dict(zip(problem.unknowns, lifted.formulas, strict=False)),
        eigenvalue=None if problem.eigenvalue is None else lifted.formulas[-1],
        needs=(*problem.assume, *needs),
        found_by=lifted.found_by,
        candidates=[],
        error_estimate=None,
        error_bound=None,
        reference=None,
        warnings=instance.warnings + regime_notes(needs),
        seconds=task.deadline.elapsed,
    )


def for_the_sample(problem: Problem, instance: Solution) -> Solution:
    """It is for those values alone. Its assumptions say so, and its status claims nothing."""
    sample = problem.sample
    lack = (
        "was proved for all values of"
        if _is_closed_form(instance)
        else "was found, so these need values:"
    )
    note = (
        f"No formula {lack} {', '.join(map(str, sample))}. This result is for "
        f"{', '.join(f'{s} = {v}' for s, v in sample.items())} only. Choose your own, as in: "
        f"{as_flags(sample)}"
    )
    return replace(
        instance,
        problem=problem,
        status=Status.APPROXIMATE,
        needs=tuple(sp.Eq(symbol, value) for symbol, value in sample.items()),
        reference=None,
        warnings=[*(other for other in instance.warnings if other != note), note],
    )


def _is_closed_form(solution: Solution) -> bool:
    is_fitted = any(formula.has(TNFunction) for formula in solution.formulas)
    return not is_fitted and max(solution.residuals.values()) < solution.settings.tolerance
