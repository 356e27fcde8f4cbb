"""Model-written problems of five kinds, by an author who had not seen the solver."""

from sympy import (
    Abs,
    Add,
    Derivative,
    DiracDelta,
    Eq,
    Function,
    Heaviside,
    I,
    IndexedBase,
    Integral,
    Max,
    Min,
    Mul,
    Piecewise,
    Product,
    Rational,
    S,
    Sum,
    Symbol,
    besselj,
    conjugate,
    cos,
    cosh,
    exp,
    im,
    log,
    oo,
    pi,
    re,
    sin,
    sinh,
    sqrt,
    symbols,
    tanh,
)

from symfex import Ball, Boundary, Box, Problem, laplacian, normal_derivative

x, y, z, t, s, r, theta, lam = symbols("x y z t s r theta lam")
i = Symbol("i", integer=True)
u, v, w, psi = symbols("u v w psi", cls=Function)


# Pieces


def clad_fuel_plate():
    """Half of a plate that makes heat up to x = a, under a cladding of another conductivity."""
    a, L, k1, k2, q = symbols("a L k1 k2 q", positive=True)
    k = Piecewise((k1, x < a), (k2, True))
    return Problem(
        Eq(-Derivative(k * u(x).diff(x), x), q * Heaviside(a - x)),
        domain=Box({x: (0, L)}),
        conditions=[Eq(u(x).diff(x).subs(x, 0), 0), Eq(u(L), 0)],
        assume=[a < L],
        exact=Piecewise(
            (q * a * (L - a) / k2 + q * (a**2 - x**2) / (2 * k1), x < a),
            (q * a * (L - x) / k2, True),
        ),
    )


def beam_with_point_couple():
    """A simply supported beam with a concentrated moment at x = a."""
    a, L, EI, M = symbols("a L EI M", positive=True)
    slope = L / 6 - (L - a) ** 2 / (2 * L)
    return Problem(
        Eq(EI * w(x).diff(x, 4), M * DiracDelta(x - a, 1)),
        domain=Box({x: (0, L)}),
        conditions=[
            Eq(w(0), 0),
            Eq(w(L), 0),
            Eq(w(x).diff(x, 2).subs(x, 0), 0),
            Eq(w(x).diff(x, 2).subs(x, L), 0),
        ],
        assume=[a < L],
        exact=M / EI * ((x - a) ** 2 / 2 * Heaviside(x - a) - x**3 / (6 * L) + slope * x),
    )


def switched_and_struck_oscillator():
    """A Laplace-transform exercise: a force switched on at t = 1, and a blow at t = pi."""
    step = 1 - exp(1 - t) * (cos(2 * (t - 1)) + sin(2 * (t - 1)) / 2)
    blow = Rational(3, 2) * exp(pi - t) * sin(2 * t)
    return Problem(
        Eq(
            u(t).diff(t, 2) + 2 * u(t).diff(t) + 5 * u(t),
            5 * Heaviside(t - 1) + 3 * DiracDelta(t - pi),
        ),
        domain=Box({t: (0, 8)}),
        conditions={u(0): 0, u(t).diff(t).subs(t, 0): 2},
        exact=exp(-t) * sin(2 * t) + step * Heaviside(t - 1) + blow * Heaviside(t - pi),
    )


def dielectric_rod_in_field():
    """A circular inclusion of permittivity 4 in a uniform field."""
    eps = Piecewise((4, x**2 + y**2 < 1), (1, True))
    outside = -x + 3 * x / (5 * (x**2 + y**2))
    return Problem(
        Eq(Derivative(eps * u(x, y).diff(x), x) + Derivative(eps * u(x, y).diff(y), y), 0),
        domain=Box({x: (-2, 2), y: (-2, 2)}),
        conditions=[Boundary(Eq(u(x, y), outside))],
        exact=Piecewise((-2 * x / 5, x**2 + y**2 < 1), (outside, True)),
    )


