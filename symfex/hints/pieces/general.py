"""The general solution of linear ODEs where their coefficients are smooth."""

from collections.abc import Sequence
from typing import NamedTuple

import sympy as sp

from symfex.hints.odes import linear
from symfex.hints.odes.constant import constant_basis
from symfex.hints.odes.integrals import NoClosedForm, exp_of_integral
from symfex.hints.pieces.pivots import pivots
from symfex.hints.pieces.setting import Setting
from symfex.problem.undetermined import particular

# An operator is a polynomial in this, with its coefficients on the left.
D = sp.Dummy("D")
# Beyond this, cosh and sinh would cancel each other's digits.
_MOST_COSH = 1e3


class Family(NamedTuple):
    """The base, plus any combination of the basis. Each is a column, with a row an unknown."""

    base: sp.Matrix
    basis: list[sp.Matrix]


class Interval:
    """Solutions with constant coefficients are written in the distance from the `origin`."""

    def __init__(self, setting: Setting, origin: sp.Expr, is_hyperbolic: bool) -> None:
        self.setting, self.origin, self.is_hyperbolic = setting, origin, is_hyperbolic
        self.place = setting.place()
        self.x = self.place.x

    def family(self, operator: sp.Matrix, source: sp.Matrix) -> Family:
        if operator.shape != (1, 1):
            return self._of_system(operator, source)
        base, basis = self._solved(_coefficients(operator[0]), source[0])
        return Family(sp.Matrix([base]), [sp.Matrix([v]) for v in basis])

    def _of_system(self, operator: sp.Matrix, source: sp.Matrix) -> Family:
        """By Cramer's rule: u is the adjugate applied to w, where the determinant takes w to f."""
        if operator.has(self.x) or not operator.is_square:
            raise NoClosedForm
        scalar, adjugate = _coefficients(operator.det()), operator.adjugate()
        solved = [self._solved(scalar, f) for f in source]

        def column(k: int, w: sp.Expr) -> sp.Matrix:
            return adjugate[:, k].applyfunc(lambda own: self._applied(_coefficients(own), w))

        base = sum((column(k, w) for k, (w, _) in enumerate(solved)), 0 * source)
        spanning = [column(k, v) for k in range(len(source)) for v in solved[0][1]]
        starts = (
            [
                f.diff(self.x, n).xreplace({self.x: self.origin})
                for f in v
                for n in range(len(scalar))
            ]
            for v in spanning
        )
        kept = pivots(sp.Matrix(list(starts)), self.setting.sample)
        return Family(base, [spanning[row] for row in kept])

    def _applied(self, coefficients: Sequence[sp.Expr], f: sp.Expr) -> sp.Expr:
        return sp.Add(*(c * f.diff(self.x, n) for n, c in enumerate(coefficients)))

    def _solved(self, given: list[sp.Expr], source: sp.Expr) -> tuple[sp.Expr, list[sp.Expr]]:
        """One equation, with its coefficients from the order 0 upward."""
        x, order = self.x, len(given) - 1
        monic, f = [sp.cancel(c / given[-1]) for c in given], source / given[-1]
        if order == 0:
            return f, []
        if not any(monic[:-1]):
            for _ in range(order):
                f = self._integral(f)
            return f, [x**n for n in range(order)]
        if not sp.Tuple(*monic).has(x):
            basis = self._of_constants(monic)
        elif powers := self._of_euler(monic):
            basis = powers
        elif monic[0] == 0:
            base, basis = self._solved(given[1:], source)
            return self._integral(base), [sp.S.One, *map(self._integral, basis)]
        elif order == 1:
            basis = [exp_of_integral(-monic[0], self.place)]
        elif (inner := self._without_a_derivative(given)) is not None:
            base, basis = self._solved(inner, self._integral(source))
            return base, [*basis, self._solved(inner, sp.S.One)[0]]
        elif order == 2:
            basis = list(next(linear.bases(monic[1], monic[0], self.place), ()))
        else:
            basis = []
        if not basis:
            raise NoClosedForm
        return self._particular(monic, f, basis), basis

    def _integral(self, f: sp.Expr) -> sp.Expr:
        return self.setting.antiderivative(f, self.x)

    def _of_constants(self, monic: list[sp.Expr]) -> list[sp.Expr]:
        basis = constant_basis(monic, self.x - self.origin, self.place, self.is_hyperbolic)
        calls = sp.Tuple(*basis).atoms(sp.cosh)
        if all(self.place.value(c, end) < _MOST_COSH for c in calls for end in self.place.ends):
            return basis
        return constant_basis(monic, self.x - self.origin, self.place)

    def _of_euler(self, monic: list[sp.Expr]) -> list[sp.Expr] | None:
        """Such an equation has constant coefficients in log x."""
        x, z = self.x, sp.Dummy(real=True)
        scaled = [sp.cancel(c * x ** (len(monic) - 1 - n)) for n, c in enumerate(monic)]
        if sp.Tuple(*scaled).has(x):
            return None
        indicial = sp.expand_func(sp.Add(*(c * sp.ff(D, n) for n, c in enumerate(scaled))))
        size = self.place.size(x)
        return [
            v.replace(sp.exp, lambda a: size ** sp.cancel(a / z)).xreplace({z: sp.log(size)})
            for v in constant_basis(_coefficients(indicial), z, self.place)
        ]

    def _without_a_derivative(self, given: list[sp.Expr]) -> list[sp.Expr] | None:
        """The M of an operator that is D M."""
        inner = [given[-1]]
        for coefficient in reversed(given[:-1]):
            inner.insert(0, sp.cancel(coefficient - inner[0].diff(self.x)))
        return inner[1:] if inner[0] == 0 else None

    def _particular(self, monic: list[sp.Expr], f: sp.Expr, basis: list[sp.Expr]) -> sp.Expr:
        is_plain = all(c.is_rational_function(self.x) for c in monic) or f == 0
        found = particular(lambda g: self._applied(monic, g), f, self.x) if is_plain else None
        if found is not None:
            return found
        if len(basis) == 1:
            return basis[0] * self._integral(sp.powsimp(f / basis[0]))
        if len(basis) == 2:
            return linear.particular((basis[0], basis[1]), f, self.place)
        raise NoClosedForm


def _coefficients(operator: sp.Expr) -> list[sp.Expr]:
    powers = sp.collect(sp.expand_mul(sp.expand_multinomial(operator)), D, evaluate=False)
    order = max((sp.degree(power, D) for power in powers), default=0)
    return [powers.get(D**n, sp.S.Zero) for n in range(order + 1)]
