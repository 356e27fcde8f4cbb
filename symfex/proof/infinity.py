"""Limits at infinity. The coordinate is 1/DISTANCE, or its negative."""

import random

import sympy as sp

from symfex.proof.balls import exactly, sharp_value
from symfex.proof.expansions import Diverges, limit
from symfex.proof.locus import DISTANCE, Doubt, Locus

_FAR, _CLOSE = sp.Integer(2) ** 100, 1e-9


def limit_at_infinity(expr: sp.Expr, locus: Locus) -> sp.Expr:
    """By series where they will do. They have no growing exponentials, and SymPy's limit has."""
    try:
        return limit(expr, locus)
    except Diverges:
        raise
    except Doubt:
        pass
    frame = locus.frame
    signed = {
        s: sp.Dummy(positive=True) if frame.ends(s)[0].is_nonnegative else sp.Dummy(real=True)
        for s in expr.free_symbols
        if frame.is_coordinate(s)
    }
    found = sp.limit(expr.xreplace(signed), DISTANCE, 0, "+")
    if found.is_infinite:
        raise Diverges("a limit is infinite")
    found = found.xreplace({new: old for old, new in signed.items()})
    if found.has(sp.Limit, sp.AccumBounds, sp.nan, sp.zoo, sp.oo, -sp.oo, DISTANCE):
        raise Doubt("the checker cannot take a limit at infinity")
    # Ball arithmetic far out guards against a fault in SymPy.
    gap = expr - found
    points = [
        {**p, DISTANCE: exactly(1 / float(_FAR))} for p in locus.points(2, random.Random(0), gap)
    ]
    if not points or not all(sharp_value(gap, p, _CLOSE).magnitude.high < _CLOSE for p in points):
        raise Doubt("the checker cannot confirm a limit at infinity")
    return found
