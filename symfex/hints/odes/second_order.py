"""y'' = rate(x, y, p) with p = y', from a given start: a symmetry lowers the order."""

from collections.abc import Iterator
from contextlib import suppress
from dataclasses import dataclass

import sympy as sp

from symfex.hints.odes.first_order import FirstOrder, first_order_solutions
from symfex.hints.odes.integrals import FAILURES, exp_of_integral, integral
from symfex.hints.odes.isolating import isolated
from symfex.hints.odes.linear import bases, particular
from symfex.hints.odes.place import Place


@dataclass(frozen=True)
class SecondOrder:
    rate: sp.Expr
    y: sp.Symbol
    p: sp.Symbol
    place: Place
    x0: sp.Expr
    y0: sp.Expr
    p0: sp.Expr
    # The value at which y comes to rest at infinity, if it does.
    rest: sp.Expr | None = None

    def from_slope(self, slope: sp.Expr) -> Iterator[sp.Expr]:
        return first_order_solutions(FirstOrder(slope, self.y, self.place, self.x0, self.y0))


def second_order_solutions(ode: SecondOrder) -> Iterator[sp.Expr]:
    for method in (_without_y, _linearised, _without_x, _scaling_y, _scaling_x):
        with suppress(*FAILURES):
            yield from method(ode)


def linear_families(
    rate: sp.Expr, y: sp.Symbol, p: sp.Symbol, place: Place
) -> Iterator[tuple[sp.Expr, sp.Expr, sp.Expr]]:
    """If the equation is linear: a solution, and two that may be added to it in any amounts."""
    by_p, by_y = (sp.cancel(-rate.diff(v)) for v in (p, y))
    if not sp.Tuple(by_p, by_y).has(y, p):
        source = sp.expand(rate).subs({y: 0, p: 0})
        for basis in bases(by_p, by_y, place):
            with suppress(*FAILURES):
                yield particular(basis, source, place), *basis


def _without_y(ode: SecondOrder) -> Iterator[sp.Expr]:
    if not ode.rate.has(ode.y):
        for slope in first_order_solutions(FirstOrder(ode.rate, ode.p, ode.place, ode.x0, ode.p0)):
            yield from ode.from_slope(slope)


def _without_x(ode: SecondOrder) -> Iterator[sp.Expr]:
    if not ode.rate.has(ode.place.x):
        start = (ode.y0, ode.p0) if ode.rest is None else (ode.rest, sp.S.Zero)
        along_y = FirstOrder(ode.rate / ode.p, ode.p, ode.place.along(ode.y), *start)
        for slope in first_order_solutions(along_y):
            yield from ode.from_slope(slope)


def _linearised(ode: SecondOrder) -> Iterator[sp.Expr]:
    """A new unknown w(y) takes away a term g(y) p**2."""
    x, y, p = ode.place.x, ode.y, ode.p
    bend = sp.cancel(-ode.rate.diff(p, 2) / 2)
    if bend.has(x, p) or bend == 0:
        return
    new = integral(exp_of_integral(bend, ode.place.along(y)), ode.place.along(y))
    w, place = ode.place.letter(new)
    q, place = place.letter(new.diff(y) * p)
    back = isolated(new - w, y, place)
    rate = (new.diff(y, 2) * p**2 + new.diff(y) * ode.rate).subs(p, q / new.diff(y))
    start = [part.subs({y: ode.y0, p: ode.p0}) for part in (new, new.diff(y) * p)]
    for base, first, second in linear_families(place.plain(rate.subs(y, back)), w, q, place):
        rows = [[place.at(f.diff(x, k), ode.x0) for f in (first, second, base)] for k in (0, 1)]
        table = sp.Matrix(rows)
        a, b = map(sp.simplify, table[:, :2].LUsolve(sp.Matrix(start) - table[:, 2]))
        yield back.xreplace({w: base + a * first + b * second})


def _scaling_y(ode: SecondOrder) -> Iterator[sp.Expr]:
    """If multiples of a solution are solutions, y'/y has an equation of its own."""
    w, place = ode.place.letter(ode.p / ode.y)
    rate = place.plain(ode.rate.subs(ode.p, w * ode.y) / ode.y - w**2)
    if not rate.has(ode.y):
        for growth in first_order_solutions(FirstOrder(rate, w, place, ode.x0, ode.p0 / ode.y0)):
            yield from ode.from_slope(growth * ode.y)


def _scaling_x(ode: SecondOrder) -> Iterator[sp.Expr]:
    """If a solution may be stretched, the equation in log(x) does not hold log(x)."""
    x, p = ode.place.x, ode.p
    q, place = ode.place.letter(x * p)
    rate = sp.cancel(x**2 * ode.rate.subs(p, q / x) + q)
    if not rate.has(x):
        t = sp.log(place.size(x))
        inner = place.along(t)
        start = (t.subs(x, ode.x0), ode.y0, ode.x0 * ode.p0)
        for found in _without_x(SecondOrder(rate, ode.y, q, inner, *start)):
            yield found.xreplace({inner.x: t})
