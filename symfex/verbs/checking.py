"""Verify someone's own formula."""

import warnings
from collections.abc import Mapping
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
import sympy as sp

from symfex.deadline import Deadline, within
from symfex.errors import FormulaError, SymfexWarning
from symfex.export.text import listed
from symfex.expression.pools import load_pool
from symfex.expression.symbolic import one_or_tuple, to_sympy
from symfex.problem.calculus import is_uniform
from symfex.problem.parameters import as_flags, pinned
from symfex.problem.parsing import formulas_for
from symfex.problem.problem import Problem
from symfex.problem.validation import risks_of_rewriting
from symfex.problem.windows import window
from symfex.proof.families import rule_on_any
from symfex.proof.modes import UNCHECKED_MODE, doubts_about, is_the_mode
from symfex.proof.ruling import rule_on
from symfex.proof.status import Verdict
from symfex.reductions.assuming import where_defined
from symfex.reductions.intervals import between_hazards, interval_note, with_an_interval
from symfex.result.data import EARLIER_CHECKER
from symfex.settings import Settings, settings_from
from symfex.solution import Solution
from symfex.solving.finishing import Finisher
from symfex.solving.guessing import as_trees, fit_letters
from symfex.solving.preparing import checked, source_of

_STARTS = 400
_RECHECK_SECONDS = 20.0


@dataclass(frozen=True)
class Check:
    """True if proved or accurate. `point` is where a refuted formula fails."""

    status: Verdict
    exprs: dict[Any, sp.Expr]
    eigenvalue: sp.Expr | None
    residuals: dict[str, float]
    point: list[float] | None
    reason: str
    warnings: tuple[str, ...] = ()
    # The relations among parameters under which the status holds.
    assumptions: tuple[sp.Basic, ...] = ()

    @property
    def expr(self) -> sp.Basic:
        return one_or_tuple(list(self.exprs.values()))

    def __bool__(self) -> bool:
        return self.status in (Verdict.PROVED, Verdict.ACCURATE)

    def __repr__(self) -> str:
        return f"Check({self.status}: {self.reason})"


def check(
    problem: Problem,
    expr: Any,
    *,
    fit: bool = False,
    seed: int = 0,
    time_limit: float = 30.0,
    tolerance: float = 1e-9,
    parameters: Mapping[str, Any] | None = None,
) -> Check:
    """Prove, support numerically, or refute a formula, given as SymPy or as text.

    With `fit`, its other letters are constants to find. `parameters` gives values to names in text.
    """
    settings = settings_from({"seed": seed, "time_limit": time_limit, "tolerance": tolerance})
    deadline = Deadline(settings.time_limit)
    checked(problem)
    formulas = formulas_for(problem, expr, parameters)
    names = {str(argument) for argument in (*problem.arguments, *problem.parameters)}
    symbols = {
        s
        for f in formulas
        if f is not None
        for s in f.free_symbols
        if not isinstance(s, sp.Indexed)
    }
    letters = sorted({str(symbol) for symbol in symbols} - names)
    if letters and not fit:
        raise FormulaError(
            f"The formula holds '{letters[0]}', which is not a coordinate "
            f"({', '.join(sorted(names))}). "
            "To find it as a constant, use --fit (fit=True)."
        )
    if (letters or formulas[-1] is None) and problem.parameters:
        raise FormulaError(
            "Constants can be fitted only for numbers. Give the formula in full, or give values, "
            f"as in: {as_flags(problem.sample)}"
        )
    if letters or formulas[-1] is None:
        formulas = _fitted(problem, formulas, settings, deadline)
    return _judged(problem, formulas, settings, deadline)


def rechecked(solution: Solution, problem: Problem) -> Solution:
    """With today's status, if an earlier checker gave the one that it has."""
    if EARLIER_CHECKER not in solution.warnings:
        return solution
    settings = solution.settings
    ruling = rule_on(
        problem, solution.formulas, settings.tolerance, _RECHECK_SECONDS, settings.seed, False
    )
    # A general formula cannot be checked without the problem file, so it keeps its warning.
    notes = [n for n in solution.warnings if n != EARLIER_CHECKER or solution.general]
    return replace(solution, status=ruling.status, residuals=ruling.residuals, warnings=notes)


def _fitted(
    problem: Problem, formulas: list[sp.Expr | None], settings: Settings, deadline: Deadline
) -> list[sp.Expr]:
    source = source_of(
        window(problem), settings, tied=all(f is None or is_uniform(f) for f in formulas)
    )
    trees, objective = as_trees(problem, formulas), source.objective(300, 4)
    if source.is_normalised and not any(tree.free for tree in trees[:-1]):
        source = source.unnormalised()
        objective = source.objective(300, 4)
    with np.errstate(all="ignore"):
        best = fit_letters(objective, trees, _STARTS, settings.seed, Deadline(deadline.left / 2))
        answer = Finisher(problem, source, objective, load_pool([]), settings, deadline).finish(
            best
        )
    return answer.exprs if answer else [to_sympy(tree, problem.space) for tree in best.trees]


def _judged(
    problem: Problem, formulas: list[sp.Expr], settings: Settings, deadline: Deadline
) -> Check:
    if problem.parameters and not pinned(problem.assume):
        problem = where_defined(problem, formulas)
    if not problem.has_interval:
        problem = between_hazards(with_an_interval(problem), formulas, problem)
        warnings.warn(interval_note(problem), SymfexWarning, stacklevel=3)
    ruling = rule_on_any(problem, formulas, settings.tolerance, deadline.left, settings.seed)
    if problem.assume and ruling.verdict is Verdict.PROVED:
        ruling = replace(ruling, reason=f"{ruling.reason}, for {listed(problem.assume)}")
    instance, own = problem, formulas
    if problem.parameters:
        instance, own = (
            problem.with_values(problem.sample),
            [f.xreplace(problem.sample) for f in own],
        )
    doubts = within(max(deadline.left, 1.0), doubts_about, window(instance), own, ruling, True)
    if doubts is None:
        doubts = [UNCHECKED_MODE] * (problem.eigenvalue is not None)
    is_higher = instance.mode != 1 and ruling.verdict in (Verdict.PROVED, Verdict.ACCURATE)
    if is_higher and is_the_mode(window(instance), own) is False:
        ruling = replace(ruling, verdict=Verdict.UNDECIDED, reason="it is a mode of another number")
    notes = (*risks_of_rewriting(problem), *doubts)
    for note in notes:
        warnings.warn(note, SymfexWarning, stacklevel=3)
    return Check(
        ruling.verdict,
        dict(zip(problem.unknowns, formulas, strict=False)),
        formulas[-1] if problem.eigenvalue is not None else None,
        ruling.residuals,
        ruling.point,
        ruling.reason,
        notes,
        problem.assume,
    )
