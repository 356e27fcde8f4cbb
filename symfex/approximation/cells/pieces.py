"""How cells follow the cuts of a problem.

A cut at one value of a coordinate is a knot of the mesh, and so lies on faces. Any other cut
passes through cells. Such a cell is there once for each side, and its `label` says for which.
"""

from collections.abc import Sequence
from contextlib import suppress
from dataclasses import dataclass, replace

import numpy as np
import sympy as sp

from symfex.approximation.cells.characteristics import Rays, rays_of
from symfex.approximation.cells.mesh import Mesh
from symfex.approximation.cells.rules import Rule, joining
from symfex.approximation.cells.shape import Shape
from symfex.approximation.cells.singular import singular_parts
from symfex.errors import NotSupportedError
from symfex.problem.calculus import Field, derivative, written_out
from symfex.problem.constraints import Constraint, Kind
from symfex.problem.cuts import Cut, Cuts, Signs, cases
from symfex.problem.numeric import Array, as_float
from symfex.problem.posed import Posed
from symfex.problem.sampling import flat_bounds
from symfex.problem.switches import SWITCHES, needs_cuts
from symfex.problem.transmission import transmission
from symfex.transnet.cells import Cells

# Knots that are nearer than this share of the domain are one.
_SAME_KNOT = 1e-12


