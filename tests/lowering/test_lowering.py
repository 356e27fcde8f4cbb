import numpy as np
import pytest
import torch
from building import (
    POINTS,
    TREE_PROBLEM,
    by_sympy,
    random_trees,
    tree_solution,
    z,
)
from hypothesis import given
from hypothesis import strategies as st


@given(random_trees)
def test_torch_agrees_with_sympy(tree):
    solution, points = tree_solution(tree), torch.tensor(POINTS, requires_grad=True)
    values = solution.tree.to_torch()(points)
    (gradient,) = torch.autograd.grad(values.sum(), points)
    assert values.dtype == torch.float64
    assert values.detach().numpy() == pytest.approx(by_sympy(solution.expr), rel=1e-11, abs=1e-11)
    assert gradient[:, 2].numpy() == pytest.approx(by_sympy(solution.expr, 2), rel=1e-9, abs=1e-9)
    own = TREE_PROBLEM.space.evaluate(solution.diff(z[1]), POINTS)
    assert own == pytest.approx(gradient[:, 2].numpy(), rel=1e-9, abs=1e-9)


@given(random_trees, st.sampled_from(["numpy", "torch"]))
def test_exported_code_agrees_with_the_solution(tree, language):
    solution, names = tree_solution(tree), {}
    exec(solution.code(language, gradient=True), names)
    assert np.asarray(names["u"](POINTS)) == pytest.approx(solution(POINTS), rel=1e-13, abs=1e-13)
    assert np.asarray(names["u_gradient"](POINTS))[:, 0] == pytest.approx(
        by_sympy(solution.expr, 0), rel=1e-10, abs=1e-10
    )
