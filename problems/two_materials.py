"""Two materials in series. Adapted, in its smallest form, from
https://fenicsproject.discourse.group/t/improve-accuracy-for-poisson-equation-with-subdomains/8582
"""

from sympy import Derivative, Eq, Function, Min, Piecewise, symbols

from symfex import Box, Problem

# Right: u(1) = 3/4
x = symbols("x")
u = Function("u")
problem = Problem(
    Derivative(Piecewise((1, x < 1), (3, True)) * u(x).diff(x), x),
    domain=Box({x: (0, 2)}),
    conditions=[Eq(u(0), 0), Eq(u(2), 1)],
    exact=Min(3 * x / 4, (2 + x) / 4),
)
