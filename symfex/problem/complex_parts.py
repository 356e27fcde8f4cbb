"""The real and imaginary parts of an expression, on SymPy's principal branches.

Coordinates, parameters and indices are real. SymPy's own `as_real_imag` expands everything, and
takes no notice of the domain.
"""

from collections.abc import Mapping
from functools import reduce
from math import comb, inf
from typing import Any
from zlib import crc32

import numpy as np
import sympy as sp
from sympy.core.function import AppliedUndef
from sympy.core.relational import Relational

from symfex.errors import NotSupportedError
from symfex.problem.calculus import NormalDerivative, write_out
from symfex.problem.functions import entry_of, operands, spelled_out
from symfex.problem.numeric import LOGARITHMIC, as_logarithm
from symfex.problem.space import Space

Pair = tuple[sp.Expr, sp.Expr]
_ZERO = sp.S.Zero
_REAL_FOR_REALS = (
    *(sp.Abs, sp.sign, sp.Heaviside, sp.DiracDelta, sp.SingularityFunction, sp.KroneckerDelta),
    *(sp.Max, sp.Min, sp.floor, sp.ceiling, sp.frac, sp.Mod, sp.atan2, AppliedUndef),
    *(sp.tan, sp.cot, sp.sec, sp.csc, sp.sinc, sp.coth, sp.sech, sp.csch, sp.factorial, sp.gamma),
)


class Unsplit(sp.Function):
    """A part that has no formula here. The checker knows nothing of it, so it leaves a doubt."""

    @staticmethod
    def _imp_(*values: np.ndarray) -> np.ndarray:
        return np.nan * values[-1]

    def fdiff(self, argindex: int = 1) -> sp.Expr:
        return Unsplit(argindex, *self.args)


def times(first: Pair, second: Pair) -> Pair:
    (a, b), (c, d) = first, second
    return a * c - b * d, a * d + b * c


