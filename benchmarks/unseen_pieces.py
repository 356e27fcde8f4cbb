"""Problems with steps, interfaces and point loads; model-written before any of them was run."""

from sympy import (
    Abs,
    Derivative,
    DiracDelta,
    Eq,
    Function,
    Heaviside,
    Max,
    Piecewise,
    Rational,
    cos,
    cosh,
    erf,
    exp,
    log,
    oo,
    pi,
    sin,
    sinh,
    sqrt,
    symbols,
)

from symfex import Ball, Boundary, Box, Problem, laplacian

x, y, z, r, t = symbols("x y z r t")
u, v = Function("u"), Function("v")


def slope(at, order=1, variable=x):
    return u(variable).diff(variable, order).subs(variable, at)


def divergence(k, f, *variables):
    return sum(Derivative(k * f.diff(variable), variable) for variable in variables)


def cantilever_with_a_force_and_a_couple():
    EI, P, M, a, b, L = symbols("EI P M a b L", positive=True)
    force = P * (3 * a * x**2 - x**3 + Max(x - a, 0) ** 3) / 6
    return Problem(
        Eq(EI * u(x).diff(x, 4), P * DiracDelta(x - a) + M * DiracDelta(x - b, 1)),
        Box({x: (0, L)}),
        conditions=[Eq(u(0), 0), Eq(slope(0), 0), Eq(slope(L, 2), 0), Eq(slope(L, 3), 0)],
        assume=[a < b, b < L],
        exact=(force + M * (Max(x - b, 0) ** 2 - x**2) / 2) / EI,
    )


def wall_of_three_layers():
    k = Piecewise((0.8, x < 0.1), (0.04, x < 0.15), (0.2, True))
    resistance = Piecewise(
        (5 * x / 4, x < 0.1), (25 * x - Rational(19, 8), x < 0.15), (5 * x + Rational(5, 8), True)
    )
    return Problem(
        Eq(divergence(k, u(x), x), 0),
        Box({x: (0, 0.2)}),
        conditions=[Eq(u(0), 20), Eq(-0.2 * slope(0.2), 8 * (u(0.2) + 15))],
        exact=20 - 20 * resistance,
    )


def infusion_into_two_compartments():
    def since(s):
        return 1 - exp(-s), (1 - exp(-s)) ** 2 / 2

    on, off = since(t), since(Max(t - 2, 0))
    return Problem(
        [Eq(u(t).diff(t), 1 - Heaviside(t - 2) - u(t)), Eq(v(t).diff(t), u(t) - 2 * v(t))],
        time=(t, 0, 6),
        conditions={u(0): 0, v(0): 0},
        exact={u: on[0] - off[0], v: on[1] - off[1]},
    )


def rail_on_an_elastic_bed():
    return Problem(
        Eq(u(x).diff(x, 4) + 4 * u(x), DiracDelta(x)),
        Box({x: (-oo, oo)}),
        conditions=[Eq(u(-oo), 0), Eq(u(oo), 0)],
        exact=exp(-Abs(x)) * (cos(x) + sin(Abs(x))) / 8,
    )


def fuel_rod_in_its_cladding():
    q, k1, k2, a, b = symbols("q k1 k2 a b", positive=True)
    k = Piecewise((k1, r < a), (k2, True))
    outer = q * a**2 * log(b / r) / (2 * k2)
    return Problem(
        Eq(divergence(r * k, u(r), r) / r, -q * Heaviside(a - r)),
        Box({r: (0, b)}),
        conditions=[Eq(slope(0, variable=r), 0), Eq(u(b), 0)],
        assume=[a < b],
        exact=Piecewise((q * (a**2 - r**2) / (4 * k1) + outer.subs(r, a), r < a), (outer, True)),
    )


def charge_above_a_grounded_plane():
    q, h = symbols("q h", positive=True)
    near, far = (1 / sqrt(x**2 + y**2 + (z - side * h) ** 2) for side in (1, -1))
    return Problem(
        Eq(
            laplacian(u(x, y, z), [x, y, z]), -q * DiracDelta(x) * DiracDelta(y) * DiracDelta(z - h)
        ),
        Box({x: (-oo, oo), y: (-oo, oo), z: (0, oo)}),
        conditions=[Eq(u(x, y, 0), 0)],
        exact=q * (near - far) / (4 * pi),
    )


def dielectric_sphere():
    radius = sqrt(x**2 + y**2 + z**2)
    return Problem(
        Eq(divergence(Piecewise((4, radius < 1), (1, True)), u(x, y, z), x, y, z), 0),
        Ball([x, y, z], radius=2),
        conditions=[Boundary(Eq(u(x, y, z), 15 * z))],
        exact=Piecewise((8 * z, radius < 1), (8 * z * (2 - radius**-3), True)),
    )


def two_layers_under_a_wave():
    upper = sinh(1) * cosh(y - 1) + cosh(1) * sinh(y - 1) / 2
    return Problem(
        Eq(divergence(1 + Heaviside(y - 1), u(x, y), x, y), 0),
        Box({x: (0, pi), y: (0, 2)}),
        conditions=[Eq(u(0, y), 0), Eq(u(pi, y), 0), Eq(u(x, 0), 0), Eq(u(x, 2), sin(x))],
        exact=sin(x) * Piecewise((sinh(y), y < 1), (upper, True)) / upper.subs(y, 2),
    )


def pulse_meets_a_heavier_string():
    def bump(s):
        return Max(0, 1 - (s + 2) ** 2) ** 2

    f = u(x, t)
    moving = Piecewise((4 * (x + 2) * (1 - (x + 2) ** 2), Abs(x + 2) < 1), (0, True))
    return Problem(
        Eq(Piecewise((1, x < 0), (4, True)) * f.diff(t, 2), f.diff(x, 2)),
        Box({x: (-oo, oo)}),
        (t, 0, oo),
        [Eq(u(x, 0), bump(x)), Eq(f.diff(t).subs(t, 0), moving)],
        exact=Piecewise((bump(x - t) - bump(-x - t) / 3, x < 0), (2 * bump(2 * x - t) / 3, True)),
    )


def two_rods_brought_into_contact():
    f = u(x, t)
    left, right = 1 - 2 * erf(x / (2 * sqrt(t))), 1 - erf(x / (4 * sqrt(t)))
    return Problem(
        Eq(f.diff(t), divergence(Piecewise((1, x < 0), (4, True)), f, x)),
        Box({x: (-oo, oo)}),
        (t, 0, oo),
        [Eq(u(x, 0), 3 * Heaviside(-x))],
        exact=Piecewise((left, x < 0), (right, True)),
    )


PROBLEMS = {
    make.__name__: make
    for make in (
        cantilever_with_a_force_and_a_couple,
        wall_of_three_layers,
        infusion_into_two_compartments,
        rail_on_an_elastic_bed,
        fuel_rod_in_its_cladding,
        charge_above_a_grounded_plane,
        dielectric_sphere,
        two_layers_under_a_wave,
        pulse_meets_a_heavier_string,
        two_rods_brought_into_contact,
    )
}
