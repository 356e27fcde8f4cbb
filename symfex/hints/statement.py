"""A problem in plain SymPy, as hints read it."""

from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np
import sympy as sp

from symfex.problem.calculus import Field
from symfex.problem.constraints import Constraint, Kind
from symfex.problem.numeric import Array, relative_error
from symfex.problem.problem import Problem
from symfex.problem.sampling import uniform_points

_POINTS = 300
# A formula matches an approximation within this many times its estimated error, or this closely.
_SLACK, _CLOSE = 30.0, 1e-7


@dataclass(frozen=True)
class Statement:
    """`approximation` has one formula for each unknown, or none. `error` is its estimated error."""

    problem: Problem
    approximation: list[sp.Expr]
    error: float

    @cached_property
    def points(self) -> Array:
        return uniform_points(self.problem.space, _POINTS, 3)

    def values(self, expr: sp.Expr) -> Array:
        return self.problem.space.evaluate(expr, self.points)

    @property
    def equations(self) -> list[Constraint]:
        return [c for c in self.problem.constraints if c.kind is Kind.EQUATION]

    @property
    def conditions(self) -> list[Constraint]:
        return [c for c in self.problem.constraints if c.kind is not Kind.EQUATION]

    def matches(self, formulas: list[sp.Expr]) -> bool:
        """With no approximation, any real formula does."""
        if any(f.free_symbols - set(self.problem.arguments) for f in formulas):
            return False
        found = list(map(self.values, formulas))
        pairs = zip(found, map(self.values, self.approximation), strict=False)
        errors = [relative_error(own, wanted) for own, wanted in pairs]
        return bool(np.isfinite(found).all()) and not any(
            error > max(_SLACK * self.error, _CLOSE) for error in errors
        )

    def variables_of(self, field: Field) -> list[sp.Symbol]:
        return [self.problem.space.variable(*step) for step in field.derivatives]

    def with_functions(self, residual: sp.Expr, functions: list[Any]) -> sp.Expr:
        """An equation with the unknowns replaced."""
        swaps = {}
        for field in residual.atoms(Field):
            function, variables = functions[field.unknown], self.variables_of(field)
            swaps[field] = function.diff(*variables) if variables else function
        return residual.xreplace(swaps)
