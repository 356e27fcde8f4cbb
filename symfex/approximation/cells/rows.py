"""The weighted residuals of all rules on a mesh, and their Jacobian in dense blocks.

Each row is first brought to the units of the unknown, by the size of the operator on its Legendre
mode. Then it gets the weight that its cell has in the problem's energy. That keeps the system well
conditioned on graded meshes, and makes the low moments of the residual vanish first.
"""

from collections import defaultdict
from itertools import pairwise

import numpy as np

from symfex.approximation.cells.basis import Basis, gauss_points, grid_of
from symfex.approximation.cells.least_squares import Blocks
from symfex.approximation.cells.mesh import Mesh
from symfex.approximation.cells.patches import Patch
from symfex.approximation.cells.rules import Rule
from symfex.approximation.cells.statement import Statement
from symfex.problem.numeric import Array

# Conditions and continuity count this much more than the equations.
_FACE_WEIGHT = 3.0
# Initial values count less. Forced in full, their roughest modes would grow from slab to slab.
_START_WEIGHT = 0.3
# Rows that are values mix all modes, and count as this one.
_TYPICAL_MODE = 2
# Where a term degenerates, it still counts with this share of its size elsewhere.
_LEAST_GAIN = 1e-6


class Rows:
    """One rule on its patches. Unknowns are (cells, functions, products), and an eigenvalue."""

    def __init__(
        self, rule: Rule, patches: list[Patch], mesh: Mesh, basis: Basis, functions: int
    ) -> None:
        self.rule, self.patches, self.basis, self.functions = rule, patches, basis, functions
        ends = np.cumsum([0, *(len(patch.points) for patch in patches)]).tolist()
        self.spans, self.starts = [slice(a, b) for a, b in pairwise(ends)], np.array(ends)
        self.data = rule.sample(
            np.concatenate([p.points for p in patches]),
            np.concatenate([p.normals for p in patches]),
        )
        self.cells = np.array([patch.cells for patch in patches])
        halves = mesh.extents * (mesh.high - mesh.low) / 2
        self.orders = np.array([term.orders for term in rule.terms])
        sites = [term.site for term in rule.terms]
        # (patches, terms): from a derivative on [-1, 1] to the problem's coordinates.
        self.stretch = np.prod(halves[self.cells[:, sites]] ** -self.orders, axis=2)
        self.tables = [[p.table(basis, t.site, t.orders) for t in rule.terms] for p in patches]
        self.boost = np.ones(len(rule.terms))
        self.weights: list[Array] = []
        self._slopes: list[Array] = []

    def evaluate(self, coefficients: Array, eigenvalue: float) -> Array:
        """The residual at each point. Its slopes are kept for `gains` and `blocks`."""
        values = []
        for k, (site, unknown, _) in enumerate(self.rule.terms):
            if unknown == self.functions:
                values.append(np.full(self.starts[-1], eigenvalue))
                continue
            own = coefficients[self.cells[:, site], unknown] * self.stretch[:, k, None]
            parts = [tables[k] @ row for tables, row in zip(self.tables, own, strict=True)]
            values.append(self.boost[k] * np.concatenate(parts))
        residual, slopes = self.rule.apply(self.data, values)
        self._slopes = [
            b * slope + 0 * v for b, slope, v in zip(self.boost, slopes, values, strict=True)
        ]
        return residual

    def gains(self, sizes: Array) -> Array:
        """(patches, terms): how much each term moves the residual, for unknowns of these sizes."""
        slopes = np.abs(np.nan_to_num(self._slopes, posinf=0, neginf=0))
        means = np.add.reduceat(slopes, self.starts[:-1], axis=1).T / np.diff(self.starts)[:, None]
        return means * self.stretch * np.r_[sizes, 0.0][[term.unknown for term in self.rule.terms]]

    def weigh(self, gains: Array, importance: Array, is_equation: bool) -> None:
        rates: dict[tuple[bool, ...] | None, Array] = {}
        self.weights = []
        for patch, gain, share in zip(self.patches, gains, importance, strict=True):
            if (free := patch.free) not in rates:
                modes = self.basis.tests(free) if free else np.zeros((1, self.basis.size))
                modes = modes if free and is_equation else modes * 0 + _TYPICAL_MODE
                rates[free] = np.prod((modes[:, None] + 1.0) ** self.orders, axis=2)
            size = rates[free] @ gain
            count = 1 if free else len(patch.points) ** 0.5
            self.weights.append(share / count / np.where(size > 0, size, 1.0))

    def rows(self, residual: Array) -> list[Array]:
        return [
            weight
            * (self.basis.moments(free, residual[span]) if (free := patch.free) else residual[span])
            for patch, span, weight in zip(self.patches, self.spans, self.weights, strict=True)
        ]

    def blocks(self, cell_count: int, sizes: Array) -> list[dict[int, Array]]:
        """For each patch, its rows' slopes by each cell. The eigenvalue is one more cell."""
        found, count = [], self.basis.count
        for n, (patch, span) in enumerate(zip(self.patches, self.spans, strict=True)):
            sums: dict[tuple[int, int], Array] = {}
            for k, (site, unknown, _) in enumerate(self.rule.terms):
                part = self._slopes[k][span, None] * self.stretch[n, k]
                key = (cell_count, 0)
                if unknown < self.functions:
                    key, part = (
                        (patch.cells[site], unknown),
                        part * sizes[unknown] * self.tables[n][k],
                    )
                sums[key] = sums[key] + part if key in sums else part
            own: dict[int, Array] = {}
            for (cell, unknown), part in sums.items():
                part = self.basis.moments(free, part) if (free := patch.free) else part
                width = 1 if cell == cell_count else self.functions * count
                block = own.setdefault(cell, np.zeros((len(part), width)))
                block[:, unknown * count : (unknown + 1) * count] = self.weights[n][:, None] * part
            found.append(own)
        return found


