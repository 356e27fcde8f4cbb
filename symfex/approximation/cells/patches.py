"""The points at which each rule is imposed: in cells, on faces, on walls."""

from collections.abc import Iterator
from dataclasses import dataclass, field, replace
from functools import cached_property

import numpy as np

from symfex.approximation.cells.basis import Basis, Window
from symfex.approximation.cells.mesh import Mesh
from symfex.approximation.cells.rules import Rule
from symfex.approximation.cells.shape import Cover, Shape
from symfex.problem.constraints import Kind
from symfex.problem.numeric import Array

_SMALLEST_AROUND_A_HOLE = 1e-6


@dataclass(frozen=True, eq=False)
class Patch:
    """Points, seen from one cell or two.

    A whole Gauss grid has a window in each cell, and gives its moments as rows. Any other set has
    its own points in each cell, from 0 to 1, and gives their values.
    """

    cells: tuple[int, ...]
    views: tuple[Window | Array, ...]
    points: Array
    normals: Array
    # The coordinate across a face.
    axis: int | None = None
    tables: dict = field(default_factory=dict)

    @cached_property
    def free(self) -> tuple[bool, ...] | None:
        view = self.views[0]
        return tuple(length > 0 for _, length in view) if isinstance(view, tuple) else None

    def table(self, basis: Basis, site: int, orders: tuple[int, ...]) -> Array:
        view = self.views[site]
        if isinstance(view, tuple):
            return basis.table(view, orders)
        if (site, orders) not in self.tables:
            self.tables[site, orders] = basis.at(view, orders)
        return self.tables[site, orders]


