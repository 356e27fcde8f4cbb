"""Functions H(x, y) that are constant along the solutions of y' = rate."""

from collections.abc import Iterator
from itertools import combinations_with_replacement
from math import comb, prod

import sympy as sp
from sympy.polys.matrices import DomainMatrix

from symfex.hints.odes.integrals import integral
from symfex.hints.odes.place import Place

_MOST_MONOMIALS, _MOST_DEGREE = 130, 9


def by_separation(rate: sp.Expr, y: sp.Symbol, place: Place) -> Iterator[sp.Expr]:
    parts = sp.separatevars(rate, [place.x, y], dict=True)
    if parts is not None:
        across = integral(1 / parts[y], place.along(y))
        yield across - integral(parts["coeff"] * parts[place.x], place)


def by_integrating_factor(rate: sp.Expr, y: sp.Symbol, place: Place) -> Iterator[sp.Expr]:
    """The factor is sought as a power of a polynomial, which is a linear problem."""
    x, (top, bottom) = place.x, sp.fraction(sp.together(rate))
    for power in (1, -1, 2):
        found = _polynomials(top, bottom, power, x, y)
        if len(found) > 1:
            yield sp.factor(found[1] / found[0])
        for polynomial in found[:1]:
            factor = place.power(polynomial, sp.Rational(-1, power))
            across = integral(sp.factor(bottom * factor), place.along(y))
            if not (rest := sp.simplify(top * factor + across.diff(x))).has(y):
                yield across - integral(rest, place)


def _polynomials(
    top: sp.Expr, bottom: sp.Expr, power: int, x: sp.Symbol, y: sp.Symbol
) -> list[sp.Expr]:
    """The shortest V with bottom V_x + top V_y = power (bottom_x + top_y) V.

    V is a polynomial in x, y and the functions that the equation holds.
    """
    calls = sorted((c for c in (top * bottom).atoms(sp.Function) if c.has(x, y)), key=str)
    variables = [x, y, *calls]
    flows = [bottom * v.diff(x) + top * v.diff(y) for v in variables]
    flows.append(power * (bottom.diff(x) + top.diff(y)))
    common = sp.lcm_list([sp.denom(sp.together(flow)) for flow in flows])
    cleared = [sp.cancel(flow * common) for flow in flows]
    ring, polynomials = sp.sring([*variables, *cleared], field=True)
    letters, (*rates, spread) = polynomials[: len(variables)], polynomials[len(variables) :]
    count = len(variables)
    degree = max(d for d in range(_MOST_DEGREE + 1) if comb(d + count, d) <= _MOST_MONOMIALS)
    monomials = [m + ring.zero for m in _monomials(letters, degree)]
    columns = [
        sum((m.diff(v) * rate for v, rate in zip(letters, rates, strict=True)), -spread * m)
        for m in monomials
    ]
    rows: dict[tuple[int, ...], dict[int, object]] = {}
    for k, column in enumerate(columns):
        for exponents, coefficient in column.items():
            rows.setdefault(exponents, {})[k] = coefficient
    matrix = DomainMatrix(dict(enumerate(rows.values())), (len(rows), len(columns)), ring.domain)
    exprs = sp.Matrix([m.as_expr() for m in monomials])
    return list(matrix.nullspace().to_Matrix()[:2, :] * exprs) if matrix.rank() < len(exprs) else []


def _monomials(letters: list, degree: int) -> list:
    """By rising degree, so that the first null vector is the shortest."""
    choices = (combinations_with_replacement(letters, n) for n in range(degree + 1))
    return [prod(factors) for own in choices for factors in own]
