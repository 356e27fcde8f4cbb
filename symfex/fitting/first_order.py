"""The paper's optimisers, Torch's Adam and L-BFGS, on the gradient from the one evaluator."""

from collections.abc import Callable
from typing import Any

import numpy as np

from symfex.deadline import Deadline
from symfex.expression.nodes import Trees
from symfex.fitting.model import Fit, Model, norms
from symfex.fitting.objective import Objective


def _minimised(
    objective: Objective, trees: Trees, drive: Callable[[Any, Callable[[], Any]], None]
) -> Fit:
    """The best point that `drive` visits."""
    import torch

    model = Model(objective, [trees])
    values = torch.tensor(model.start, requires_grad=True)
    best: list[Any] = [np.inf, model.start]

    def loss_and_gradient() -> Any:
        current = values.detach().numpy().copy()
        with np.errstate(all="ignore"):
            residuals = model.residuals(current)
            loss = float(norms(residuals)[0])
            gradient = 2 * (model.jacobian() @ residuals[0]) if loss < 1e30 else 0 * current
        if loss < best[0]:
            best[:] = loss, current
        values.grad = torch.from_numpy(np.nan_to_num(gradient))
        return values.new_tensor(min(loss, 1e30) ** 2)

    drive(values, loss_and_gradient)
    loss_and_gradient()
    return model.fits(np.asarray(best[1]), np.array([best[0]]))[0]


def adam(
    objective: Objective, trees: Trees, steps: int, rate: float, deadline: Deadline | None = None
) -> Fit:
    import torch

    def drive(values: Any, closure: Callable[[], Any]) -> None:
        optimiser = torch.optim.Adam([values], lr=rate)
        for step in range(steps):
            if deadline and deadline.passed:
                break
            optimiser.param_groups[0]["lr"] = rate * (1 + np.cos(np.pi * step / steps)) / 2
            optimiser.step(closure)

    return _minimised(objective, trees, drive)


def bfgs(objective: Objective, trees: Trees, steps: int) -> Fit:
    import torch

    def drive(values: Any, closure: Callable[[], Any]) -> None:
        torch.optim.LBFGS([values], lr=1, max_iter=steps).step(closure)

    return _minimised(objective, trees, drive)
