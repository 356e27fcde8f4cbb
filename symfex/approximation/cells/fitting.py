"""The best coefficients on one mesh, by Gauss-Newton, and where they are still not good enough."""

from collections import defaultdict
from collections.abc import Callable, Iterator
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from symfex.approximation.cells.basis import Basis
from symfex.approximation.cells.least_squares import (
    REDUCTION,
    Blocks,
    Solver,
    elimination_order,
    operations,
)
from symfex.approximation.cells.mesh import Mesh
from symfex.approximation.cells.patches import Patch, Patches
from symfex.approximation.cells.pieces import Function, Joined
from symfex.approximation.cells.rows import System
from symfex.approximation.cells.rules import Rule, along, continuity
from symfex.approximation.cells.shape import Shape
from symfex.approximation.cells.statement import Statement
from symfex.problem.cuts import Signs
from symfex.problem.numeric import Array
from symfex.transnet.cells import Cells

# Work is counted in seconds of a typical core, from operations and from calls.
_OPERATIONS_A_SECOND, _SECONDS_A_BLOCK = 1.5e10, 4e-4
# The factors are kept while each step shrinks to this share of the one before.
_FAST_ENOUGH = 0.15
# The weights are set anew when the logarithms of the unknowns' sizes drift this far apart.
_RESCALING = 3.0
_STEP_LENGTHS = (1.0, 0.5, 0.2, 0.05, 0.01)
# Newton stops at a step this far within the tolerance, or when the residual gains this little.
_WITHIN_TOLERANCE, _NO_GAIN, _ROUND_OFF = 0.02, 0.995, 5e-15
# A cell is halved in each direction whose tail is at least this share of its largest.
_TAIL_SHARE = 0.5
# At a singular corner, the misfit is about this many times the tail.
_OWN_SHARE = 8.0
# A misfit this many times the roughness is no matter of resolution: Newton is lost, or the
# problem has no solution.
LOST = 100.0


class OutOfTime(Exception):
    pass


@dataclass(frozen=True)
class Fitter:
    """What stays the same throughout one rung of the ladder.

    `spend` is told of work ahead. It gives the seconds that are left, or raises `OutOfTime`.
    """

    statement: Statement
    basis: Basis
    tolerance: float
    spend: Callable[[float], float]

    @property
    def shape(self) -> Shape:
        return self.statement.pieces.shape


@dataclass(frozen=True, eq=False)
class State:
    """`coefficients` are (cells, functions, products).

    Of a multiple eigenvalue, the values at the `anchors` single out one mode. Each is an unknown
    and a point.
    """

    fitter: Fitter
    mesh: Mesh
    coefficients: Array
    eigenvalue: float = 0.0
    anchors: tuple[tuple[int, Array], ...] = ()

    @cached_property
    def parts(self) -> list[dict[int, Cells]]:
        """For each function, its cells by their label."""
        statement, basis, labels = self.fitter.statement, self.fitter.basis, self.mesh.labels
        own = {int(label): labels == label for label in np.unique(labels)}
        return [
            {n: basis.cells(self.mesh[c], self.coefficients[c, k], matched) for n, c in own.items()}
            for k, matched in enumerate(np.minimum(statement.orders, statement.pieces.smooth))
        ]

    @property
    def functions(self) -> list[Function]:
        pieces = self.fitter.statement.pieces
        return [Joined(pieces, own) if pieces.curved else own[0] for own in self.parts]

    @property
    def vector(self) -> Array:
        return np.r_[
            self.coefficients.ravel(), [self.eigenvalue] * self.fitter.statement.has_eigenvalue
        ]

    def values(self, points: Array, orders: tuple[int, ...] = ()) -> Array:
        """(functions, points)"""
        if self.fitter.shape.cuts:
            return np.array([function(points, orders) for function in self.functions])
        return self._on_label(0, points, orders)

    def _on_label(self, label: int, points: Array, orders: tuple[int, ...] = ()) -> Array:
        cells = self.parts[0][label].lookup(points)
        return np.array([own[label].on(cells, points, orders) for own in self.parts])

    def moved_to(
        self, mesh: Mesh, fitter: Fitter, frozen: tuple[int, float] | None = None
    ) -> "State":
        """The same functions on other cells; or as they are where one coordinate is `frozen`."""
        points = fitter.basis.points_of(mesh)
        shape = (*points.shape[:1], *[len(fitter.basis.nodes)] * points.shape[2])
        grid = points.reshape(*shape, -1)
        if frozen is not None:
            grid = grid.take([0], axis=1 + frozen[0])
            grid[..., frozen[0]] = frozen[1]
        values = self.values(grid.reshape(-1, points.shape[2])).reshape(-1, *grid.shape[:-1])
        # A cell goes on beyond its cut, as smoothly as it did before.
        for label in self.parts[0] if fitter.shape.cuts and frozen is None else ():
            if (own := mesh.labels == label).any():
                smooth = self._on_label(label, grid[own].reshape(-1, points.shape[2]))
                smooth = smooth.reshape(values[:, own].shape)
                values[:, own] = np.where(np.isnan(smooth), values[:, own], smooth)
        values = np.broadcast_to(values, (len(values), *shape)).reshape(-1, *points.shape[:2])
        coefficients = fitter.basis.fitted(values).transpose(1, 0, 2)
        return replace(self, fitter=fitter, mesh=mesh, coefficients=coefficients)

    def peaks(self) -> Array:
        """Roughly the largest size of each function."""
        return np.abs(self.coefficients[..., self.fitter.basis.degrees <= 1]).sum(2).max(0)


