"""Conditions on less than a face: corners and edges that `where` selects, and single points."""

from collections.abc import Iterator, Sequence
from dataclasses import replace

import sympy as sp

from symfex.problem.constraints import Constraint
from symfex.proof.branches import Branch
from symfex.proof.claims import Claim
from symfex.proof.faces import Face
from symfex.proof.functions import is_analytic
from symfex.proof.interior import Interior
from symfex.proof.locus import Doubt, Locus
from symfex.proof.regularity import troubles
from symfex.proof.signs import is_zero, on_each_piece, sign_on
from symfex.proof.substitution import substituted
from symfex.proof.surfaces import (
    Approach,
    Moves,
    center_of,
    graphs,
    moved,
    restricted,
    vanishing_factors,
)

_MOST_COORDINATES = 3


def on_edges(
    constraint: Constraint, case: sp.Basic, faces: Sequence[Face], interior: Interior, is_all: bool
) -> list[Claim]:
    """Where a relation of `case` turns into an equality on a face. `is_all` if no face is left."""
    frame, closure = interior.frame, interior.domain.closure()
    weak = [r for r in sp.And.make_args(case) if isinstance(r, sp.Eq | sp.Le | sp.Ge)]
    is_plain = (
        interior.is_smooth
        and frame.space.size <= _MOST_COORDINATES
        and len(closure.nonnegative) == len(interior.inequalities)
        and is_analytic(constraint.residual)
        and not constraint.residual.has(*frame.space.normals.values())
    )
    if not is_plain:
        part = replace(closure, zero=tuple(r.lhs - r.rhs for r in weak if isinstance(r, sp.Eq)))
        if is_all and weak and not all(part.on(face.zero).is_empty() for face in faces):
            raise Doubt(f"{case} selects less than a face of the boundary")
        return []
    residual = substituted(constraint.residual, interior.formulas, frame.space)
    gaps = [relation.lhs - relation.rhs for relation in weak if is_analytic(relation)]
    claims = []
    for face in (face for face in faces if face.side > 0 or face.wall is None):
        for moves, radicands in _edges(gaps, face.graph.path(0), (face.graph.radicand,), closure):

            def is_selected(
                part: Locus, moves: Moves = moves, radicands: tuple = radicands
            ) -> bool:
                sign = Approach(part, moves).sign
                inside = (*radicands, *restricted(closure, moves).nonnegative)
                is_inside = all(sign_on(gap, part) >= 0 for gap in inside)
                return is_inside and Branch(frame, sign, is_strict=False).holds(case)

            parts = on_each_piece(is_selected, Locus(frame))
            claims += [
                Claim(constraint, moved(residual, moves), p, moves) for p, yes in parts if yes
            ]
    return claims


def _edges(
    gaps: Sequence[sp.Expr], moves: Moves, radicands: tuple[sp.Expr, ...], closure: Locus
) -> Iterator[tuple[Moves, tuple[sp.Expr, ...]]]:
    """Each set within the given one where some more of the gaps vanish."""
    part = restricted(closure, moves)
    part = replace(part, nonnegative=radicands + part.nonnegative)
    for number, gap in enumerate(moved(gap, moves) for gap in gaps):
        if part.is_empty() or not gap.free_symbols or is_zero(gap, Locus(part.frame, radicands)):
            continue
        for factor in vanishing_factors([gap], part):
            center = center_of(factor, part.frame)
            options = (
                [(center, sp.S.One)]
                if center
                else [(g.path(0), g.radicand) for g in graphs(factor, part.frame)]
            )
            for onto, radicand in options:
                more = {**{v: moved(value, onto) for v, value in moves.items()}, **onto}
                roots = (*(moved(own, onto) for own in radicands), radicand)
                yield more, roots
                yield from _edges(gaps[number + 1 :], more, roots, closure)


def at_a_point(constraint: Constraint, interior: Interior) -> list[Claim]:
    """Rays miss a piece that reaches the point in a cusp, so every piece there must agree."""
    space, (place, *others) = interior.frame.space, constraint.places
    if others or space.size == 1 or space.vectors or not all(value.is_number for value in place):
        return []
    moves, claims = dict(zip(space.arguments, place, strict=True)), []
    for piece, formulas in interior.pieces:
        point = piece.closure().on(*(variable - value for variable, value in moves.items()))
        if not restricted(piece.closure(), moves).is_empty() and not troubles(
            sp.Tuple(*formulas), point
        ):
            residual = substituted(constraint.residual, formulas, space)
            claims.append(Claim(constraint, residual, Locus(interior.frame), moves))
    return claims
