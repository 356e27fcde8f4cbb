"""Rigorous ranges of expressions. Every end is computed in python-flint's ball arithmetic.

A range keeps two ends, since one ball cannot hold [0, 1] without holding negative numbers.
It encloses the values of an expression wherever that is defined. No knowledge is `UNKNOWN`.
"""

from collections import Counter
from collections.abc import Iterable, Mapping
from functools import lru_cache, reduce
from typing import Any, NamedTuple

import numpy as np
import sympy as sp
from flint import arb, ctx, fmpq

from symfex.problem.calculus import REDUCTIONS, is_uniform, peel
from symfex.problem.functions import Known, operands, spelled_out
from symfex.problem.numeric import evaluate
from symfex.proof.functions import COMPLEX_OUTSIDE, Angle, known

BITS = 256
MOST_BITS = 16_384
_BOTTOM, _ZERO, _INFINITY = arb("-inf"), arb(0), arb("inf")
_CONSTANTS = {
    sp.pi: arb.pi,
    sp.E: arb.const_e,
    sp.EulerGamma: arb.const_euler,
    sp.Catalan: arb.const_catalan,
    sp.GoldenRatio: lambda: (1 + arb(5).sqrt()) / 2,
}
# Points at which a function that exists only in floats is sampled, in place of an enclosure.
_FLOAT_SAMPLES = 65


class Range(NamedTuple):
    low: arb
    high: arb

    @property
    def is_finite(self) -> bool:
        return bool(self.low.is_finite() and self.high.is_finite())

    @property
    def sign(self) -> int:
        """0 if the range holds zero."""
        return 1 if self.low > _ZERO else -1 if self.high < _ZERO else 0

    @property
    def width(self) -> arb:
        return (self.high - self.low).upper()

    @property
    def middle(self) -> arb:
        return ((self.low + self.high) / 2).mid()

    @property
    def magnitude(self) -> "Range":
        return Range(max(_ZERO, self.low, -self.high), max(-self.low, self.high))


UNKNOWN = Range(_BOTTOM, _INFINITY)
# A symbol has a range. So may a Sum, or all the entries of a vector; or a vector has a list.
Values = Mapping[sp.Basic, Any]


def precision(bits: int = BITS) -> Any:
    return ctx.workprec(bits)


def between(low: Any, high: Any) -> Range:
    return _outward(arb(low), arb(high))


def _outward(low: arb, high: arb) -> Range:
    """An end that is NaN or on the wrong side of everything is no bound."""
    low, high = low.lower(), high.upper()
    return Range(low if low < _INFINITY else _BOTTOM, high if high > _BOTTOM else _INFINITY)


def exactly(value: Any) -> Range:
    return between(value, value)


def hull(ranges: Iterable[Range]) -> Range:
    lows, highs = zip(*ranges, strict=True)
    return Range(min(lows), max(highs))


def as_rational(end: arb) -> sp.Expr:
    mantissa, exponent = end.mid().man_exp()
    return sp.Integer(int(mantissa)) * sp.Integer(2) ** int(exponent)


def _plus(a: Range, b: Range) -> Range:
    return _outward(a.low + b.low, a.high + b.high)


def _times(a: Range, b: Range) -> Range:
    if b.low > _ZERO:
        a, b = b, a
    if a.low > _ZERO and a.high < _INFINITY:
        return _outward(b.low * a[b.low < _ZERO], b.high * a[b.high > _ZERO])
    corners = [_ZERO if p.is_zero() or q.is_zero() else p * q for p in a for q in b]
    return _outward(min(c.lower() for c in corners), max(c.upper() for c in corners))


def _reciprocal(a: Range) -> Range:
    if a.low < 0 < a.high or a.low == a.high == 0:
        return UNKNOWN
    return between(_BOTTOM if a.high == 0 else 1 / a.high, _INFINITY if a.low == 0 else 1 / a.low)


def _whole_power(a: Range, n: int) -> Range:
    if n < 0:
        return _reciprocal(_whole_power(a, -n))
    ends = a if n % 2 else a.magnitude
    return _outward(*(end**n if end.is_finite() else end for end in ends))


