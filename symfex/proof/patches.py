"""Rigorous bounds of an expression on boxes, which are halved until its models are good."""

import operator
from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import reduce
from typing import Any

import numpy as np
import sympy as sp
from flint import arb_series

from symfex.deadline import Deadline
from symfex.problem.functions import SPELLED_OUT
from symfex.problem.numeric import Array
from symfex.proof.balls import Enclosure
from symfex.proof.cell_models import cells_model
from symfex.proof.cells import cells_of
from symfex.proof.locus import Doubt
from symfex.proof.models import EPSILON, Model, constant, in_floats

_MOST_BOXES, _MOST_HALVINGS, _BATCH = 4_000, 40, 256
_SERIES: dict[Any, Callable[[arb_series], arb_series]] = {
    **{getattr(sp, n): getattr(arb_series, n) for n in ("exp", "log", "sin", "cos", "atan")},
    **{getattr(sp, n): getattr(arb_series, n) for n in ("erf", "erfc", "asin", "acos")},
    sp.sinh: lambda a: (a.exp() - (-a).exp()) / 2,
    sp.cosh: lambda a: (a.exp() + (-a).exp()) / 2,
    sp.tanh: lambda a: 1 - 2 * ((2 * a).exp() + 1).inv(),
}
_SPELLED_OUT = (sp.tan, sp.cot, sp.sec, sp.csc, sp.coth, sp.sech, sp.csch)
MODELLED = (*_SERIES, *_SPELLED_OUT)


@dataclass(frozen=True)
class Patches:
    """Closed boxes, which may be flat. Where there are cells, each box lies in one that owns it."""

    variables: tuple[sp.Expr, ...]
    lows: Array
    highs: Array
    owners: Array
    deadline: Deadline

    def __getitem__(self, rows: Array | slice) -> "Patches":
        return replace(self, lows=self.lows[rows], highs=self.highs[rows], owners=self.owners[rows])

    def __len__(self) -> int:
        return len(self.lows)

    def within(self, low: Array, high: Array) -> "Patches":
        lows, highs = np.maximum(self.lows, low), np.minimum(self.highs, high)
        return replace(self, lows=lows, highs=highs)[np.all(lows <= highs, axis=1)]

    def batches(self) -> list["Patches"]:
        return [self[start : start + _BATCH] for start in range(0, len(self), _BATCH)]

    def require_time(self) -> None:
        if self.deadline.passed:
            raise Doubt("time ran out")

    def model(self, expr: sp.Expr) -> Model:
        """A function on cells is taken to be of the variables, in their order."""
        known: dict[sp.Basic, Model] = {}

        def of(node: sp.Expr) -> Model:
            if node not in known:
                self.require_time()
                known[node] = self._node(node, of)
            return known[node]

        return of(expr)

    def largest(self, expr: sp.Expr) -> float:
        """At least the largest absolute value. That it exists shows the expression to be smooth."""
        found, patches = 0.0, self
        for halvings in range(_MOST_HALVINGS + 1):
            models = [batch.model(expr) for batch in patches.batches()]
            sizes, radii, is_rough = (
                np.concatenate([getattr(model, name) for model in models])
                for name in ("size", "radius", "is_rough")
            )
            is_rough = is_rough[:, : len(self.variables)]
            is_done = np.isfinite(sizes) & (~is_rough.any(1) | (radii < sizes / 4))
            is_done |= sizes <= max(found, sizes[is_done].max(initial=0.0))
            is_done |= 4 * np.sum(~is_done) > _MOST_BOXES or halvings == _MOST_HALVINGS
            is_done |= ~is_rough.any(1)
            found = max(found, float(sizes[is_done].max(initial=0.0)))
            if is_done.all() or found == np.inf:
                break
            patches = patches[~is_done].halved(is_rough[~is_done])
        if found == np.inf:
            raise Doubt("an expression may not be smooth")
        return found

    def least(self, expr: sp.Expr) -> float:
        """A positive lower bound."""
        found, patches = np.inf, self
        for _ in range(_MOST_HALVINGS):
            models = [batch.model(expr) for batch in patches.batches()]
            lowest, middles, radii = (
                np.concatenate([getattr(model, name) for model in models])
                for name in ("least", "middle", "radius")
            )
            is_done = (lowest > 0) & (lowest > middles / 2)
            found = min(found, float(lowest[is_done].min(initial=np.inf)))
            if is_done.all():
                return found
            if np.any(middles + radii <= 0) or 4 * np.sum(~is_done) > _MOST_BOXES:
                break
            patches = patches[~is_done]
            varies = [expr.has(variable) for variable in self.variables]
            patches = patches.halved((patches.highs > patches.lows) & varies)
        raise Doubt("an expression may not be positive")

    def halved(self, is_cut: Array) -> "Patches":
        """`is_cut` is (boxes, axes)."""
        patches = self
        for axis in range(len(self.variables)):
            count, cut = len(patches), np.flatnonzero(is_cut[:, axis])
            rows = np.r_[np.arange(count), cut]
            patches, is_cut = patches[rows], is_cut[rows]
            middles = (patches.lows[cut, axis] + patches.highs[cut, axis]) / 2
            patches.highs[cut, axis] = patches.lows[count:, axis] = middles
        return patches

    def _node(self, node: sp.Expr, of: Callable[[sp.Expr], Model]) -> Model:
        if (cells := cells_of(node)) is not None:
            return cells_model(cells, node.orders, self.owners, self.lows, self.highs)
        if node in self.variables:
            return self._coordinate(self.variables.index(node))
        if not node.free_symbols:
            low, high = Enclosure({})(node)
            if not (low.is_finite() and high.is_finite()):
                raise Doubt(f"{node} has no enclosure")
            return constant(*(np.full(len(self), own) for own in in_floats(low.union(high))))
        if node.is_Add or node.is_Mul:
            return reduce(operator.add if node.is_Add else operator.mul, map(of, node.args))
        if node.is_Pow and node.exp.is_Integer and node.exp != 0:
            base = of(node.base) if node.exp > 0 else of(node.base).through(arb_series.inv)
            return base ** abs(int(node.exp))
        if node.is_Pow:
            return (of(node.exp) * of(node.base).through(arb_series.log)).through(arb_series.exp)
        if node.func in _SERIES:
            return of(node.args[0]).through(_SERIES[node.func])
        if node.func in _SPELLED_OUT:
            return of(SPELLED_OUT[node.func](*node.args))
        raise Doubt(f"{node.func} has no model")

    def _coordinate(self, axis: int) -> Model:
        low, high = self.lows[:, axis], self.highs[:, axis]
        terms = np.c_[(low + high) / 2, (high - low) / 2][:, : 1 + np.any(low < high)]
        return Model.of(np.expand_dims(terms, 2 - axis), EPSILON * np.abs(terms).sum(1))
