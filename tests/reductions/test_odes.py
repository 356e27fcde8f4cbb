import numpy as np
import pytest
import sympy as sp
from building import solve
from sympy import Eq, cos, exp, log, oo, pi, sin

import symfex
from symfex import Box, Problem, check

pytestmark = pytest.mark.filterwarnings("ignore::symfex.SymfexWarning")
x, C1, C2 = sp.symbols("x C1 C2")
k, y, z = sp.Symbol("k", positive=True), sp.Function("y"), sp.Function("z")
f = y(x)


def test_a_general_solution_comes_with_one_member(tmp_path):
    solution = symfex.load(
        solve(Problem(Eq(f.diff(x, 2), 1 + f.diff(x) ** 2))).save(tmp_path / "run")
    )
    assert solution.general.expr == C2 - log(cos(x + C1))
    assert solution.general.assumptions == (cos(x + C1) > 0,)
    assert (solution.status, solution.expr) == ("proved", -log(cos(x)))
    assert solution.problem.space.ends(x) == (-pi / 2, pi / 2)


@pytest.mark.parametrize(
    ("equations", "conditions", "count"),
    [
        ([f.diff(x, 2) + k**2 * f - x], [], 2),
        ([f.diff(x, 2) - f], [Eq(y(0), 3)], 1),
        ([f.diff(x, 3) - f.diff(x)], [], 3),
        ([x * f.diff(x) - 2 * f], [], 1),
        ([f.diff(x) - z(x), z(x).diff(x) + f], [], 2),
    ],
)
def test_general_solutions_have_enough_constants(equations, conditions, count):
    general = solve(Problem(equations, conditions=conditions)).general
    functions = {unknown: sp.Lambda(x, expr) for unknown, expr in general.exprs.items()}
    assert all(sp.simplify(e.subs(functions).doit()) == 0 for e in equations)
    assert all(condition.subs(functions) for condition in conditions)
    slopes = sp.Matrix([general.exprs[y].diff(x, n) for n in range(count)])
    assert len(general.symbols) == count
    assert slopes.jacobian(general.symbols).det().subs({x: 0.7, k: 2}).evalf() != 0


@pytest.mark.parametrize(
    ("equation", "start", "formula", "ends"),
    [
        (f.diff(x) - f**2, {y(0): 4}, 4 / (1 - 4 * x), (-oo, sp.Rational(1, 4))),
        (f.diff(x) + f, {y(1): 1}, exp(1 - x), (-oo, oo)),
        (x * f.diff(x) - 1, {y(1): 0}, log(x), (0, oo)),
        (f.diff(x, 2) + f, {y(0): 0, y(pi / 2): 1}, sin(x), (-oo, oo)),
    ],
)
def test_an_ode_with_no_interval_says_where_it_holds(equation, start, formula, ends):
    solution = solve(Problem(equation, ics=start))
    assert solution.status == "proved" and sp.simplify(solution.expr - formula) == 0
    assert solution.problem.space.ends(x) == ends and f"< {ends[1]}." in solution.warnings[-1]
    assert check(Problem(equation, ics=start), formula).status == "proved"


def test_a_singular_end_needs_no_condition():
    equation = Eq(f.diff(x, 2) + f.diff(x) / x, f)
    solution = solve(Problem(equation, Box({x: (0, 1)}), conditions={y(1): 1}))
    assert (solution.status, solution.general, solution.warnings) == ("proved", None, [])
    assert solution(np.array([0.0])) == pytest.approx(1 / float(sp.besseli(0, 1)))


def test_an_interrupted_general_solution_still_gives_a_result():
    calls = []

    def interrupt_once(progress):
        calls.append(progress)
        if len(calls) == 1:
            raise KeyboardInterrupt

    assert solve(Problem(f.diff(x, 2) + k * f), progress=interrupt_once).interrupted
