"""The points at which each rule is imposed: in cells, on faces, on walls."""

from collections.abc import Iterator
from dataclasses import dataclass, field, replace
from functools import cached_property
from itertools import product

import numpy as np

from symfex.approximation.cells.basis import Basis, Window, gauss_points, grid_of
from symfex.approximation.cells.mesh import Mesh
from symfex.approximation.cells.rules import Rule
from symfex.approximation.cells.shape import DENSER, Cover, Cut, Shape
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
        self.parts = [shape.parts[label] for label in mesh.labels]
        covers = (part.survey(*box)[0] for part, box in zip(self.parts, self.boxes, strict=True))
        self.is_cut = np.array([cover is not Cover.INSIDE for cover in covers])

    def _cut(self, cell: int) -> Cut:
        return self.parts[cell].cut(*self.boxes[cell], len(self.basis.nodes))

    def inside(self) -> list[Patch]:
        found = []
        for cell in range(len(self.mesh)):
            if self.is_cut[cell]:
                found.append(self._scattered(cell, self._cut(cell).inside))
            else:
                found.append(self._grid((cell,), ({},)))
        return [patch for patch in found if len(patch.points)]

    def between(self, axis: int) -> list[Patch]:
        found = []
        for below, above in self.mesh.neighbours(axis).tolist():
            fixed = {axis: self._ends[below][axis][1]}
            found += self._in_domain((below, above), (fixed, fixed))
        return found

    def across_cuts(self) -> Iterator[Patch]:
        """On the wall between twins, the one below first."""
        owners, cuts = self.mesh.boxes()[1], range(len(self.shape.cuts))
        signs = [self.shape.labels[label] for label in self.mesh.labels]
        cells = {key: cell for cell, key in enumerate(zip(owners, signs, strict=True))}
        for ((box, own), below), k in product(cells.items(), cuts):
            if own[k] < 0 and (above := cells.get((box, (*own[:k], 1, *own[k + 1 :])))) is not None:
                walls = [cut.wall[cut.between == k] for cut in map(self._cut, (below, above))]
                # The smaller side has the more points there.
                patch = self._scattered(below, max(walls, key=len))
                if len(patch.points):
                    yield replace(patch, cells=(below, above), views=patch.views * 2)

    def at(self, *places: dict[int, float]) -> list[Patch]:
        """Where some coordinates have given values: at one place, or at two as if periodic."""
        mesh, found = self.mesh, []
        shares = tuple({k: mesh.share_of(k, v) for k, v in place.items()} for place in places)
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
        for cell in range(len(self.mesh) if self.shape.levels and not fixed else 0):
            if self.is_cut[cell] or self._may_touch_a_wall(cell):
                cut = self._cut(cell)
                patch = replace(self._scattered(cell, cut.wall), normals=cut.normals)
                yield self._kept(patch, cut.between < 0)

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
        if not any(self.is_cut[cell] for cell in cells):
            return [patch]
        if not any(patch.free or ()):
            # A single point may be on the boundary, where round-off decides.
            sides = (self.parts[c].side(p) for c, p in zip(cells, self._sites(patch), strict=True))
            return [patch] if min(side[0] for side in sides) >= 0 else []
        if (patch_inside := self._narrowed(patch)) is None:
            return []
        sites = zip(cells, self._sites(patch_inside), strict=True)
        levels = np.min([self.parts[cell].level(points) for cell, points in sites], axis=0)
        return [self._kept(patch_inside, levels >= 0)] if (levels >= 0).any() else []

    def _sites(self, patch: Patch) -> list[Array]:
        """The points as each of its cells has them."""
        pairs = zip(patch.cells, patch.views, strict=True)
        return [self._scattered(cell, self._shares(view)).points for cell, view in pairs]

    def _narrowed(self, patch: Patch) -> Patch | None:
        """A denser grid, on the part of a face that a cut leaves. None if it leaves nothing."""
        if not self.shape.cuts:
            return patch
        start, end, windows = 0.0, 1.0, [np.array(view).T for view in patch.views]
        for cell, (low, length) in zip(patch.cells, windows, strict=True):
            corners = self._scattered(cell, np.array([low, low + length])).points
            cover, *ends = self.parts[cell].survey(*map(tuple, corners.tolist()))
            if cover is Cover.OUTSIDE:
                return None
            start, end = np.maximum(start, ends[0]), np.minimum(end, ends[1])
        if cover is Cover.INSIDE and np.all(end - start == 1):
            return patch
        nodes = gauss_points(int(DENSER * len(self.basis.nodes)))[0]
        grid = start + (end - start) * grid_of(
            [nodes if f else np.zeros(1) for f in patch.free or ()]
        )
        views = tuple(low + length * grid for low, length in windows)
        narrow = self._scattered(patch.cells[0], views[0])
        return replace(narrow, cells=patch.cells, views=views, axis=patch.axis)

    def _shares(self, view: Window | Array) -> Array:
        if not isinstance(view, tuple):
            return view
        start, length = np.array(view).T
        return start + length * self.basis.grid(tuple(length > 0))

    def _kept(self, patch: Patch, is_kept: Array) -> Patch:
        if is_kept.all():
            return patch
        views = tuple(self._shares(view)[is_kept] for view in patch.views)
        return Patch(patch.cells, views, patch.points[is_kept], patch.normals[is_kept], patch.axis)

    def _scattered(self, cell: int, shares: Array) -> Patch:
        points = self.mesh.placed(self.mesh.lows[cell] + self.widths[cell] * shares)
        return Patch((cell,), (shares,), points, np.zeros_like(points))


def boxes_of(mesh: Mesh) -> list[tuple[tuple[float, ...], tuple[float, ...]]]:
    lows, highs = mesh.placed(mesh.lows).tolist(), mesh.placed(mesh.highs).tolist()
    return [(tuple(low), tuple(high)) for low, high in zip(lows, highs, strict=True)]


def is_whole(mesh: Mesh, shape: Shape) -> Array:
    """For each box, whether it lies within one part."""
    covers = ([part.survey(*box)[0] for part in shape.parts] for box in boxes_of(mesh))
    return np.array([Cover.INSIDE in own for own in covers], bool)


def trimmed(mesh: Mesh, shape: Shape) -> Mesh:
    """One cell for each part that a box holds, and fine enough to see every hole."""
    while True:
        mesh = mesh.boxes()[0]
        covers = np.array([[p.survey(*box)[0] for p in shape.parts] for box in boxes_of(mesh)])
        boxes, labels = np.nonzero(covers != Cover.OUTSIDE)
        mesh, is_hidden = replace(mesh[boxes], labels=labels), covers[boxes, labels] == Cover.HIDDEN
        is_hidden &= mesh.widths.min(1) > _SMALLEST_AROUND_A_HOLE
        if not is_hidden.any():
            return mesh
        mesh = mesh.split(is_hidden[:, None] & np.isin(np.arange(len(mesh.low)), shape.spatial))
