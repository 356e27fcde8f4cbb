"""A proved bound on the error of a formula, from the maximum principle."""

from collections.abc import Sequence

import sympy as sp

from symfex.problem.problem import Problem


def error_bound(problem: Problem, formulas: Sequence[sp.Expr], seconds: float) -> float | None:
    """At least the largest absolute error. None if that cannot be shown in time."""
    return None
