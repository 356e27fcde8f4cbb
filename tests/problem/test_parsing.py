import pytest
import sympy as sp
from building import dirichlet, u, x, y
from sympy import Eq

import symfex
from symfex import Box, FormulaError, Problem, check

HEAT = symfex.load_problem("starter")


def test_typed_formulas_hold_what_problem_files_may():
    w = sp.Piecewise((x, (x > 0) & (y > -1) | sp.Eq(x, 5)), (0, True)) + sp.Si(x) + sp.atan2(y, x)
    assert check(Problem(Eq(u(x, y), w), Box({x: (1, 2), y: (0, 1)})), str(w)).status == "proved"


def test_a_vector_is_not_a_number():
    with pytest.raises(symfex.ProblemError, match="x is a vector"):
        check(symfex.load_problem("poisson"), "x**2")


def test_the_problems_names_win_over_sympys():
    gamma, big_e = sp.symbols("gamma E")
    assert check(dirichlet(gamma * big_e**2, [gamma, big_e]), "gamma*E**2").status == "proved"


@pytest.mark.parametrize(
    ("formula", "message"),
    [
        ("__import__('os').getcwd()", "only numbers"),
        ("x.func", "only numbers"),
        ("sine(x)", "Did you mean 'sin'"),
        ("2 x", "Cannot read"),
        ("a*x", "--fit"),
        ("9**9**9**9", "too large"),
        ("gamma(10**9)", "too large"),
        ("sin(" * 150 + "x" + ")" * 150, "too large"),
        ("x+" * 20_000 + "x", "too long"),
    ],
    ids=range(9),
)
def test_bad_formulas(formula, message):
    with pytest.raises(FormulaError, match=message):
        check(HEAT, formula)
