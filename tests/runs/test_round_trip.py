import numpy as np
import sympy as sp
from building import (
    POINTS,
    TREE_PROBLEM,
    random_trees,
    tree_solution,
)
from hypothesis import given

import symfex


@given(tree=random_trees)
def test_saving_and_loading_change_nothing(tree, tmp_path):
    solution = tree_solution(tree)
    loaded = symfex.load(solution.save(tmp_path / "run", overwrite=True))
    assert loaded.expr == solution.expr and sp.sympify(loaded.tree) == sp.sympify(solution.tree)
    assert np.array_equal(loaded(POINTS), solution(POINTS))
    assert loaded.problem.equations == TREE_PROBLEM.equations
