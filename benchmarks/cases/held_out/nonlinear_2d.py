"""A classical problem: Bratu's equation on the square, not far from its fold. NOT UNIQUE: it has
two solutions, and the reference is the lower, stable one; judge the other by its residual. The
reference is Chebyshev collocation, by fixed-point iteration from zero."""

from functools import cache

import numpy as np
from numpy.polynomial import chebyshev
from sympy import Eq, Function, exp, symbols
from sympy.utilities.lambdify import implemented_function

from symfex import Boundary, Box, Problem, laplacian


@cache
def solution(degree):
    nodes = chebyshev.chebpts2(degree + 1)
    modal = np.linalg.inv(chebyshev.chebvander(nodes, degree))
    second = 4 * chebyshev.chebval(nodes, chebyshev.chebder(modal, 2)).T[1:-1, 1:-1]
    roots, vectors = np.linalg.eig(-second)
    inverse = np.linalg.inv(vectors)
    v = np.zeros_like(second)
    for _ in range(150):
        source = inverse @ (6 * np.exp(v)) @ inverse.T
        v = (vectors @ (source / np.add.outer(roots, roots)) @ vectors.T).real
    return modal @ np.pad(v, 1) @ modal.T


def reference(x, y, degree=160):
    across, along = (chebyshev.chebvander(2 * np.asarray(s) - 1, degree) for s in (x, y))
    return (across @ solution(degree) * along).sum(1)


x, y = symbols("x y")
u = Function("u")

problem = Problem(
    Eq(laplacian(u(x, y), [x, y]) + 6 * exp(u(x, y)), 0),
    domain=Box({x: (0, 1), y: (0, 1)}),
    conditions=[Boundary(Eq(u(x, y), 0))],
    exact=implemented_function("reference", reference)(x, y),
)
