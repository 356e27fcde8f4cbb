"""Integral terms in equations, and integrals in formulas."""

import pytest
import sympy as sp
from sympy import Derivative, Eq, Heaviside, Integral, exp, pi, sqrt

from symfex import Box, Problem, check

pytestmark = pytest.mark.filterwarnings("ignore::symfex.SymfexWarning")

x, s, lam = sp.symbols("x s lam")
u, HALF, THIRD = sp.Function("u"), sp.S.Half, sp.Rational(1, 3)
U = u(x)


def line(equation, *conditions, **more):
    return Problem(equation, Box({x: (0, 1)}), conditions=list(conditions), **more)


def up_to(end, integrand):
    return Integral(integrand, (s, 0, end))


VOLTERRA = line(Eq(U, 1 + up_to(x, u(s))))
FREDHOLM = line(Eq(U, x + up_to(1, x * s * u(s))))
ABEL_SLOPE = line(Eq(Derivative(up_to(x, u(s) / sqrt(x - s)), x), 1))
# Its area is about 1, and its width 1e-8.
SPIKE = 10**8 * exp(-(10**32) * (s - THIRD) ** 4)

TRUE = {
    "volterra": lambda: (VOLTERRA, exp(x)),
    "fredholm": lambda: (FREDHOLM, 3 * x / 2),
    "leibniz at a singular end": lambda: (ABEL_SLOPE, 2 * sqrt(x) / pi),
    "kink in the kernel": lambda: (line(Eq(up_to(1, abs(x - s) * u(s)), x**2 - x + HALF)), 1),
}

FALSE = {
    "volterra, scaled": lambda: (VOLTERRA, 2 * exp(x)),
    "fredholm, integral left out": lambda: (FREDHOLM, x),
    "leibniz without its end term": lambda: (ABEL_SLOPE, 0),
    "pole in the range": lambda: (
        line(Eq(U, 1 / (x - HALF) ** 2 + 4 + up_to(1, u(s)))),
        (x - HALF) ** -2,
    ),
    "delta under the integral": lambda: (
        line(Eq(up_to(1, x * u(s).diff(s)), 0), u(0)),
        Heaviside(x - HALF),
    ),
    "spike in the kernel": lambda: (line(Eq(U, 1 + up_to(1, SPIKE * u(s)))), 1),
    "step that few points see": lambda: (
        line(Eq(U, 1 + up_to(1, 10**6 * Heaviside(s + x - 2 + THIRD**7) * u(s)))),
        1,
    ),
    "spike in an integral of the formula": lambda: (line(U.diff(x), u(0)), up_to(x, SPIKE)),
    "step in an integral of the formula": lambda: (
        line(U.diff(x), u(1)),
        up_to(1, Heaviside(s - x)),
    ),
    "zero eigenfunction": lambda: (
        line(Eq(lam * U, up_to(1, x * s * u(s))), eigenvalue=lam),
        [0, 1],
    ),
}


@pytest.mark.parametrize("name", TRUE)
def test_a_true_claim_is_proved(name):
    assert check(*TRUE[name](), time_limit=10).status == "proved"


def test_a_mild_integrand_needs_no_closed_form():
    kernel = abs(x - s) * exp(sp.sin(x * s)) / (1 + s**2)
    problem = line(Eq(U, 1 + up_to(1, kernel * u(s)) - up_to(1, kernel * u(s) ** 2)))
    assert check(problem, 1, time_limit=3)


@pytest.mark.parametrize("name", FALSE)
def test_a_false_claim_does_not_pass(name):
    result = check(*FALSE[name](), time_limit=10)
    assert not result and result.reason != "time ran out"
