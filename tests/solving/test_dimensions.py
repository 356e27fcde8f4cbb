"""Couplings, learned shapes and the whole space, all solved blind."""

import numpy as np
import pytest
import sympy as sp
from building import i, solve, t, u
from scipy.stats import chi2
from sympy import Eq, Sum, oo

import symfex
from symfex import Ball, Boundary, Box, Problem, laplacian
from symfex.approximation.naming import Naming
from symfex.approximation.networks import learned
from symfex.deadline import Deadline
from symfex.expression.nodes import Apply, Entry, Reduce, Variable, affine
from symfex.expression.operators import SIN, power
from symfex.expression.pools import load_pool
from symfex.expression.symbolic import to_sympy
from symfex.fitting.model import Fit
from symfex.proof.residuals import Gauge
from symfex.search.loop import Search
from symfex.settings import Settings
from symfex.solving.finishing import Finisher
from symfex.solving.preparing import source_of

z = sp.IndexedBase("z", shape=(10,))
RING = {(k, k + 1) for k in range(9)} | {(0, 9)}


def poisson(w, domain=None, boundary=None):
    return Problem(
        Eq(laplacian(u(z), z), laplacian(w, z)),
        domain or Box({z: (-1, 1)}),
        conditions=[Boundary(Eq(u(z), w if boundary is None else boundary))],
        exact=w,
    )


@pytest.mark.parametrize(
    ("w", "pairs"),
    [
        (sum(sp.sin(z[a] * z[b]) for a, b in RING), RING),
        (z[0] * z[3] * z[7] + z[1] ** 3, {(0, 3), (0, 7), (3, 7)}),
        (sp.tanh(sum(z[k] / (k + 3) for k in range(10))), set()),
    ],
)
def test_the_graph_is_read_from_samples(w, pairs):
    assert source_of(poisson(w), Settings()).graph == pairs


def test_a_chain_stands_out_though_the_operator_couples_all_pairs():
    chain = sum(sp.sin(z[k] + sp.cos(z[k + 1])) / (k + 1) for k in range(9))
    problem = poisson((1 - sum(z[k] ** 2 for k in range(10))) * chain, Ball(z), 0)
    assert source_of(problem, Settings()).graph == RING - {(0, 9)}


def test_a_sum_of_pairs_is_proved_and_stays_compact():
    w = sum(z[k] * z[k + 1] for k in range(0, 10, 2))
    solution = solve(poisson(w), blind=True)
    assert solution.status == "proved" and solution.expr.has(Sum) and solution.expr.doit() == w


def test_coefficients_that_depend_on_time():
    solution = solve(symfex.load_problem("hjb_riccati", d=10), blind=True)
    assert solution.status == "proved" and solution.relative_l2_error < 1e-13


def test_the_whole_space_is_checked_on_paths():
    def data(square):
        return sp.log(1 + square)

    problem = Problem(
        u(t, z).diff(t) + laplacian(u(t, z), z) / 2,
        Box({z: (-oo, oo)}),
        (t, 0, 1),
        [Eq(u(1, z), data(Sum(z[i] ** 2, (i, 0, 9))))],
    )
    with pytest.warns(symfex.SymfexWarning, match="Monte Carlo"):
        solution = solve(problem, blind=True, accuracy=1e-3, time_limit=20, max_candidates=1_500)
    error = abs(solution(np.zeros(11))[0] / chi2(10).expect(np.log1p) - 1)
    assert error < 1e-3 and error < 3 * solution.error_estimate < 1e-1
    assert not any("not reached" in warning for warning in solution.warnings)


def test_compact_points_measure_as_full_ones_do():
    problem = symfex.load_problem("semilinear", d=1_500)
    right, wrong = (Gauge(problem, [scale * problem.exact]) for scale in (1, 1.01))
    # Naming one coordinate makes the gauge draw full points.
    full = Gauge(problem, [1.01 * problem.exact + 1e-30 * problem.arguments[0][0]])
    assert wrong._is_compact and not full._is_compact and max(right.residuals.values()) < 1e-13
    assert all(0.2 < wrong.residuals[k] / own < 5 for k, own in full.residuals.items())


def test_the_square_of_a_sum_is_not_left_multiplied_out():
    square = sum(w * z[k] for k, w in enumerate([1, 3, -4, 2, -1, 5, -3, 8, 1, 2])) ** 2 / 400
    solution = solve(poisson(square), blind=True)
    assert solution.status == "proved" and sp.count_ops(solution.expr) < 40


def test_naming_leaves_no_network_inside_another():
    problem = poisson(Sum(z[i] ** 2, (i, 0, 9)))
    source = source_of(problem, Settings())
    search = Search(source, load_pool("default"), Settings(), Deadline())
    inner = learned([Variable(0)], source, 0)
    naming = Naming(Fit((affine([(1.0, learned([inner], source, 0))]),), 1e-3), search)
    sine = Fit((affine([(1.0, Apply(SIN, Variable(0)))]),), 1e-6)
    for view in naming.views:
        view.archive.add(sine)
    ((tree,),) = naming.views[0].carry_over(sine)
    formula = to_sympy(tree, problem.space)
    assert float(formula.subs(z[0], 1)) == pytest.approx(np.sin(np.sin(1)))


def test_a_tree_is_not_respelled_in_coordinates_that_have_no_column():
    w = Sum(z[i] ** 2, (i, 0, 4)) + 2 * Sum(z[i] ** 2, (i, 5, 9))
    problem, pool = poisson(w), load_pool("default")
    source = source_of(problem, Settings())
    finisher = Finisher(problem, source, source.objective(80, 2), pool, Settings(), Deadline())
    square, (first, second) = Apply(power(2), Entry()), source.groups_of(range(10))
    tree = affine([(1.0, Reduce(square, (first,))), (2.0, Reduce(square, (second,)))])
    assert len(source.flats) < 10
    forms = list(finisher._exact_forms((tree,), 1e-15))
    assert all(sp.expand((form - w).doit()) == 0 for (form,) in forms) and forms
