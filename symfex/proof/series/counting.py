"""An enclosure of the n-th positive root of an equation, which shows that it exists."""

from functools import lru_cache

import sympy as sp
from flint import arb

from symfex.problem.roots import K, Root
from symfex.proof.balls import Enclosure, Range, between, exactly, precision
from symfex.proof.functions import hazards, is_analytic
from symfex.proof.locus import Doubt

_HIGHEST_ORDER, _MOST_STEPS, _HALVINGS, _FIRST_STEP = 14, 4_000, 120, 0.25


@lru_cache(maxsize=256)
def root_range(root: Root) -> Range:
    """Step along the axis. On each step the gap is nonzero, or else its slope is."""
    gap, slope, left = root.gap, root.gap.diff(K), int(root.index)
    doubt = Doubt(f"the checker cannot count the roots of {root}")
    if not is_analytic(gap) or hazards(gap):
        raise doubt

    def side(expr: sp.Expr, low: arb, high: arb) -> int:
        return Enclosure({K: Range(low, high)})(expr).sign

    with precision():
        low, step = _clear_of_zero(gap, doubt), arb(_FIRST_STEP)
        for _ in range(_MOST_STEPS):
            high = (low + step).mid()
            before, after = side(gap, low, low), side(gap, high, high)
            if not after or not (side(gap, low, high) or side(slope, low, high)):
                step = (step * 0.47).mid()
                continue
            if before != after and not (left := left - 1):
                for _ in range(_HALVINGS):
                    middle = ((low + high) / 2).mid()
                    own = side(gap, middle, middle)
                    low, high = (
                        (middle if own == before else low),
                        (middle if own == after else high),
                    )
                return Range(low, high)
            low, step = high, (step * 1.3).mid()
    raise doubt


def _clear_of_zero(gap: sp.Expr, doubt: Doubt) -> arb:
    """There is no root up to here, since the first derivative that is not 0 at 0 keeps its sign."""
    for order in range(_HIGHEST_ORDER):
        slope = gap.diff(K, order)
        if sp.expand(slope.xreplace({K: sp.S.Zero})) != 0:
            for reach in (2.0**-j for j in range(1, 40)):
                if Enclosure({K: between(0, reach)})(slope).sign:
                    return exactly(reach).low
            break
    raise doubt