def two_soil_layers():
    """Seepage across a straight interface, with the head given all round."""
    k = 1 + 9 * Heaviside(y)
    return Problem(
        Eq(Derivative(k * u(x, y).diff(x), x) + Derivative(k * u(x, y).diff(y), y), 0),
        domain=Box({x: (0, pi), y: (-1, 1)}),
        conditions=[
            Eq(u(0, y), 0),
            Eq(u(pi, y), 0),
            Eq(u(x, -1), 0),
            Eq(u(x, 1), sin(x)),
        ],
        exact=sin(x)
        * Piecewise((sinh(1 + y), y < 0), (sinh(1) * cosh(y) + cosh(1) * sinh(y) / 10, True))
        / (Rational(11, 10) * sinh(1) * cosh(1)),
    )


def queue_at_red_light():
    """Lighthill-Whitham-Richards traffic: the tail of a queue moves upstream."""
    rho = Function("rho")
    light = Rational(1, 4)
    return Problem(
        Eq(rho(x, t).diff(t) + Derivative(rho(x, t) * (1 - rho(x, t)), x), 0),
        domain=Box({x: (-oo, oo)}),
        time=(t, 0, 2),
        conditions=[Eq(rho(x, 0), Piecewise((light, x < 0), (1, True)))],
        exact=Piecewise((light, x < -t / 4), (1, True)),
    )


def three_finger_pluck():
    """An infinite string let go from a triangle."""
    c = Symbol("c", positive=True)
    return Problem(
        Eq(u(x, t).diff(t, 2), c**2 * u(x, t).diff(x, 2)),
        domain=Box({x: (-oo, oo)}),
        time=(t, 0, oo),
        conditions=[Eq(u(x, 0), Max(0, 1 - Abs(x))), Eq(u(x, t).diff(t).subs(t, 0), 0)],
        exact=(Max(0, 1 - Abs(x - c * t)) + Max(0, 1 - Abs(x + c * t))) / 2,
    )


def spreading_mound():
    """Barenblatt's solution of the porous medium equation, whose fronts are kinks."""
    return Problem(
        Eq(u(x, t).diff(t), Derivative(u(x, t) ** 2, x, 2)),
        domain=Box({x: (-6, 6)}),
        time=(t, 1, 3),
        conditions=[Eq(u(x, 1), Max(1 - x**2 / 12, 0)), Boundary(Eq(u(x, t), 0))],
        exact=Max(t ** Rational(-1, 3) - x**2 / (12 * t), 0),
    )


def off_centre_load_on_membrane():
    """Green's function of the unit disc."""
    half = Rational(1, 2)
    return Problem(
        Eq(-u(x, y).diff(x, 2) - u(x, y).diff(y, 2), DiracDelta(x - half) * DiracDelta(y)),
        domain=Ball([x, y]),
        conditions=[Boundary(Eq(u(x, y), 0))],
        exact=log(((x - 2) ** 2 + y**2) / (4 * ((x - half) ** 2 + y**2))) / (4 * pi),
    )


def neutron_source_in_sphere():
    """A point source at the centre of an absorbing sphere."""
    U = u(x, y, z)
    R = sqrt(x**2 + y**2 + z**2)
    return Problem(
        Eq(
            U.diff(x, 2) + U.diff(y, 2) + U.diff(z, 2) - 4 * U,
            -DiracDelta(x) * DiracDelta(y) * DiracDelta(z),
        ),
        domain=Ball([x, y, z], radius=1),
        conditions=[Boundary(Eq(U, 0))],
        exact=sinh(2 * (1 - R)) / (4 * pi * R * sinh(2)),
    )


# Complex


def moving_wave_packet():
    """A free Gaussian packet with momentum 2."""
    return Problem(
        Eq(I * psi(x, t).diff(t), -psi(x, t).diff(x, 2) / 2),
        domain=Box({x: (-oo, oo)}),
        time=(t, 0, 2),
        conditions=[Eq(psi(x, 0), exp(-(x**2) / 2 + 2 * I * x))],
        exact=exp(-((x - 2 * t) ** 2) / (2 * (1 + I * t)) + 2 * I * (x - t)) / sqrt(1 + I * t),
    )


