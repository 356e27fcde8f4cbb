"""A classical problem: modulational instability in the focusing nonlinear Schrodinger equation,
in real and imaginary parts. The reference is a Fourier series, with an integrating factor and
DOP853."""

from functools import cache

import numpy as np
from scipy.integrate import solve_ivp
from sympy import Eq, Function, cos, pi, symbols
from sympy.utilities.lambdify import implemented_function

from symfex import Box, Problem

END = 5


@cache
def solution(n, tolerance):
    k = np.fft.fftfreq(n, 1 / n)
    speed = -0.5j * k**2

    def rate(t, c):
        phase = np.exp(speed * t)
        h = np.fft.ifft(c * phase, norm="forward")
        return 1j * np.fft.fft(np.abs(h) ** 2 * h, norm="forward") / phase

    start = np.zeros(n, complex)
    start[[0, 1, -1]] = 1, 0.1, 0.1
    path = solve_ivp(
        rate, (0, END), start, "DOP853", rtol=tolerance, atol=tolerance / 10, dense_output=True
    )
    assert path.success
    return k[:, None], speed[:, None], path.sol


def reference(x, t, n=128, tolerance=1e-12):
    k, speed, path = solution(n, tolerance)
    x, t = np.broadcast_arrays(np.atleast_1d(x), np.asarray(t, float))
    h = (path(t) * np.exp(speed * t + 1j * k * x)).sum(0)
    return np.array([h.real, h.imag])


x, t = symbols("x t")
u, v = symbols("u v", cls=Function)
f, g = u(x, t), v(x, t)

problem = Problem(
    [
        Eq(f.diff(t) + g.diff(x, 2) / 2 + (f**2 + g**2) * g, 0),
        Eq(g.diff(t) - f.diff(x, 2) / 2 - (f**2 + g**2) * f, 0),
    ],
    domain=Box({x: (-pi, pi)}),
    time=(t, 0, END),
    conditions=[
        Eq(u(x, 0), 1 + cos(x) / 5),
        Eq(v(x, 0), 0),
        *(
            Eq(h.diff(x, n).subs(x, -pi), h.diff(x, n).subs(x, pi))
            for h in (f, g)
            for n in range(2)
        ),
    ],
    exact={
        h: implemented_function(f"reference_{h}", lambda x, t, k=k: reference(x, t)[k])(x, t)
        for k, h in enumerate((u, v))
    },
)
