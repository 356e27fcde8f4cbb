"""Problems with no closed form, and references from SciPy or from series."""

import numpy as np
from scipy.integrate import solve_bvp, solve_ivp
from scipy.special import ive
from sympy import Eq, Function, cos, exp, pi, sin, sinh, symbols
from sympy.utilities.lambdify import implemented_function

from symfex import Boundary, Box, Problem, laplacian

x, y, t = symbols("x y t")
u = Function("u")


def van_der_pol():
    path = solve_ivp(
        lambda _, s: [s[1], (1 - s[0] ** 2) * s[1] - s[0]],
        (0, 8),
        [2, 0],
        "DOP853",
        rtol=1e-13,
        atol=1e-13,
        dense_output=True,
    )
    f = u(t)
    conditions = [Eq(u(0), 2), Eq(f.diff(t).subs(t, 0), 0)]
    exact = implemented_function("reference", lambda t: path.sol(t)[0])(t)
    return Problem(
        f.diff(t, 2) - (1 - f**2) * f.diff(t) + f,
        Box({t: (0, 8)}),
        conditions=conditions,
        exact=exact,
    )


def troesch():
    grid = np.linspace(0, 1, 400)
    path = solve_bvp(
        lambda _, s: [s[1], 3 * np.sinh(3 * s[0])],
        lambda a, b: [a[0], b[0] - 1],
        grid,
        [grid, grid],
        tol=1e-10,
        max_nodes=10**5,
    )
    exact = implemented_function("reference", lambda x: path.sol(x)[0])(x)
    return Problem(
        Eq(u(x).diff(x, 2), 3 * sinh(3 * u(x))),
        Box({x: (0, 1)}),
        conditions=[Eq(u(0), 0), Eq(u(1), 1)],
        exact=exact,
    )


def viscous_burgers():
    """The Cole-Hopf series."""
    nu, n = 0.1, np.arange(1, 60)[:, None]

    def reference(x, t):
        modes = ive(n, 1 / (2 * np.pi * nu)) * np.exp(-((n * np.pi) ** 2) * nu * t)
        below = ive(0, 1 / (2 * np.pi * nu)) + 2 * (modes * np.cos(n * np.pi * x)).sum(0)
        return 4 * np.pi * nu * (n * modes * np.sin(n * np.pi * x)).sum(0) / below

    f = u(x, t)
    conditions = [Eq(u(x, 0), sin(pi * x)), Boundary(Eq(f, 0))]
    exact = implemented_function("reference", reference)(x, t)
    return Problem(
        f.diff(t) + f * f.diff(x) - nu * f.diff(x, 2),
        Box({x: (0, 1)}),
        (t, 0, 1),
        conditions,
        exact=exact,
    )


def insulated_rod():
    """exp(cos x) is a cosine series with Bessel coefficients."""
    n = np.arange(40)[:, None]

    def reference(x, t):
        return (np.where(n, 2, 1) * np.e * ive(n, 1) * np.exp(-(n**2) * t / 2) * np.cos(n * x)).sum(
            0
        )

    f = u(x, t)
    conditions = [Eq(u(x, 0), exp(cos(x))), Boundary(Eq(f.diff(x), 0))]
    exact = implemented_function("reference", reference)(x, t)
    return Problem(
        f.diff(t) - f.diff(x, 2) / 2, Box({x: (0, pi)}), (t, 0, 1), conditions, exact=exact
    )


def heated_plate():
    """A sine series for a parabola of temperature along one edge."""
    k = np.pi * np.arange(1, 3000, 2)[:, None]

    def reference(x, y):
        decay = (np.exp(k * (y - 1)) - np.exp(-k * (y + 1))) / (1 - np.exp(-2 * k))
        return (8 / k**3 * np.sin(k * x) * decay).sum(0)

    conditions = [Eq(u(x, 1), x * (1 - x)), Eq(u(x, 0), 0), Eq(u(0, y), 0), Eq(u(1, y), 0)]
    exact = implemented_function("reference", reference)(x, y)
    return Problem(
        laplacian(u(x, y), [x, y]), Box({x: (0, 1), y: (0, 1)}), conditions=conditions, exact=exact
    )


PROBLEMS = {
    make.__name__: make
    for make in (van_der_pol, troesch, viscous_burgers, insulated_rod, heated_plate)
}