def peregrine_rogue_wave():
    """The focusing cubic Schroedinger equation, with data taken from the rogue wave."""
    q = psi(x, t)
    wave = (1 - 4 * (1 + 2 * I * t) / (1 + 4 * x**2 + 4 * t**2)) * exp(I * t)
    return Problem(
        Eq(I * q.diff(t) + q.diff(x, 2) / 2 + Abs(q) ** 2 * q, 0),
        domain=Box({x: (-5, 5)}),
        time=(t, -1, 1),
        conditions=[
            Eq(psi(x, -1), wave.subs(t, -1)),
            Eq(psi(-5, t), wave.subs(x, -5)),
            Eq(psi(5, t), wave.subs(x, 5)),
        ],
        exact=wave,
    )


def duct_with_anechoic_end():
    """One mode of a hard-walled duct, with an impedance condition at the outlet."""
    p = u(x, y)
    return Problem(
        Eq(p.diff(x, 2) + p.diff(y, 2) + 25 * p, 0),
        domain=Box({x: (0, 2), y: (0, pi)}),
        conditions=[
            Eq(u(0, y), cos(3 * y)),
            Boundary(Eq(normal_derivative(p), 4 * I * p), where=Eq(x, 2)),
            Eq(p.diff(y).subs(y, 0), 0),
            Eq(p.diff(y).subs(y, pi), 0),
        ],
        exact=exp(4 * I * x) * cos(3 * y),
    )


def pulsating_channel_flow():
    """The complex amplitude of Womersley flow between plates."""
    alpha = Symbol("alpha", positive=True)
    k = alpha * (1 + I) / sqrt(2)
    return Problem(
        Eq(I * alpha**2 * u(y), 1 + u(y).diff(y, 2)),
        domain=Box({y: (-1, 1)}),
        conditions=[Eq(u(-1), 0), Eq(u(1), 0)],
        exact=(1 - cosh(k * y) / cosh(k)) / (I * alpha**2),
    )


def ekman_spiral():
    """The wind u + iv above the ground, tending to the geostrophic wind."""
    f, K, G = symbols("f K G", positive=True)
    return Problem(
        Eq(K * w(z).diff(z, 2), I * f * (w(z) - G)),
        domain=Box({z: (0, oo)}),
        conditions=[Eq(w(0), 0), Eq(w(oo), G)],
        exact=G * (1 - exp(-(1 + I) * sqrt(f / (2 * K)) * z)),
    )


def detuned_rabi_flopping():
    """A driven two-level atom, not in the rotating frame."""
    return Problem(
        [
            Eq(I * u(t).diff(t), 2 * exp(3 * I * t) * v(t)),
            Eq(I * v(t).diff(t), 2 * exp(-3 * I * t) * u(t)),
        ],
        domain=Box({t: (0, 3)}),
        conditions={u(0): 1, v(0): 0},
        exact={
            u: exp(3 * I * t / 2) * (cos(5 * t / 2) - 3 * I / 5 * sin(5 * t / 2)),
            v: -4 * I / 5 * exp(-3 * I * t / 2) * sin(5 * t / 2),
        },
    )


def stuart_landau_growth():
    """An amplitude that grows to its limit cycle while its frequency shifts."""
    A = Function("A")
    return Problem(
        Eq(A(t).diff(t), (1 + 2 * I) * A(t) - (1 + I) * A(t) ** 2 * conjugate(A(t))),
        domain=Box({t: (0, 5)}),
        conditions=[Eq(A(0), Rational(1, 2))],
        exact=exp(t + 2 * I * t - I / 2 * log((3 + exp(2 * t)) / 4)) / sqrt(3 + exp(2 * t)),
    )


def imaginary_harmonic_well():
    """Davies's non-self-adjoint oscillator; the lowest eigenvalue is exp(I*pi/4)."""
    return Problem(
        Eq(-u(x).diff(x, 2) + I * x**2 * u(x), lam * u(x)),
        domain=Box({x: (-oo, oo)}),
        conditions=[Eq(u(-oo), 0), Eq(u(oo), 0)],
        eigenvalue=lam,
        exact=exp(-(1 + I) * x**2 / (2 * sqrt(2))),
    )


