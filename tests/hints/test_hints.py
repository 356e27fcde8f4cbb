import numpy as np
import pytest
import sympy as sp
from building import solve
from scipy.integrate import solve_ivp
from sympy import Eq, Rational, cos, erfc, exp, log, sin, sqrt

from symfex import Boundary, Box, Problem
from symfex.hints.faces import carried_inside
from symfex.hints.odes.integrals import integral
from symfex.hints.odes.place import Place
from symfex.hints.solvers import dsolve_formulas, pdsolve_formulas
from symfex.hints.statement import Statement

x, t, y, p = sp.symbols("x t y p")
u, v = sp.Function("u"), sp.Function("v")


@pytest.mark.parametrize(
    "integrand",
    [
        exp(2 * x) / (x + 1) ** 3,
        x**2 * exp(-3 * x**2 + x),
        sqrt(x) * exp(-x),
        exp(x**3),
        x ** Rational(1, 3) * (4 - x) ** Rational(1, 5),
        sin(x) * cos(x) / x,
        1 / (x**2 - 9),
    ],
)
def test_antiderivatives_are_real_and_right(integrand):
    found = integral(integrand, Place(x, (1, 2), {x: 1.3}))
    wanted = sp.Integral(integrand, (x, 1, 2)).evalf()
    assert not found.has(sp.I)
    assert float((found.subs(x, 2) - found.subs(x, 1)).evalf()) == pytest.approx(float(wanted))


@pytest.mark.parametrize(
    ("rate", "start"),
    [
        pytest.param(-p / x + (3 * x + 4 / x**2) * y, [1, 2], id="Bessel in a power of x"),
        pytest.param((x - 3) * p / x + y / (2 * x), [1, 0], id="Kummer, whole b"),
        pytest.param((y / 5 - (x + 1) * p) / (x * (x + 3)), [0, 1], id="Gauss"),
        pytest.param(-3 * exp(x) * y, [1, 1], id="in exp(x)"),
        pytest.param(y**2 + 3 * x - 6, [0], id="Riccati"),
        pytest.param(y * (2 * x - log(y)), [2], id="linear in log(y)"),
        pytest.param(3 * x**2 / (y - x**3), [4], id="Lambert"),
        pytest.param(3 * p**2 / y + y, [2, -3], id="linear in a power"),
    ],
)
def test_classical_equations_are_proved_and_agree_with_scipy(rate, start):
    state = [u(x).diff(x, k) for k in range(len(start) + 1)]
    conditions = [Eq(slope.subs(x, 1), value) for slope, value in zip(state, start, strict=False)]
    equation = Eq(state[-1], rate.subs({y: state[0], p: state[1]}))
    problem = Problem(equation, Box({x: (1, Rational(3, 2))}), conditions=conditions)
    solution = solve(problem, max_candidates=400)
    function = sp.lambdify([x, y, p][: len(start) + 1], rate)
    path = solve_ivp(
        lambda s, w: [*w[1:], function(s, *w)], (1, 1.5), start, rtol=1e-11, atol=1e-12
    )
    assert solution.status == "proved"
    assert solution(path.t) == pytest.approx(path.y[0], abs=1e-8)


def test_hints_are_named_and_blind_turns_them_off(tmp_path):
    equation = Eq(u(x).diff(x, 2), (5 * x - 2) * u(x))
    problem = Problem(equation, Box({x: (0, 1)}), conditions=[Boundary(Eq(u(x), 1))])
    hinted, blind = (solve(problem, max_candidates=400, blind=flag) for flag in (False, True))
    assert (hinted.status, hinted.found_by) == ("proved", "ode")
    assert (blind.status, blind.found_by) == ("accurate", "search")
    assert hinted(np.linspace(0, 1, 9)) == pytest.approx(blind(np.linspace(0, 1, 9)))


def test_the_terms_of_a_source_are_combined():
    truth = x * sp.atan(3 * x) + exp(x**3) / 7 + sp.Si(x) - x**2 * log(2 + x)
    equation = Eq(u(x, t).diff(t) - u(x, t).diff(x, 2), truth - t * truth.diff(x, 2))
    conditions = [Boundary(Eq(u(x, t), t * truth)), Eq(u(x, 0), 0)]
    solution = solve(Problem(equation, Box({x: (1, 2)}), (t, 0, 1), conditions), max_candidates=500)
    assert (solution.status, solution.found_by) == ("proved", "terms")


@pytest.mark.parametrize(
    "truth", [erfc((x - 2 * t) / sqrt(t + 1)), (3 + exp(x - t)) / (1 + exp(x - t) + exp(2 * x + t))]
)
def test_the_data_on_a_face_are_carried_inside(truth):
    conditions = [Eq(u(x, 0), truth.subs(t, 0)), Eq(u(3, t), truth.subs(x, 3))]
    problem = Problem(u(x, t).diff(t), Box({x: (0, 3)}), (t, 0, 1), conditions)
    statement = Statement(problem, [truth], 1e-9)
    with np.errstate(all="ignore"):
        assert statement.matches(next(carried_inside(statement)))


def test_sympys_own_solvers():
    equations = [Eq(u(x).diff(x), v(x) + x), Eq(v(x).diff(x), u(x))]
    system = Problem(equations, Box({x: (0, 1)}), conditions=[Eq(u(0), 0), Eq(v(1), 0)])
    first, second = next(dsolve_formulas(Statement(system, [], np.inf)))
    wanted = sp.cosh(x) - 1 + (1 - sp.sinh(1)) / sp.cosh(1) * sp.sinh(x)
    assert float((first - wanted).subs(x, 0.3)) == pytest.approx(0, abs=1e-12)
    assert float(second.subs(x, 1)) == pytest.approx(0, abs=1e-12)
    f = u(x, t)
    drift = Problem(
        f.diff(t) + 2 * f.diff(x) + f, Box({x: (0, 1)}), (t, 0, 1), [Eq(u(x, 0), sp.Si(x))]
    )
    (found,) = next(pdsolve_formulas(Statement(drift, [], np.inf)))
    assert sp.simplify(found - exp(-t) * sp.Si(x - 2 * t)) == 0
