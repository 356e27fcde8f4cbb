"""Errors against `exact`. This is the only code that evaluates it, and it runs after the search."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass

import numpy as np
import sympy as sp
from sympy.core.function import AppliedUndef

from symfex.errors import ProblemError, SymfexError
from symfex.problem.constraints import Kind
from symfex.problem.numbers import as_sympy
from symfex.problem.numeric import relative_error
from symfex.problem.problem import Problem
from symfex.problem.real_system import in_real_parts, is_complex
from symfex.problem.sampling import uniform_points
from symfex.problem.space import Space
from symfex.problem.summing import is_series
from symfex.proof.residuals import Gauge

_POINTS = 2_000


def exact_formulas(problem: Problem) -> list[sp.Expr | None]:
    """`exact`, for each unknown."""
    given = problem.exact
    if given is not None and not isinstance(given, Mapping):
        if len(problem.unknowns) > 1:
            raise ProblemError("For a system, exact must be a dictionary: {u: ..., v: ...}.")
        given = {problem.unknowns[0]: given}
    by_name = {
        str(key.func if isinstance(key, AppliedUndef) else key): as_sympy(value, "exact")
        for key, value in (given or {}).items()
    }
    found = [by_name.get(str(unknown)) for unknown in problem.unknowns]
    return [None if expr is None else problem.respell(expr) for expr in found]


def _points(space: Space, seed: int) -> np.ndarray:
    return uniform_points(space, space.affordable(_POINTS), seed)


@dataclass(frozen=True)
class Reference:
    """`exact` on points that follow from the seed, by the position of each unknown that has one."""

    values: dict[int, np.ndarray]
    space: Space
    seed: int
    up_to_scale: bool

    def error(self, exprs: Sequence[sp.Expr]) -> float:
        """Relative L2; for a system, that of its worst unknown."""
        points = _points(self.space, self.seed)
        found = {
            k: self.space.evaluate(exprs[k], points, np.iscomplexobj(own) or exprs[k].has(sp.I))
            for k, own in self.values.items()
        }
        return float(
            np.max([relative_error(found[k], self.values[k], self.up_to_scale) for k in found])
        )


def reference_of(problem: Problem, seed: int) -> tuple[Reference | None, list[str]]:
    """With warnings, if `exact` is unusable."""
    if problem.exact is None:
        return None, []
    space = problem.space
    try:
        points = _points(space, seed)
        values = {
            k: space.evaluate(e, points, is_complex(problem, [e]))
            for k, e in enumerate(exact_formulas(problem))
            if e is not None
        }
    except SymfexError as error:
        return None, [f"`exact` cannot be evaluated, so no error is reported. {error}"]
    if not values or not all(np.isfinite(column).all() for column in values.values()):
        return None, ["`exact` is not finite, or names no unknown, so no error is reported."]
    return Reference(values, space, seed, problem.eigenvalue is not None), []


def doubts_about_exact(problem: Problem, eigenvalue: sp.Expr | None) -> list[str]:
    exprs = [*exact_formulas(problem), *([] if eigenvalue is None else [eigenvalue])]
    # Term by term, the derivatives of a true series may diverge, and they take seconds to sum.
    if any(expr is None or expr.has(AppliedUndef) or is_series(expr) for expr in exprs):
        return []
    constraints = problem.constraints
    if is_complex(problem, exprs):
        try:
            system, parts = in_real_parts(problem, exprs)
        except SymfexError:
            return []
        residuals = system.joined(Gauge(system.problem, parts).residuals)
    else:
        residuals = Gauge(problem, exprs).residuals
    # A residual of 1 is a value that floats cannot hold, or a point where the data jump.
    # The found eigenvalue may itself be the wrong one.
    failing = [
        c.label
        for c in constraints
        if 1e-6 < residuals[c.label] < 1.0 and (eigenvalue is None or c.kind is not Kind.EQUATION)
    ]
    if not failing:
        return []
    return [
        f"`exact` does not satisfy {failing[0]} (relative residual "
        f"{residuals[failing[0]]:.1e}), so the error against it means little."
    ]
