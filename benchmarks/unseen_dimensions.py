"""Model-written problems in many dimensions, of the kinds that neural solvers are shown on.

They were written before any was run. `WHOLE_SPACE` has each problem's value at `near`.
"""

import numpy as np
from scipy.integrate import quad, solve_ivp
from scipy.stats import norm
from sympy import (
    Derivative,
    Eq,
    Function,
    IndexedBase,
    Max,
    Min,
    Rational,
    Sum,
    Symbol,
    cos,
    exp,
    log,
    oo,
    pi,
    prod,
    sin,
    sqrt,
    tanh,
)
from sympy.utilities.lambdify import implemented_function

from symfex import Ball, Boundary, Box, Problem, laplacian, normal_derivative

t, lam, i, u = Symbol("t"), Symbol("lam"), Symbol("i", integer=True), Function("u")


def vector(d):
    return IndexedBase("x", shape=(d,)), (i, 0, d - 1)


def steady(operator, w, x, domain):
    given = Boundary(Eq(u(x), w))
    return Problem(Eq(operator(u(x)), operator(w)), domain, conditions=[given], exact=w)


def evolving(equation, w, x, ends, given_at):
    conditions = [Eq(u(given_at, x), w.subs(t, given_at)), Boundary(Eq(u(t, x), w))]
    return Problem(equation, Box({x: ends}), (t, 0, 1), conditions, exact=w)


def oscillating_reaction(d=100):
    x, every = vector(d)
    f, w = u(t, x), Rational(8, 5) + sin(Sum(x[i], every) / sqrt(d)) * exp((t - 1) / 2)
    return evolving(f.diff(t) + laplacian(f, x) / 2 + Min(1, (f - w) ** 2), w, x, (-1, 1), 1)


def three_body(d=30):
    x, every = vector(d)
    c = np.random.default_rng(5).normal(size=d - 2).round(3)
    local = sum(c[k] * exp(x[k] * x[k + 1] * x[k + 2]) for k in range(d - 2))
    w = (1 - Sum(x[i] ** 2, every)) * local
    equation = Eq(laplacian(u(x), x), laplacian(w, x))
    return Problem(equation, Ball(x), conditions=[Boundary(Eq(u(x), 0))], exact=w)


def unequal_oscillator(d=12):
    x, _ = vector(d)
    rates = [1 + Rational(k, 4) for k in range(d)]
    potential = sum(w**2 * x[k] ** 2 for k, w in enumerate(rates))
    return Problem(
        Eq(-laplacian(u(x), x) + potential * u(x), lam * u(x)),
        Box({x: (-6, 6)}),
        conditions=[Boundary(Eq(u(x), 0))],
        eigenvalue=lam,
        exact=exp(-sum(w * x[k] ** 2 for k, w in enumerate(rates)) / 2),
    )


def two_active_quasilinear(d=20):
    x, every = vector(d)
    a = 1 + Sum(x[i] ** 2, every)

    def operator(v):
        slopes = Sum(Derivative(v, x[i]) ** 2 / 2 - 2 * x[i] * Derivative(v, x[i]), every)
        return slopes - a * laplacian(v, x)

    return steady(operator, sin(pi * x[0] ** 2 / 2 + x[1] ** 2 / 2), x, Box({x: (-1, 1)}))


def potential_well(d=10):
    """The stationary density of a gradient flow."""
    x, _ = vector(d)
    potential = sin(sum(Rational(k + 1, 10) * cos(x[k]) for k in range(d)))
    flux = sum(potential.diff(x[k]) * Derivative(u(x), x[k]) for k in range(d))
    w = exp(-potential)
    equation = laplacian(u(x), x) + flux + laplacian(potential, x) * u(x)
    return Problem(equation, Box({x: (0, pi)}), conditions=[Boundary(Eq(u(x), w))], exact=w)


def heated_ball(d=20):
    x, every = vector(d)
    f, r2 = u(t, x), Sum(x[i] ** 2, every)
    w = exp(r2 / 2 + t)
    conditions = [Eq(u(0, x), exp(r2 / 2)), Boundary(Eq(normal_derivative(f), w))]
    equation = Eq(f.diff(t), laplacian(f, x) / d - r2 * w / d)
    return Problem(equation, Ball(x), (t, 0, 1), conditions, exact=w)


def spreading_density(d=8):
    x, _ = vector(d)
    f, widths = u(t, x), [1 + Rational(k, 5) + t for k in range(d)]
    w = prod(exp(-(x[k] ** 2) / (2 * s)) / sqrt(s) for k, s in enumerate(widths))
    return evolving(Eq(f.diff(t), laplacian(f, x) / 2), w, x, (-2, 2), 0)


def cubic_ring(d=24):
    x, _ = vector(d)
    w = sum(x[k] * x[(k + 1) % d] * x[(k + 2) % d] - x[k] ** 2 / 2 for k in range(d))
    return steady(lambda v: v**3 / d - laplacian(v, x), w, x, Box({x: (-1, 1)}))


