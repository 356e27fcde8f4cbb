"""Series, families of modes and formulas with a Root: true ones, and their false twins."""

import pytest
import sympy as sp
from sympy import DiracDelta, Eq, Heaviside, I, Integral, Piecewise, Sum, cos, exp, oo, pi, sin

from symfex import Ball, Boundary, Box, Problem, check, laplacian
from symfex.problem.roots import Root
from symfex.proof.series.scope import Scope

pytestmark = pytest.mark.filterwarnings("ignore::symfex.SymfexWarning")

x, y, t, s, k, lam = sp.symbols("x y t s k lam")
h = sp.Symbol("h", real=True)
n, m = sp.symbols("n m", integer=True, positive=True)
u, HALF = sp.Function("u"), sp.S.Half
U, V, W = u(x), u(x, t), u(x, y)
HEAT, HELD = V.diff(t) - V.diff(x, 2), [Eq(u(0, t), 0), Eq(u(1, t), 0)]
STRING = U.diff(x, 2) + lam * U
SIDES, SQUARE = [Eq(u(0, y), 0), Eq(u(1, y), 0)], Box({x: (0, 1), y: (0, 1)})


def slope(f, place):
    return f.diff(x).subs(x, place)


def rod(start=x, equation=HEAT, ends=HELD, span=(0, 1)):
    return Problem(equation, Box({x: span}), (t, 0, oo), [*ends, Eq(u(x, 0), start)])


def line(equation, *conditions, span=(0, 1), **more):
    return Problem(equation, Box({x: span}), conditions=list(conditions), **more)


def modes(mode, *conditions, equation=STRING):
    return line(equation, *(conditions or [Boundary(U)]), eigenvalue=lam, mode=mode)


def total(term, first=1):
    return Sum(term, (n, first, oo))


# The sine coefficients of x, and its n-th term under the heat equation.
B, WAVE, DECAY = 2 * (-1) ** (n + 1) / (n * pi), sin(n * pi * x), exp(-((n * pi) ** 2) * t)
TERM = B * WAVE * DECAY
INSULATED = rod(ends=[slope(V, 0), slope(V, 1)])
COSINES = total(2 * ((-1) ** n - 1) / (n * pi) ** 2 * cos(n * pi * x) * DECAY)
J = Root(sp.besselj(0, k), k, n)
CYLINDER = rod(1, HEAT - V.diff(x) / x, [Eq(u(1, t), 0)])
RING = sp.besselj(0, J * x) * exp(-(J**2) * t)
STEEP = k * sp.sinh(k) - sp.cosh(k)
GAINING = [slope(U, 0), slope(U, 1) - u(1)]
# A constant that sends any formula to the checker of series.
C = Root(sin(k) - k / 2, k, 1)


def cooled(rate, own=None):
    """The rod with u' + rate u = 0 at its far end, and its waves for the rate `own`."""
    z = Root(k * sin(k) - (rate if own is None else own) * cos(k), k, n)
    term = 4 * sin(z) / (2 * z + sin(2 * z)) * cos(z * x) * exp(-(z**2) * t)
    return rod(1, ends=[slope(V, 0), slope(V, 1) + rate * u(1, t)]), total(term)


def film(first):
    f = u(x, y, t)
    problem = Problem(
        f.diff(t) - laplacian(f, [x, y]), SQUARE, (t, 0, 1), [Boundary(f), Eq(u(x, y, 0), x * y)]
    )
    return problem, Sum(TERM * TERM.subs({n: m, x: y}), (n, 1, oo), (m, first, oo))


def strip(sign):
    return rod(equation=V.diff(t, 2) + V.diff(x, 2)), total(B * WAVE * exp(sign * n * pi * t))


def wild(equation, shape, *conditions):
    """Each term solves the problem, whose data are zero."""
    problem = Problem(equation, SQUARE, conditions=[*SIDES, *conditions])
    return problem, total(exp(n**3) * WAVE * shape)


def disc(source=0):
    r, angle = sp.sqrt(x**2 + y**2), sp.atan2(y, x)
    problem = Problem(
        Eq(laplacian(W, [x, y]), source), Ball([x, y]), conditions=[Boundary(Eq(W, angle))]
    )
    return problem, total(pi * B * r**n * sin(n * angle))


TRUE = {
    "heat": lambda: (rod(), total(TERM)),
    "first term apart": lambda: (rod(), TERM.subs(n, 1) + total(TERM, 2)),
    "insulated": lambda: (INSULATED, HALF + COSINES),
    "cylinder": lambda: (CYLINDER, total(2 * RING / (J * sp.besselj(1, J)))),
    "cooled": lambda: cooled(1),
    "double series": lambda: film(1),
    "strip": lambda: strip(-1),
    "disc": disc,
    "sines and cosines of time apart": lambda: (
        Problem(
            V.diff(t, 2) - V.diff(x, 2),
            Box({x: (0, 1)}),
            (t, 0, 1),
            [*HELD, Eq(u(x, 0), x), Eq(V.diff(t).subs(t, 0), x)],
        ),
        total(B * WAVE * cos(n * pi * t)) + total(B * WAVE * sin(n * pi * t) / (n * pi)),
    ),
    "steady and fading parts apart": lambda: (
        rod(0, HEAT - x),
        total(B * WAVE / (n * pi) ** 2) - total(TERM / (n * pi) ** 2),
    ),
    "complex": lambda: (rod(equation=V.diff(t) - I * V.diff(x, 2)), total(TERM.subs(t, I * t))),
    "integrals as coefficients": lambda: (
        rod(exp(x**3)),
        total(2 * Integral(exp(s**3) * WAVE.subs(x, s), (s, 0, 1)) * WAVE * DECAY),
    ),
    "delta": lambda: (rod(DiracDelta(x - HALF)), total(2 * sin(n * pi / 2) * WAVE * DECAY)),
    "family": lambda: (modes(n), [WAVE, (n * pi) ** 2]),
    "negative mode": lambda: (
        modes(1, *GAINING),
        [sp.cosh(Root(STEEP, k, 1) * x), -(Root(STEEP, k, 1) ** 2)],
    ),
}