def _power(base: Range, exponent: Range) -> Range:
    if base.high < 0:
        return UNKNOWN
    if base.high == 0:
        return exactly(0) if exponent.low > 0 else UNKNOWN
    logarithm = between(base.low.log() if base.low > 0 else _BOTTOM, base.high.log())
    low, high = _times(logarithm, exponent)
    return between(max(_ZERO, exactly(low.exp()).low), high.exp())


def _apply(call: sp.Basic, function: Known, arguments: list[Range]) -> Range:
    *constants, argument = arguments
    balls = [low.union(high) for low, high in constants]
    start, end = map(arb, function.smooth_on)
    if argument.low < start or argument.high > end:
        # Beyond these ends, the others may still be real.
        argument = Range(max(argument.low, start), min(argument.high, end))
        if call.func not in COMPLEX_OUTSIDE or argument.low > argument.high:
            return UNKNOWN
    trend = function.trend
    if call.func is sp.cosh:
        argument, trend = argument.magnitude, 1
    if trend:
        found = between(*(function.ball(*balls, value) for value in argument[::trend]))
    elif not argument.is_finite:
        found = UNKNOWN
    elif call.func is sp.besselj and call.args[0].is_Integer:
        # Its slope is at most 1, which is far tighter than what a wide ball gives.
        value = function.ball(*balls, argument.middle)
        found = between(value - argument.width, value + argument.width)
    else:
        found = exactly(function.ball(*balls, argument.low.union(argument.high)))
    least, most = map(arb, function.values)
    return Range(max(found.low, least), min(found.high, most))


@lru_cache(maxsize=20_000)
def _number(number: sp.Expr, bits: int) -> Range:
    fraction = sp.Rational(number)
    return exactly(fmpq(int(fraction.p), int(fraction.q)))


