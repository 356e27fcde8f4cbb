"""Handbook ODEs and PDEs with closed forms; model-written and not used for tuning."""

from sympy import (
    Ei,
    Eq,
    Function,
    LambertW,
    Rational,
    airyai,
    airybi,
    asin,
    atan,
    besseli,
    besselj,
    besselk,
    bessely,
    cos,
    cosh,
    erf,
    erfc,
    exp,
    fresnelc,
    log,
    pi,
    sin,
    sqrt,
    symbols,
)

from symfex import Ball, Boundary, Box, Problem, laplacian, normal_derivative

x, y, t = symbols("x y t")
u = Function("u")

PROBLEMS = {}


def listed(make):
    PROBLEMS[make.__name__] = make
    return make


def slope(variable, at, order=1):
    return u(variable).diff(variable, order).subs(variable, at)


def ode(equation, interval, conditions, w):
    return Problem(equation, Box({x: interval}), conditions=conditions, exact=w)


def faces(w, box, *time, unknown=u):
    """The values of w on every face of the box."""
    f = unknown(*box, *time)
    return [Eq(f.subs(c, end), w.subs(c, end)) for c, ends in box.items() for end in ends]


def evolution(equation, w, box, start, end, velocity=False, extra=()):
    """The equation with the initial and boundary values of w."""
    f = u(*box, t)
    conditions = [Eq(f.subs(t, start), w.subs(t, start)), *faces(w, box, t), *extra]
    conditions += [Eq(f.diff(t).subs(t, start), w.diff(t).subs(t, start))] * velocity
    return Problem(equation, Box(box), (t, start, end), conditions, exact=w)


@listed
def ageing_spring():
    z = 6 * exp(-x / 2)
    w = 3 * pi * (besselj(1, 6) * bessely(0, z) - bessely(1, 6) * besselj(0, z))
    equation = Eq(u(x).diff(x, 2) + 9 * exp(-x) * u(x), 0)
    return ode(equation, (0, 5), [Eq(u(0), 1), Eq(slope(x, 0), 0)], w)


@listed
def tapered_fin():
    z, tip = 4 * sqrt(x), Rational(1, 4)
    w = besselk(1, 2) * besseli(0, z) + besseli(1, 2) * besselk(0, z)
    equation = Eq(x * u(x).diff(x, 2) + u(x).diff(x), 4 * u(x))
    return ode(equation, (tip, 1), [Eq(slope(x, tip), 0), Eq(u(1), 1)], w / w.subs(x, 1))


@listed
def laguerre_second_kind():
    w = (1 - x) * (Ei(x) - Ei(1)) + exp(x)
    equation = Eq(x * u(x).diff(x, 2) + (1 - x) * u(x).diff(x) + u(x), 0)
    return ode(equation, (1, 4), [Eq(u(1), 1), Eq(slope(x, 1), 1)], w * exp(-1))


@listed
def gaussian_times_airy():
    w = exp(-(x**2) / 2) * (airybi(2) * airyai(x) - airyai(2) * airybi(x))
    equation = Eq(u(x).diff(x, 2) + 2 * x * u(x).diff(x) + (x**2 - x + 1) * u(x), 0)
    return ode(equation, (0, 2), [Eq(u(0), 1), Eq(u(2), 0)], w / w.subs(x, 0))


@listed
def chebyshev_irrational_degree():
    angle = sqrt(7) * asin(x)
    equation = Eq((1 - x**2) * u(x).diff(x, 2) - x * u(x).diff(x) + 7 * u(x), 0)
    conditions = [Eq(u(0), 1), Eq(slope(x, 0), 2)]
    return ode(equation, (0, Rational(4, 5)), conditions, cos(angle) + 2 * sin(angle) / sqrt(7))


@listed
def chirp_through_filter():
    z = sqrt(2 / pi) * x
    w = (1 + sqrt(pi / 2) * fresnelc(z)) / (1 + x**2)
    equation = Eq((1 + x**2) * u(x).diff(x) + 2 * x * u(x), cos(x**2))
    return ode(equation, (0, 4), [Eq(u(0), 1)], w)


@listed
def riccati_exponential():
    z = 2 * exp(x / 2)
    above = besselk(1, 2) * besseli(1, z) - besseli(1, 2) * besselk(1, z)
    below = besselk(1, 2) * besseli(0, z) + besseli(1, 2) * besselk(0, z)
    equation = Eq(u(x).diff(x) + u(x) ** 2, exp(x))
    return ode(equation, (0, 2), [Eq(u(0), 0)], exp(x / 2) * above / below)


@listed
def bernoulli_cubic():
    w = exp(-(x**2) / 2) / sqrt(1 + sqrt(pi) * erf(x))
    return ode(Eq(u(x).diff(x) + x * u(x) + u(x) ** 3, 0), (0, 3), [Eq(u(0), 1)], w)


