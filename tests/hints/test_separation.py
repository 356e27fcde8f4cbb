"""Series and modes are built, against finite differences and tables."""

import numpy as np
import pytest
import sympy as sp
from agreement import distances
from building import solution_of, solve, t, u, x, y
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy import special
from sympy import Eq, Piecewise, oo, pi

import symfex
from symfex import Boundary, Box, Problem, Root

L, lam = sp.Symbol("L", positive=True), sp.Symbol("lam")
n = sp.Symbol("n", integer=True, positive=True)
f, g = u(x, t), u(x, y)
UNIT = Box({x: (0, 1)})


def slope(end):
    return f.diff(x).subs(x, end)


def rod(start, *ends, source=0, length=1):
    heat = Eq(f.diff(t), f.diff(x, 2) + source)
    return Problem(heat, Box({x: (0, length)}), (t, 0, oo), [Eq(u(x, 0), start), *ends])


PROBLEMS = {
    "symbolic length": rod(x * (L - x), u(0, t), u(L, t), length=L),
    "step, insulated": rod(Piecewise((1, x < 0.3), (0, True)), slope(0), slope(1)),
    "cooling end": rod(1, u(0, t), slope(1) + u(1, t)),
    "warming end": rod(0, u(0, t), Eq(u(1, t), sp.sin(t)), source=x),
    "resonant string": Problem(
        Eq(f.diff(t, 2), f.diff(x, 2) + x * sp.sin(pi * t)),
        UNIT,
        (t, 0, 2),
        [u(x, 0), f.diff(t).subs(t, 0), Boundary(f)],
    ),
    "drum": Problem(
        f.diff(t) - f.diff(x, 2) - f.diff(x) / x, UNIT, (t, 0, 1), [u(x, 0) - 1 + x**2, u(1, t)]
    ),
    "plate": Problem(
        g.diff(x, 2) + g.diff(y, 2),
        Box({x: (0, 1), y: (0, 2)}),
        conditions=[u(0, y), u(1, y), u(x, 0), Eq(u(x, 2), x * (1 - x))],
    ),
}


@pytest.mark.filterwarnings("ignore::symfex.SymfexWarning")
@pytest.mark.parametrize("name", PROBLEMS)
def test_a_series_agrees_with_finite_differences(name):
    solution = solve(PROBLEMS[name], max_candidates=300)
    assert solution.status == "proved" and solution.expr.has(oo)
    assert distances(solution, 0.25)[0] < 3e-3


def test_a_finite_form_is_preferred():
    solution = solve(rod(sp.sin(pi * x) ** 3, u(0, t), u(1, t)))
    assert solution.status == "proved" and not solution.expr.has(sp.Sum)


@pytest.mark.parametrize("radii", [[], [0.9], [0.0, 0.9], [0.0, 1e-9, 0.5, 0.9]])
def test_the_centre_of_a_sphere_does_not_end_the_sum_early(radii):
    n = sp.Symbol("n", integer=True, positive=True)
    term = 2 * (-1) ** (n + 1) * sp.sin(n * pi * x) / (n * pi * x) * sp.exp(-(n**2) * t)
    cooling = solution_of(rod(1, u(0, t), u(1, t)), sp.Sum(term, (n, 1, sp.oo)))
    points = np.c_[radii, [1e-6] * len(radii)]
    assert cooling(points) == pytest.approx(np.ones(len(radii)), abs=1e-9)


def test_a_jump_at_a_corner_is_no_contradiction_and_converges_slowly():
    solution = solve(rod(1, u(0, t), u(1, t)))
    assert not any("contradict" in note for note in solution.warnings)
    with pytest.warns(symfex.SymfexWarning, match="converges slowly"):
        solution([[1e-5, 0.0]])


@settings(max_examples=5)
@given(st.lists(st.integers(-3, 3), min_size=2, max_size=2).filter(any))
def test_a_series_starts_at_its_data(weights):
    start = x * (1 - x) * (weights[0] + weights[1] * x)
    solution, line = solve(rod(start, u(0, t), u(1, t))), np.linspace(0.1, 0.9, 5)
    wanted = sp.lambdify(x, start)(line)
    assert solution(np.c_[line, 0 * line]) == pytest.approx(wanted, abs=1e-8)


def string(mode, far):
    return Problem(
        u(x).diff(x, 2) + lam * u(x), Box({x: (0, L)}), None, [u(0), far], lam, mode=mode
    )


def test_a_family_of_modes():
    solution = solve(string(n, u(L)))
    assert solution.status == "proved" and solution.eigenvalue == (n * pi / L) ** 2
    assert solve(string(3, u(L))).eigenvalue == 9 * pi**2 / L**2


def test_roots_have_any_precision():
    k = sp.Symbol("k")
    root = Root(sp.tan(k) + k, k, 2).evalf(50)
    assert abs(sp.tan(root) + root) < 1e-45 and float(root) == pytest.approx(4.91318044)
    assert float(Root(sp.besselj(1, k), k, 40)) == pytest.approx(special.jn_zeros(1, 40)[-1])
