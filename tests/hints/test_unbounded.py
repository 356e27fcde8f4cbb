"""Characteristics and kernels, against quadrature and against answers from textbooks."""

import numpy as np
import pytest
import sympy as sp
from building import solve
from scipy.integrate import quad
from sympy import Derivative, DiracDelta, Eq, Heaviside, Piecewise, exp, oo, pi, sqrt

from symfex import Box, Problem
from symfex.hints.construction import Due
from symfex.hints.constructions import CONSTRUCTIONS
from symfex.hints.statement import Statement
from symfex.proof.families import proves_for_all

x, y, t = sp.symbols("x y t")
a, c = sp.symbols("a c", positive=True)
u = sp.Function("u")
f = u(x, t)
heat, wave = f.diff(t) - f.diff(x, 2), f.diff(t, 2) - f.diff(x, 2)
burgers = f.diff(t) + Derivative(f**2 / 2, x)
pulse = Piecewise((1, (x > 1) & (x < 2)), (0, True))


def evolution(equation, low, shape, *others, velocity=None):
    moving = [] if velocity is None else [Eq(f.diff(t).subs(t, 0), velocity)]
    return Problem(
        equation, Box({x: (low, oo)}), (t, 0, oo), [Eq(u(x, 0), shape), *moving, *others]
    )


def half_plane(data):
    equation = u(x, y).diff(x, 2) + u(x, y).diff(y, 2)
    return Problem(equation, Box({x: (-oo, oo), y: (0, oo)}), conditions=[Eq(u(x, 0), data)])


def slope_at_the_wall(value):
    return Eq(f.diff(x).subs(x, 0), value)


def built(problem):
    """The first proposal, with no proof."""
    due = (own for own in CONSTRUCTIONS if own.due(problem) is Due.AT_ONCE)
    statement = Statement(problem, [], np.inf)
    return next((found[0] for own in due for found in own.formulas(statement)), None)


def test_a_pulse_returns_upside_down_from_a_fixed_end():
    equation = f.diff(t, 2) - c**2 * f.diff(x, 2)
    solution = solve(evolution(equation, 0, sp.Max(0, 1 - x) * x, Eq(u(0, t), 0), velocity=0))
    assert (solution.status, solution.found_by) == ("proved", "characteristics")
    assert solution(np.array([[5.5, 3.0], [6.5, 3.0]]), c=2) == pytest.approx([-1 / 8, 1 / 8])


def test_a_switched_inflow_is_carried_and_fades():
    inflow = Eq(u(0, t), Heaviside(t - 1))
    solution = solve(evolution(f.diff(t) + 2 * f.diff(x) + f, 0, 0, inflow))
    assert solution.status == "proved"
    assert solution(np.array([[1.0, 2.0], [3.0, 2.0]])) == pytest.approx([np.exp(-0.5), 0])


def test_a_falling_step_is_a_shock_and_a_rising_one_a_fan():
    shock, fan = (built(evolution(burgers, -oo, Heaviside(side * x))) for side in (-1, 1))
    assert [shock.subs({x: place, t: 2}) for place in (0.9, 1.1)] == [1, 0]
    assert fan.subs({x: 1, t: 4}) == sp.Rational(1, 4)


def test_a_flux_that_bends_both_ways_gets_no_lone_shock():
    assert built(evolution(f.diff(t) + Derivative(f**3, x), -oo, -sp.sign(x))) is None


@pytest.mark.parametrize("shape", [x**2 * pulse, x * exp(-x), exp(-((x - 1) ** 2))])
@pytest.mark.parametrize("image", [1, -1])
def test_heat_on_a_half_line_agrees_with_quadrature(shape, image):
    wall = slope_at_the_wall(0) if image > 0 else Eq(u(0, t), 0)
    data = sp.lambdify(x, shape)

    def felt(s):
        return data(s) * (np.exp(-((0.7 - s) ** 2) / 2) + image * np.exp(-((0.7 + s) ** 2) / 2))

    wanted = quad(felt, 0, 20, points=[1, 2])[0] / np.sqrt(2 * np.pi)
    formula = built(evolution(heat, 0, shape, wall))
    assert float(formula.subs({x: 0.7, t: 0.5})) == pytest.approx(wanted)


@pytest.mark.parametrize("data", [x * pulse, sp.cos(x) / (4 + x**2), Heaviside(x) / (1 + x**2)])
def test_poissons_formula_agrees_with_quadrature(data):
    felt = sp.lambdify(x, data / (pi * ((x - 0.3) ** 2 + 1)))
    wanted = quad(felt, -300, 300, points=[0, 1, 2], limit=500)[0]
    assert float(built(half_plane(data)).subs({x: 0.3, y: 1})) == pytest.approx(wanted, abs=1e-6)


def kernel(center):
    return exp(-((x - center) ** 2) / (4 * t)) / sqrt(4 * pi * t)


blow = (Heaviside(x + t - a) - Heaviside(x - t - a)) / 2
echo = sum(Heaviside(s * x + t - 1) + Heaviside(s * x - t - 1) for s in (1, -1)) / 2
front = (sp.erfc((x - t) / (2 * sqrt(t))) + exp(x) * sp.erfc((x + t) / (2 * sqrt(t)))) / 2
# A problem, its solution, and formulas that satisfy its equation but not its conditions.
TWINS = {
    "heat from a point": lambda: (
        evolution(heat, -oo, DiracDelta(x - a)),
        kernel(a),
        [2 * kernel(a), kernel(0), kernel(a) + kernel(a).diff(x), kernel(a) + kernel(-1), 0 * x],
    ),
    "heat beside a wall": lambda: (
        evolution(heat, 0, DiracDelta(2 * x - 2), slope_at_the_wall(0)),
        (kernel(1) + kernel(-1)) / 2,
        [kernel(1) + kernel(-1), (kernel(1) + kernel(-1)) / 2 + kernel(0)],
    ),
    "a point on an edge": lambda: (
        half_plane(DiracDelta(x)),
        y / (pi * (x**2 + y**2)),
        [y / (x**2 + y**2), y / (pi * (x**2 + y**2)) + x * y / (x**2 + y**2) ** 2],
    ),
    "a hammer": lambda: (
        evolution(wave, -oo, 0, velocity=DiracDelta(x - a)),
        blow,
        [2 * blow, blow.subs(a, 2 * a), blow + blow.subs(a, 0)],
    ),
    "a step at a free end": lambda: (
        evolution(wave, 0, Heaviside(x - 1), slope_at_the_wall(0), velocity=0),
        echo,
        [echo - Heaviside(t - x - 1)],
    ),
    "a front": lambda: (
        evolution(heat + f.diff(x), 0, 0, Eq(u(0, t), 1), Eq(u(oo, t), 0)),
        front,
        [front + (exp(x) - 1) * sp.erfc(-1 / sqrt(t))],
    ),
}


@pytest.mark.parametrize("name", TWINS)
def test_what_is_built_is_proved_and_its_twins_are_not(name):
    problem, right, wrong = TWINS[name]()
    assert proves_for_all(problem, [right], 200, False)
    assert not any(proves_for_all(problem, [twin], 200, False) for twin in wrong)
    instance, point = problem.with_values(problem.sample), {x: 1.25, y: 0.5, t: 0.5}
    wanted = right.subs(problem.sample).subs(point)
    assert float(built(instance).subs(point)) == pytest.approx(float(wanted))


def test_a_delta_in_a_corner_is_not_judged():
    problem = evolution(heat, 0, DiracDelta(x), slope_at_the_wall(0))
    assert not any(proves_for_all(problem, [share * kernel(0)], 200, False) for share in (1, 2))
