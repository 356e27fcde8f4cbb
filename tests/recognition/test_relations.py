import numpy as np
import pytest
import sympy as sp
from building import solve
from hypothesis import given, settings
from hypothesis import strategies as st
from sympy import Eq, cos, exp, log, sin, sqrt

from symfex import Boundary, Box, Problem
from symfex.deadline import Deadline
from symfex.problem.numeric import evaluate
from symfex.recognition.families import X
from symfex.recognition.relations import Curve, formulas_of
from symfex.recognition.sparse import sparsest
from symfex.recognition.structure import separated

x, t, u = *sp.symbols("x t"), sp.Function("u")


def values(expr, points):
    return evaluate(expr, {X: points}, len(points))


@settings(max_examples=20, deadline=None, derandomize=True)
@given(st.sets(st.integers(0, 59), min_size=1, max_size=4), st.integers(0, 99))
def test_the_fewest_columns_are_found(support, seed):
    matrix = np.random.default_rng(seed).normal(size=(40, 60))
    columns, scales, _ = sparsest(matrix, 2 * matrix[:, list(support)].sum(1), 1e-12, 5)
    assert set(columns) == support and scales == pytest.approx(2)


@pytest.mark.parametrize(
    "truth",
    [
        3 * X * exp(-1.7 * X) + cos(2.3 * X),
        (1 + 2 * X) / (3 + X**2),
        -log(cos(X)),
        X**1.3 - 2 / X**0.4,
        sqrt(2 + X * exp(X)),
        X + sqrt(1 + 3 * X),
        sp.atan(X) * exp(-X) + X,
        3 - sp.erf(1.7 * X),
        2 * sp.airyai(X) - sp.airybi(X),
    ],
)
def test_a_formula_is_read_off_its_values(truth):
    """It must hold well outside the interval too, which no mere fit does."""
    (found,) = formulas_of(Curve(lambda z: values(truth, z), 0.4, 1.2, 2e-13), 1, Deadline())
    outside = np.array([0.05, 1.5])
    assert values(found, outside) == pytest.approx(values(truth, outside), rel=1e-6)


@pytest.mark.parametrize(
    "truth", [exp(-t) * sin(2 * x) + t**2 * cos(5 * x), log(2 + t**2) - log(cos(x / 2))]
)
def test_a_sum_of_products_is_separated(truth):
    function = sp.lambdify([x, t], truth)
    found = separated(
        lambda p: function(*p.T), np.array([[0, 2], [0, 1.0]]), [x, t], 1e-12, Deadline()
    )
    assert float((found - truth).subs({x: 3, t: 2})) == pytest.approx(0, abs=1e-6)


def test_a_similarity_solution_is_found_blind():
    f, truth = u(x, t), x / (t + x**2)
    equation = Eq(f.diff(t), -(f**2) / x)
    conditions = [Eq(u(x, 1), truth.subs(t, 1))]
    problem = Problem(equation, Box({x: (1, 2)}), (t, 1, 2), conditions)
    assert solve(problem, blind=True, max_candidates=3_000).status == "proved"


def test_constants_that_no_table_has_come_from_the_conditions():
    equation = Eq(u(x).diff(x, 2) + u(x), x**3)
    problem = Problem(equation, Box({x: (0, 1)}), conditions=[Boundary(Eq(u(x), 1))])
    solution = solve(problem, blind=True, max_candidates=1_000)
    truth = x**3 - 6 * x + cos(x) + (6 - cos(1)) / sin(1) * sin(x)
    assert solution.status == "proved" and sp.simplify(solution.expr - truth) == 0
