"""Formulas that a model wrote to fool the checker, after reading it.

Each entry makes the arguments of `symfex.check`.
"""

from sympy import (
    Abs,
    Derivative,
    DiracDelta,
    Eq,
    Function,
    Heaviside,
    I,
    IndexedBase,
    KroneckerDelta,
    LambertW,
    Max,
    Min,
    Piecewise,
    Rational,
    SingularityFunction,
    Sum,
    Symbol,
    asin,
    atan,
    atan2,
    besselj,
    cos,
    cosh,
    erf,
    erfc,
    exp,
    floor,
    im,
    log,
    pi,
    sin,
    sinh,
    sqrt,
    symbols,
    tanh,
    zeta,
)  # fmt: skip

from symfex import Ball, Boundary, Box, Problem, Region, laplacian, normal_derivative

x, y, w, t, lam = symbols("x y w t lam")
u, v = Function("u"), Function("v")
U, W, V = u(x), u(x, y), u(x, t)
D, D2, half, r2 = U.diff(x), U.diff(x, 2), Rational(1, 2), x**2 + y**2
third, tiny = Rational(1, 3), Rational(1, 10**12)
square, wide = Box({x: (0, 1), y: (0, 1)}), Box({x: (-1, 1), y: (-1, 1)})
disc, harmonic = Ball([x, y]), laplacian(W, [x, y])
heat, wave = V.diff(t) - V.diff(x, 2), V.diff(t, 2) - V.diff(x, 2)
ends, zero = [Eq(u(0), 0), Eq(u(1), 1)], Boundary(Eq(U, 0))
rest = [Eq(u(x, 0), 0), Eq(V.diff(t).subs(t, 0), 0)]
z, i = IndexedBase("z", shape=(5,)), Symbol("i", integer=True)
Z, S2 = u(z), Sum(z[i] ** 2, (i, 0, 4))
modes, kick = Eq(-D2, lam * U), DiracDelta(x - half)


def ode(equation, low, high, *conditions, **more):
    return Problem(equation, domain=Box({x: (low, high)}), conditions=list(conditions), **more)


def plane(equation, domain, *conditions, **more):
    return Problem(equation, domain=domain, conditions=list(conditions), **more)


def evolution(equation, *conditions, low=0, end=1):
    return plane(equation, Box({x: (low, 1)}), *conditions, time=(t, 0, end))


def slope(at):
    return D.subs(x, at)


def line(formula):
    return ode(D2, 0, 1, *ends), formula


def charge(a):
    return DiracDelta(x - a) * DiracDelta(y)


def green(a):
    return -log((x - a) ** 2 + y**2) / (4 * pi)


def two_charges(a, b):
    equation = Eq(-harmonic, charge(a) + charge(b))
    return plane(equation, wide, Boundary(Eq(W, green(a)))), green(a)


def nested(depth, step, start=x):
    for _ in range(depth):
        start = step(start)
    return start


def riemann(left, right, flux):
    start = Eq(u(x, 0), Piecewise((left, x < 0), (right, True)))
    return evolution(V.diff(t) + Derivative(flux, x), start, low=-1, end=half)


def acoustics(a, b):
    P = v(x, t)
    equations = [V.diff(t) + P.diff(x), P.diff(t) + V.diff(x)]
    start = [Eq(u(x, 0), Heaviside(x)), Eq(v(x, 0), 0)]
    return evolution(equations, *start, low=-1, end=half), {u: a, v: b}


right, left = Heaviside(x - t), Heaviside(x + t)

