"""y'' + p y' + q y = f, by its normal form v'' = r v and changes of variable."""

from collections.abc import Iterator
from contextlib import suppress
from functools import reduce

import sympy as sp

from symfex.hints.odes.exponential import exponential_solutions
from symfex.hints.odes.integrals import FAILURES, exp_of_integral, integral
from symfex.hints.odes.named import Basis, confluent, of_constant, riemann
from symfex.hints.odes.place import Place

_MOST_CHANGES = 2
_WAVES = (sp.sin, sp.cos, sp.tan, sp.cot, sp.sec, sp.csc)
_HYPERBOLIC = (sp.sinh, sp.cosh, sp.tanh, sp.coth, sp.sech, sp.csch)


def bases(p: sp.Expr, q: sp.Expr, place: Place) -> Iterator[Basis]:
    """Pairs of independent solutions with f = 0, the plainest first."""
    r = _tidy(p**2 / 4 + p.diff(place.x) / 2 - q, place)
    gauge = exp_of_integral(-p / 2, place)
    for pair in _of_normal_form(r, [r, _tidy(q, place)], place, _MOST_CHANGES):
        first, second = (_without_scale(gauge * v, place) for v in pair)
        if place.is_real(first) and place.is_real(second):
            yield first, second


def particular(basis: Basis, f: sp.Expr, place: Place) -> sp.Expr:
    """By variation of constants."""
    if f == 0:
        return f
    (first, second), x = basis, place.x
    wronskian = sp.simplify(first * second.diff(x) - second * first.diff(x))
    parts = (integral(sp.powsimp(v * f / wronskian), place) for v in basis)
    total = sp.expand_mul(second * next(parts) - first * next(parts))
    return min(total, sp.trigsimp(total), key=sp.count_ops)


def _without_scale(v: sp.Expr, place: Place) -> sp.Expr:
    hidden = {call: sp.Dummy() for call in v.atoms(sp.Function) if not isinstance(call, sp.exp)}
    shown = {letter: call for call, letter in hidden.items()}
    known = Place(place.x, place.ends, place.point | {s: place.value(c) for s, c in shown.items()})
    return known.plain(v.xreplace(hidden)).xreplace(shown).as_independent(place.x, as_Add=False)[1]


def _tidy(r: sp.Expr, place: Place) -> sp.Expr:
    if r.is_rational_function(place.x):
        return sp.cancel(r)
    return min(sp.cancel(sp.together(r)), sp.simplify(r), key=sp.count_ops)


def _of_normal_form(
    r: sp.Expr, speeds: list[sp.Expr], place: Place, changes: int
) -> Iterator[Basis]:
    x = place.x
    for square in [sp.S.One, *filter(None, speeds)]:
        with suppress(*FAILURES):
            yield from _at_constant_speed(r, place.root(square), place)
    if r.is_rational_function(x):
        r = sp.cancel(r)
        for method in (_elementary, confluent, riemann):
            with suppress(*FAILURES):
                yield from method(r, place)
    for variable, inverse in _variables(r, place) if changes else ():
        with suppress(*FAILURES):
            slope, inner = variable.diff(x), place.along(variable)
            changed = _changed(r, slope, x).subs(x, inverse(inner.x))
            changed = _tidy(sp.expand_trig(sp.expand_log(changed)), inner)
            if changed.is_rational_function(inner.x):
                for first, second in _of_normal_form(changed, [changed], inner, changes - 1):
                    back, root = {inner.x: variable}, place.root(slope)
                    yield first.xreplace(back) / root, second.xreplace(back) / root


def _changed(r: sp.Expr, slope: sp.Expr, x: sp.Symbol) -> sp.Expr:
    """The r of v sqrt(z') as a function of z, where z' is the slope."""
    bend = slope.diff(x) / slope
    return (r + bend.diff(x) / 2 - bend**2 / 4) / slope**2


def _at_constant_speed(r: sp.Expr, slope: sp.Expr, place: Place) -> Iterator[Basis]:
    x, changed = place.x, _changed(r, slope, place.x)
    if place.agree(changed + changed.diff(x), changed) and not (c := sp.simplify(changed)).has(x):
        first, second = of_constant(c, integral(slope, place), place)
        yield first / place.root(slope), second / place.root(slope)


def _elementary(r: sp.Expr, place: Place) -> Iterator[Basis]:
    found: list[sp.Expr] = []
    for v in exponential_solutions(r, place):
        if found and not place.agree(v.diff(place.x) / v, found[0].diff(place.x) / found[0]):
            yield found[0], v
            return
        found.append(v)
    for v in found[:1]:
        yield v, sp.expand_mul(v * integral(v**-2, place))


def _variables(r: sp.Expr, place: Place) -> Iterator[tuple[sp.Expr, sp.Lambda]]:
    """Functions of x in which r may be plainer, each with its inverse."""
    x, z = place.x, sp.Dummy()
    calls = [call for call in r.atoms(sp.Function) if call.has(x)]
    rates = {c: c.args[0].diff(x) for c in calls if not c.args[0].diff(x).has(x)}
    if growths := [k for call, k in rates.items() if isinstance(call, (sp.exp, *_HYPERBOLIC))]:
        rate = reduce(sp.gcd, growths)
        yield from ((sp.exp(k * x), sp.Lambda(z, sp.log(z) / k)) for k in (rate, -rate, 2 * rate))
    if frequencies := [k for call, k in rates.items() if isinstance(call, _WAVES)]:
        k = reduce(sp.gcd, frequencies)
        for wave, arc in ((sp.cos, sp.acos), (sp.sin, sp.asin), (sp.tan, sp.atan)):
            yield wave(k * x), sp.Lambda(z, arc(z) / k)
    if r.has(sp.log(x)):
        yield sp.log(x), sp.Lambda(z, sp.exp(z))
    for center in () if calls else _centers(r, x):
        side = place.sign(x - center)
        for k in _steps(r, x, center, side):
            yield (side * (x - center)) ** k, sp.Lambda(z, center + side * z ** (1 / k))


def _centers(r: sp.Expr, x: sp.Symbol) -> list[sp.Expr]:
    """The real poles, and the mean of all poles or else of all zeros."""
    if not r.is_rational_function(x):
        return [sp.S.Zero]
    top, bottom = (sp.Poly(part, x) for part in sp.fraction(r))
    own = bottom if bottom.degree() else top
    degree = own.degree()
    mean = [-own.nth(degree - 1) / (own.LC() * degree)] if degree > 0 else []
    return list(dict.fromkeys([*(s for s in sp.roots(bottom) if s.is_real), *mean]))


def _steps(r: sp.Expr, x: sp.Symbol, center: sp.Expr, side: int) -> list[sp.Expr]:
    """The k for which t**2 r is a function of t**k, with t = |x - center|."""
    t = sp.Dummy(positive=True)
    parts = sp.fraction(sp.together(t**2 * r.subs(x, center + side * t)))
    terms = [term for part in parts for term in sp.Add.make_args(sp.expand(part))]
    powers = [sp.powsimp(term).as_coeff_exponent(t)[1] for term in terms]
    step = reduce(sp.gcd, [power - powers[0] for power in powers])
    return [k for k in (step, -step) if k not in (0, 1)]
