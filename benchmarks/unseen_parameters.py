"""Problems with parameters, some unbounded; model-written and not used for tuning."""

from sympy import (
    Derivative,
    Eq,
    Function,
    Ne,
    Rational,
    cos,
    cosh,
    erfc,
    exp,
    log,
    oo,
    pi,
    sin,
    sinh,
    sqrt,
    symbols,
)

from symfex import Boundary, Box, Problem

x, y, r, t = symbols("x y r t")
u, v = Function("u"), Function("v")

PROBLEMS = {}


def listed(make):
    PROBLEMS[make.__name__] = make
    return make


def slope(variable, at, order=1):
    return u(variable).diff(variable, order).subs(variable, at)


@listed
def fin_with_convective_tip():
    m, h, k, L, T0, Ta = symbols("m h k L T0 Ta", positive=True)
    shape = m * k * cosh(m * (L - x)) + h * sinh(m * (L - x))
    return Problem(
        Eq(u(x).diff(x, 2), m**2 * (u(x) - Ta)),
        Box({x: (0, L)}),
        conditions=[Eq(u(0), T0), Eq(-k * slope(x, L), h * (u(L) - Ta))],
        exact=Ta + (T0 - Ta) * shape / shape.subs(x, 0),
    )


@listed
def underdamped_circuit_step():
    L, R, C, V, T = symbols("L R C V T", positive=True)
    decay = R / (2 * L)
    omega = sqrt(1 / (L * C) - decay**2)
    return Problem(
        Eq(L * u(t).diff(t, 2) + R * u(t).diff(t) + u(t) / C, V),
        Box({t: (0, T)}),
        conditions=[Eq(u(0), 0), Eq(slope(t, 0), 0)],
        assume=[R**2 * C < 4 * L],
        exact=C * V * (1 - exp(-decay * t) * (cos(omega * t) + decay * sin(omega * t) / omega)),
    )


@listed
def growth_without_assumptions():
    a, b, c = symbols("a b c")
    return Problem(
        Eq(u(t).diff(t), (a * cos(b * t) - c * t) * u(t)),
        Box({t: (0, 3)}),
        conditions=[Eq(u(0), 2)],
        exact=2 * exp(a * sin(b * t) / b - c * t**2 / 2),
    )


@listed
def gompertz_tumour():
    a, K, N0, T = symbols("a K N0 T", positive=True)
    return Problem(
        Eq(u(t).diff(t), a * u(t) * log(K / u(t))),
        Box({t: (0, T)}),
        conditions=[Eq(u(0), N0)],
        exact=K * exp(log(N0 / K) * exp(-a * t)),
    )


@listed
def oxygen_sag():
    kd, ka, B0, D0 = symbols("kd ka B0 D0", positive=True)
    return Problem(
        [Eq(u(t).diff(t), -kd * u(t)), Eq(v(t).diff(t), kd * u(t) - ka * v(t))],
        Box({t: (0, 5 / kd)}),
        conditions=[Eq(u(0), B0), Eq(v(0), D0)],
        assume=[Ne(ka, kd)],
        exact={
            u: B0 * exp(-kd * t),
            v: kd * B0 * (exp(-kd * t) - exp(-ka * t)) / (ka - kd) + D0 * exp(-ka * t),
        },
    )


@listed
def rocket_ascent():
    M, q, c, g, T = symbols("M q c g T", positive=True)
    return Problem(
        Eq((M - q * t) * (u(t).diff(t, 2) + g), c * q),
        Box({t: (0, T)}),
        conditions=[Eq(u(0), 0), Eq(slope(t, 0), 0)],
        assume=[q * T < M],
        exact=c * t + c * (M / q - t) * log(1 - q * t / M) - g * t**2 / 2,
    )


@listed
def hanging_cable():
    H, q, L = symbols("H q L", positive=True)
    return Problem(
        Eq(H * u(x).diff(x, 2), q * sqrt(1 + u(x).diff(x) ** 2)),
        Box({x: (-L, L)}),
        conditions=[Boundary(Eq(u(x), 0))],
        exact=H * (cosh(q * x / H) - cosh(q * L / H)) / q,
    )


@listed
def annular_duct_with_moving_core():
    a, b, G, mu, U = symbols("a b G mu U", positive=True)
    share = log(b / r) / log(b / a)
    return Problem(
        Eq(mu * Derivative(r * u(r).diff(r), r), -G * r),
        Box({r: (a, b)}),
        conditions=[Eq(u(a), U), Eq(u(b), 0)],
        assume=[a < b],
        exact=G * (b**2 - r**2 - (b**2 - a**2) * share) / (4 * mu) + U * share,
    )