class Patches:
    def __init__(self, mesh: Mesh, basis: Basis, shape: Shape) -> None:
        self.mesh, self.basis, self.shape, self.widths = mesh, basis, shape, mesh.widths
        self.boxes, self._ends = boxes_of(mesh), np.stack([mesh.lows, mesh.highs], 2).tolist()
        self.is_cut = np.array([shape.survey(*box)[0] is not Cover.INSIDE for box in self.boxes])

    def inside(self) -> list[Patch]:
        found = []
        for cell, box in enumerate(self.boxes):
            if self.is_cut[cell]:
                found.append(
                    self._scattered(cell, self.shape.cut(*box, len(self.basis.nodes)).inside)
                )
            else:
                found.append(self._grid((cell,), ({},)))
        return [patch for patch in found if len(patch.points)]

    def between(self, axis: int) -> list[Patch]:
        found = []
        for below, above in self.mesh.neighbours(axis).tolist():
            fixed = {axis: self._ends[below][axis][1]}
            found += self._in_domain((below, above), (fixed, fixed))
        return found

    def at(self, *places: dict[int, float]) -> list[Patch]:
        """Where some coordinates have given values: at one place, or at two as if periodic."""
        mesh, found = self.mesh, []
        shares = tuple(
            {
                k: float(np.clip((v - mesh.low[k]) / (mesh.high[k] - mesh.low[k]), 0, 1))
                for k, v in place.items()
            }
            for place in places
        )
        groups = [mesh.touching(own) for own in shares]
        chosen = groups[0][:, None]
        if len(places) == 2:
            free = [k for k in range(self.basis.size) if k not in places[0]]
            first, second = np.nonzero(mesh.overlaps(groups[0], groups[1], free))
            chosen = np.c_[groups[0][first], groups[1][second]]
        for cells in chosen.tolist():
            found += self._in_domain(tuple(cells), shares)
        return found

    def of(self, rule: Rule) -> list[Patch]:
        assert rule.constraint is not None
        if rule.constraint.kind is not Kind.BOUNDARY:
            return self.at(*rule.fixed)
        found, where = list(self._boundary(rule.fixed[0])), rule.constraint.where
        if where is not None:
            found = [self._kept(p, self.shape.space.evaluate(where, p.points)) for p in found]
        return [patch for patch in found if len(patch.points)]

    def _boundary(self, fixed: dict[int, float]) -> Iterator[Patch]:
        for axis in [] if self.shape.space.ball else self.shape.spatial:
            for side, end in ((-1, self.mesh.low[axis]), (1, self.mesh.high[axis])):
                for patch in self.at({axis: end, **fixed}):
                    normals = np.zeros_like(patch.points)
                    normals[:, axis] = side
                    yield replace(patch, normals=normals)
        for cell, box in enumerate(self.boxes if self.shape.levels and not fixed else []):
            if self.is_cut[cell] or self._may_touch_a_wall(cell):
                cut = self.shape.cut(*box, len(self.basis.nodes))
                yield replace(self._scattered(cell, cut.wall), normals=cut.normals)

    def _may_touch_a_wall(self, cell: int) -> bool:
        """Along a face, as in an L-shaped room."""
        size = self.basis.size
        beyond = 0.5 + (0.5 + 1e-9) * np.r_[np.eye(size), -np.eye(size)]
        return bool((self.shape.level(self._scattered(cell, beyond).points) <= 0).any())

    def _grid(self, cells: tuple[int, ...], fixed: tuple[dict[int, float], ...]) -> Patch:
        """On what the cells share in the coordinates that are not fixed."""
        ends = [self._ends[cell] for cell in cells]
        shared = [
            (max(a[0], b[0]), min(a[1], b[1])) for a, b in zip(ends[0], ends[-1], strict=True)
        ]
        places = [
            [
                (own[k], 0.0) if k in own else (low, high - low)
                for k, (low, high) in enumerate(shared)
            ]
            for own in fixed
        ]
        views = tuple(
            tuple(
                ((start - a) / (b - a), length / (b - a))
                for (start, length), (a, b) in zip(place, box, strict=True)
            )
            for place, box in zip(places, ends, strict=True)
        )
        start, length = np.array(places[0]).T
        grid = self.basis.grid(tuple(k not in fixed[0] for k in range(len(shared))))
        points = self.mesh.placed(start + length * grid)
        return Patch(cells, views, points, np.zeros(points.shape), next(iter(fixed[0]), None))

    def _in_domain(
        self, cells: tuple[int, ...], fixed: tuple[dict[int, float], ...]
    ) -> list[Patch]:
        patch = self._grid(cells, fixed)
        if any(self.is_cut[cell] for cell in cells) and any(patch.free or ()):
            patch = self._kept(patch, self.shape.level(patch.points) >= 0)
        return [patch] if len(patch.points) else []

    def _kept(self, patch: Patch, is_kept: Array) -> Patch:
        if is_kept.all():
            return patch
        views = []
        for view in patch.views:
            if isinstance(view, tuple):
                start, length = np.array(view).T
                view = start + length * self.basis.grid(tuple(length > 0))
            views.append(view[is_kept])
        return Patch(
            patch.cells, tuple(views), patch.points[is_kept], patch.normals[is_kept], patch.axis
        )

    def _scattered(self, cell: int, shares: Array) -> Patch:
        points = self.mesh.placed(self.mesh.lows[cell] + self.widths[cell] * shares)
        return Patch((cell,), (shares,), points, np.zeros_like(points))


def boxes_of(mesh: Mesh) -> list[tuple[tuple[float, ...], tuple[float, ...]]]:
    lows, highs = mesh.placed(mesh.lows).tolist(), mesh.placed(mesh.highs).tolist()
    return [(tuple(low), tuple(high)) for low, high in zip(lows, highs, strict=True)]


def trimmed(mesh: Mesh, shape: Shape) -> Mesh:
    """Without the cells outside the domain, and fine enough to see every hole."""
    while True:
        covers = np.array([shape.survey(*box)[0] for box in boxes_of(mesh)])
        mesh, is_hidden = (
            mesh[covers != Cover.OUTSIDE],
            covers[covers != Cover.OUTSIDE] == Cover.HIDDEN,
        )
        is_hidden &= mesh.widths.min(1) > _SMALLEST_AROUND_A_HOLE
        if not is_hidden.any():
            return mesh
        mesh = mesh.split(is_hidden[:, None] & np.isin(np.arange(len(mesh.low)), shape.spatial))
