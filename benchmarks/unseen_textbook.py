"""Textbook equations, small systems and solitons; model-written and not used for tuning."""

from sympy import Eq, Function, Rational, cos, cosh, exp, expand, log, pi, sin, symbols, tanh

from symfex import Ball, Boundary, Box, Problem, Region, laplacian

x, y, z, s, t, lam = symbols("x y z s t lam")
u, v, p = Function("u"), Function("v"), Function("p")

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


def forced(operator, w, *coordinates):
    """The equation operator(u) = source that w solves."""
    return Eq(operator(u(*coordinates)), expand(operator(w).doit()))


@listed
def damped_forced_oscillator():
    equation = Eq(u(x).diff(x, 2) + u(x).diff(x) / 5 + u(x), -exp(-x / 5) * cos(x) / 5)
    return ode(equation, (0, 20), [Eq(u(0), 0), Eq(slope(x, 0), 1)], exp(-x / 5) * sin(x))


@listed
def outflow_layer():
    w = x**2 + x / 20 - Rational(21, 20) * (exp(40 * x) - 1) / (exp(40) - 1)
    equation = Eq(u(x).diff(x) - u(x).diff(x, 2) / 40, 2 * x)
    return ode(equation, (0, 1), [Boundary(Eq(u(x), 0))], w)


@listed
def ripple_on_three_terms():
    w = x**3 - 2 * x + exp(-x) + cos(30 * x) / 20
    equation = forced(lambda f: (1 + x) * f - f.diff(x, 2), w, x)
    return ode(equation, (0, 2), faces(w, {x: (0, 2)}), w)


@listed
def cubic_reaction_product():
    w = log(1 + x) * cos(2 * x) + x / 2
    equation = forced(lambda f: f.diff(x, 2) - f**3, w, x)
    return ode(equation, (0, 3), [Eq(slope(x, 0), Rational(3, 2)), Eq(u(3), w.subs(x, 3))], w)


@listed
def nonlinear_pair():
    equations = [
        Eq(u(x).diff(x), cos(x) + u(x) ** 2 + v(x) - 1 - x**2 - sin(x) ** 2),
        Eq(v(x).diff(x), 2 * x - (1 + x**2) * sin(x) + u(x) * v(x)),
    ]
    return ode(equations, (0, 2), [Eq(u(0), 0), Eq(v(0), 1)], {u: sin(x), v: 1 + x**2})


@listed
def three_tanks():
    equations = [
        Eq(u(x).diff(x), 1 - u(x)),
        Eq(v(x).diff(x), u(x) - 2 * v(x)),
        Eq(p(x).diff(x), 2 * v(x) - p(x)),
    ]
    w = {
        u: 1 + 2 * exp(-x),
        v: Rational(1, 2) + 2 * exp(-x) - 5 * exp(-2 * x) / 2,
        p: 1 + (4 * x - 6) * exp(-x) + 5 * exp(-2 * x),
    }
    return ode(equations, (0, 5), [Eq(u(0), 3), Eq(v(0), 0), Eq(p(0), 0)], w)


@listed
def eigen_tapered_string():
    return Problem(
        Eq(x**2 * u(x).diff(x, 2) + x * u(x).diff(x) + lam * u(x), 0),
        Box({x: (1, 3)}),
        conditions=[Eq(u(1), 0), Eq(slope(x, 3), 0), Eq(u(3), 1)],
        eigenvalue=lam,
        exact=sin(pi * log(x) / (2 * log(3))),
    )


@listed
def poisson_exponential_cubic():
    box, w = {x: (0, 1), y: (0, 1)}, exp(-x) * (x + y**3)
    equation = Eq(laplacian(u(x, y), [x, y]), exp(-x) * (x - 2 + y**3 + 6 * y))
    return Problem(equation, Box(box), conditions=faces(w, box), exact=w)


@listed
def nonlinear_conductivity():
    box, w = {x: (0, 1), y: (0, 1)}, 1 + 3 * x**2 / 2 - 4 * x * y / 5 + y**3
    equation = forced(lambda f: sum(((1 + f) * f.diff(c)).diff(c) for c in box), w, x, y)
    return Problem(equation, Box(box), conditions=faces(w, box), exact=w)


@listed
def flow_past_cylinder():
    f, box, square = u(x, y), {x: (-3, 3), y: (-2, 2)}, x**2 + y**2
    w = x + x / square
    conditions = [Boundary(Eq(f, w), where=Eq(c, end)) for c in box for end in box[c]]
    conditions.append(Boundary(Eq(x * f.diff(x) + y * f.diff(y), 0), where=Eq(square, 1)))
    domain = Region(Box(box), square > 1)
    return Problem(Eq(laplacian(f, [x, y]), 0), domain, conditions=conditions, exact=w)


