"""The bound is never below the error, and there is none without a maximum principle."""

import time
from dataclasses import replace

import mpmath
import numpy as np
import pytest
import sympy as sp
from sympy import Eq, cos, exp, pi, sin
from sympy.utilities.lambdify import implemented_function
from test_cells_verdicts import QUARTERS, bumped, formula, graded, grid, projected, without
from verdicts import D2, D, U, V, W, ends, evolution, harmonic, heat, ode, plane, square, t, u, x, y
from verdicts import wall as jumping_flux

from symfex import Ball, Boundary, Box, Problem, laplacian, normal_derivative
from symfex.deadline import Deadline
from symfex.proof.balls import precision
from symfex.proof.bounds import error_bound
from symfex.proof.patches import Patches

LINE, SHEET, COOLING = exp(x) * sin(3 * x), sin(pi * x) * sin(y) + exp(x * y), exp(-t) * cos(x)
HALVES = [0, 0.5, 1]


def solved_by(exact, unknown, operator):
    return Eq(operator(unknown), operator(exact))


def two_point(operator, exact=LINE, high=1):
    values = [Eq(u(end), exact.subs(x, end)) for end in (0, high)]
    return ode(solved_by(exact, U, operator), 0, high, *values)


def robin():
    slope = LINE.diff(x)
    return ode(
        solved_by(LINE, U, lambda w: sp.diff((1 + x) * w.diff(x), x)),
        *(0, 1, Eq(D.subs(x, 0), slope.subs(x, 0))),
        Eq(D.subs(x, 1) + 2 * u(1), (slope + 2 * LINE).subs(x, 1)),
    )


def skewed(w):
    return w.diff(x, 2) + x * w.diff(x, y) + 2 * w.diff(y, 2) - w.diff(x) / (1 + y) + w


# The problem, its solution and some cells.
CASES = {
    "reaction": lambda: (two_point(lambda w: (1 + x) * w - w.diff(x, 2)), LINE, grid(QUARTERS)),
    "near resonance": lambda: (two_point(lambda w: w.diff(x, 2) + 9 * w), LINE, grid(QUARTERS)),
    "an end that is no float": lambda: (
        two_point(lambda w: w.diff(x, 2), sin(x), pi),
        sin(x),
        grid(np.pi * QUARTERS),
    ),
    "robin": lambda: (robin(), LINE, graded(grid(HALVES), (0.3,), 2)),
    "hanging nodes": lambda: (
        plane(solved_by(SHEET, W, skewed), square, Boundary(Eq(W, SHEET))),
        SHEET,
        graded(grid(HALVES, HALVES), (0.3, 0.6), 3),
    ),
    "mixed sides": lambda: (
        plane(
            harmonic,
            square,
            Boundary(Eq(W, exp(x) * cos(y)), where=y > 0),
            Boundary(Eq(normal_derivative(W), 0), where=Eq(y, 0)),
        ),
        exp(x) * cos(y),
        grid(HALVES, HALVES),
    ),
    "heat": lambda: (
        evolution(
            heat, Eq(u(x, 0), cos(x)), Eq(V.diff(x).subs(x, 0), 0), Eq(u(1, t), exp(-t) * cos(1))
        ),
        COOLING,
        graded(grid(HALVES, HALVES), (0.7, 0.1), 2),
    ),
    "backward": lambda: (
        evolution(V.diff(t) + V.diff(x, 2), Eq(u(x, 1), x**2), Boundary(Eq(V, x**2 + 2 - 2 * t))),
        x**2 + 2 - 2 * t,
        grid(HALVES, HALVES),
    ),
}


def bound_of(problem, expr, seconds=60):
    return error_bound(problem, [problem.respell(sp.sympify(expr))], seconds)


def bound_and_error(problem, exact, cells):
    size = cells.lows.shape[1]
    shares = np.stack(np.meshgrid(*[np.linspace(0, 1, 15)] * size), -1).reshape(-1, size)
    points = (cells.lows[:, None] + shares * (cells.highs - cells.lows)[:, None]).reshape(-1, size)
    values = cells.on(np.repeat(np.arange(len(cells.lows)), len(shares)), points)
    error = np.abs(values - problem.space.evaluate(problem.respell(exact), points)).max()
    return error_bound(problem, [formula(cells, *problem.arguments)], 60), error


