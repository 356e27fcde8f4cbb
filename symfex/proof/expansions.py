"""How an analytic expression behaves as `DISTANCE` falls to zero, in powers and logarithms."""

from dataclasses import dataclass
from functools import reduce
from math import prod

import sympy as sp

from symfex.problem.calculus import Fitted, partial
from symfex.proof.functions import Angle, hazards, known, margins
from symfex.proof.locus import DISTANCE, Doubt, Locus
from symfex.proof.signs import factored, is_zero, sign_on

LOG = sp.Symbol("·log", negative=True)
# A power of the logarithm grows more slowly than DISTANCE**-_SLOWLY.
_SLOWLY = sp.Rational(1, 10**6)
_TAYLOR_TERMS = (2, 4, 8)
_AT_INFINITY = {sp.erf: (-1, 1), sp.tanh: (-1, 1), sp.erfc: (2, 0), sp.exp: (0, None)}
_AT_INFINITY |= dict.fromkeys((sp.besselk, sp.airyai, sp.airyaiprime, sp.expint), (None, 0))
_AT_INFINITY[sp.Ei] = (0, None)
# Toward plus infinity these swing about a level, by at most a multiple of this power of 1/z.
_SWINGS = {sp.Ci: (0, 1), sp.Si: (sp.pi / 2, 1)}
_SWINGS |= dict.fromkeys((sp.besselj, sp.bessely), (0, sp.S.Half))


class Diverges(Doubt):
    """The limit was shown to be infinite."""


class _TooFewTerms(Doubt):
    pass


@dataclass(frozen=True)
class Series:
    """The sum of coefficient * DISTANCE**power, plus O(DISTANCE**error)."""

    terms: dict[sp.Expr, sp.Expr]
    error: sp.Expr = sp.oo

    @property
    def order(self) -> sp.Expr:
        """The whole is O(DISTANCE**order)."""
        return min([self.error, *(p - _SLOWLY * int(c.has(LOG)) for p, c in self.terms.items())])

    def __add__(self, other: "Series") -> "Series":
        return _collected([*self.terms.items(), *other.terms.items()], min(self.error, other.error))

    def __mul__(self, other: "Series") -> "Series":
        products = [(p + q, a * b) for p, a in self.terms.items() for q, b in other.terms.items()]
        return _collected(products, min(self.order + other.error, other.order + self.error))


def _collected(pairs: list[tuple[sp.Expr, sp.Expr]], error: sp.Expr) -> Series:
    terms: dict[sp.Expr, sp.Expr] = {}
    for power, coefficient in pairs:
        if power < error:
            terms[power] = terms.get(power, sp.S.Zero) + coefficient
        elif coefficient.has(LOG):
            error = min(error, power - _SLOWLY)
    return Series({p: c for p, c in terms.items() if c != 0}, error)


def _term(coefficient: sp.Expr, power: sp.Expr = sp.S.Zero) -> Series:
    return _collected([(power, sp.sympify(coefficient))], sp.oo)


