"""A problem whose cuts are layers of one chart, with its conditions by the level that they read."""

from collections.abc import Iterator
from functools import cached_property, lru_cache
from itertools import pairwise
from typing import NamedTuple

import sympy as sp

from symfex.hints.odes.integrals import NoClosedForm
from symfex.hints.pieces.charts import Chart, center_of
from symfex.problem.calculus import Field, resolve, written_out
from symfex.problem.constraints import Constraint, Kind
from symfex.problem.cuts import Cut, Cuts, Piece
from symfex.problem.numeric import as_float
from symfex.problem.problem import Problem
from symfex.problem.switches import SWITCHES
from symfex.problem.undetermined import terms_of


class Reading(NamedTuple):
    """A condition, with the r of each field. With none, it is taken throughout the last layer."""

    residual: sp.Expr
    places: dict[Field, sp.Expr]


class Stack:
    """`marks` are the ends of r and the cuts between them, in order."""

    def __init__(self, problem: Problem, around: sp.Expr = sp.S.Zero) -> None:
        """`around` is a sphere that gives the centre, if there is no cut."""
        self.cuts = cuts = cuts_of(problem)
        self.problem, self.sample = problem, problem.sample
        center = center_of(cuts.levels[0] if cuts.levels else around, cuts.variables)
        low, high = self.problem.space.ends(*center) if len(center) == 1 else (sp.S.Zero, sp.oo)
        self.chart = Chart(cuts.variables, center, bool(low.is_nonnegative))
        inner = {self.chart.level_of(level): level for level in cuts.levels}
        if None in inner or len(cuts.pieces) != len(inner) + 1:
            raise NoClosedForm
        self._is_walled = not self.chart.is_round
        for wall in walls_of(problem) if self.chart.is_round else ():
            if (radius := self.chart.level_of(wall)) is not None:
                is_hole = self.number(wall.xreplace(center)) < 0
                low, high = (radius, high) if is_hole else (low, radius)
                self._is_walled |= not is_hole
        self.marks: list[sp.Expr] = [low, *sorted(inner, key=self.number), high]
        self.pieces = sorted(cuts.pieces, key=lambda piece: sum(piece.signs))
        pairs = zip(self.marks[1:], pairwise(self.pieces), strict=False)
        self.interfaces = [Cut(inner[mark], *sides) for mark, sides in pairs]

    def number(self, constant: sp.Expr) -> float:
        return as_float(sp.sympify(constant.xreplace(self.sample)))

    def layer_of(self, place: sp.Expr) -> int:
        return sum(self.number(mark) < self.number(place) for mark in self.marks[1:-1])

    def equations_on(self, piece: Piece) -> list[sp.Expr]:
        return [resolve(self.cuts.branch(equation, piece)) for equation in self.cuts.equations]

    def by_shape(self, profile: sp.Expr) -> list[sp.Expr]:
        """What must vanish, for it to vanish at every r."""
        return list(terms_of(sp.expand_log(profile), self.chart.r).values())

    @property
    def relations(self) -> list[sp.Basic]:
        """Each tells a layer from those after it."""
        power = 2 if self.chart.is_round else 1
        size = self.chart.outward(self.chart.r**power)
        return [*(size < mark**power for mark in self.marks[1:-1]), sp.true]

    @cached_property
    def readings(self) -> list[Reading]:
        """Conditions across the layers are left out: the checker will see to them."""
        conditions = [c for c in self.problem.constraints if c.kind is not Kind.EQUATION]
        found = [reading for condition in conditions for reading in self._readings(condition)]
        if any(self.chart.inward(own.residual).has(*SWITCHES) for own in found):
            raise NoClosedForm
        return found

    def _readings(self, condition: Constraint) -> Iterator[Reading]:
        residual, space = written_out(condition.residual), self.problem.space
        fields = residual.atoms(Field)
        if condition.kind is Kind.FIXED:
            places = {field: self._level_read(field) for field in fields}
            yield from [Reading(residual, places)] * (None not in places.values())
            return
        for layer, side in ((0, -1), (-1, 1)):
            end, piece = self.marks[layer], self.pieces[layer]
            is_wall = not end.is_infinite and not (self.chart.is_round and end == 0)
            if is_wall and self._selects(condition.where, end, piece):
                own = residual.xreplace(self._normals(side))
                yield Reading(self._beside(own, piece), dict.fromkeys(fields, end))
        if not self._is_walled and not residual.has(*space.normals.values()):
            yield Reading(self._beside(residual, self.pieces[-1]), {})

    def _beside(self, residual: sp.Expr, piece: Piece) -> sp.Expr:
        """Data may be given by cases, with those of the layers."""
        is_layered = set(self.cuts.levels_in(residual)) <= set(self.cuts.levels)
        return self.cuts.branch(residual, piece) if is_layered else residual

    def _level_read(self, field: Field) -> sp.Expr | None:
        fixed = {a: v for a, v in zip(self.problem.arguments, field.place, strict=True) if v != a}
        is_level = not self.chart.is_round and fixed.keys() == self.chart.center.keys()
        return next(iter(fixed.values())) if is_level else None

    def _selects(self, where: sp.Basic | None, end: sp.Expr, piece: Piece) -> bool:
        if where is None:
            return True
        first, *others = self.chart.center
        point = dict(zip(self.cuts.variables, map(sp.Float, piece.point), strict=True))
        point |= {v: self.chart.center[v] for v in others} | {first: self.chart.center[first] + end}
        return written_out(where).xreplace(point).xreplace(self.sample) == sp.true

    def _normals(self, side: int) -> dict[sp.Expr, sp.Expr]:
        chart, found = self.chart, {}
        for v in self.cuts.variables:
            normal = self.problem.space.normals.get(v.base if v.is_Indexed else v)
            if normal is not None:
                slope = chart.outward(chart.derivative(chart.r, [v]))
                found[normal[v.indices] if v.is_Indexed else normal] = side * slope
        return found


@lru_cache(maxsize=2)
def cuts_of(problem: Problem) -> Cuts:
    return Cuts(problem)


def walls_of(problem: Problem) -> list[sp.Expr]:
    """Each is positive inside. The faces of a box are not among them."""
    space = problem.space
    ball = [space.ball.radius**2 - space.squared_distance()] if space.ball else []
    return [written_out(wall) for wall in (*ball, *space.levels)]
