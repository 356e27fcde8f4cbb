"""A start for an eigenproblem, from the whole spectrum on a coarse mesh, and its scale."""

from dataclasses import replace

import numpy as np

from symfex.approximation.cells.fitting import State, system_of
from symfex.approximation.cells.rules import Rule, given
from symfex.problem.numeric import Array

# The pencil is inverted at a value that is no eigenvalue, in units of a typical one.
_SHIFT = -0.3719
# An eigenvector of the coarse problem is a mode if its misfit is below this share. A mode that
# is singular in a corner needs that much.
_RESOLVED = 0.25
_SECONDS_A_CUBED_UNKNOWN = 1.5e-9


def _homogeneous(state: State) -> list[Rule]:
    """The conditions that zero satisfies. Any other fixes the scale."""
    zero = replace(state, coefficients=0 * state.coefficients)
    system, _ = system_of(zero, state.fitter.statement.conditions, None)
    parts = (part for part in system.parts if part.rule.constraint is not None)
    return [part.rule for part in parts if not part.evaluate(zero.coefficients, 0.0).any()]


def lowest_mode(start: State) -> State:
    """Of the problem as it is linearised at zero."""
    fitter = start.fitter
    zero = replace(start, coefficients=0 * start.coefficients)
    system, is_cut = system_of(zero, _homogeneous(start))
    fitter.spend(_SECONDS_A_CUBED_UNKNOWN * len(zero.vector) ** 3)
    system.weigh(zero.vector, np.ones(fitter.statement.functions))

    def matrix(eigenvalue: float) -> Array:
        system.residual(replace(zero, eigenvalue=eigenvalue).vector)
        return np.nan_to_num(system.jacobian().dense()[:, :-1])

    first = matrix(0.0)
    second = first - matrix(1.0)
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
        return start
    values, vectors = shift + 1 / inverses[is_real].real, vectors[:, is_real].real
    weights = second @ vectors
    misfits = np.linalg.norm(first @ vectors - weights * values, axis=0)
    misfits /= np.linalg.norm(weights, axis=0) * (np.abs(values) + abs(shift))
    modes = np.flatnonzero(misfits <= max(_RESOLVED, 3 * misfits.min()))
    # Modes count from the end that the spectrum has.
    direction = -1 if len(modes) > 2 and values[modes][np.abs(values[modes]).argmax()] < 0 else 1
    lowest = modes[np.argmin(direction * values[modes])]
    state = State(
        fitter, start.mesh, vectors[:, lowest].reshape(system.shape), float(values[lowest])
    )
    return replace(state, coefficients=state.coefficients / _peak(state)[2])


def _peak(state: State) -> tuple[int, Array, float]:
    """The unknown, the point and the value where the mode is largest."""
    points = state.fitter.basis.points_of(state.mesh)[:, ::3].reshape(-1, len(state.mesh.low))
    shape = state.fitter.shape
    points = points[shape.level(points) > 0] if shape.levels else points
    values = state.values(points)
    unknown, row = np.unravel_index(np.abs(values).argmax(), values.shape)
    return int(unknown), points[row], float(values[unknown, row]) or 1.0


def normalised(state: State) -> list[Rule]:
    """A rule that keeps a mode near 1 at its peak, unless a condition fixes its scale."""
    statement = state.fitter.statement
    if not statement.has_eigenvalue or len(_homogeneous(state)) < len(statement.conditions):
        return []
    unknown, point, value = _peak(state)
    rule = given(unknown, (0,) * statement.size, lambda points: np.full(len(points), value))
    return [replace(rule, fixed=(dict(enumerate(point.tolist())),))]