def coupled_regulator(d=12):
    """Linear-quadratic control of a chain, whose Riccati equation is solved numerically."""
    x, every = vector(d)
    chain = np.eye(d, k=1) / 2 - np.eye(d)

    def rates(_, state):
        form = state[1:].reshape(d, d)
        change = chain.T @ form + form @ chain - form @ form + np.eye(d)
        return -np.r_[np.trace(form), change.ravel()]

    start = np.r_[0, np.eye(d).ravel()]
    path = solve_ivp(rates, (1, 0), start, "DOP853", dense_output=True, rtol=1e-13, atol=1e-13)

    def reference(t, x):
        state = path.sol(t)
        return state[0] + np.einsum("ni,ijn,nj->n", x, state[1:].reshape(d, d, -1), x)

    f, w, r2 = u(t, x), implemented_function("reference", reference)(t, x), Sum(x[i] ** 2, every)
    drift = sum(x[k + 1] * Derivative(f, x[k]) for k in range(d - 1)) / 2
    drift -= Sum(x[i] * Derivative(f, x[i]) + Derivative(f, x[i]) ** 2 / 4, every)
    conditions = [Eq(u(1, x), r2), Boundary(Eq(f, w))]
    equation = f.diff(t) + laplacian(f, x) / 2 + drift + r2
    return Problem(equation, Box({x: (-1, 1)}), (t, 0, 1), conditions, exact=w)


def wavy_ring(d=16):
    x, _ = vector(d)
    w = sum(sin(x[k]) * cos(2 * x[(k + 1) % d]) for k in range(d))
    return steady(lambda v: v - laplacian(v, x), w, x, Box({x: (0, 1)}))


def unequal_product(d=15):
    x, _ = vector(d)
    w = prod(cos(x[k] / (1 + Rational(k, 3))) for k in range(d))
    return steady(lambda v: -laplacian(v, x), w, x, Box({x: (-1, 1)}))


def two_fronts(d=40):
    x, _ = vector(d)
    first, second = Sum(x[i], (i, 0, d // 2 - 1)), Sum(x[i], (i, d // 2, d - 1))
    w = tanh(first / 5) * exp(-((second / 8) ** 2)) + first * second / 50
    return steady(lambda v: laplacian(v, x) + v - v**3, w, x, Box({x: (-1, 1)}))


def third_order_waves(d=10):
    x, every = vector(d)
    f, mean = u(t, x), Sum(x[i], every) / d
    w = sin(mean) * exp(-t / d**2)
    source = -(sin(mean) + cos(mean)) * exp(-t / d**2) / d**2
    equation = Eq(f.diff(t) + Sum(Derivative(f, x[i], 3), every), source)
    return evolving(equation, w, x, (-1, 1), 0)


def log_sum_exp(d=30):
    x, every = vector(d)
    f = u(t, x)
    w = -log(sum(exp(x[k] * (1 + k % 3) + (1 + k % 3) ** 2 * (1 - t)) for k in range(d)))
    equation = Eq(f.diff(t) + laplacian(f, x), Sum(Derivative(f, x[i]) ** 2, every))
    return evolving(equation, w, x, (-1, 1), 1)


def on_the_whole_space(equation, data, x, low, end, near):
    return Problem(
        equation, Box({x: (low, oo)}), (t, 0, end), [Eq(u(end, x), data)], near={x: near}
    )


def barenblatt(d=100):
    x, every = vector(d)
    f = u(t, x)
    motion = Sum(x[i] ** 2 * Derivative(f, x[i], 2), every) * Rational(2, 25)
    equation = Eq(f.diff(t) + motion, (f - Sum(x[i] * Derivative(f, x[i]), every)) / 20)
    near = [1, Rational(1, 2)] * (d // 2)
    value = np.exp(0.21) * 0.625 * d
    return on_the_whole_space(equation, Sum(x[i] ** 2, every), x, 0, 1, near), value


def best_of_call(d=50):
    x, every = vector(d)
    f = u(t, x)
    motion = Sum(x[i] * Derivative(f, x[i]) / 20 + x[i] ** 2 * Derivative(f, x[i], 2) / 50, every)
    payoff = Max(Max(*(x[k] for k in range(d)), evaluate=False) - 120, 0, evaluate=False)
    above = quad(lambda s: 1 - norm.cdf((np.log(s / 100) - 0.03) / 0.2) ** d, 120, 900)[0]
    return on_the_whole_space(f.diff(t) + motion - f / 20, payoff, x, 0, 1, 100), above / np.e**0.05


def unequal_control(d=30):
    """By Cole-Hopf, and 1 / a as the integral of exp(-a s)."""
    x, every = vector(d)
    f, weights = u(t, x), [Rational(k + 5, 20) for k in range(d)]
    equation = Eq(f.diff(t) + laplacian(f, x), Sum(Derivative(f, x[i]) ** 2, every))
    data = log(1 + sum(w * x[k] ** 2 for k, w in enumerate(weights)))
    mean = quad(lambda s: np.exp(-s) / np.sqrt(1 + 2 * s * np.array(weights, float)).prod(), 0, 40)
    return on_the_whole_space(equation, data, x, -oo, Rational(1, 2), 0), -np.log(mean[0])


def damped_bump(d=200):
    x, every = vector(d)
    f, data = u(t, x), 1 / (1 + Sum(x[i] ** 2, every) / d) ** 2
    mean = quad(
        lambda s: s * np.exp(-s - s / 4 / (1 + 2 * s / d)) / (1 + 2 * s / d) ** (d / 2), 0, 60
    )
    equation = Eq(f.diff(t) + laplacian(f, x) / 2, t * f)
    return on_the_whole_space(equation, data, x, -oo, 1, Rational(1, 2)), mean[0] / np.exp(0.5)


def _by_name(*makers):
    return {make.__name__: make for make in makers}


PROBLEMS = _by_name(
    *(oscillating_reaction, three_body, unequal_oscillator, two_active_quasilinear, potential_well),
    *(heated_ball, spreading_density, cubic_ring, coupled_regulator, wavy_ring, unequal_product),
    *(two_fronts, third_order_waves, log_sum_exp),
)
WHOLE_SPACE = _by_name(barenblatt, best_of_call, unequal_control, damped_bump)
