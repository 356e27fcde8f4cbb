"""The coordinates and parameters of a problem, with one point that settles signs and orders."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from itertools import product

import numpy as np
import sympy as sp

from symfex.hints.odes.integrals import NoClosedForm, integral
from symfex.hints.odes.place import Place
from symfex.problem.domains import Bounds
from symfex.problem.numeric import as_float, evaluate
from symfex.problem.parameters import Values
from symfex.problem.undetermined import antiderivative

WHOLE_LINE = (-sp.oo, sp.oo)
_FAR, _SHARE = 1e9, 0.4637
_WAVES = (sp.exp, sp.sin, sp.cos, sp.sinh, sp.cosh)


@dataclass(frozen=True)
class Setting:
    ends: dict[sp.Symbol, Bounds]
    sample: Values

    @property
    def variables(self) -> list[sp.Symbol]:
        return list(self.ends)

    def with_variable(self, x: sp.Symbol, ends: Sequence[sp.Expr] = WHOLE_LINE) -> "Setting":
        return Setting({**self.ends, x: (ends[0], ends[1])}, self.sample)

    def number(self, constant: sp.Expr) -> float:
        return as_float(sp.sympify(sp.sympify(constant).xreplace(self.sample)))

    def between(self, low: sp.Expr, high: sp.Expr) -> float:
        a, b = self.number(low), self.number(high)
        a = a if np.isfinite(a) else min(b, 1) - 1
        b = b if np.isfinite(b) else a + 2
        return a + _SHARE * (b - a)

    @cached_property
    def _point(self) -> dict[sp.Symbol, float]:
        inside = {x: self.between(*ends) for x, ends in self.ends.items()}
        return inside | {symbol: as_float(value) for symbol, value in self.sample.items()}

    def place(self, x: sp.Symbol | None = None) -> Place:
        x = self.variables[0] if x is None else x
        low, high = np.clip([self.number(end) for end in self.ends[x]], -_FAR, _FAR)
        return Place(x, (low, high), self._point)

    def sign(self, expr: sp.Expr) -> int:
        return self.place().sign(expr)

    def root(self, expr: sp.Expr) -> sp.Expr:
        """Of the absolute value, unless that is complex."""
        return sp.sqrt(expr) if expr.has(sp.I) else self.place().root(expr)

    def span(self, expr: sp.Expr) -> tuple[float, float]:
        """By its values at the corners."""
        own = [x for x in self.ends if expr.has(x)]
        corners = np.array(list(product(*(self.place(x).ends for x in own))))
        columns = {x: corners[:, k] for k, x in enumerate(own)}
        with np.errstate(all="ignore"):
            values = evaluate(expr.xreplace(self.sample), columns, len(corners))
        return float(values.min()), float(values.max())

    def is_constant(self, *exprs: sp.Expr) -> bool:
        return not sp.Tuple(*exprs).has(*self.ends)

    def inverse(self, function: sp.Expr, x: sp.Symbol, value: sp.Expr) -> sp.Expr:
        """The x at which the function takes the value, on the branch of the domain."""
        letter, place = sp.Dummy(real=True), self.place(x)
        for option in sp.solve(function - letter, x, check=False):
            if place.agree(option.xreplace({letter: function}), x):
                return option.xreplace({letter: value})
        raise NoClosedForm

    def antiderivative(self, integrand: sp.Expr, x: sp.Symbol) -> sp.Expr:
        """Of a smooth function."""
        if integrand.is_polynomial(x):
            return sp.Poly(integrand, x).integrate().as_expr()
        if is_quasi_polynomial(integrand, x):
            found = antiderivative(integrand, x)
            if found is None:
                raise NoClosedForm
            return found
        if integrand.is_Add:
            plain = sp.Add(*(term for term in integrand.args if is_quasi_polynomial(term, x)))
            if plain != 0:
                return self.antiderivative(plain, x) + self.antiderivative(integrand - plain, x)
        scale, rest = integrand.as_independent(x, as_Add=False)
        return scale * integral(rest, self.place(x))


def is_quasi_polynomial(expr: sp.Expr, x: sp.Symbol) -> bool:
    """A polynomial in x, and in exponentials and waves of linear arguments."""
    waves = (call for call in expr.atoms(*_WAVES) if call.has(x))
    letters = {call: sp.Dummy() for call in waves if not call.args[0].diff(x).has(x)}
    return bool(expr.xreplace(letters).is_polynomial(x, *letters.values()))
