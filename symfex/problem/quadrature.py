"""Integrals as weighted sums: with few nodes for a fit, and with enough to judge one."""

from functools import cache, lru_cache
from typing import Any

import numpy as np
import sympy as sp
from numpy.polynomial.legendre import leggauss

from symfex.problem.calculus import Fitted, partial, peel
from symfex.problem.numeric import Array, Evaluator

# For single and for double integrals: Gauss's nodes, and the steps of the tanh-sinh rule.
_NODES, _STEPS = {1: 24, 2: 14}, {1: 1 / 7, 2: 1 / 3}
# The last tanh-sinh node is 1e-37 from its end. The digits keep that gap in x - s.
_LAST_STEP, _DIGITS = 4.0, 60
# A halved step doubles the digits, so a change of the first share leaves only round-off.
_SETTLED, _UNSETTLED, _HALVINGS = 1e-9, 1e-6, 6
_ENTRIES = 40_000


def depth_of(expr: sp.Basic) -> int:
    """How many integrations are nested."""
    own = len(expr.limits) if isinstance(expr, sp.Integral) else 0
    return own + max((depth_of(arg) for arg in expr.args if arg.has(sp.Integral)), default=0)


def _tanh_sinh(steps: Array, step: float) -> tuple[Array, Array]:
    """For half of (0, 1). The other half mirrors it, and both have the middle node."""
    angles = np.pi / 2 * np.sinh(steps)
    weights = step * np.pi / 4 * np.cosh(steps) / np.cosh(angles) ** 2
    return 1 / (1 + np.exp(2 * angles)), np.where(steps == 0, weights / 2, weights)


@cache
def _rule(depth: int, is_smooth: bool) -> list[tuple[sp.Float, sp.Float]]:
    if is_smooth:
        nodes, weights = leggauss(_NODES[depth])
        nodes, weights = (1 + nodes[nodes < 0]) / 2, weights[nodes < 0] / 2
    else:
        nodes, weights = _tanh_sinh(np.arange(0, _LAST_STEP, _STEPS[depth]), _STEPS[depth])
    half = [(sp.Float(n, _DIGITS), sp.Float(w, 17)) for n, w in zip(nodes, weights, strict=True)]
    return half + [(1 - node, weight) for node, weight in half]


def as_sums(expr: sp.Expr) -> sp.Expr:
    """With floats in it, so that no proof can rest on it."""
    roots = [p for p in expr.atoms(sp.Pow) if not p.exp.is_integer and p.base.free_symbols]
    logarithms = [call for call in expr.atoms(sp.log) if call.free_symbols]
    # Either may leave the kernel or the solution singular at an end of a range.
    is_smooth = not (roots or logarithms)

    def summed(part: sp.Basic, depth: int = 0) -> sp.Basic:
        if not part.has(sp.Integral):
            return part
        if not isinstance(part, sp.Integral):
            return part.func(*(summed(arg, depth) for arg in part.args))
        (body, s, low, high), depth = peel(part), depth or depth_of(part)
        terms = (
            weight * summed(body.xreplace({s: low + node * (high - low)}), depth)
            for node, weight in _rule(depth, is_smooth)
        )
        return (high - low) * sp.Add(*terms)

    return summed(expr)


class Quadrature(Fitted):
    """The value of an integral of known functions. NaN where it does not settle."""

    integral: sp.Integral
    symbols: tuple[sp.Symbol, ...]

    def fdiff(self, argindex: int = 1) -> sp.Expr:
        symbol = self.symbols[argindex - 1]
        slope = by_quadrature(partial(self.integral, symbol), symbol)
        return slope.xreplace(dict(zip(self.symbols, self.args, strict=True)))


def by_quadrature(expr: sp.Expr, coordinate: sp.Symbol) -> sp.Expr:
    """Even a constant takes the `coordinate`, since SymPy has no functions without arguments."""
    if not expr.has(sp.Integral):
        return expr
    if not isinstance(expr, sp.Integral):
        return expr.func(*(by_quadrature(arg, coordinate) for arg in expr.args))
    symbols = tuple(sorted(expr.free_symbols, key=str)) or (coordinate,)
    return _function_of(expr, symbols)(*symbols)


@lru_cache(maxsize=32)
def _function_of(integral: sp.Integral, symbols: tuple[sp.Symbol, ...]) -> Any:
    (body, s, low, high), share = peel(integral), sp.Dummy(positive=True)
    body, length = by_quadrature(body, s), high - low
    # From each end apart, so that SymPy takes the end out of x - s before floats round it.
    halves = [body.xreplace({s: end}) for end in (low + length * share, high - length * share)]

    def values(*inputs: Any) -> Array:
        shape = np.broadcast(*inputs).shape
        table = np.stack([np.broadcast_to(own, shape).ravel() for own in inputs], 1).astype(float)
        table = table if integral.free_symbols else np.zeros_like(table)
        distinct, owners = np.unique(table, axis=0, return_inverse=True)
        found = _settled([length * half for half in halves], share, symbols, distinct)
        # An empty range holds nothing, even where the integrand has no value.
        is_empty = Evaluator(dict(zip(symbols, distinct.T, strict=True)))(length) == 0
        return np.where(is_empty, 0.0, found)[owners.ravel()].reshape(shape)

    members = {"integral": integral, "symbols": symbols, "_imp_": staticmethod(values)}
    return type(f"integral_{share.dummy_index}", (Quadrature,), members)


@np.errstate(all="ignore")
def _settled(
    halves: list[sp.Expr], share: sp.Symbol, symbols: tuple[sp.Symbol, ...], table: Array
) -> Array:
    total, mass, change = (np.zeros(len(table)) for _ in range(3))
    rows = np.arange(len(table))
    for level in range(_HALVINGS):
        step = 0.25 / 2**level
        steps = np.arange(step, _LAST_STEP, 2 * step) if level else np.arange(0, _LAST_STEP, step)
        nodes, weights = _tanh_sinh(steps, step)
        for chunk in np.array_split(rows, 1 + len(rows) * len(nodes) // _ENTRIES):
            value = Evaluator(dict(zip(symbols, table[chunk].T, strict=True))).along(share, nodes)
            terms = np.array([value(h) * weights[:, None] + 0 * chunk for h in halves])
            # The last nodes may round onto a singular end, where they have no weight.
            terms[~np.isfinite(terms) & (weights[:, None] < 1e-14)] = 0.0
            better = total[chunk] / 2 + terms.sum((0, 1))
            mass[chunk] = mass[chunk] / 2 + np.abs(terms).sum((0, 1))
            change[chunk], total[chunk] = np.abs(better - total[chunk]), better
        rows = rows[(change[rows] > _SETTLED * mass[rows]) | (level == 0)]
        if not len(rows):
            break
    return np.where(change <= _UNSETTLED * mass, total, np.nan)
