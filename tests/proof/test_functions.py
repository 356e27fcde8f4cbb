import mpmath
import numpy as np
import pytest
import sympy as sp
from hypothesis import given, settings
from hypothesis import strategies as st
from sympy import Eq, LambertW, Rational, exp, hyper, log

from symfex import Box, Problem, check
from symfex.problem.functions import entry_of, operands, with_operands
from symfex.problem.numeric import evaluate
from symfex.proof.balls import exactly, sharp_value
from symfex.proof.normal_form import reduces_to_zero

x, u = sp.Symbol("x"), sp.Function("u")
f = u(x)
thirds = st.integers(-8, 8).map(lambda n: n + Rational(1, 3))
fifths = st.integers(-8, 8).map(lambda n: n + Rational(2, 5))


@settings(max_examples=8, deadline=None, derandomize=True)
@given(thirds, fifths, st.integers(1, 9))
def test_values_balls_and_recurrences_agree_with_mpmath(a, b, tenths):
    z, c = Rational(tenths, 10), a + b
    calls = [kind(a, x) for kind in (sp.besselj, sp.bessely, sp.besseli, sp.besselk)]
    calls += [hyper([], [a], x), hyper([a], [b], x), hyper([a, b], [c], x), hyper([a, b], [], -x)]
    for call in calls:
        entry, wanted = entry_of(call), float(sp.re(call.subs(x, z).evalf(30)))
        assert evaluate(call, {x: np.array([float(z)])}, 1)[0] == pytest.approx(wanted, rel=1e-6)
        ball = sharp_value(call.subs(x, x / 10), {x: exactly(tenths)}, 1e-30)
        assert float(ball.middle) == pytest.approx(wanted, rel=1e-12)
        raised = [
            with_operands(call, [v + n * (k in entry.raised) for k, v in enumerate(operands(call))])
            for n in (1, 2)
        ]
        first, second = entry.recurrence(*operands(call))
        by_steps = (first * raised[0] + second * raised[1]).subs(x, z).evalf(30)
        assert float(sp.re(by_steps)) == pytest.approx(wanted, rel=1e-12)


def test_both_branches_of_lambert():
    for branch in (0, -1):
        call = LambertW(-x / 10, branch)
        wanted = float(mpmath.lambertw(-0.2, branch).real)
        assert evaluate(call, {x: np.array([2.0])}, 1)[0] == pytest.approx(wanted)
        assert float(sharp_value(call, {x: exactly(2)}, 1e-30).middle) == pytest.approx(wanted)
    # Only the lower branch takes the value -3.
    assert not reduces_to_zero(LambertW(-3 * exp(-3), evaluate=False) + 3)
    problem = Problem(Eq((1 + f) * f.diff(x), -f), Box({x: (0, 1)}), conditions=[Eq(u(0), -3)])
    assert check(problem, LambertW(-3 * exp(-3 - x), -1)).status == "proved"
    assert check(problem, LambertW(-3 * exp(-3 - x))).status == "refuted"


@pytest.mark.parametrize(
    ("equation", "true", "false"),
    [
        (
            x**2 * f.diff(x, 2) + x * f.diff(x) + (x**2 - 2) * f,
            sp.bessely(sp.sqrt(2), x),
            sp.besselk(sp.sqrt(2), x),
        ),
        (
            x * f.diff(x, 2) + (2 - x) * f.diff(x) - f / 3,
            hyper([Rational(1, 3)], [2], x),
            hyper([Rational(1, 3)], [3], x),
        ),
        (
            ((1 - x**2) * f.diff(x)).diff(x) + Rational(3, 4) * f,
            sp.legendre(Rational(1, 2), x),
            sp.legendre(Rational(3, 2), x),
        ),
        (f.diff(x) * x * log(x) - f * log(x) / (1 + f), LambertW(x), LambertW(x**2)),
    ],
)
def test_special_functions_are_proved_and_their_neighbours_refuted(equation, true, false):
    problem = Problem(equation, Box({x: (Rational(1, 4), Rational(3, 4))}))
    assert check(problem, true).status == "proved"
    assert check(problem, false).status == "refuted"


def test_a_hypergeometric_function_is_not_trusted_past_its_branch_point():
    half = Rational(1, 2)
    equation = x * (1 - x) * f.diff(x, 2) + (1 - 2 * x) * f.diff(x) - f / 4
    assert not check(Problem(equation, Box({x: (half, 2)})), hyper([half, half], [1], x))
