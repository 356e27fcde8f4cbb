"""Steady Navier-Stokes flow behind a grid. Posed in lululxvi/deepxde."""

from sympy import Eq, Function, Rational, cos, exp, pi, sin, sqrt, symbols

from symfex import Boundary, Box, Problem, laplacian


def problem(reynolds=20):
    x, y = symbols("x y")
    u, v, p = symbols("u v p", cls=Function)
    rate = Rational(reynolds) / 2 - sqrt(Rational(reynolds) ** 2 / 4 + 4 * pi**2)
    exact = {
        u: 1 - exp(rate * x) * cos(2 * pi * y),
        v: rate / (2 * pi) * exp(rate * x) * sin(2 * pi * y),
        p: (1 - exp(2 * rate * x)) / 2,
    }

    def momentum(f, along):
        transport = u(x, y) * f.diff(x) + v(x, y) * f.diff(y)
        return Eq(transport + p(x, y).diff(along), laplacian(f, [x, y]) / reynolds)

    return Problem(
        [momentum(u(x, y), x), momentum(v(x, y), y), Eq(u(x, y).diff(x) + v(x, y).diff(y), 0)],
        domain=Box({x: (-0.5, 1), y: (-0.5, 1.5)}),
        conditions=[
            Boundary(Eq(u(x, y), exact[u])),
            Boundary(Eq(v(x, y), exact[v])),
            Eq(p(1, y), exact[p].subs(x, 1)),
        ],
        exact=exact,
    )
