"""A classical problem: a scalar that diffuses while a periodic array of vortices winds it up. The
reference is a double Fourier series with DOP853 steps, kept as a Chebyshev series in time."""

from functools import cache

import numpy as np
from numpy.polynomial import chebyshev
from scipy.integrate import solve_ivp
from sympy import Eq, Function, cos, pi, sin, symbols
from sympy.utilities.lambdify import implemented_function

from symfex import Box, Problem, laplacian

PECLET, END = 50, 3


@cache
def solution(n, degree, tolerance):
    k = np.fft.fftfreq(n, 1 / n)
    kx, ky = np.meshgrid(k, k, indexing="ij")
    x, y = 2 * np.pi * np.indices((n, n)) / n
    a, b = np.sin(x) * np.cos(y), -np.cos(x) * np.sin(y)
    factors = np.array([1j * kx, 1j * ky, -(kx**2 + ky**2)])

    def rate(_, v):
        dx, dy, second = np.fft.ifft2(factors * np.fft.fft2(v.reshape(n, n))).real
        return (second / PECLET - a * dx - b * dy).ravel()

    nodes = chebyshev.chebpts2(degree + 1)
    path = solve_ivp(
        rate,
        (0, END),
        (np.cos(x) + np.sin(y) / 2).ravel(),
        "DOP853",
        t_eval=END * (nodes + 1) / 2,
        rtol=tolerance,
        atol=tolerance,
        max_step=1 / n,
    )
    assert path.success
    c = chebyshev.chebfit(nodes, path.y.T, degree).reshape(-1, n, n)
    return k, np.fft.fft2(c, norm="forward")


def reference(x, y, t, n=96, degree=36, tolerance=1e-12):
    k, c = solution(n, degree, tolerance)
    x, y, t = np.broadcast_arrays(np.atleast_1d(x), y, t)
    across, along = np.exp(1j * np.outer(x, k)), np.exp(1j * np.outer(y, k))
    terms = np.array([(across @ layer * along).real.sum(1) for layer in c])
    return chebyshev.chebval(2 * t / END - 1, terms, tensor=False)


x, y, t = symbols("x y t")
u = Function("u")
f = u(x, y, t)

problem = Problem(
    Eq(
        f.diff(t) + sin(x) * cos(y) * f.diff(x) - cos(x) * sin(y) * f.diff(y),
        laplacian(f, [x, y]) / PECLET,
    ),
    domain=Box({x: (0, 2 * pi), y: (0, 2 * pi)}),
    time=(t, 0, END),
    conditions=[
        Eq(u(x, y, 0), cos(x) + sin(y) / 2),
        *(
            Eq(f.diff(s, n).subs(s, 0), f.diff(s, n).subs(s, 2 * pi))
            for s in (x, y)
            for n in range(2)
        ),
    ],
    exact=implemented_function("reference", reference)(x, y, t),
)
