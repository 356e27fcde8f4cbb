"""The round trip through Torch."""

import numpy as np
import pytest
import sympy as sp
import torch
from building import (
    TREE_PROBLEM,
    dirichlet,
    points_in,
    random_trees,
    solution_of,
    solve,
    tree_solution,
    u,
    x,
    y,
)
from hypothesis import given, settings

import symfex
from symfex import Box, Loss, Problem
from symfex.deadline import Deadline
from symfex.expression.pools import load_pool
from symfex.fitting.model import Model
from symfex.fitting.refining import refine
from symfex.fitting.training import TorchModel, TreeModule
from symfex.search.loop import Search
from symfex.search.steering.candidate_pool import cost
from symfex.settings import Settings
from symfex.solving.guessing import view_of_values
from symfex.solving.preparing import source_of
from symfex.verbs.training import as_guess


@pytest.mark.parametrize(
    "name",
    [
        "semilinear",
        "kovasznay_flow",
        "heat_ball_neumann",
        "complex_nls_soliton",
        "integral_fredholm",
    ],
)
def test_the_loss_vanishes_on_the_solution_alone(name):
    problem = symfex.load_problem(name, **({"d": 8} if name.startswith(("semi", "heat")) else {}))
    exact = problem.exact
    formulas = [exact[own] for own in problem.unknowns] if isinstance(exact, dict) else [exact]
    loss, module = Loss(problem, points=60), solution_of(problem, *formulas).to_torch()
    assert loss(module) < 1e-24 and loss(lambda points: 1.001 * module(points)) > 1e-9


def test_the_loss_trains_an_eigenvalue():
    lam = sp.Symbol("lam")
    problem = Problem(
        u(x).diff(x, 2) + lam * u(x), Box({x: (0, 1)}), conditions=[u(0), u(1)], eigenvalue=lam
    )
    loss = Loss(problem, points=40)
    optimiser = torch.optim.LBFGS(loss.parameters(), line_search_fn="strong_wolfe")

    def closure():
        optimiser.zero_grad()
        (value := loss(lambda points: torch.sin(np.pi * points))).backward()
        return value

    optimiser.step(closure)
    assert loss.eigenvalue.item() == pytest.approx(np.pi**2, rel=1e-4)


def test_what_points_cannot_see_is_refused():
    with pytest.raises(symfex.NotSupportedError, match="derivative of a jump"):
        Loss(symfex.load_problem("two_materials"))
    with pytest.raises(symfex.ProblemError, match="k has no value"):
        Loss(Problem(u(x).diff(x) - sp.Symbol("k"), Box({x: (0, 1)}), conditions=[u(0)]))
    for module in (torch.nn.Linear(2, 3), torch.nn.Linear(5, 1)):
        with pytest.raises(symfex.FormulaError, match="module"):
            symfex.solve(symfex.load_problem("starter"), guess=module)


def test_a_trained_module_gives_its_numbers_back():
    z = sp.IndexedBase("z", shape=(8,))
    problem = Problem(u(z), Box({z: (0, 1)}))
    formula = sp.sin(sp.Add(*(0.1 * (k + 1) * z[k] for k in range(8)))) + 0.25 * z[0] ** 2
    module, points = solution_of(problem, formula).to_torch(), points_in(problem)
    with torch.no_grad():
        for own in module.parameters():
            own += 0.3
    found = problem.space.evaluate(module.formulas()[0], points)
    assert found == pytest.approx(module(points).detach().numpy())
    assert found != pytest.approx(problem.space.evaluate(formula, points))


def test_the_values_of_any_module_are_fitted_and_passed_on():
    class Rough(torch.nn.Module):
        def forward(self, points):
            a, b = points.T
            return torch.exp(-a) * torch.sin(3 * b) + 1e-5 * torch.sin(40 * a * b)

    w = sp.exp(-x) * sp.sin(3 * y)
    problem = dirichlet(w, [x, y])
    formulas, values_at = as_guess(Rough(), problem)
    search = Search(source_of(problem, Settings()), load_pool("default"), Settings(), Deadline())
    view = view_of_values(search, values_at)
    for _ in range(2):
        view.absorb(proposal := view.propose(100), proposal.batch.score())
    (trees,) = view.carry_over(min(view.archive, key=cost))
    assert formulas is None and refine(search.fine, trees).loss < 1e-12
    assert solve(problem, guess=Rough(), blind=True).expr == w


@settings(max_examples=10)
@given(random_trees)
def test_torch_trains_the_function_that_numpy_screens(tree):
    objective = source_of(TREE_PROBLEM, Settings()).objective(20, 0)
    plain, lowered = Model(objective, [(tree,)]), TorchModel(objective, (tree,), "cpu")
    if "TN" not in tree.key:
        for read in (lambda own: own.residuals(own.start), lambda own: own.jacobian()):
            assert read(lowered) == pytest.approx(read(plain), rel=1e-7, abs=1e-9)


@settings(max_examples=10)
@given(random_trees)
def test_tensors_follow_the_device(tree):
    """The meta device holds no numbers, and refuses to mix its tensors with the processor's."""
    if "TN" not in tree.key and "bessel" not in tree.key:
        sites = source_of(TREE_PROBLEM, Settings()).objective(20, 0).sites
        module = TreeModule((tree,), sites).to("meta")
        assert module.jacobian(module()).is_meta
        formula = tree_solution(tree).to_torch().to("meta")
        assert Loss(TREE_PROBLEM, points=20).to("meta")(formula).is_meta


def test_a_missing_device_is_named():
    with pytest.raises(symfex.SymfexError, match="device 'nowhere'"):
        symfex.solve(symfex.load_problem("starter"), device="nowhere")
