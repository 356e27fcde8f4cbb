import pytest
from building import POINTS, random_trees, tree_solution
from hypothesis import given

from symfex.expression.tidy import tidy
from symfex.recognition.gauge import gauge_fixed


@given(random_trees)
def test_rewriting_a_tree_keeps_its_values(tree):
    for rewrite in (tidy, gauge_fixed):
        assert tree_solution(rewrite([tree])[0])(POINTS) == pytest.approx(
            tree_solution(tree)(POINTS), rel=1e-9, abs=1e-11
        )
