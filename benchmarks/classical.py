"""Thirty classical problems with known solutions, written before the search was tuned."""

from sympy import (
    Eq,
    Function,
    Rational,
    atan,
    besselj,
    cos,
    cosh,
    erf,
    exp,
    log,
    pi,
    sin,
    sqrt,
    symbols,
    tan,
    tanh,
)

from symfex import Ball, Boundary, Box, Problem, Region, laplacian, normal_derivative

x, y, z, t, r, s, theta, lam = symbols("x y z t r s theta lam")
u, v, p = Function("u"), Function("v"), Function("p")
half = Rational(1, 2)
PROBLEMS = {}


def listed(make):
    PROBLEMS[make.__name__] = make
    return make


def evolution(operator, w, space, end, velocity=False):
    """operator(u) = 0 in (x, t), with the initial and boundary values of w."""
    conditions = [Eq(u(x, 0), w.subs(t, 0)), *(Eq(u(a, t), w.subs(x, a)) for a in space)]
    conditions += [Eq(u(x, t).diff(t).subs(t, 0), w.diff(t).subs(t, 0))] * velocity
    return Problem(operator(u(x, t)), Box({x: space}), (t, 0, end), conditions, exact=w)


def ode(equation, variable, interval, conditions, w):
    return Problem(equation, Box({variable: interval}), conditions=conditions, exact=w)


def slope(variable, at, order=1):
    return u(variable).diff(variable, order).subs(variable, at)


@listed
def logistic_growth():
    return ode(
        Eq(u(t).diff(t), 2 * u(t) * (1 - u(t))),
        t,
        (0, 4),
        [Eq(u(0), Rational(1, 10))],
        1 / (1 + 9 * exp(-2 * t)),
    )


@listed
def damped_oscillator():
    equation = u(t).diff(t, 2) + 2 * u(t).diff(t) + 10 * u(t)
    return ode(
        equation,
        t,
        (0, 5),
        [Eq(u(0), 1), Eq(slope(t, 0), 0)],
        exp(-t) * (cos(3 * t) + sin(3 * t) / 3),
    )


@listed
def resonance():
    return ode(
        Eq(u(t).diff(t, 2) + 4 * u(t), cos(2 * t)),
        t,
        (0, 10),
        [Eq(u(0), 0), Eq(slope(t, 0), 0)],
        t * sin(2 * t) / 4,
    )


@listed
def riccati():
    return ode(Eq(u(x).diff(x), 1 + u(x) ** 2), x, (0, 1), [Eq(u(0), 0)], tan(x))


@listed
def cauchy_euler():
    equation = 2 * x**2 * u(x).diff(x, 2) + 3 * x * u(x).diff(x) - u(x)
    return ode(equation, x, (1, 4), [Eq(u(1), 3), Eq(u(4), Rational(17, 4))], 2 * sqrt(x) + 1 / x)


@listed
def lane_emden_five():
    equation = u(r).diff(r, 2) + 2 * u(r).diff(r) / r + u(r) ** 5
    return ode(equation, r, (0, 3), [Eq(u(0), 1), Eq(slope(r, 0), 0)], 1 / sqrt(1 + r**2 / 3))


@listed
def bessel_membrane():
    equation = u(r).diff(r, 2) + u(r).diff(r) / r + 4 * u(r)
    return ode(equation, r, (0, 5), [Eq(u(0), 1), Eq(slope(r, 0), 0)], besselj(0, 2 * r))


@listed
def boundary_layer():
    equation = u(x).diff(x, 2) / 50 - u(x).diff(x)
    return ode(equation, x, (0, 1), [Eq(u(0), 0), Eq(u(1), 1)], (exp(50 * x) - 1) / (exp(50) - 1))


@listed
def catenary():
    equation = Eq(u(x).diff(x, 2), sqrt(1 + u(x).diff(x) ** 2) / 2)
    return ode(equation, x, (-1, 3), [Eq(u(0), 2), Eq(slope(x, 0), 0)], 2 * cosh(x / 2))