class Enclosure:
    """Ranges of expressions, given those of their variables. Shared parts are computed once."""

    def __init__(self, values: Values, may_sample: bool = False) -> None:
        """If it `may_sample`, a function with no enclosure gets the range of some float values."""
        self.values, self.may_sample = values, may_sample
        self._known = dict(values)

    def __call__(self, expr: sp.Basic) -> Range:
        found = self._known.get(expr)
        if found is None:
            found = self._known[expr] = self._compute(expr)
        return found

    def _compute(self, expr: sp.Basic) -> Range:
        if expr.is_Rational or expr.is_Float:
            return _number(expr, ctx.prec)
        if not expr.args:
            return exactly(_CONSTANTS[expr]()) if expr in _CONSTANTS else UNKNOWN
        if expr.is_Add or expr.is_Mul:
            return reduce(_plus if expr.is_Add else _times, map(self, expr.args))
        if expr.is_Pow:
            if expr.exp.is_Integer:
                return _whole_power(self(expr.base), int(expr.exp))
            # A negative number has whole powers, which a varying exponent may pass through.
            is_safe = expr.exp.is_Rational or self(expr.base).low >= 0
            return _power(self(expr.base), self(expr.exp)) if is_safe else UNKNOWN
        if isinstance(expr, sp.Indexed):
            return self._entry(expr)
        if isinstance(expr, REDUCTIONS):
            return self._reduction(expr)
        if (function := known(expr)) is not None:
            return _apply(expr, function, [self(arg) for arg in operands(expr)])
        if (plainer := spelled_out(expr)) is not None:
            return self(plainer)
        return self._sampled(expr) if hasattr(expr, "_imp_") else self._other(expr)

    def _other(self, expr: sp.Basic) -> Range:
        if isinstance(expr, Angle):
            a, b = map(self, expr.args)
            if not (a.is_finite and b.is_finite and (a.sign or b.sign > 0)):
                return between(-2, 2)
            return hull(exactly(arb.atan2(p, max(q, _ZERO))) for p in a for q in b)
        if isinstance(expr, sp.Abs):
            return self(expr.args[0]).magnitude
        if isinstance(expr, sp.Min | sp.Max):
            pick = min if isinstance(expr, sp.Min) else max
            return Range(*(pick(ends) for ends in zip(*map(self, expr.args), strict=True)))
        if isinstance(expr, sp.sign):
            return between(*(end.sgn() for end in self(expr.args[0])))
        if isinstance(expr, sp.Heaviside):
            side = self(expr.args[0]).sign
            return exactly(side > 0) if side else hull([between(0, 1), self(expr.args[1])])
        if isinstance(expr, sp.floor):
            return between(*(end.floor() for end in self(expr.args[0])))
        is_plain = isinstance(expr, sp.Function) and all(isinstance(a, sp.Expr) for a in expr.args)
        return self._sampled(expr) if self.may_sample and is_plain else UNKNOWN

    def _entry(self, entry: sp.Indexed) -> Range:
        entries = self.values.get(entry.base, UNKNOWN)
        if not isinstance(entries, list):
            return entries
        position = self(entry.indices[0])
        is_valid = position.low == position.high and 0 <= position.low < len(entries)
        return entries[int(float(position.low))] if is_valid else UNKNOWN

    def _reduction(self, expr: sp.Expr) -> Range:
        body, index, low, high = peel(expr)
        first, last, is_sum = self(low), self(high), isinstance(expr, sp.Sum)
        outer = {k: v for k, v in self.values.items() if not k.has(index)}
        vectors = list(body.atoms(sp.IndexedBase))
        is_listed = all(isinstance(self.values.get(vector), list) for vector in vectors)
        if is_listed and first.low == first.high and last.low == last.high:
            positions = range(int(float(first.low)), int(float(last.low)) + 1)
            counts = Counter(positions)
            if len(vectors) == 1 and is_uniform(body, frozenset([index])):
                # Entries that are one object give one term, however many they are.
                entries = self.values[vectors[0]]
                stand_in = {id(entries[k]): k for k in positions}
                counts = Counter(stand_in[id(entries[k])] for k in positions)
            inner = {r: self(r) for r in body.atoms(*REDUCTIONS) if not r.has(index)}
            terms = {k: self._under({**outer, **inner, index: exactly(k)}, body) for k in counts}
            if is_sum:
                parts = (_times(terms[k], exactly(n)) for k, n in counts.items())
                return reduce(_plus, parts, exactly(0))
            return reduce(
                _times, (_whole_power(terms[k], n) for k, n in counts.items()), exactly(1)
            )
        # Here the index runs over every entry, so no entry keeps a range of its own.
        for vector in vectors:
            own = [v for k, v in outer.items() if isinstance(k, sp.Indexed) and k.base == vector]
            outer[vector] = hull([self.values.get(vector, UNKNOWN), *own])
        term = self._under({**outer, index: hull([first, last])}, body)
        return repeated(term, self(high - low + 1), is_sum)

    def _under(self, values: Values, expr: sp.Basic) -> Range:
        return Enclosure(values, self.may_sample)(expr)

    def _sampled(self, call: sp.Basic) -> Range:
        """A TN or a callable has float values only. No proof passes through one."""
        ranges = [self(arg) for arg in call.args]
        if not all(isinstance(own, Range) and own.is_finite for own in ranges):
            return UNKNOWN
        shares = np.random.default_rng(0).uniform(0, 1, (len(ranges), _FLOAT_SAMPLES))
        shares[:, :2] = 0, 1
        names = sp.symbols(f"a:{len(ranges)}")
        grid = {
            name: float(own.low) + share * float(own.width)
            for name, own, share in zip(names, ranges, shares, strict=True)
        }
        values = evaluate(call.func(*names), grid, _FLOAT_SAMPLES)
        values = values[np.isfinite(values)]
        return between(float(values.min()), float(values.max())) if len(values) else UNKNOWN


def repeated(term: Range, count: Range, is_sum: bool) -> Range:
    """The sum or product of `count` numbers, each in the range `term`."""
    if is_sum:
        return _times(term, count)
    size = _power(term.magnitude, count)
    return size if term.low >= 0 else Range(-size.high, size.high)


def sharp_value(expr: sp.Basic, values: Values, width: Any = 0, may_sample: bool = False) -> Range:
    """At a point: with ever more bits, until the sign shows or the range is within `width`."""
    bits = BITS
    while True:
        with precision(bits):
            found = Enclosure(values, may_sample)(expr)
            is_sharp = found.sign and found.width < found.magnitude.low / 1000
        if is_sharp or found.width <= width or bits >= MOST_BITS:
            return found
        bits *= 8
