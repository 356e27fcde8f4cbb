"""A classical problem: a uniformly heated cube with cold walls, weakly singular along its edges.
The reference integrates a product of three cooling slabs over time, by the trapezoidal rule in
log t."""

from functools import cache

import numpy as np
from scipy.special import erfc
from sympy import Eq, Function, symbols
from sympy.utilities.lambdify import implemented_function

from symfex import Boundary, Box, Problem, laplacian


@cache
def rule(step):
    times = np.exp(np.arange(-32, 1, step))
    return times, step * times


def slab(x, t):
    """The temperature of a slab that starts at 1: by images early, by a sine series late."""
    if t < 0.02:
        n, width = np.arange(3)[:, None], 2 * np.sqrt(t)
        return 1 - ((-1) ** n * (erfc((n + x) / width) + erfc((n + 1 - x) / width))).sum(0)
    k = np.pi * np.arange(1, 17, 2)[:, None]
    return (4 / k * np.sin(k * x) * np.exp(-(k**2) * t)).sum(0)


def reference(x, y, z, step=0.25):
    return sum(w * slab(x, t) * slab(y, t) * slab(z, t) for t, w in zip(*rule(step), strict=True))


x, y, z = symbols("x y z")
u = Function("u")

problem = Problem(
    Eq(-laplacian(u(x, y, z), [x, y, z]), 1),
    domain=Box({x: (0, 1), y: (0, 1), z: (0, 1)}),
    conditions=[Boundary(Eq(u(x, y, z), 0))],
    exact=implemented_function("reference", reference)(x, y, z),
)
