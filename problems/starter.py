"""A starter problem: heat in a rod. Edit it, then run `symfex solve` on this file."""

from sympy import Eq, Function, pi, sin, symbols

from symfex import Boundary, Box, Problem


# Arguments with defaults can be changed from the command line: --set nu=0.1
def problem(nu=0.4):
    x, t = symbols("x t")
    u = Function("u")  # Every undefined function is an unknown.
    return Problem(
        Eq(u(x, t).diff(t), nu * u(x, t).diff(x, 2)),  # A list of equations makes a system.
        domain=Box({x: (0, 1)}),  # Or Ball([x, y]), or Region(box, x**2 + y**2 > 1).
        time=(t, 0, 1),  # Leave this out for a steady problem.
        conditions=[
            Eq(u(x, 0), sin(pi * x)),  # Fix an argument for an initial value or one face.
            Boundary(Eq(u(x, t), 0)),  # The whole boundary; where=Eq(x, 0) picks a part.
            # An insulated end would be: Eq(u(x, t).diff(x).subs(x, 1), 0)
        ],
    )
