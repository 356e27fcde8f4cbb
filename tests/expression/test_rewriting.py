import pytest
from building import POINTS, random_trees, tree_solution
from hypothesis import given

from symfex.expression.nodes import affine, mapped, parameters, times, walk, with_parameters
from symfex.expression.pools import load_pool
from symfex.expression.tidy import tidy
from symfex.problem.layout import Points
from symfex.recognition.gauge import gauge_fixed
from symfex.search.grammar.vocabulary import plain_vocabulary


@given(random_trees)
def test_rewriting_a_tree_keeps_its_values(tree):
    for rewrite in (tidy, gauge_fixed):
        assert tree_solution(rewrite([tree])[0])(POINTS) == pytest.approx(
            tree_solution(tree)(POINTS), rel=1e-9, abs=1e-11
        )


@given(random_trees)
def test_a_fit_has_nodes_of_its_own_with_true_caches(tree):
    (twice,) = tidy([affine([(0.5, times(tree, tree))])])
    (new,) = with_parameters([twice], [2 * value for value in parameters([twice])])
    nodes = list(walk(new))
    assert len({id(node) for node in nodes} - {id(node) for node in walk(twice)}) == len(nodes)
    (frozen,) = with_parameters([twice], [0, *parameters([twice])[1:]])
    for own in (new, frozen):
        anew = mapped(own, lambda node: node)
        assert (own.key, own.free, own.size) == (anew.key, anew.free, anew.size)
        assert tidy([own])[0].key == tidy([anew])[0].key


@given(random_trees)
def test_starting_values_are_the_evaluators(tree):
    vocabulary = plain_vocabulary(load_pool("default"), Points(POINTS, 1 + 0 * POINTS, POINTS))
    assert vocabulary.values(tree) == pytest.approx(tree_solution(tree)(POINTS), abs=1e-11)
