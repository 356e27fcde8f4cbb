"""Candidates and an objective, joined into a function from parameters to residuals."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from symfex.expression.nodes import (
    Trees,
    cached_property,
    key_of,
    parameters,
    size_of,
    with_parameters,
)
from symfex.fitting.forest import Forest, with_constants
from symfex.fitting.jets import Array
from symfex.fitting.objective import Objective


@dataclass(frozen=True, eq=False)
class Fit:
    """One tree for each unknown, and the root mean square of their weighted residuals.

    Most fits are ranked and dropped, so `values` go into the `shape` only when `trees` are read.
    """

    shape: Trees
    loss: float
    # It solves an eigenproblem, but is a higher mode.
    is_excited: bool = False
    values: list[float] | None = None

    @cached_property
    def trees(self) -> Trees:
        return self.shape if self.values is None else with_parameters(self.shape, self.values)

    @cached_property
    def size(self) -> int:
        return size_of(self.shape)

    @cached_property
    def key(self) -> str:
        return key_of(self.shape)


class Model:
    """Parameters are (candidates, width), padded with zeros."""

    def __init__(
        self,
        objective: Objective,
        candidates: Sequence[Trees],
        starts: Sequence[list[float]] | None = None,
        kind: type = np.float64,
    ) -> None:
        """`starts` replace the candidates' own parameters. Trees are evaluated in this `kind`."""
        self.objective, self.candidates = objective, candidates
        listed = starts or [parameters(trees) for trees in candidates]
        self.counts = list(map(len, listed))
        self.width = max(1, *self.counts)
        self.start = np.zeros((len(candidates), self.width))
        roots = []
        for row, (trees, values) in enumerate(zip(candidates, listed, strict=True)):
            self.start[row, : len(values)] = values
            first = row * self.width
            for tree in trees:
                roots.append((tree, first))
                first += tree.free
        self._constants: list[float] = []
        self._forest = Forest(objective.sites, roots, self._constants, kind=kind)
        self._slopes: Array = np.empty(0)

    def residuals(self, values: Array) -> Array:
        """(candidates, rows)"""
        jets = self._forest.forward(with_constants(values, self._constants))
        residuals, slopes = self.objective(jets.reshape(len(values), -1, *jets.shape[1:]))
        self._slopes = slopes.reshape(jets.shape)
        return residuals

    def jacobian(self) -> Array:
        """(candidates, width, rows), at the values last given to `residuals`."""
        jacobian = np.zeros((self.start.size, self.objective.sites.count))
        self._forest.backward(self._slopes, jacobian)
        return self.objective.folded(jacobian.reshape(*self.start.shape, -1))

    def triangle(self, matrix: Array) -> Array:
        return np.asarray(np.linalg.qr(matrix, mode="r"))

    def fits(self, values: Array, losses: Array) -> list[Fit]:
        return [
            Fit(trees, loss, values=row[:count])
            for trees, row, count, loss in zip(
                self.candidates, values.tolist(), self.counts, losses.tolist(), strict=True
            )
        ]


def norms(residuals: Array) -> Array:
    """Infinite for a candidate that is not finite at some point."""
    return np.fmin(np.sqrt(np.vecdot(residuals, residuals)), np.inf)


def residuals_of(objective: Objective, trees: Trees) -> Array:
    model = Model(objective, [trees])
    with np.errstate(all="ignore"):
        return model.residuals(model.start)[0]


def typical_loss(objective: Objective, trees: Trees) -> float:
    """The loss, but less swayed by a few large residuals: those at a singular corner say little
    of the error in the domain.
    """
    residuals = np.abs(residuals_of(objective, trees))
    with np.errstate(all="ignore"):
        parts = [
            np.linalg.norm(part) ** 0.25
            * (np.mean(part**0.3) ** (1 / 0.3) * len(part) ** 0.5) ** 0.75
            for part in (residuals[rows] for rows in objective.rows)
        ]
        return float(norms(np.array(parts)))