@listed
def plane_elasticity():
    def navier(f, g):
        dilation = f.diff(x) + g.diff(y)
        return [h.diff(x, 2) + h.diff(y, 2) + 3 * dilation.diff(c) for h, c in ((f, x), (g, y))]

    box = {x: (0, 1), y: (0, 1)}
    w = {u: cos(2 * pi * x) * sin(pi * y), v: y**4 * sin(pi * x)}
    equations = list(map(Eq, navier(u(x, y), v(x, y)), navier(w[u], w[v])))
    conditions = faces(w[u], box) + faces(w[v], box, unknown=v)
    return Problem(equations, Box(box), conditions=conditions, exact=w)


@listed
def bbm_solitary_wave():
    f, w = u(x, t), 1 / cosh(x / 4 - t / 3) ** 2
    equation = Eq(f.diff(t) + f.diff(x) + f * f.diff(x) - f.diff(x, 2, t), 0)
    return evolution(equation, w, {x: (-12, 12)}, 0, 3)


@listed
def kdv_burgers_bore():
    f, front = u(x, t), tanh(x / 2 - 3 * t)
    w = 9 - 6 * front - 3 * front**2
    equation = Eq(f.diff(t) + f * f.diff(x) - 5 * f.diff(x, 2) + f.diff(x, 3), 0)
    extra = [Eq(f.diff(x).subs(x, 8), w.diff(x).subs(x, 8))]
    return evolution(equation, w, {x: (-8, 8)}, 0, 1, extra=extra)


@listed
def vibrating_beam():
    f = u(x, t)
    conditions = [
        Boundary(Eq(f, 0)),
        *(Eq(f.diff(x, 2).subs(x, end), 0) for end in (0, pi)),
        Eq(u(x, 0), 2 * sin(x)),
        Eq(f.diff(t).subs(t, 0), 3 * sin(2 * x)),
    ]
    w = 2 * sin(x) * cos(t) + 3 * sin(2 * x) * sin(4 * t) / 4
    equation = Eq(f.diff(t, 2) + f.diff(x, 4), 0)
    return Problem(equation, Box({x: (0, pi)}), (t, 0, 3), conditions, exact=w)


@listed
def organ_pipe_si_units():
    f, length = u(x, t), Rational(4, 5)
    conditions = [
        Eq(f.diff(x).subs(x, 0), 0),
        Eq(u(length, t), 101325),
        Eq(u(x, 0), 101325 + 200 * cos(15 * pi * x / 8)),
        Eq(f.diff(t).subs(t, 0), 0),
    ]
    w = 101325 + 200 * cos(15 * pi * x / 8) * cos(1275 * pi * t / 2)
    equation = Eq(f.diff(t, 2), 340**2 * f.diff(x, 2))
    return Problem(equation, Box({x: (0, length)}), (t, 0, Rational(1, 100)), conditions, exact=w)


@listed
def orthotropic_plate_cooling():
    f = u(x, y, t)
    conditions = [
        *(Eq(u(end, y, t), end) for end in (0, 1)),
        *(Eq(f.diff(y).subs(y, end), 0) for end in (0, 2)),
        Eq(u(x, y, 0), x + 3 * sin(2 * pi * x) * cos(pi * y / 2)),
    ]
    w = x + 3 * exp(-(pi**2) * t / 2) * sin(2 * pi * x) * cos(pi * y / 2)
    equation = Eq(f.diff(t), (f.diff(x, 2) + 4 * f.diff(y, 2)) / 10)
    return Problem(equation, Box({x: (0, 1), y: (0, 2)}), (t, 0, 1), conditions, exact=w)


@listed
def allen_cahn_forced():
    w = cos(2 * t) * sin(x) * exp(-(y**2))
    equation = forced(lambda f: f.diff(t) - f.diff(x, 2) - f.diff(y, 2) + f**3 - f, w, x, y, t)
    return evolution(equation, w, {x: (0, 2), y: (-1, 1)}, 0, 1)


@listed
def convection_diffusion_3d():
    box = {x: (-1, 1), y: (-1, 1), z: (-1, 1)}
    w = 6 * x**3 / 5 + 2 * sin(2 * y) - 7 * exp(z) / 10 + x * z
    equation = forced(
        lambda f: y * f.diff(x) - x * f.diff(y) + f.diff(z) / 2 - sum(f.diff(c, 2) for c in box),
        w,
        x,
        y,
        z,
    )
    return Problem(equation, Box(box), conditions=faces(w, box), exact=w)


@listed
def damped_wave_3d():
    box = {x: (0, 1), y: (0, 1), z: (0, 1)}
    w = 9 * x**2 * y / 5 - 3 * z**4 / 4 + cos(3 * t) + 2 * y
    equation = forced(
        lambda f: f.diff(t, 2) + f.diff(t) / 2 - sum(f.diff(c, 2) for c in box), w, x, y, z, t
    )
    return evolution(equation, w, box, 0, 2, velocity=True)


@listed
def screened_poisson_ball_4d():
    space = [x, y, z, s]
    w = exp(x - y / 2) * cos(z + 2 * s)
    equation = Eq(2 * u(*space) - laplacian(u(*space), space), 23 * w / 4)
    return Problem(equation, Ball(space), conditions=[Boundary(Eq(u(*space), w))], exact=w)
