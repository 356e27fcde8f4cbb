"""Test case 1 of Huynh, Bao, Yang and Zytoon (arXiv 2604.22208)."""

from sympy import Eq, Function, IndexedBase, Sum, Symbol

from symfex import Boundary, Box, Problem, laplacian

operators = "paper"


def problem(d=60):
    x, i, u = IndexedBase("x", shape=(d,)), Symbol("i", integer=True), Function("u")
    r2 = Sum(x[i] ** 2, (i, 0, d - 1))
    w = r2 / 2
    return Problem(
        Eq(-laplacian(u(x), x), -d),
        domain=Box({x: (-1, 1)}),
        conditions=[Boundary(Eq(u(x), w))],
        exact=w,
    )
