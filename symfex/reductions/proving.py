"""A `Solution` from exact formulas that no search gave, if the checker proves them."""

from dataclasses import replace

import sympy as sp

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

_PROOF_SHARE = 0.7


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
    reference, notes = reference_of(finite, settings.seed)
    error = None if reference is None else reference.error(own)
    return replace(
        solution,
        relative_l2_error=error,
        tree_error=error,
        reference=reference if finite is problem else None,
        warnings=solution.warnings + notes,
        seconds=task.deadline.elapsed,
    )
