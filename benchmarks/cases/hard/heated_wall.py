"""Adapted from https://github.com/SciML/MethodOfLines.jl/issues/314"""

import numpy as np
from sympy import *
from sympy.utilities.lambdify import implemented_function

from symfex import Boundary, Box, Problem


def reference(t, x):
    k = np.arange(1, 1500)[:, None] * np.pi
    return 300 + 5e4 * (
        t + x**2 / 2 - x + 1 / 3 - 2 * (np.cos(k * x) * np.exp(-k * k * t) / k**2).sum(0)
    )


t, x = symbols("t x")
u = Function("u")
problem = Problem(
    Eq(u(t, x).diff(t), u(t, x).diff(x, 2)),
    domain=Box({x: (0, 1)}),
    time=(t, 0, 1),
    conditions=[
        Eq(u(0, x), 300),
        Eq(u(t, x).diff(x).subs(x, 0), -5e4),
        Eq(u(t, x).diff(x).subs(x, 1), 0),
    ],
    exact=implemented_function("reference", reference)(t, x),
)
