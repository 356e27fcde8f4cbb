"""The terms of a series in a form that floats can hold: sinh(n y)/sinh(n) for any n."""

from collections.abc import Sequence
from functools import lru_cache

import sympy as sp

from symfex.problem.functions import ScaledBesselI, ScaledBesselK

_TINY, _ASIDE = sp.Float(1e-300), sp.Float(1e-60)
_GROWING = (sp.sinh, sp.cosh, sp.besseli, sp.besselk, sp.gamma, sp.factorial)


@lru_cache(maxsize=256)
def without_overflow(term: sp.Expr, indices: tuple[sp.Symbol, ...]) -> sp.Expr:
    """Equal to the term, and left as it is if nothing in it can grow."""
    powers = (p for p in term.atoms(sp.Pow) if p.exp.has(*indices) and p.base != -1)
    growing = [*powers, *(call for call in term.atoms(*_GROWING) if call.has(*indices))]
    for product in term.atoms(sp.Mul):
        factors = [factor for factor in product.args if factor.has(*indices) and factor.has(sp.exp)]
        growing += factors[1:]
    if not growing:
        return term
    exponent, mantissa = scaled(term, indices)
    return sp.exp(exponent, evaluate=False) * mantissa


def scaled(expr: sp.Expr, large: tuple[sp.Symbol, ...]) -> tuple[sp.Expr, sp.Expr]:
    """It is exp(first) * second, and the second stays moderate as the `large` symbols grow."""
    zero = sp.S.Zero
    if not expr.has(*large) or not expr.args:
        return zero, expr
    if expr.is_Mul:
        exponents, mantissas = zip(*(scaled(factor, large) for factor in expr.args), strict=True)
        return sp.Add(*exponents), sp.Mul(*mantissas)
    if expr.is_Add:
        pairs = [scaled(term, large) for term in expr.args]
        top = sp.Max(*dict.fromkeys(exponent for exponent, _ in pairs), evaluate=False)
        return top, sp.Add(*(sp.exp(exponent - top) * mantissa for exponent, mantissa in pairs))
    if isinstance(expr, sp.Piecewise):
        cases = ((without_overflow(value, large), case) for value, case in expr.args)
        return zero, sp.Piecewise(*cases, evaluate=False)
    if expr.is_Pow and expr.exp.is_Rational:
        exponent, mantissa = scaled(expr.base, large)
        return expr.exp * exponent, mantissa**expr.exp
    z = expr.args[-1]
    if expr.has(sp.I) or not (expr.is_Pow or isinstance(expr, (sp.exp, *_GROWING))):
        return zero, expr
    if expr.is_Pow:
        if expr.base.is_positive:
            return z * sp.log(expr.base), sp.S.One
        size = sp.Max(sp.Abs(expr.base, evaluate=False), _TINY, evaluate=False)
        real = expr.base.xreplace({s: sp.Dummy(real=True) for s in expr.base.free_symbols})
        sign = sp.S.One if real.is_nonnegative else sp.sign(expr.base)
        return (zero, expr) if expr.base == -1 else (z * sp.log(size), sign**z)
    if isinstance(expr, sp.sinh | sp.cosh):
        size = z if z.is_positive else sp.Abs(z, evaluate=False)
        return size, (1 + sp.exp(-2 * size)) / 2 * (sp.tanh(z) if expr.func is sp.sinh else 1)
    if isinstance(expr, sp.besseli):
        return sp.Abs(z, evaluate=False), ScaledBesselI(*expr.args)
    if isinstance(expr, sp.besselk):
        return -z, ScaledBesselK(*expr.args)
    if isinstance(expr, sp.exp):
        return z, sp.S.One
    z += int(isinstance(expr, sp.factorial))
    # With exact numbers in it, SymPy would turn loggamma back into the logarithm of gamma.
    return (sp.loggamma(1.0 * z), sp.S.One) if z.is_positive else (zero, expr)


def off_centre(expr: sp.Expr, coordinates: Sequence[sp.Basic]) -> sp.Expr:
    """sin(k r)/r has a value at r = 0, which it takes at a point that is as good as 0."""
    bases = {power.base for power in expr.atoms(sp.Pow) if power.exp.is_negative}
    own = (b for b in bases if b.free_symbols and b.free_symbols <= set(coordinates))
    return expr.xreplace({base: base + _ASIDE for base in own if not base.has(sp.Function)})