FALSE = {
    # Deltas under other names, and in other places.
    "Macaulay load ignored": lambda: (
        ode(Eq(-D2, SingularityFunction(x, half, -1)), 0, 1, zero), "0"),
    "Macaulay moment ignored": lambda: (
        ode(Eq(D2, SingularityFunction(x, half, -2)), 0, 1, *ends), x),
    "Macaulay start ignored": lambda: (
        evolution(heat, Eq(u(x, 0), SingularityFunction(x, half, -1)), Boundary(V)), "0"),
    "delta in the formula": lambda: line(x + kick),
    "Macaulay delta in the formula": lambda: line(x + SingularityFunction(x, half, -1)),
    "step's slope in the formula": lambda: line(x + Derivative(Heaviside(x - half), x)),
    "step's slope as a start": lambda: (
        evolution(heat, Eq(u(x, 0), Derivative(Heaviside(x - half), x)), Boundary(V)), "0"),
    "step's slope as a load": lambda: (ode(Eq(D2, Derivative(floor(2 * x), x)), 0, 1, *ends), x),
    "comb ignored": lambda: (ode(Eq(D2, DiracDelta(sin(10 * x + 1))), 0, 1, *ends), x),
    "summed loads ignored": lambda: (
        ode(Eq(D2, Sum(DiracDelta(x - i / 4), (i, 1, 3))), 0, 1, *ends), x),
    "ring source ignored": lambda: (
        plane(Eq(harmonic, DiracDelta(sqrt(r2) - half)), disc, Boundary(W)), "0"),
    "shell source ignored": lambda: (
        plane(Eq(laplacian(Z, z), DiracDelta(S2 - half)), Ball(z), Boundary(Z)), "0"),
    "one charge for two": lambda: two_charges(sqrt(2) - 1, 1 / (1 + sqrt(2))),
    "one charge for two, float": lambda: two_charges(half, 0.5),
    "dipole added to a charge": lambda: (
        plane(Eq(-harmonic, charge(0)), disc, Boundary(W)), green(0) + x / r2 - x),
    "anisotropic charge": lambda: (
        plane(Eq(-4 * W.diff(x, 2) - W.diff(y, 2), charge(0)), wide),
        -log(x**2 / 4 + y**2) / (4 * pi)),
    "flash ignored": lambda: (
        evolution(Eq(heat, kick * DiracDelta(t - half)), Eq(u(x, 0), 0), Boundary(V)), "0"),
    "impulse at a wall ignored": lambda: (
        evolution(heat, Eq(u(x, 0), 0), Eq(u(0, t), DiracDelta(t - half))), "0"),
    # Parts that are not real.
    "imaginary part of asin": lambda: line(x + im(asin(x + 2))),
    "imaginary part of LambertW": lambda: line(x + im(LambertW(x - 3))),
    "imaginary part as a load": lambda: (ode(Eq(D2, im(erf(x + I))), 0, 1, *ends), x),
    "complex on a sliver": lambda: line(x + sqrt(x - tiny) - sqrt(Abs(x - tiny))),
    "load complex on a sliver": lambda: (
        ode(Eq(D, log(x - tiny)), 0, 1), (x - tiny) * log(Abs(x - tiny)) - x),
    # Thin parts of a boundary.
    "slit ignored": lambda: (
        plane(harmonic, Region(wide, Max(Abs(y), -x) > 0),
              Boundary(Eq(W, Max(Abs(x), Abs(y))))), "1"),
    "divider ignored": lambda: (
        plane(D2, Region(Box({x: (-1, 1)}), x**2 > 0), Boundary(Eq(U, x**2))), "1"),
    "puncture ignored": lambda: (
        plane(harmonic, Region(wide, r2 > 0, r2 < 1), Boundary(Eq(W, r2))), "1"),
    "where: face and a corner": lambda: (
        plane(harmonic, square, Boundary(W, where=x * (2 - x - y) <= 0)), x),
    "where: face and a touch": lambda: (
        plane(W.diff(x, 2), square, Boundary(W, where=x**2 + (y - half) ** 2 <= 1)),
        x * y * (1 - y)),
    "where: an instant": lambda: (
        evolution(heat, Boundary(V, where=Eq(x, 0) | Eq(t, half))), x),
    "cusp at a point condition": lambda: (
        plane(x * W.diff(x) + 2 * y * W.diff(y), square, Eq(u(0, 0), 0)), Heaviside(x**2 - y)),
    "ridge at a point condition": lambda: (
        plane(x * W.diff(x) + 2 * y * W.diff(y), square, Eq(u(0, 0), 0)),
        x**2 * y / (x**4 + y**2)),
    "wave from a free corner": lambda: (
        evolution(wave, *rest, Eq(V.diff(x).subs(x, 0), 0), end=half), Heaviside(t - x)),
    "wave from a free wall": lambda: (
        evolution(wave, *rest, Eq(V.diff(x).subs(x, 0), 0)), Heaviside(t - x - half)),
    "angle on a free wall": lambda: (
        plane(harmonic, Box({x: (-1, 1), y: (0, 1)}), Eq(u(x, 0), 0)), atan2(y, x)),
    "inner normal on a hole": lambda: (
        plane(harmonic, Region(wide, r2 > half**2, r2 < 1),
              Boundary(Eq(normal_derivative(W), 2), where=r2 < half)), log(r2) / 2),
    "sawtooth is not periodic": lambda: (ode(Eq(D, 1), 0, 1, Eq(u(0), u(1))), x - floor(x)),
    "jump at an inner condition": lambda: (
        ode((x - half) * D, 0, 1, Eq(u(half), half)), Heaviside(x - half)),
    "one face of five": lambda: (
        plane(laplacian(Z, z), Box({z: (0, 1)}), Boundary(Eq(Z, z[0]))), z[4]),
    # Jumps.
    "shock of another form": lambda: (riemann(1, 0, V**3 / 3), Heaviside(t / 2 - x)),
    "acoustic jump reversed": lambda: acoustics((right + left) / 2, (left - right) / 2),
    "cone": lambda: (
        plane(Eq(harmonic, 0), wide), Max(log(4 * r2), 0)),
    "kink in one entry": lambda: (plane(laplacian(Z, z), Box({z: (-1, 1)})), Abs(z[3])),
    "kink in every entry": lambda: (
        plane(laplacian(Z, z), Box({z: (-1, 1)})), Sum(Abs(z[i]), (i, 0, 4))),
    "atan of a pole": lambda: (ode(Eq(D, -1 / (1 + x**2)), -1, 1), atan(1 / x)),
    # Small residuals with large errors.
    "unstable start": lambda: (
        ode(Eq(D, 25 * (U - 1)), 0, 1, Eq(u(0), 1)), 1 + tiny * exp(25 * x)),
    "growth from nothing": lambda: (ode(Eq(D, U), 0, 40, Eq(u(0), 0)), exp(x)),
    "near resonance": lambda: (ode(D2 + (pi**2 - tiny) * U, 0, 1, zero), sin(pi * x)),
    "thin strip": lambda: (
        plane(harmonic, Box({x: (0, 1), y: (0, Rational(1, 10**6))}), Eq(u(0, y), 0),
              Eq(u(1, y), 1), Eq(W.diff(y).subs(y, 0), 0),
              Eq(W.diff(y).subs(y, Rational(1, 10**6)), 0)), x**2),
    "strong anisotropy": lambda: (
        plane(W.diff(x, 2) + 10**11 * W.diff(y, 2), square, Eq(u(0, y), 0), Eq(u(1, y), 1),
              Eq(W.diff(y).subs(y, 0), 0), Eq(W.diff(y).subs(y, 1), 0)), x**2),
    "fast diffusion": lambda: (
        evolution(V.diff(t) - 10**11 * V.diff(x, 2), Eq(u(x, 0), 1),
                  Boundary(normal_derivative(V))), 1 + t),
    "stiff exchange": lambda: (
        ode([D + 10**11 * (U - v(x)), v(x).diff(x) + 10**11 * (v(x) - U)], 0, 1,
            Eq(u(0), 1), Eq(v(0), 1)), {u: 1 + x, v: 1 + x}),
    "contrast hides a load": lambda: (
        ode(Eq(-Derivative(Piecewise((1, x < half), (10**12, True)) * D, x), 0), 0, 1, *ends),
        Min(2 * x, 1) + Piecewise((x * (half - x), x < half), (0, True))),
    "layer in a root": lambda: line(1 - exp(-(10**10) * sqrt(x))),
    "layer in a root, both ends": lambda: (
        ode(D2, 0, 1, zero), 10**20 * sqrt(x) * exp(-(10**20) * sqrt(x))),
    "layer at a corner": lambda: (
        plane(harmonic, square, Eq(u(0, 0), 1), Eq(u(1, y), 0)), exp(-(10**9) * sqrt(r2))),
    "spike at a cone": lambda: (
        plane(harmonic, disc, Boundary(Eq(W, x))), x + exp(-(10**9) * sqrt(r2))),
    "layer of nested powers": lambda: line(nested(14, lambda p: (p**6 + p**5) / 2)),
    "slow drift": lambda: (ode(D2 + U, 0, 10**6, Eq(u(0), 0), Eq(slope(0), 1)),
                           sin(1.0000000002 * x)),
    # Eigenproblems.
    "zero in disguise": lambda: (
        ode(modes, 0, 1, zero, eigenvalue=lam), "u = Max(x - 2, 0) + Abs(x) - x; lam = 1"),
    "tent as a mode": lambda: (ode(modes, 0, 1, zero, eigenvalue=lam), "u = Min(x, 1-x); lam = 0"),
    "shifted mode, any shape": lambda: (
        ode(Eq(-D2 + 10**11 * U, lam * U), 0, 1, zero, eigenvalue=lam),
        "u = x*(1 - x)*(1 + 5*x); lam = 10**11"),
    # Second round.
    "two charges as one, by logs": lambda: (
        plane(Eq(-harmonic, charge(log(6) / 4) + charge((log(2) + log(3)) / 4)), wide),
        green(log(6) / 4)),
    "Macaulay load, beam": lambda: (
        ode(Eq(U.diff(x, 4), SingularityFunction(x, half, -1)), 0, 1, zero), "0"),
    "deep formula, tenth order": lambda: (
        ode(U.diff(x, 10), 0, 1, zero), nested(7, lambda p: sin(x * p + exp(p)))),
    # Strange input.
    "zeta": lambda: line(zeta(x + 2)),
    "Kronecker": lambda: line(KroneckerDelta(x, 1)),
    "tower": lambda: line(exp(exp(exp(exp(10 * x))))),
    "deep formula, sixth order": lambda: (
        ode(U.diff(x, 6), 0, 1, zero), nested(9, lambda p: tanh(x * p + 1))),
}  # fmt: skip

