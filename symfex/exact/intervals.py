"""Interval arithmetic with branch and bound: can some expressions vanish anywhere in a box?"""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from functools import reduce
from typing import Any

import numpy as np
import sympy as sp

from symfex.problem.numeric import Array, Evaluator, as_float

Interval = tuple[Any, Any]
Bounds = Mapping[sp.Basic, tuple[float, float]]
_INCREASING = (sp.exp, sp.tanh, sp.atan, sp.erf, sp.sinh, sp.asinh, sp.sign, sp.floor, sp.ceiling)
_MAX_BOXES = 2_000
_ROUNDING = 4e-16


class Enclosure:
    """Bounds on expressions over many boxes at once. Unknown functions get (-inf, inf)."""

    def __init__(self, intervals: Mapping[sp.Basic, Interval]) -> None:
        self.known = dict(intervals)

    def __call__(self, expr: sp.Basic) -> Interval:
        if expr not in self.known:
            with np.errstate(all="ignore"):
                low, high = self._compute(expr)
                self.known[expr] = (
                    np.where(np.isnan(low), -np.inf, low),
                    np.where(np.isnan(high), np.inf, high),
                )
        return self.known[expr]

    def _compute(self, expr: sp.Basic) -> Interval:
        if expr.is_number:
            return as_float(expr), as_float(expr)
        if not isinstance(
            expr, sp.Add | sp.Mul | sp.Pow | sp.Function | sp.Min | sp.Max
        ) or isinstance(expr, sp.Piecewise):
            return -np.inf, np.inf
        parts = [self(arg) for arg in expr.args]
        lows, highs = zip(*parts, strict=True)
        if isinstance(expr, sp.Add):
            return (
                sum(low - _ROUNDING * np.abs(low) for low in lows),
                sum(high + _ROUNDING * np.abs(high) for high in highs),
            )
        if isinstance(expr, sp.Mul):
            return reduce(times, parts)
        if isinstance(expr, sp.Min | sp.Max):
            pick = np.minimum if isinstance(expr, sp.Min) else np.maximum
            return reduce(pick, lows), reduce(pick, highs)
        if isinstance(expr, sp.Pow):
            return _power(parts[0], expr.exp, parts[1])
        low, high = parts[-1]
        if isinstance(expr, sp.log):
            return np.log(np.maximum(low, 0)), np.log(np.maximum(high, 0))
        if isinstance(expr, sp.Abs):
            return _magnitude(parts[0])
        if isinstance(expr, sp.cosh):
            return tuple(map(np.cosh, _magnitude(parts[0])))
        if isinstance(expr, _INCREASING):
            return _value(expr, low), _value(expr, high)
        if isinstance(expr, sp.sin | sp.cos) or (
            isinstance(expr, sp.besselj) and expr.order.is_Integer
        ):
            # These have values and slopes within [-1, 1].
            middle, radius = _value(expr, (low + high) / 2), (high - low) / 2 + _ROUNDING
            return np.fmax(middle - radius, -1), np.fmin(middle + radius, 1)
        return -np.inf, np.inf


def _value(call: sp.Expr, argument: Array) -> Array:
    symbol = sp.Symbol("argument")
    return Evaluator({symbol: argument})(call.func(*call.args[:-1], symbol))


def _magnitude(interval: Interval) -> Interval:
    low, high = interval
    return np.maximum(0, np.maximum(low, -high)), np.maximum(np.abs(low), np.abs(high))


def times(first: Interval, second: Interval) -> Interval:
    corners = [
        np.nan_to_num(a * b, nan=0.0, posinf=np.inf, neginf=-np.inf) for a in first for b in second
    ]
    return reduce(np.minimum, corners), reduce(np.maximum, corners)


def _power(base: Interval, exponent: sp.Expr, exponents: Interval) -> Interval:
    if not exponent.is_Integer:
        logarithm = np.log(np.maximum(base[0], 0)), np.log(np.maximum(base[1], 0))
        return tuple(map(np.exp, times(logarithm, exponents)))
    n = abs(int(exponent))
    low, high = (np.power(end, n) for end in (base if n % 2 else _magnitude(base)))
    if exponent > 0:
        return low, high
    crossing = (low < 0) & (high >= 0)
    return np.where(crossing, -np.inf, 1 / high), np.where(crossing | (low == 0), np.inf, 1 / low)


@dataclass(frozen=True)
class Outcome:
    """Either no point exists, or `witness` is one to round-off, or the search gave up."""

    is_impossible: bool
    witness: dict[sp.Basic, float] | None = None


def locate(
    bounds: Bounds, zero: Sequence[sp.Expr], positive: Sequence[sp.Expr], slack: float = 0.0
) -> Outcome:
    """Look for a point where all of `zero` vanish and all of `positive` exceed `slack`."""
    used = [v for v in bounds if any(expr.has(v) for expr in (*zero, *positive))]
    splittable = [v for v in used if np.isfinite(bounds[v]).all()]
    fixed = {v: bounds[v] for v in used if v not in splittable}
    low, high = (np.array([[bounds[v][side] for v in splittable]]) for side in (0, 1))
    is_complete = True
    for step in range(min(48 * len(splittable), 300) + 1):
        enclose = Enclosure(
            {**fixed, **{v: (low[:, k], high[:, k]) for k, v in enumerate(splittable)}}
        )
        alive, offset = np.ones(len(low), bool), np.zeros(len(low))
        for expr in zero:
            least, most = enclose(expr)
            alive &= (least <= 0) & (most >= 0)
            with np.errstate(all="ignore"):
                offset += np.nan_to_num(np.abs(least + most) / (most - least + 1e-300), nan=1.0)
        for expr in positive:
            alive &= enclose(expr)[1] > slack
        if not alive.any():
            return Outcome(is_complete)
        # Of too many boxes, follow the likeliest: enough to find a point, not to rule one out.
        is_complete &= bool(alive.sum() <= _MAX_BOXES)
        kept = np.flatnonzero(alive)[np.argsort(offset[alive], kind="stable")][
            : _MAX_BOXES if is_complete else 100
        ]
        low, high = low[kept], high[kept]
        if splittable:
            column = step % len(splittable)
            middle = (low[:, column] + high[:, column]) / 2
            low, high = np.vstack([low, low]), np.vstack([high, high])
            high[: len(kept), column], low[len(kept) :, column] = middle, middle
    return Outcome(False, dict(zip(splittable, ((low[0] + high[0]) / 2).tolist(), strict=True)))
