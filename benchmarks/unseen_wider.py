"""Ten complex problems and ten with integrals; model-written before the code that solves them."""

from sympy import (
    Abs,
    Eq,
    Function,
    I,
    Integral,
    Min,
    conjugate,
    cos,
    cosh,
    exp,
    log,
    oo,
    pi,
    sin,
    sinh,
    sqrt,
    symbols,
    tanh,
)

from symfex import Boundary, Box, Problem, laplacian

x, y, s, t, lam = symbols("x y s t lam")
u, v = Function("u"), Function("v")

COMPLEX, INTEGRAL = {}, {}


def listed(suite):
    return lambda make: suite.setdefault(make.__name__, make)


def slope(at):
    return u(x).diff(x).subs(x, at)


@listed(COMPLEX)
def oscillating_plate():
    return Problem(
        Eq(u(x).diff(x, 2), 2 * I * u(x)),
        Box({x: (0, 1)}),
        conditions=[Eq(u(0), 1), Eq(u(1), 0)],
        exact=sinh((1 + I) * (1 - x)) / sinh(1 + I),
    )


@listed(COMPLEX)
def outgoing_wave():
    return Problem(
        u(x).diff(x, 2) + 9 * u(x),
        Box({x: (0, 2)}),
        conditions=[Eq(u(0), 1), Eq(slope(2), 3 * I * u(2))],
        exact=exp(3 * I * x),
    )


@listed(COMPLEX)
def spreading_packet():
    return Problem(
        Eq(I * u(x, t).diff(t), -u(x, t).diff(x, 2) / 2),
        Box({x: (-oo, oo)}),
        time=(t, 0, 1),
        conditions=[Eq(u(x, 0), exp(-(x**2)))],
        exact=exp(-(x**2) / (1 + 2 * I * t)) / sqrt(1 + 2 * I * t),
    )


@listed(COMPLEX)
def two_oscillator_states():
    return Problem(
        Eq(I * u(x, t).diff(t), -u(x, t).diff(x, 2) / 2 + x**2 * u(x, t) / 2),
        Box({x: (-oo, oo)}),
        time=(t, 0, 2),
        conditions=[Eq(u(x, 0), (1 + x) * exp(-(x**2) / 2))],
        exact=(exp(-I * t / 2) + x * exp(-3 * I * t / 2)) * exp(-(x**2) / 2),
    )


@listed(COMPLEX)
def dark_soliton():
    f = u(x, t)
    return Problem(
        I * f.diff(t) + f.diff(x, 2) - 2 * f**2 * conjugate(f),
        Box({x: (0, 3)}),
        time=(t, 0, 1),
        conditions=[Eq(u(x, 0), tanh(x)), Eq(u(0, t), 0), Eq(u(3, t), tanh(3) * exp(-2 * I * t))],
        exact=tanh(x) * exp(-2 * I * t),
    )


@listed(COMPLEX)
def stuart_landau():
    return Problem(
        Eq(u(t).diff(t), (1 + 2 * I) * u(t) - (1 + I) * Abs(u(t)) ** 2 * u(t)),
        Box({t: (0, 3)}),
        conditions=[Eq(2 * u(0), 1)],
        exact=exp(I * (2 * t - log((exp(2 * t) + 3) / 4) / 2)) / sqrt(1 + 3 * exp(-2 * t)),
    )


@listed(COMPLEX)
def rabi_oscillation():
    return Problem(
        [Eq(I * u(t).diff(t), 3 * u(t) + 4 * v(t)), Eq(I * v(t).diff(t), 4 * u(t) - 3 * v(t))],
        Box({t: (0, 2)}),
        conditions=[Eq(u(0), 1), Eq(v(0), 0)],
        exact={u: cos(5 * t) - 3 * I * sin(5 * t) / 5, v: -4 * I * sin(5 * t) / 5},
    )


@listed(COMPLEX)
def bloch_wave():
    return Problem(
        Eq(-u(x).diff(x, 2), lam * u(x)),
        Box({x: (0, 1)}),
        conditions=[Eq(u(1), I * u(0)), Eq(slope(1), I * slope(0))],
        eigenvalue=lam,
        exact=exp(I * pi * x / 2),
    )


