import pytest
import sympy as sp
from building import i, t, x
from sympy import Rational, exp, log, pi, sin, sqrt

from symfex import Box
from symfex.problem.space import Space
from symfex.recognition.neat_forms import neat
from symfex.recognition.numbers import Recogniser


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


def space_of(bounds, time=None):
    arguments = (*bounds, *([time[0]] if time else []))
    return Space(arguments, Box(bounds), time and (time[0], *map(sp.S, time[1:])))


def test_neat_sums():
    z, limits = sp.IndexedBase("z", shape=(6,)), (i, 0, 5)
    space = space_of({z: (0, 1)})
    cubes = (
        sp.Sum((z[i] + 1) ** 3, limits) - sp.Sum(z[i] ** 3, limits) - 3 * sp.Sum(z[i], limits) - 6
    )
    assert neat(cubes, space) == 3 * sp.Sum(z[i] ** 2, limits)
    assert neat(sum(2 * sin(z[k]) for k in range(6)), space) == 2 * sp.Sum(sin(z[i]), limits)


@pytest.mark.parametrize(
    ("given", "written"),
    [
        ((exp(pi * x) - exp(-pi * x)) / (exp(pi) - exp(-pi)), "sinh(pi*x)/sinh(pi)"),
        (sqrt(x**2), "x"),
        (-sin(pi * (2 * t - 2 * x)), "sin(2*pi*(-t + x))"),
        (1 - sp.tanh(x) ** 2, "sech(x)**2"),
        (exp(x) - exp(-x) + 3 * exp(2 * x) - 3 * exp(-2 * x), "2*sinh(x) + 6*sinh(2*x)"),
        (10 ** Rational(1, 5) * (x + Rational(1, 10)) ** Rational(1, 5), "(10*x + 1)**(1/5)"),
        (sqrt(x) * sqrt(5 - x), "sqrt(-x**2 + 5*x)"),
        (log(1 + x / 3) - log(1 - x / 3), "2*atanh(x/3)"),
        (-sp.sinh(pi * (x - 2)), "sinh(pi*(2 - x))"),
        (2 * sp.atan(t / (sqrt(x**2 + t**2) + x)), "atan2(t, x)"),
    ],
)
def test_formulas_are_written_as_a_person_would(given, written):
    assert str(neat(given, space_of({x: (1, 2)}, (t, 0, 3)))) == written
