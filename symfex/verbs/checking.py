"""Verify someone's own formula."""

from collections.abc import Mapping
from dataclasses import dataclass
from enum import StrEnum
from typing import Any

import numpy as np
import sympy as sp

from symfex.deadline import Deadline, within
from symfex.errors import FormulaError
from symfex.exact.finishing import Finisher
from symfex.exact.proof import prove
from symfex.exact.status import MEANINGS, Status
from symfex.exact.verification import uniform_points, verify
from symfex.expression.pools import load_pool
from symfex.expression.symbolic import one_or_tuple, to_sympy
from symfex.problem.calculus import is_uniform
from symfex.problem.parsing import formulas_for
from symfex.problem.problem import Problem
from symfex.problem.validation import describe_point
from symfex.settings import Settings, settings_from
from symfex.verbs.guessing import as_trees, fit_letters
from symfex.verbs.preparing import checked, source_of

_STARTS = 400


class Verdict(StrEnum):
    PROVED = "proved"
    ACCURATE = "accurate"
    REFUTED = "refuted"


@dataclass(frozen=True)
class Check:
    """True unless refuted. `point` is where a refuted formula fails."""

    status: Verdict
    exprs: dict[Any, sp.Expr]
    eigenvalue: sp.Expr | None
    residuals: dict[str, float]
    point: list[float] | None
    reason: str

    @property
    def expr(self) -> sp.Basic:
        return one_or_tuple(list(self.exprs.values()))

    def __bool__(self) -> bool:
        return self.status is not Verdict.REFUTED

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
    names = {str(argument) for argument in problem.arguments}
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
    if letters or formulas[-1] is None:
        formulas = _fitted(problem, formulas, settings, deadline)
    return _judged(problem, formulas, settings, deadline)


def _fitted(
    problem: Problem, formulas: list[sp.Expr | None], settings: Settings, deadline: Deadline
) -> list[sp.Expr]:
    source = source_of(problem, settings, tied=all(f is None or is_uniform(f) for f in formulas))
    trees, objective = as_trees(problem, formulas), source.objective(300, 4)
    if source.is_normalised and not any(tree.free for tree in trees[:-1]):
        source = source.unnormalised()
        objective = source.objective(300, 4)
    with np.errstate(all="ignore"):
        best = fit_letters(objective, trees, _STARTS, settings.seed, Deadline(deadline.left / 2))
        answer = Finisher(problem, source, objective, load_pool([]), settings, deadline).finish(
            best
        )
    return answer.exprs if answer else [to_sympy(tree, problem._space) for tree in best.trees]


def _judged(
    problem: Problem, formulas: list[sp.Expr], settings: Settings, deadline: Deadline
) -> Check:
    space, constraints = problem._space, problem._constraints
    verification = verify(constraints, formulas, space, settings.seed)
    inside = uniform_points(space, 20, settings.seed)
    point: list[float] | None = verification.failure
    status = Verdict.REFUTED
    if verification.singular_at is not None:
        point = [
            verification.singular_at.get(space.coordinate(k), v)
            for k, v in enumerate(inside[0].tolist())
        ]
        is_explicit = all(isinstance(v, sp.Symbol | sp.Indexed) for v in verification.singular_at)
        place = (
            describe_point(space, point)
            if is_explicit
            else ", ".join(f"{k} = {v:.6g}" for k, v in verification.singular_at.items())
        )
        point = point if is_explicit else verification.failure
        reason = f"it has a pole, a jump or a kink inside the domain, at {place}"
    elif not verification.holds(settings.tolerance):
        worst = max(verification.residuals, key=lambda label: verification.residuals[label])
        reason = f"{worst} fails at {describe_point(space, verification.failure)}"
    elif problem.eigenvalue is not None and not any(
        np.any(space.evaluate(f, inside)) for f in formulas[:-1]
    ):
        reason = "zero is not an eigenfunction"
    elif within(deadline.left, lambda: prove(constraints, formulas, space)):
        status, point, reason = (Verdict.PROVED, None, MEANINGS[Status.PROVED])
    else:
        status, point, reason = (
            Verdict.ACCURATE,
            None,
            "numerically supported on fresh points, but no proof was found",
        )
    exprs = dict(zip(problem.unknowns, formulas, strict=False))
    return Check(
        status,
        exprs,
        formulas[-1] if problem.eigenvalue is not None else None,
        verification.residuals,
        point,
        reason,
    )
