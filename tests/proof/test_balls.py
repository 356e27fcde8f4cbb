"""Enclosures and limits against mpmath and SymPy."""

import sympy as sp
from building import x, y
from flint import arb
from hypothesis import assume, given, settings
from hypothesis import strategies as st

from symfex import Box
from symfex.problem.functions import KNOWN, SPELLED_OUT
from symfex.problem.space import Space
from symfex.proof.balls import Enclosure, between, precision
from symfex.proof.expansions import limit
from symfex.proof.locus import DISTANCE, Frame, Locus

SQUARE = Locus(Frame(Space((x, y), Box({x: (0, 1), y: (0, 1)}))))
# In test_functions.py: the hypergeometric functions, and the lower branch of W.
ELSEWHERE = [key for key in KNOWN if not hasattr(sp, str(key))]
ORDERED = (sp.besselj, sp.besseli, sp.bessely, sp.besselk, sp.expint, sp.uppergamma)
SHAPES = [
    *(f(sp.Rational(3, 2), x) if f in ORDERED else f(x) for f in KNOWN if f not in ELSEWHERE),
    *(f(x) for f in SPELLED_OUT if 1 in f.nargs),
    *(sp.besselj(2, x), sp.Ei(-x), x**-3, x**-2, x**4, sp.cbrt(x), x**x, (1 - x) * (x + 2), abs(x)),
]
eighths = st.integers(-24, 24).map(lambda n: sp.Rational(n, 8))


@settings(max_examples=600)
@given(st.sampled_from(SHAPES), eighths, eighths, st.integers(0, 7))
def test_a_range_holds_every_real_value(expr, first, second, share):
    low, high = sorted([first, second])
    assume(expr.func is not sp.erfinv or -1 < low <= high < 1)
    value = sp.N(expr.subs(x, low + (high - low) * share / 7), 30)
    with precision():
        found = Enclosure({x: between(float(low), float(high))})(expr)
        if value.is_real:
            assert found.low - 1e-20 <= arb(str(value)) <= found.high + 1e-20


def test_limits_agree_with_sympys():
    r = DISTANCE
    for expr in [
        (1 - sp.cos(r)) / r**2,
        sp.sin(sp.pi * r) / r**3 - sp.pi * sp.cos(sp.pi * r) / r**2,
        r**r,
        sp.sqrt(r) * sp.log(r) ** 3,
        (sp.sqrt(1 + r) - 1) / sp.tanh(r),
        sp.exp(-1 / r) / r**5 + sp.erf(1 / sp.sqrt(r)) + sp.atan(-1 / r),
    ]:
        with precision():
            assert sp.simplify(limit(expr, SQUARE) - sp.limit(expr, r, 0)) == 0


def test_sets_that_only_touch_are_told_from_those_that_overlap():
    tiny = sp.Rational(1, 10**30)
    with precision():
        assert SQUARE.where(x - y, y - x).is_empty() and SQUARE.on(x + y).is_empty()
        assert not SQUARE.closure().on(x + y).is_empty()
        assert not SQUARE.where(x - y, y - x + tiny).is_empty()
        assert not SQUARE.where(tiny - (x - sp.pi / 4) ** 2 - (y - sp.pi / 5) ** 2).is_empty()
