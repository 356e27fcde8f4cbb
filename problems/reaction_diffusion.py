"""Test case 2 of Huynh, Bao, Yang and Zytoon (arXiv 2604.22208), which gives no nu or mu."""

from sympy import Eq, Function, IndexedBase, Sum, Symbol

from symfex import Boundary, Box, Problem, laplacian

operators = "paper"


def problem(d=60, nu=1, mu=1):
    x, i, u = IndexedBase("x", shape=(d,)), Symbol("i", integer=True), Function("u")
    w = Sum(x[i] ** 3, (i, 0, d - 1))
    return Problem(
        Eq(
            -nu * laplacian(u(x), x) + mu * u(x), Sum(mu * x[i] ** 3 - 6 * nu * x[i], (i, 0, d - 1))
        ),
        domain=Box({x: (0, 1)}),
        conditions=[Boundary(Eq(u(x), w))],
        exact=w,
    )
