"""Formulas with their right verdicts. Each entry makes the arguments of `symfex.check`."""

from sympy import (
    Abs,
    Derivative,
    DiracDelta,
    Ei,
    Eq,
    Function,
    Heaviside,
    IndexedBase,
    Max,
    Min,
    Piecewise,
    Rational,
    SingularityFunction,
    Sum,
    Symbol,
    acot,
    atan,
    atan2,
    besselj,
    cbrt,
    chebyshevt,
    cos,
    erf,
    erfc,
    exp,
    floor,
    log,
    pi,
    sec,
    sign,
    sin,
    sqrt,
    symbols,
    tanh,
)

from symfex import Ball, Boundary, Box, Problem, Region, laplacian, normal_derivative

x, y, t, lam = symbols("x y t lam")
u = Function("u")
U, W, V = u(x), u(x, y), u(x, t)
D, D2, half, r2 = U.diff(x), U.diff(x, 2), Rational(1, 2), x**2 + y**2
square = Box({x: (0, 1), y: (0, 1)})


def ode(equation, low, high, *conditions, **more):
    return Problem(equation, domain=Box({x: (low, high)}), conditions=list(conditions), **more)


def plane(equation, domain, *conditions):
    return Problem(equation, domain=domain, conditions=list(conditions))


def evolution(equation, *conditions):
    return Problem(equation, domain=Box({x: (0, 1)}), time=(t, 0, 1), conditions=list(conditions))


ends, zero = [Eq(u(0), 0), Eq(u(1), 1)], Boundary(Eq(U, 0))
harmonic, wide = laplacian(W, [x, y]), Box({x: (-1, 1), y: (-1, 1)})
wall = Derivative(Piecewise((1, x < half), (10, True)) * D, x)
load = Eq(-D2, DiracDelta(x - half))

line = Box({x: (-1, 1)})


def riemann(left, right, flux=lambda w: w**2 / 2):
    return Problem(
        V.diff(t) + Derivative(flux(V), x),
        line,
        (t, 0, half),
        [Eq(u(x, 0), Piecewise((left, x < 0), (right, True)))],
    )


def wave(f, g, *c):
    return Problem(
        V.diff(t, 2) - V.diff(x, 2),
        line,
        (t, 0, Rational(1, 4)),
        [Eq(u(x, 0), f), Eq(V.diff(t).subs(t, 0), g), *c],
    )


heat = V.diff(t) - V.diff(x, 2)
z = IndexedBase("z", shape=(20,))
i = Symbol("i", integer=True)
S2 = Sum(z[i] ** 2, (i, 0, 19))
w = Symbol("w")
R3 = sqrt(r2 + w**2)
green = log(r2) / (-4 * pi)
inclusion = Piecewise((5, r2 < 1), (1, True))

