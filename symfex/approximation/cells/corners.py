"""Whether initial and boundary data fit together where they meet, in one space variable.

The equations give the first terms of the solution's Taylor series in time. If a boundary condition
disagrees with them, a kink sets out from the corner, however smooth the data are.
"""

import numpy as np
import sympy as sp

from symfex.problem.calculus import Field, derivative, resolve
from symfex.problem.constraints import Constraint, Kind
from symfex.problem.cuts import ROOM, Cuts
from symfex.problem.switches import branch

# A jump in a higher derivative than this costs cells little.
_HIGHEST = 3
# Of the size that the same derivative has elsewhere.
_NEGLIGIBLE = 1e-9


class Corners:
    """`orders` are those of the unknowns in the equations."""

    def __init__(self, cuts: Cuts, x: sp.Expr, t: sp.Expr, orders: list[int]) -> None:
        self.cuts, self.space, self.x, self.t, self.orders = cuts, cuts.problem.space, x, t, orders
        self.walls, self.start = self.space.ends(x), self.space.ends(t)[0]
        conditions = [c for c in cuts.problem.constraints if c.kind is not Kind.EQUATION]
        self._initial = [c for c in conditions if self._at(c.places[0], t) == self.start]
        self._lateral = [c for c in conditions if c not in self._initial]
        self._series = {wall: self._taylor(wall) for wall in self.walls}

    def misfits(self) -> dict[sp.Expr, int]:
        """By wall, the lowest order of a derivative that jumps. A smooth corner is left out."""
        found: dict[sp.Expr, int] = {}
        for condition in self._lateral:
            for wall in self._walls_of(condition):
                if (order := self._misfit(condition, wall)) is not None:
                    found[wall] = min(order, found.get(wall, order))
        return found

    def _at(self, place: sp.Tuple, variable: sp.Expr) -> sp.Expr:
        return place[self.space.arguments.index(variable)]

    def _walls_of(self, condition: Constraint) -> list[sp.Expr]:
        if condition.kind is Kind.FIXED:
            return [self._at(place, self.x) for place in condition.places]
        where = condition.part
        return [w for w in self.walls if where.subs({self.x: w, self.t: self.start}) != sp.false]

    def _near(self, expr: sp.Expr, wall: sp.Expr) -> sp.Expr:
        """Its smooth branch at a corner."""
        inside = {
            self.x: wall + ROOM * (sum(self.walls) - 2 * wall),
            self.t: self.start + ROOM * (self.space.ends(self.t)[1] - self.start),
        }
        return branch(expr, lambda switch: float(switch.xreplace(inside)), self.cuts.variables)

    def _slope(self, field: Field, series: list[sp.Expr]) -> sp.Expr:
        steps = [self.space.variable(*step) for step in field.derivatives]
        return derivative(series[field.unknown], steps)

    def _taylor(self, wall: sp.Expr) -> list[sp.Expr]:
        """For each unknown. Each round of conditions or equations gives its next terms."""
        t, series = self.t, [sp.S.Zero] * len(self.orders)

        def extend(powers: list[tuple[int, int]], residuals: list[sp.Expr], times: int) -> None:
            letters = sp.symbols(f"a:{len(powers)}", cls=sp.Dummy)
            for (unknown, power), letter in zip(powers, letters, strict=True):
                series[unknown] += letter * (t - self.start) ** power
            known = (
                r.xreplace({f: self._slope(f, series) for f in r.atoms(Field)}) for r in residuals
            )
            rows = sp.Matrix([derivative(r, [t] * times).subs(t, self.start) for r in known])
            values = rows.jacobian(letters).LUsolve(-rows.xreplace(dict.fromkeys(letters, 0)))
            series[:] = [own.xreplace(dict(zip(letters, values, strict=True))) for own in series]

        given = [(k, power) for k, order in enumerate(self.orders) for power in range(order)]
        extend(given, [self._near(c.residual, wall) for c in self._initial], 0)
        equations = [resolve(self._near(equation, wall)) for equation in self.cuts.equations]
        for times in range(_HIGHEST + 1 - min(self.orders)):
            extend([(k, order + times) for k, order in enumerate(self.orders)], equations, times)
        return series

    def _misfit(self, condition: Constraint, wall: sp.Expr) -> int | None:
        x, t, fields = self.x, self.t, condition.residual.atoms(Field)
        places = {f: self._at(f.place, x).xreplace({x: wall}) for f in fields}
        slopes = {f: self._slope(f, self._series[places[f]]) for f in fields}
        there = {x: wall, self.space.normals[x]: 1 if wall == self.walls[1] else -1}
        values = {f: slope.subs(x, places[f]) for f, slope in slopes.items()}
        residual = self._near(condition.residual, wall).xreplace(values).subs(there)
        line = np.linspace(float(self.walls[0]), float(self.walls[1]), 50)[:, None]
        points = np.where([v == x for v in self.cuts.variables], line, float(self.start))
        lowest = max(len(f.derivatives) for f in fields)
        for order in range(lowest, _HIGHEST + 1):
            steps = [t] * (order - lowest)
            sizes = [np.abs(self.cuts.at(derivative(s, steps), points)) for s in slopes.values()]
            gap = abs(complex(derivative(residual, steps).subs(t, self.start).evalf(30, chop=True)))
            if not gap <= _NEGLIGIBLE * np.nan_to_num(sizes, posinf=0).max():
                return order
        return None
