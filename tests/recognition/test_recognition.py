import sympy as sp
from building import i, x
from sympy import Rational, exp, log, pi, sin, sqrt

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
