"""Where an equation is solved. One point settles every sign and every branch."""

import math
from dataclasses import dataclass
from typing import Any

import numpy as np
import sympy as sp

from symfex.problem.numeric import evaluate

# A formula passes through the point if it comes this close, relatively.
_CLOSE = 1e-5


@dataclass(frozen=True)
class Place:
    """`point` has a value for the variable, and for every other symbol."""

    x: sp.Symbol
    ends: tuple[float, float]
    point: dict[sp.Symbol, float]

    def value(self, expr: Any, x: float | None = None) -> float:
        """NaN if it is not real."""
        point = self.point if x is None else {**self.point, self.x: x}
        return float(evaluate(sp.sympify(expr), {s: np.array([v]) for s, v in point.items()}, 1)[0])

    def sign(self, expr: sp.Expr) -> int:
        return -1 if self.value(expr) < 0 else 1

    def size(self, expr: sp.Expr) -> sp.Expr:
        """The absolute value, as it is spelled here."""
        return self.sign(expr) * expr

    def is_real(self, expr: sp.Expr) -> bool:
        return math.isfinite(self.value(expr))

    def agree(self, first: sp.Expr, second: sp.Expr) -> bool:
        a, b = self.value(first), self.value(second)
        return abs(a - b) <= _CLOSE * max(abs(a), abs(b), _CLOSE)

    def power(self, base: sp.Expr, exponent: Any) -> sp.Expr:
        """|base|**exponent, factor by factor."""
        parts = (factor.as_base_exp() for factor in sp.Mul.make_args(sp.factor(base)))
        return sp.Mul(*(self.size(b) ** (n * sp.sympify(exponent)) for b, n in parts))

    def log(self, expr: sp.Expr) -> sp.Expr:
        """log|expr|, factor by factor."""
        parts = (factor.as_base_exp() for factor in sp.Mul.make_args(sp.factor(expr)))
        return sp.Add(*(n * sp.log(self.size(base)) for base, n in parts))

    def root(self, expr: sp.Expr) -> sp.Expr:
        return self.power(expr, sp.S.Half)

    def plain(self, expr: sp.Expr) -> sp.Expr:
        """With roots of products taken apart, so that like factors meet."""
        expr = expr.replace(
            lambda e: e.is_Pow and not e.exp.is_integer and self.value(e.base) > 0,
            lambda e: self.power(e.base, e.exp),
        )
        return sp.powsimp(sp.factor(expr), combine="exp")

    def letter(self, expr: sp.Expr) -> tuple[sp.Symbol, "Place"]:
        """A new symbol that stands for the expression, and the place that knows it."""
        value = self.value(expr)
        symbol = sp.Dummy(positive=True) if value > 0 else sp.Dummy(real=True)
        return symbol, Place(self.x, self.ends, {**self.point, symbol: value})

    def along(self, variable: sp.Expr) -> "Place":
        """The place with another variable: a symbol that it knows, or a function of its own."""
        z, place = (variable, self) if variable.is_Symbol else self.letter(variable)
        low, high = sorted(self.value(variable, end) for end in self.ends)
        return Place(z, (low, high), place.point)

    def at(self, expr: sp.Expr, x: sp.Expr) -> sp.Expr:
        """The value at an exact x, as a limit if need be."""
        value = expr.subs(self.x, x)
        if x.is_infinite or value.has(sp.nan, sp.zoo, sp.oo, -sp.oo, sp.AccumBounds):
            side = "+" if self.value(x) < self.point[self.x] else "-"
            return sp.limit(expr, self.x, x, side)
        return value