def schwarz_problem_in_disc():
    """A holomorphic function from its real part on the circle."""
    f = Function("f")
    return Problem(
        Eq(f(x, y).diff(x) + I * f(x, y).diff(y), 0),
        domain=Ball([x, y]),
        conditions=[Boundary(Eq(re(f(x, y)), x**2 + y)), Eq(im(f(0, 0)), 0)],
        exact=(1 + (x + I * y) ** 2) / 2 - I * (x + I * y),
    )


def ginzburg_landau_wave_train():
    """A travelling wave of the complex Ginzburg-Landau equation on a ring."""
    A = u(x, t)
    return Problem(
        Eq(A.diff(t), A + (1 + 2 * I) * A.diff(x, 2) - (1 + I) * Abs(A) ** 2 * A),
        domain=Box({x: (0, 4 * pi)}),
        time=(t, 0, 2),
        conditions=[
            Eq(u(x, 0), sqrt(3) / 2 * exp(I * x / 2)),
            Eq(u(0, t), u(4 * pi, t)),
            Eq(A.diff(x).subs(x, 0), A.diff(x).subs(x, 4 * pi)),
        ],
        exact=sqrt(3) / 2 * exp(I * (x / 2 - 5 * t / 4)),
    )


# Integral


def fredholm_with_parameter():
    """A degenerate kernel, below its characteristic value."""
    mu = Symbol("mu", positive=True)
    return Problem(
        Eq(u(x), exp(x) + mu * Integral(x * s * u(s), (s, 0, 1))),
        domain=Box({x: (0, 1)}),
        conditions=[],
        assume=[mu < 3],
        exact=exp(x) + 3 * mu * x / (3 - mu),
    )


def volterra_cosine_kernel():
    """A convolution equation of the second kind."""
    return Problem(
        Eq(u(t), exp(-t) + 2 * Integral(cos(t - s) * u(s), (s, 0, t))),
        domain=Box({t: (0, 2)}),
        conditions=[],
        exact=cosh(t) + t * exp(t),
    )


def abel_inversion():
    """A weakly singular equation of the first kind."""
    return Problem(
        Eq(Integral(u(s) / sqrt(x - s), (s, 0, x)), x + x**2),
        domain=Box({x: (0, 1)}),
        conditions=[],
        exact=2 * sqrt(x) / pi + 8 * x ** Rational(3, 2) / (3 * pi),
    )


def series_rlc_current():
    """Kirchhoff's voltage law, with the capacitor's charge as an integral."""
    J = Function("J")
    return Problem(
        Eq(J(t).diff(t) + 4 * J(t) + 13 * Integral(J(s), (s, 0, t)), 12),
        domain=Box({t: (0, 3)}),
        conditions={J(0): 0},
        exact=4 * exp(-2 * t) * sin(3 * t),
    )


def autoconvolution():
    """A nonlinear Volterra equation from the Laplace-transform textbooks."""
    return Problem(
        Eq(2 * u(t) - Integral(u(s) * u(t - s), (s, 0, t)), sin(t)),
        domain=Box({t: (0, 4)}),
        conditions=[],
        exact=besselj(1, t),
    )


def kirchhoff_string_under_load():
    """The tension grows with the stretch of the whole string."""
    return Problem(
        Eq(-(1 + Integral(u(s).diff(s) ** 2, (s, 0, 1))) * u(x).diff(x, 2), 24),
        domain=Box({x: (0, 1)}),
        conditions=[Boundary(Eq(u(x), 0))],
        exact=3 * x * (1 - x),
    )


def diffusion_with_given_mass():
    """Cannon's problem: the total mass stands in for one boundary condition."""
    decay = exp(-(pi**2) * t / 4)
    return Problem(
        Eq(u(x, t).diff(t), u(x, t).diff(x, 2)),
        domain=Box({x: (0, 1)}),
        time=(t, 0, 1),
        conditions=[
            Eq(u(x, 0), x**2 + cos(pi * x / 2)),
            Eq(u(x, t).diff(x).subs(x, 0), 0),
            Eq(Integral(u(x, t), (x, 0, 1)), Rational(1, 3) + 2 * t + 2 * decay / pi),
        ],
        exact=x**2 + 2 * t + decay * cos(pi * x / 2),
    )


