"""Random trees, against SymPy's own derivatives and against themselves."""

import numpy as np
import pytest
import sympy as sp
import torch
from building import TREE_PROBLEM, dirichlet, i, points_in, random_trees, t, tree_solution, x, y, z
from hypothesis import given
from hypothesis import strategies as st

import symfex
from symfex.exact.gauge import gauge_fixed
from symfex.expression.tidy import tidy
from symfex.fitting.forest import jet_of
from symfex.fitting.jets import Algebra, factorial
from symfex.fitting.model import Model
from symfex.fitting.sites import Sites
from symfex.settings import Settings
from symfex.verbs.preparing import source_of

POINTS = points_in(TREE_PROBLEM)
PLAIN = sp.symbols("a:5", real=True)


def by_sympy(expr, *columns):
    """With the sums written out and differentiated by SymPy alone."""
    explicit = expr.replace(
        lambda e: isinstance(e, sp.Sum | sp.Product),
        lambda e: e.func.__name__ == "Sum" and sum(_terms(e)) or sp.prod(_terms(e)),
    )
    explicit = explicit.xreplace({t: PLAIN[0], **{z[k]: PLAIN[k + 1] for k in range(4)}})
    for column in columns:
        explicit = explicit.diff(PLAIN[column])
    return sp.lambdify(PLAIN, explicit, ["scipy", "numpy"], cse=True)(*POINTS.T) + np.zeros(
        len(POINTS)
    )


def _terms(reduction):
    index, low, high = reduction.limits[0]
    return [reduction.function.xreplace({index: sp.Integer(k)}) for k in range(low, high + 1)]


@given(random_trees)
def test_jets_agree_with_sympy(tree):
    algebra = Algebra([(0, 0, 0), (0, 2), *((k, k) for k in range(1, 5))])
    jet = jet_of(tree, Sites(POINTS, np.ones_like(POINTS), np.arange(5), algebra))
    for component in [(), (2,), (3, 3), (0, 2), (0, 0, 0)]:
        wanted = by_sympy(tree_solution(tree).expr, *component)
        assert jet[algebra.index[component]] * factorial(component) == pytest.approx(
            wanted, rel=1e-7, abs=1e-7
        )


@given(random_trees)
def test_torch_agrees_with_sympy(tree):
    solution, points = tree_solution(tree), torch.tensor(POINTS, requires_grad=True)
    values = solution.tree.to_torch()(points)
    (gradient,) = torch.autograd.grad(values.sum(), points)
    assert values.dtype == torch.float64
    assert values.detach().numpy() == pytest.approx(by_sympy(solution.expr), rel=1e-11, abs=1e-11)
    assert gradient[:, 2].numpy() == pytest.approx(by_sympy(solution.expr, 2), rel=1e-9, abs=1e-9)
    own = TREE_PROBLEM._space.evaluate(solution.diff(z[1]), POINTS)
    assert own == pytest.approx(gradient[:, 2].numpy(), rel=1e-9, abs=1e-9)


@given(st.lists(random_trees, min_size=2, max_size=3))
def test_jacobians_agree_with_differences(trees):
    model = Model(source_of(TREE_PROBLEM, Settings()).objective(30, 0), [(tree,) for tree in trees])
    step = 1e-6 * np.random.default_rng(0).normal(size=model.start.shape)
    change = (model.residuals(model.start + step) - model.residuals(model.start - step)) / 2
    model.residuals(model.start)
    predicted = np.einsum("bp,bpr->br", step, model.jacobian())
    assert predicted == pytest.approx(change, abs=1e-5 * np.abs(change).max() + 1e-14)


@given(random_trees)
def test_rewriting_a_tree_keeps_its_values(tree):
    for rewrite in (tidy, gauge_fixed):
        assert tree_solution(rewrite([tree])[0])(POINTS) == pytest.approx(
            tree_solution(tree)(POINTS), rel=1e-9, abs=1e-11
        )


@given(tree=random_trees)
def test_saving_and_loading_change_nothing(tree, tmp_path):
    solution = tree_solution(tree)
    loaded = symfex.load(solution.save(tmp_path / "run", overwrite=True))
    assert loaded.expr == solution.expr and sp.sympify(loaded.tree) == sp.sympify(solution.tree)
    assert np.array_equal(loaded(POINTS), solution(POINTS))
    assert loaded.problem.equations == TREE_PROBLEM.equations


@given(random_trees, st.sampled_from(["numpy", "torch"]))
def test_exported_code_agrees_with_the_solution(tree, language):
    solution, names = tree_solution(tree), {}
    exec(solution.code(language, gradient=True), names)
    assert np.asarray(names["u"](POINTS)) == pytest.approx(solution(POINTS), rel=1e-13, abs=1e-13)
    assert np.asarray(names["u_gradient"](POINTS))[:, 0] == pytest.approx(
        by_sympy(solution.expr, 0), rel=1e-10, abs=1e-10
    )


SHAPES = [
    lambda a, b: (a * sp.sin(b * x) * sp.exp(y), [x, y]),
    lambda a, b: (sp.log(a + b * x**2), [x]),
    lambda a, b: (sp.tanh(a * x - b * y) ** 2, [x, y]),
    lambda a, b: (a * sp.exp(sp.Sum(sp.cos(b * z[i]), (i, 0, 3)) / 4), [z]),
    lambda a, b: (sp.Sum(a / (1 + b * z[i] ** 2), (i, 0, 3)), [z]),
]


@given(
    st.sampled_from(SHAPES),
    st.integers(1, 5),
    st.integers(1, 5),
    st.booleans(),
    st.sampled_from([9, 14, 40]),
)
def test_a_perturbed_solution_is_never_proved(shape, a, b, first, digits):
    a, b, error = sp.Rational(a, 2), sp.Rational(b, 3), sp.Rational(1, 10**digits)
    w, coordinates = shape(a, b)
    problem = dirichlet(w, coordinates)
    assert symfex.check(problem, w).status == "proved"
    assert (
        symfex.check(
            problem, (shape(a + error, b) if first else shape(a, b + error))[0], time_limit=0.7
        ).status
        != "proved"
    )
