"""A classical problem: the Korteweg-de Vries equation of Zabusky and Kruskal, in which a cosine
breaks into solitons. The reference is a Fourier series, with an integrating factor and DOP853."""

from functools import cache

import numpy as np
from scipy.integrate import solve_ivp
from sympy import Eq, Function, Rational, cos, pi, symbols
from sympy.utilities.lambdify import implemented_function

from symfex import Box, Problem

DELTA = Rational(11, 500)


@cache
def solution(modes, tolerance):
    k = np.pi * np.arange(modes)
    speed = 1j * float(DELTA) ** 2 * k**3

    def rate(t, c):
        phase = np.exp(speed * t)
        v = np.fft.irfft(c * phase, 3 * modes, norm="forward")
        return -0.5j * k * np.fft.rfft(v**2, norm="forward")[:modes] / phase

    start = np.zeros(modes, complex)
    start[1] = 0.5
    path = solve_ivp(
        rate, (0, 1), start, "DOP853", rtol=tolerance, atol=tolerance / 10, dense_output=True
    )
    assert path.success
    return k[:, None], speed[:, None], path.sol


def reference(x, t, modes=144, tolerance=1e-12):
    k, speed, path = solution(modes, tolerance)
    x, t = np.broadcast_arrays(np.atleast_1d(x), np.asarray(t, float))
    return 2 * (path(t) * np.exp(speed * t + 1j * k * x)).real.sum(0)


x, t = symbols("x t")
u = Function("u")
f = u(x, t)

problem = Problem(
    Eq(f.diff(t) + f * f.diff(x) + DELTA**2 * f.diff(x, 3), 0),
    domain=Box({x: (0, 2)}),
    time=(t, 0, 1),
    conditions=[
        Eq(u(x, 0), cos(pi * x)),
        *(Eq(f.diff(x, n).subs(x, 0), f.diff(x, n).subs(x, 2)) for n in range(3)),
    ],
    exact=implemented_function("reference", reference)(x, t),
)
