"""What a typed number means."""

import math
from fractions import Fraction
from typing import Any

import sympy as sp

from symfex.errors import ProblemError


def decimal_value(number: sp.Float) -> sp.Expr:
    """The rational that the writer of a float meant: 0.4 is 2/5, and 1/3 is a third."""
    value = float(number)
    if number._prec > 53 or not math.isfinite(value):
        return sp.Rational(str(number))
    # Arithmetic on typed floats, such as 0.4 * 0.1, leaves an error of a few last bits.
    short = f"{value:.12g}"
    if abs(float(short) - value) <= 4 * math.ulp(value):
        return sp.Rational(short)
    fraction = Fraction(value).limit_denominator(10_000)
    if abs(float(fraction) - value) <= 2 * math.ulp(value):
        return sp.Rational(fraction.numerator, fraction.denominator)
    return sp.Rational(repr(value))


def without_floats(expr: sp.Basic) -> sp.Basic:
    return expr.xreplace({number: decimal_value(number) for number in expr.atoms(sp.Float)})


def as_sympy(value: Any, place: str) -> sp.Basic:
    """Convert numbers, and refuse text: `sympify` would run it as code."""
    try:
        return sp.sympify(value, strict=True)
    except sp.SympifyError:
        raise ProblemError(
            f"{place} must be a number or a SymPy expression, not {type(value).__name__} "
            f"{value!r:.60}."
        ) from None


def exact_number(value: Any, place: str) -> sp.Expr:
    return without_floats(as_sympy(value, place))


def holds_a_complex_number(expr: sp.Basic) -> bool:
    """SymPy writes some without I, such as (-1)**(1/4)."""
    roots = (p for p in expr.atoms(sp.Pow) if p.base.is_Rational and p.exp.is_Rational)
    return expr.has(sp.I) or any(root.base < 0 for root in roots)
