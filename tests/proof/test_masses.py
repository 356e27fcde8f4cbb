"""Deltas in the data of a condition, met by kernels and by waves."""

import pytest
import sympy as sp
from sympy import DiracDelta, Eq, Heaviside, Piecewise, exp, oo, pi, sqrt

from symfex import Box, Problem, check

pytestmark = pytest.mark.filterwarnings("ignore::symfex.SymfexWarning")

x, y, t = sp.symbols("x y t")
u = sp.Function("u")
V, W, DELTA, LINE = u(x, t), u(x, y), DiracDelta(x), Box({x: (-oo, oo)})
KERNEL, POISSON = exp(-(x**2) / (4 * t)) / sqrt(4 * pi * t), y / (pi * (x**2 + y**2))
CONE, START, SPEED = (Heaviside(x + t) - Heaviside(x - t)) / 2, u(x, 0), V.diff(t).subs(t, 0)


def heat(data, read=START):
    return Problem(V.diff(t) - V.diff(x, 2), LINE, (t, 0, oo), [Eq(read, data)])


def half_plane(data):
    domain = Box({x: (-oo, oo), y: (0, oo)})
    return Problem(W.diff(x, 2) + W.diff(y, 2), domain, conditions=[Eq(u(x, 0), data)])


def struck(data, read=SPEED):
    return Problem(V.diff(t, 2) - V.diff(x, 2), LINE, (t, 0, oo), [u(x, 0), Eq(read, data)])


def capped(value):
    """It is 0 wherever the value is large, so it takes no delta."""
    return value * Piecewise((1, value < 5), (0, True))


def shifted(value):
    return value + Piecewise((1, value > 0), (0, True))


TRUE = {
    "heat kernel": lambda: (heat(DELTA), KERNEL),
    "scaled delta and a constant": lambda: (heat(DiracDelta(2 * x) + 1), KERNEL / 2 + 1),
    "poisson kernel": lambda: (half_plane(DELTA), POISSON),
    "struck string": lambda: (struck(DELTA), CONE),
}

FALSE = {
    "twice the mass": lambda: (heat(DELTA), 2 * KERNEL),
    "mass elsewhere": lambda: (heat(DiracDelta(x - 1)), KERNEL),
    "second mass missing": lambda: (heat(DELTA + DiracDelta(x - 50)), KERNEL),
    "hidden dipole": lambda: (heat(DELTA), KERNEL + KERNEL.diff(x)),
    "poisson, hidden dipole": lambda: (half_plane(DELTA), POISSON + POISSON.diff(x)),
    "struck twice as hard": lambda: (struck(DELTA), 2 * CONE),
    "struck with no data": lambda: (struck(0), CONE),
    "condition switched by the unknown": lambda: (heat(DELTA + 1, shifted(u(x, 0))), KERNEL + 1),
    "speed capped by itself": lambda: (struck(DELTA, capped(SPEED)), CONE),
    "speed switched by itself": lambda: (struck(DELTA, shifted(SPEED)), CONE + t),
}


@pytest.mark.parametrize("name", TRUE)
def test_a_true_claim_is_proved(name):
    assert check(*TRUE[name](), time_limit=10).status == "proved"


@pytest.mark.parametrize("name", FALSE)
def test_a_false_claim_does_not_pass(name):
    result = check(*FALSE[name](), time_limit=10)
    assert not result and result.reason != "time ran out"