class Pieces:
    """With a `doubt`, the problem says something that cells leave out."""

    def __init__(self, problem: Posed) -> None:
        self.problem, self.space = problem, problem.space
        self.doubt: str | None = None
        try:
            self._follow()
        except NotSupportedError as error:
            self._ignore()
            if any(needs_cuts(c.typed) for c in problem.constraints):
                self.doubt = f"{error} The fit on cells leaves that out, so it may be far off."
        signs = (tuple(piece.signs[k] for k in self.curved) for piece in self.cuts.pieces)
        self.labels: list[Signs] = sorted(set(signs)) if self.curved else [()]
        levels = [self.levels[k] for k in self.curved]
        self.shape = Shape(self.space, levels, self.labels)

    @property
    def are_several(self) -> bool:
        """The part that is known counts as one."""
        return bool(self.levels) or any(self.known)

    def _ignore(self) -> None:
        self.cuts = Cuts(self.problem)
        self.levels: list[sp.Expr] = []
        self.curved: list[int] = []
        self.knots: list[list[float]] = [[] for _ in range(self.space.size)]
        # By the signs of the pieces below and above a cut.
        self.joints: dict[tuple[Signs, Signs], list[Rule]] = {}
        # Of each unknown, the part that is known. Cells fit the rest.
        self.known: list[sp.Expr] = [sp.S.Zero] * len(self.problem.unknowns)
        # By coordinate, derivatives of lower order than this are continuous across its cuts.
        self.smooth = np.full(self.space.size, np.iinfo(int).max)

    def _follow(self) -> None:
        self._ignore()
        constraints, rays = self.problem.constraints, rays_of(self.problem)
        stated = [part for c in constraints for part in (c.typed, c.where) if part is not None]
        if not rays.levels and not any(part.has(*SWITCHES, sp.Rel) for part in stated):
            return
        self.cuts = cuts = Cuts(self.problem, rays.levels)
        self.levels = cuts.levels
        self._require_deltas_inside()
        self.known = singular_parts(cuts)
        self.curved = [k for k, level in enumerate(self.levels) if cuts.straight(level) is None]
        self._place_knots()
        self._join(rays)

    def _join(self, rays: Rays) -> None:
        """Rays make many pieces, but the equations differ only across their own cuts."""
        own = [self.levels.index(level) for level in Cuts(self.problem).levels]
        count, place = len(self.known), sp.Tuple(*self.space.arguments)
        values = [Field(sp.Integer(k), place, sp.Tuple()) for k in range(2 * count)]
        rules: dict[tuple, list[Rule]] = {}
        for cut in self.cuts.interfaces:
            if (key := (cut.level, *(cut.below.signs[k] for k in own))) not in rules:
                conditions = transmission(self.cuts, cut)
                self._note_smoothness(cut, conditions)
                if self.levels.index(cut.level) not in own:
                    conditions = [c for c in conditions if sp.simplify(c) != 0]
                    conditions += [values[count + k] - values[k] for k in rays.continuous]
                rules[key] = [joining(self._shifted(c, 2), self.problem) for c in conditions]
            self.joints[cut.below.signs, cut.above.signs] = rules[key]

    def _require_deltas_inside(self) -> None:
        if any(c.typed.has(sp.DiracDelta) for c in self._conditions):
            raise NotSupportedError("A condition holds a delta.")
        low, high = flat_bounds(self.space)
        for delta in sp.Tuple(*self.cuts.equations).atoms(sp.DiracDelta):
            if delta.has(Field):
                raise NotSupportedError("A delta holds an unknown.")
            for level in set(self.cuts.levels_in(delta)) - set(self.levels):
                knot = self.cuts.straight(level)
                if knot is None or low[knot[0]] <= as_float(knot[1]) <= high[knot[0]]:
                    raise NotSupportedError(f"{delta} does not lie on a cut through the domain.")

    @property
    def _conditions(self) -> list[Constraint]:
        return [c for c in self.problem.constraints if c.kind is not Kind.EQUATION]

    def _place_knots(self) -> None:
        """Also where the conditions switch, and at point sources."""
        levels, (low, high) = list(self.levels), flat_bounds(self.space)
        for condition in self._conditions:
            with suppress(NotSupportedError):
                parts = sp.Tuple(written_out(condition.residual), condition.part)
                levels += self.cuts.levels_in(parts)
        places = [knot for level in levels if (knot := self.cuts.straight(level))]
        places += [knot for source in self.cuts.point_sources for knot in enumerate(source.place)]
        for axis, place in ((axis, as_float(place)) for axis, place in places):
            gap = np.abs(np.r_[self.knots[axis], low[axis], high[axis]] - place).min()
            if low[axis] < place < high[axis] and gap > _SAME_KNOT * (high - low)[axis]:
                self.knots[axis] = sorted([*self.knots[axis], place])

    def _note_smoothness(self, cut: Cut, conditions: list[sp.Expr]) -> None:
        count = len(self.known)
        if (knot := self.cuts.straight(cut.level)) is not None:
            fields = sp.Tuple(*conditions).atoms(Field)
            alike = {f: Field(f.args[0] % count, *f.args[1:]) for f in fields}
            is_plain = [sp.expand(condition.xreplace(alike)) == 0 for condition in conditions]
            if not all(is_plain):
                order = is_plain.index(False) if count == 1 else 0
                self.smooth[knot[0]] = min(self.smooth[knot[0]], order)

    def for_the_rest(self, constraint: Constraint) -> Constraint:
        """What remains for cells to satisfy, away from the cuts."""
        if not self.are_several:
            return constraint
        residual = self._shifted(written_out(constraint.residual), 1)
        if constraint.kind is Kind.EQUATION:
            # A relation with equality has a tolerance, which a tiny cell would lie within.
            residual = residual.replace(sp.Le, sp.Lt).replace(sp.Ge, sp.Gt)
            residual = residual.xreplace(dict.fromkeys(residual.atoms(sp.DiracDelta), sp.S.Zero))
        return replace(constraint, residual=residual)

    def _shifted(self, expr: sp.Expr, sides: int) -> sp.Expr:
        known, space = self.known * sides, self.space

        def part(field: Field) -> sp.Expr:
            own = derivative(known[field.unknown], [space.variable(*s) for s in field.derivatives])
            place = dict(zip(space.arguments, field.place, strict=True))
            entries = {e: place[e.base] for e in own.atoms(sp.Indexed) if place[e.base].is_number}
            return own.xreplace(entries).xreplace(place)

        fields = [f for f in expr.atoms(Field) if f.unknown < len(known) and known[f.unknown]]
        return expr.xreplace({field: field + part(field) for field in fields})

    def cut_at(self, axis: int, place: float) -> int | None:
        """The number of the level that this knot is for."""
        knots = map(self.cuts.straight, self.levels)
        rounded = [knot and (knot[0], as_float(knot[1])) for knot in knots]
        return rounded.index((axis, place)) if (axis, place) in rounded else None

    def signs_of(self, mesh: Mesh) -> list[Signs]:
        """The piece of each cell."""
        if not self.levels:
            return [()] * len(mesh)
        signs = self.cuts.signs(mesh.placed((mesh.lows + mesh.highs) / 2))
        signs[:, self.curved] = np.array(self.labels, int)[mesh.labels]
        return list(map(tuple, signs.tolist()))


@dataclass(frozen=True, eq=False)
class Joined:
    """A function that has cells of its own for each label, and a part that is `known`."""

    pieces: Pieces
    parts: dict[int, Cells]
    known: sp.Expr = sp.S.Zero

    def __call__(self, points: Array, orders: Sequence[int] = ()) -> Array:
        space, labels = self.pieces.space, self.pieces.shape.labels_at(points)
        values = np.full(len(points), np.nan)
        for label, cells in self.parts.items():
            values[labels == label] = cells(points[labels == label], orders)
        # A sliver that no cell was made for is too thin to differ from its neighbour.
        for cells in self.parts.values():
            if (is_bare := np.isnan(values)).any():
                values[is_bare] = cells(points[is_bare], orders)
        steps = [space.coordinate(k) for k, order in enumerate(orders) for _ in range(order)]
        return values + space.evaluate(derivative(self.known, steps), points)

    def formula(self, parts: Sequence[sp.Expr]) -> sp.Expr:
        """With these in place of its parts."""
        pieces = self.pieces
        levels, signs = [pieces.levels[k] for k in pieces.curved], pieces.labels
        return self.known + cases(levels, [signs[k] for k in self.parts], parts)


Function = Cells | Joined
