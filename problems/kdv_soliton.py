"""A soliton of the Korteweg-de Vries equation. Adapted from SciML/MethodOfLines.jl."""

from sympy import Eq, Function, cosh, symbols

from symfex import Boundary, Box, Problem

x, t = symbols("x t")
u = Function("u")
soliton = 1 / (2 * cosh((x - t) / 2) ** 2)

problem = Problem(
    Eq(u(x, t).diff(t) + 6 * u(x, t) * u(x, t).diff(x) + u(x, t).diff(x, 3), 0),
    domain=Box({x: (-10, 10)}),
    time=(t, 0, 1),
    conditions=[
        Eq(u(x, 0), soliton.subs(t, 0)),
        Boundary(Eq(u(x, t), soliton)),
        Eq(u(x, t).diff(x).subs(x, 10), soliton.diff(x).subs(x, 10)),
    ],
    exact=soliton,
)
