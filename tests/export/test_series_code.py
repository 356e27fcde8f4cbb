"""Series are summed in every target, against many plain terms."""

from functools import cache

import numpy as np
import pytest
import sympy as sp
from building import solution_of, u
from running import RUNNERS, needing
from scipy.optimize import brentq

import symfex
from symfex import Box, Problem, Root

x, y, k = sp.symbols("x y k", real=True)
n, a = sp.Symbol("n", integer=True, positive=True), sp.Symbol("a", positive=True)
POINTS, A = np.array([[0.3, 0.2], [0.6, 0.97], [0.85, 0.5]]), 1.5
root = Root(sp.tan(k) + k, k, n)
# In floats, sinh over sinh overflows long before the first sum has settled.
FORMULA = sp.Sum(sp.sin(n * sp.pi * x) * sp.sinh(9 * n * y) / sp.sinh(9 * n) / n, (n, 1, sp.oo))
FORMULA += sp.Sum(sp.cos(root * x) * sp.exp(-a * root * y), (n, 1, sp.oo))


@cache
def solution():
    problem = Problem(u(x, y).diff(x) - a, Box({x: (0, 1), y: (0, 1)}))
    return solution_of(problem, FORMULA)


@cache
def wanted():
    j = np.arange(1, 600)[:, None]
    ends = ((m - 0.5) * np.pi + np.array([1e-9, np.pi / 2]) for m in j[:, 0])
    roots = np.array([[brentq(lambda z: np.tan(z) + z, *own, xtol=1e-14)] for own in ends])

    def at(p, q):
        ratio = (np.exp(9 * j * (q - 1)) - np.exp(-9 * j * (q + 1))) / (1 - np.exp(-18 * j))
        return (np.sin(j * np.pi * p) * ratio / j + np.cos(roots * p) * np.exp(-A * roots * q)).sum(
            0
        )

    p, q = POINTS.T
    table = np.c_[at(p, q), at(p + 1e-20j, q).imag * 1e20, at(p, q + 1e-20j).imag * 1e20]
    return pytest.approx(table, abs=1e-8)


@pytest.mark.parametrize("language", needing())
def test_code(language, tmp_path):
    assert RUNNERS[language][0](language, solution(), POINTS, [A], tmp_path) == wanted()


def test_a_saved_run_sums_and_differentiates(tmp_path):
    loaded = symfex.load(solution().save(tmp_path / "run")).subs(a=A)
    slope = loaded.problem.space.evaluate(loaded.diff(y), POINTS)
    assert np.c_[loaded(POINTS), slope] == pytest.approx(wanted().expected[:, ::2], abs=1e-8)
    assert r"k_{n} \text{ is positive root number }" in loaded.latex()


@pytest.mark.parametrize("language", needing())
def test_legendre_terms_sum_to_their_generating_function(language, tmp_path):
    series = sp.Sum(x**n * sp.legendre(n, sp.cos(y)), (n, 1, sp.oo))
    closed = 1 / sp.sqrt(1 - 2 * x * sp.cos(y) + x**2) - 1
    table = sp.lambdify([x, y], [closed, closed.diff(x), closed.diff(y)])(*POINTS.T)
    own = solution_of(solution().problem, series)
    found = RUNNERS[language][0](language, own, POINTS, [A], tmp_path)
    assert found == pytest.approx(np.transpose(table), abs=1e-8)
