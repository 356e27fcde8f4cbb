"""Whole solves against known answers. Budgets are in candidates, so the clock has no say."""

import random
import warnings

import numpy as np
import pytest
import sympy as sp
import torch
from building import dirichlet, i, solve, t, u, x, y
from sympy import Eq, cos, exp, pi, sin
from sympy.utilities.lambdify import implemented_function

import symfex
from symfex import Ball, Boundary, Box, Problem, Region, laplacian, normal_derivative
from symfex.expression.tn_function import TNFunction
from symfex.search import methods
from symfex.search.methods import Method
from symfex.search.subproblems import first_views


@pytest.mark.parametrize("name", ["poisson", "reaction_diffusion", "semilinear"])
def test_the_papers_problems(solved, name):
    lifted, kept = solved(name), solved(name, lift=False)
    assert (
        lifted.status == "proved" and lifted.expr == lifted.problem.exact and lifted.residual() == 0
    )
    assert sp.sympify(lifted.tree).has(TNFunction) and lifted.tree_error < 1e-10
    assert kept.expr.has(TNFunction) and kept.status != "proved" and kept.relative_l2_error < 1e-10


@pytest.mark.parametrize(
    "name",
    [
        "beam_cantilever",
        "steel_rod_si_units",
        "wave_initial_velocity",
        "poisson_annulus",
        "laplace_square_sinh",
        "kovasznay_flow",
        "conservation_law",
        "black_scholes_barenblatt",
        "box_eigenvalue",
        "heat_ball_neumann",
        "anisotropic_ridge",
        "neighbour_products",
        "runge_sum",
    ],
)
@pytest.mark.filterwarnings("ignore:There may be too few conditions")
def test_bundled_problems_are_proved(solved, name):
    solution = solved(name)
    assert solution.status == "proved" and solution.relative_l2_error < 1e-12


def test_ten_thousand_dimensions(solved):
    solution = solved("semilinear", d=10_000)
    assert solution.status == "proved" and solution.expr == solution.problem.exact
    assert len(solution.code("c")) < 1_000 and "10000" in solution.latex()


def test_the_search_is_blind_to_exact_and_to_formulas():
    z = sp.IndexedBase("z", shape=(30,))
    source = implemented_function("f", lambda p: (p**3 - 6 * p).sum(1))
    edge = implemented_function("g", lambda p: (p**3).sum(1))
    problem = Problem(
        Eq(u(z) - laplacian(u(z), z), source(z)),
        Box({z: (0, 1)}),
        conditions=[Boundary(Eq(u(z), edge(z)))],
        exact=z[0],
    )
    with pytest.warns(symfex.SymfexWarning, match="`exact` does not satisfy"):
        solution = solve(problem)
    assert solution.status == "accurate" and solution.expr == sp.Sum(z[i] ** 3, (i, 0, 29))


def test_the_lowest_eigenpair():
    lam = sp.Symbol("lam")
    conditions = [Eq(u(0), 0), Eq(u(x).diff(x).subs(x, 1), 0)]
    solution = solve(
        Problem(
            Eq(-u(x).diff(x, 2), lam * u(x)),
            Box({x: (0, 1)}),
            conditions=conditions,
            eigenvalue=lam,
        )
    )
    assert (solution.status, solution.expr, solution.eigenvalue) == (
        "proved",
        sin(pi * x / 2),
        pi**2 / 4,
    )


def test_periodic_conditions():
    f = u(x, t)
    conditions = [Eq(u(x, 0), cos(x)), Eq(u(0, t), u(2 * pi, t))]
    solution = solve(
        Problem(f.diff(t) + 3 * f.diff(x), Box({x: (0, 2 * pi)}), (t, 0, 1), conditions)
    )
    assert solution.status == "proved" and solution.expr == cos(3 * t - x)