def system_of(
    state: State, conditions: list[Rule], stiffening: float | None = 1.0
) -> tuple[System, Array]:
    """With which cells are cut. Without a `stiffening`, the equations are left out."""
    fitter, statement = state.fitter, state.fitter.statement
    patches = Patches(state.mesh, fitter.basis, fitter.shape)
    inside = patches.inside() if stiffening else []
    imposed = [(rule, inside) for rule in statement.equations]
    signs = statement.pieces.signs_of(state.mesh)
    for rule in conditions:
        own = patches.of(rule) if rule.constraint else patches.at(*rule.fixed)
        imposed.append((rule, [p for p in own if rule.piece in (None, signs[p.cells[0]])]))
    imposed += _between_cells(statement, patches, signs, is_rough=stiffening is None)
    system = System(statement, state.mesh, fitter.basis, imposed, stiffening or 1.0, signs)
    return system, patches.is_cut


def _between_cells(
    statement: Statement, patches: Patches, signs: list[Signs], is_rough: bool
) -> Iterator[tuple[Rule, list[Patch]]]:
    """For a first guess that `is_rough`, continuity stands in for nonlinear transmission."""
    joints = {
        sides: rules
        for sides, rules in statement.pieces.joints.items()
        if not is_rough or all(rule.is_linear for rule in rules)
    }
    shared = list(patches.across_cuts()) if patches.shape.cuts else []

    def sides_of(patch: Patch) -> tuple[Signs, Signs]:
        return signs[patch.cells[0]], signs[patch.cells[1]]

    for axis in range(statement.size):
        faces = patches.between(axis) if len(signs) > 1 else []
        shared += faces
        plain = [patch for patch in faces if sides_of(patch) not in joints]
        for unknown, orders in enumerate(statement.orders):
            for order in range(orders[axis]):
                yield continuity(unknown, along(axis, order, statement.size)), plain
    found = defaultdict(list)
    for patch in shared if joints else ():
        for rule in joints.get(sides_of(patch), ()):
            found[rule].append(patch)
    yield from found.items()


def solver_of(matrix: Blocks, fitter: Fitter, penalty: Array | None = None) -> Solver:
    order = elimination_order(matrix)
    fitter.spend(
        operations(matrix, order) / _OPERATIONS_A_SECOND
        + _SECONDS_A_BLOCK * (len(matrix.blocks) + 5)
    )
    return Solver(matrix, order, penalty)