@listed
def cooling_fin():
    return ode(
        Eq(u(x).diff(x, 2), 9 * (u(x) - 20)),
        x,
        (0, 1),
        [Eq(u(0), 100), Eq(slope(x, 1), 0)],
        20 + 80 * cosh(3 * (1 - x)) / cosh(3),
    )


@listed
def decay_chain():
    equations = [Eq(u(t).diff(t), -3 * u(t)), Eq(v(t).diff(t), 3 * u(t) - v(t) / 2)]
    exact = {u: exp(-3 * t), v: 6 * (exp(-t / 2) - exp(-3 * t)) / 5}
    return Problem(equations, Box({t: (0, 5)}), conditions=[Eq(u(0), 1), Eq(v(0), 0)], exact=exact)


@listed
def fisher_wave():
    return evolution(
        lambda f: f.diff(t) - f.diff(x, 2) - 6 * f * (1 - f), (1 + exp(x - 5 * t)) ** -2, (-4, 6), 1
    )


@listed
def allen_cahn_front():
    w = half - tanh(x / (2 * sqrt(2)) - 3 * t / 4) / 2
    return evolution(lambda f: f.diff(t) - f.diff(x, 2) - f + f**3, w, (-8, 8), 2)


@listed
def sine_gordon_kink():
    w = 4 * atan(exp((5 * x - 3 * t) / 4))
    return evolution(lambda f: f.diff(t, 2) - f.diff(x, 2) + sin(f), w, (-5, 5), 2, velocity=True)


@listed
def heat_kernel():
    return evolution(
        lambda f: f.diff(t) - f.diff(x, 2), exp(-(x**2) / (4 * (t + 1))) / sqrt(t + 1), (-4, 4), 2
    )


@listed
def heat_step():
    return evolution(lambda f: f.diff(t) - f.diff(x, 2), erf(x / (2 * sqrt(t + 1))), (0, 5), 3)


@listed
def inviscid_burgers():
    return evolution(lambda f: f.diff(t) + f * f.diff(x), (2 * x + 1) / (2 * t + 1), (0, 2), 1)


@listed
def porous_medium():
    w = (t + 1) ** Rational(-1, 3) - x**2 / (12 * (t + 1))
    return evolution(lambda f: f.diff(t) - (f**2).diff(x, 2), w, (-1, 1), 2)


@listed
def gaussian_advection():
    return evolution(lambda f: f.diff(t) + 2 * f.diff(x), exp(-((x - 2 * t) ** 2)), (-3, 5), 1)


@listed
def periodic_advection_diffusion():
    f = u(x, t)
    conditions = [
        Eq(u(x, 0), sin(2 * x)),
        Eq(u(0, t), u(2 * pi, t)),
        Eq(f.diff(x).subs(x, 0), f.diff(x).subs(x, 2 * pi)),
    ]
    return Problem(
        f.diff(t) + f.diff(x) - 0.1 * f.diff(x, 2),
        Box({x: (0, 2 * pi)}),
        (t, 0, 2),
        conditions,
        exact=exp(-2 * t / 5) * sin(2 * x - 2 * t),
    )


@listed
def telegraph():
    f = u(x, t)
    conditions = [Boundary(Eq(f, 0)), Eq(u(x, 0), 0), Eq(f.diff(t).subs(t, 0), sin(2 * x))]
    w = exp(-t) * sin(sqrt(3) * t) * sin(2 * x) / sqrt(3)
    return Problem(
        f.diff(t, 2) + 2 * f.diff(t) - f.diff(x, 2),
        Box({x: (0, pi)}),
        (t, 0, 3),
        conditions,
        exact=w,
    )


