"""The checker on complex problems. Every right answer has a false twin."""

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from sympy import (
    Abs,
    DiracDelta,
    Eq,
    Function,
    I,
    Piecewise,
    Rational,
    arg,
    asin,
    conjugate,
    cos,
    cosh,
    coth,
    exp,
    im,
    log,
    oo,
    re,
    sign,
    sin,
    sinh,
    sqrt,
    symbols,
    tan,
    tanh,
)

from symfex import Box, Problem, check
from symfex.problem.complex_parts import Splitter
from symfex.proof.families import rule_on_any

x, t, k, c = symbols("x t k c")
u = Function("u")
f, g, half = u(x, t), u(x), Rational(1, 2)
LINE = Box({x: (-1, 1)})
SOLITON = exp(I * (2 * x - 3 * t / 2)) / cosh(x - 2 * t)
NLS = Problem(
    I * f.diff(t) + f.diff(x, 2) / 2 + Abs(f) ** 2 * f,
    Box({x: (-5, 5)}),
    (t, 0, 1),
    [Eq(u(x, 0), SOLITON.subs(t, 0)), Eq(u(5, t), SOLITON.subs(x, 5))],
)
FREE = Problem(
    I * f.diff(t) + f.diff(x, 2) / 2, Box({x: (-oo, oo)}), (t, 0, oo), {u(x, 0): exp(-(x**2) / 2)}
)
PACKET = exp(-(x**2) / (2 * (1 + I * t))) / sqrt(1 + I * t)
SPEED = half + I * sqrt((coth(half) - half) * (half - tanh(half)))
EADY = Problem(
    g.diff(x, 2) - g,
    Box({x: (0, 1)}),
    conditions=[c * g.diff(x).subs(x, 0) + u(0), (c - 1) * g.diff(x).subs(x, 1) + u(1)],
    eigenvalue=c,
)
CASES = {
    "soliton": (NLS, [SOLITON], [conjugate(SOLITON)]),
    "packet": (FREE, [PACKET], [PACKET * sqrt(1 + I * t) / sqrt(1 - I * t)]),
    "conjugate": (
        Problem(g.diff(x) - conjugate(g), LINE, conditions={u(0): 1 + I}),
        [exp(x) + I * exp(-x)],
        [(1 + I) * exp(x)],
    ),
    "parts": (
        Problem(g.diff(x) - I * re(g) + im(g), LINE, conditions={u(0): I}),
        [I * exp(I * x)],
        [I * cos(x)],
    ),
    "parameter": (
        Problem(g.diff(x) - I * k * g, LINE, conditions={u(0): 1}),
        [exp(I * k * x)],
        [exp(I * Abs(k) * x)],
    ),
    "root of a constant": (
        Problem(g.diff(x, 2) - (1 + 2 * I) * g, Box({x: (0, oo)}), conditions={u(0): 1, u(oo): 0}),
        [exp(-sqrt(1 + 2 * I) * x)],
        [exp(-sqrt(1 - 2 * I) * x)],
    ),
    "root of a negative": (
        Problem(Eq(g**2, x), Box({x: (-2, -1)}), conditions={u(-1): I}),
        [sqrt(x)],
        [-sqrt(x)],
    ),
    "modulus of a root": (
        Problem(Eq(g, I * Abs(sqrt(x), evaluate=False) ** 2), LINE),
        [I * Abs(x)],
        [I * x],
    ),
    "delta": (
        Problem(g.diff(x, 2) + g - 2 * I * DiracDelta(x), LINE, conditions={u(1): exp(I)}),
        [Piecewise((exp(-I * x), x < 0), (exp(I * x), True))],
        [exp(I * x)],
    ),
    "eigenpair": (
        EADY,
        [sinh(x) - SPEED * cosh(x), SPEED],
        [sinh(x) - SPEED * cosh(x), conjugate(SPEED)],
    ),
}


@pytest.mark.parametrize("name", CASES)
def test_an_answer_is_proved_and_its_twin_refuted(name):
    problem, right, wrong = CASES[name]
    assert rule_on_any(problem, right, 1e-9, 60).verdict == "proved"
    assert rule_on_any(problem, wrong, 1e-9, 60).verdict == "refuted"


def test_zero_is_no_complex_eigenfunction():
    assert rule_on_any(EADY, [0 * x, SPEED], 1e-9, 20).verdict == "refuted"


def test_a_function_is_not_taken_for_real_beyond_its_range():
    problem = Problem(Eq(g, I * im(asin(x), evaluate=False)), Box({x: (2, 3)}))
    assert rule_on_any(problem, [0 * x], 1e-9, 20).verdict in ("refuted", "undecided")


def test_typed_formulas_and_the_labels_of_a_refutation():
    problem = Problem(g.diff(x) - I * g, LINE, conditions={u(0): 1})
    assert check(problem, "exp(I*x)").status == "proved"
    wrong = check(problem, "(1 + I)*exp(I*x)")
    assert "condition 1" in wrong.reason and list(wrong.residuals) == ["equation 1", "condition 1"]


def test_a_real_problem_takes_no_complex_answer():
    problem = Problem(g.diff(x, 2) + g, LINE, conditions={u(0): 1})
    assert rule_on_any(problem, [exp(I * x)], 1e-9, 20).verdict == "refuted"


STEPS = [exp, log, sin, tan, cosh, tanh, sqrt, Abs, conjugate, arg, sign, lambda z: z**-2]
STEPS += [lambda z: z ** Rational(-4, 3), lambda z: z ** (I + x), lambda z: z * (x - I) + half]


@settings(max_examples=25, derandomize=True, deadline=None)
@given(st.sampled_from([x, x + I / 3, I * x]), st.lists(st.sampled_from(STEPS), max_size=2))
def test_parts_and_values_agree_with_mpmath(expr, steps):
    for step in steps:
        expr = step(expr)
    space, points = CASES["parts"][0].space, np.array([[-0.7], [0.4]])
    wanted = [complex(expr.subs(x, Rational(str(point)))) for point in points[:, 0]]
    if np.isfinite(wanted).all():
        real, imaginary = (space.evaluate(part, points) for part in Splitter(space)(expr))
        assert real + 1j * imaginary == pytest.approx(wanted)
        assert space.evaluate(expr, points, True) == pytest.approx(wanted)