# Never proved or accurate: refuted, or refused with a SymfexError.
FALSE = {
    "flux jumps": lambda: (ode(wall, 0, 1, *ends), x),
    "flux jumps, by Heaviside": lambda: (
        ode(Derivative((1 + Heaviside(x - half)) * D, x), 0, 1, *ends),
        x,
    ),
    "point source ignored": lambda: (ode(load, 0, 1, zero), "0"),
    "narrow source ignored": lambda: (
        plane(
            harmonic + 10**6 * exp(-(10**6) * ((x - 0.3) ** 2 + (y - 0.6) ** 2)),
            square,
            Boundary(Eq(W, x)),
        ),
        x,
    ),
    "jump at an end": lambda: (ode(D2, 0, 1, *ends), sign(x)),
    "jump at the start": lambda: (
        evolution(V.diff(t) - V.diff(x, 2), Eq(u(x, 0), sin(pi * x)), Boundary(Eq(V, 0))),
        sin(pi * x) * (1 - sign(t)),
    ),
    "layer too thin to sample": lambda: (ode(D2, 0, 1, *ends), tanh(10**40 * x)),
    "pole on the boundary": lambda: (
        plane(harmonic, Ball([x, y]), Boundary(Eq(W, 0))),
        (1 - r2) / ((x - 1) ** 2 + y**2),
    ),
    "pole near an end": lambda: (ode(D * (x - 1) + U, 0, 10**14, Eq(u(2), 1)), 1 / (x - 1)),
    "eigenvalue varies": lambda: (
        ode(Eq(-D2, lam * U), 0, 1, zero, eigenvalue=lam),
        "u = x*(1 - x); lam = 2/(x*(1 - x))",
    ),
    "no solution exists": lambda: (ode(Eq(D2 + pi**2 * U, 1), 0, 1, zero), 10**10 * sin(pi * x)),
    "small hole ignored": lambda: (
        plane(
            harmonic, Region(wide, r2 > 1e-4), Boundary(Eq(W, Piecewise((0, r2 < half), (1, True))))
        ),
        "1",
    ),
    "wall skipped": lambda: (
        plane(harmonic, Region(square, x > half), Boundary(Eq(W, y), where=(x <= half) | (x >= 1))),
        y + (1 - x) / 10**10,
    ),
    "tiny smooth bump": lambda: (
        plane(harmonic, square, Boundary(Eq(W, x))),
        x + Max(0, 1 - 10**13 * ((x - 0.37) ** 2 + (y - 0.41) ** 2)) ** 3,
    ),
    "staircase": lambda: (ode(D2, 0, 1, *ends), "floor(x)"),
    "shock too fast": lambda: (riemann(1, 0), Piecewise((1, x < t), (0, True))),
    "wave impulse": lambda: (wave(0, 0), Heaviside(t - Abs(x))),
    "heat kernel": lambda: (
        evolution(heat, Eq(u(x, 0), 0), Eq(u(0, t), 0)),
        x * exp(-(x**2) / (4 * t)) / t ** Rational(3, 2),
    ),
    "wrong charge": lambda: (
        plane(Eq(-harmonic, DiracDelta(x) * DiracDelta(y)), Ball([x, y]), Boundary(W)),
        2 * green,
    ),
    "no charge": lambda: (
        plane(Eq(-harmonic, DiracDelta(x) * DiracDelta(y)), Ball([x, y]), Boundary(W)),
        0,
    ),
    "charge, no source": lambda: (plane(harmonic, Ball([x, y]), Boundary(W)), green),
    "branch cut": lambda: (
        plane(harmonic, Region(wide, r2 > Rational(1, 4), r2 < 1), Boundary(normal_derivative(W))),
        atan2(y, x),
    ),
    "kink at inexact root": lambda: (
        ode(Eq(D2, -cos(x) * sign(cos(x) - x)), 0, 1),
        Abs(cos(x) - x),
    ),
    "dipole ignored": lambda: (ode(Eq(D2, DiracDelta(x - half, 1)), 0, 1, zero), 0),
    "cubic switch": lambda: (ode(D, -1, 1, Eq(u(-1), -1)), sign(x**3)),
    "initial delta": lambda: (evolution(heat, Eq(u(x, 0), DiracDelta(x - half)), Boundary(V)), 0),
    "narrow step": lambda: (
        ode(
            Eq(D, Piecewise((10**12, Abs(x - Rational(1, 3)) < Rational(1, 10**12)), (0, True))),
            0,
            1,
            Eq(u(0), 0),
        ),
        0,
    ),
    "tiny patch": lambda: (
        plane(
            harmonic,
            square,
            Boundary(Eq(W, Piecewise((1, Abs(x - half) < Rational(1, 10**9)), (0, True)))),
        ),
        0,
    ),
    "corner condition": lambda: (
        plane(harmonic, square, Boundary(W, where=Eq(x, 0) | (Eq(x, 1) & Eq(y, 1)))),
        x,
    ),
    "power layer": lambda: (ode(D2, 0, 1, *ends), x ** (10**9)),
    "oblique layer": lambda: (
        plane(harmonic, square, Boundary(Eq(W, x))),
        x + x * y * (1 - x) * (1 - y) * exp(-(10**20) * (x - y / 3 - half) ** 2),
    ),
    "ring": lambda: (
        plane(harmonic, Ball([x, y]), Boundary(Eq(W, x))),
        x + exp(-(10**16) * (r2 - half) ** 2),
    ),
    "lorentz": lambda: (ode(D2, 0, 1, *ends), x + 1 / (1 + 10**30 * (x - Rational(1, 3)) ** 2)),
    "thin shell in 20 dimensions": lambda: (
        Problem(laplacian(u(z), z), Ball(z), conditions=[Boundary(Eq(u(z), 1))]),
        1 + exp(-(10**14) * (S2 - half) ** 2),
    ),
    "pole in 20 dimensions": lambda: (
        Problem(laplacian(u(z), z), Ball(z), conditions=[Boundary(Eq(u(z), 1))]),
        S2**-9,
    ),
    "not real": lambda: (ode(2 * U * D - 1, -1, 1, Eq(u(1), 1)), sqrt(x)),
    "jumps cross": lambda: (plane(W.diff(x, y), wide), Heaviside(x) * Heaviside(y)),
    "nonconservative": lambda: (ode((1 + Heaviside(x - half)) * D2, 0, 1, zero), Min(x, 1 - x)),
    "beam hinge": lambda: (ode(U.diff(x, 4), 0, 1, zero), Max(x - half, 0) ** 3 - x / 8),
    "corner r^-2/3": lambda: (
        plane(harmonic, Region(square, r2 < 1), Boundary(W)),
        x * y * (1 / r2**2 - 1),
    ),
}
# Off by less than the tolerance, so `accurate` is fair.
ONLY_NOT_PROVED = {"wall skipped"}
# False, but the checker has no witness.
ONLY_UNDECIDED = {"heat kernel", "jumps cross"}

