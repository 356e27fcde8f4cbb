"""Formulas in one variable as a list of array operations, to be evaluated by the million."""

from collections.abc import Callable, Iterable, Sequence
from typing import Any

import numpy as np
import sympy as sp

from symfex.problem.numeric import ARRAY_FUNCTIONS, Array, Evaluator, as_float


class Plan:
    """Its numbers are Python's, so that it computes in the type of its argument."""

    def __init__(self, variable: sp.Symbol, exprs: Iterable[sp.Expr]) -> None:
        self._variable, self._places = variable, {variable: 0}
        # A place for the value of each subexpression. Those of numbers are filled already.
        self._numbers: list[Any] = [None]
        self._steps: list[tuple[Callable[..., Any], list[int], int]] = []
        self._outputs = list(map(self._place, exprs))

    def __call__(self, argument: Array) -> list[Any]:
        values = self._numbers.copy()
        values[0], at = argument, values.__getitem__
        for function, places, result in self._steps:
            values[result] = function(*map(at, places))
        return list(map(at, self._outputs))

    def _place(self, expr: sp.Expr) -> int:
        if expr not in self._places:
            if not expr.is_number:
                function, parts = self._step(expr)
                places = list(map(self._place, parts))
                self._steps.append((function, places, len(self._numbers)))
            self._places[expr] = len(self._numbers)
            self._numbers.append(as_float(expr) if expr.is_number else None)
        return self._places[expr]

    def _step(self, expr: sp.Expr) -> tuple[Callable[..., Any], Sequence[sp.Expr]]:
        if expr.is_Add or expr.is_Mul:
            return (np.add if expr.is_Add else np.multiply), expr.as_two_terms()
        if expr.is_Pow and expr.exp.is_Rational and expr.exp.q < 3 and abs(expr.exp) <= 12:
            base, unit = expr.base, sp.sign(expr.exp) * min(abs(expr.exp), 1)
            if expr.exp != unit:
                return np.multiply, [
                    sp.Pow(base, n, evaluate=n == 1) for n in (expr.exp - unit, unit)
                ]
            if unit < 0:
                return np.reciprocal, [sp.Pow(base, -unit, evaluate=unit == -1)]
            return np.sqrt, [base]
        if isinstance(function := ARRAY_FUNCTIONS.get(expr.func), np.ufunc):
            return function, expr.args
        return lambda argument: Evaluator({self._variable: argument})(expr), [self._variable]
