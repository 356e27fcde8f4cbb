"""A classical problem: the lowest mode of the L-shaped membrane. The reference is the method of
particular solutions: Bessel functions about the reentrant corner, fitted on the outer sides. It
is scaled to 1 at (-1/2, 1/2); the problem leaves the scale free."""

from functools import cache

import numpy as np
from scipy.special import jv
from sympy import Eq, Function, Max, symbols
from sympy.utilities.lambdify import implemented_function

from symfex import Boundary, Box, Problem, Region, laplacian

EIGENVALUE = 9.6397238440219


def particular(z, terms):
    """Those that vanish on both sides of the corner and are even about its bisector."""
    orders = 2 / 3 * np.array([j for j in range(1, 3 * terms, 2) if j % 3])
    z, k = z[:, None], np.sqrt(EIGENVALUE)
    angle = np.angle(z / (-1 + 1j))
    return jv(orders, k * np.abs(z)) / jv(orders + 1, k) * np.cos(orders * angle)


@cache
def solution(terms):
    s = (1 + np.cos(np.linspace(0, np.pi, 6 * terms))) / 2
    wall = particular(np.r_[1 + 1j * s, 2 * s - 1 + 1j], terms)
    size = np.abs(wall).max(0)
    c = np.r_[1, np.linalg.lstsq(wall[:, 1:] / size[1:], -wall[:, 0], rcond=1e-15)[0] / size[1:]]
    return c / (particular(np.array([-0.5 + 0.5j]), terms) @ c)


def reference(x, y, terms=36):
    return particular(np.atleast_1d(x + 1j * np.asarray(y)), terms) @ solution(terms)


x, y, lam = symbols("x y lam")
u = Function("u")

problem = Problem(
    Eq(-laplacian(u(x, y), [x, y]), lam * u(x, y)),
    domain=Region(Box({x: (-1, 1), y: (-1, 1)}), Max(-x, y) > 0),
    conditions=[Boundary(Eq(u(x, y), 0))],
    eigenvalue=lam,
    exact=implemented_function("reference", reference)(x, y),
)
