"""A classical problem: a pinned beam under a uniform load and axial compression."""

from sympy import Eq, Function, cos, pi, sqrt, symbols

from symfex import Boundary, Box, Problem

x = symbols("x")
u = Function("u")
EI, P, q, L = symbols("EI P q L", positive=True)
k = sqrt(P / EI)

problem = Problem(
    Eq(EI * u(x).diff(x, 4) + P * u(x).diff(x, 2), q),
    domain=Box({x: (0, L)}),
    conditions=[Boundary(Eq(u(x), 0)), Boundary(Eq(u(x).diff(x, 2), 0))],
    assume=[pi**2 * EI > P * L**2],
    exact=q * EI / P**2 * (cos(k * (x - L / 2)) / cos(k * L / 2) - 1) - q * x * (L - x) / (2 * P),
)