# Proved.
TRUE = {
    "two materials": lambda: (ode(wall, 0, 1, *ends), Min(20 * x / 11, (2 * x + 9) / 11)),
    "point source": lambda: (ode(load, 0, 1, zero), Min(x, 1 - x) / 2),
    "sech": lambda: (
        ode(D2 - U + 3 * U**5, -2, 2, Eq(u(0), 1), Eq(D.subs(x, 0), 0)),
        "sqrt(sech(2*x))",
    ),
    "sec": lambda: (ode(Eq(D, sec(x)), 0, 1, Eq(u(0), 0)), "log(sec(x) + tan(x))"),
    "bessel on a disc": lambda: (
        plane(harmonic + W, Ball([x, y]), Boundary(Eq(W, besselj(0, 1)))),
        besselj(0, sqrt(r2)),
    ),
    "removable singularity": lambda: (
        ode(D2 + 2 * D / x + U, 0, 1, Eq(u(0), 1), Eq(D.subs(x, 0), 0)),
        sin(x) / x,
    ),
    "overflow": lambda: (ode(D2 / 1000 - D, 0, 1, *ends), (exp(1000 * x) - 1) / (exp(1000) - 1)),
    "cancellation": lambda: (
        ode((1 - x**2) * D2 - x * D + 900 * U, -1, 1, Boundary(Eq(U, 1))),
        chebyshevt(30, x),
    ),
    "data jump at a corner": lambda: (
        plane(
            harmonic,
            square,
            Eq(u(x, 0), 0),
            Eq(u(0, y), pi / 2),
            Eq(u(1, y), atan(y)),
            Eq(u(x, 1), acot(x)),
        ),
        "atan2(y, x)",
    ),
    "a small hole": lambda: (
        plane(
            harmonic,
            Region(wide, r2 > 1e-6, r2 < 1),
            Boundary(Eq(W, -6 * log(10)), where=Eq(r2, 1e-6)),
            Boundary(Eq(W, 0), where=Eq(r2, 1)),
        ),
        log(r2),
    ),
    "shock": lambda: (riemann(1, 0), Piecewise((1, x < t / 2), (0, True))),
    "fan": lambda: (riemann(0, 1), Piecewise((0, x < 0), (x / t, x < t), (1, True))),
    "fan minmax": lambda: (riemann(0, 1), Min(Max(x / t, 0), 1)),
    "square pulse": lambda: (wave(Heaviside(x), 0), (Heaviside(x - t) + Heaviside(x + t)) / 2),
    "plucked": lambda: (wave(Abs(x), 0), (Abs(x - t) + Abs(x + t)) / 2),
    "erf": lambda: (evolution(heat, Eq(u(x, 0), 1), Eq(u(0, t), 0)), erf(x / (2 * sqrt(t)))),
    "erf step": lambda: (
        Problem(heat, line, (t, 0, 1), [Eq(u(x, 0), sign(x))]),
        erf(x / (2 * sqrt(t))),
    ),
    "flux heat": lambda: (
        evolution(heat, Eq(u(x, 0), 0), Eq(V.diff(x).subs(x, 0), -1)),
        2 * sqrt(t / pi) * exp(-(x**2) / (4 * t)) - x * erfc(x / (2 * sqrt(t))),
    ),
    "sinc inside": lambda: (ode(x * D2 + 2 * D + x * U, -1, 1, Eq(u(0), 1)), sin(x) / x),
    "sinc 3d": lambda: (
        Problem(
            laplacian(u(x, y, w), [x, y, w]) + u(x, y, w),
            Ball([x, y, w]),
            conditions=[Boundary(Eq(u(x, y, w), sin(1)))],
        ),
        sin(R3) / R3,
    ),
    "charge 3d": lambda: (
        Problem(
            Eq(-laplacian(u(x, y, w), [x, y, w]), DiracDelta(x) * DiracDelta(y) * DiracDelta(w)),
            Ball([x, y, w]),
            conditions=[Boundary(u(x, y, w))],
        ),
        (1 / R3 - 1) / (4 * pi),
    ),
    "dipole": lambda: (ode(Eq(D2, DiracDelta(x - half, 1)), 0, 1, zero), Heaviside(x - half) - x),
    "xlogx": lambda: (ode(Eq(D, log(x) + 1), 0, 1, Eq(u(0), 0)), x * log(x)),
    "sqrt": lambda: (ode(2 * U * D - 1, 0, 1, Eq(u(0), 0)), sqrt(x)),
    "expm1": lambda: (ode(x * D + U - exp(x), -1, 1, Eq(u(0), 1)), (exp(x) - 1) / x),
    "rectified": lambda: (
        ode(Eq(D, Abs(sin(x))), 0, 2 * pi, Eq(u(0), 0)),
        Piecewise((1 - cos(x), x < pi), (3 + cos(x), True)),
    ),
    "stairs": lambda: (ode(Eq(D, floor(x)), 0, 3, Eq(u(0), 0)), Max(x - 1, 0) + Max(x - 2, 0)),
    "barenblatt": lambda: (
        Problem(
            V.diff(t) - Derivative(V**2, x, 2),
            Box({x: (-9, 9)}),
            (t, 1, 2),
            [Eq(u(x, 1), Max(1 - x**2 / 12, 0)), Boundary(V)],
        ),
        Max(1 - x**2 / (12 * t ** Rational(2, 3)), 0) / cbrt(t),
    ),
    "hemisphere": lambda: (
        plane(W**2 * (1 + W.diff(x) ** 2 + W.diff(y) ** 2) - 1, Ball([x, y]), Boundary(W)),
        sqrt(1 - r2),
    ),
    "cusp in 20 dimensions": lambda: (
        Problem(Eq(laplacian(u(z), z), 63 * sqrt(S2)), Ball(z), conditions=[Boundary(Eq(u(z), 1))]),
        S2 ** Rational(3, 2),
    ),
    "damper": lambda: (
        ode(Eq(-D2 + DiracDelta(x - half) * U, 0), 0, 1, Boundary(Eq(U, 1))),
        (4 + 2 * Abs(x - half)) / 5,
    ),
    "beam load": lambda: (
        ode(Eq(U.diff(x, 4), DiracDelta(x - half)), 0, 1, zero),
        (SingularityFunction(x, half, 3) - x / 8) / 6,
    ),
    "disc heat": lambda: (
        Problem(
            u(x, y, t).diff(t) - laplacian(u(x, y, t), [x, y]),
            Ball([x, y]),
            (t, 0, 1),
            [
                Eq(u(x, y, 0), besselj(0, sqrt(r2))),
                Boundary(Eq(u(x, y, t), besselj(0, 1) * exp(-t))),
            ],
        ),
        besselj(0, sqrt(r2)) * exp(-t),
    ),
    "well": lambda: (ode(x * D - exp(-x), 1, 2, Eq(u(1), Ei(-1))), Ei(-x)),
    "inclusion": lambda: (
        plane(
            Derivative(inclusion * W.diff(x), x) + Derivative(inclusion * W.diff(y), y),
            Ball([x, y], 2),
            Boundary(Eq(W, x)),
        ),
        Piecewise((2 * x / 5, r2 < 1), (2 * x * (3 - 2 / r2) / 5, True)),
    ),
    "charge in a disc": lambda: (
        plane(Eq(-harmonic, DiracDelta(x) * DiracDelta(y)), Ball([x, y]), Boundary(W)),
        green,
    ),
}
