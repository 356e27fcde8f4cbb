"""Formulas that hold for most values or points, and true ones that need a limit."""

import pytest
import sympy as sp
from sympy import Eq, Heaviside, exp, log, oo, sin, sqrt, tanh

from symfex import Box, Problem, check

x, t, a, end = sp.symbols("x t a end")
c, k = sp.Symbol("c", nonnegative=True), sp.Symbol("k", positive=True)
u = sp.Function("u")


def tending_to(level, formula, start=0):
    """The formula solves the equation and the finite condition, so only the limit is in doubt."""
    conditions = {u(start): formula.subs(x, start), u(oo): level}
    problem = Problem(Eq(u(x).diff(x), formula.diff(x)), Box({x: (start, oo)}), ics=conditions)
    return problem, formula


def in_time(level, formula):
    equation = Eq(u(x, t).diff(t), formula.diff(t))
    conditions = {u(x, 0): formula.subs(t, 0), u(x, oo): level}
    return Problem(equation, Box({x: (-1, 1)}), (t, 0, oo), conditions), formula


def switched_on(switch):
    return Problem(Eq(u(x).diff(x), switch), Box({x: (1, 2)}), ics={u(1): 1}), x


FALSE = {
    "no decay at c = 0": lambda: tending_to(0, 1 / (1 + c * x)),
    "no decay at k = 1": lambda: tending_to(0, 1 / sqrt(1 + (k - 1) ** 2 * x)),
    "no growth from zero": lambda: tending_to(1, c / (c + exp(-x))),
    "no decay at a = 0": lambda: tending_to(0, 1 / sp.cosh(a * x)),
    "a swing that stays": lambda: tending_to(0, sqrt(x) * sp.besselj(0, x), 1),
    "a wave that stays": lambda: tending_to(0, sin(x) * (1 + exp(-x))),
    "no decay at x = 0": lambda: in_time(0, exp(-(x**2) * t)),
    "no rise at x = 0": lambda: in_time(1, tanh(x**2 * t)),
    "a switch that is flat at c = 0": lambda: switched_on(Heaviside(exp(c * x) - 1)),
    "a switch that is flat at c = a = 0": lambda: switched_on(Heaviside(c * x + a**2)),
    "a sign that is flat at c = 0": lambda: switched_on(sp.sign(log(1 + c * x))),
}
TRUE = {
    "a damped wave": lambda: tending_to(0, x * exp(-k * x) * sin(a * x)),
    "a logistic curve": lambda: tending_to(1, 1 / (1 + exp(-k * x))),
    "a soliton": lambda: tending_to(0, x / sp.cosh(k * x) ** 2),
    "Bessel's K": lambda: tending_to(0, sp.besselk(0, k * x), 1),
    "Bessel's Y": lambda: tending_to(0, sp.bessely(0, x), 1),
    "Airy's Ai": lambda: tending_to(0, sp.airyai(x)),
    "the sine integral": lambda: tending_to(sp.pi / 2, sp.Si(x), 1),
    "Lambert's W": lambda: (
        Problem(Eq(u(x).diff(x), -u(x) / (1 + u(x))), Box({x: (0, 1)}), ics={u(0): k}),
        sp.LambertW(k * exp(k - x)),
    ),
    "an end with no sign": lambda: (
        Problem(u(x).diff(x, 2) + a, Box({x: (0, end)}), ics=[u(0), u(x).diff(x).subs(x, end)]),
        a * x * (2 * end - x) / 2,
    ),
}


@pytest.mark.parametrize("name", FALSE)
def test_an_exception_spoils_the_proof(name):
    assert not check(*FALSE[name](), time_limit=10)


@pytest.mark.parametrize("name", TRUE)
def test_true_formulas_are_proved(name):
    assert check(*TRUE[name]()).status == "proved"
