"""Fine-tuning: Levenberg-Marquardt on one candidate, by QR, down to round-off."""

import numpy as np

from symfex.deadline import Deadline
from symfex.expression.nodes import Letter, Trees, is_free, walk
from symfex.fitting.jets import Array
from symfex.fitting.model import Fit, Model, norms
from symfex.fitting.objective import Objective

_LEAST_DAMPING = 1e-28


def ties(trees: Trees) -> Array:
    """For each parameter, the first one that must equal it: letters of one name are tied."""
    first: dict[str, int] = {}
    leaders: list[int] = []
    for node in walk(*trees):
        for _ in filter(is_free, node.numbers):
            own = len(leaders)
            leaders.append(first.setdefault(node.name, own) if isinstance(node, Letter) else own)
    return np.array(leaders, int)


def tied_jacobian(model: Model, leaders: Array) -> Array:
    """(parameters, rows); a tied parameter's row is moved to its leader."""
    jacobian = model.jacobian()[0, : len(leaders)]
    for follower in np.flatnonzero(leaders != np.arange(len(leaders))):
        jacobian[leaders[follower]] += jacobian[follower]
        jacobian[follower] = 0
    return jacobian


def refine(
    objective: Objective,
    trees: Trees,
    steps: int = 30,
    damping: float = 1e-9,
    deadline: Deadline | None = None,
    least_damping: float = _LEAST_DAMPING,
    goal: float = 2e-16,
    model: Model | None = None,
) -> Fit:
    model, leaders = model or Model(objective, [trees]), ties(trees)
    values, stalls = model.start, 0
    with np.errstate(all="ignore"):
        residuals = model.residuals(values)[0]
        loss = float(norms(residuals))
        for _ in range(steps if len(leaders) and goal < loss < np.inf else 0):
            jacobian = tied_jacobian(model, leaders)
            if not np.isfinite(jacobian).all() or (deadline and deadline.passed):
                break
            unit = np.linalg.norm(jacobian, axis=1)
            unit = np.where(unit > 0, unit, 1.0)
            triangle = model.triangle(np.vstack([jacobian / unit[:, None], residuals]).T)
            previous, was_bold = loss, damping < 1e-15
            while damping < 1e4 and not (deadline and deadline.passed):
                trial = values - (_damped_solution(model, triangle, damping) / unit)[leaders]
                trial_residuals = model.residuals(trial)[0]
                if (trial_loss := float(norms(trial_residuals))) < loss:
                    values, residuals, loss = trial, trial_residuals, trial_loss
                    damping = max(damping / (1e4 if loss < previous / 30 else 60), least_damping)
                    break
                if loss < 1e-14 or (was_bold and stalls):
                    break
                damping = max(damping * 30, 1e-20)
            stalls = stalls + 1 if loss > 0.9 * previous else 0
            if (
                loss == previous
                or loss < goal
                or stalls >= (1 if was_bold and loss > 0.99 * previous else 4)
            ):
                break
    return model.fits(values, np.array([loss]))[0]


def _damped_solution(model: Model, triangle: Array, damping: float) -> Array:
    """Least squares with a ridge, from the triangular factor of [Jacobian, residuals]."""
    count = triangle.shape[1] - 1
    stacked = np.vstack([triangle, np.sqrt(damping) * np.eye(count, count + 1)])
    reduced = model.triangle(stacked)
    return np.linalg.solve(reduced[:count, :count], reduced[:count, count])