def heat_with_memory():
    """Gurtin-Pipkin conduction with an exponential kernel."""
    return Problem(
        Eq(u(x, t).diff(t), Integral(exp(-2 * (t - s)) * u(x, s).diff(x, 2), (s, 0, t))),
        domain=Box({x: (0, pi)}),
        time=(t, 0, 3),
        conditions=[Eq(u(x, 0), sin(x)), Boundary(Eq(u(x, t), 0))],
        exact=(1 + t) * exp(-t) * sin(x),
    )


def brownian_principal_component():
    """The first Karhunen-Loeve mode of Brownian motion; the eigenvalue is pi**2/4."""
    return Problem(
        Eq(u(x), lam * Integral(Min(x, s) * u(s), (s, 0, 1))),
        domain=Box({x: (0, 1)}),
        conditions=[],
        eigenvalue=lam,
        exact=sin(pi * x / 2),
    )


def age_structured_population():
    """McKendrick's equation with a renewal condition, at its stable age distribution."""
    a, n = Symbol("a"), Function("n")
    fertility = a / (1 - 3 * exp(-2))
    return Problem(
        Eq(n(a, t).diff(t) + n(a, t).diff(a), -n(a, t) / 4),
        domain=Box({a: (0, 2)}),
        time=(t, 0, 3),
        conditions=[
            Eq(n(a, 0), exp(-a)),
            Eq(n(0, t), Integral(fertility * n(a, t), (a, 0, 2))),
        ],
        exact=exp(3 * t / 4 - a),
    )


# Series


def _polar_laplacian(f):
    return f.diff(r, 2) + f.diff(r) / r + f.diff(theta, 2) / r**2


def rod_with_one_end_heated():
    """A cold rod whose right end is suddenly held at T0."""
    L, kappa, T0 = symbols("L kappa T0", positive=True)
    return Problem(
        Eq(u(x, t).diff(t), kappa * u(x, t).diff(x, 2)),
        domain=Box({x: (0, L)}),
        time=(t, 0, oo),
        conditions=[Eq(u(x, 0), 0), Eq(u(0, t), 0), Eq(u(L, t), T0)],
    )


def slab_cooled_by_convection():
    """A plane wall at Biot number 2."""
    return Problem(
        Eq(u(x, t).diff(t), u(x, t).diff(x, 2)),
        domain=Box({x: (0, 1)}),
        time=(t, 0, 1),
        conditions=[
            Eq(u(x, 0), 1),
            Eq(u(x, t).diff(x).subs(x, 0), 0),
            Eq(-u(x, t).diff(x).subs(x, 1), 2 * u(1, t)),
        ],
    )


def damped_guitar_string():
    """A string plucked at a fifth of its length, with air drag."""
    shape = Piecewise((5 * x, x < Rational(1, 5)), (5 * (1 - x) / 4, True))
    return Problem(
        Eq(u(x, t).diff(t, 2) + u(x, t).diff(t) / 2, 4 * u(x, t).diff(x, 2)),
        domain=Box({x: (0, 1)}),
        time=(t, 0, 2),
        conditions=[
            Eq(u(x, 0), shape),
            Eq(u(x, t).diff(t).subs(t, 0), 0),
            Boundary(Eq(u(x, t), 0)),
        ],
    )


def beam_released_from_sag():
    """A simply supported beam whose uniform load is taken away."""
    return Problem(
        Eq(w(x, t).diff(t, 2) + w(x, t).diff(x, 4), 0),
        domain=Box({x: (0, 1)}),
        time=(t, 0, 1),
        conditions=[
            Eq(w(x, 0), x - 2 * x**3 + x**4),
            Eq(w(x, t).diff(t).subs(t, 0), 0),
            Boundary(Eq(w(x, t), 0)),
            Boundary(Eq(w(x, t).diff(x, 2), 0)),
        ],
    )


