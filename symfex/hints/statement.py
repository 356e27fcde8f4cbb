"""A problem in plain SymPy, as hints read it."""

from dataclasses import dataclass, field
from functools import cached_property
from typing import Any

import numpy as np
import sympy as sp

from symfex.hints.odes.place import Place
from symfex.problem.calculus import Field
from symfex.problem.constraints import Constraint, Kind
from symfex.problem.numeric import Array, as_float, relative_error
from symfex.problem.parameters import Values
from symfex.problem.problem import Problem
from symfex.problem.sampling import uniform_points
from symfex.problem.space import Space
from symfex.problem.windows import window

_POINTS = 300
# Signs are settled this far along an interval, where nothing special is likely to happen.
_SHARE = 0.1372
# A formula matches an approximation within this many times its estimated error, or this closely.
_SLACK, _CLOSE = 30.0, 1e-7


@dataclass(frozen=True)
class Statement:
    """`approximation` has one formula for each unknown, or none. `error` is its estimated error.

    If the problem has parameters, the approximation is for the values in `sample`.
    """

    problem: Problem
    approximation: list[sp.Expr]
    error: float
    sample: Values = field(default_factory=dict)

    @cached_property
    def space(self) -> Space:
        """Finite, and with numbers for its bounds."""
        return window(self.problem.with_values(self.sample) if self.sample else self.problem).space

    @cached_property
    def points(self) -> Array:
        return uniform_points(self.space, _POINTS, 3)

    def values(self, expr: sp.Expr) -> Array:
        return self.space.evaluate(expr.xreplace(self.sample), self.points)

    def place_along(self, x: sp.Symbol, argument: sp.Symbol) -> Place:
        """With `x` for the argument."""
        low, high = map(as_float, self.space.ends(argument))
        point = {symbol: as_float(value) for symbol, value in self.sample.items()}
        return Place(x, (low, high), {**point, x: low + _SHARE * (high - low)})

    @property
    def equations(self) -> list[Constraint]:
        return [c for c in self.problem.constraints if c.kind is Kind.EQUATION]

    @property
    def conditions(self) -> list[Constraint]:
        return [c for c in self.problem.constraints if c.kind is not Kind.EQUATION]

    def matches(self, formulas: list[sp.Expr]) -> bool:
        """With no approximation, any real formula does."""
        known = set(map(str, (*self.problem.arguments, *self.sample)))
        symbols = (s for s in sp.Tuple(*formulas).free_symbols if isinstance(s, sp.Symbol))
        if any(symbol.name not in known for symbol in symbols):
            return False
        found = list(map(self.values, formulas))
        pairs = zip(found, map(self.values, self.approximation), strict=False)
        errors = [relative_error(own, wanted) for own, wanted in pairs]
        return bool(np.isfinite(found).all()) and not any(
            error > max(_SLACK * self.error, _CLOSE) for error in errors
        )

    def with_functions(self, residual: sp.Expr, functions: list[Any]) -> sp.Expr:
        """An equation with the unknowns replaced."""
        swaps = {}
        for reading in residual.atoms(Field):
            function = functions[reading.unknown]
            variables = [self.problem.space.variable(*step) for step in reading.derivatives]
            swaps[reading] = function.diff(*variables) if variables else function
        return residual.xreplace(swaps)