@pytest.mark.parametrize("name", CASES)
def test_the_bound_is_above_the_error_and_not_far(name):
    problem, exact, boxes = CASES[name]()
    cells = projected(problem.respell(exact), problem.arguments, boxes, 8)
    bound, error = bound_and_error(problem, exact, cells)
    assert error <= bound < 3e5 * error + 1e-11
    rng = np.random.default_rng(0)
    # Constants leave only jumps of value, and lines add jumps of slope.
    for count in (1, 3, len(cells.products)) if len(problem.arguments) == 1 else (3,):
        noise = 1e-3 * rng.normal(size=cells.coefficients.shape)
        noise[:, count:] = 0
        noisy = replace(cells, coefficients=cells.coefficients + noise)
        bound, error = bound_and_error(problem, exact, noisy)
        assert error <= bound


@pytest.mark.parametrize(
    "wrong",
    [
        sp.Piecewise((x, x < 0.5), (x - 1, True)),
        abs(x - 0.5) - 0.5,
        sp.Piecewise((0, x < 0.25), (1, x < 0.5), (0, True)),
    ],
)
def test_an_error_that_shows_only_in_jumps(wrong):
    cells = projected(x + wrong / 1000, (x,), grid(QUARTERS), 6)
    bound, error = bound_and_error(ode(D2, 0, 1, *ends), x, cells)
    assert 4e-4 < error <= bound < 100 * error


def test_a_wrong_tiny_cell_counts():
    boxes = graded(grid([0, 1], [0, 1]), (0.3, 0.6), 24)
    cells = bumped(projected(x + y, (x, y), boxes, 6), -1, 1e-3)
    problem = plane(harmonic, square, Boundary(Eq(W, x + y)))
    assert bound_and_error(problem, x + y, cells)[0] >= 1e-3


def test_the_factor_and_the_constant_count():
    problem, cells = ode(D2, 0, 1, *ends), projected((x - 3) / 50, (x,), grid(QUARTERS), 6)
    (variable,) = problem.arguments
    assert error_bound(problem, [50.0 * formula(cells, variable) + 3], 60) < 1e-9
    assert error_bound(problem, [50 * formula(bumped(cells, 1, 1e-6), variable) + 3], 60) > 5e-5


def test_closed_forms_with_floats():
    problem = two_point(lambda w: w.diff(x, 2))
    (own,) = problem.arguments
    assert 1e-7 <= error_bound(problem, [problem.respell(LINE) + 1e-7 * sin(pi * own)], 60) < 1e-6
    assert error_bound(problem, [(2.5 + 1.5 * own) ** 0.3], 60) > 1
    # No sample would find this spike.
    assert bound_of(problem, LINE + exp(-(10**12) * (x - sp.Rational(1, 3)) ** 2)) >= 1


def test_a_vector_coordinate():
    z = sp.IndexedBase("z", shape=(2,))
    problem = Problem(
        laplacian(u(z), z), Box({z: (0, 1)}), conditions=[Boundary(Eq(u(z), z[0] * z[1]))]
    )
    assert 1e-3 <= bound_of(problem, z[0] * z[1] + sp.Rational(1, 1000)) < 1e-1


