"""The coordinates of a problem and the symbolic shape of its domain."""

from functools import cached_property
from typing import Any

import numpy as np
import sympy as sp

from symfex.problem.calculus import SCALAR, fresh_index
from symfex.problem.domains import (
    Ball,
    Bounds,
    Box,
    Domain,
    in_smooth_parts,
    level_function,
    size_of,
)
from symfex.problem.layout import Layout, Points
from symfex.problem.numeric import Array, counts_of, evaluate

# Keeps the arrays of one evaluation near 16 MB each, whatever the dimension.
CHUNK_ENTRIES = 2_000_000


class Space:
    """The arguments of the unknowns, flattened in order to `size` scalar coordinates."""

    def __init__(
        self,
        arguments: tuple[sp.Basic, ...],
        domain: Domain,
        time: tuple[sp.Symbol, sp.Expr, sp.Expr] | None = None,
        inequalities: tuple[sp.Basic, ...] = (),
        parameters: tuple[sp.Symbol, ...] = (),
        assume: tuple[sp.Basic, ...] = (),
    ) -> None:
        self.arguments, self.assume = arguments, assume
        # An assumption may be about a constant of integration, which is a parameter of the formula.
        others = sp.Tuple(*assume).free_symbols - {*parameters, *arguments}
        self.parameters = (*parameters, *sorted(others, key=str))
        self.time = time[0] if time else None
        # In a window of the whole space, points are drawn along these `Paths`.
        self.paths: Any = None
        self.spatial = [argument for argument in arguments if argument != self.time]
        self.ball = domain if isinstance(domain, Ball) else None
        self.bounds: dict[sp.Basic, Bounds] = {time[0]: time[1:]} if time else {}
        if not isinstance(domain, Ball):
            self.bounds |= domain.bounds if isinstance(domain, Box) else domain.box.bounds
        # The region is where every level is positive; its walls are zeros of these expressions.
        inequalities = self.inequalities = tuple(map(in_smooth_parts, inequalities))
        self.levels = [level_function(inequality) for inequality in inequalities]
        relations = {r for i in inequalities for r in i.atoms(sp.core.relational.Relational)}
        self.walls = sorted(map(level_function, relations), key=sp.default_sort_key)
        self.normals = {
            argument: sp.IndexedBase(f"normal·{argument}", shape=argument.shape)
            if isinstance(argument, sp.IndexedBase)
            else sp.Symbol(f"normal·{argument}", real=True)
            for argument in self.spatial
        }

    @cached_property
    def spans(self) -> list[range]:
        """The flat coordinates of each argument."""
        ends = np.cumsum([0, *(int(size_of(argument)) for argument in self.arguments)]).tolist()
        return [range(start, stop) for start, stop in zip(ends, ends[1:], strict=False)]

    @property
    def size(self) -> int:
        return self.spans[-1].stop

    @property
    def is_bounded(self) -> bool:
        return not any(end.is_infinite for ends in self.bounds.values() for end in ends)

    @property
    def vectors(self) -> list[sp.IndexedBase]:
        return [argument for argument in self.arguments if isinstance(argument, sp.IndexedBase)]

    def affordable(self, points: int, least: int = 2) -> int:
        """That many full points, or as many as keep an array near 32 MB."""
        return max(least, min(points, 2 * CHUNK_ENTRIES // self.size))

    def span(self, argument: sp.Basic) -> range:
        return self.spans[self.arguments.index(argument)]

    def variable(self, position: int, index: Any) -> sp.Expr:
        argument = self.arguments[int(position)]
        return argument if index == SCALAR else argument[index]

    def coordinate(self, flat: int) -> sp.Expr:
        position = next(k for k, span in enumerate(self.spans) if flat in span)
        argument = self.arguments[position]
        is_vector = isinstance(argument, sp.IndexedBase)
        return argument[flat - self.spans[position].start] if is_vector else argument

    def flat(self, variable: sp.Expr) -> int:
        if isinstance(variable, sp.Indexed):
            return self.span(variable.base)[int(variable.indices[0])]
        return self.span(variable).start

    def center(self, variable: sp.Expr) -> sp.Expr:
        """The ball's centre in one coordinate."""
        assert self.ball is not None
        if len(self.ball.center) == 1:
            return self.ball.center[0]
        order = [flat for argument in self.ball.coordinates for flat in self.span(argument)]
        return self.ball.center[order.index(self.flat(variable))]

    def ends(self, variable: sp.Basic) -> Bounds:
        """The bounding interval of a symbol, of x[3], or of every entry of a vector."""
        argument = variable.base if isinstance(variable, sp.Indexed) else variable
        if argument in self.bounds:
            return self.bounds[argument]
        assert self.ball is not None
        is_one = all(i.is_Integer for i in getattr(variable, "indices", ()))
        is_one &= not isinstance(variable, sp.IndexedBase)
        centers = [self.center(variable)] if is_one else self.ball.center
        return min(centers) - self.ball.radius, max(centers) + self.ball.radius

    def squared_distance(self) -> sp.Expr:
        """From the ball's centre."""
        assert self.ball is not None
        terms = []
        for argument in self.spatial:
            if not isinstance(argument, sp.IndexedBase):
                terms.append((argument - self.center(argument)) ** 2)
            elif len(self.ball.center) == 1:
                index = fresh_index(*self.arguments)
                body = (argument[index] - self.ball.center[0]) ** 2
                terms.append(sp.Sum(body, (index, 0, argument.shape[0] - 1)))
            else:
                entries = [argument[k] for k in range(argument.shape[0])]
                terms += [(entry - self.center(entry)) ** 2 for entry in entries]
        return sp.Add(*terms)

    def values(self, points: Array, normals: Array | None = None) -> dict[sp.Basic, Array]:
        """Columns of `points` by symbol, as `Evaluator` takes them."""
        values = {}
        for argument, span in zip(self.arguments, self.spans, strict=True):
            is_vector = isinstance(argument, sp.IndexedBase)
            columns = slice(span.start, span.stop) if is_vector else span.start
            values[argument] = points[:, columns]
            if normals is not None and argument in self.normals:
                values[self.normals[argument]] = normals[:, columns]
        return values

    def values_in(self, layout: Layout, points: Points) -> dict[sp.Basic, Array]:
        """The same from a layout that has one class for each argument."""
        values = {}
        for k, argument in enumerate(self.arguments):
            own, is_vector = np.flatnonzero(layout.class_of == k), argument in self.vectors
            sources = {argument: points.values}
            sources |= {self.normals[argument]: points.normals} if argument in self.normals else {}
            for symbol, table in sources.items():
                values[symbol] = table[:, own if is_vector else own[0]]
                values |= {counts_of(symbol): points.counts[:, own]} if is_vector else {}
        return values

    def evaluate(self, expr: sp.Basic, points: Array, is_complex: bool = False) -> Array:
        step = max(1, CHUNK_ENTRIES // max(self.size, 100))
        chunks = [points[start : start + step] for start in range(0, max(len(points), 1), step)]
        return np.concatenate(
            [evaluate(expr, self.values(part), len(part), is_complex) for part in chunks]
        )
