import numpy as np
import pytest
import sympy as sp
from building import by_c, solve, u, x
from sympy import Eq, exp

import symfex
from symfex import Box, Problem
from symfex.problem.loading import ProblemFile


@pytest.mark.parametrize(
    ("name", "parameter", "formula"),
    [
        ("semilinear", "d", "exp(Sum(cos(x[i]), (i, 0, d - 1))/d)"),
        ("poisson", "d", "Sum(x[i]**2, (i, 0, d - 1))/2"),
        ("conservation_law", "d", "sin(t + pi*Sum(x[i], (i, 0, d - 1))/4)"),
        ("starter", "nu", "exp(-pi**2*nu*t)*sin(pi*x)"),
    ],
)
def test_one_formula_for_every_value(solved, name, parameter, formula, tmp_path):
    solution = symfex.generalize(solved(name), ProblemFile(name), parameter)
    assert str(symfex.load(solution.save(tmp_path / "run")).general.expr) == formula


def test_a_general_formula_shows_the_sign_that_it_needs(solved, tmp_path):
    def growth(a=2):
        return Problem(Eq(u(x).diff(x), abs(u(x))), Box({x: (0, 1)}), conditions=[Eq(u(0), a)])

    a = sp.Symbol("a")
    solution = symfex.load(symfex.generalize(solve(growth()), growth, "a").save(tmp_path / "run"))
    assert solution.general.expr == a * exp(x) and solution.assumptions == (a > 0,)
    assert all("a > 0" in solution.code(target) for target in ("latex", "latex-report", "c"))
    assert symfex.generalize(solved("starter"), ProblemFile("starter"), "nu").assumptions == ()


def test_no_general_formula_keeps_the_result(solved):
    with pytest.warns(symfex.SymfexWarning, match="No formula for every d"):
        solution = symfex.generalize(
            solved("anisotropic_ridge"), ProblemFile("anisotropic_ridge"), "d"
        )
    assert solution.general is None and solution.status == "proved"


def test_several_names_and_their_code():
    def decay(k=2, c=3):
        return Problem(Eq(u(x).diff(x), -k * u(x)), Box({x: (0, 1)}), conditions=[Eq(u(0), c)])

    solution = symfex.generalize(solve(decay()), decay, "k,c")
    assert str(solution.general.expr) == "c*exp(-k*x)" and solution.assumptions == ()
    exec(solution.code("numpy", general=True), names := {})
    assert names["u"]([[0.5]], -4, 7) == pytest.approx(7 * np.exp(2))


def test_code_for_every_length(solved, tmp_path):
    solution = symfex.generalize(solved("semilinear"), ProblemFile("semilinear"), "d")
    point = np.linspace(-0.3, 0.2, 7)
    wanted = pytest.approx(np.exp(np.cos(point).mean()))
    exec(solution.code("numpy", gradient=True, general=True), names := {})
    assert names["u"](point, 7) == wanted and names["u_gradient"](point, 7).shape == (1, 7)
    exec(solution.code("sympy", general=True), names)
    assert names["u"] == solution.general.expr
    assert by_c(solution.code("c", general=True), tmp_path, point, 7) == wanted
