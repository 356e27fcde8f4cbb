"""The lines along which kinks and jumps travel, in a hyperbolic problem in one space variable.

They set out where the data switch or do not fit together. Walls reflect them, and the faces
between layers of material split them. Within a layer, their speed may depend on the place.
"""

from dataclasses import dataclass
from itertools import pairwise

import numpy as np
import sympy as sp

from symfex.approximation.cells.corners import Corners
from symfex.deadline import attempted
from symfex.problem.calculus import Field, resolve
from symfex.problem.constraints import Constraint, Kind
from symfex.problem.cuts import ROOM, Cuts, Piece
from symfex.problem.posed import Posed
from symfex.problem.switches import branch

_MOST_RAYS, _SECONDS = 24, 4.0

Event = tuple[sp.Expr, sp.Expr]


@dataclass(frozen=True)
class Rays:
    """The equations alone let any unknown jump on a ray. The `continuous` ones do not."""

    levels: tuple[sp.Expr, ...] = ()
    continuous: tuple[int, ...] = ()


def rays_of(problem: Posed) -> Rays:
    """None of them, unless all can be followed."""
    space = problem.space
    if space.size != 2 or space.time is None or space.levels or space.ball or space.vectors:
        return Rays()
    return attempted(_SECONDS, lambda: _Tracer(problem).rays()) or Rays()


@dataclass(frozen=True)
class _Family:
    """Between two places, rays on which the time differs from `clock` by a constant."""

    origin: sp.Expr
    goal: sp.Expr
    clock: sp.Expr


