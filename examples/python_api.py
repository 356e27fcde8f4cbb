"""State a problem in Python, solve it, and use the result."""

from sympy import Eq, Function, cos, exp, pi, symbols

import symfex

x, t = symbols("x t")
u = Function("u")
problem = symfex.Problem(
    Eq(u(x, t).diff(t), u(x, t).diff(x, 2)),
    domain=symfex.Box({x: (0, pi)}),
    time=(t, 0, 1),
    conditions=[
        Eq(u(x, 0), 1 + cos(2 * x)),
        symfex.Boundary(Eq(symfex.normal_derivative(u(x, t)), 0)),
    ],
)

solution = symfex.solve(problem, seed=0)
print(solution.status, solution.expr)
print(solution([[0.0, 0.0], [1.0, 0.5]]))
print(symfex.check(problem, 1 + exp(-t) * cos(2 * x)))

assert solution.expr == 1 + exp(-4 * t) * cos(2 * x)
