import numpy as np
import pytest
import sympy as sp
from building import solve
from scipy.integrate import solve_bvp
from sympy import Eq, erfc, exp, oo, sin, sqrt, tanh

import symfex
from symfex import Boundary, Box, Problem, check, laplacian

x, y, t = sp.symbols("x y t")
u = sp.Function("u")
f, HALF_LINE, LINE = u(x), Box({x: (0, oo)}), Box({x: (-oo, oo)})
DECAY = Problem(Eq(f.diff(x, 2), f), HALF_LINE, conditions={u(0): 1, u(oo): 0})
KINK = Problem(Eq(f.diff(x, 2), 2 * f**3 - 2 * f), LINE, conditions={u(-oo): -1, u(oo): 1})
HEAT = Problem(
    Eq(u(x, t).diff(t), u(x, t).diff(x, 2)),
    HALF_LINE,
    (t, 0, oo),
    {u(x, 0): 0, u(0, t): 1, u(oo, t): 0},
)
FLAT = Problem(f.diff(x), HALF_LINE, conditions={u(0): 0})


@pytest.mark.parametrize(
    ("problem", "formula", "verdict"),
    [
        (DECAY, exp(-x), "proved"),
        (KINK, tanh(x - 7), "proved"),
        (KINK, 1 - 2 / (1 + exp(2 * x)), "proved"),
        (KINK, -tanh(x), "refuted"),
        (KINK, sp.S.One, "refuted"),
        (HEAT, erfc(x / (2 * sqrt(t))), "proved"),
        (FLAT, sp.Heaviside(x - 1000), "refuted"),
        (FLAT, exp(x - 1000), "refuted"),
    ],
)
def test_the_whole_domain_is_judged(problem, formula, verdict):
    assert check(problem, formula).status == verdict


def test_what_has_no_limit_does_not_pass():
    assert not check(DECAY, exp(-x) + sp.sinh(x) / 10**40)
    assert not check(Problem(f.diff(x, 2) + f, HALF_LINE, conditions={u(0): 0, u(oo): 0}), sin(x))


@pytest.mark.parametrize("blind", [False, True])
def test_with_no_condition_at_infinity_the_bounded_solution_is_meant(blind):
    equation = Eq(f.diff(x, 2) - f.diff(x), 6 * f)
    solution = solve(Problem(equation, HALF_LINE, conditions={u(0): 1}), blind=blind)
    assert (solution.status, solution.expr, solution.general) == ("proved", exp(-2 * x), None)


def test_a_half_plane(tmp_path):
    conditions = [Boundary(Eq(u(x, y), sin(x)))]
    problem = Problem(
        laplacian(u(x, y), [x, y]), Box({x: (-oo, oo), y: (0, oo)}), conditions=conditions
    )
    solution = symfex.load(solve(problem).save(tmp_path / "run"))
    assert (solution.status, solution.expr) == ("proved", exp(-y) * sin(x))
    assert solution.plot().axes and r"\infty" in solution.code("latex-report")


def test_an_approximation_names_its_window():
    equation = Eq(f.diff(x, 2), f + sin(f) * exp(-x))
    with pytest.warns(symfex.SymfexWarning, match="only in the window 0 < x < 4"):
        solution = solve(Problem(equation, HALF_LINE, conditions={u(0): 2}), max_candidates=300)
    grid = np.linspace(0, 30, 300)
    path = solve_bvp(
        lambda s, w: [w[1], w[0] + np.sin(w[0]) * np.exp(-s)],
        lambda a, b: [a[0] - 2, b[0]],
        grid,
        [2 * np.exp(-grid), -2 * np.exp(-grid)],
        tol=1e-9,
        max_nodes=10**5,
    )
    assert solution.status == "approximate" and solution.error_estimate < 1e-7
    assert solution(grid[:40]) == pytest.approx(path.sol(grid[:40])[0], abs=1e-7)


def test_mistakes_about_infinity():
    with pytest.raises(symfex.ProblemError, match="no finite boundary"):
        solve(Problem(f.diff(x, 2) - f, LINE, conditions=[Boundary(f)]))
    with pytest.raises(symfex.ProblemError, match="where the domain does not reach"):
        solve(Problem(f.diff(x, 2) - f, Box({x: (0, 1)}), conditions=[u(0), u(oo)]))


def test_a_similarity_solution_that_is_singular_at_the_start():
    k, wall = sp.symbols("k T", positive=True)
    equation = Eq(u(x, t).diff(t), k * u(x, t).diff(x, 2))
    with pytest.warns(symfex.SymfexWarning, match="disagree where they meet, at x = 0, t = 0"):
        solution = solve(Problem(equation, HALF_LINE, (t, 0, oo), {u(x, 0): 0, u(0, t): wall}))
    assert solution.status == "proved"
    assert (
        sp.simplify(
            solution.expr.rewrite(sp.erf) - wall * (1 - sp.erf(x / (2 * sqrt(k) * sqrt(t))))
        )
        == 0
    )
