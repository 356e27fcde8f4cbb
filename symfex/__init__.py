"""Write a PDE in SymPy, get its solution as a formula, proved by substitution."""

import sys
from importlib import import_module
from typing import TYPE_CHECKING, Any

from symfex.version import __version__

if TYPE_CHECKING:
    from symfex.errors import (
        FormulaError,
        NotSupportedError,
        ProblemError,
        RunError,
        SymfexError,
        SymfexWarning,
    )
    from symfex.expression.operators import TN, LearnedTN
    from symfex.problem.calculus import laplacian, normal_derivative
    from symfex.problem.domains import Ball, Boundary, Box, Region
    from symfex.problem.loading import load_problem
    from symfex.problem.problem import Problem
    from symfex.problem.roots import Root
    from symfex.proof.status import Status
    from symfex.solution import Solution, load
    from symfex.verbs.checking import Check, check
    from symfex.verbs.general import generalize
    from symfex.verbs.solving import solve
    from symfex.verbs.training import Loss

__all__ = [
    "Ball",
    "Boundary",
    "Box",
    "Check",
    "FormulaError",
    "LearnedTN",
    "Loss",
    "NotSupportedError",
    "Problem",
    "ProblemError",
    "Region",
    "Root",
    "RunError",
    "Solution",
    "Status",
    "SymfexError",
    "SymfexWarning",
    "TN",
    "__version__",
    "check",
    "generalize",
    "laplacian",
    "load",
    "load_problem",
    "normal_derivative",
    "solve",
]

# Names load on first use, so that `symfex --help` does not wait for SymPy.
_HOMES = {
    "problem.problem": "Problem",
    "problem.domains": "Box Ball Region Boundary",
    "problem.calculus": "laplacian normal_derivative",
    "problem.roots": "Root",
    "problem.loading": "load_problem",
    "expression.operators": "TN LearnedTN",
    "verbs.solving": "solve",
    "verbs.checking": "check Check",
    "verbs.general": "generalize",
    "verbs.training": "Loss",
    "solution": "Solution load",
    "proof.status": "Status",
    "errors": "SymfexError ProblemError NotSupportedError FormulaError RunError SymfexWarning",
}

if "sympy" in sys.modules:
    import_module("symfex.problem.vector_derivatives")


def __getattr__(name: str) -> Any:
    for module, names in _HOMES.items():
        if name in names.split():
            return getattr(import_module(f"symfex.{module}"), name)
    raise AttributeError(f"module 'symfex' has no attribute '{name}'")


def __dir__() -> list[str]:
    return list(__all__)
