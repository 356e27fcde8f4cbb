"""The radial modes of a drum of radius a, as one family in n."""

from sympy import Eq, Function, Symbol, symbols

from symfex import Box, Problem

r, lam = symbols("r lam")
a, n = Symbol("a", positive=True), Symbol("n", integer=True, positive=True)
u = Function("u")

problem = Problem(
    Eq(-u(r).diff(r, 2) - u(r).diff(r) / r, lam * u(r)),
    domain=Box({r: (0, a)}),
    conditions=[Eq(u(a), 0)],
    eigenvalue=lam,
    mode=n,
)
