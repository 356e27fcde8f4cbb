"""The equations as distributions: on each piece, on each cut between pieces, and at each point."""

from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from functools import cached_property

import sympy as sp

from symfex.problem.calculus import derivative, written_out
from symfex.problem.constraints import Constraint
from symfex.proof.branches import Branch, NotReal
from symfex.proof.claims import Claim, Refuted, as_floats, refutation
from symfex.proof.expansions import Diverges
from symfex.proof.functions import is_analytic
from symfex.proof.jumps import Jump
from symfex.proof.locus import Doubt, Frame, Locus
from symfex.proof.regularity import blow_up, is_bounded, troubles
from symfex.proof.signs import factors, on_each_piece, sign_on
from symfex.proof.sources import PointSource, mass_at, with_point_sources, without_point_sources
from symfex.proof.substitution import substituted
from symfex.proof.surfaces import (
    Approach,
    Graph,
    Moves,
    center_of,
    graphs,
    is_same_place,
    is_sum_of_squares,
    rays,
    vanishing_factors,
)


class Interior:
    """Collects `claims` that must vanish, and `doubts` about what could not be turned into one."""

    def __init__(
        self,
        frame: Frame,
        inequalities: Sequence[sp.Basic],
        equations: dict[Constraint, sp.Expr],
        formulas: Sequence[sp.Expr],
    ) -> None:
        """`equations` has each as it was typed, with its derivatives not yet carried out."""
        self.frame, self.inequalities = frame, inequalities
        self.equations, self.formulas = dict(equations), formulas
        self.claims: list[Claim] = []
        self.doubts: list[str] = []
        # Each piece of the domain, with the analytic branches that the formulas take there.
        self.pieces: list[tuple[Locus, list[sp.Expr]]] = []
        self.jumps: list[Jump] = []
        self._switches: dict[sp.Expr, None] = {}
        self._sources: list[Moves] = []
        gaps = [i.gts - i.lts for i in inequalities if hasattr(i, "gts")]
        self.domain = Locus(frame, tuple(filter(is_analytic, gaps)))

    def examine(self) -> None:
        if any(formula.has(sp.DiracDelta) for formula in self.formulas):
            self.doubts.append("a formula that holds a DiracDelta is no function")
        with self.noting_doubts():
            self._examine_sources()
        with self.noting_doubts():
            for piece, found in on_each_piece(self._operands_on, self.domain):
                if found is not None:
                    self._examine_piece(piece, *found)
        if self.doubts:
            # A formula that cannot be taken apart may still be seen to fail.
            self.claim_equations(self.domain, self.formulas)
        for cut in vanishing_factors(self._switches, self.domain):
            with self.noting_doubts():
                self._examine_cut(cut)

    @contextmanager
    def noting_doubts(self) -> Iterator[None]:
        try:
            yield
        except Doubt as doubt:
            self.doubts.append(str(doubt))

    @property
    def is_smooth(self) -> bool:
        """Up to and on the boundary."""
        return not self.doubts and not vanishing_factors(self._switches, self.domain.closure())

    @cached_property
    def walls(self) -> list[sp.Expr]:
        """What vanishes on the curved or inner parts of the boundary."""
        asked: dict[sp.Expr, None] = {}
        box = Locus(self.frame)
        list(on_each_piece(lambda piece: self._is_inside(_watching(piece, asked)), box))
        return vanishing_factors(asked, box)

    def contains(self, approach: Approach) -> bool:
        return approach.is_in_box() and self._is_inside(approach.sign)

    def _is_inside(self, sign: Callable[[sp.Expr], int]) -> bool:
        return all(map(Branch(self.frame, sign, is_strict=False).holds, self.inequalities))

    def _operands_on(self, piece: Locus) -> tuple[list[sp.Expr], dict] | None:
        """The branches of the formulas, and of everything else that is differentiated."""
        if not self._is_inside(lambda expr: sign_on(expr, piece)):
            return None
        branch = Branch(self.frame, _watching(piece, self._switches), self.formulas)
        operands = {}
        try:
            for equation in map(without_point_sources, self.equations.values()):
                for delta in equation.atoms(sp.DiracDelta):
                    branch(delta)
                for slope in sorted(equation.atoms(sp.Derivative), key=sp.default_sort_key):
                    operands[slope] = branch(slope.expr)
            return [branch(formula) for formula in self.formulas], operands
        except NotReal as error:
            raise refutation(str(error), piece) from None

    def _examine_piece(self, piece: Locus, formulas: list[sp.Expr], operands: dict) -> None:
        self.pieces.append((piece, formulas))
        self.claim_equations(piece, formulas)
        # With its cuts, but without the boundary of the domain.
        count = len(self.domain.positive)
        region = Locus(self.frame, piece.positive[:count], piece.positive[count:])
        for formula in formulas:
            with self.noting_doubts():
                self.require_bounded(formula, piece, region, "inside the domain", self._sources)
        for slope, operand in operands.items():
            for order in range(len(slope.variables)) if troubles(operand, region) else []:
                lower = derivative(operand, slope.variables[:order])
                if not is_bounded(lower, region, True, self._sources):
                    self.doubts.append("a derivative may be infinite inside the domain")

    def require_bounded(
        self,
        formula: sp.Expr,
        piece: Locus,
        region: Locus,
        place: str,
        sources: Sequence[Moves] = (),
    ) -> None:
        if is_bounded(formula, region, sources=sources):
            return
        if not self._sources and (point := blow_up(formula, piece, region)) is not None:
            raise Refuted(f"it grows without bound {place}", as_floats(point, piece))
        raise Doubt(f"it may grow without bound {place}")

    def claim_equations(self, piece: Locus, formulas: Sequence[sp.Expr]) -> None:
        self.claims += [
            Claim(equation, substituted(equation.residual, formulas, self.frame.space), piece)
            for equation in self.equations
        ]

    def _examine_cut(self, cut: sp.Expr) -> None:
        if is_sum_of_squares(cut) or center_of(cut, self.frame):
            # A point, or an axis, holds no mass: `_examine_piece` has seen to that.
            if any(equation.has(sp.DiracDelta) for equation in self.equations.values()):
                self._require_no_delta_on(cut)
            return
        for graph in graphs(cut, self.frame):
            parts = on_each_piece(lambda part, g=graph: self._jump(g, part), Locus(self.frame))  # type: ignore[misc]
            jumps = [found for _, found in parts if found is not None]
            for jump, claims in jumps:
                self.jumps.append(jump)
                self.claims += claims
            fragile = {tuple(filter(None, jump.fragile)) for jump, _ in jumps}
            if len(fragile) > 1 or (any(fragile) and not self._is_smooth_surface(cut)):
                raise Doubt("jumps cross or have corners, and may leave a delta there")

    def _require_no_delta_on(self, cut: sp.Expr) -> None:
        for equation in self.equations.values():
            for delta in equation.atoms(sp.DiracDelta):
                if not self.domain.on(cut, delta.args[0]).is_empty():
                    raise Doubt(f"{delta} has no meaning, since its argument has no simple zero")

    def _is_smooth_surface(self, cut: sp.Expr) -> bool:
        coordinates = [v for v in self.frame.box([cut]) if self.frame.is_coordinate(v)]
        return self.domain.on(cut, *(derivative(cut, [v]) for v in coordinates)).is_empty()

    def _jump(self, graph: Graph, part: Locus) -> tuple[Jump, list[Claim]] | None:
        if sign_on(graph.radicand, part) <= 0:
            return None
        jump = Jump(graph, part, [written_out(formula) for formula in self.formulas])
        on_cut = Approach(part, graph.path(0))
        sides = list(map(self.contains, jump.approaches))
        if not any(sides):
            return None
        if not (all(sides) and self.contains(on_cut)):
            # This is the boundary, or a slit. A delta that lies on it raises a doubt.
            deltas = sp.Tuple(*self.equations.values()).atoms(sp.DiracDelta)
            Branch(self.frame, on_cut.sign, is_strict=False)(sp.Add(*deltas))
            return None
        moves, claims = {graph.variable: graph.value}, []
        try:
            for formula in jump.branches[0].formulas:
                jump.sides(formula)
        except Diverges:
            raise refutation("it has a pole inside the domain", part, moves) from None
        for constraint, equation in self.equations.items():
            jump.forbidden.clear()
            total = jump.deltas(written_out(without_point_sources(equation)))
            for deltas in (total, *jump.forbidden):
                claims += [
                    Claim(constraint, coefficient, part, moves, (graph.variable, order + 1))
                    for order, coefficient in deltas.items()
                ]
        return jump, claims

    def _examine_sources(self) -> None:
        for constraint, equation in self.equations.items():
            self.equations[constraint] = with_point_sources(equation, self.frame)
        for equation in self.equations.values():
            for delta in equation.atoms(sp.DiracDelta):
                self._require_off_the_boundary(delta.args[:1])
        sources = {s for equation in self.equations.values() for s in equation.atoms(PointSource)}
        for source in sorted(sources, key=sp.default_sort_key):
            self._require_off_the_boundary(source.args)
            is_new = not any(is_same_place(source.center, c, self.frame) for c in self._sources)
            if is_new and not self.domain.on(*source.args).is_empty():
                self._sources.append(source.center)
        for center in self._sources:
            found = on_each_piece(
                lambda part, c=center: {self.contains(Approach(part, ray)) for ray in rays(c)},  # type: ignore[misc]
                Locus(self.frame),
            )
            if (sides := set().union(*(own for _, own in found))) == {False}:
                continue
            if sides != {True}:
                raise Doubt("a point source lies on the boundary, where its meaning is ambiguous")
            for constraint, equation in self.equations.items():
                mass = mass_at(center, written_out(equation), self.formulas, self.frame)
                across = (next(iter(center)), len(center))
                self.claims.append(Claim(constraint, mass, Locus(self.frame), center, across))

    def _require_off_the_boundary(self, gaps: Sequence[sp.Expr]) -> None:
        """A delta counts in full or not at all, so it must not lie on the boundary."""
        for gap in gaps:
            for factor, _ in factors(gap, self.frame) if is_analytic(gap) else []:
                others = [other for other in gaps if other is not gap]
                is_near = not self.domain.closure().on(factor, *others).is_empty()
                if is_near and self.domain.on(factor, *others).is_empty():
                    raise Doubt("a DiracDelta lies on the boundary, where its meaning is ambiguous")


def _watching(piece: Locus, asked: dict[sp.Expr, None]) -> Callable[[sp.Expr], int]:
    def sign(expr: sp.Expr) -> int:
        side = sign_on(expr, piece)
        asked.update({expr: None} if side else {})
        return side

    return sign
