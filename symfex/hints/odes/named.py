"""Two real solutions of v'' = r v, where the poles of r make it a named equation."""

import math
from collections.abc import Iterator
from itertools import combinations, permutations

import sympy as sp

from symfex.hints.odes.place import Place

Basis = tuple[sp.Expr, sp.Expr]
HALF = sp.S.Half


def of_constant(r: sp.Expr, z: sp.Expr, place: Place) -> Basis:
    if r == 0:
        return sp.S.One, z
    phase = sp.expand_mul(place.root(r) * z)
    if place.sign(r) < 0:
        return sp.cos(phase), sp.sin(phase)
    return sp.exp(phase), sp.exp(-phase)


def confluent(r: sp.Expr, place: Place) -> Iterator[Basis]:
    """r = a + b/z + c/z**2: Bessel's and Kummer's equations. And Airy's, where r is linear."""
    x, t = place.x, sp.Dummy()
    if r.is_polynomial(x) and sp.degree(r, x) == 1:
        slope = r.diff(x)
        z = sp.expand(r / place.power(slope, sp.Rational(2, 3)))
        yield sp.airyai(z), sp.airybi(z)
    poles = sp.roots(sp.denom(r), x)
    if len(poles) != 1:
        return
    (center,) = poles
    side = place.sign(x - center)
    z, scaled = side * (x - center), sp.cancel(t**2 * r.subs(x, center + side * t))
    if not scaled.is_polynomial(t) or sp.degree(scaled, t) > 2:
        return
    c, b, a = (sp.expand(scaled).coeff(t, k) for k in range(3))
    order = place.root(c + HALF**2)
    if place.value(c) < -0.25 or a == b == 0:
        return
    if b == 0:
        yield _bessel(order, a, place.root(a) * z, sp.sqrt(z), place)
    elif a == 0:
        yield _bessel(2 * order, b, 2 * place.root(b) * sp.sqrt(z), sp.sqrt(z), place)
    elif place.sign(a) > 0:
        yield from _kummer(order, b / (2 * place.root(a)), 2 * place.root(a) * z, z)


def _bessel(order: sp.Expr, sign: sp.Expr, z: sp.Expr, factor: sp.Expr, place: Place) -> Basis:
    kinds = (sp.besseli, sp.besselk) if place.sign(sign) > 0 else (sp.besselj, sp.bessely)
    first, second = (kind(order, z) for kind in kinds)
    if not order.is_integer and order.is_number:
        second = kinds[0](-order, z)
    if (order - HALF).is_Integer:
        first, second = (sp.besselsimp(f) * sp.sqrt(sp.pi) for f in (first, second))
    return factor * first, factor * second


def _kummer(order: sp.Expr, shift: sp.Expr, w: sp.Expr, z: sp.Expr) -> Iterator[Basis]:
    def regular(mu: sp.Expr) -> sp.Expr:
        return z ** (HALF + mu) * sp.exp(-w / 2) * sp.hyper([HALF + mu + shift], [1 + 2 * mu], w)

    if not (2 * order).is_integer:
        yield regular(order), regular(-order)
    decaying = sp.hyper([HALF + order + shift, HALF - order + shift], [], -1 / w)
    yield regular(order), z**-shift * sp.exp(-w / 2) * decaying


def riemann(r: sp.Expr, place: Place) -> Iterator[Basis]:
    """Three regular singular points, which a Moebius map takes to 0, 1 and infinity."""
    x, t = place.x, sp.Dummy()
    poles, far = sp.roots(sp.denom(r), x), sp.cancel(r.subs(x, 1 / t) / t**4)
    if sp.degree(sp.denom(r), x) != sum(poles.values()) or max(poles.values(), default=3) > 2:
        return
    residues = {s: sp.cancel(r * (x - s) ** 2, extension=True).subs(x, s) for s in poles}
    if sp.denom(far).subs(t, 0) == 0:
        residues[sp.oo] = sp.cancel(far * t**2).subs(t, 0)
    is_real = all(s.is_extended_real and place.value(b) >= -0.25 for s, b in residues.items())
    if len(residues) != 3 or not is_real:
        return
    gaps = {s: place.root(1 + 4 * residue) for s, residue in residues.items()}
    found = []
    for points in permutations(gaps):
        z = _moebius(x, *points)
        reach = [place.value(z, end) for end in place.ends]
        if max(reach) <= 1 and place.value(z) < 1:
            cost = max(map(abs, reach)) + 9 * (max(reach) == 1)
            found += [(cost, v) for v in _gauss(z, [gaps[s] for s in points], place)]
    found.sort(key=lambda pair: pair[0] if math.isfinite(pair[0]) else 99)
    for first, second in combinations(dict.fromkeys(v for _, v in found), 2):
        if not place.agree(first * second.diff(x), second * first.diff(x)):
            yield first, second
            return


def _moebius(x: sp.Symbol, zero: sp.Expr, one: sp.Expr, pole: sp.Expr) -> sp.Expr:
    z: sp.Expr = (sp.S.One if zero is sp.oo else x - zero) / (1 if pole is sp.oo else x - pole)
    return sp.factor(z if one is sp.oo else z / z.subs(x, one))


def _gauss(z: sp.Expr, gaps: list[sp.Expr], place: Place) -> list[sp.Expr]:
    """The gaps are those between the two exponents at each singular point."""
    found, (at_0, at_1, far) = [], gaps
    for lam, mu in ((-at_0, -at_1), (at_0, -at_1)):
        if not (lam.is_integer and lam.is_negative):
            upper = [(1 + lam + mu + sign * far) / 2 for sign in (1, -1)]
            factor = place.power(z, (1 + lam) / 2) * place.power(1 - z, (1 + mu) / 2)
            found.append(factor / place.root(z.diff(place.x)) * sp.hyper(upper, [1 + lam], z))
    return found
