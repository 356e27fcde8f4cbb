"""The range of an integral, cut where its integrand has a jump or a kink."""

from collections.abc import Mapping
from dataclasses import dataclass
from itertools import pairwise

import numpy as np
import sympy as sp

from symfex.errors import NotSupportedError
from symfex.problem.calculus import peel
from symfex.problem.numeric import Array, as_float, evaluate
from symfex.problem.space import Space
from symfex.problem.switches import switches_in

_POINTS, _ROUND_OFF = 60, 1e-12
# Typical points of an infinite side lie within this distance.
_REACH = 4.0


@dataclass(frozen=True)
class Samples:
    """Typical values of each symbol. They choose where to cut; any choice gives the same sum."""

    values: Mapping[sp.Basic, Array]

    @staticmethod
    def of(space: Space, parameters: Mapping[sp.Symbol, sp.Expr]) -> "Samples":
        values = {p: np.full(_POINTS, as_float(value)) for p, value in parameters.items()}
        samples = Samples(values)
        for argument, ends in space.bounds.items():
            samples = samples.between(argument, *ends)
        return samples

    def __call__(self, expr: sp.Expr) -> Array:
        """A letter that has no value counts as 1."""
        ones = {s: np.ones(_POINTS) for s in expr.free_symbols}
        return evaluate(expr, {**ones, **self.values}, _POINTS)

    def between(self, symbol: sp.Symbol, low: sp.Expr, high: sp.Expr) -> "Samples":
        start, end = self(low), self(high)
        start = np.where(np.isinf(start), np.minimum(end, 0) - _REACH, start)
        end = np.where(np.isinf(end), np.maximum(start, 0) + _REACH, end)
        shares = np.random.default_rng(len(self.values)).uniform(0.01, 0.99, _POINTS)
        return Samples({**self.values, symbol: start + shares * (end - start)})

    def span(self, expr: sp.Expr) -> tuple[float, float]:
        return float(self(expr).min()), float(self(expr).max())

    def shares(self, place: sp.Expr, low: sp.Expr, high: sp.Expr) -> Array:
        """0 at the start of the range and 1 at its end."""
        with np.errstate(all="ignore"):
            return self(place - low) / self(high - low)


def root_of(gap: sp.Expr, s: sp.Symbol) -> sp.Expr | None:
    """Of an expression that is linear in s."""
    slope = gap.diff(s)
    return None if slope == 0 or slope.has(s) else sp.expand(-gap.xreplace({s: 0}) / slope)


def pieces_of(integral: sp.Integral, samples: Samples) -> list[tuple[sp.Expr, sp.Expr]]:
    """The ends of each part. A part may be empty at some points of the domain."""
    body, s, low, high = peel(integral)
    inner = {limit[0] for own in body.atoms(sp.Integral) for limit in own.limits}
    cuts = set()
    for switch in switches_in(body, samples.between(s, low, high).span):
        if not switch.has(s) or switch.has(*inner):
            continue
        root = root_of(switch, s)
        cuts |= {root} if root is not None else set(_roots(switch, s))
    shares = {cut: samples.shares(cut, low, high) for cut in cuts}
    inside = {cut: (own > _ROUND_OFF) & (own < 1 - _ROUND_OFF) for cut, own in shares.items()}
    ends = [low]
    for cut in sorted(cuts, key=lambda cut: float(np.nanmedian(shares[cut]))):
        if inside[cut].any():
            later = sp.Max(ends[-1], cut) if samples.span(cut - ends[-1])[0] < 0 else cut
            later = sp.Min(later, high) if samples.span(high - later)[0] < 0 else later
            ends.append(later)
    return list(pairwise([*ends, high]))


def _roots(gap: sp.Expr, s: sp.Symbol) -> list[sp.Expr]:
    if not gap.is_polynomial(s):
        raise NotSupportedError(f"An integrand that jumps where {gap} = 0 is not supported.")
    return [root for root in sp.roots(gap, s) if not root.has(sp.I)]


def with_cut_ranges(expr: sp.Basic, samples: Samples) -> sp.Basic:
    """Each integral as a sum of integrals whose integrands are smooth inside their ranges."""
    if not expr.has(sp.Integral):
        return expr
    if not isinstance(expr, sp.Integral):
        return expr.func(*(with_cut_ranges(arg, samples) for arg in expr.args))
    body, s, _, _ = peel(expr)
    return sp.Add(
        *(
            sp.Integral(with_cut_ranges(body, samples.between(s, *ends)), (s, *ends))
            for ends in pieces_of(expr, samples)
        )
    )
