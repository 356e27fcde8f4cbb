import pytest
import sympy as sp
from building import dirichlet, i, t, u, x, y
from sympy import Eq, Rational, cos, exp, log, pi, sin, sqrt

import symfex
from symfex import Ball, Boundary, Box, FormulaError, Problem, Region, check, laplacian
from symfex.exact.forms import neat
from symfex.exact.recognition import Recogniser
from symfex.proof.normal_form import reduces_to_zero
from symfex.proof.ruling import proves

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


def test_typed_formulas_hold_what_problem_files_may():
    w = sp.Piecewise((x, (x > 0) & (y > -1) | sp.Eq(x, 5)), (0, True)) + sp.Si(x) + sp.atan2(y, x)
    assert check(Problem(Eq(u(x, y), w), Box({x: (1, 2), y: (0, 1)})), str(w)).status == "proved"


def test_a_pole_in_a_hole_is_harmless():
    problem = symfex.load_problem("poisson_annulus")
    assert check(problem, problem.exact).status == "proved"


def test_the_proof_itself_covers_every_piece_of_the_boundary():
    z = sp.IndexedBase("z", shape=(9,))
    ring = Region(Box({x: (-2, 2), y: (-2, 2)}), x**2 + y**2 > 1)
    for domain, arguments, partly_zero in [
        (Box({x: (0, 1), y: (0, 1)}), [x, y], x * y * (1 - x)),
        (ring, [x, y], x**2 + y**2 - 1),
        (ring, [x, y], (x**2 - 4) * (y**2 - 4)),
        (Ball([x, y]), [x, y], y - 1),
        (Box({z: (0, 1)}), [z], sp.Product(z[i], (i, 0, 8))),
        (Box({z: (0, 1)}), [z], z[0] * (1 - z[0])),
        (Ball(z), [z], sp.Sum(z[i] ** 4, (i, 0, 8)) - 1),
    ]:
        problem = Problem(
            Eq(u(*arguments), partly_zero), domain, conditions=[Boundary(u(*arguments))]
        )
        assert proves(Problem(problem.equations, domain), [partly_zero], 100)
        assert not proves(problem, [partly_zero], 100)


def test_the_zero_test():
    a = sp.Symbol("a", real=True)
    zeros = [
        sin(2 * a) - 2 * sin(a) * cos(a),
        sp.tanh(a) ** 2 + sp.cosh(a) ** -2 - 1,
        log(4 * a**2 + 4) - log(a**2 + 1) - 2 * log(2),
        sin(a + pi / 4) * sqrt(2) - sin(a) - cos(a),
    ]
    others = [
        sqrt(a**2) - a,
        sqrt((a - 1) ** 2) - a + 1,
        exp(a) - exp(a / 2),
        sqrt(2) + sqrt(3) - sqrt(5),
        (sin(a) ** 2 + cos(a) ** 2 - 1) / (sp.cosh(a) ** 2 - sp.sinh(a) ** 2 - 1),
    ]
    assert all(map(reduces_to_zero, zeros)) and not any(map(reduces_to_zero, others))


def test_constants_are_recognised_only_beyond_chance():
    recognise = Recogniser([])
    for constant in [
        sp.Integer(4678),
        -2 * pi**2 / 5,
        3 / (32 * log(2)),
        sqrt(7) / 2,
        Rational(3, 250_000),
        exp(Rational(21, 100)),
    ]:
        assert recognise(float(constant), 1e-14 * abs(float(constant)))[1] == constant
    assert recognise(0.7585822995253772, 1e-14) is None


def test_neat_forms():
    z, limits = sp.IndexedBase("z", shape=(6,)), (i, 0, 5)
    cubes = (
        sp.Sum((z[i] + 1) ** 3, limits) - sp.Sum(z[i] ** 3, limits) - 3 * sp.Sum(z[i], limits) - 6
    )
    assert neat(cubes) == 3 * sp.Sum(z[i] ** 2, limits)
    assert neat(sum(2 * sin(z[k]) for k in range(6))) == 2 * sp.Sum(sin(z[i]), limits)
    assert neat((exp(pi * x) - exp(-pi * x)) / (exp(pi) - exp(-pi))) == sp.sinh(pi * x) / sp.sinh(
        pi
    )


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
