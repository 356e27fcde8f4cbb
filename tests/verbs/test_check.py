import pytest
import sympy as sp
from building import t, u, x, y
from sympy import Eq, exp, pi, sin

import symfex
from symfex import Ball, Boundary, Box, Problem, check, laplacian

HEAT = symfex.load_problem("starter")


def line(left, right):
    return Problem(
        u(x).diff(x, 2), Box({x: (-1, 1)}), conditions=[Eq(u(-1), left), Eq(u(1), right)]
    )


def test_the_three_verdicts():
    assert check(HEAT, "exp(-0.4*pi^2*t)*sin(pi*x)").status == "proved"
    assert check(HEAT, "exp(-3.947841760435743*t)*sin(pi*x)").status == "accurate"
    refuted = check(HEAT, "2*exp(-0.4*pi^2*t)*sin(pi*x)")
    assert not refuted and refuted.point[1] == 0
    assert refuted.residuals["equation 1"] < 1e-14 < 0.1 < refuted.residuals["condition 1"]


@pytest.mark.parametrize(
    ("problem", "formula"),
    [
        (line(0, 0), "1 - Abs(x)"),
        (line(0, 0), "Piecewise((1 + x, x < 0), (1 - x, True))"),
        (line(1, 1), "sqrt(x**2)"),
        (line(1, 1), "sqrt(x**2 + 1e-30)"),
        (line(-1, 1), "tanh(1e9*(x - 0.123))"),
        (line(-pi / 2, pi / 2), "atan(x) + atan(1/x)"),
        (line(1, 0), "exp(-1e14*(x + 1))"),
        (
            Problem(u(x).diff(x) - u(x) ** 2, Box({x: (0, 2)}), conditions=[Eq(u(0), 1)]),
            "1/(1 - x)",
        ),
        (
            Problem(u(x).diff(x) - u(x) ** 2 - 1, Box({x: (0, 2)}), conditions=[Eq(u(0), 0)]),
            "tan(x)",
        ),
        (
            Problem(laplacian(u(x, y), [x, y]), Ball([x, y]), conditions=[Boundary(u(x, y))]),
            "log(x**2 + y**2)",
        ),
    ],
)
def test_poles_jumps_kinks_and_layers_are_refuted(problem, formula):
    assert check(problem, formula).status == "refuted"


def test_what_has_no_enclosure_is_undecided():
    problem = Problem(Eq(u(x), sp.zeta(x) + sp.polygamma(1, x)), Box({x: (2, 3)}))
    result = check(problem, "zeta(x) + polygamma(1, x)", time_limit=1e10)
    assert result.status == "undecided" and not result and result.point is None


def test_a_pole_in_a_hole_is_harmless():
    problem = symfex.load_problem("poisson_annulus")
    assert check(problem, problem.exact).status == "proved"


def test_fitting_letters():
    result = check(HEAT, "A*exp(-lambda*t)*sin(k*x)", fit=True)
    assert result.status == "proved" and result.expr == exp(-2 * pi**2 * t / 5) * sin(pi * x)
    assert (
        check(HEAT, "exp(-nu*k**2*t)*sin(k*x)", fit=True, parameters={"nu": 0.4}).status == "proved"
    )
    assert check(HEAT, "a*x*(1 - x)", fit=True).status == "refuted"


def test_sums_systems_and_eigenvalues_as_text():
    assert check(symfex.load_problem("poisson"), "Sum(x[k]**2, (k, 0, d - 1))/2").status == "proved"
    box = symfex.load_problem("box_eigenvalue")
    result = check(box, "3*Product(sin(pi*x[i]), (i, 0, 9))")
    assert result.status == "proved" and result.eigenvalue == 10 * pi**2
    assert check(box, "u = 0; lam = 1").status == "refuted"
