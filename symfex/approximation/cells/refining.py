"""Boundary value problems: fit on all cells at once, and halve those that are not good enough."""

from dataclasses import replace

import numpy as np

from symfex.approximation.cells.eigen import normalised, wanted_mode
from symfex.approximation.cells.fitting import LOST, Fitter, State, first_guess, fitted
from symfex.approximation.cells.mesh import Mesh
from symfex.approximation.cells.patches import trimmed
from symfex.problem.numeric import Array

# An error counts by the root of its cell's share of the domain, once that is below this. So
# grading toward a singular corner comes to an end.
_FULL_SHARE = 1 / 16
_NARROWEST_CELL, _MOST_UNKNOWNS, _NEWTON_STEPS = 2.0**-42, 70_000, 12
# Refinement gives up if this many rounds do not halve the largest error.
_PATIENCE = 6
# Cells far below the worst one wait, since they may only carry its error.
_WAITING_SHARE = 0.003
# Two quadratures of a singular source differ by about this much less than either is wrong.
_ALIASING = 24.0
# A corner whose error is this many tolerances gets these halvings more, to save rounds.
_FAR_OFF, _EXTRA_HALVINGS = 8.0, 2
# An unknown that vanishes is measured against this share of the largest.
_LEAST_SIZE = 1e-9
_STIFFEST, _SMALLEST_RELAXATION = 4.0**7, 1.05


def _sizes(state: State) -> Array:
    """The root mean square of each unknown, from its low modes, which cut cells keep tame."""
    basis = state.fitter.basis
    low = basis.degrees <= 2
    squares = ((state.coefficients[..., low] * basis.norms[low]) ** 2).sum(2)
    sizes = np.sqrt(np.average(np.nan_to_num(squares), axis=0, weights=state.mesh.extents.prod(1)))
    return np.maximum(sizes, _LEAST_SIZE * sizes.max()) if sizes.any() else np.ones(len(sizes))


def refined(state: State, stiffening: float = 1.0) -> tuple[State, float]:
    """With the largest error that is left on any cell."""
    found = _refined(state, stiffening)
    if state.anchors and found[1] > state.fitter.tolerance:
        # The eigenvalues may have been only close.
        free = _refined(replace(state, anchors=()), stiffening)
        return free if free[1] < found[1] / 4 else found
    return found


def _refined(state: State, stiffening: float) -> tuple[State, float]:
    fitter, history = state.fitter, []
    while True:
        conditions = fitter.statement.conditions + normalised(state)
        fit = fitted(state, conditions, _sizes, _NEWTON_STEPS, stiffening)
        state, mesh = fit.state, fit.state.mesh
        importance = np.minimum(1.0, mesh.extents.prod(1) / _FULL_SHARE) ** (
            1 / 3 if len(mesh.low) > 1 else 1 / 4
        )
        # A wrong mean of a source is felt everywhere, however small its cell is.
        aliasing = _ALIASING * fit.system.aliasing() * ~fit.is_cut
        errors = np.maximum(fit.roughness * importance, aliasing)
        worst, misfit = float(errors.max()), float((fit.errors * importance).max())
        history.append(worst if misfit < LOST * max(worst, fitter.tolerance / 10) else misfit)
        is_poor = errors > max(fitter.tolerance, _WAITING_SHARE * worst)
        marks = fit.directions() & is_poor[:, None] & (mesh.widths > _NARROWEST_CELL)
        is_stuck = (
            len(history) > _PATIENCE and min(history[-_PATIENCE:]) > history[-_PATIENCE - 1] / 2
        )
        if not marks.any() or is_stuck or not np.isfinite(history[-1]):
            return state, history[-1]
        finer = _graded(mesh, marks, errors > _FAR_OFF * fitter.tolerance)
        finer = trimmed(finer, fitter.shape)
        del fit  # Its tables are large.
        if len(finer) * state.coefficients[0].size > _MOST_UNKNOWNS:
            return state, history[-1]
        state = state.moved_to(finer, fitter)


def _graded(mesh: Mesh, marks: Array, is_far_off: Array) -> Mesh:
    """A poor cell in a corner of its last three parents is at a singular point: go on toward it."""
    widths, finer = mesh.widths, mesh.split(marks)
    at_low, at_high = (ends % (8 * widths) == 0 for ends in (mesh.lows, mesh.highs))
    is_cornered = is_far_off & np.all(marks & (at_low | at_high) & (widths <= 1 / 16), axis=1)
    corners = np.where(at_low, mesh.lows, mesh.highs)[is_cornered]
    for _ in range(_EXTRA_HALVINGS if len(corners) else 0):
        is_end = (finer.lows[:, None] == corners) | (finer.highs[:, None] == corners)
        finer = finer.split(np.tile(is_end.all(2).any(1)[:, None], len(mesh.low)))
    return finer


def from_scratch(fitter: Fitter) -> tuple[State, float]:
    statement = fitter.statement
    share = 0.5 ** {1: 3 * statement.has_eigenvalue, 2: 2}.get(statement.size, 1)
    mesh = Mesh.regular(statement.low, statement.high, statement.pieces.knots, np.array(share))
    start = first_guess(fitter, trimmed(mesh, fitter.shape), statement.conditions)
    if statement.has_eigenvalue:
        return refined(wanted_mode(start))
    direct = refined(start)
    if statement.is_linear or direct[1] <= fitter.tolerance:
        return direct
    return _continued(start) or direct


def _continued(state: State) -> tuple[State, float] | None:
    """With its highest derivatives made large, a problem is nearly linear. Relax them in steps."""
    tolerance, reached, relaxation = state.fitter.tolerance, 4 * _STIFFEST, 4.0
    while relaxation > _SMALLEST_RELAXATION:
        stiffening = max(1.0, reached / relaxation)
        trial, error = refined(replace(state), stiffening)
        if error > tolerance:
            relaxation **= 0.5
        elif stiffening == 1:
            return trial, error
        else:
            state, reached = trial, stiffening
    return None
