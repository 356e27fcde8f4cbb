"""Textbook problems that need a series or a numbered mode; model-written and not used for tuning.

They are spelled in different ways on purpose.
"""

from sympy import (
    Abs,
    Derivative,
    DiracDelta,
    Eq,
    Function,
    Heaviside,
    I,
    Min,
    Piecewise,
    Rational,
    Symbol,
    cos,
    diff,
    exp,
    oo,
    pi,
    sin,
    symbols,
)

from symfex import Ball, Boundary, Box, Problem, laplacian, normal_derivative

x, y, z, r, t, theta = symbols("x y z r t theta")
u = Function("u")

PROBLEMS = {}


def listed(make):
    PROBLEMS[make.__name__] = make
    return make


@listed
def rod_with_two_levels():
    k, L = symbols("k L", positive=True)
    return Problem(
        Eq(diff(u(x, t), t), k * diff(u(x, t), x, x)),
        Box({x: (0, L)}),
        time=(t, 0, oo),
        conditions=[
            Eq(u(0, t), 0),
            Eq(u(L, t), 0),
            Eq(u(x, 0), Piecewise((1, x <= L / 2), (2, x > L / 2))),
        ],
    )


@listed
def insulated_slab_with_losses():
    kappa, h, a = symbols("kappa h a")
    T = Function("T")
    return Problem(
        T(t, x).diff(t) - kappa * T(t, x).diff(x, 2) + h * T(t, x),
        Box({x: (0, a)}),
        time=(t, 0, 1),
        conditions=[Boundary(Eq(normal_derivative(T(t, x)), 0)), Eq(T(0, x), x**2)],
    )


@listed
def slab_with_constant_flux():
    K, rho, c, F0, a = symbols("K rho c F0 a", positive=True)
    v = Function("v")
    return Problem(
        Eq(rho * c * v(x, t).diff(t), K * v(x, t).diff(x, 2)),
        Box({x: (0, a)}),
        time=(t, 0, oo),
        conditions=[
            Eq(v(x, 0), 0),
            Eq(v(x, t).diff(x).subs(x, 0), 0),
            Eq(K * v(x, t).diff(x).subs(x, a), F0),
        ],
    )


@listed
def slab_cooled_on_both_faces():
    return Problem(
        Eq(u(x, t).diff(t), 0.25 * u(x, t).diff(x, 2)),
        Box({x: (-1, 1)}),
        time=(t, 0, 2),
        conditions=[
            Boundary(Eq(normal_derivative(u(x, t)), -2 * (u(x, t) - 20))),
            Eq(u(x, 0), 100),
        ],
    )


@listed
def rod_with_oscillating_end():
    A, omega = symbols("A omega")
    return Problem(
        Eq(u(x, t).diff(t), u(x, t).diff(x, 2)),
        Box({x: (0, pi)}),
        time=(t, 0, 10),
        conditions={u(0, t): 0, u(pi, t): A * sin(omega * t), u(x, 0): 0},
    )


@listed
def rod_with_decaying_source():
    return Problem(
        Eq(Derivative(u(x, t), t) - 4 * Derivative(u(x, t), x, x), x * exp(-t) + t),
        Box({x: (0, 2)}),
        time=(t, 0, 3),
        conditions=[
            Eq(u(0, t), 1),
            Eq(Derivative(u(x, t), x).subs(x, 2), t),
            Eq(u(x, 0), 1 + x * (4 - x)),
        ],
    )


@listed
def ring_with_a_tent():
    k = Symbol("k", positive=True)
    w = u(theta, t)
    return Problem(
        Eq(w.diff(t), k * w.diff(theta, 2)),
        Box({theta: (-pi, pi)}),
        time=(t, 0, oo),
        conditions=[
            Eq(u(-pi, t), u(pi, t)),
            Eq(w.diff(theta).subs(theta, -pi), w.diff(theta).subs(theta, pi)),
            Eq(u(theta, 0), Abs(theta) + sin(2 * theta)),
        ],
    )


@listed
def column_with_drift():
    D, V, L, C0 = symbols("D V L C0", positive=True)
    C = Function("C")
    return Problem(
        Eq(C(x, t).diff(t) + V * C(x, t).diff(x), D * C(x, t).diff(x, 2)),
        Box({x: (0, L)}),
        time=(t, 0, oo),
        conditions=[Eq(C(0, t), C0), Eq(C(L, t), 0), Eq(C(x, 0), 0)],
    )


@listed
def rod_with_growing_conductivity():
    return Problem(
        Eq(u(x, t).diff(t), Derivative((1 + x) ** 2 * u(x, t).diff(x), x)),
        Box({x: (0, 1)}),
        time=(t, 0, 1),
        conditions=[Boundary(Eq(u(x, t), 0)), Eq(u(x, 0), 1)],
    )


