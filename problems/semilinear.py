"""Test case 3 of Huynh, Bao, Yang and Zytoon (arXiv 2604.22208), which gives no nu or mu."""

from sympy import Eq, Function, IndexedBase, Sum, Symbol, cos, exp

from symfex import Boundary, Box, Problem, laplacian

operators = "paper"


def problem(d=55, nu=1, mu=1):
    x, i, u = IndexedBase("x", shape=(d,)), Symbol("i", integer=True), Function("u")
    w = exp(Sum(cos(x[i]), (i, 0, d - 1)) / d)

    def operator(v):
        return -nu * laplacian(v, x) + mu * v + v**2

    return Problem(
        Eq(operator(u(x)), operator(w)),
        domain=Box({x: (-1, 1)}),
        conditions=[Boundary(Eq(u(x), w))],
        exact=w,
    )
