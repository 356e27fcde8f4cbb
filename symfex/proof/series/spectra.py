"""The modes of a problem in one of its coordinates, by the kind of its operator and conditions."""

import sympy as sp

from symfex.proof.locus import Doubt
from symfex.proof.series.beams import beam_system
from symfex.proof.series.linear import Form, Linear
from symfex.proof.series.liouville import liouville_system
from symfex.proof.series.scope import new_index
from symfex.proof.series.separating import Separation, separation
from symfex.proof.series.systems import Mode, System

# At one end: the coefficients of the value and of the slope.
Robin = tuple[sp.Expr, sp.Expr]


def system_in(linear: Linear, x: sp.Symbol) -> System:
    """Raises a `Doubt` if no complete system is known."""
    ends, order = linear.ends(x), linear.order(x)
    if any(end.is_infinite for end in ends):
        raise Doubt(f"{x} has an infinite range, and so no modes")
    if order % 2 or not order:
        raise Doubt(f"the checker knows no modes in {x}")
    if any(len(form.ends) > 1 for form in linear.on(x)):
        return _periodic(linear, separation(linear, x))
    given = {end: [_row(form) for form in linear.on(x) if end in form.ends] for end in ends}
    if order == 2:
        if any(len(rows) != (not linear.is_singular(x, end)) for end, rows in given.items()):
            raise Doubt(f"{x} needs one condition at each regular end")
        robins = {end: _robin(rows[0], linear) for end, rows in given.items() if rows}
        parts = separation(linear, x)
        return _legendre(linear, parts, robins) or liouville_system(linear, parts, robins)
    orders = {end: _orders(rows, linear) for end, rows in given.items()}
    alternate = [tuple(range(first, order, 2)) for first in (0, 1)]
    if all(own in alternate for own in orders.values()):
        robins = {end: (sp.S(1 - own[0]), sp.S(own[0])) for end, own in orders.items()}
        return liouville_system(linear, separation(linear, x), robins)
    if order != 4:
        raise Doubt(f"the checker knows no modes in {x}")
    return beam_system(linear, separation(linear, x, is_beam=True), orders)


def _row(form: Form) -> dict[int, sp.Expr]:
    return {len(variables): coefficient for (_, variables), coefficient in form.terms.items()}


def _robin(row: dict[int, sp.Expr], linear: Linear) -> Robin:
    if max(row) > 1 or not linear.scope.is_nonzero(row[max(row)]):
        raise Doubt("a condition is not of Dirichlet, Neumann or Robin type")
    return row.get(0, sp.S.Zero) / row[max(row)], sp.S(max(row))


def _orders(rows: list[dict[int, sp.Expr]], linear: Linear) -> tuple[int, ...]:
    if not all(len(row) == 1 and linear.scope.is_nonzero(*row.values()) for row in rows):
        raise Doubt("beyond the second order, each condition must give one derivative")
    return tuple(sorted(order for row in rows for order in row))


def _periodic(linear: Linear, parts: Separation) -> System:
    x, n = parts.x, new_index()
    orders = {len(variables) for form in linear.on(x) for _, variables in form.terms}
    is_periodic = all(form.is_periodic for form in linear.on(x))
    if not is_periodic or orders != set(range(linear.order(x))) or parts.operator != (0, 0, 1):
        raise Doubt(f"the checker knows no modes for the conditions that join the ends of {x}")
    low, high = linear.ends(x)
    length = high - low
    k = 2 * sp.pi * n / length
    waves = (Mode(wave(k * x), k**2, length / 2, n) for wave in (sp.cos, sp.sin))
    return System(parts, sp.S.One, (Mode(sp.S.One, sp.S.Zero, length), *waves))


def _legendre(linear: Linear, parts: Separation, robins: dict[sp.Expr, Robin]) -> System | None:
    """On a sphere or a hemisphere, in the polar angle or in its cosine."""
    x, ends, (potential, drift, leading) = parts.x, linear.ends(parts.x), parts.operator
    if (leading, sp.simplify(drift * sp.tan(x)) if drift.has(sp.Function) else 0) == (1, 1):
        height, width, weight, poles, equator = (
            sp.cos(x),
            sp.sin(x),
            sp.sin(x),
            (0, sp.pi),
            sp.pi / 2,
        )
    elif sp.expand(leading + x**2) == 1 and drift == -2 * x:
        height, width, weight, poles, equator = x, sp.sqrt(1 - x**2), sp.S.One, (-1, 1), sp.S.Zero
    else:
        return None
    square = sp.simplify(-potential * width**2)
    m, n = sp.sqrt(sp.factor(square)), new_index()
    parity = [robins[equator]] if equator in ends else []
    is_known = set(ends) <= {*poles, equator} and all(own in [(0, 1), (1, 0)] for own in parity)
    if square.has(x) or not linear.scope.is_nonnegative(m) or not is_known:
        raise Doubt(f"the checker knows no modes in {x}")

    def mode(degree: sp.Expr, index: sp.Symbol | None) -> Mode:
        half = m + sp.S.Half
        shape = sp.legendre(degree, height) if m == 0 else sp.gegenbauer(degree, half, height)
        norm = sp.pi * 4**-m * sp.gamma(degree + 2 * m + 1) / sp.gamma(degree + 1)
        norm = sp.gammasimp(norm / ((degree + half) * sp.gamma(half) ** 2)) / (1 + len(parity))
        return Mode(width**m * shape, (degree + m) * (degree + m + 1), norm, index)

    is_odd = parity == [(1, 0)]
    modes = [mode(sp.S.Zero, None)] * (not is_odd) + [mode((1 + len(parity)) * n - int(is_odd), n)]
    singular = tuple(end for end in ends if end != equator)
    return System(parts, weight, tuple(modes), singular, polynomials=(width**m, height))
