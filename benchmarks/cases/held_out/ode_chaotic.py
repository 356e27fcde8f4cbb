"""A classical problem: the Lorenz system, on its attractor for ten units of time. The reference
is a Taylor series method in extended precision."""

from functools import cache

import numpy as np
from numpy.polynomial.polynomial import polyval
from sympy import Eq, Function, symbols
from sympy.utilities.lambdify import implemented_function

from symfex import Box, Problem

START, END = (-14, -15, 20), 10


def rates(u, v, w):
    return [10 * (v - u), 28 * u - v - u * w, u * v - 8 * w / 3]


def series(state, order):
    c = np.zeros((order + 1, 3), np.longdouble)
    c[0] = state
    u, v, w = c.T
    for n in range(order):
        u[n + 1] = 10 * (v[n] - u[n]) / (n + 1)
        v[n + 1] = (28 * u[n] - v[n] - u[: n + 1] @ w[n::-1]) / (n + 1)
        w[n + 1] = (u[: n + 1] @ v[n::-1] - 8 * w[n] / 3) / (n + 1)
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
unknowns = symbols("u v w", cls=Function)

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