@listed
def plate_insulated_on_two_sides():
    a, b, k = symbols("a b k", positive=True)
    w = u(x, y, t)
    return Problem(
        Eq(w.diff(t), k * laplacian(w, [x, y])),
        Box({x: (0, a), y: (0, b)}),
        time=(t, 0, oo),
        conditions=[
            Boundary(Eq(w, 0), where=Eq(x, 0) | Eq(x, a)),
            Boundary(Eq(normal_derivative(w), 0), where=Eq(y, 0) | Eq(y, b)),
            Eq(u(x, y, 0), x * y),
        ],
    )


@listed
def cylinder_with_heat_production():
    a, kappa, Q = symbols("a kappa Q", positive=True)
    return Problem(
        Eq(u(r, t).diff(t), kappa / r * diff(r * diff(u(r, t), r), r) + Q),
        Box({r: (0, a)}),
        time=(t, 0, oo),
        conditions=[Eq(u(a, t), 0), Eq(u(r, 0), 0)],
    )


@listed
def egg_in_boiling_water():
    R, alpha = symbols("R alpha", positive=True)
    T0, T1 = symbols("T0 T1")
    T = Function("T")
    return Problem(
        Eq(T(r, t).diff(t) / alpha, Derivative(r**2 * Derivative(T(r, t), r), r) / r**2),
        Box({r: (0, R)}),
        time=(t, 0, oo),
        conditions=[Eq(T(r, t).diff(r).subs(r, 0), 0), Eq(T(R, t), T1), Eq(T(r, 0), T0)],
    )


@listed
def string_plucked_off_centre():
    c = Symbol("c")
    return Problem(
        Eq(u(x, t).diff(t, t), c**2 * u(x, t).diff(x, x)),
        Box({x: (0, 1)}),
        time=(t, 0, 4),
        conditions=[
            Eq(u(0, t), 0),
            Eq(u(1, t), 0),
            Eq(u(x, 0), Min(3 * x / 10, 3 * (1 - x) / 20)),
            Eq(u(x, t).diff(t).subs(t, 0), 0),
        ],
    )


@listed
def string_struck_by_a_hammer():
    c, L, v0 = symbols("c L v0", positive=True)
    w = Function("y")
    return Problem(
        Eq(w(x, t).diff(x, 2), w(x, t).diff(t, 2) / c**2),
        Box({x: (0, L)}),
        time=(t, 0, oo),
        conditions=[
            Boundary(Eq(w(x, t), 0)),
            Eq(w(x, 0), 0),
            Eq(w(x, t).diff(t).subs(t, 0), v0 * (Heaviside(x - L / 4) - Heaviside(x - L / 2))),
        ],
    )


@listed
def string_with_friction():
    return Problem(
        u(x, t).diff(t, 2) + 4 * u(x, t).diff(t) - u(x, t).diff(x, 2),
        Box({x: (0, pi)}),
        time=(t, 0, 5),
        conditions=[
            Boundary(Eq(u(x, t), 0)),
            Eq(u(x, 0), x * (pi - x) ** 2),
            Eq(u(x, t).diff(t).subs(t, 0), 0),
        ],
    )


@listed
def free_string_forced_at_resonance():
    return Problem(
        Eq(u(x, t).diff(t, 2) - u(x, t).diff(x, 2), x * cos(pi * t)),
        Box({x: (0, 1)}),
        time=(t, 0, 6),
        conditions=[
            Eq(u(x, t).diff(x).subs(x, 0), 0),
            Eq(u(x, t).diff(x).subs(x, 1), 0),
            Eq(u(x, 0), 0),
            Eq(u(x, t).diff(t).subs(t, 0), 1),
        ],
    )


@listed
def drum_with_a_parabolic_start():
    return Problem(
        Eq(u(r, t).diff(t, 2), 100 * (u(r, t).diff(r, 2) + u(r, t).diff(r) / r)),
        Box({r: (0, 2)}),
        time=(t, 0, 1),
        conditions=[
            Eq(u(2, t), 0),
            Eq(u(r, 0), 4 - r**2),
            Eq(u(r, t).diff(t).subs(t, 0), 1),
        ],
    )


@listed
def hinged_beam_under_a_sudden_load():
    EI, m, q, L = symbols("EI m q L", positive=True)
    w = Function("w")
    return Problem(
        Eq(EI * w(x, t).diff(x, 4) + m * w(x, t).diff(t, 2), q),
        Box({x: (0, L)}),
        time=(t, 0, oo),
        conditions=[
            Boundary(Eq(w(x, t), 0)),
            Boundary(Eq(w(x, t).diff(x, 2), 0)),
            Eq(w(x, 0), 0),
            Eq(w(x, t).diff(t).subs(t, 0), 0),
        ],
    )


@listed
def rod_with_a_point_of_heat():
    return Problem(
        Eq(u(t, x).diff(t), u(t, x).diff(x, 2)),
        Box({x: (1, 4)}),
        time=(t, 0, 1),
        conditions=[
            Eq(u(t, x).diff(x).subs(x, 1), 0),
            Eq(u(t, 4), 0),
            Eq(u(0, x), 5 * DiracDelta(x - 2)),
        ],
    )


