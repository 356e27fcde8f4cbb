"""True formulas in many dimensions, each beside twins that are false in one place."""

import pytest
import sympy as sp
from building import i, t, u
from sympy import Eq, Rational, Sum, exp, log, oo

import symfex
from symfex import Boundary, Box, Problem, check, laplacian

pytestmark = pytest.mark.filterwarnings("ignore::symfex.SymfexWarning")

D = 12
z = sp.IndexedBase("z", shape=(D,))
SQUARE = Sum(z[i] ** 2, (i, 0, D - 1))
TINY = Rational(1, 10**25)


def heat_on_the_whole_space():
    def gaussian(rate=1, count=D):
        return (1 + 4 * rate * t) ** Rational(-count, 2) * exp(-SQUARE / (1 + 4 * rate * t))

    f = u(t, z)
    start = [Eq(u(0, z), exp(-SQUARE))]
    problem = Problem(f.diff(t) - laplacian(f, z), Box({z: (-oo, oo)}), (t, 0, 1), start)
    # No sampled point comes near this bump.
    far = t * exp(-((z[3] - 1000) ** 2))
    true = gaussian()
    return problem, true, [gaussian(count=D - 1), gaussian(1 + TINY), true + far, true + TINY]


def chain_of_couplings():
    def chain(last=D - 2, step=1):
        return Sum(z[i] ** 2 * z[i + step], (i, 0, last))

    true, f = chain(), u(z)
    source = 2 * Sum(z[i], (i, 1, D - 1))
    problem = Problem(Eq(laplacian(f, z), source), Box({z: (-1, 1)}), None, [Boundary(Eq(f, true))])
    # The last two are harmonic, so only the boundary tells.
    twins = [true + TINY * z[D - 1] * z[0], true + TINY * Sum(z[i] * z[i + 1], (i, 0, D - 2))]
    return problem, true, [chain(D - 3), chain(D - 3, 2), *twins]


def riccati_coefficients():
    problem = symfex.load_problem("hjb_riccati", d=D)
    time, x = problem.arguments

    def value(rate=4, count=D):
        width = 1 + rate * (1 - time)
        return Sum(x[i] ** 2, (i, 0, D - 1)) / width + count * log(width) / 2

    return problem, value(), [value(4 + TINY), value(count=D - 1), value(count=D + TINY)]


@pytest.mark.parametrize(
    "case", [heat_on_the_whole_space, chain_of_couplings, riccati_coefficients]
)
def test_only_the_true_formula_is_proved(case):
    problem, true, twins = case()
    assert check(problem, true, time_limit=200).status == "proved"
    for twin in twins:
        assert check(problem, twin, time_limit=30).status != "proved", twin