class _Expander:
    """If `is_uniform`, the O-terms hold uniformly near the locus; else at almost every point."""

    def __init__(self, locus: Locus, is_uniform: bool, count: int) -> None:
        self.locus, self.is_uniform, self.count = locus, is_uniform, count
        self._seen: dict[sp.Basic, Series] = {}

    def __call__(self, expr: sp.Expr) -> Series:
        if expr not in self._seen:
            try:
                self._seen[expr] = self._expand(expr)
            except Doubt:
                if not self.locus.frame.enclose(expr).is_finite:
                    raise
                self._seen[expr] = Series({}, sp.S.Zero)
        return self._seen[expr]

    def trimmed(self, series: Series) -> Series:
        """Without the leading coefficients that are zero in disguise."""
        terms = dict(sorted(series.terms.items(), key=lambda term: term[0]))
        for power, coefficient in list(terms.items()):
            if not is_zero(coefficient, self._anywhere):
                break
            del terms[power]
        return Series(terms, series.error)

    @property
    def _anywhere(self) -> Locus:
        return Locus(self.locus.frame) if self.is_uniform else self.locus

    def _expand(self, expr: sp.Expr) -> Series:
        if not expr.has(DISTANCE):
            for hazard in hazards(expr) if self.is_uniform else []:
                self._sign(hazard)
            return _term(expr)
        if expr == DISTANCE:
            return _term(sp.S.One, sp.S.One)
        if expr.is_Add or expr.is_Mul:
            return reduce(Series.__add__ if expr.is_Add else Series.__mul__, map(self, expr.args))
        if expr.is_Pow:
            if not expr.exp.is_number:
                return self(sp.exp(expr.exp * sp.log(expr.base), evaluate=False))
            return self._power(self(expr.base), expr.exp)
        if isinstance(expr, sp.log):
            power, leading, rest = self._factored(self(expr.args[0]))
            return _term(sp.log(leading) + power * LOG) + self._taylor(sp.log, sp.S.One, rest)
        if isinstance(expr, Angle):
            a, b = (self.trimmed(self(arg)) for arg in expr.args)
            if a.order >= b.order:
                return self._function(sp.atan(DISTANCE), a * self._power(b, sp.S.NegativeOne))
            turn = self._function(sp.atan(DISTANCE), b * self._power(a, sp.S.NegativeOne))
            return _term(self._sign(self._factored(a)[1]) * sp.pi / 2) + _term(-1) * turn
        if known(expr) or (isinstance(expr, Fitted) and len(expr.args) == 1):
            return self._function(expr, self(expr.args[-1]))
        raise Doubt(f"the checker cannot take the limit of {expr.func}")

    def _sign(self, coefficient: sp.Expr) -> int:
        """Of a coefficient that is divided by, and so must stay clear of zero."""
        if not self.is_uniform:
            side = sign_on(coefficient, self.locus)
        else:
            side = self._firm_sign(coefficient) or self._sign_by_factors(coefficient)
        if not side:
            raise Doubt(f"{coefficient} may vanish")
        return side

    def _firm_sign(self, expr: sp.Expr) -> int:
        if not self.locus.on(expr).is_empty():
            return 0
        return next((side for side in (1, -1) if self.locus.where(-side * expr).is_empty()), 0)

    def _sign_by_factors(self, expr: sp.Expr) -> int:
        parts = [part.as_base_exp() for part in sp.Mul.make_args(factored(expr))]
        if parts == [(expr, 1)] or not all(power.is_Integer for _, power in parts):
            return 0
        return prod(self._firm_sign(base) ** abs(int(power)) for base, power in parts)

    def _factored(self, series: Series) -> tuple[sp.Expr, sp.Expr, Series]:
        """series = leading * DISTANCE**power * (1 + rest)"""
        series = self.trimmed(series)
        if not series.terms:
            raise _TooFewTerms("a limit needs more terms than the checker takes")
        (power, leading), *others = series.terms.items()
        if leading.has(LOG) or power >= series.error:
            raise Doubt("the checker cannot take the limit of a function of a logarithm")
        self._sign(leading)
        return (
            power,
            leading,
            Series({p - power: c / leading for p, c in others}, series.error - power),
        )

    def _power(self, series: Series, exponent: sp.Expr) -> Series:
        if exponent.is_Integer and 0 < exponent <= self.count:
            return reduce(Series.__mul__, [series] * int(exponent))
        try:
            power, leading, rest = self._factored(series)
            if not exponent.is_Integer and self._sign(leading) < 0:
                raise Doubt("a root is not real")
        except Doubt:
            if exponent < 0:
                raise
            return Series({}, series.order * exponent)
        binomial = self._taylor(lambda base: base**exponent, sp.S.One, rest)
        return _term(leading**exponent, power * exponent) * binomial

    def _function(self, call: sp.Expr, argument: Series) -> Series:
        def function(value: sp.Expr) -> sp.Expr:
            return call.func(*call.args[:-1], value)

        argument = self.trimmed(argument)
        if argument.order < 0:
            if call.func in (sp.sin, sp.cos):
                return Series({}, sp.S.Zero)
            side = self._sign(self._factored(argument)[1])
            if call.func in _SWINGS and side > 0:
                level, power = _SWINGS[call.func]
                return Series(_term(level).terms, -argument.order * power)
            if call.func is sp.atan:
                rest = self._function(call, self._power(argument, sp.S.NegativeOne))
                return _term(side * sp.pi / 2) + _term(-1) * rest
            # These near their limits faster than any power.
            if (value := _AT_INFINITY.get(call.func, (None, None))[side > 0]) is None:
                raise Doubt(f"the checker cannot take the limit of {call.func} at infinity")
            return Series(_term(value).terms, sp.Integer(8 * self.count))
        center = argument.terms.get(sp.S.Zero, sp.S.Zero)
        rest = argument + _term(-center)
        if rest.order <= 0:
            raise _TooFewTerms("a limit needs more terms than the checker takes")
        for gap in margins(call, center):
            if call.func in (sp.asin, sp.acos, sp.acosh) and is_zero(gap, self._anywhere):
                return Series(_term(function(center)).terms, rest.order / 2)
            if call.func in (sp.besselj, sp.besseli) and center == 0 and call.args[0] > 0:
                return Series({}, rest.order * call.args[0])
            self._sign(gap)
        return self._taylor(function, center, rest)

    def _taylor(self, function: sp.Lambda, center: sp.Expr, step: Series) -> Series:
        letter = sp.Dummy(real=True)
        slope, total, power = function(letter), Series({}, step.order * self.count), _term(1)
        for k in range(self.count):
            total += _term(slope.xreplace({letter: center}) / sp.factorial(k)) * power
            slope, power = partial(slope, letter), power * step + Series({}, total.error)
        return total


