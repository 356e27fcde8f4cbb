"""The homogeneous solutions of a linear equation of any order, with constant coefficients."""

from collections.abc import Sequence

import sympy as sp

from symfex.hints.odes.integrals import NoClosedForm
from symfex.hints.odes.place import Place


def constant_basis(
    coefficients: Sequence[sp.Expr], z: sp.Expr, place: Place, is_hyperbolic: bool = False
) -> list[sp.Expr]:
    """Functions of z, real if the coefficients are. Those go from the order 0 upward.

    If it `is_hyperbolic`, a pair exp(k z), exp(-k z) comes as cosh and sinh.
    """
    s = sp.Dummy()
    polynomial = sp.numer(sp.together(sum(c * s**k for k, c in enumerate(coefficients))))
    factors = [(sp.Poly(f, s), n) for f, n in sp.factor_list(polynomial)[1] if f.has(s)]
    rates = {_rate(f): n for f, n in factors if f.degree() == 1}
    found = [z**k * v for f, n in factors for v in _of_factor(f, z, place) for k in range(n)]
    for rate in (
        r for r in rates if is_hyperbolic and r != 0 and rates.get(sp.factor(-r)) == rates[r]
    ):
        if not rate.has(sp.I) and place.sign(rate) > 0:
            falling = sp.exp(sp.factor(-rate) * z)
            swaps = {sp.exp(rate * z): sp.cosh(rate * z), falling: sp.sinh(rate * z)}
            found = [v.xreplace(swaps) for v in found]
    if not is_hyperbolic:
        return _as_exponentials(found)
    return found


def _rate(factor: sp.Poly) -> sp.Expr:
    return sp.factor(-factor.nth(0) / factor.nth(1))


def _as_exponentials(basis: list[sp.Expr]) -> list[sp.Expr]:
    return [v.replace(sp.cosh, sp.exp).replace(sp.sinh, lambda a: sp.exp(-a)) for v in basis]


def _of_factor(factor: sp.Poly, z: sp.Expr, place: Place) -> list[sp.Expr]:
    if factor.degree() == 1:
        return [sp.exp(_rate(factor) * z)]
    if factor.degree() == 2 and not factor.has(sp.I):
        middle = sp.factor(-factor.nth(1) / (2 * factor.LC()))
        square = sp.factor(middle**2 - factor.nth(0) / factor.LC())
        pair = (sp.cos, sp.sin) if place.sign(square) < 0 else (sp.cosh, sp.sinh)
        return [sp.exp(middle * z) * wave(place.root(square) * z) for wave in pair]
    roots = sp.roots(factor, multiple=True)
    if len(roots) != factor.degree():
        raise NoClosedForm
    if factor.has(sp.I):
        return [sp.exp(root * z) for root in roots]
    found = []
    for growth, frequency in (map(sp.simplify, root.as_real_imag()) for root in roots):
        waves = [sp.cos(frequency * z), sp.sin(frequency * z)] if frequency != 0 else [1]
        found += [sp.exp(growth * z) * wave for wave in waves if place.sign(frequency) > 0]
    return found
