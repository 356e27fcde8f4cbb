import numpy as np
import pytest
import sympy as sp
from building import solve
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy.integrate import solve_ivp
from scipy.special import j0, jn_zeros

import symfex
from symfex import Ball, Boundary, Box, Problem, Region, laplacian
from symfex.approximation.cells.ladder import Ladder
from symfex.approximation.cells.statement import Statement
from symfex.expression.tn_function import TNFunction
from symfex.problem.numeric import relative_error
from symfex.problem.sampling import uniform_points
from symfex.transnet.cells import lookup_of

x, y, t, lam = sp.symbols("x y t lam")
u, v = sp.Function("u"), sp.Function("v")


def climbed(problem, rungs):
    ladder = Ladder(Statement(problem.posed))
    while ladder.rung < rungs and not ladder.is_done:
        ladder.climb(lambda _: np.inf, may_end_early=False)
    return ladder.best


def assert_close(problem, rungs, reference, target):
    found, points = climbed(problem, rungs), uniform_points(problem.space, 1_000, 7)
    is_scaled = found.eigenvalue is not None
    error = relative_error(found.functions[0](points), reference(*points.T), is_scaled)
    assert error < target and error < 10 * found.estimate < 1e4 * target and not found.doubt
    return found


def pendulum():
    start = [sp.Eq(u(0), 2), sp.Eq(u(t).diff(t).subs(t, 0), 0)]
    return Problem(sp.Eq(u(t).diff(t, 2), -sp.sin(u(t))), Box({t: (0, 10)}), conditions=start)


def test_a_stiff_system_is_marched():
    problem = Problem(
        [sp.Eq(u(t).diff(t), v(t)), sp.Eq(v(t).diff(t), 200 * (1 - u(t) ** 2) * v(t) - u(t))],
        Box({t: (0, 50)}),
        conditions=[sp.Eq(u(0), 2), sp.Eq(v(0), 0)],
    )
    path = solve_ivp(
        lambda _, s: [s[1], 200 * (1 - s[0] ** 2) * s[1] - s[0]],
        (0, 50),
        [2, 0],
        "Radau",
        rtol=1e-11,
        atol=1e-13,
        dense_output=True,
    )
    assert_close(problem, 2, lambda t: path.sol(t)[0], 1e-8)


def test_a_terminal_value_is_marched_backwards():
    problem = Problem(u(t).diff(t) + u(t) ** 2, Box({t: (2, 9)}), conditions=[sp.Eq(u(9), 0.125)])
    assert_close(problem, 2, lambda t: 1 / (t - 1), 1e-9)


def test_cells_grade_toward_a_nonlinear_layer():
    ends = [sp.Eq(u(side), -sp.tanh(side * 50)) for side in (0, 1)]
    problem = Problem(u(x).diff(x, 2) / 100 - u(x) * u(x).diff(x), Box({x: (0, 1)}), None, ends)
    found = assert_close(problem, 2, lambda x: -np.tanh(50 * x), 1e-9)
    widths = (found.functions[0].highs - found.functions[0].lows)[:, 0]
    assert widths.max() > 4 * widths.min()


def test_periodic_dispersive_waves_keep_their_speeds():
    f = u(x, t)
    conditions = [sp.Eq(u(x, 0), sp.sin(x) + sp.cos(2 * x))]
    conditions += [
        sp.Eq(f.diff(x, k).subs(x, 0), f.diff(x, k).subs(x, 2 * sp.pi)) for k in range(3)
    ]
    problem = Problem(f.diff(t) + f.diff(x, 3), Box({x: (0, 2 * sp.pi)}), (t, 0, 0.5), conditions)
    assert_close(problem, 2, lambda x, t: np.sin(x + t) + np.cos(2 * x + 8 * t), 1e-5)


def test_a_hole_is_left_out():
    squared = (x - 0.3) ** 2 + y**2
    domain = Region(Box({x: (-1, 1), y: (-1, 1)}), squared > 0.04)
    edge = [Boundary(sp.Eq(u(x, y), sp.log(squared)))]
    problem = Problem(laplacian(u(x, y), [x, y]), domain, conditions=edge)
    assert_close(problem, 2, lambda x, y: np.log((x - 0.3) ** 2 + y**2), 1e-5)


