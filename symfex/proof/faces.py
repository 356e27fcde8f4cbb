"""The smooth faces of a boundary, with their outward normals."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass

import sympy as sp

from symfex.problem.calculus import partial, peel, with_index, written_out
from symfex.problem.space import Space
from symfex.proof.locus import Doubt, Frame, variables_in
from symfex.proof.surfaces import Graph, center_of, graphs, is_sum_of_squares


@dataclass(frozen=True)
class Face:
    """Where the domain ends on `graph`, if it does, it lies on this `side` of it."""

    graph: Graph
    side: int
    # For a face of a Ball or Region, what vanishes on it. A face of the box has none.
    wall: sp.Expr | None = None

    @property
    def zero(self) -> sp.Expr:
        return self.graph.variable - self.graph.value if self.wall is None else self.wall


def faces(frame: Frame, walls: Sequence[sp.Expr], is_alike: bool) -> Iterator[Face]:
    """Where all entries of a vector are treated alike, one face stands for all."""
    space = frame.space
    for argument in [] if space.ball else space.spatial:
        is_vector = isinstance(argument, sp.IndexedBase)
        count = 1 if is_alike or not is_vector else argument.shape[0]
        for entry in (argument[k] if is_vector else argument for k in range(count)):
            for side, end in zip((1, -1), space.bounds[argument], strict=True):
                yield from [] if end.is_infinite else [Face(Graph(entry, end), side)]
    for wall in walls:
        total = variables_in(wall)[0]
        if is_alike and is_sum_of_squares(total) and len(space.spatial) == 1:
            rest, term = wall.as_independent(total, as_Add=True)
            if (term / total).is_number and not rest.has(*space.arguments):
                yield from (Face(Graph(total, -rest * total / term), s, wall) for s in (1, -1))
                continue
        wall = written_out(wall)
        if center_of(wall, frame):
            raise Doubt(f"the boundary may have an isolated point, where {wall} = 0")
        for graph in graphs(wall, frame):
            yield from (Face(graph, side, wall) for side in (1, -1))


def with_normal(residual: sp.Expr, face: Face, space: Space, inner_sign: int) -> sp.Expr:
    """`inner_sign` is that of the face's wall inside the domain."""
    if not residual.has(*space.normals.values()):
        return residual
    variable = face.graph.variable
    if face.wall is None:
        return _along_an_axis(residual, variable, -face.side, space)
    is_sphere = isinstance(variable, sp.Sum)
    residual = residual if is_sphere else written_out(residual)
    entries = _entries(residual, space)
    if is_sphere:
        radius = sp.sqrt(face.graph.value)
        return residual.xreplace({n: -face.side * entry / radius for n, entry in entries.items()})
    gradient = {normal: partial(face.wall, entry) for normal, entry in entries.items()}
    length = sp.sqrt(sp.Add(*(slope**2 for slope in gradient.values())))
    return residual.xreplace({n: -inner_sign * slope / length for n, slope in gradient.items()})


def _entries(residual: sp.Expr, space: Space) -> dict[sp.Expr, sp.Expr]:
    """The coordinate that goes with each component of the normal."""
    found = {normal: a for a, normal in space.normals.items() if isinstance(a, sp.Symbol)}
    vectors = {normal: a for a, normal in space.normals.items() if isinstance(a, sp.IndexedBase)}
    components = (entry for entry in residual.atoms(sp.Indexed) if entry.base in vectors)
    return found | {entry: vectors[entry.base][entry.indices] for entry in components}


def _along_an_axis(residual: sp.Expr, entry: sp.Expr, sign: int, space: Space) -> sp.Expr:
    normals = list(space.normals.values())

    def is_along_normal(expr: sp.Basic) -> bool:
        factors = sp.Mul.make_args(expr.function) if isinstance(expr, sp.Sum) else []
        return any(isinstance(f, sp.Indexed) and f.base in normals for f in factors)

    def one_term(total: sp.Sum) -> sp.Expr:
        body, index, _, _ = peel(total)
        return with_index(body, index, entry.indices[0] if entry.is_Indexed else sp.S.Zero)

    residual = residual.replace(is_along_normal, one_term)
    if any(not n.indices[0].is_Integer for n in _entries(residual, space) if n.is_Indexed):
        residual = written_out(residual)
    return residual.xreplace(
        {n: sp.Integer(sign if own == entry else 0) for n, own in _entries(residual, space).items()}
    )
