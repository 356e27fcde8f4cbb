"""A constraint split in two: the differential operator, and data that are only ever sampled."""

from dataclasses import dataclass
from functools import lru_cache
from typing import Any

import numpy as np
import sympy as sp

from symfex.problem.calculus import (
    SCALAR,
    Field,
    NeedsExplicitIndex,
    derivative,
    fresh_index,
    peel,
)
from symfex.problem.constraints import Constraint
from symfex.problem.numeric import Array, Evaluator
from symfex.problem.space import Space


@dataclass(frozen=True)
class Reading:
    """One derivative of one unknown, at the constraint's place number `site`.

    It is taken by the flat coordinates `fixed`, and `order` times by each coordinate of `each`.
    """

    site: int
    unknown: int
    fixed: tuple[int, ...]
    each: range | None
    order: int

    @property
    def total_order(self) -> int:
        return len(self.fixed) + self.order


@np.errstate(all="ignore")
def read(formula: sp.Expr, reading: Reading, space: Space, value: Evaluator, count: int) -> Array:
    """That derivative of a formula, at the `count` points of an evaluator."""
    expr = derivative(formula, map(space.coordinate, reading.fixed))
    if not reading.each:
        return np.broadcast_to(value(expr), (count,))
    vector = _vector(reading.each, space)
    size = value.given[vector].shape[1]
    try:
        index = fresh_index(expr, vector)
        each = derivative(expr, [vector[index]] * reading.order)
        return np.broadcast_to(
            value.along(index, np.arange(size, dtype=float))(each), (size, count)
        )
    except NeedsExplicitIndex:
        rows = [value(derivative(expr, [vector[k]] * reading.order)) for k in range(size)]
        return np.array([np.broadcast_to(row, (count,)) for row in rows])


@dataclass(frozen=True)
class Stage:
    """symbol = expr, summed over the coordinates `each` if there are any."""

    symbol: sp.Symbol
    expr: sp.Expr
    slopes: dict[sp.Symbol, sp.Expr]
    each: range | None


@dataclass(frozen=True)
class Operator:
    """A residual in terms of readings and opaque data. Arrays over coordinates lead with them."""

    readings: dict[sp.Symbol, Reading]
    stages: list[Stage]

    @property
    def is_linear(self) -> bool:
        varying = {*self.readings, *(stage.symbol for stage in self.stages)}
        slopes = [slope for stage in self.stages for slope in stage.slopes.values()]
        return not any(slope.free_symbols & varying for slope in slopes)

    def __call__(
        self, values: dict[sp.Basic, Array], counts: dict[range, Array]
    ) -> tuple[Array, dict[sp.Symbol, Any]]:
        """The residual, and its derivative by each reading."""
        value = Evaluator(values)
        for stage in self.stages:
            term = value(stage.expr)
            value.known[stage.symbol] = (counts[stage.each] * term).sum(0) if stage.each else term
        slopes: dict[sp.Symbol, Any] = {self.stages[-1].symbol: 1.0}
        for stage in reversed(self.stages):
            seed = slopes.pop(stage.symbol, 0.0) * (counts[stage.each] if stage.each else 1.0)
            for symbol, slope in stage.slopes.items():
                part = seed * value(slope)
                if stage.each and not (symbol in self.readings and self.readings[symbol].each):
                    part = part.sum(0)
                slopes[symbol] = slopes.get(symbol, 0.0) + part
        return value(self.stages[-1].symbol), slopes


@dataclass(frozen=True)
class Datum:
    """A known part of a constraint; with an index, it has one value for each coordinate."""

    expr: sp.Expr
    index: sp.Symbol | None = None
    each: range | None = None


