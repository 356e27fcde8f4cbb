"""A `Solution` from exact formulas that no search gave, if the checker proves them."""

from dataclasses import replace

import sympy as sp

from symfex.problem.parameters import pinned
from symfex.problem.problem import Problem
from symfex.problem.windows import window
from symfex.proof.families import rule_on_any
from symfex.proof.modes import doubts_about
from symfex.proof.status import Status
from symfex.reductions.assuming import Relations, fewest_assumptions
from symfex.reductions.parameters import regime_notes
from symfex.result.reference import reference_of
from symfex.result.tree import Tree, roots_of
from symfex.solution import Solution
from symfex.solving.job import Task
from symfex.solving.reporting import standing

_PROOF_SHARE, _LEAST_SECONDS = 0.7, 2.0


def proved_solution(
    problem: Problem, formulas: list[sp.Expr], found_by: str, task: Task
) -> Solution | None:
    settings, start = task.settings, task.deadline.elapsed
    instance, own = problem, formulas
    if problem.parameters:
        instance = problem.with_values(problem.sample)
        own = [formula.xreplace(problem.sample) for formula in formulas]
    # One instance comes first, since it shows soonest that a proposal is wrong.
    seconds = _PROOF_SHARE * task.deadline.left
    ruling = rule_on_any(instance, own, settings.tolerance, seconds, settings.seed, False)
    needs: Relations | None = () if ruling.status is Status.PROVED else None
    if problem.parameters and needs is not None:
        needs = fewest_assumptions(problem, formulas, problem.sample, task.deadline)
    if needs is None:
        return None
    finite = window(instance)
    solution = Solution(
        problem,
        Status.PROVED,
        dict(zip(problem.unknowns, formulas, strict=False)),
        None if problem.eigenvalue is None else formulas[-1],
        Tree(roots_of(own, finite.space), finite.space, tuple(map(str, problem.unknowns))),
        [],
        ruling.residuals,
        settings,
        found_by=found_by,
        needs=(*problem.assume, *needs),
        warnings=[*task.notes, *regime_notes(needs), *doubts_about(finite, own, ruling)],
        timings={"search": start, "proof": task.deadline.elapsed - start},
        pool=task.pool,
    )
    return replace(with_its_error(solution), seconds=task.deadline.elapsed)


def judged_solution(
    problem: Problem, formulas: list[sp.Expr], part: Solution, task: Task
) -> Solution:
    """The formulas were made from those of a `part`, which solves a plainer problem."""
    settings, assuming = task.settings, problem.changed(assume=[*problem.assume, *part.needs])
    seconds = max(_PROOF_SHARE * task.deadline.left, _LEAST_SECONDS)
    ruling = rule_on_any(assuming, formulas, settings.tolerance, seconds, settings.seed, False)
    sample = assuming.sample
    finite, own = window(problem.with_values(sample)), [f.xreplace(sample) for f in formulas]
    is_proved = ruling.status is Status.PROVED
    solution = replace(
        part,
        problem=problem,
        status=Status.APPROXIMATE if pinned(part.needs) else ruling.status,
        exprs=dict(zip(problem.unknowns, formulas, strict=False)),
        eigenvalue=None if problem.eigenvalue is None else formulas[-1],
        tree=Tree(roots_of(own, finite.space), finite.space, tuple(map(str, problem.unknowns))),
        candidates=[],
        residuals=ruling.residuals,
        settings=settings,
        error_estimate=None if is_proved else part.error_estimate or ruling.residual,
        error_bound=None,
        needs=assuming.assume,
        seeds=[],
    )
    # Such a run starts afresh when it is resumed, and must not end worse for that.
    if (earlier := task.resume) and not is_proved and standing(earlier) < standing(solution):
        solution = replace(earlier, problem=problem, interrupted=part.interrupted)
    return replace(with_its_error(solution), seconds=task.deadline.elapsed)


def with_its_error(solution: Solution) -> Solution:
    """Against `exact`, for plain values of any parameters."""
    problem, sample = solution.problem, solution.sample
    finite = window(problem.with_values(sample) if sample else problem)
    reference, notes = reference_of(finite, solution.settings.seed)
    own = [formula.xreplace(sample) for formula in solution.formulas]
    error = None if reference is None else reference.error(own)
    return replace(
        solution,
        relative_l2_error=error,
        tree_error=error,
        reference=reference if finite is problem else None,
        warnings=solution.warnings + notes,
    )