def flow_in_rectangular_duct():
    """Poiseuille flow in a duct twice as wide as high."""
    return Problem(
        Eq(w(x, y).diff(x, 2) + w(x, y).diff(y, 2), -1),
        domain=Box({x: (-2, 2), y: (-1, 1)}),
        conditions=[Boundary(Eq(w(x, y), 0))],
    )


def cavity_driven_from_one_wall():
    """Helmholtz's equation in a rectangle, away from resonance."""
    return Problem(
        Eq(u(x, y).diff(x, 2) + u(x, y).diff(y, 2) + 3 * u(x, y), 0),
        domain=Box({x: (0, pi), y: (0, 1)}),
        conditions=[
            Eq(u(0, y), 0),
            Eq(u(pi, y), 0),
            Eq(u(x, y).diff(y).subs(y, 0), 0),
            Eq(u(x, 1), x * (pi - x)),
        ],
    )


def parabola_in_square_well():
    """A particle in a box that starts from a normalised parabola."""
    return Problem(
        Eq(I * psi(x, t).diff(t), -psi(x, t).diff(x, 2) / 2),
        domain=Box({x: (0, 1)}),
        time=(t, 0, 1),
        conditions=[Eq(psi(x, 0), sqrt(30) * x * (1 - x)), Eq(psi(0, t), 0), Eq(psi(1, t), 0)],
    )


def plate_cooling_on_three_edges():
    """A rectangular plate with one insulated edge."""
    T = u(x, y, t)
    return Problem(
        Eq(T.diff(t), T.diff(x, 2) + T.diff(y, 2)),
        domain=Box({x: (0, 2), y: (0, 1)}),
        time=(t, 0, 1),
        conditions=[
            Eq(u(x, y, 0), x * (2 - x) * (1 - y**2)),
            Eq(u(0, y, t), 0),
            Eq(u(2, y, t), 0),
            Eq(T.diff(y).subs(y, 0), 0),
            Eq(u(x, 1, t), 0),
        ],
    )


def drum_released_from_paraboloid():
    """Axisymmetric vibration of a circular membrane."""
    return Problem(
        Eq(u(r, t).diff(t, 2), Derivative(r * u(r, t).diff(r), r) / r),
        domain=Box({r: (0, 1)}),
        time=(t, 0, 4),
        conditions=[Eq(u(r, 0), 1 - r**2), Eq(u(r, t).diff(t).subs(t, 0), 0), Eq(u(1, t), 0)],
    )


def pipe_wall_in_sunlight():
    """An annulus, cold inside and warmed unevenly outside."""
    T = u(r, theta)
    return Problem(
        Eq(_polar_laplacian(T), 0),
        domain=Box({r: (1, 2), theta: (-pi, pi)}),
        conditions=[
            Eq(u(1, theta), 0),
            Eq(u(2, theta), pi - Abs(theta)),
            Eq(u(r, -pi), u(r, pi)),
            Eq(T.diff(theta).subs(theta, -pi), T.diff(theta).subs(theta, pi)),
        ],
    )


def wedge_with_charged_arc():
    """A sector of 60 degrees with earthed sides."""
    return Problem(
        Eq(_polar_laplacian(u(r, theta)), 0),
        domain=Box({r: (0, 1), theta: (0, pi / 3)}),
        conditions=[Eq(u(r, 0), 0), Eq(u(r, pi / 3), 0), Eq(u(1, theta), 1)],
    )


def boiling_an_egg():
    """A sphere at 20 degrees put into water at 100."""
    R, D = symbols("R D", positive=True)
    return Problem(
        Eq(u(r, t).diff(t), D * (u(r, t).diff(r, 2) + 2 / r * u(r, t).diff(r))),
        domain=Box({r: (0, R)}),
        time=(t, 0, oo),
        conditions=[Eq(u(r, 0), 20), Eq(u(R, t), 100)],
    )


# Dimensions


def _total(term, d):
    return Sum(term, (i, 0, d - 1))


