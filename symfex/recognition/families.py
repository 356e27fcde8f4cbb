"""Small families of functions of one variable. A relation draws its terms from one at a time."""

from functools import cache

import sympy as sp

X = sp.Symbol("x", real=True)
_HALF = sp.S.Half


@cache
def families() -> list[list[sp.Expr]]:
    """The plainest come first. Each is multiplied by powers of x."""
    x, exp, root = X, sp.exp, sp.sqrt
    found: list[list[sp.Expr]] = [[]]
    found += [[exp(k * x), exp(-k * x), exp(2 * k * x), exp(-2 * k * x)] for k in (1, _HALF, 3)]
    found += [
        [sp.sin(k * x), sp.cos(k * x), sp.sin(2 * k * x), sp.cos(2 * k * x)] for k in (1, sp.pi)
    ]
    found += [[sp.sin(k * x), sp.cos(k * x)] for k in (_HALF, 3, sp.pi / 2, 3 * sp.pi)]
    found += [[sp.log(x), sp.log(x) ** 2], [root(x), sp.log(x), root(x) * sp.log(x)]]
    found += [[sp.log(1 + x), sp.log(1 - x), sp.log(2 + x)], [sp.atan(x), sp.log(1 + x**2)]]
    found += [[exp(k * x**2), exp(-k * x**2)] for k in (1, _HALF, 2)]
    found += [[root(1 + x), root(1 - x), root(1 + 2 * x)], [x ** sp.Rational(k, 3) for k in (1, 2)]]
    found += [[root(1 + x**2), sp.asinh(x), root(1 + x**2) * sp.asinh(x)]]
    found += [[root(1 - x**2), sp.asin(x), root(1 - x**2) * sp.asin(x)]]
    found += [
        [exp(1 / x), exp(-1 / x)],
        [sp.sin(x**2), sp.cos(x**2)],
        [sp.sin(1 / x), sp.cos(1 / x)],
    ]
    for z in (x, x / root(2), x / 2):
        found += [[sp.erf(z), exp(-(z**2)), exp(z**2), exp(z**2) * sp.erf(z)]]
        found += [[sp.erfi(z), exp(z**2), exp(-(z**2)), exp(-(z**2)) * sp.erfi(z)]]
    found += [[sp.Ei(z), exp(z), exp(-z), exp(-z) * sp.Ei(z)] for z in (x, -x)]
    found += [[sp.Si(x), sp.Ci(x), sp.sin(x), sp.cos(x)]]
    airy = (sp.airyai, sp.airybi, sp.airyaiprime, sp.airybiprime)
    found += [[function(z) for function in airy] for z in (x, -x)]
    for kinds in ((sp.besselj, sp.bessely), (sp.besseli, sp.besselk)):
        found += [[kind(order, x) for kind in kinds for order in (0, 1)]]
    # Products of two plain operators.
    plain = [exp(x), exp(-x), sp.sin(x), sp.cos(x), sp.log(x), sp.log(1 + x), root(x)]
    plain += [sp.tanh(x), sp.atan(x), sp.erf(x), exp(-(x**2)), sp.tan(x), root(1 + x**2)]
    return [*found, [*plain, *(a * b for k, a in enumerate(plain) for b in plain[:k])]]


@cache
def profiles() -> list[list[sp.Expr]]:
    """Functions that come at any scale, as those of similarity solutions do."""
    z, bell = X, sp.exp(-(X**2))
    alone = [sp.erf(z), sp.tanh(z), sp.atan(z), sp.asinh(z), sp.Ei(-z), sp.Ei(-(z**2)), sp.Si(z)]
    alone += [sp.besselj(0, z), sp.besseli(0, z), sp.besselk(0, z), 1 / sp.cosh(z) ** 2]
    found = [[1, g] for g in alone] + [[z, z * sp.erf(z), bell], [sp.airyai(z), sp.airybi(z)]]
    return [list(map(sp.sympify, terms)) for terms in found]
