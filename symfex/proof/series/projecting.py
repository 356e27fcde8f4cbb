"""The problem that is left for the coefficient of one mode."""

from collections.abc import Iterator
from dataclasses import replace
from functools import lru_cache

import sympy as sp

from symfex.problem.roots import Root
from symfex.problem.undetermined import particular, terms_of
from symfex.proof.locus import Doubt
from symfex.proof.series.ends import at_end, is_bounded_at, slope_of
from symfex.proof.series.linear import Form, Linear
from symfex.proof.series.scope import Scope, factors_of, hazards_in, renamings
from symfex.proof.series.separating import VALUE
from symfex.proof.series.steps import Term, stepped_terms
from symfex.proof.series.systems import Mode, System
from symfex.proof.series.zero import checked_antiderivative, integral, is_nil, with_plain_calls

_SPECIAL = (sp.besselj, sp.bessely, sp.besseli, sp.legendre, sp.gegenbauer, sp.airyai, sp.airybi)


def projected(linear: Linear, system: System, mode: Mode) -> tuple[Linear, set[int]]:
    """With the indices of a family for which it does not hold. Data on x faces are left out."""
    x, parts, scope = system.x, system.separation, linear.scope
    exceptions: set[int] = set()

    def datum(expr: sp.Expr) -> sp.Expr:
        value, own = _projection(expr, system, mode, scope)
        exceptions.update(own)
        return value

    levels = {(None, others): c.xreplace({VALUE: mode.value}) for others, c in parts.terms.items()}
    terms = {reading: c for reading, c in levels.items() if sp.expand(c) != 0}
    source = linear.equation.datum / parts.density
    forms = [Form(linear.equation.label, terms, datum(source))]
    forms += [replace(f, datum=datum(f.datum)) for f in linear.forms[1:] if f.across != x]
    others = tuple(other for other in linear.coordinates if other != x)
    return Linear(others, tuple(forms), scope), exceptions


def note_nonzero(system: System, mode: Mode, number: sp.Expr | int | None, scope: Scope) -> None:
    swap = {} if number is None else {mode.index: sp.S(number)}
    scope.note_roots(mode.value)
    if not any(own is system for own in scope.systems):
        scope.systems.append(system)
    for known in (mode.norm, *system.nonzero):
        if known.has(Root):
            scope.nonzero.update(renamings(own)[0] for own in factors_of(known.xreplace(swap)))


def multiple_of(shape: sp.Expr, expr: sp.Expr, x: sp.Symbol) -> sp.Expr:
    """How much of the shape the expression holds, by one of its terms. The caller verifies."""
    if not (ratio := expr / shape).has(x):
        return ratio
    own, given = terms_of(shape, x), terms_of(expr, x)
    own = {part: scale for part, c in own.items() if (scale := with_plain_calls(c)) != 0}
    lead = max(own, key=lambda part: (_height(part, x), own[part].is_number, str(part)))
    return with_plain_calls(given.get(lead, sp.S.Zero)) / own[lead]


def _height(part: sp.Expr, x: sp.Symbol) -> float:
    """Of a polynomial in x or in cos(x), the leading term tells the degree."""
    sizes = [abs(call.args[0].diff(x)) for call in part.atoms(sp.sin, sp.cos)]
    sizes.append(part.as_coeff_exponent(x)[1])
    return float(sum(size for size in sizes if size.is_Rational))


def named_modes(expr: sp.Expr, system: System) -> Iterator[tuple[Mode, int | None]]:
    """The modes whose own `Root` it holds, each with its number if it is of a family."""
    roots = {root for root in expr.atoms(Root) if root.index.is_Integer}
    for mode in system.modes:
        for own in mode.value.atoms(Root):
            if mode.index is None and own in roots:
                yield mode, None
            elif own.has(mode.index):
                yield from ((mode, int(root.index)) for root in roots if root.gap == own.gap)


def _projection(
    expr: sp.Expr, system: System, mode: Mode, scope: Scope
) -> tuple[sp.Expr, set[int]]:
    x, total, exceptions = system.x, sp.S.Zero, set[int]()
    if expr == 0:
        return total, exceptions
    for family, number in named_modes(expr, system):
        # By orthogonality.
        named = family if number is None else family.at(number)
        share = multiple_of(named.shape, expr, x)
        rest = terms_of(expr - share * named.shape, x).items()
        expr = sp.Add(*(c * part for part, c in rest if not is_nil(c, scope)))
        total += share * int(named.shape == mode.shape)
        exceptions |= {number} if number and family == mode else set()
    if not all(is_bounded_at(expr, x, end, scope) for end in scope.space.ends(x)):
        raise Doubt(f"the data may be unbounded in {x}")
    for term in stepped_terms(expr, x):
        if not is_nil(term.scale, scope):
            value, own = _integral_of(replace(term, scale=sp.S.One), system, mode, scope)
            total, exceptions = total + term.scale * value / mode.norm, exceptions | own
    return total, exceptions


