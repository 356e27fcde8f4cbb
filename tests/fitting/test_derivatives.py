"""Random trees, against SymPy's own derivatives and against themselves."""

import math

import numpy as np
import pytest
import sympy as sp
from building import (
    POINTS,
    TREE_PROBLEM,
    by_sympy,
    random_trees,
    tree_solution,
    x,
)
from hypothesis import given
from hypothesis import strategies as st

from symfex.expression.operators import analytic, as_formula
from symfex.fitting.forest import jet_of
from symfex.fitting.jets import Algebra, factorial
from symfex.fitting.model import Model
from symfex.fitting.sites import Sites
from symfex.settings import Settings
from symfex.solving.preparing import source_of


@given(random_trees)
def test_jets_agree_with_sympy(tree):
    algebra = Algebra([(0, 0, 0), (0, 2), *((k, k) for k in range(1, 5))])
    jet = jet_of(tree, Sites(POINTS, np.ones_like(POINTS), np.arange(5), algebra))
    for component in [(), (2,), (3, 3), (0, 2), (0, 0, 0)]:
        wanted = by_sympy(tree_solution(tree).expr, *component)
        assert jet[algebra.index[component]] * factorial(component) == pytest.approx(
            wanted, rel=1e-7, abs=1e-7
        )


@given(st.lists(random_trees, min_size=2, max_size=3))
def test_jacobians_agree_with_differences(trees):
    model = Model(source_of(TREE_PROBLEM, Settings()).objective(30, 0), [(tree,) for tree in trees])
    step = 1e-6 * np.random.default_rng(0).normal(size=model.start.shape)
    change = (model.residuals(model.start + step) - model.residuals(model.start - step)) / 2
    model.residuals(model.start)
    predicted = np.einsum("bp,bpr->br", step, model.jacobian())
    assert predicted == pytest.approx(change, abs=1e-5 * np.abs(change).max() + 1e-14)


@given(st.lists(random_trees, min_size=2, max_size=3))
def test_single_precision_is_the_same_function(trees):
    objective = source_of(TREE_PROBLEM, Settings()).objective(30, 0)
    double, single = (
        Model(objective, [(tree,) for tree in trees], kind=kind)
        for kind in (np.float64, np.float32)
    )
    for read in (lambda own: own.residuals(own.start), Model.jacobian):
        wanted = read(double)
        assert read(single) == pytest.approx(wanted, abs=1e-4 * np.abs(wanted).max())


@pytest.mark.parametrize(
    "formula",
    [x ** sp.Rational(n, 2) for n in (-5, -2, -1, 3, 8)] + [1 / (1 + x**2), x**0.3 * sp.erf(x) + 2],
)
def test_an_operator_knows_its_taylor_series(formula):
    found = analytic(as_formula(formula)).taylor(np.array([0.7]), 3)
    wanted = [float(formula.diff(x, k).subs(x, 0.7)) / math.factorial(k) for k in range(4)]
    assert [np.ravel(own)[0] for own in found] == pytest.approx(wanted)
