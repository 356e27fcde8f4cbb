"""A start for an eigenproblem, from its spectrum on a coarse mesh, and its scale."""

from dataclasses import replace

import numpy as np

from symfex.approximation.cells.basis import basis_of
from symfex.approximation.cells.fitting import State, solver_of, system_of
from symfex.approximation.cells.least_squares import Blocks
from symfex.approximation.cells.patches import trimmed
from symfex.approximation.cells.rules import Rule, given
from symfex.problem.numeric import Array

# The pencil is inverted at a value that is no eigenvalue, in units of a typical one.
_SHIFT = -0.3719
# An eigenvector of the coarse problem is a mode if its misfit is below this share. A mode that
# is singular in a corner needs that much.
_RESOLVED = 0.25
_SECONDS_A_CUBED_UNKNOWN = 1.5e-9
# A higher mode is counted once no eigenvalue up to it moves by this share of the gap beside it.
_OF_THE_GAP, _MOST_UNKNOWNS = 0.2, 30_000
# Eigenvalues that are nearer than they move are one, within these shares of their size.
_SAME, _DISTINCT = 1e-6, 1e-2
_SPARE_VECTORS, _MOST_SWEEPS, _SETTLED, _SECONDS_AN_ENTRY = 8, 60, 1e-7, 1e-7


def _homogeneous(state: State) -> list[Rule]:
    """The conditions that zero satisfies. Any other fixes the scale."""
    zero = replace(state, coefficients=0 * state.coefficients)
    system, _ = system_of(zero, state.fitter.statement.conditions, None)
    parts = (part for part in system.parts if part.rule.constraint is not None)
    return [part.rule for part in parts if not part.evaluate(zero.coefficients, 0.0).any()]


class _Pencil:
    """The problem as it is linearised at zero."""

    def __init__(self, state: State) -> None:
        self.zero = replace(state, coefficients=0 * state.coefficients)
        self.system, _ = system_of(self.zero, _homogeneous(state))
        self.system.weigh(self.zero.vector, np.ones(state.fitter.statement.functions))

    def at(self, eigenvalue: float) -> Blocks:
        self.system.residual(replace(self.zero, eigenvalue=eigenvalue).vector)
        return self.system.jacobian()

    def state(self, vector: Array, eigenvalue: float) -> State:
        coefficients = vector.reshape(self.system.shape)
        state = replace(self.zero, coefficients=coefficients, eigenvalue=float(eigenvalue))

        def residual(value: float) -> Array:
            return self.system.residual(replace(state, eigenvalue=value).vector)

        # The pencil is a line through the values 0 and 1, but the eigenvalue may enter as k**2.
        target = (1 - eigenvalue) * residual(0.0) + eigenvalue * residual(1.0)
        for _ in range(_MOST_SWEEPS):
            value, step = state.eigenvalue, 1e-6 * (1 + abs(state.eigenvalue))
            slope = (residual(value + step) - residual(value)) / step
            change = float(slope @ (target - residual(value)) / (slope @ slope))
            if not abs(change) > step:
                break
            state = replace(state, eigenvalue=value + change)
        return state


def wanted_mode(start: State) -> State:
    """Modes count from the end that the spectrum has, each as often as it is multiple."""
    pencil = _Pencil(start)
    values, vectors, direction = _whole_spectrum(pencil)
    if not len(values):
        return start
    state = pencil.state(vectors[:, 0], values[0])
    if start.fitter.statement.mode > 1:
        spread = np.ptp(values[:4]) or abs(values[0]) or 1.0
        state = _higher_mode(pencil, values[0] - direction * spread / 2)
    return replace(state, coefficients=state.coefficients / _peak(state)[2])


def _whole_spectrum(pencil: _Pencil) -> tuple[Array, Array, int]:
    """The real eigenvalues that the mesh resolves, their vectors, and the way that they run."""
    start = pencil.zero
    start.fitter.spend(_SECONDS_A_CUBED_UNKNOWN * len(start.vector) ** 3)
    first = np.nan_to_num(pencil.at(0.0).dense()[:, :-1])
    second = first - np.nan_to_num(pencil.at(1.0).dense()[:, :-1])
    shift = _SHIFT / max(np.abs(second).max(), 1e-300) / len(start.mesh)
    shifted = first - shift * second
    normal = shifted.T @ shifted
    normal[np.diag_indices_from(normal)] *= 1 + 1e-10
    inverses, vectors = np.linalg.eig(
        np.linalg.solve(normal + 1e-13 * np.eye(len(normal)), shifted.T @ second)
    )
    is_real = (np.abs(inverses.imag) < 1e-3 * np.abs(inverses)) & (
        np.abs(inverses) > 1e-8 * np.abs(inverses).max()
    )
    if not is_real.any():
        return np.zeros(0), vectors, 1
    values, vectors = shift + 1 / inverses[is_real].real, vectors[:, is_real].real
    weights = second @ vectors
    misfits = np.linalg.norm(first @ vectors - weights * values, axis=0)
    misfits /= np.linalg.norm(weights, axis=0) * (np.abs(values) + abs(shift))
    modes = np.flatnonzero(misfits <= max(_RESOLVED, 3 * misfits.min()))
    direction = -1 if len(modes) > 2 and values[modes][np.abs(values[modes]).argmax()] < 0 else 1
    modes = modes[np.argsort(direction * values[modes], kind="stable")]
    return values[modes], vectors[:, modes], direction


