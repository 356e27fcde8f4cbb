import pytest
import sympy as sp
from building import solve, u, x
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
