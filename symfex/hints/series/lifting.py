"""A plain function that meets the conditions at the ends of one coordinate."""

from contextlib import suppress
from dataclasses import replace

import sympy as sp

from symfex.hints.odes.integrals import NoClosedForm
from symfex.hints.series.coefficients import solved_ode
from symfex.problem.parameters import Values
from symfex.proof.series.linear import Form, Linear
from symfex.proof.series.systems import System


def steady_part(linear: Linear, system: System, sample: Values) -> sp.Expr:
    """The response to a source that varies with x alone. It makes a series converge faster."""
    x, others = system.x, [other for other in linear.coordinates if other != system.x]
    source = linear.equation.datum.as_independent(*others, as_Add=True)[0]
    is_plain = len(others) == 1 and not system.singular_ends
    if source != 0 and is_plain and (along := _along(linear, system)) is not None:
        with suppress(NoClosedForm):
            data = [source, *[sp.S.Zero] * len(linear.on(x))]
            return solved_ode(along.with_data(data), sample)
    return sp.S.Zero


def lifted(linear: Linear, system: System, sample: Values) -> sp.Expr:
    """Each datum times the steady solution for a datum of 1, or else times a polynomial."""
    conditions, along = linear.on(system.x), _along(linear, system)
    given = [form for form in conditions if form.datum != 0]

    def unit(chosen: Form) -> sp.Expr:
        data = [sp.Integer(form is chosen) for form in conditions]
        if along is not None:
            with suppress(NoClosedForm):
                return solved_ode(along.with_data([sp.S.Zero, *data]), sample)
        return _polynomial(linear, system, data)

    return sp.Add(*(form.datum * unit(form) for form in given))


def _along(linear: Linear, system: System) -> Linear | None:
    """The problem for a function of x alone."""
    x, equation = system.x, linear.equation
    terms = {reading: c for reading, c in equation.terms.items() if set(reading[1]) <= {x}}
    others = [other for other in linear.coordinates if other != x]
    is_whole = any(variables.count(x) == linear.order(x) for _, variables in terms)
    if sp.Tuple(*terms.values()).has(*others) or not is_whole or system.polynomials:
        return None
    return Linear((x,), (replace(equation, terms=terms), *linear.on(x)), linear.scope)


def _polynomial(linear: Linear, system: System, data: list[sp.Expr]) -> sp.Expr:
    x, low = system.x, linear.ends(system.x)[0]
    base = (x - system.singular_ends[0]) ** 2 if system.singular_ends else x - low
    envelope, base = system.polynomials or (sp.S.One, base)
    for count in range(1, 2 * len(data) + 2):
        letters = [sp.Dummy() for _ in range(count)]
        guess = envelope * sum(letter * base**k for k, letter in enumerate(letters))
        pairs = zip(linear.on(x), data, strict=True)
        gaps = [linear.applied(form, guess) - datum for form, datum in pairs]
        for values in sp.linsolve([gap for gap in gaps if gap != 0], letters):
            found = guess.xreplace(dict(zip(letters, values, strict=True)))
            return sp.factor(found.xreplace(dict.fromkeys(letters, sp.S.Zero)))
    raise NoClosedForm
