"""A classical problem: Poisson's equation on a square plate with a round hole off its centre. The
reference is a least-squares fit on the boundary by harmonic functions: powers, a Laurent series
about the hole, and the singular term of each corner."""

from functools import cache

import numpy as np
from sympy import Eq, Function, Rational, symbols
from sympy.utilities.lambdify import implemented_function

from symfex import Boundary, Box, Problem, Region, laplacian

A, B, RADIUS = Rational(3, 10), Rational(1, 5), Rational(7, 20)
CENTRE, CORNERS = complex(A, B), np.array([1 + 1j, -1 + 1j, -1 - 1j, 1 - 1j])


def harmonics(z, degree):
    z, n = z[:, None], np.arange(1, degree + 1)
    w = 1 - z / CORNERS
    corner = w**2 * np.log(np.where(w == 0, 1, w))
    terms = np.hstack([(z / 2**0.5) ** n, (float(RADIUS) / (z - CENTRE)) ** n, corner])
    return np.hstack([np.ones(z.shape), np.log(np.abs(z - CENTRE)), terms.real, terms.imag])


@cache
def solution(degree):
    side = 1 + 1j * np.cos(np.linspace(0, np.pi, 4 * degree))
    circle = np.exp(2j * np.pi * np.arange(4 * degree) / (4 * degree))
    z = np.r_[side, 1j * side, -side, -1j * side, CENTRE + float(RADIUS) * circle]
    return np.linalg.lstsq(harmonics(z, degree), np.abs(z) ** 2 / 4, rcond=1e-15)[0]


def reference(x, y, degree=100):
    z = np.atleast_1d(x + 1j * np.asarray(y))
    return harmonics(z, degree) @ solution(degree) - np.abs(z) ** 2 / 4


x, y = symbols("x y")
u = Function("u")

problem = Problem(
    Eq(-laplacian(u(x, y), [x, y]), 1),
    domain=Region(Box({x: (-1, 1), y: (-1, 1)}), (x - A) ** 2 + (y - B) ** 2 > RADIUS**2),
    conditions=[Boundary(Eq(u(x, y), 0))],
    exact=implemented_function("reference", reference)(x, y),
)