def expansion(expr: sp.Expr, locus: Locus, beyond: sp.Expr | None, is_uniform: bool) -> Series:
    """With an error beyond the given power if that can be had, or at least a leading term."""
    for count in _TAYLOR_TERMS:
        expander = _Expander(locus, is_uniform, count)
        try:
            series = expander.trimmed(expander(expr))
        except _TooFewTerms:
            if count == _TAYLOR_TERMS[-1]:
                raise
            continue
        if series.terms if beyond is None else series.error > beyond:
            break
    return series


def limit(expr: sp.Expr, locus: Locus) -> sp.Expr:
    """At almost every point of the locus."""
    if is_continuous(expr, locus):
        return expr.xreplace({DISTANCE: sp.S.Zero})
    series = expansion(expr, locus, sp.S.Zero, False)
    if series.terms and series.order < min(0, series.error):
        raise Diverges("a limit is infinite")
    if series.error <= 0:
        raise Doubt("the checker cannot take a limit")
    return series.terms.get(sp.S.Zero, sp.S.Zero)


def is_continuous(expr: sp.Expr, locus: Locus) -> bool:
    """Whether no hazard vanishes at the end of the path, so that substitution is the limit."""
    # Inner hazards are the shorter ones, and must come first.
    for hazard in sorted(hazards(expr), key=sp.count_ops):
        if hazard.has(DISTANCE) and is_zero(hazard.xreplace({DISTANCE: sp.S.Zero}), locus):
            return False
    return True


def leading_sign(expr: sp.Expr, locus: Locus) -> int:
    """The sign close to the end of the path."""
    if not expr.has(DISTANCE):
        return sign_on(expr, locus)
    if is_continuous(expr, locus) and (side := sign_on(limit(expr, locus), locus)):
        return side
    series = expansion(expr, locus, None, False)
    if not series.terms:
        if is_zero(expr, locus):
            return 0
        raise Doubt(f"the sign of {expr} is not clear")
    leading = next(iter(series.terms.values()))
    if leading.has(LOG):
        polynomial = sp.Poly(leading, LOG)
        leading = polynomial.LC() * (-1) ** polynomial.degree()
    if not (side := sign_on(leading, locus)):
        raise Doubt(f"the sign of {expr} is not clear")
    return side