class Splitter:
    """`given` has the parts of each complex symbol, and two functions for each complex unknown."""

    def __init__(self, space: Space, given: Mapping[Any, tuple[Any, Any]] | None = None) -> None:
        self.space, self.given = space, given or {}
        self._seen: dict[sp.Basic, Pair] = {}

    def __call__(self, expr: sp.Expr) -> Pair:
        if expr not in self._seen:
            self._seen[expr] = self._split(expr)
        return self._seen[expr]

    def _split(self, expr: sp.Expr) -> Pair:
        if expr in self.given:
            return self.given[expr]
        if expr is sp.I:
            return _ZERO, sp.S.One
        if not expr.args or isinstance(expr, sp.Indexed | sp.IndexedBase):
            return expr, _ZERO
        if expr.func in self.given:
            real, imaginary = self.given[expr.func]
            return real(*expr.args), imaginary(*expr.args)
        if isinstance(expr, sp.Add):
            reals, imaginaries = zip(*map(self, expr.args), strict=True)
            return sp.Add(*reals), sp.Add(*imaginaries)
        if isinstance(expr, sp.Mul):
            pairs = list(map(self, expr.args))
            scale = sp.Mul(*(a for a, b in pairs if b == 0))
            a, b = reduce(times, (pair for pair in pairs if pair[1] != 0), (sp.S.One, _ZERO))
            return scale * a, scale * b
        if isinstance(expr, sp.Pow):
            return self._power(self(expr.base), self(expr.exp))
        if isinstance(expr, sp.Derivative | sp.Subs | sp.Sum | sp.Integral | NormalDerivative):
            for limit in getattr(expr, "limits", ()):
                list(map(self._real, limit))
            a, b = (_ZERO if p == 0 else expr.func(p, *expr.args[1:]) for p in self(expr.args[0]))
            return a, b
        if isinstance(expr, sp.Product):
            a, b = self(expr.function)
            return (expr.func(a, *expr.limits), _ZERO) if b == 0 else self(write_out(expr))
        if isinstance(expr, sp.Piecewise):
            cases = [(self(value), self._real(case)) for value, case in expr.args]
            a, b = (sp.Piecewise(*((pair[k], case) for pair, case in cases)) for k in (0, 1))
            return a, b
        return self._call(expr)

    def _real(self, part: sp.Basic) -> sp.Basic:
        """A relation, or an argument that must be real."""
        if isinstance(part, Relational | sp.logic.boolalg.BooleanFunction | sp.Tuple):
            return part.func(*map(self._real, part.args))
        a, b = self(part) if isinstance(part, sp.Expr) else (part, _ZERO)
        if b != 0:
            raise NotSupportedError(f"{part} is complex, where only a real value is supported.")
        return a

    def _call(self, call: sp.Expr) -> Pair:
        if len(call.args) == 1 and isinstance(call.args[0], sp.Expr):
            pair = self._of_one(call.func, *self(call.args[0]))
            if pair is not None:
                return pair
        is_real = all(self(z)[1] == 0 for z in operands(call) if isinstance(z, sp.Expr))
        is_foreign = not str(call.func.__module__).startswith("sympy")
        if is_real:
            call = call.func(*map(self._real, call.args))
            if isinstance(call, _REAL_FOR_REALS) or (is_foreign and not entry_of(call)):
                return call, _ZERO
        if (plainer := spelled_out(call)) is not None:
            return self(plainer)
        if isinstance(call, LOGARITHMIC) and (not is_real or call.is_real is False):
            return self(as_logarithm(call))
        if is_real and (entry := entry_of(call)):
            return self._where_real(call, *entry.smooth_on)
        if is_real and self._knows(call, "real"):
            return call, _ZERO
        raise NotSupportedError(f"{call.func} is not supported for complex values.")

    def _of_one(self, function: Any, a: sp.Expr, b: sp.Expr) -> Pair | None:
        match function:
            case sp.re:
                return a, _ZERO
            case sp.im:
                return b, _ZERO
            case sp.conjugate:
                return a, -b
            case sp.arg:
                return self._angle(a, b), _ZERO
            case sp.log:
                return sp.log(self._modulus(a, b)), self._angle(a, b)
            case sp.exp:
                return sp.exp(a) * sp.cos(b), sp.exp(a) * sp.sin(b)
            case sp.sin:
                return sp.sin(a) * sp.cosh(b), sp.cos(a) * sp.sinh(b)
            case sp.cos:
                return sp.cos(a) * sp.cosh(b), -sp.sin(a) * sp.sinh(b)
            case sp.sinh:
                return sp.sinh(a) * sp.cos(b), sp.cosh(a) * sp.sin(b)
            case sp.cosh:
                return sp.cosh(a) * sp.cos(b), sp.sinh(a) * sp.sin(b)
            case sp.tanh if b != 0:
                below = sp.cosh(2 * a) + sp.cos(2 * b)
                return sp.sinh(2 * a) / below, sp.sin(2 * b) / below
            case sp.Abs if b != 0:
                return self._modulus(a, b), _ZERO
            case sp.sign if b != 0:
                return a / self._modulus(a, b), b / self._modulus(a, b)
        return None

    def _where_real(self, call: sp.Expr, low: float, high: float) -> Pair:
        """A function of real operands that is real only while the last is in a range."""
        argument = operands(call)[-1]
        gaps = [argument - sp.Rational(low)] if low > -inf else []
        gaps += [sp.Rational(high) - argument] if high < inf else []
        inside = sp.And(*(gap >= 0 for gap in gaps if not self._knows(gap, "nonnegative")))
        name = sp.Integer(crc32(str(call).encode()))
        return (
            sp.Piecewise((call, inside), (Unsplit(name, 0, argument), True)),
            sp.Piecewise((_ZERO, inside), (Unsplit(name, 1, argument), True)),
        )

    def _modulus(self, a: sp.Expr, b: sp.Expr) -> sp.Expr:
        if a != 0 and b != 0:
            return sp.sqrt(a**2 + b**2)
        side = self._sign(a + b)
        return side * (a + b) if side else sp.Abs(a + b)

    def _angle(self, a: sp.Expr, b: sp.Expr) -> sp.Expr:
        if b == 0:
            side = self._sign(a)
            return sp.pi * (1 - side) / 2 if side else sp.Piecewise((0, a >= 0), (sp.pi, True))
        if a == 0:
            return (self._sign(b) or sp.sign(b)) * sp.pi / 2
        return sp.atan(b / a) if self._knows(a, "positive") else sp.atan2(b, a)

    def _power(self, base: Pair, exponent: Pair) -> Pair:
        (a, b), (p, q) = base, exponent
        if b == 0 and q == 0:
            if self._knows(p, "integer") or self._sign(a) > 0:
                return a**p, _ZERO
            turned = ((-a) ** p * sp.cos(sp.pi * p), (-a) ** p * sp.sin(sp.pi * p))
            inside = sp.false if self._sign(a) else a >= 0
            return (
                sp.Piecewise((a**p, inside), (turned[0], True)),
                sp.Piecewise((_ZERO, inside), (turned[1], True)),
            )
        if q == 0 and p.is_Integer:
            return _whole_power(base, int(p))
        if q == 0 and p.is_Rational and abs(p) > 1:
            # Powers that differ by whole numbers then share one root.
            return times(_whole_power(base, int(p)), self._power(base, (p - int(p), q)))
        is_constant = not sp.Tuple(a, b).has(*self.space.arguments)
        if q == 0 and abs(p) == sp.S.Half and is_constant and self._knows(b, "nonzero"):
            # In radicals, whose square the zero test can see.
            real = sp.sqrt((self._modulus(a, b) + a) / 2)
            return _whole_power((real, b / (2 * real)), int(2 * p))
        modulus, angle = self._modulus(a, b), self._angle(a, b)
        size, turn = modulus**p * sp.exp(-q * angle), p * angle + q * sp.log(modulus)
        return size * sp.cos(turn), size * sp.sin(turn)

    def _sign(self, expr: sp.Expr) -> int:
        """1 or -1 if it never has the other sign, and 0 if that is not known."""
        return 1 if self._knows(expr, "nonnegative") else -self._knows(expr, "negative")

    def _knows(self, expr: sp.Expr, fact: str) -> bool:
        """By SymPy's assumptions, with each coordinate measured from one end or from the other."""
        calls = {call: sp.Dummy(real=True) for call in expr.atoms(AppliedUndef, sp.Indexed)}
        symbols = (s for s in expr.atoms(sp.Symbol) if not s.is_real)
        real = calls | {symbol: sp.Dummy(real=True) for symbol in symbols}
        bounds = {a: ends for a, ends in self.space.bounds.items() if a in expr.atoms(sp.Symbol)}
        options = [
            {
                a: ends[k].xreplace(real) + (-1) ** k * sp.Dummy(positive=True)
                for a, ends in bounds.items()
                if not ends[k].is_infinite
            }
            for k in (0, 1)
        ]
        return any(getattr(expr.xreplace(real | own), f"is_{fact}") for own in options)


def _whole_power(base: Pair, count: int) -> Pair:
    a, b = base
    if count < 0:
        real, imaginary = _whole_power((a, -b), -count)
        return real * (a**2 + b**2) ** count, imaginary * (a**2 + b**2) ** count
    terms = [(-1) ** (k // 2) * comb(count, k) * a ** (count - k) * b**k for k in range(count + 1)]
    return sp.Add(*terms[::2]), sp.Add(*terms[1::2])
