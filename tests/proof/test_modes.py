import numpy as np
import pytest
import sympy as sp
from building import u, x, y
from sympy import Eq, cos, pi, sin

import symfex
from symfex import Boundary, Box, Problem, SymfexWarning, check, laplacian, normal_derivative
from symfex.proof import spectrum

lam, f, UNIT = sp.Symbol("lam"), u(x), Box({x: (0, 1)})
STRING = Problem(Eq(-f.diff(x, 2), lam * f), UNIT, conditions=[Boundary(f)], eigenvalue=lam)
COLUMN = Problem(
    Eq(f.diff(x, 4), -lam * f.diff(x, 2)),
    UNIT,
    conditions=[Boundary(f), Boundary(f.diff(x))],
    eigenvalue=lam,
)


def test_the_spectrum_matches_known_ones():
    assert spectrum.eigenvalues(STRING)[:3] == pytest.approx(np.pi**2 * np.array([1, 4, 9]))
    g = u(x, y)
    drum = Problem(
        laplacian(g, [x, y]) + lam * g,
        symfex.Ball([x, y]),
        conditions=[Boundary(g)],
        eigenvalue=lam,
    )
    assert spectrum.eigenvalues(drum)[0] == pytest.approx(2.404825557695773**2, rel=1e-5)


@pytest.mark.parametrize(
    ("problem", "lowest", "higher"),
    [
        (STRING, [sin(pi * x), pi**2], [sin(2 * pi * x), 4 * pi**2]),
        # This higher mode keeps its sign too, so only the spectrum tells.
        (COLUMN, [1 - cos(2 * pi * x), 4 * pi**2], [1 - cos(4 * pi * x), 16 * pi**2]),
    ],
)
def test_only_the_lowest_mode_goes_without_a_warning(problem, lowest, higher):
    result = check(problem, lowest)
    assert result.status == "proved" and not result.warnings
    with pytest.warns(SymfexWarning, match="not the lowest mode"):
        check(problem, higher)


def test_a_problem_with_no_real_eigenvalue():
    slope = f.diff(x)
    conditions = [lam * slope.subs(x, 0) + u(0), (lam - 1) * slope.subs(x, 1) + u(1)]
    problem = Problem(f.diff(x, 2) - f, UNIT, conditions=conditions, eigenvalue=lam)
    solution = symfex.solve(problem)
    wanted = 0.5 + ((0.5 - 1 / np.tanh(0.5)) * (0.5 - np.tanh(0.5)) + 0j) ** 0.5
    assert solution.status == "proved" and complex(solution.eigenvalue) == pytest.approx(wanted)


def test_a_problem_with_no_solution():
    def resonant(source):
        return Problem(Eq(f.diff(x, 2) + pi**2 * f, source), UNIT, conditions=[Boundary(f)])

    with pytest.warns(SymfexWarning, match="seems to have no solution"):
        solution = symfex.solve(resonant(1), max_candidates=600)
    assert solution.status == "approximate" and solution.error_estimate == 1
    assert not spectrum.seems_unsolvable(resonant(sin(2 * pi * x)))
    g, square = u(x, y), Box({x: (0, 1), y: (0, 1)})
    for source, is_unsolvable in ((1, True), (cos(pi * x), False)):
        insulated = [Boundary(normal_derivative(g))]
        problem = Problem(Eq(laplacian(g, [x, y]), source), square, conditions=insulated)
        assert spectrum.seems_unsolvable(problem) == is_unsolvable
