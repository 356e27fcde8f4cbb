"""Real antiderivatives. SymPy's own are often complex, or slow to come."""

from collections.abc import Iterator
from contextlib import suppress
from functools import reduce

import sympy as sp
from sympy.integrals.manualintegrate import manualintegrate
from sympy.simplify.fu import TR8

from symfex.deadline import within
from symfex.hints.odes.place import Place
from symfex.problem.functions import entry_of, spelled_out

_SECONDS_A_TRY, _MOST_DEGREE = 1.5, 24
# What SymPy raises on an expression that it cannot handle.
FAILURES = (
    *(ArithmeticError, NotImplementedError, RecursionError, TypeError, ValueError),
    *(AttributeError, sp.polys.polyerrors.BasePolynomialError),
)


class NoClosedForm(ValueError):
    pass


def integral(f: sp.Expr, place: Place) -> sp.Expr:
    x = place.x
    if not f.has(x):
        return f * x
    if f.is_rational_function(x):
        return _real(sp.integrate(sp.apart(sp.together(f), x), x), f, place)
    with suppress(NoClosedForm):
        return _in_an_exponential(f, place)
    kernels: dict[sp.Expr, sp.Expr] = {}
    for term in _terms(f, place):
        rational, kernel = _rational_and_rest(term, x)
        kernels[kernel] = kernels.get(kernel, 0) + rational
    with suppress(NoClosedForm):
        return sp.Add(*(_of_product(r, kernel, place) for kernel, r in kernels.items()))
    return _by_sympy(f, place)


def exp_of_integral(f: sp.Expr, place: Place) -> sp.Expr:
    """Up to a constant factor."""
    factors = []
    for term in sp.Add.make_args(sp.expand_mul(integral(f, place), deep=False)):
        scale, rest = term.as_independent(place.x, as_Add=False)
        is_log = isinstance(rest, sp.log)
        factors.append(place.power(rest.args[0], scale) if is_log else sp.exp(term))
    return sp.powsimp(sp.Mul(*factors).as_independent(place.x, as_Add=False)[1], combine="exp")


def linear_solution(expr: sp.Expr, unknowns: list[sp.Symbol], x: sp.Symbol) -> dict | None:
    """Values that make a rational function of x vanish. Free ones are 0."""
    equations = sp.Poly(sp.numer(sp.together(expr)), x).coeffs()
    for values in sp.linsolve(equations, unknowns):
        free = dict.fromkeys(unknowns, sp.S.Zero)
        return {u: value.xreplace(free) for u, value in zip(unknowns, values, strict=True)}
    return None


def _in_an_exponential(f: sp.Expr, place: Place) -> sp.Expr:
    """Roots and quotients of exponentials are algebraic in w = exp(k x)."""
    x, plain = place.x, f.rewrite([sp.sinh, sp.cosh, sp.tanh, sp.sech], sp.exp)
    rates = [call.args[0].diff(x) for call in plain.atoms(sp.exp) if call.has(x)]
    is_nested = any(part.base.is_Add and part.base.has(sp.exp) for part in plain.atoms(sp.Pow))
    if not (rates and is_nested) or sp.Tuple(*rates).has(x):
        raise NoClosedForm
    has_roots = any(not part.exp.is_Integer for part in plain.atoms(sp.Pow) if part.has(x))
    rate = place.size(reduce(sp.gcd, rates)) / (2 if has_roots else 1)
    inner = place.along(sp.exp(rate * x))
    changed = sp.expand(plain.subs(x, sp.log(inner.x) / rate), multinomial=False, mul=False)
    if changed.has(sp.log(inner.x)):
        raise NoClosedForm
    found = integral(inner.plain(changed / (rate * inner.x)), inner)
    return found.xreplace({sp.log(inner.x): rate * x, inner.x: sp.exp(rate * x)})


def _terms(f: sp.Expr, place: Place) -> Iterator[sp.Expr]:
    top, bottom = sp.fraction(place.plain(f))
    for term in sp.Add.make_args(sp.expand(TR8(sp.expand_mul(top)), power_exp=False, log=False)):
        yield sp.powsimp(term / bottom, combine="exp")