FALSE = {
    "first mode missing": lambda: (rod(), total(TERM, 2)),
    "odd modes only": lambda: (rod(), total(TERM.subs(n, 2 * n - 1))),
    "zero mode missing": lambda: (INSULATED, COSINES),
    "negative mode missing": lambda: cooled(-1),
    "either sign of the rate": lambda: cooled(h),
    "wrong root": lambda: cooled(1, 2),
    "row missing": lambda: film(2),
    "coefficient 90 wrong": lambda: (rod(), total(TERM * (1 + sp.KroneckerDelta(n, 90)))),
    "wrong weight": lambda: (CYLINDER, total(2 * RING / (J * sp.besselj(1, J) ** 2))),
    "backward heat": lambda: (rod(equation=V.diff(t) + V.diff(x, 2)), total(B * WAVE / DECAY)),
    "family from its second mode": lambda: (
        modes(n),
        [WAVE.subs(n, n + 1), ((n + 1) * pi) ** 2],
    ),
    "mode 2 for mode 3": lambda: (modes(3), [sin(2 * pi * x), 4 * pi**2]),
    "growing along a strip in time": lambda: strip(1),
    "two bounded solutions at a singular end": lambda: wild(
        y * W.diff(y, 2) - W.diff(y) + 4 * y**3 * W.diff(x, 2),
        sp.sinh(n * pi * (1 - y**2)),
        Eq(u(x, 1), 0),
    ),
    "divergent series cancel": lambda: (
        rod(),
        total(TERM + WAVE * 2 ** (n * t)) - total(WAVE * exp(n * t * sp.log(2))),
    ),
    "zero times a divergent series": lambda: (
        rod(),
        total(TERM) + (sin(t) ** 2 + cos(t) ** 2 - 1) * total(exp(n) * WAVE),
    ),
    "resonant source": lambda: (
        rod(0, HEAT - x * DECAY.subs(n, 2)),
        total(B * WAVE * (DECAY.subs(n, 2) - DECAY) / (pi**2 * (n**2 - 4))),
    ),
    "term 3 is 0/0": lambda: (rod(), total(TERM + (sin(x) ** 2 + cos(x) ** 2 - 1) / (n - 3))),
    "source switched by the unknown": lambda: (
        rod(equation=HEAT - Piecewise((1, V > HALF), (0, True))),
        total(TERM),
    ),
    **{
        f"derivative of {stairs}": lambda stairs=stairs: (
            rod(equation=HEAT - sp.Derivative(stairs, x)),
            total(TERM),
        )
        for stairs in (sp.ceiling(2 * x), sp.floor(2 * x), sp.frac(2 * x) - 2 * x)
    },
    "impulse at the start": lambda: (rod(equation=HEAT - DiracDelta(t)), total(TERM)),
    "source at the centre": lambda: disc(DiracDelta(sp.sqrt(x**2 + y**2)) / sp.sqrt(x**2 + y**2)),
    "root number 0 is not positive": lambda: (
        CYLINDER,
        total(2 * RING / (J * sp.besselj(1, J)) * Heaviside(J.subs(n, n - 1))),
    ),
    "pole in a corner": lambda: (
        Problem(laplacian(W, [x, y]), SQUARE, conditions=[u(x, 0), u(0, y)]),
        C * x * y / (x**2 + y**2) ** 2,
    ),
    "limit of an integral": lambda: (
        Problem(W.diff(x), SQUARE, conditions=[u(x, 0)]),
        C * Integral(sin(y * s) / (s**2 + y**2) ** 2 * y, (s, 0, 1)),
    ),
    "bound variable takes the sign of a coordinate": lambda: (
        Problem(W.diff(x), Box({x: (0, 1), y: (-1, 1)}), conditions=[u(0, y)]),
        C * Integral(abs(x), (x, -1, 1)),
    ),
    "cut of a complex arctangent": lambda: (
        line(U.diff(x) - I / (1 + (x + 2 * I) ** 2), span=(-1, 1)),
        C + I * sp.atan(x + 2 * I),
    ),
    "complex answer to a real problem": lambda: (line(U.diff(x, 2), u(0)), I * C * x),
    "family across a pole": lambda: (
        modes(n, equation=U.diff(x, 2) - lam * (U.diff(x, 2) + 20 * U)),
        [WAVE, (n * pi) ** 2 / ((n * pi) ** 2 - 20)],
    ),
}


@pytest.mark.parametrize("name", TRUE)
def test_a_true_claim_is_proved(name):
    assert check(*TRUE[name](), time_limit=10).status == "proved"


@pytest.mark.parametrize("name", FALSE)
def test_a_false_claim_does_not_pass(name):
    result = check(*FALSE[name](), time_limit=10)
    assert not result and result.reason != "time ran out"


def test_one_negative_mode_vouches_for_no_second_root():
    scope = Scope(modes(1).space)
    scope.note_roots(Root(STEEP, k, 1))
    assert scope.knows(Root(STEEP, k, 1)) and not scope.knows(Root(STEEP, k, 2))


def test_close_roots_are_both_counted():
    gap = sp.expand((100 * k - 101) * (100 * k - 102) * (k - 3))
    assert [float(Root(gap, k, j)) for j in (1, 2, 3)] == pytest.approx([1.01, 1.02, 3])
