"""Give the search a TN operator made from a function that has no SymPy formula here."""

from scipy.special import dawsn
from sympy import Eq, Function, IndexedBase, Sum, Symbol
from sympy.utilities.lambdify import implemented_function

import symfex

d = 20
x, i, u = IndexedBase("x", shape=(d,)), Symbol("i", integer=True), Function("u")
boundary = implemented_function("g", lambda points: dawsn(points).sum(1))
# Dawson's integral F has F'' = (4 y**2 - 2) F - 2 y.
curvature = implemented_function("c", lambda y: (4 * y**2 - 2) * dawsn(y) - 2 * y)
problem = symfex.Problem(
    Eq(symfex.laplacian(u(x), x), Sum(curvature(x[i]), (i, 0, d - 1))),
    domain=symfex.Box({x: (0, 1)}),
    conditions=[symfex.Boundary(Eq(u(x), boundary(x)))],
    exact=boundary(x),
)

solution = symfex.solve(problem, operators=[symfex.TN(dawsn, name="dawson")], lift=False)
print(solution.status, solution.expr)

assert solution.relative_l2_error < 1e-10