def ring_coupled_poisson(d=24):
    """Each coordinate is coupled to the next, and the last to the first."""
    X = IndexedBase("x", shape=(d,))
    ring = Add(*[sin(X[k]) * cos(2 * X[(k + 1) % d]) for k in range(d)])
    return Problem(
        Eq(-laplacian(u(X), X), 5 * ring),
        domain=Box({X: (-1, 1)}),
        conditions=[Boundary(Eq(u(X), ring))],
        exact=ring,
    )


def chain_energy_in_ball(d=60):
    """A tridiagonal quadratic form, known only on the sphere, where |x| = 1 hides part of it."""
    X = IndexedBase("x", shape=(d,))
    chain = Sum(X[i] * X[i + 1], (i, 0, d - 2))
    return Problem(
        Eq(-laplacian(u(X), X), 1),
        domain=Ball(X),
        conditions=[Boundary(Eq(u(X), chain))],
        exact=chain + (1 - _total(X[i] ** 2, d)) / (2 * d),
    )


def regulator_with_running_cost(d=100):
    """The Hamilton-Jacobi-Bellman equation of a linear-quadratic regulator."""
    X = IndexedBase("x", shape=(d,))
    V, square = u(t, X), _total(X[i] ** 2, d)
    value = tanh(2 * (1 - t)) * square / 2 + d * log(cosh(2 * (1 - t))) / 2
    return Problem(
        Eq(V.diff(t) + laplacian(V, X) - _total(Derivative(V, X[i]) ** 2, d) + square, 0),
        domain=Box({X: (-oo, oo)}),
        time=(t, 0, 1),
        conditions=[Eq(u(1, X), 0)],
        exact=value,
    )


def black_scholes_barenblatt(d=100):
    """The benchmark of forward-backward stochastic networks, with its usual decimals."""
    X = IndexedBase("x", shape=(d,))
    V, square = u(t, X), _total(X[i] ** 2, d)
    rate, sigma = 0.05, 0.4
    price = exp(0.21 * (1 - t)) * square
    return Problem(
        Eq(
            V.diff(t) + sigma**2 / 2 * _total(X[i] ** 2 * Derivative(V, X[i], 2), d),
            rate * (V - _total(X[i] * Derivative(V, X[i]), d)),
        ),
        domain=Box({X: (S.Half, Rational(3, 2))}),
        time=(t, 0, 1),
        conditions=[Eq(u(1, X), square), Boundary(Eq(V, price))],
        exact=price,
    )


def ground_state_of_uneven_box(d=12):
    """No two sides are equal; the eigenvalue is the sum of (pi/side)**2."""
    xs = symbols(f"x:{d}")
    sides = {c: 1 + Rational(k, 4) for k, c in enumerate(xs)}
    U = u(*xs)
    return Problem(
        Eq(-sum(U.diff(c, 2) for c in xs), lam * U),
        domain=Box({c: (0, side) for c, side in sides.items()}),
        conditions=[Boundary(Eq(U, 0))],
        eigenvalue=lam,
        exact=Mul(*[sin(pi * c / side) for c, side in sides.items()]),
    )


def radial_absorption_in_ball(d=30):
    """A semilinear equation with a radial solution and constant boundary data."""
    X = IndexedBase("x", shape=(d,))
    U = u(X)
    return Problem(
        Eq(laplacian(U, X), (2 * d - 8) * U**2 + 16 * U**3),
        domain=Ball(X),
        conditions=[Boundary(Eq(U, 1))],
        exact=1 / (2 - _total(X[i] ** 2, d)),
    )