def test_a_drum_sounds_its_lowest_note():
    equation = sp.Eq(-laplacian(u(x, y), [x, y]), lam * u(x, y))
    problem = Problem(equation, Ball([x, y]), conditions=[Boundary(u(x, y))], eigenvalue=lam)
    root = jn_zeros(0, 1)[0]
    found = assert_close(problem, 2, lambda x, y: j0(root * np.hypot(x, y)), 1e-5)
    assert found.eigenvalue == pytest.approx(root**2, rel=1e-5)


def test_a_blow_up_says_how_far_the_fit_holds():
    problem = Problem(u(t).diff(t) - u(t) ** 2, Box({t: (0, 2)}), conditions=[sp.Eq(u(0), 1)])
    found = climbed(problem, 1)
    assert "blow up" in found.doubt and found.estimate == 1
    assert found.functions[0].high[0] == pytest.approx(1, abs=1e-3)
    assert found.functions[0](np.array([[0.5]]))[0] == pytest.approx(2, rel=1e-5)


def test_a_fine_accuracy_ends_the_search_at_once():
    solution = solve(pendulum(), accuracy=1e-10)
    assert solution.error_estimate < 1e-10 and solution.scored < 500 and not solution.warnings


def test_a_loose_accuracy_gives_a_short_formula():
    fine, short = (solve(pendulum(), accuracy=accuracy, blind=True) for accuracy in (1e-10, 1e-2))
    points = np.linspace(0, 10, 500)
    assert not short.expr.has(TNFunction) and short.tree.size < 15
    assert relative_error(short(points), fine(points)) < 1.1e-2


def test_an_accuracy_out_of_reach_is_reported():
    with pytest.warns(symfex.SymfexWarning, match="accuracy 1e-15 was not reached"):
        symfex.solve(pendulum(), accuracy=1e-15, blind=True, max_candidates=200)


def test_a_bound_covers_the_true_error():
    ends = [sp.Eq(u(0), 0), sp.Eq(u(1), 1)]
    problem = Problem(u(x).diff(x, 2) - (9 + x) * u(x), Box({x: (0, 1)}), conditions=ends)
    solution, points = solve(problem, accuracy=1e-9), np.linspace(0, 1, 200)
    airy = sp.airyai(9 + x) * sp.airybi(9) - sp.airybi(9 + x) * sp.airyai(9)
    wanted = sp.lambdify(x, airy / airy.subs(x, 1), "scipy")(points)
    assert np.abs(solution(points) - wanted).max() <= solution.error_bound < 1e-5


@settings(max_examples=25, derandomize=True, deadline=None)
@given(st.sets(st.tuples(st.integers(0, 3), st.integers(0, 3)), min_size=1))
def test_every_edge_of_a_cell_finds_a_cell_though_some_are_missing(corners):
    lows = np.array(sorted(corners), float)
    lookup = lookup_of(lows, lows + 1)
    for offset in np.ndindex(3, 3):
        points = lows + np.array(offset) / 2
        assert np.all(np.abs(points - lows[lookup(points)] - 0.5) <= 0.5)


def test_the_lowest_mode_may_be_singular_in_a_corner():
    shape = Region(Box({x: (-1, 1), y: (-1, 1)}), sp.Max(x, y) > 0)
    equation = sp.Eq(-laplacian(u(x, y), [x, y]), lam * u(x, y))
    problem = Problem(equation, shape, conditions=[Boundary(u(x, y))], eigenvalue=lam)
    # The value of Fox, Henrici and Moler for the L-shaped membrane.
    assert climbed(problem, 1).eigenvalue == pytest.approx(9.6397, rel=5e-3)


def drum(domain, mode, *coordinates):
    f = u(*coordinates)
    equation = sp.Eq(-laplacian(f, coordinates), lam * f)
    return Problem(equation, domain, conditions=[Boundary(f)], eigenvalue=lam, mode=mode)


def test_a_high_mode_has_its_number():
    found = assert_close(drum(Box({x: (0, 1)}), 19, x), 2, lambda x: np.sin(19 * np.pi * x), 1e-9)
    assert found.eigenvalue == pytest.approx((19 * np.pi) ** 2, rel=1e-10)


@pytest.mark.parametrize(("mode", "value", "multiplicity"), [(3, 5, 2), (4, 8, 1)])
def test_a_double_eigenvalue_counts_twice(mode, value, multiplicity):
    found = climbed(drum(Box({x: (0, sp.pi), y: (0, sp.pi)}), mode, x, y), 2)
    assert found.eigenvalue == pytest.approx(value, rel=1e-8)
    assert found.multiplicity == multiplicity and found.estimate < 1e-4