@listed(COMPLEX)
def waveguide():
    f = u(x, y)
    return Problem(
        laplacian(f, [x, y]) + 5 * pi**2 * f,
        Box({x: (0, 1), y: (0, 1)}),
        conditions=[
            Eq(u(x, 0), 0),
            Eq(u(x, 1), 0),
            Eq(u(0, y), sin(pi * y)),
            Eq(f.diff(x).subs(x, 1), 2 * I * pi * u(1, y)),
        ],
        exact=sin(pi * y) * exp(2 * I * pi * x),
    )


@listed(COMPLEX)
def parametric_amplifier():
    return Problem(
        Eq(u(t).diff(t), I * conjugate(u(t))),
        Box({t: (0, 2)}),
        conditions=[Eq(u(0), 1)],
        exact=cosh(t) + I * sinh(t),
    )


@listed(INTEGRAL)
def volterra_with_a_ratio():
    return Problem(
        Eq(u(x), 1 + x**2 + Integral((1 + x**2) / (1 + s**2) * u(s), (s, 0, x))),
        Box({x: (0, 2)}),
        exact=(1 + x**2) * exp(x),
    )


@listed(INTEGRAL)
def abel():
    return Problem(
        Eq(Integral(u(s) / sqrt(x - s), (s, 0, x)), x), Box({x: (0, 1)}), exact=2 * sqrt(x) / pi
    )


@listed(INTEGRAL)
def fredholm_with_a_parameter():
    k = symbols("k", positive=True)
    return Problem(
        Eq(u(x) + k * Integral(cos(x - s) * u(s), (s, 0, pi)), sin(x)),
        Box({x: (0, pi)}),
        exact=sin(x) / (1 + k * pi / 2),
    )


@listed(INTEGRAL)
def circuit():
    return Problem(
        Eq(u(t).diff(t) + 2 * u(t) + 5 * Integral(u(s), (s, 0, t)), 1),
        Box({t: (0, 4)}),
        conditions=[Eq(u(0), 0)],
        exact=exp(-t) * sin(2 * t) / 2,
    )


@listed(INTEGRAL)
def nonlinear_volterra():
    return Problem(Eq(u(x), x - Integral(u(s) ** 2, (s, 0, x))), Box({x: (0, 2)}), exact=tanh(x))


@listed(INTEGRAL)
def kernel_with_a_kink():
    return Problem(
        Eq(u(x), x + Integral(Min(x, s) * u(s), (s, 0, 1))),
        Box({x: (0, 1)}),
        exact=sin(x) / cos(1),
    )


@listed(INTEGRAL)
def heat_with_given_mass():
    return Problem(
        Eq(u(x, t).diff(t), u(x, t).diff(x, 2)),
        Box({x: (0, 1)}),
        time=(t, 0, 1),
        conditions=[
            Eq(u(x, 0), cos(x)),
            Eq(u(0, t), exp(-t)),
            Eq(Integral(u(x, t), (x, 0, 1)), sin(1) * exp(-t)),
        ],
        exact=exp(-t) * cos(x),
    )


@listed(INTEGRAL)
def heat_with_memory():
    return Problem(
        Eq(u(x, t).diff(t), Integral(exp(-2 * (t - s)) * u(x, s).diff(x, 2), (s, 0, t))),
        Box({x: (0, pi)}),
        time=(t, 0, 2),
        conditions=[Eq(u(x, 0), sin(x)), Boundary(Eq(u(x, t), 0))],
        exact=(1 + t) * exp(-t) * sin(x),
    )


@listed(INTEGRAL)
def normalised_ground_state():
    return Problem(
        Eq(-u(x).diff(x, 2), lam * u(x)),
        Box({x: (0, 1)}),
        conditions=[Eq(slope(0), 0), Eq(u(1), 0), Eq(Integral(u(x) ** 2, (x, 0, 1)), 1)],
        eigenvalue=lam,
        exact=sqrt(2) * cos(pi * x / 2),
    )


@listed(INTEGRAL)
def kernel_that_does_not_separate():
    return Problem(
        Eq(u(x) + Integral(exp(x * s) * u(s), (s, 0, 1)), exp(x) + (exp(x + 1) - 1) / (x + 1)),
        Box({x: (0, 1)}),
        exact=exp(x),
    )