class System:
    """All rows on one mesh. The unknowns are one vector: cell by cell, then any eigenvalue."""

    def __init__(
        self,
        statement: Statement,
        mesh: Mesh,
        basis: Basis,
        imposed: list[tuple[Rule, list[Patch]]],
        stiffening: float,
        pieces: list[tuple[int, ...]],
    ) -> None:
        """The highest derivatives of each equation are multiplied by `stiffening`."""
        self._pieces = np.array([sorted(set(pieces)).index(own) for own in pieces])
        self.statement, self.mesh, self.basis = statement, mesh, basis
        self.shape = (len(mesh), statement.functions, basis.count)
        self.parts = [Rows(r, p, mesh, basis, statement.functions) for r, p in imposed if p]
        self.equations = [part for part in self.parts if part.rule in statement.equations]
        for part in self.equations:
            orders = part.orders.sum(1)
            part.boost[orders == orders.max()] = stiffening
        self.sizes = np.ones(statement.functions)
        self._energy = np.ones(len(mesh))
        self._rows: list[list[Array]] = []

    def unpacked(self, vector: Array) -> tuple[Array, float]:
        count = np.prod(self.shape)
        return vector[:count].reshape(self.shape), float(vector[count:].sum())

    def weigh(self, vector: Array, sizes: Array) -> None:
        """Set the weights from the operator as it is linearised here."""
        self.sizes = sizes
        for part in self.parts:
            part.evaluate(*self.unpacked(vector))
        gains = {part: part.gains(sizes) for part in self.parts}
        widths, stiffness = self.mesh.extents, np.ones((len(self.mesh), self.basis.size))
        for part in self.equations:
            own = widths[part.cells[:, 0]]
            overall = gains[part] * np.prod(own[:, None] ** part.orders, axis=2)
            floor = _LEAST_GAIN * overall.max(0) / np.prod(own[:, None] ** part.orders, axis=2)
            gains[part] = np.maximum(gains[part], floor)
            ratios = (
                gains[part]
                @ (part.orders > 0)
                / (overall.sum(1, keepdims=True) + _LEAST_GAIN * overall.max() + 1e-300)
            )
            stiffness[part.cells[:, 0]] = np.maximum(stiffness[part.cells[:, 0]], ratios)
        across = np.sqrt(widths.prod(1, keepdims=True) * stiffness)
        self._energy = across.max(1)
        contrast = np.sqrt(self._contrast(gains))
        for part in self.parts:
            smallest = part.cells[np.arange(len(part.cells)), widths.prod(1)[part.cells].argmin(1)]
            importance = np.array(
                [
                    self._energy[cell] if patch.axis is None else across[cell, patch.axis]
                    for patch, cell in zip(part.patches, smallest, strict=True)
                ]
            )
            own = contrast[part.cells]
            importance *= own.max(1) if part.orders.any() else own.min(1)
            is_equation = part in self.equations
            is_start = self.statement.start and self.statement.start[0] in part.rule.fixed[0]
            emphasis = 1 if is_equation else _START_WEIGHT if is_start else _FACE_WEIGHT
            part.weigh(gains[part], importance * emphasis, is_equation)

    def _contrast(self, gains: dict[Rows, Array]) -> Array:
        """For each cell, how many times as stiff its piece is as the softest.

        A small residual in a good conductor is a large flux, which the poor one must carry away.
        """
        contrast = np.ones(len(self.mesh))
        for part in self.equations if self._pieces.any() else ():
            cells, totals = part.cells[:, 0], part.orders.sum(1)
            own = np.prod(self.mesh.extents[cells, None] ** part.orders, axis=2)
            leading = (gains[part] * own)[:, totals == totals.max()].sum(1)
            owners = np.unique(self._pieces[cells], return_inverse=True)[1]
            means = np.bincount(owners, leading) / np.bincount(owners)
            if totals.max() > 1 and means.min() > 0:
                contrast[cells] = np.maximum(contrast[cells], means[owners] / means.min())
        return contrast

    def residual(self, vector: Array) -> Array:
        unknowns = self.unpacked(vector)
        self._rows = [part.rows(part.evaluate(*unknowns)) for part in self.parts]
        return np.concatenate([rows for own in self._rows for rows in own])

    def unscaled(self, step: Array) -> Array:
        """The Jacobian is by the unknowns divided by their sizes."""
        count = np.prod(self.shape)
        return np.r_[(step[:count].reshape(self.shape) * self.sizes[:, None]).ravel(), step[count:]]

    def jacobian(self) -> Blocks:
        """Where the residual was last evaluated. Rows on the same cells share a block."""
        groups: dict[tuple[int, ...], list[tuple[Array, Array]]] = defaultdict(list)
        start = 0
        for part in self.parts:
            for own in part.blocks(len(self.mesh), self.sizes):
                cells = tuple(sorted(own))
                block = np.hstack([own[cell] for cell in cells])
                groups[cells].append((np.arange(start, start + len(block)), block))
                start += len(block)
        widths = [self.shape[1] * self.shape[2]] * len(self.mesh) + [
            1
        ] * self.statement.has_eigenvalue
        stacked = {
            c: (np.hstack([r for r, _ in own]), np.vstack([b for _, b in own]))
            for c, own in groups.items()
        }
        return Blocks(stacked, widths, start)

    def aliasing(self) -> Array:
        """For each cell, how much its sources' mean depends on the points that sample them.

        A singular or narrow source can be off there, and still leave smooth coefficients.
        """
        found, size = np.zeros(len(self.mesh)), self.basis.size
        for part in self.equations:
            means = []
            for count in (len(self.basis.nodes), len(self.basis.nodes) + 2):
                nodes, weights = gauss_points(count)
                shares = self.mesh.lows[:, None] + self.mesh.widths[:, None] * grid_of(
                    [nodes] * size
                )
                points = self.mesh.placed(shares).reshape(-1, size)
                zeros = [np.zeros(len(points))] * len(part.rule.terms)
                source = part.rule.apply(part.rule.sample(points, 0 * points), zeros)[0] + zeros[0]
                means.append(source.reshape(len(self.mesh), -1) @ grid_of([weights] * size).prod(1))
            cells = part.cells[:, 0]
            gaps = np.nan_to_num(np.abs(means[0] - means[1])[cells], posinf=0)
            found[cells] += gaps * [weights[0] for weights in part.weights]
        return found / self._energy

    def misfits(self) -> Array:
        """For each cell, its last residual as a share of the unknowns' size."""
        squares = np.zeros(len(self.mesh))
        for part, rows in zip(self.parts, self._rows, strict=True):
            own = np.array([row @ row for row in rows])[:, None] / part.cells.shape[1]
            np.add.at(squares, part.cells, own)
        return np.sqrt(squares) / self._energy
