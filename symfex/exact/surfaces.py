"""The smooth pieces of a boundary, and a residual restricted to each."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field

import numpy as np
import sympy as sp

from symfex.exact.intervals import locate
from symfex.exact.regularity import bounds_for
from symfex.exact.substitution import substituted
from symfex.problem.calculus import REDUCTIONS, is_uniform, partial, peel, with_index, written_out
from symfex.problem.constraints import Constraint
from symfex.problem.domains import level_function
from symfex.problem.layout import Layout
from symfex.problem.sampling import Sampler
from symfex.problem.space import Space


@dataclass(frozen=True)
class Claim:
    """`residual` is zero; on a sphere, given that these sums of squares have these values."""

    residual: sp.Expr
    squares: dict[sp.IndexedBase, sp.Expr] = field(default_factory=dict)


def boundary_claims(
    constraint: Constraint, exprs: Sequence[sp.Expr], space: Space
) -> Iterator[Claim]:
    """One claim for each piece that the condition may cover."""
    parts = [constraint.residual, *exprs, *space.levels]
    is_alike = constraint.where is None and all(map(is_uniform, parts))
    if space.ball:
        yield from _sphere(constraint, exprs, space, is_alike)
        return
    for argument in space.spatial:
        entries = [argument]
        if isinstance(argument, sp.IndexedBase):
            # Where all coordinates are treated alike, one face stands for all.
            entries = [argument[k] for k in range(1 if is_alike else argument.shape[0])]
        for entry in entries:
            for side, bound in zip((-1, 1), space.bounds[argument], strict=True):
                if _may_cover_face(constraint.where, entry, bound, space):
                    residual = _facing(constraint.residual, entry, side, space)
                    yield Claim(
                        _on_face(substituted(residual, exprs, space), entry, bound, is_alike)
                    )
    for wall in space.walls:
        yield from _wall(constraint, exprs, space, wall)


def _facing(residual: sp.Expr, entry: sp.Expr, side: int, space: Space) -> sp.Expr:
    """The normal is `side` in one coordinate and 0 in all others."""
    normals = list(space.normals.values())
    own = (
        space.normals[entry.base][entry.indices]
        if isinstance(entry, sp.Indexed)
        else space.normals[entry]
    )

    def one_term(total: sp.Sum) -> sp.Expr:
        body, index, _, _ = peel(total)
        return with_index(
            body, index, entry.indices[0] if isinstance(entry, sp.Indexed) else sp.S.Zero
        )

    residual = residual.replace(
        lambda e: (
            isinstance(e, sp.Sum)
            and any(
                f.base in normals for f in sp.Mul.make_args(e.function) if isinstance(f, sp.Indexed)
            )
        ),
        one_term,
    )
    others = [n for n in residual.atoms(sp.Symbol, sp.Indexed) if getattr(n, "base", n) in normals]
    return residual.xreplace({**dict.fromkeys(others, sp.S.Zero), own: sp.Integer(side)})


def _on_face(expr: sp.Expr, entry: sp.Expr, bound: sp.Expr, is_alike: bool) -> sp.Expr:
    def split_first(reduction: sp.Expr) -> sp.Expr:
        body, index, low, high = peel(reduction)
        combine = sp.Add if isinstance(reduction, sp.Sum) else sp.Mul
        return combine(with_index(body, index, low), reduction.func(body, (index, low + 1, high)))

    if isinstance(entry, sp.Indexed):
        is_flat = is_alike and not any(
            r.function.has(*REDUCTIONS) or len(r.limits) > 1 for r in expr.atoms(*REDUCTIONS)
        )
        expr = (
            expr.xreplace({r: split_first(r) for r in expr.atoms(*REDUCTIONS)})
            if is_flat
            else written_out(expr)
        )
    return expr.xreplace({entry: bound})


def _may_cover_face(where: sp.Basic | None, entry: sp.Expr, bound: sp.Expr, space: Space) -> bool:
    levels = [written_out(level).xreplace({entry: bound}) for level in space.levels]
    if where is not None:
        # An equality that is not an identity on the face holds only on an edge of it.
        where = written_out(where).xreplace({entry: bound})
        equalities = where.atoms(sp.Eq, sp.Ne)
        levels.append(
            level_function(where.xreplace({e: _holds_widely(e, space) for e in equalities}))
        )
    return not levels or not locate(bounds_for(levels, space, {}), [], levels, 1e-13).is_impossible


def _holds_widely(relation: sp.Basic, space: Space, points: np.ndarray | None = None) -> sp.Basic:
    if points is None:
        sampler = Sampler(space, Layout.full(space.size), np.random.default_rng(0))
        points = sampler.interior(50).values
    return sp.true if not len(points) or space.evaluate(relation, points).any() else sp.false


def _sphere(
    constraint: Constraint, exprs: Sequence[sp.Expr], space: Space, is_alike: bool
) -> Iterator[Claim]:
    assert space.ball is not None
    radius, vector = space.ball.radius, space.spatial[0]
    is_centred = space.ball.center == (0,) and space.spatial == space.vectors == [vector]
    residual = constraint.residual if is_alike and is_centred else written_out(constraint.residual)
    normals = {}
    for argument, normal in space.normals.items():
        pairs = [(n, argument[n.indices]) for n in residual.atoms(sp.Indexed) if n.base == normal]
        for component, entry in (
            pairs if isinstance(argument, sp.IndexedBase) else [(normal, argument)]
        ):
            normals[component] = (entry - space.center(entry)) / radius
    residual = substituted(residual.xreplace(normals), exprs, space)
    if is_alike and is_centred:
        yield Claim(residual, {vector: radius**2})
    else:
        yield from _on_curve(
            written_out(residual), written_out(space.squared_distance()) - radius**2, space
        )


def _wall(
    constraint: Constraint, exprs: Sequence[sp.Expr], space: Space, wall: sp.Expr
) -> Iterator[Claim]:
    sampler = Sampler(space, Layout.full(space.size), np.random.default_rng(0))
    points = sampler.on_wall(wall, 2_000)
    levels, wall = [], written_out(wall)
    if constraint.where is not None:
        where = written_out(constraint.where)
        decided = {e: _holds_widely(e, space, points.values) for e in where.atoms(sp.Eq, sp.Ne)}
        levels.append(level_function(where.xreplace(decided)))
    if locate(bounds_for([wall, *levels], space, {}), [wall], levels, 1e-13).is_impossible:
        return
    residual = written_out(constraint.residual)
    gradient: dict[sp.Expr, sp.Expr] = {}
    for argument, normal in space.normals.items():
        is_vector = isinstance(argument, sp.IndexedBase)
        pairs = (
            [(normal[k], argument[k]) for k in range(argument.shape[0])]
            if is_vector
            else [(normal, argument)]
        )
        gradient |= {component: partial(wall, entry) for component, entry in pairs}
    length = sp.sqrt(sp.Add(*(slope**2 for slope in gradient.values())))
    normals = {component: -slope / length for component, slope in gradient.items()}
    yield from _on_curve(
        written_out(substituted(residual.xreplace(normals), exprs, space)), wall, space
    )


def _on_curve(residual: sp.Expr, curve: sp.Expr, space: Space) -> Iterator[Claim]:
    """Eliminate one coordinate, on every branch of curve = 0."""
    entries = [
        v for v in curve.atoms(sp.Symbol, sp.Indexed) if getattr(v, "base", v) in space.spatial
    ]
    root = sp.Dummy()
    for entry in sorted(entries, key=str, reverse=True):
        polynomial = curve.xreplace({entry: root}).as_poly(root)
        if polynomial is not None and polynomial.degree() <= 2 and polynomial.LC().is_number:
            *rest, last = polynomial.monic().all_coeffs()
            half = rest[1] / 2 if len(rest) == 2 else 0
            branches = (
                [-half + sign * sp.sqrt(sp.expand(half**2 - last)) for sign in (-1, 1)]
                if len(rest) == 2
                else [-last]
            )
            yield from (Claim(residual.xreplace({entry: branch})) for branch in branches)
            return
    yield Claim(residual)