@listed
def vibrating_beam():
    f = u(x, t)
    conditions = [
        Boundary(Eq(f, 0)),
        Boundary(Eq(f.diff(x, 2), 0)),
        Eq(u(x, 0), sin(pi * x)),
        Eq(f.diff(t).subs(t, 0), 0),
    ]
    return Problem(
        f.diff(t, 2) + f.diff(x, 4),
        Box({x: (0, 1)}),
        (t, 0, 1),
        conditions,
        exact=sin(pi * x) * cos(pi**2 * t),
    )


@listed
def black_scholes_power():
    f = u(s, t)
    w = s**2 * exp(Rational(9, 100) * (1 - t))
    conditions = [Eq(u(s, 1), s**2), Boundary(Eq(f, w))]
    return Problem(
        f.diff(t) + 0.02 * s**2 * f.diff(s, 2) + 0.05 * (s * f.diff(s) - f),
        Box({s: (50, 150)}),
        (t, 0, 1),
        conditions,
        exact=w,
    )


@listed
def polar_flow_past_cylinder():
    f, w = u(r, theta), (r + 1 / r) * cos(theta)
    conditions = [
        Eq(f.diff(r).subs(r, 1), 0),
        Eq(u(3, theta), w.subs(r, 3)),
        *(Eq(f.diff(theta).subs(theta, a), 0) for a in (0, pi)),
    ]
    return Problem(
        f.diff(r, 2) + f.diff(r) / r + f.diff(theta, 2) / r**2,
        Box({r: (1, 3), theta: (0, pi)}),
        conditions=conditions,
        exact=w,
    )


@listed
def elliptic_torsion():
    domain = Region(Box({x: (-2, 2), y: (-1, 1)}), x**2 / 4 + y**2 < 1)
    return Problem(
        Eq(laplacian(u(x, y), [x, y]), -2),
        domain,
        conditions=[Boundary(Eq(u(x, y), 0))],
        exact=4 * (1 - x**2 / 4 - y**2) / 5,
    )


@listed
def liouville_disc():
    equation = Eq(-laplacian(u(x, y), [x, y]), 2 * exp(u(x, y)))
    return Problem(
        equation,
        Ball([x, y]),
        conditions=[Boundary(Eq(u(x, y), 0))],
        exact=2 * log(2 / (1 + x**2 + y**2)),
    )


@listed
def scherk_surface():
    f, w = u(x, y), log(cos(y)) - log(cos(x))
    equation = (
        (1 + f.diff(y) ** 2) * f.diff(x, 2)
        - 2 * f.diff(x) * f.diff(y) * f.diff(x, y)
        + (1 + f.diff(x) ** 2) * f.diff(y, 2)
    )
    return Problem(
        equation, Box({x: (-1, 1), y: (-1, 1)}), conditions=[Boundary(Eq(f, w))], exact=w
    )


@listed
def robin_ball():
    f = u(x, y, z)
    return Problem(
        Eq(-laplacian(f, [x, y, z]), 6),
        Ball([x, y, z], radius=2),
        conditions=[Boundary(Eq(normal_derivative(f) + f / 2, 1))],
        exact=14 - x**2 - y**2 - z**2,
    )


@listed
def rectangular_drum():
    f = u(x, y)
    return Problem(
        Eq(-laplacian(f, [x, y]), lam * f),
        Box({x: (0, 2), y: (0, 3)}),
        conditions=[Boundary(Eq(f, 0))],
        eigenvalue=lam,
        exact=sin(pi * x / 2) * sin(pi * y / 3),
    )


@listed
def acoustic_standing_wave():
    f, g = u(x, t), v(x, t)
    conditions = [Eq(u(x, 0), 0), Eq(v(x, 0), cos(pi * x)), Boundary(Eq(f, 0))]
    exact = {u: sin(pi * x) * sin(2 * pi * t) / 2, v: cos(pi * x) * cos(2 * pi * t)}
    return Problem(
        [f.diff(t) + g.diff(x), g.diff(t) + 4 * f.diff(x)],
        Box({x: (0, 1)}),
        (t, 0, 1),
        conditions,
        exact=exact,
    )