f, zero = implemented_function("f", np.sin), Boundary(Eq(W, 0))
NO_PRINCIPLE = {
    "beyond resonance": lambda: ode(D2 + 20 * U - 1, 0, 1, *ends),
    "at resonance": lambda: ode(D2 + pi**2 * U, 0, 1, Eq(u(0), 0), Eq(u(1), 0)),
    "helmholtz": lambda: plane(harmonic + 30 * W - 1, square, zero),
    "only slopes": lambda: ode(D2, 0, 1, Boundary(Eq(normal_derivative(U), 0))),
    "robin of the wrong sign": lambda: ode(D2, 0, 1, ends[0], Eq(D.subs(x, 1), 2 * u(1))),
    "initial values": lambda: ode(D2, 0, 1, ends[0], Eq(D.subs(x, 0), 1)),
    "an inner condition": lambda: ode(D2, 0, 1, ends[0], Eq(u(sp.S.Half), 1)),
    "periodic": lambda: ode(D2 - U, 0, 1, Eq(u(0), u(1)), Eq(D.subs(x, 0), D.subs(x, 1))),
    "a bare side": lambda: plane(harmonic, square, Boundary(Eq(W, 0), where=y > 0)),
    "half a side": lambda: plane(harmonic, square, Boundary(Eq(W, 0), where=x + y > 0.5)),
    "nonlinear": lambda: ode(D2 - U**3, 0, 1, *ends),
    "fourth order": lambda: ode(U.diff(x, 4), 0, 1, *ends),
    "a leading coefficient with a zero": lambda: ode((3 * x - 1) * D2 - U, 0, 1, *ends),
    "wave": lambda: plane(W.diff(x, 2) - W.diff(y, 2), square, zero),
    "hyperbolic by its mixed term": lambda: plane(harmonic + 3 * W.diff(x, y), square, zero),
    "heat the wrong way": lambda: evolution(heat, Eq(u(x, 1), 0), Boundary(Eq(V, 0))),
    "a jump": lambda: ode(jumping_flux, 0, 1, *ends),
    "a delta": lambda: ode(D2 + sp.DiracDelta(x - sp.S.Half), 0, 1, *ends),
    "a pole": lambda: ode(D2 + 1 / (3 * x - 1), 0, 1, *ends),
    "a callable": lambda: ode(D2 + f(x), 0, 1, *ends),
    "an eigenvalue": lambda: ode(D2 + t * U, 0, 1, ends[0], Eq(u(1), 0), eigenvalue=t),
    "a disc": lambda: plane(harmonic, Ball([x, y]), zero),
}


@pytest.mark.parametrize("name", NO_PRINCIPLE)
def test_no_bound(name):
    assert bound_of(NO_PRINCIPLE[name](), 0) is None


def test_no_bound_for_a_formula_that_is_not_smooth_or_not_whole():
    problem, cells = ode(D2, 0, 1, *ends), projected(x, (x,), grid(QUARTERS), 6)
    (own,) = problem.arguments
    step = sp.atan(3 * own - 1) + sp.atan(1 / (3 * own - 1))
    broken = [formula(without(cells, np.arange(4) == k), own) for k in (1, 3)]
    broken += [formula(bumped(cells, 1, np.nan), own), formula(cells, own**2)]
    for expr in (own + step, abs(3 * own - 1), formula(cells, own) ** 2, *broken):
        assert error_bound(problem, [expr], 60) is None


def test_no_bound_when_time_is_up():
    problem, start = CASES["hanging nodes"]()[0], time.monotonic()
    assert bound_of(problem, SHEET, 0) is None and time.monotonic() - start < 2


@pytest.mark.parametrize(
    "expr",
    [
        sin(5 * x * y) / (2 + x),
        sp.sqrt(1 + x + y) * sp.log(2 + y) ** 2,
        sp.tanh(x - y) + sp.erf(x) - sp.atan(3 * y),
        (1 + x) ** y * sp.cosh(x) - sp.tan(y) * sp.sinh(x),
        (x - y / 3) ** 50,
    ],
)
def test_a_model_holds_its_function(expr):
    rng = np.random.default_rng(1)
    lows = rng.uniform(0, 0.5, (12, 2))
    highs = lows + 2.0 ** -rng.integers(1, 8, (12, 1))
    with precision(), np.errstate(all="ignore"):
        model = Patches((x, y), lows, highs, np.zeros(12, int), Deadline()).model(expr)
    exact = sp.lambdify((x, y), expr, "mpmath")
    assert np.median(model.radius) < 1e-11
    with mpmath.workdps(40):
        for low, high, terms, radius in zip(lows, highs, model.terms, model.radius, strict=True):
            for local in ((-1, 1), (0.25, -0.5)):
                s = np.array([mpmath.mpf(own) for own in local])
                value = np.polynomial.chebyshev.chebval2d(*s, terms.astype(object))
                assert abs(value - exact(*(low * (1 - s) / 2 + high * (1 + s) / 2))) <= radius