def _rational_and_rest(term: sp.Expr, x: sp.Symbol) -> tuple[sp.Expr, sp.Expr]:
    rational, rest = sp.S.One, sp.S.One
    for factor in sp.Mul.make_args(term):
        base, exponent = factor.as_base_exp()
        if factor.is_rational_function(x):
            rational *= factor
        elif base is sp.E:
            constant, varying = sp.expand(exponent).as_independent(x, as_Add=True)
            rational, rest = rational * sp.exp(constant), rest * sp.exp(varying)
        elif exponent.is_Rational and base.is_rational_function(x):
            rational, rest = rational * base ** (exponent // 1), rest * base ** (exponent % 1)
        else:
            rest *= factor
    return rational, sp.powsimp(rest, combine="exp")


def _of_product(rational: sp.Expr, kernel: sp.Expr, place: Place) -> sp.Expr:
    x, rational = place.x, sp.factor(rational)
    if kernel == 1 or rational == 0:
        return integral(rational, place)
    growth = sp.cancel(sp.powsimp(sp.expand_mul(kernel.diff(x) / kernel)))
    if not growth.is_rational_function(x):
        return _by_sympy(rational * kernel, place)
    if not kernel.has(sp.exp):
        with suppress(NoClosedForm):
            return _by_parts(rational, kernel, growth, [], place)
        with suppress(NoClosedForm):
            return _by_sympy(rational * kernel, place)
    special = list(_special(rational, kernel, growth, place))
    return _by_parts(rational, kernel, growth, special, place)


def _by_parts(
    rational: sp.Expr,
    kernel: sp.Expr,
    growth: sp.Expr,
    special: list[tuple[sp.Expr, sp.Expr]],
    place: Place,
) -> sp.Expr:
    """The kernel times an unknown rational function, plus multiples of the special integrals."""
    x, (top, bottom) = place.x, sp.fraction(sp.cancel(rational))
    degree = max(sp.degree(top, x), sp.degree(bottom, x)) + sp.degree(sp.denom(growth), x) + 1
    if degree > _MOST_DEGREE:
        raise NoClosedForm
    powers, shares = ([sp.Dummy() for _ in range(n)] for n in (degree + 1, len(special)))
    factor = sp.Poly(powers, x).as_expr() / bottom
    slope = factor.diff(x) + factor * growth
    slope += sum(share * own for share, (own, _) in zip(shares, special, strict=True))
    values = linear_solution(slope - rational, [*powers, *shares], x)
    if values is None:
        raise NoClosedForm
    rest = (values[share] * whole for share, (_, whole) in zip(shares, special, strict=True))
    return sp.Add(sp.factor(factor.xreplace(values)) * kernel, *rest)


def _special(
    rational: sp.Expr, kernel: sp.Expr, growth: sp.Expr, place: Place
) -> Iterator[tuple[sp.Expr, sp.Expr]]:
    """Rational functions r, each with the integral of r times the kernel."""
    x = place.x
    poles = [s for s in sp.roots(sp.denom(sp.together(rational + growth)), x) if s.is_real]
    if isinstance(kernel, sp.exp) and growth.is_polynomial(x) and sp.degree(growth, x) == 1:
        a, b = sp.Poly(growth / 2, x).all_coeffs()
        root, function = place.root(a), sp.erfi if place.sign(a) > 0 else sp.erf
        scale = sp.sqrt(sp.pi) / (2 * root) * sp.exp(-(b**2) / a)
        yield sp.S.One, scale * function(root * (x + b / a))
    for center in dict.fromkeys([*poles, sp.S.Zero]):
        yield from _of_power_and_exponential(kernel, growth, center, place)
    for center in poles if not kernel.has(sp.exp) else ():
        yield from _of_two_powers(kernel, growth, center, place)


def _of_power_and_exponential(
    kernel: sp.Expr, growth: sp.Expr, center: sp.Expr, place: Place
) -> Iterator[tuple[sp.Expr, sp.Expr]]:
    """For a kernel c t**s exp(a t**n), with t = x - center."""
    t = sp.Dummy()
    s, rest = sp.expand(sp.cancel(t * growth.subs(place.x, center + t))).as_independent(
        t, as_Add=True
    )
    scale, n = rest.as_coeff_exponent(t)
    if rest == 0 or scale.has(t) or not n.is_Integer:
        return
    step = place.x - center
    inner = scale / n * step**n
    for k in range(-1, abs(n) - 1):
        power = (s + k + 1) / n
        if power == 0:
            constant = sp.simplify(kernel * step ** (k + 1) / sp.exp(inner))
            yield step**k, constant * sp.Ei(inner) / n
        elif not (power.is_integer and power.is_negative) and (n != 2 or s != 0):
            series = sp.hyper([1], [power + 1], -inner)
            yield step**k, kernel * step ** (k + 1) * series / (n * power)


def _of_two_powers(
    kernel: sp.Expr, growth: sp.Expr, center: sp.Expr, place: Place
) -> Iterator[tuple[sp.Expr, sp.Expr]]:
    """The incomplete beta function."""
    x, poles = place.x, list(sp.roots(sp.denom(growth), place.x))
    if len(poles) == 2 and center in poles:
        other = poles[1 - poles.index(center)]
        a, b = (sp.cancel(growth * (x - pole)).subs(x, pole) for pole in (center, other))
        z = (x - center) / (other - center)
        if place.value(z) < 1:
            series = sp.hyper([1, a + b + 2], [a + 2], z)
            yield sp.S.One, kernel * (x - center) * (1 - z) * series / (a + 1)


def _by_sympy(f: sp.Expr, place: Place) -> sp.Expr:
    for method in (manualintegrate, sp.integrate):
        with suppress(*FAILURES):
            if (found := within(_SECONDS_A_TRY, method, f, place.x)) is not None:
                return _real(found, f, place)
    raise NoClosedForm


def _real(found: sp.Expr, f: sp.Expr, place: Place) -> sp.Expr:
    """The branch that holds at the place, if it is real and right there."""

    def holding(cases: sp.Piecewise) -> sp.Expr:
        return next((v for v, case in cases.args if case.subs(place.point) == sp.true), sp.nan)

    found = found.replace(lambda e: isinstance(e, sp.Piecewise), holding)
    found = found.replace(sp.exp_polar, sp.exp).replace(sp.Abs, place.size)
    found = found.replace(sp.log, place.log)
    is_known = all(entry_of(call) or spelled_out(call) for call in found.atoms(sp.Function))
    if found.has(sp.Integral, sp.RootSum, sp.I, sp.nan) or not is_known:
        raise NoClosedForm
    if not (place.is_real(found) and place.agree(found.diff(place.x), f)):
        raise NoClosedForm
    return found
