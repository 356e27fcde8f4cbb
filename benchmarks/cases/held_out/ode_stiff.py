"""A classical problem: one relaxation cycle of the van der Pol oscillator, with two sharp jumps.
The reference is a Taylor series method in extended precision."""

from functools import cache

import numpy as np
from numpy.polynomial.polynomial import polyval
from sympy import Eq, Function, symbols
from sympy.utilities.lambdify import implemented_function

from symfex import Box, Problem

START, END, MU = (2, 0), 200, 100


def rates(u, v):
    return [v, MU * (1 - u**2) * v - u]


def series(state, order):
    c = np.zeros((order + 1, 2), np.longdouble)
    c[0] = state
    u, v = c.T
    square = np.zeros_like(u)
    for n in range(order):
        square[n] = u[: n + 1] @ u[n::-1]
        u[n + 1] = v[n] / (n + 1)
        v[n + 1] = (MU * (v[n] - square[: n + 1] @ v[n::-1]) - u[n]) / (n + 1)
    return c


@cache
def solution(order, tolerance):
    """The start of each step, and its Taylor coefficients by power, unknown and step."""
    time, state = np.longdouble(0), np.array(START, np.longdouble)
    starts, pieces = [], []
    while time < END:
        c = series(state, order)
        starts.append(time)
        pieces.append(c)
        step = min((tolerance / np.abs(c[n]).max()) ** (1 / n) for n in (order - 1, order))
        step = (time + step) - time
        time, state = time + step, polyval(step, c)
    return np.array(starts), np.stack(pieces, -1)


def reference(t, order=24, tolerance=1e-18):
    starts, pieces = solution(order, tolerance)
    t = np.asarray(t, np.longdouble)
    k = np.maximum(np.searchsorted(starts, t) - 1, 0)
    return polyval(t - starts[k], pieces[..., k], tensor=False).astype(float)


t = symbols("t")
unknowns = symbols("u v", cls=Function)

problem = Problem(
    [
        Eq(f(t).diff(t), rate)
        for f, rate in zip(unknowns, rates(*(f(t) for f in unknowns)), strict=True)
    ],
    domain=Box({t: (0, END)}),
    conditions=[Eq(f(0), value) for f, value in zip(unknowns, START, strict=True)],
    exact={
        f: implemented_function(f"reference_{f}", lambda t, k=k: reference(t)[k])(t)
        for k, f in enumerate(unknowns)
    },
)