def first_guess(fitter: Fitter, mesh: Mesh, conditions: list[Rule]) -> State:
    """The smoothest functions that nearly meet the conditions."""
    statement, basis = fitter.statement, fitter.basis
    state = State(fitter, mesh, np.zeros((len(mesh), statement.functions, basis.count)))
    system, _ = system_of(state, [rule for rule in conditions if rule.is_linear], None)
    if statement.is_linear or not system.parts:
        return state
    system.weigh(state.vector, np.ones(statement.functions))
    residual = np.nan_to_num(system.residual(state.vector))
    roughness = np.tile(1e-9 + 1e-4 * basis.degrees**4.0, statement.functions)
    coefficients, _ = system.unpacked(
        solver_of(system.jacobian(), fitter, roughness).smoothed(-residual)
    )
    return replace(state, coefficients=coefficients)


@dataclass(frozen=True)
class Fitted:
    """`errors` are by cell, and `tails` by cell and direction; both relative to the sizes."""

    state: State
    has_converged: bool
    errors: Array
    tails: Array
    is_cut: Array
    system: System

    @property
    def roughness(self) -> Array:
        """The part of each cell's error that halving it can mend. The rest comes from others."""
        return np.where(
            self.is_cut, self.errors, np.minimum(self.errors, _OWN_SHARE * self.tails.max(1))
        )

    def directions(self) -> Array:
        """(cells, coordinates): which way each cell would best be halved."""
        is_rough = self.tails >= _TAIL_SHARE * self.tails.max(1, keepdims=True)
        spatial = np.isin(np.arange(self.tails.shape[1]), self.state.fitter.shape.spatial)
        return np.where(self.is_cut[:, None], spatial | is_rough, is_rough)


def fitted(
    state: State,
    conditions: list[Rule],
    sizes_of: Callable[[State], Array],
    steps: int,
    stiffening: float = 1.0,
) -> Fitted:
    """Gauss-Newton from `state`, with at most `steps` Jacobians."""
    fitter, vector = state.fitter, state.vector
    system, is_cut = system_of(state, conditions, stiffening)
    residual, solver, last, has_converged = np.zeros(1), None, np.inf, False
    while not has_converged:
        if is_fresh := solver is None:
            system.weigh(vector, sizes_of(state))
            residual = system.residual(vector)
            if (steps := steps - 1) < 0 or not np.isfinite(residual).all():
                break
        solver, norm = solver or solver_of(system.jacobian(), fitter), np.linalg.norm(residual)
        step = system.unscaled(solver(-residual))
        for length in _STEP_LENGTHS if is_fresh else (1.0,):
            trial = system.residual(vector + length * step)
            if np.linalg.norm(trial) < norm:
                vector, residual = vector + length * step, trial
                break
        else:
            residual, length = system.residual(vector), 0.0
        state = State(fitter, state.mesh, *system.unpacked(vector), state.anchors)
        sizes = sizes_of(state)
        changes = np.abs(system.unpacked(step)[0] / sizes[:, None])
        size = changes[~is_cut].max() if not is_cut.all() else changes.max()
        is_exact = is_fresh or fitter.statement.is_linear
        has_stalled = norm < _ROUND_OFF or (is_exact and np.linalg.norm(residual) > _NO_GAIN * norm)
        # A linear problem needs another step only for what conjugate gradients left.
        remainder = size * REDUCTION if fitter.statement.is_linear else size
        has_converged = bool(remainder < _WITHIN_TOLERANCE * fitter.tolerance or has_stalled)
        is_slow = not fitter.statement.is_linear and (length < 1 or size > _FAST_ENOUGH * last)
        if is_slow or np.ptp(np.log(sizes / system.sizes)) > _RESCALING:
            solver = None
        last = size
    now = sizes_of(state)
    if not np.allclose(now, system.sizes, rtol=0.5, atol=0):
        system.weigh(vector, now)
        system.residual(vector)
    tails = (fitter.basis.tails(state.coefficients) / now[:, None]).max(1)
    errors = np.maximum(system.misfits(), np.where(is_cut, 0.0, tails.max(1)))
    return Fitted(
        state, bool(has_converged), np.nan_to_num(errors, nan=np.inf), tails, is_cut, system
    )
