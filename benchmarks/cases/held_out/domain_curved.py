"""A classical problem: convection and diffusion in a disc, with a turning wind and a layer along
the curved outflow wall. The reference is Chebyshev-Fourier collocation in polar coordinates."""

from functools import cache

import numpy as np
from numpy.polynomial import chebyshev
from scipy import linalg, sparse
from sympy import Eq, Function, symbols
from sympy.utilities.lambdify import implemented_function

from symfex import Ball, Boundary, Problem, laplacian

PECLET = 20


@cache
def solution(rings, angles):
    """The nodes lie along whole diameters, so the centre needs no condition."""
    n = 2 * rings + 1
    nodes = np.cos(np.pi * np.arange(n + 1) / n)
    modal = np.linalg.inv(chebyshev.chebvander(nodes, n))
    k = np.fft.fftfreq(angles, 1 / angles)
    opposite = np.roll(np.eye(angles), angles // 2, 0)

    def radial(order):
        d = chebyshev.chebval(nodes[1 : rings + 1], chebyshev.chebder(modal, order)).T
        near, far = d[:, 1 : rings + 1], d[:, -2:rings:-1]
        return sparse.kron(near, np.eye(angles), "csr") + sparse.kron(far, opposite, "csr")

    def angular(order):
        d = linalg.circulant(np.fft.ifft((1j * k) ** order).real)
        return sparse.kron(np.eye(rings), d, "csr")

    r = np.repeat(nodes[1 : rings + 1], angles)
    turn = np.tile(np.exp(2j * np.pi * np.arange(angles) / angles), rings)
    wind, times = 1 / turn + 1j * r, sparse.diags_array
    matrix = (
        -(radial(2) + times(r**-2) @ angular(2)) / PECLET
        + times(wind.real - 1 / (PECLET * r)) @ radial(1)
        + times(wind.imag / r) @ angular(1)
    )
    half = np.linalg.solve(matrix.toarray(), np.ones(len(r))).reshape(rings, angles)
    values = np.pad(np.vstack([half, half[::-1] @ opposite]), ((1, 1), (0, 0)))
    return k, modal @ np.fft.fft(values, norm="forward")


def reference(x, y, rings=36, angles=96):
    k, c = solution(rings, angles)
    z = np.atleast_1d(x + 1j * np.asarray(y))
    waves = np.exp(1j * np.angle(z)[:, None] * k)
    return (chebyshev.chebvander(np.abs(z), len(c) - 1) @ c * waves).real.sum(1)


x, y = symbols("x y")
u = Function("u")
f = u(x, y)

problem = Problem(
    Eq(-laplacian(f, [x, y]) / PECLET + (1 - y) * f.diff(x) + x * f.diff(y), 1),
    domain=Ball([x, y]),
    conditions=[Boundary(Eq(f, 0))],
    exact=implemented_function("reference", reference)(x, y),
)