def oblique_allen_cahn_front(d=24):
    """A plane front along (1, 2, ..., d); for d = 24 that vector has length 70."""
    X = IndexedBase("x", shape=(d,))
    U = u(t, X)
    along = _total((i + 1) * X[i], d) / sqrt(d * (d + 1) * (2 * d + 1) // 6)
    front = (1 + tanh(along / (2 * sqrt(2)) + 3 * t / 4)) / 2
    return Problem(
        Eq(U.diff(t), laplacian(U, X) + U - U**3),
        domain=Box({X: (-1, 1)}),
        time=(t, 0, 1),
        conditions=[Eq(u(0, X), front.subs(t, 0)), Boundary(Eq(U, front))],
        exact=front,
    )


def two_body_sine_gordon(d=10):
    """A manufactured solution with neighbour interactions that vanishes on the sphere."""
    X = IndexedBase("x", shape=(d,))
    pairs = Add(*[Rational((-1) ** k, k + 1) * sin(X[k] + cos(X[k + 1])) for k in range(d - 1)])
    target = (1 - Add(*[X[k] ** 2 for k in range(d)])) * pairs
    source = Add(*[target.diff(X[k], 2) for k in range(d)]) + sin(target)
    return Problem(
        Eq(laplacian(u(X), X) + sin(u(X)), source),
        domain=Ball(X),
        conditions=[Boundary(Eq(u(X), 0))],
        exact=target,
    )


def ornstein_uhlenbeck_density(d=16):
    """The Fokker-Planck equation: a standard Gaussian narrows to variance 1/2."""
    X = IndexedBase("x", shape=(d,))
    p, square = u(t, X), _total(X[i] ** 2, d)
    variance = (1 + exp(-2 * t)) / 2
    density = exp(-square / (2 * variance)) / (2 * pi * variance) ** Rational(d, 2)
    return Problem(
        Eq(p.diff(t), d * p + _total(X[i] * Derivative(p, X[i]), d) + laplacian(p, X) / 2),
        domain=Box({X: (-3, 3)}),
        time=(t, 0, 1),
        conditions=[Eq(u(0, X), density.subs(t, 0)), Boundary(Eq(p, density))],
        exact=density,
    )


def two_product_modes_of_heat(d=8):
    """A sum of two products that decay at different rates."""
    X = IndexedBase("x", shape=(d,))
    first = Product(sin(pi * X[i]), (i, 0, d - 1))
    second = Product(sin(2 * pi * X[i]), (i, 0, d - 1))
    return Problem(
        Eq(u(t, X).diff(t), laplacian(u(t, X), X) / (d * pi**2)),
        domain=Box({X: (0, 1)}),
        time=(t, 0, 1),
        conditions=[Eq(u(0, X), first + second / 2), Boundary(Eq(u(t, X), 0))],
        exact=exp(-t) * first + exp(-4 * t) * second / 2,
    )


def _named(*builders):
    return {builder.__name__: builder for builder in builders}


PIECES = _named(
    clad_fuel_plate,
    beam_with_point_couple,
    switched_and_struck_oscillator,
    dielectric_rod_in_field,
    two_soil_layers,
    queue_at_red_light,
    three_finger_pluck,
    spreading_mound,
    off_centre_load_on_membrane,
    neutron_source_in_sphere,
)

COMPLEX = _named(
    moving_wave_packet,
    peregrine_rogue_wave,
    duct_with_anechoic_end,
    pulsating_channel_flow,
    ekman_spiral,
    detuned_rabi_flopping,
    stuart_landau_growth,
    imaginary_harmonic_well,
    schwarz_problem_in_disc,
    ginzburg_landau_wave_train,
)

INTEGRAL = _named(
    fredholm_with_parameter,
    volterra_cosine_kernel,
    abel_inversion,
    series_rlc_current,
    autoconvolution,
    kirchhoff_string_under_load,
    diffusion_with_given_mass,
    heat_with_memory,
    brownian_principal_component,
    age_structured_population,
)

SERIES = _named(
    rod_with_one_end_heated,
    slab_cooled_by_convection,
    damped_guitar_string,
    beam_released_from_sag,
    flow_in_rectangular_duct,
    cavity_driven_from_one_wall,
    parabola_in_square_well,
    plate_cooling_on_three_edges,
    drum_released_from_paraboloid,
    pipe_wall_in_sunlight,
    wedge_with_charged_arc,
    boiling_an_egg,
)

DIMENSIONS = _named(
    ring_coupled_poisson,
    chain_energy_in_ball,
    regulator_with_running_cost,
    black_scholes_barenblatt,
    ground_state_of_uneven_box,
    radial_absorption_in_ball,
    oblique_allen_cahn_front,
    two_body_sine_gordon,
    ornstein_uhlenbeck_density,
    two_product_modes_of_heat,
)