def _higher_mode(pencil: _Pencil, shift: float) -> State:
    """On ever finer meshes, until two degrees agree. The shift lies before the spectrum."""
    zero, fitter = pencil.zero, pencil.zero.fitter
    number, mesh = fitter.statement.mode, zero.mesh
    count = 2 * number + _SPARE_VECTORS
    richer = replace(fitter, basis=basis_of(fitter.basis.degree + 2, fitter.basis.size))
    while len(mesh) * richer.basis.count * fitter.statement.functions < _MOST_UNKNOWNS:
        if len(mesh) * fitter.basis.count > 2 * count:
            rough, pencil = (_Pencil(zero.moved_to(mesh, own)) for own in (fitter, richer))
            values, vectors = _nearest(pencil, shift, count)
            own, moves = values[number - 1], np.abs(values - _nearest(rough, shift, count)[0])
            gaps, reach = np.abs(values - own), abs(own - shift)
            blur = np.clip(moves[number - 1], _SAME * reach, _DISTINCT * reach)
            if moves[:number].max() < _OF_THE_GAP * gaps[gaps > blur].min():
                if abs(own.imag) > blur:
                    raise ArithmeticError(f"eigenvalue number {number} is not real")
                found = _of_eigenspace(pencil, vectors[:, gaps <= blur], own.real)
                return found.moved_to(mesh, fitter)
        mesh = trimmed(mesh.split(np.ones(mesh.lows.shape, bool)), fitter.shape)
    raise ArithmeticError(f"the first {number} modes could not be told apart")


def _nearest(pencil: _Pencil, shift: float, count: int) -> tuple[Array, Array]:
    """By inverse iteration on a block of vectors, which unlike a single one sees multiplicity."""
    fitter, first, other = pencil.zero.fitter, pencil.at(0.0), pencil.at(1.0)

    def combined(own: float, share: float) -> Blocks:
        blocks = {
            cells: (rows, np.nan_to_num(own * block + share * (block - other.blocks[cells][1])))
            for cells, (rows, block) in first.blocks.items()
        }
        return replace(first, blocks=blocks)

    solver, weight = solver_of(combined(1.0, -shift), fitter), combined(0.0, 1.0)
    basis = np.random.default_rng(0).normal(size=(len(pencil.zero.vector), count))
    wanted, last = fitter.statement.mode + 1, 0.0
    for _ in range(_MOST_SWEEPS):
        fitter.spend(_SECONDS_AN_ENTRY * basis.size)
        basis = np.linalg.qr(basis)[0]
        # One more step makes up for what the normal equations lose.
        image = solver.smoothed(side := weight.times(basis))
        image += solver.smoothed(side - solver.matrix.times(image))
        inverses, mixes = np.linalg.eig(basis.T @ image)
        order, basis = np.argsort(-np.abs(inverses), kind="stable"), image
        sizes = np.abs(inverses[order[:wanted]])
        if np.all(np.abs(sizes - last) < _SETTLED * sizes):
            break
        last = sizes
    # A double eigenvalue may come as a complex pair. This keeps its two vectors apart.
    vectors = basis @ (mixes.real + mixes.imag)
    return shift + 1 / inverses[order], vectors[:-1, order]


def _of_eigenspace(pencil: _Pencil, vectors: Array, eigenvalue: float) -> State:
    """The mode that is 1 at one point, and 0 at others where the rest are most distinct."""
    from scipy.linalg import qr

    states = [pencil.state(vector, eigenvalue) for vector in vectors.T]
    if len(states) == 1:
        return states[0]
    points = _points(states[0])
    values = np.array([state.values(points).ravel() for state in states])
    pivots = qr(values, mode="r", pivoting=True)[1][: len(states)]
    anchors = tuple((int(k // len(points)), points[k % len(points)]) for k in pivots)
    mix = np.linalg.inv(values[:, pivots])[0]
    return replace(pencil.state(vectors @ mix, eigenvalue), anchors=anchors)


def _points(state: State) -> Array:
    points = state.fitter.basis.points_of(state.mesh)[:, ::3].reshape(-1, len(state.mesh.low))
    shape = state.fitter.shape
    return points[shape.level(points) > 0] if shape.levels else points


def _peak(state: State) -> tuple[int, Array, float]:
    """The unknown, the point and the value where the mode is largest."""
    points = _points(state)
    values = state.values(points)
    unknown, row = np.unravel_index(np.abs(values).argmax(), values.shape)
    return int(unknown), points[row], float(values[unknown, row]) or 1.0


def normalised(state: State) -> list[Rule]:
    """Rules that hold a mode at its peak or its anchors, unless a condition fixes its scale."""
    statement = state.fitter.statement
    if not statement.has_eigenvalue or len(_homogeneous(state)) < len(statement.conditions):
        return []

    def kept(unknown: int, point: Array, value: float) -> Rule:
        rule = given(unknown, (0,) * statement.size, lambda points: np.full(len(points), value))
        return replace(rule, fixed=(dict(enumerate(point.tolist())),))

    anchors = [(k, point, state.values(point[None])[k, 0]) for k, point in state.anchors]
    return [kept(*own) for own in anchors or [_peak(state)]]
