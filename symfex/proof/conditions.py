"""Conditions as limits from inside, near which what they read stays bounded."""

from collections import defaultdict
from collections.abc import Iterator
from contextlib import suppress
from dataclasses import replace
from itertools import product

import sympy as sp

from symfex.problem.calculus import Field, derivative, is_uniform, partial, written_out
from symfex.problem.constraints import Constraint, Kind
from symfex.proof.branches import Branch
from symfex.proof.claims import Claim, refutation
from symfex.proof.edges import at_a_point, on_edges
from symfex.proof.expansions import Diverges, limit
from symfex.proof.faces import Face, faces, with_normal
from symfex.proof.functions import is_analytic, is_in_a_call
from symfex.proof.gathering import gathered
from symfex.proof.infinity import limit_at_infinity
from symfex.proof.interior import Interior
from symfex.proof.jumps import Jump
from symfex.proof.locus import DISTANCE, SLOPES, Doubt, Locus
from symfex.proof.regularity import is_bounded
from symfex.proof.signs import Split, is_zero, on_each_piece, sign_on
from symfex.proof.substitution import substituted
from symfex.proof.surfaces import Approach, Graph, Moves, graphs, moved


class Condition:
    def __init__(self, constraint: Constraint, interior: Interior) -> None:
        self.constraint, self.interior, self.formulas = constraint, interior, interior.formulas
        self.frame, self.space = interior.frame, interior.frame.space
        self.is_limit = any(place.has(sp.oo, -sp.oo) for place in constraint.places)
        # Then a value on the boundary is found by substitution.
        self.is_smooth = interior.is_smooth and not self.is_limit
        parts = [constraint.residual, *self.formulas, *interior.inequalities]
        self.is_alike = constraint.where is None and all(map(is_uniform, parts))

    def claims(self) -> list[Claim]:
        constraint = self.constraint
        is_plain = is_analytic(constraint.residual) and not constraint.residual.has(
            *self.space.normals.values()
        )
        if constraint.kind is Kind.BOUNDARY and self.is_smooth and is_plain:
            # Boundary data are often the solution's own formula. Then no face needs a look.
            everywhere = substituted(constraint.residual, self.formulas, self.space)
            return [Claim(constraint, everywhere, self.interior.domain, otherwise=self.in_full)]
        return self.in_full()

    def in_full(self) -> list[Claim]:
        claims = self._on_faces() if self.constraint.kind is Kind.BOUNDARY else self._on(None)
        if not claims:
            raise Doubt(f"the checker found no place where {self.constraint.label} applies")
        return claims

    def _on_faces(self) -> list[Claim]:
        every_face = list(faces(self.frame, self.interior.walls, self.is_alike))
        where = written_out(self.constraint.part)
        claims = []
        for case in sp.Or.make_args(sp.to_dnf(where)):
            found = [claim for face in every_face for claim in self._on(face, case)]
            claims += found + on_edges(self.constraint, case, every_face, self.interior, not found)
        return claims

    def _on(self, face: Face | None, case: sp.Basic = sp.true) -> list[Claim]:
        """One claim for each side from which a place is reached, and each branch met there."""
        claims = []
        for paths in product(*(self._paths(place, face) for place in self.constraint.places)):

            def claim_on(part: Locus, paths: tuple[Moves, ...] = paths) -> Claim | None:
                return self._claim(face, case, [Approach(part, p, self.is_alike) for p in paths])

            found = on_each_piece(claim_on, Locus(self.frame))
            claims += [claim for _, claim in found if claim is not None]
        if not (self.is_smooth or self.is_limit) and claims:
            masses = self._masses(face)
            claims += [] if face else at_a_point(self.constraint, self.interior)
            for part in dict.fromkeys(claim.locus for claim in claims):
                self._require_bounded(part, face)
            return claims + self._deltas_that_arrive(face, masses)
        if self.is_limit:
            if not is_analytic(self.constraint.residual):
                raise Doubt(f"{self.constraint.label} is a limit with data that jump")
            return claims
        return claims + [other for claim in claims for other in self._deltas_in_data(claim)]

    def _paths(self, place: sp.Tuple, face: Face | None) -> Iterator[Moves]:
        onto = face.graph.path(face.side) if face else {}
        fixed = {a: v for a, v in zip(self.space.arguments, place, strict=True) if v != a}
        steps = []
        for number, (argument, value) in enumerate(fixed.items()):
            low, high = self.frame.ends(argument)
            sides = [1] if value == low else [-1] if value == high else [1, -1]
            # With several coordinates on the move, a slope stands for every direction at once.
            slope = SLOPES[number % len(SLOPES)]
            lean = (1 + slope) / (1 - slope) if number or face else 1
            is_direct = self.is_smooth and not self.interior.inequalities
            steps.append([0] if is_direct else [side * lean * DISTANCE for side in sides])
        for chosen in product(*steps):
            ends = zip(fixed.items(), chosen, strict=True)
            yield {
                **onto,
                **{
                    a: -1 / step if value.is_infinite else moved(value, onto) + step
                    for (a, value), step in ends
                },
            }

    def _claim(self, face: Face | None, case: sp.Basic, approaches: list[Approach]) -> Claim | None:
        part, residual = approaches[0].locus, self.constraint.residual
        onto = Approach(part, face.graph.path(face.side) if face else {}, self.is_alike)
        # `where` and the data are read on the boundary itself.
        on_face = Branch(self.frame, replace(onto, moves=onto.end).sign, is_strict=False)
        if face is not None:
            if not self._is_boundary(face, onto) or not on_face.holds(case):
                return None
            inner_sign = 0 if face.wall is None else onto.sign(face.wall)
            residual = with_normal(residual, face, self.space, inner_sign)
        if not all(self.interior.contains(approach) for approach in approaches):
            return None
        places = dict(zip(self.constraint.places, approaches, strict=True))
        try:
            if self.is_smooth:
                value = onto.along(on_face(substituted(residual, self.formulas, self.space)))
            else:
                value = self._along(residual, places, onto, on_face)
            taken = limit_at_infinity if self.is_limit else limit
            return Claim(self.constraint, taken(value, part), part, approaches[0].end)
        except Diverges:
            reason = f"{self.constraint.label} fails, since what it reads is infinite"
            raise refutation(reason, part, approaches[0].end) from None

    def _is_boundary(self, face: Face, onto: Approach) -> bool:
        if sign_on(face.graph.radicand, onto.locus) <= 0 or not self.interior.contains(onto):
            return False
        # A slit has the domain on both sides, but is no part of it.
        others = (replace(onto, moves=face.graph.path(side)) for side in (-face.side, 0))
        return face.wall is None or not all(map(self.interior.contains, others))

    def _along(
        self, residual: sp.Expr, places: dict[sp.Tuple, Approach], onto: Approach, data: Branch
    ) -> sp.Expr:
        if any(field.has(*self.frame.indices) for field in residual.atoms(Field)):
            residual = written_out(residual)
        values = {}
        for field in sorted(residual.atoms(Field), key=sp.default_sort_key):
            approach = places[field.place]
            branch = Branch(self.frame, approach.sign, self.formulas)
            values[field] = approach.along(branch(field))
        hidden = {field: sp.Dummy(real=True) for field in values}
        onto = next(iter(places.values())) if self.is_limit else onto
        outer = onto.along(_data_on(data, residual.xreplace(hidden), tuple(hidden.values())))
        outer = outer.xreplace({hidden[field]: value for field, value in values.items()})
        return (
            outer
            if self.is_limit
            else Branch(self.frame, Approach(onto.locus).sign, is_strict=False)(outer)
        )

    def _zeros(self, place: sp.Tuple, face: Face | None) -> list[sp.Expr]:
        """Expressions that vanish at the place."""
        fixed = {a: v for a, v in zip(self.space.arguments, place, strict=True) if v != a}
        zeros = [
            a - v
            for a, v in fixed.items()
            if isinstance(a, sp.Symbol) and not v.has(*self.space.arguments)
        ]
        is_on_face = all(a == self.space.time and v.is_number for a, v in fixed.items())
        return [*zeros, face.zero] if face and is_on_face else zeros

    def _require_bounded(self, locus: Locus, face: Face | None) -> None:
        """A limit at almost every point says nothing of a pole at one."""
        label = f"near {self.constraint.label}"
        is_local = face and self.constraint.places == [sp.Tuple(*self.space.arguments)]
        part = locus.positive if is_local else ()
        data = self.constraint.residual.xreplace(
            dict.fromkeys(self.constraint.residual.atoms(Field, sp.DiracDelta), sp.S.One)
        )
        for field in self.constraint.residual.atoms(Field):
            variables = [self.space.variable(*step) for step in field.derivatives]
            for piece, formulas in self.interior.pieces:
                region = piece.where(*part).closure().on(*self._zeros(field.place, face))
                formula = formulas[field.unknown]
                if not (is_bounded(data, region) or is_bounded(formula, region)):
                    raise Doubt(f"the data and the formula may both be infinite {label}")
                self.interior.require_bounded(formula, piece, region, label)
                slope = derivative(formula, variables)
                if slope.has(sp.erf, sp.erfc) and not self.space.vectors:
                    # The kernels of a function and of its image are infinite, and cancel.
                    slope = gathered(slope, self.space.arguments)
                if not is_bounded(slope, region, may_grow=True):
                    raise Doubt(f"a derivative may be infinite {label}")

    def _masses(self, face: Face | None) -> dict[tuple, sp.Expr]:
        """The deltas of the data, as those that arrive are counted."""
        residual, doubt = self.constraint.residual, f"{self.constraint.label} holds a DiracDelta"
        if not residual.has(sp.DiracDelta):
            return {}
        (field, *others), letter = residual.atoms(Field), sp.Dummy()
        weight, zeros = (
            residual.xreplace({field: letter}).diff(letter),
            self._zeros(field.place, None),
        )
        free = [a for a, v in zip(self.space.arguments, field.place, strict=True) if v == a]
        is_plain = self.space.size == 2 and len(free) == len(zeros) == 1 and weight.is_number
        is_plain &= not sp.Tuple(*self.formulas).has(sp.DiracDelta)
        is_plain &= not is_in_a_call(residual, field)
        if face or others or self.interior.inequalities or not is_plain:
            raise Doubt(doubt)
        start, (along,) = graphs(zeros[0], self.frame)[0], free
        data, found = residual.xreplace({field: sp.S.Zero}) / weight, {}
        if start.value not in self.frame.ends(start.variable) or data.has(start.variable):
            raise Doubt(doubt)
        for gap in (delta.args[0] for delta in data.atoms(sp.DiracDelta)):
            if not (slope := partial(gap, along)).is_number or slope == 0:
                raise Doubt(doubt)
            graph = Graph(along, sp.expand(along - gap / slope))
            room = [moved(own, graph.path(0)) for own in self.frame.gaps(along)]
            if not all(Locus(self.frame, nonnegative=(-own,)).is_empty() for own in room):
                raise Doubt(doubt)
            try:
                deltas = Jump(graph, Locus(self.frame), []).deltas(data)
            except Split:
                raise Doubt(doubt) from None
            for order, mass in deltas.items():
                found[field, order, *start.path(0).items(), (along, graph.value)] = mass
        return found

    def _along_the_face(self, jump: Jump, zero: sp.Expr) -> Jump:
        """This part of a straight cut, as a graph in the coordinate that the face leaves free."""
        graph = jump.graph
        if not zero.has(graph.variable) or self.space.size != 2 or self.space.vectors:
            return jump
        (other,) = set(self.space.arguments) - {graph.variable}
        slope = partial(graph.value, other)
        if slope.has(other) or not Locus(self.frame).on(slope).is_empty():
            return jump
        turned = Graph(other, sp.expand(other + (graph.variable - graph.value) / slope))
        arrival = moved(turned.value, graphs(zero, self.frame)[0].path(0))
        room = (sp.expand(moved(gap, {other: arrival})) for gap in self.frame.gaps(other))
        if not all(Locus(self.frame).on(gap).is_empty() for gap in room):
            # Neither face counts a delta in a corner, so one of them must doubt it.
            return jump
        inside = (*jump.locus.positive, *self.frame.gaps(other))
        locus = Locus(self.frame, tuple(sp.expand(moved(gap, turned.path(0))) for gap in inside))
        return Jump(turned, locus, jump.branches[0].formulas)

    def _deltas_that_arrive(self, face: Face | None, masses: dict[tuple, sp.Expr]) -> list[Claim]:
        """Where a jump meets the boundary, a derivative may have a delta, which the data must."""
        if not (self.interior.jumps or masses):
            return []
        residual = written_out(self.constraint.residual)
        totals: dict[tuple, sp.Expr] = defaultdict(lambda: sp.S.Zero, masses)
        for old, field in product(self.interior.jumps, residual.atoms(Field)):
            zeros = self._zeros(field.place, face)
            on_cut = [moved(zero, old.graph.path(0)) for zero in zeros]
            if old.locus.closure().on(*on_cut).is_empty() or any(
                is_zero(z, old.locus) for z in on_cut
            ):
                continue
            deltas = Jump(old.graph, old.locus, old.branches[0].formulas).deltas(field)
            if not deltas:
                continue
            if len(zeros) == 1 and (turned := self._along_the_face(old, zeros[0])) is not old:
                with suppress(Split):
                    old, deltas = turned, turned.deltas(field)
            if self.space.size != 2 or len(zeros) != 1 or zeros[0].has(old.graph.variable):
                raise Doubt(f"a jump meets {self.constraint.label}, which reads a derivative")
            onto = graphs(zeros[0], self.frame)[0].path(0)
            position = sp.expand(moved(old.graph.value, onto))
            gaps = self.frame.gaps(old.graph.variable)
            if all(sign_on(moved(g, {old.graph.variable: position}), old.locus) > 0 for g in gaps):
                for order, coefficient in deltas.items():
                    key = (field, order, *onto.items(), (old.graph.variable, position))
                    totals[key] += moved(coefficient, onto)
        if len(residual.atoms(Field)) > 1 and any(total != 0 for total in totals.values()):
            raise Doubt(f"a jump meets {self.constraint.label}, which reads a derivative")
        return [
            Claim(self.constraint, total, Locus(self.frame), dict(moves), (moves[-1][0], order + 1))
            for (_, order, *moves), total in totals.items()
        ]

    def _deltas_in_data(self, claim: Claim) -> list[Claim]:
        """No smooth formula takes a delta as its value. Of any other, nothing is said."""
        claims, message = [], f"{self.constraint.label} holds a DiracDelta"
        for delta in self.constraint.residual.atoms(sp.DiracDelta):
            gap = moved(delta.args[0], claim.moves)
            if claim.locus.closure().on(gap).is_empty():
                continue
            if Locus(self.frame).on(gap).is_empty():
                raise Doubt(message)
            self.interior.doubts.append(message)
            claims += self._at_a_delta(claim, graphs(gap, self.frame)[0])
        return claims

    def _at_a_delta(self, claim: Claim, graph: Graph) -> list[Claim]:
        onto = graph.path(0)
        moves = {**{v: moved(value, onto) for v, value in claim.moves.items()}, **onto}
        residual = moved(
            substituted(self.constraint.residual, self.formulas, self.space), claim.moves
        )
        inside = [moved(gap, onto) for gap in (*claim.locus.positive, graph.radicand)]
        locus = Locus(self.frame, tuple(gap for gap in inside if gap != 0))
        found = on_each_piece(lambda part: Jump(graph, part, []).deltas(residual), locus)
        return [Claim(self.constraint, c, part, moves) for part, own in found for c in own.values()]


def _data_on(branch: Branch, expr: sp.Expr, unknowns: tuple[sp.Expr, ...] = ()) -> sp.Expr:
    """Choose the branch of every part that holds no unknown."""
    if not expr.has(*unknowns):
        return branch(expr) if isinstance(expr, sp.Expr) else expr
    return expr.func(*(_data_on(branch, arg, unknowns) for arg in expr.args)) if expr.args else expr