class Split:
    def __init__(self, constraint: Constraint, space: Space) -> None:
        self.space = space
        self.places = constraint.places
        self.data: dict[sp.Symbol, Datum] = {}
        self._readings: dict[sp.Symbol, Reading] = {}
        self._stages: list[Stage] = []
        self._stage(constraint.sampled, None, None)
        self.operator = Operator(self._readings, self._stages)

    def sample(self, points: Array, normals: Array) -> dict[sp.Basic, Array]:
        """The data at full points: (points,), or (coordinates, points)."""
        return self.sample_by(Evaluator(self.space.values(points, normals)), len(points))

    @np.errstate(all="ignore")
    def sample_by(self, value: Evaluator, count: int) -> dict[sp.Basic, Array]:
        scopes: dict[Any, Evaluator] = {}
        sampled = {}
        for symbol, datum in self.data.items():
            scope, shape = value, [count]
            if datum.each:
                shape.insert(0, value.given[_vector(datum.each, self.space)].shape[1])
                along = value.along(datum.index, np.arange(shape[0], dtype=float))
                scope = scopes.setdefault((datum.index, datum.each), along)
            sampled[symbol] = np.broadcast_to(scope(datum.expr), shape)
        return sampled

    def _stage(self, expr: sp.Expr, index: sp.Symbol | None, each: range | None) -> sp.Symbol:
        body = self._abstract(expr, index, each)
        symbol = sp.Symbol(f"sum{len(self._stages)}", real=True)
        varying = sorted(body.free_symbols - self.data.keys(), key=str)
        self._stages.append(Stage(symbol, body, _slopes(body, varying), each))
        return symbol

    def _abstract(self, expr: sp.Expr, index: sp.Symbol | None, each: range | None) -> sp.Expr:
        if not expr.has(Field):
            if not isinstance(expr, sp.Expr) and expr.args:
                return expr.func(*(self._abstract(arg, index, each) for arg in expr.args))
            if expr.is_Rational or not isinstance(expr, sp.Expr):
                return expr
            datum = Datum(expr, index, each) if index in expr.free_symbols else Datum(expr)
            return _named(self.data, datum, "data")
        if isinstance(expr, Field):
            return _named(self._readings, self._reading(expr), "reading")
        if isinstance(expr, sp.Sum):
            body, inner, _, _ = peel(expr)
            steps = (step for field in body.atoms(Field) for step in field.derivatives)
            position = next(int(step[0]) for step in steps if step[1] == inner)
            return self._stage(body, inner, self.space.spans[position])
        arguments = list(expr.args)
        if isinstance(expr, sp.Add | sp.Mul):
            known = expr.func(*(arg for arg in arguments if not arg.has(Field)))
            arguments = [known, *(arg for arg in arguments if arg.has(Field))]
        return expr.func(*(self._abstract(arg, index, each) for arg in arguments))

    def _reading(self, field: Field) -> Reading:
        fixed, each, order = [], None, 0
        for position, index in field.derivatives:
            span = self.space.spans[int(position)]
            if index.is_Integer:
                fixed.append(span[0 if index == SCALAR else int(index)])
            else:
                each, order = span, order + 1
        return Reading(self.places.index(field.place), field.unknown, tuple(fixed), each, order)


def _vector(span: range, space: Space) -> sp.IndexedBase:
    return space.coordinate(span.start).base


def _slopes(body: sp.Expr, symbols: list[sp.Symbol]) -> dict[sp.Symbol, sp.Expr]:
    """Term by term, since a written-out sum has many terms and each holds few symbols."""
    parts: dict[sp.Symbol, list[sp.Expr]] = {symbol: [] for symbol in symbols}
    for term in sp.Add.make_args(body):
        for symbol in term.free_symbols & parts.keys():
            parts[symbol].append(term.diff(symbol))
    return {symbol: sp.Add(*terms) for symbol, terms in parts.items()}


def _named(table: dict[sp.Symbol, Any], entry: Any, prefix: str) -> sp.Symbol:
    for symbol, known in table.items():
        if known == entry:
            return symbol
    symbol = sp.Symbol(f"{prefix}{len(table)}", real=True)
    table[symbol] = entry
    return symbol


@lru_cache(maxsize=128)
def split(constraint: Constraint, space: Space) -> Split:
    return Split(constraint, space)