@listed
def abel_second_kind():
    equation = Eq((x**2 * u(x) - 1) * u(x).diff(x) + x * u(x) ** 2, 1)
    return ode(equation, (1, 4), [Eq(u(1), 3)], (1 + sqrt(1 + x**2 + 2 * x**3)) / x**2)


@listed
def flame_ball():
    equation = Eq(u(x).diff(x), u(x) ** 2 - u(x) ** 3)
    return ode(equation, (0, 12), [Eq(u(0), Rational(1, 5))], 1 / (1 + LambertW(4 * exp(4 - x))))


@listed
def pursuit_curve():
    w = (1 - x) ** Rational(3, 2) / 3 - sqrt(1 - x) + Rational(2, 3)
    equation = Eq(2 * (1 - x) * u(x).diff(x, 2), sqrt(1 + u(x).diff(x) ** 2))
    return ode(equation, (0, Rational(9, 10)), [Eq(u(0), 0), Eq(slope(x, 0), 0)], w)


@listed
def counterions_around_rod():
    w = log(2) - 2 * log(x * cos(log(x)))
    equation = Eq(u(x).diff(x, 2) + u(x).diff(x) / x, exp(u(x)))
    return ode(equation, (1, 3), [Eq(slope(x, 1), -2), Eq(u(3), w.subs(x, 3))], w)


@listed
def convective_surface():
    f, z, start = u(x, t), x / (2 * sqrt(t)), Rational(1, 5)
    w = erfc(z) - exp(2 * x + 4 * t) * erfc(z + 2 * sqrt(t))
    conditions = [
        Eq(u(x, start), w.subs(t, start)),
        Eq(f.diff(x).subs(x, 0), 2 * (u(0, t) - 1)),
        Eq(u(2, t), w.subs(x, 2)),
    ]
    return Problem(
        Eq(f.diff(t), f.diff(x, 2)), Box({x: (0, 2)}), (t, start, 1), conditions, exact=w
    )


@listed
def sine_gordon_breather():
    f = u(x, t)
    w = 4 * atan(4 * sin(3 * t / 5) / (3 * cosh(4 * x / 5)))
    equation = Eq(f.diff(t, 2) - f.diff(x, 2) + sin(f), 0)
    return evolution(equation, w, {x: (-5, 5)}, 0, 4, velocity=True)


@listed
def nonlinear_heat_source_solution():
    f = u(x, t)
    w = sqrt(1 - x**2 / (4 * sqrt(t))) / t ** Rational(1, 4)
    equation = Eq(f.diff(t), (f**2 * f.diff(x)).diff(x))
    return evolution(equation, w, {x: (-1, Rational(3, 2))}, 1, 4)


@listed
def burgers_n_wave():
    f = u(x, t)
    w = x / (t * (1 + sqrt(t) * exp(x**2 / t) / 10))
    return evolution(Eq(f.diff(t) + f * f.diff(x), f.diff(x, 2) / 4), w, {x: (-4, 4)}, 1, 3)


@listed
def tricomi_elliptic_side():
    f, box = u(x, y), {x: (0, pi), y: (0, 2)}
    w = sin(x) * airyai(y) / airyai(0) + x * y
    equation = Eq(y * f.diff(x, 2) + f.diff(y, 2), 0)
    return Problem(equation, Box(box), conditions=faces(w, box), exact=w)


@listed
def poisson_disc_robin():
    f, square = u(x, y), x**2 + y**2
    w = (square**2 - 5) / 32 + (x**2 - y**2) * (3 * square - 5) / 72
    w += 3 * y / 8 - (3 * x**2 * y - y**3) / 16
    conditions = [Boundary(Eq(f + normal_derivative(f), y**3))]
    return Problem(Eq(laplacian(f, [x, y]), x**2), Ball([x, y]), conditions=conditions, exact=w)


@listed
def telegraph_two_regimes():
    f = u(x, t)
    w = exp(-2 * t) * (
        (1 + 2 * t) * sin(2 * x) + (cos(sqrt(5) * t) + 2 * sin(sqrt(5) * t) / sqrt(5)) * sin(3 * x)
    )
    equation = Eq(f.diff(t, 2) + 4 * f.diff(t), f.diff(x, 2))
    conditions = [
        Eq(u(x, 0), sin(2 * x) + sin(3 * x)),
        Eq(f.diff(t).subs(t, 0), 0),
        Boundary(Eq(f, 0)),
    ]
    return Problem(equation, Box({x: (0, pi)}), (t, 0, 2), conditions, exact=w)


@listed
def european_call():
    f, rate, sigma = u(x, t), Rational(1, 10), Rational(1, 2)
    above, below = (
        (log(x) + (rate + side * sigma**2 / 2) * t) / (sigma * sqrt(2 * t)) for side in (1, -1)
    )
    w = (x * (1 + erf(above)) - exp(-rate * t) * (1 + erf(below))) / 2
    equation = Eq(f.diff(t), sigma**2 * x**2 * f.diff(x, 2) / 2 + rate * (x * f.diff(x) - f))
    return evolution(equation, w, {x: (Rational(1, 2), 2)}, Rational(1, 4), 2)