class _Tracer:
    def __init__(self, problem: Posed) -> None:
        self.space, self.cuts = problem.space, Cuts(problem)
        self.t = problem.space.time
        (self.x,) = (variable for variable in self.cuts.variables if variable != self.t)
        self.walls, (self.start, self.end) = self.space.ends(self.x), self.space.ends(self.t)
        self.conditions = [c for c in problem.constraints if c.kind is not Kind.EQUATION]
        fields = sp.Tuple(*(c.residual for c in problem.constraints if c.kind is Kind.EQUATION))
        self.orders = [
            max(len(f.derivatives) for f in fields.atoms(Field) if f.unknown == k)
            for k in range(len(problem.unknowns))
        ]

    def rays(self) -> Rays:
        places = [self.walls[0], *self._knots(self.cuts.levels, self.x), self.walls[1]]
        layers = [self._families(low, high) for low, high in pairwise(places)]
        if max(self.orders) > 2 or not all(layers):
            return Rays()
        misfits = Corners(self.cuts, self.x, self.t, self.orders).misfits()
        continuous = tuple(k for k, order in enumerate(self.orders) if order == 2)
        # How a jump in a wave's height splits is a condition at one point, which cells lack.
        if continuous and (0 in misfits.values() or any(map(self._has_a_jump, self.conditions))):
            return Rays()
        times = self._knots(self.cuts.levels, self.t)
        events = [(place, self.start) for place in (*misfits, *places[1:-1])]
        events += [(place, time) for place in places for time in times]
        events += [event for condition in self.conditions for event in self._switches(condition)]
        levels = self._followed(events, [family for layer in layers for family in layer])
        return Rays(levels, continuous) if len(levels) <= _MOST_RAYS else Rays()

    def _knots(self, levels: list[sp.Expr], variable: sp.Expr) -> list[sp.Expr]:
        low, high = self.space.ends(variable)
        places = {variable - level for level in levels if level.free_symbols == {variable}}
        return sorted(place for place in places if low < place < high)

    def _switches(self, condition: Constraint) -> list[Event]:
        levels = self.cuts.levels_in(sp.Tuple(condition.residual, condition.part))
        places = [dict(zip(self.space.arguments, own, strict=True)) for own in condition.places]
        if places[0][self.t] == self.start:
            return [(place, self.start) for place in self._knots(levels, self.x)]
        walls = self.walls if condition.kind is Kind.BOUNDARY else [own[self.x] for own in places]
        return [
            (wall, time)
            for wall in walls
            for time in self._knots(
                self.cuts.levels_in(condition.residual.subs(self.x, wall)) + levels, self.t
            )
        ]

    def _has_a_jump(self, condition: Constraint) -> bool:
        """In the values that it prescribes."""
        fields = condition.residual.atoms(Field)
        if any(field.derivatives for field in fields):
            return False
        data = condition.residual.xreplace(dict.fromkeys(fields, 0))
        for event in self._switches(condition):
            point = self._point(*event)
            step = ROOM * self._point(self.walls[1] - self.walls[0], self.end - self.start)
            sides = (
                branch(data, lambda s, p=own: float(self.cuts.at(s, p)[0]), self.cuts.variables)  # type: ignore[misc]
                for own in (point - step, point + step)
            )
            before, after = (self.cuts.at(side, point)[0] for side in sides)
            if not np.isclose(before, after, rtol=1e-10, atol=1e-14):
                return True
        return False

    def _point(self, place: sp.Expr, time: sp.Expr) -> np.ndarray:
        return np.array([[place if v == self.x else time for v in self.cuts.variables]], float)

    def _families(self, low: sp.Expr, high: sp.Expr) -> list[_Family]:
        """Of a layer. There are none unless its speeds are real, known and steady."""
        times = [self.start, *self._knots(self.cuts.levels, self.t), self.end]
        middle = (low + high) / 2
        points = (self._point(middle, (a + b) / 2)[0] for a, b in pairwise(times))
        speeds, *others = (self._speeds(Piece((), tuple(point))) for point in points)
        if any(own != speeds for own in others) or sp.Tuple(*speeds).has(Field, self.t, sp.I):
            return []
        found, inside = [], sp.Dummy(positive=True) if self.walls[0] >= 0 else sp.Dummy(real=True)
        for speed in sorted(speeds - {0}, key=sp.default_sort_key):
            clock = sp.integrate(1 / speed.xreplace({self.x: inside}), inside)
            clock = clock.xreplace({inside: self.x})
            signs = np.sign(self.cuts.at(speed, self._line(low, high)))
            if clock.has(sp.Integral) or np.ptp(signs) != 0:
                return []
            if not np.isfinite(self.cuts.at(clock, self._line(*self.walls))).all():
                return []
            found.append(_Family(low, high, clock) if signs[0] > 0 else _Family(high, low, clock))
        return found

    def _line(self, low: sp.Expr, high: sp.Expr) -> np.ndarray:
        return np.linspace(self._point(low, self.start)[0], self._point(high, self.start)[0])[1:-1]

    def _speeds(self, piece: Piece) -> set[sp.Expr]:
        """The roots of the determinant of the leading terms."""
        speed, count = sp.Dummy(), len(self.orders)
        symbol = sp.zeros(len(self.cuts.equations), count)
        for row, typed in enumerate(self.cuts.equations):
            equation = resolve(self.cuts.branch(typed, piece))
            for field in equation.atoms(Field):
                if len(field.derivatives) == self.orders[field.unknown]:
                    steps = [self.space.variable(*step) for step in field.derivatives]
                    weight = equation.xreplace({field: speed}).diff(speed).xreplace({speed: field})
                    symbol[row, field.unknown] += weight * (-speed) ** steps.count(self.t)
        if symbol.has(Field):
            return set()
        roots = sp.roots(sp.Poly(symbol.det(), speed))
        return set(roots) if sum(roots.values()) == sum(self.orders) else set()

    def _followed(self, events: list[Event], families: list[_Family]) -> tuple[sp.Expr, ...]:
        levels: dict[sp.Expr, None] = {}
        is_periodic = any(len(condition.places) > 1 for condition in self.conditions)
        seen = set()
        while events and len(levels) <= _MOST_RAYS:
            place, time = event = events.pop()
            if event in seen or not (time.is_finite and time < self.end):
                continue
            seen.add(event)
            events += [(wall, time) for wall in self.walls if is_periodic and place in self.walls]
            for own in families:
                if place == own.origin or (place - own.origin) * (own.goal - place) > 0:
                    offset = time - own.clock.subs(self.x, place)
                    if offset.is_finite:
                        levels[sp.expand(own.clock + offset - self.t)] = None
                        events.append((own.goal, offset + own.clock.subs(self.x, own.goal)))
        return tuple(levels)