@listed
def rectangle_with_three_kinds_of_side():
    L, H = symbols("L H")
    return Problem(
        Eq(u(x, y).diff(x, 2) + u(x, y).diff(y, 2), 0),
        Box({x: (0, L), y: (0, H)}),
        conditions=[
            Eq(u(x, y).diff(x).subs(x, 0), 0),
            Eq(u(L, y), y * (H - y)),
            Eq(u(x, 0), 0),
            Eq(u(x, H), 50),
        ],
    )


@listed
def flow_in_a_rectangular_duct():
    a, b, G, mu = symbols("a b G mu", positive=True)
    w = Function("w")
    return Problem(
        Eq(mu * laplacian(w(y, z), [y, z]), -G),
        Box({y: (-a, a), z: (-b, b)}),
        conditions=[Boundary(Eq(w(y, z), 0))],
    )


@listed
def helmholtz_with_a_tent_on_top():
    tent = Piecewise((x, x < 1), (2 - x, True))
    return Problem(
        laplacian(u(x, y), [x, y]) + 5 * u(x, y),
        Box({x: (0, 2), y: (0, 1)}),
        conditions={u(x, 1): tent, u(x, 0): 0, u(0, y): 0, u(2, y): 0},
    )


@listed
def box_with_a_charged_lid():
    V0 = Symbol("V0")
    V = Function("V")
    return Problem(
        Eq(laplacian(V(x, y, z), [x, y, z]), 0),
        Box({x: (0, 1), y: (0, 2), z: (0, 3)}),
        conditions=[
            Boundary(Eq(V(x, y, z), 0), where=z < 3),
            Eq(V(x, y, 3), V0),
        ],
    )


@listed
def annulus_half_heated():
    w = u(r, theta)
    return Problem(
        Eq(r**2 * w.diff(r, 2) + r * w.diff(r) + w.diff(theta, 2), 0),
        Box({r: (1, 2), theta: (0, 2 * pi)}),
        conditions=[
            Eq(u(1, theta), 0),
            Eq(u(2, theta), Piecewise((100, theta < pi), (0, True))),
            Eq(u(r, 0), u(r, 2 * pi)),
            Eq(w.diff(theta).subs(theta, 0), w.diff(theta).subs(theta, 2 * pi)),
        ],
    )


@listed
def wedge_with_a_flux_on_its_arc():
    a, beta = symbols("a beta", positive=True)
    w = u(r, theta)
    return Problem(
        Eq(w.diff(r, 2) + w.diff(r) / r + w.diff(theta, 2) / r**2, 0),
        Box({r: (0, a), theta: (0, beta)}),
        conditions=[Eq(u(r, 0), 0), Eq(u(r, beta), 0), Eq(w.diff(r).subs(r, a), theta)],
        assume=[beta < 2 * pi],
    )


@listed
def can_with_a_hot_side():
    w = u(r, z)
    return Problem(
        Eq(w.diff(r, 2) + w.diff(r) / r + w.diff(z, 2), 0),
        Box({r: (0, Rational(1, 2)), z: (0, 2)}),
        conditions=[Eq(u(r, 0), 0), Eq(u(r, 2), 0), Eq(u(Rational(1, 2), z), 10 * z)],
    )


@listed
def sphere_with_a_hot_hemisphere():
    w = u(r, theta)
    return Problem(
        diff(r**2 * diff(w, r), r) + diff(sin(theta) * diff(w, theta), theta) / sin(theta),
        Box({r: (0, 1), theta: (0, pi)}),
        conditions=[Eq(u(1, theta), Piecewise((100, theta < pi / 2), (0, True)))],
    )


@listed
def particle_in_a_well():
    hbar, m, a, A = symbols("hbar m a A", positive=True)
    psi = Function("psi")
    return Problem(
        Eq(I * hbar * psi(x, t).diff(t), -(hbar**2) / (2 * m) * psi(x, t).diff(x, 2)),
        Box({x: (0, a)}),
        time=(t, 0, oo),
        conditions=[Eq(psi(0, t), 0), Eq(psi(a, t), 0), Eq(psi(x, 0), A * x * (a - x))],
    )


@listed
def modes_with_an_elastic_end():
    h, L = symbols("h L", positive=True)
    lam, n = Symbol("lambda"), Symbol("n", integer=True, positive=True)
    X = Function("X")
    return Problem(
        X(x).diff(x, 2) + lam * X(x),
        Box({x: (0, L)}),
        conditions=[Eq(X(x).diff(x).subs(x, 0), 0), Eq(X(x).diff(x).subs(x, L) + h * X(L), 0)],
        eigenvalue=lam,
        mode=n,
    )


@listed
def disc_that_cools():
    return Problem(
        Eq(u(x, y, t).diff(t), laplacian(u(x, y, t), [x, y])),
        Ball([x, y], radius=1),
        time=(t, 0, 1),
        conditions=[Boundary(Eq(u(x, y, t), 0)), Eq(u(x, y, 0), 1 - x**2 - y**2)],
    )