def _integral_of(term: Term, system: System, mode: Mode, scope: Scope) -> tuple[sp.Expr, set[int]]:
    x, (low, high) = system.x, scope.space.ends(system.x)
    integrand = sp.powsimp(system.weight * term.shape * mode.shape, combine="exp")
    _require_analytic(term.shape, x, scope)
    if term.order is not None:
        return (-1) ** term.order * integrand.diff(x, term.order).xreplace({x: term.start}), set()
    start = low if term.start is None else term.start
    is_special = mode.shape.has(*_SPECIAL)
    if is_special:
        primitive = _by_greens_identity(term.shape, system, mode, scope)
    else:
        primitive = _antiderivative(integrand, x, scope)
    if primitive is None:
        if not all(
            is_bounded_at(term.shape, x, e, scope) for e in (low, high) if e in (start, high)
        ):
            raise Doubt(f"the data may be unbounded in {x}")
        return integral(integrand, x, start, high), set()
    _require_analytic(primitive, x, scope)
    divisors = {own for own, _ in hazards_in(primitive) if not own.has(x)}
    divisors -= {own for own, _ in hazards_in(mode.shape)}

    def at(place: sp.Expr) -> sp.Expr:
        if place not in (low, high):
            return primitive.xreplace({x: place})
        is_lost = is_special and place in system.singular_ends
        return sp.S.Zero if is_lost else at_end(primitive, x, place, scope)

    exceptions = {n for divisor in divisors for n in scope.zeros(divisor, mode.index)}
    return with_plain_calls(at(high) - at(start)), exceptions


def _require_analytic(expr: sp.Expr, x: sp.Symbol, scope: Scope) -> None:
    for hazard, must_be_positive in hazards_in(expr):
        if hazard.has(x) and scope.sign(hazard) in ((0, -1) if must_be_positive else (0,)):
            raise Doubt(f"the data may be singular where {hazard} = 0")
    if any(own.has(x) for own in expr.atoms(sp.Integral)):
        raise Doubt("the checker projects no integral")
    if any(other != x and expr.has(other) for other in scope.space.arguments):
        raise Doubt(f"the data do not separate in {x}")


@lru_cache(maxsize=512)
def _antiderivative(integrand: sp.Expr, x: sp.Symbol, scope: Scope) -> sp.Expr | None:
    hidden = {root: sp.Dummy(positive=True) for root in integrand.atoms(Root)}
    found = checked_antiderivative(integrand.xreplace(hidden), x, scope)
    return found and found.xreplace({letter: root for root, letter in hidden.items()})


def _by_greens_identity(shape: sp.Expr, system: System, mode: Mode, scope: Scope) -> sp.Expr | None:
    """If (M + value) g = shape, then p (g' X - g X') is an antiderivative.

    At a singular end it tends to 0, since g is then a polynomial, or a mode's envelope times one.
    """
    x, parts = system.x, system.separation
    if system.polynomials is None:
        g = particular(lambda own: parts.applied(own) + VALUE * own, shape, x, may_resonate=False)
        g = g if g is not None and (g.is_polynomial(x) or not system.singular_ends) else None
    else:
        g = _of_a_polynomial(shape, system)
    if g is None or not is_nil(parts.applied(g) + VALUE * g - shape, scope):
        return None
    g = g.xreplace({VALUE: mode.value})
    flux = g.diff(x) * mode.shape - g * slope_of(mode.shape, (x,))
    return parts.operator[2] * system.weight * flux


def _of_a_polynomial(shape: sp.Expr, system: System) -> sp.Expr | None:
    assert system.polynomials is not None
    (envelope, height), x, y = system.polynomials, system.x, sp.Dummy()

    def in_y(expr: sp.Expr) -> sp.Expr:
        plain = sp.expand_trig(expr / envelope).xreplace({height: y})
        return sp.cancel(sp.expand(plain.subs(sp.sin(x), sp.sqrt(1 - y**2))))

    target = in_y(shape)
    if target.has(x) or not target.is_polynomial(y):
        return None
    images = [
        in_y(system.separation.applied(envelope * height**j)) + VALUE * y**j
        for j in range(sp.degree(target, y) + 1)
    ]
    found = sp.S.Zero
    for j, image in reversed(list(enumerate(images))):
        share = sp.factor(sp.expand(target).coeff(y, j) / sp.expand(image).coeff(y, j))
        found, target = found + share * height**j, target - share * image
    return envelope * found
