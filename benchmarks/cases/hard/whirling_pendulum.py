"""Adapted from https://github.com/sympy/sympy/issues/26067"""

import numpy as np
from scipy.integrate import solve_ivp
from sympy import *
from sympy.utilities.lambdify import implemented_function

from symfex import Boundary, Box, Problem

path = solve_ivp(
    lambda t, s: [s[1], 10 + (np.pi / 2 - s[0]) / 4 - s[1] - 10 * np.sin(s[0])],
    (0, 10),
    [np.pi / 8, 0],
    method="DOP853",
    rtol=1e-13,
    atol=1e-13,
    dense_output=True,
).sol
t = symbols("t")
q = Function("q", real=True)(t)
problem = Problem(
    Eq(q.diff(t, 2) + q.diff(t) + 10 * sin(q), 10 + 0.25 * (pi / 2 - q)),
    domain=Box({t: (0, 10)}),
    conditions=[Eq(q.subs(t, 0), pi / 8), Eq(q.diff(t).subs(t, 0), 0)],
    exact=implemented_function("reference", lambda t: path(t)[0])(t),
)