def test_a_robin_condition_on_a_shifted_disc():
    f = u(x, y)
    problem = Problem(
        Eq(laplacian(f, [x, y]), 4),
        Ball([x, y], 2, (1, 0)),
        conditions=[Boundary(Eq(normal_derivative(f) + f, 8))],
    )
    solution = solve(problem)
    assert solution.status == "proved" and sp.expand(solution.expr - (x - 1) ** 2 - y**2) == 0


def test_divergence_form_on_an_l_shape():
    domain = Region(Box({x: (-1, 1), y: (-1, 1)}), (x < 0) | (y < 0))
    problem = dirichlet(
        x * y**2, [x, y], domain, lambda f: sp.Derivative((2 + x) * f.diff(x), x) + f.diff(y, 2)
    )
    assert solve(problem).expr == x * y**2


def test_sums_with_abs_and_max():
    z = sp.IndexedBase("z", shape=(12,))

    def operator(f):
        slope = sp.Derivative(f, z[i])
        return -laplacian(f, z) + sp.Sum(sp.Abs(slope) + sp.Max(slope, 1), (i, 0, 11))

    solution = solve(dirichlet(sp.Sum(z[i] ** 2, (i, 0, 11)), [z], Box({z: (-1, 1)}), operator))
    assert solution.status == "proved" and solution.expr == solution.problem.exact


def test_groups_of_coordinates_stay_sums():
    z = sp.IndexedBase("z", shape=(30,))
    w = sp.Sum(z[i] ** 2, (i, 0, 9)) + 3 * sp.Sum(z[i] ** 2, (i, 10, 29))
    assert solve(dirichlet(w, [z])).expr == w


def test_jumps_and_deltas_are_not_dropped():
    ends = [Eq(u(0), 0), Eq(u(2), 1)]
    for equation, middle in (
        (sp.Derivative(sp.Piecewise((1, x < 1), (3, True)) * u(x).diff(x), x), 3 / 4),
        (Eq(-u(x).diff(x, 2), sp.DiracDelta(x - 1)), 1),
    ):
        for blind in (False, True):
            problem = Problem(equation, Box({x: (0, 2)}), conditions=ends)
            solution = solve(problem, blind=blind, max_candidates=300)
            assert solution([1.0]) == pytest.approx(middle, abs=1e-9)
            assert blind or solution.status == "proved"


def test_zero_is_returned_with_a_warning():
    with pytest.warns(symfex.SymfexWarning, match="Zero also solves"):
        assert (
            solve(Problem(u(x).diff(x, 2), Box({x: (0, 1)}), conditions=[Boundary(u(x))])).expr == 0
        )


def test_a_guess_starts_the_search():
    problem = symfex.load_problem("kdv_soliton")
    assert solve(problem, guess="a / cosh(b*x + c*t)**2", max_candidates=5).status == "proved"


def test_the_papers_method_runs_in_the_same_loop():
    settings = {
        "iterations": 8,
        "tuning_steps": 300,
        "pool_size": 2,
        "interior_points": 60,
        "boundary_points": 100,
    }
    solution = symfex.solve(symfex.load_problem("poisson", d=5), method="paper", **settings)
    assert solution.scored == 80 and solution.relative_l2_error < 1e-2


def test_global_state_is_left_alone(monkeypatch):
    def state():
        return (
            random.getstate(),
            np.random.get_state()[1].tolist(),
            np.geterr(),
            torch.get_rng_state().tolist(),
            torch.get_num_threads(),
            torch.get_default_dtype(),
            list(warnings.filters),
        )

    problem = dirichlet(exp(sin(3 * x)) / (2 + cos(x * exp(x))), [x])
    solve(problem, max_candidates=10)
    before = state()
    # Early updates of the controller, since those run in Torch.
    monkeypatch.setitem(methods._METHODS, "fast", Method(first_views, controller_from=2))
    solve(problem, operators=[sin], blind=True, max_candidates=500).to_torch()
    assert state() == before
