"""y' = rate(x, y), from a given start."""

from collections.abc import Iterator
from contextlib import suppress
from dataclasses import dataclass

import sympy as sp

from symfex.hints.odes.first_integrals import by_integrating_factor, by_separation
from symfex.hints.odes.integrals import FAILURES, exp_of_integral, integral
from symfex.hints.odes.isolating import isolated
from symfex.hints.odes.linear import bases
from symfex.hints.odes.place import Place


@dataclass(frozen=True)
class FirstOrder:
    rate: sp.Expr
    y: sp.Symbol
    place: Place
    x0: sp.Expr
    y0: sp.Expr

    def at_start(self, expr: sp.Expr) -> sp.Expr:
        return self.place.at(expr.subs(self.y, self.y0), self.x0)


def first_order_solutions(ode: FirstOrder) -> Iterator[sp.Expr]:
    """Cheap methods come first: on the equation itself, and then on it in other unknowns."""
    forms = [(ode, ode.y), *_in_other_unknowns(ode)]
    for method in (_linear, _separable, _riccati, _exact):
        for form, back in forms:
            with suppress(*FAILURES):
                for found in method(form):
                    if form.place.agree(found, form.y):
                        yield back.xreplace({form.y: found})


def _coefficients(ode: FirstOrder, degree: int) -> list[sp.Expr] | None:
    """From the highest power of y, if the rate is a polynomial of at most this degree."""
    top, bottom = sp.fraction(sp.cancel(ode.rate))
    if bottom.has(ode.y) or not top.is_polynomial(ode.y) or sp.degree(top, ode.y) > degree:
        return None
    return [sp.factor(sp.Poly(top, ode.y).nth(k) / bottom) for k in reversed(range(degree + 1))]


def _linear(ode: FirstOrder) -> Iterator[sp.Expr]:
    if coefficients := _coefficients(ode, 1):
        growth = exp_of_integral(coefficients[0], ode.place)
        gain = integral(coefficients[1] / growth, ode.place)
        total = gain + sp.simplify(ode.at_start(ode.y / growth - gain))
        yield min(growth * total, sp.powsimp(sp.expand_mul(growth * total)), key=sp.count_ops)


def _riccati(ode: FirstOrder) -> Iterator[sp.Expr]:
    """y = -w'/(a w) makes it linear."""
    x, (a, b, c) = ode.place.x, _coefficients(ode, 2) or [sp.S.Zero] * 3
    for first, second in bases(-a.diff(x) / a - b, a * c, ode.place) if a != 0 else ():
        shares = [ode.at_start(sp.together(w.diff(x) / a + ode.y * w)) for w in (first, second)]
        w = shares[1] * first - shares[0] * second
        yield sp.powsimp(sp.factor(sp.together(-w.diff(x) / (a * w))))


def _separable(ode: FirstOrder) -> Iterator[sp.Expr]:
    for constant in by_separation(ode.rate, ode.y, ode.place):
        yield isolated(constant - ode.at_start(constant), ode.y, ode.place)


def _exact(ode: FirstOrder) -> Iterator[sp.Expr]:
    for constant in by_integrating_factor(ode.rate, ode.y, ode.place):
        with suppress(*FAILURES):
            yield isolated(constant - ode.at_start(constant), ode.y, ode.place)


def _in_other_unknowns(ode: FirstOrder) -> Iterator[tuple[FirstOrder, sp.Expr]]:
    """Each with y as a function of the new unknown."""
    x, y = ode.place.x, ode.y
    for new in dict.fromkeys(_new_unknowns(ode)):
        with suppress(*FAILURES):
            w, place = ode.place.letter(new)
            back = isolated(new - w, y, place)
            rate = (new.diff(x) + new.diff(y) * ode.rate).subs(new, w).subs(y, back)
            rate = place.plain(sp.expand_trig(sp.expand_log(rate)))
            if not (rate.is_rational_function(w) or sp.separatevars(rate, [x, w], dict=True)):
                continue
            form = FirstOrder(rate, w, place, ode.x0, ode.at_start(new))
            yield form, back
            for power in _bernoulli(form):
                v, known = place.letter(power)
                inner = isolated(power - v, w, known)
                linear = known.plain((power.diff(w) * rate).subs(w, inner))
                start = form.at_start(power)
                yield FirstOrder(linear, v, known, ode.x0, start), back.xreplace({w: inner})


def _new_unknowns(ode: FirstOrder) -> Iterator[sp.Expr]:
    x, y, rate = ode.place.x, ode.y, ode.rate
    yield from _bernoulli(ode)
    calls = [c for c in rate.atoms(sp.Function, sp.Pow) if not c.is_rational_function(y)]
    for call in sorted(calls, key=sp.default_sort_key):
        inner = call.args[0]
        if isinstance(call, sp.sin | sp.cos | sp.tan):
            angle = inner.as_coeff_Mul()[1]
            yield from (sp.tan(angle), sp.sin(angle), sp.cos(angle), sp.tan(inner / 2))
        else:
            yield inner ** sp.Rational(1, call.exp.q) if call.is_Pow else call
    if ode.x0 != 0:
        yield from (y / x, x * y)


def _bernoulli(ode: FirstOrder) -> Iterator[sp.Expr]:
    """y**(1 - n), where the rate is a y + b y**n."""
    y = ode.y
    terms = [t.as_coeff_exponent(y) for t in sp.Add.make_args(sp.expand(ode.rate))]
    powers = {power for _, power in terms} - {1}
    if len(powers) == 1 and 0 not in powers and not any(scale.has(y) for scale, _ in terms):
        yield ode.place.size(y) ** (1 - powers.pop())