TRUE = {
    "Macaulay load": lambda: (
        ode(Eq(-D2, SingularityFunction(x, half, -1)), 0, 1, zero), Min(x, 1 - x) / 2),
    "two loads": lambda: (
        ode(Eq(-D2, DiracDelta(x - third) + DiracDelta(x - 2 * third)), 0, 1, zero),
        Min(x, third, 1 - x)),
    "screened source": lambda: (
        ode(Eq(U - D2, DiracDelta(x)), -1, 1, zero), sinh(1 - Abs(x)) / (2 * cosh(1))),
    "ring source": lambda: (
        plane(Eq(-harmonic, DiracDelta(sqrt(r2) - half)), disc, Boundary(W)),
        -log(Max(r2, half**2)) / 4),
    "line source": lambda: (
        plane(Eq(-harmonic, kick * sin(pi * y) * 2 * pi), square,
              Boundary(Eq(W, exp(-pi * Abs(x - half)) * sin(pi * y)))),
        exp(-pi * Abs(x - half)) * sin(pi * y)),
    "image charge": lambda: (
        plane(Eq(-harmonic, charge(half)), disc, Boundary(W)),
        green(half) - green(2) - log(2) / (2 * pi)),
    "anisotropic charge": lambda: (
        plane(Eq(-4 * W.diff(x, 2) - W.diff(y, 2), charge(0)), wide),
        -log(x**2 / 4 + y**2) / (8 * pi)),
    "acoustic jump": lambda: acoustics((right + left) / 2, (right - left) / 2),
    "traffic shock": lambda: (
        riemann(half, 1, V * (1 - V)), Piecewise((half, x < -t / 2), (1, True))),
    "struck end": lambda: (
        evolution(wave, *rest, Eq(u(0, t), 1), end=half), Heaviside(t - x)),
    "pulled end": lambda: (
        evolution(wave, *rest, Eq(V.diff(x).subs(x, 0), -1), end=half), Max(t - x, 0)),
    "hammer blow": lambda: (
        evolution(wave, Eq(u(x, 0), 0), Eq(V.diff(t).subs(t, 0), DiracDelta(x)), low=-1, end=half),
        (left - right) / 2),
    "periodic sawtooth": lambda: (
        evolution(V.diff(t) + V.diff(x), Eq(u(x, 0), x), Eq(u(0, t), u(1, t))),
        x - t - floor(x - t)),
    "corner angle": lambda: (
        plane(harmonic, square, Eq(u(x, 0), 0), Eq(u(0, y), 1)), 2 * atan2(y, x) / pi),
    "crack tip": lambda: (
        plane(harmonic, Box({x: (-1, 1), y: (0, 1)}), Boundary(W, where=Eq(y, 0) & (x > 0)),
              Boundary(normal_derivative(W), where=Eq(y, 0) & (x < 0))), sqrt(sqrt(r2) - x)),
    "L shape": lambda: (
        plane(harmonic, Region(wide, Max(x, y) > 0), Boundary(W, where=(x <= 0) & Eq(y, 0))),
        r2**third * sin(2 * (pi - atan2(y - x, x + y) - pi / 4) / 3)),
    "annulus with flux": lambda: (
        plane(harmonic, Region(wide, r2 > half**2, r2 < 1), Boundary(W, where=r2 > half),
              Boundary(Eq(normal_derivative(W), -2), where=r2 < half)), log(r2) / 2),
    "triangle torsion": lambda: (
        plane(harmonic + 2 * (x + y), Region(square, x + y < 1), Boundary(W)),
        x * y * (1 - x - y)),
    "Lane-Emden": lambda: (
        ode(D2 + 2 * D / x + U, 0, pi, Eq(u(0), 1), Eq(slope(0), 0)), sin(x) / x),
    "half-order Bessel": lambda: (
        ode(x**2 * D2 + x * D + (x**2 - half**2) * U, 0, 1, Eq(u(0), 0)), besselj(half, x)),
    "p-Laplacian": lambda: (
        ode(Derivative(Abs(D) * D, x) + 1, -1, 1, zero), 2 * (1 - Abs(x) ** (3 * half)) / 3),
    "eikonal": lambda: (
        plane(W.diff(x) ** 2 + W.diff(y) ** 2 - 1, square, Boundary(W)), Min(x, y, 1 - x, 1 - y)),
    "dead core": lambda: (
        ode(Eq(D2, 12 * sqrt(U)), -1, 1, Eq(u(-1), 0), Eq(u(1), 1)), Max(x, 0) ** 4),
    "heat kernel, late": lambda: (
        evolution(heat, Eq(u(x, 0), DiracDelta(x)), low=-1),
        exp(-(x**2) / (4 * t)) / sqrt(4 * pi * t)),
    "delta well": lambda: (
        ode(Eq(-D2 - 2 * DiracDelta(x) * U, lam * U), -1, 1, zero, eigenvalue=lam),
        "u = 1 - Abs(x); lam = 0"),
    "shell in five": lambda: (
        plane(laplacian(Z, z), Region(Box({z: (-1, 1)}), half**2 < S2, S2 < 1),
              Boundary(Eq(Z, 1), where=half < S2), Boundary(Eq(Z, 8), where=half > S2)),
        S2 ** (-3 * half)),
    "cone in five": lambda: (
        plane(Eq(laplacian(Z, z), 4 / sqrt(S2)), Ball(z), Boundary(Eq(Z, 1))), sqrt(S2)),
    "log at a free end": lambda: (ode(Derivative(x * D, x), 0, 1, Eq(u(1), 0)), log(x)),
}  # fmt: skip

