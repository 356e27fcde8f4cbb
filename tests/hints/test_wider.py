"""Pieces, complex values and integral terms are solved, against answers from textbooks."""

import numpy as np
import pytest
import sympy as sp
import unseen_pieces
import unseen_wider
from building import solution_of, solve, t, u, x
from sympy import Eq, Integral, exp

import symfex
from symfex import Boundary, Box, NotSupportedError, Problem

KINDS = {**unseen_pieces.PROBLEMS, **unseen_wider.COMPLEX, **unseen_wider.INTEGRAL}
s = sp.Symbol("s")


@pytest.mark.filterwarnings("ignore::symfex.SymfexWarning")
@pytest.mark.parametrize(
    "name",
    [
        *("wall_of_three_layers", "rail_on_an_elastic_bed", "two_layers_under_a_wave"),
        *("piecewise_beam_half_loaded", "point_charge_in_disc"),
        *("complex_nls_soliton", "stuart_landau", "rabi_oscillation", "bloch_wave"),
        *("fredholm_with_a_parameter", "kernel_with_a_kink", "normalised_ground_state"),
    ],
)
def test_the_answer_is_proved_and_its_twin_is_not(name):
    problem = KINDS[name]() if name in KINDS else symfex.load_problem(name)
    solution = solve(problem)
    assert solution.status == "proved" and solution.relative_l2_error < 1e-12
    first, *others = solution.formulas
    twin = [first + problem.arguments[0] ** 2 / 1000, *others]
    assert symfex.check(problem, twin, time_limit=5).status not in ("proved", "accurate")


def test_a_complex_answer_has_its_complex_form(solved):
    assert solved("complex_nls_soliton").expr.atoms(exp) and not solved(
        "complex_nls_soliton"
    ).expr.has(sp.sin, sp.cos)


@pytest.mark.parametrize("in_time", [1, 2])
def test_cells_take_conditions_on_parts_of_the_boundary(in_time):
    f, w = u(x, t), exp(x + t)
    starts = [Eq((f - w).diff(t, k).subs(t, 0), 0) for k in range(in_time)]
    ends = [Boundary(Eq(f, w), where=Eq(x, 0)), Boundary(Eq(f.diff(x), w), where=x > 0)]
    problem = Problem(f.diff(t, in_time) - f.diff(x, 2), Box({x: (0, 1)}), (t, 0, 1), starts + ends)
    assert solve(problem, blind=True, accuracy=1e-6)([0.5, 0.5]) == pytest.approx(np.e)


def test_cells_follow_a_cut():
    """-(k u')' = exp(-x**2) has no elementary answer. Its flux is an error function."""
    k = sp.Piecewise((1 + x, x < 0.37), (10, True))
    flux = sp.Derivative(k * u(x).diff(x), x)
    ends = [u(0), u(x).diff(x).subs(x, 1)]
    problem = Problem(Eq(-flux, exp(-(x**2))), Box({x: (0, 1)}), conditions=ends)
    solution = solve(problem, blind=True, accuracy=1e-9)
    slope = sp.lambdify(x, sp.sqrt(sp.pi) / 2 * (sp.erf(1) - sp.erf(x)) / k, "scipy")
    nodes, weights = np.polynomial.legendre.leggauss(20)
    wanted = sum(
        (b - a) / 2 * weights @ slope(a + (b - a) * (nodes + 1) / 2)
        for a, b in ((0, 0.37), (0.37, 1))
    )
    assert solution([1.0]) == pytest.approx(wanted, rel=1e-9)


@pytest.mark.parametrize(
    ("make", "message"),
    [
        (lambda: Problem(u(t).diff(t) + u(t - 1), Box({t: (0, 3)})), "Delays"),
        (lambda: Problem(u(x, t).diff(t), Box({x: (0, 1 + t)}), (t, 0, 1)), "moving boundaries"),
        (
            lambda: solve(
                Problem(u(x).diff(x) - sp.Function("g")(x), Box({x: (0, 1)}), None, u(0))
            ),
            "Arbitrary functions",
        ),
        (lambda: Problem(u(x) - Integral(u(s), (s, x, sp.oo)), Box({x: (0, 1)})), "infinite range"),
    ],
)
def test_what_is_not_supported_is_refused(make, message):
    with pytest.raises(NotSupportedError, match=message):
        make()


def test_a_guess_starts_a_complex_mode():
    c, f = sp.Symbol("c"), u(x)
    ends = [c * f.diff(x).subs(x, 0) + u(0), (c - 1) * f.diff(x).subs(x, 1) + u(1)]
    problem = Problem(f.diff(x, 2) - f, Box({x: (0, 1)}), conditions=ends, eigenvalue=c)
    speed = (1 + sp.I * sp.sqrt(4 * sp.coth(1) - 5)) / 2
    solution = solve(problem, guess=[sp.sinh(x) - speed * sp.cosh(x), speed], time_limit=30)
    assert solution.status == "proved"
    assert complex(solution.eigenvalue) == pytest.approx(0.5 + 0.25107j, abs=1e-5)


def test_an_integral_that_has_not_settled_warns():
    problem = Problem(u(x).diff(x), Box({x: (0, 1)}), conditions={u(0): 0})
    rough = solution_of(problem, Integral(sp.sign(sp.sin(50 * s + x)), (s, 0, 1)))
    with pytest.warns(symfex.SymfexWarning, match="integral converges slowly"):
        rough([[0.3]])
    assert solution_of(problem, Integral(exp(x * s), (s, 0, 1)))([[1.0]]) == pytest.approx(np.e - 1)