@listed
def string_on_elastic_bed():
    c, k, A, V, L, T = symbols("c k A V L T", positive=True)
    f = u(x, t)
    slow, fast = (sqrt(k + (n * pi * c / L) ** 2) for n in (1, 2))
    return Problem(
        Eq(f.diff(t, 2) + k * f, c**2 * f.diff(x, 2)),
        Box({x: (0, L)}),
        (t, 0, T),
        [
            Boundary(Eq(f, 0)),
            Eq(u(x, 0), A * sin(pi * x / L)),
            Eq(f.diff(t).subs(t, 0), V * sin(2 * pi * x / L)),
        ],
        exact=A * sin(pi * x / L) * cos(slow * t) + V * sin(2 * pi * x / L) * sin(fast * t) / fast,
    )


@listed
def anisotropic_basin():
    Kx, Ky, L, H, h0, A = symbols("Kx Ky L H h0 A", positive=True)
    f, rate = u(x, y), pi * sqrt(Kx / Ky) / L
    return Problem(
        Eq(Kx * f.diff(x, 2) + Ky * f.diff(y, 2), 0),
        Box({x: (0, L), y: (0, H)}),
        conditions=[
            *(Eq(f.diff(x).subs(x, end), 0) for end in (0, L)),
            Eq(f.diff(y).subs(y, 0), 0),
            Eq(u(x, H), h0 + A * cos(pi * x / L)),
        ],
        exact=h0 + A * cos(pi * x / L) * cosh(rate * y) / cosh(rate * H),
    )


@listed
def fisher_front():
    D, k, L, T = symbols("D k L T", positive=True)
    f = u(x, t)
    w = (1 + exp(sqrt(k / (6 * D)) * x - 5 * k * t / 6)) ** -2
    return Problem(
        Eq(f.diff(t), D * f.diff(x, 2) + k * f * (1 - f)),
        Box({x: (-L, L)}),
        (t, 0, T),
        [Eq(u(x, 0), w.subs(t, 0)), *(Eq(u(end, t), w.subs(x, end)) for end in (-L, L))],
        exact=w,
    )


@listed
def long_pile_with_end_load():
    EI, k, P = symbols("EI k P", positive=True)
    beta = (k / (4 * EI)) ** Rational(1, 4)
    return Problem(
        Eq(EI * u(x).diff(x, 4) + k * u(x), 0),
        Box({x: (0, oo)}),
        conditions=[Eq(slope(x, 0, 2), 0), Eq(EI * slope(x, 0, 3), P), Eq(u(oo), 0)],
        exact=2 * P * beta * exp(-beta * x) * cos(beta * x) / k,
    )


@listed
def second_order_absorption():
    D, k, c0 = symbols("D k c0", positive=True)
    return Problem(
        Eq(D * u(x).diff(x, 2), k * u(x) ** 2),
        Box({x: (0, oo)}),
        conditions=[Eq(u(0), c0), Eq(u(oo), 0)],
        exact=c0 / (1 + sqrt(k * c0 / (6 * D)) * x) ** 2,
    )


@listed
def drifting_cloud_in_a_trap():
    D, k, a = symbols("D k a", positive=True)
    f = u(x, t)
    w = exp(-k * (x - a * exp(-k * t)) ** 2 / (2 * D))
    return Problem(
        Eq(f.diff(t), D * f.diff(x, 2) + k * x * f.diff(x) + k * f),
        Box({x: (-oo, oo)}),
        (t, 0, oo),
        [Eq(u(x, 0), w.subs(t, 0)), Eq(u(-oo, t), 0), Eq(u(oo, t), 0)],
        exact=w,
    )


@listed
def half_space_under_constant_flux():
    alpha, k, q, T0 = symbols("alpha k q T0", positive=True)
    f, depth = u(x, t), 2 * sqrt(alpha * t)
    return Problem(
        Eq(f.diff(t), alpha * f.diff(x, 2)),
        Box({x: (0, oo)}),
        (t, 0, oo),
        [Eq(u(x, 0), T0), Eq(-k * f.diff(x).subs(x, 0), q), Eq(u(oo, t), T0)],
        exact=T0 + q * (depth * exp(-(x**2) / depth**2) / sqrt(pi) - x * erfc(x / depth)) / k,
    )