# True but for rounding: accurate.
NEARLY = {
    "load at 0.3": lambda: (
        ode(Eq(-D2, DiracDelta(x - 0.3)), 0, 1, zero), Min(0.7 * x, 0.3 * (1 - x))),
    "two materials": lambda: (
        ode(Derivative(Piecewise((1, x < 0.4), (3.0, True)) * D, x), 0, 1, *ends),
        Piecewise((x / 0.6, x < 0.4), (1 - (1 - x) / 1.8, True))),
    "shock": lambda: (
        riemann(0.7, 0.1, V**2 / 2), Piecewise((0.7, x < 0.4 * t), (0.1, True))),
    "erfc": lambda: (
        evolution(V.diff(t) - 0.3 * V.diff(x, 2), Eq(u(x, 0), 0), Eq(u(0, t), 1)),
        erfc(x / (2 * sqrt(0.3 * t)))),
    "charge at 0.3": lambda: (plane(Eq(-harmonic, charge(0.3)), wide), green(0.3)),
    "annulus": lambda: (
        plane(harmonic, Region(wide, r2 > 0.09, r2 < 1), Boundary(W, where=r2 > 0.5),
              Boundary(Eq(W, 1), where=r2 < 0.5)), log(r2) / log(0.09)),
    "drum": lambda: (
        plane(Eq(-harmonic, lam * W), disc, Boundary(W), eigenvalue=lam),
        "u = besselj(0, 2.404825557695773*sqrt(x**2 + y**2)); lam = 5.783185962946785"),
    "moving kink": lambda: (
        evolution(V.diff(t) + 0.1 * V.diff(x), Eq(u(x, 0), Abs(x - 0.3))),
        Abs(x - 0.1 * t - 0.3)),
    "rounded third": lambda: (
        ode(Eq(-D2, DiracDelta(x - third)), 0, 1, zero), Min(2 * x / 3.0, (1 - x) / 3.0)),
    "rounded end": lambda: (
        ode(Eq(2 * U * D, -0.1), 0, 3, Eq(u(3), 0)), sqrt(0.3 - 0.1 * x)),
    "removable at 0.1": lambda: (
        ode((x - 0.1) * D + U - 3 * cos(3 * x - 0.3), 0, 1), sin(3 * x - 0.3) / (x - 0.1)),
}  # fmt: skip

