"""Solutions P exp(integral of w) of v'' = r v, with P a polynomial, and r and w rational.

This is the first case of Kovacic's algorithm: the poles of r leave few choices for w.
"""

from collections.abc import Iterator
from itertools import product

import sympy as sp

from symfex.hints.odes.integrals import exp_of_integral, linear_solution
from symfex.hints.odes.place import Place

_MOST_DEGREE, _MOST_POLES = 16, 6
# A part of w, and the power of x that it adds to the growth of v at infinity.
Part = tuple[sp.Expr, sp.Expr]


def exponential_solutions(r: sp.Expr, place: Place) -> Iterator[sp.Expr]:
    x = place.x
    factors = [(f, n) for f, n in sp.factor_list(sp.denom(r), x)[1] if f.has(x)]
    choices = [own for factor, order in factors for own in _at_poles(r, factor, order, place)]
    if len(choices) > _MOST_POLES:
        return
    for (far, growth), *parts in product(_at_infinity(r, place), *choices):
        degree = sp.simplify(growth - sum(power for _, power in parts))
        if not (degree.is_Integer and 0 <= degree <= _MOST_DEGREE):
            continue
        w = far + sum(part for part, _ in parts)
        unknowns = [sp.Dummy() for _ in range(degree)]
        factor = sp.Poly([1, *unknowns], x).as_expr()
        rest = factor.diff(x, 2) + 2 * w * factor.diff(x) + sp.cancel(w.diff(x) + w**2 - r) * factor
        values = linear_solution(rest, unknowns, x) if unknowns else None
        if values is not None or sp.simplify(rest) == 0:
            yield factor.xreplace(values or {}) * exp_of_integral(w, place)


def _at_poles(r: sp.Expr, factor: sp.Expr, order: int, place: Place) -> list[list[Part]]:
    """For each pole, or each set of conjugate poles, the parts to choose from."""
    x, degree = place.x, sp.degree(factor, place.x)
    slope = factor.diff(x)
    if order == 1:
        return [[(slope / factor, degree)]]
    if order == 2:
        top, bottom = sp.fraction(sp.cancel(r * factor**2 / slope**2))
        residue = sp.simplify(sp.rem(top * sp.invert(bottom, factor, x), factor, x))
        powers = [] if residue.has(x) else _exponents(residue, place)
        return [[(power * slope / factor, power * degree) for power in powers]]
    if order % 2 or degree > 1:
        return [[]]
    t, half, (center,) = sp.Dummy(), order // 2, sp.roots(factor, x)
    roots = _root_series(sp.cancel(r.subs(x, center + t) * t**order), t, half, place)
    leading = sum(a * (x - center) ** (k - half) for k, a in enumerate(roots))
    shift = sp.Rational(half, 2)
    signs = (1, -1) if roots else ()
    return [[(s * leading + shift / (x - center), s * roots[-1] + shift) for s in signs]]


def _at_infinity(r: sp.Expr, place: Place) -> list[Part]:
    x, t = place.x, sp.Dummy()
    degree = sp.degree(sp.numer(r), x) - sp.degree(sp.denom(r), x) if r != 0 else -4
    if degree <= -2:
        residue = sp.cancel(r.subs(x, 1 / t) / t**2).subs(t, 0)
        return [(sp.S.Zero, power) for power in _exponents(residue, place)]
    if degree % 2:
        return []
    half = degree // 2
    roots = _root_series(sp.cancel(r.subs(x, 1 / t) * t**degree), t, half + 2, place)
    leading = sum(a * x ** (half - k) for k, a in enumerate(roots[:-1]))
    return [(s * leading, s * roots[-1] - half / sp.Integer(2)) for s in ((1, -1) if roots else ())]


def _exponents(residue: sp.Expr, place: Place) -> list[sp.Expr]:
    """The real solutions of e (e - 1) = residue."""
    gap = 1 + 4 * residue
    signs = (1, -1) if place.value(gap) >= 0 else ()
    return list(dict.fromkeys((1 + sign * place.root(gap)) / 2 for sign in signs))


def _root_series(f: sp.Expr, t: sp.Symbol, count: int, place: Place) -> list[sp.Expr]:
    """The first Taylor coefficients of sqrt(f), or none if it is not real."""
    given = [f.diff(t, k).subs(t, 0) / sp.factorial(k) for k in range(count)]
    if not place.value(given[0]) > 0:
        return []
    roots = [place.root(given[0])]
    for k in range(1, count):
        cross = sum(roots[j] * roots[k - j] for j in range(1, k))
        roots.append(sp.simplify((given[k] - cross) / (2 * roots[0])))
    return roots
