"""Random trees, against SymPy's own derivatives and against themselves."""

import numpy as np
import pytest
from building import (
    POINTS,
    TREE_PROBLEM,
    by_sympy,
    random_trees,
    tree_solution,
)
from hypothesis import given
from hypothesis import strategies as st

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