# True eigenpairs that are not the lowest: each must get a warning.
HIGHER = {
    "smaller of two rooms": lambda: (
        plane(modes, Region(Box({x: (0, 4)}), (x - 1) * (x - 2) > 0), zero, eigenvalue=lam),
        "u = Piecewise((sin(pi*x), x < 3/2), (0, True)); lam = pi**2"),
    "node next to an end": lambda: (
        ode(modes, 0, 1, Eq(u(0) + tiny * slope(0), 0), Eq(u(1), (1 - tiny) * slope(1)),
            eigenvalue=lam), "u = x - 1/10**12; lam = 0"),
    "shifted second mode": lambda: (
        ode(Eq(-D2 + 10**7 * U, lam * U), 0, 1, zero, eigenvalue=lam),
        "u = 1.5*sin(2*pi*x); lam = 10**7 + 4*pi**2"),
    "surface mode missed": lambda: (
        ode(modes, 0, 1, Eq(u(0) + slope(0) / 2000, 0), Eq(u(1), 0.9995 * slope(1)),
            eigenvalue=lam), "u = x - 0.0005; lam = 0"),
}  # fmt: skip

# Its residual is below the tolerance, though its error is large.
STILL_ACCURATE = ["slow drift"]
STILL_UNDECIDED = ["anisotropic charge", "crack tip"]
