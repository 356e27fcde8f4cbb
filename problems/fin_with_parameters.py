"""A cooling fin of length L with an insulated tip. Its base is T above the air's temperature."""

from sympy import Eq, Function, cosh, symbols

from symfex import Box, Problem

x, T = symbols("x T")
L, m = symbols("L m", positive=True)
u = Function("u")

problem = Problem(
    Eq(u(x).diff(x, 2), m**2 * u(x)),
    domain=Box({x: (0, L)}),
    conditions=[Eq(u(0), T), Eq(u(x).diff(x).subs(x, L), 0)],
    exact=T * cosh(m * (L - x)) / cosh(m * L),
)
