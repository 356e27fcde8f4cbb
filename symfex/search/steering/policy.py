"""The controller's network, and its policy gradient.

Choices are drawn in NumPy. Torch takes seconds to import, so only learning uses it.
"""

import json
from collections import defaultdict
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import cache, cached_property
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

TRAINED = Path(__file__).with_name("policy.json")
# One lucky family of approximations must not starve the others.
_MAX_SHIFT = 2.5


@dataclass(frozen=True)
class Choice:
    name: str
    options: tuple[str, ...]
    priors: tuple[float, ...]

    @cached_property
    def prior(self) -> np.ndarray:
        return np.array(self.priors) / sum(self.priors)

    @cached_property
    def uniform(self) -> np.ndarray:
        return (self.prior > 0) / np.count_nonzero(self.prior)


class Step(NamedTuple):
    choice: Choice
    position: int
    probability: float
    inputs: np.ndarray


# The choices that built one candidate.
Trace = list[Step]


class Lesson(NamedTuple):
    """The candidates of one batch, and the credit that each has earned."""

    traces: list[Trace]
    credits: np.ndarray


class Policy:
    """Each option has a row of weights, whose product with the inputs shifts its prior logit."""

    def __init__(self, inputs: Sequence[str], rows: dict[str, np.ndarray] | None = None) -> None:
        self.inputs, self.rows = list(inputs), dict(rows or {})
        self._heads: dict[str, np.ndarray] = {}

    @staticmethod
    def trained(inputs: Sequence[str]) -> "Policy":
        """Weights are stored by name, so a new input or option simply starts at zero."""
        rows = {key: np.array([row.get(i, 0.0) for i in inputs]) for key, row in _stored().items()}
        return Policy(inputs, rows)

    def __call__(self, choice: Choice, inputs: np.ndarray) -> np.ndarray:
        if choice.name not in self._heads:
            self._heads[choice.name] = np.array([self._row(key) for key in _keys(choice)])
        weights = choice.prior * np.exp(_shifts(self._heads[choice.name], inputs, np))
        return weights / weights.sum()

    def ascend(self, lessons: Sequence[Lesson], rate: float) -> None:
        """One step of the policy gradient."""
        import torch

        with torch.enable_grad():
            keys, weights, gain = self.objective(lessons)
            (slopes,) = torch.autograd.grad(gain(), weights)
        self.update(keys, (weights + rate * slopes).detach().numpy())

    def update(self, keys: list[str], weights: np.ndarray) -> None:
        self.rows.update(zip(keys, weights, strict=True))
        self._heads.clear()

    def objective(self, lessons: Sequence[Lesson]) -> tuple[list[str], Any, Callable[[], Any]]:
        """The rows that the lessons touch, their weights, and a function to maximise by them.

        It is the log of each credited candidate's share of its batch, had the batch been drawn
        with these weights. Shares, not probabilities, because proposals that failed are missing.
        """
        import torch

        traces = [trace for lesson in lessons for trace in lesson.traces]
        by_choice: dict[Choice, list[tuple[int, Step]]] = defaultdict(list)
        for owner, trace in enumerate(traces):
            for step in trace:
                by_choice[step.choice].append((owner, step))
        keys = list(dict.fromkeys(key for choice in by_choice for key in _keys(choice)))
        place = {key: k for k, key in enumerate(keys)}

        def tensor(values: Any) -> Any:
            return torch.from_numpy(np.array(values))

        weights = tensor([self._row(key) for key in keys]).requires_grad_()
        heads = [
            (
                tensor([place[key] for key in _keys(choice)]),
                tensor(np.log(choice.prior + 1e-300)),
                tensor([step.inputs for _, step in steps]),
                tensor([[step.position] for _, step in steps]),
                tensor([owner for owner, _ in steps]),
            )
            for choice, steps in by_choice.items()
        ]
        drawn = tensor([sum(np.log(step.probability) for step in trace) for trace in traces])
        batch = tensor([k for k, lesson in enumerate(lessons) for _ in lesson.traces])
        credits = tensor(np.concatenate([lesson.credits for lesson in lessons]))

        def gain() -> Any:
            ratios = -drawn
            for rows, prior, inputs, positions, owners in heads:
                shifts = _shifts(weights[rows], inputs, torch)
                chosen = torch.log_softmax(prior + shifts, 1).gather(1, positions)[:, 0]
                ratios = ratios.index_add(0, owners, chosen)
            totals = ratios.new_zeros(len(lessons)).index_add(0, batch, ratios.exp())
            return credits @ (ratios - totals.log()[batch])

        return keys, weights, gain

    def _row(self, key: str) -> np.ndarray:
        return self.rows[key] if key in self.rows else np.zeros(len(self.inputs))


def _shifts(weights: Any, inputs: Any, library: Any) -> Any:
    """The network itself, in NumPy for drawing or in Torch for learning."""
    return _MAX_SHIFT * library.tanh(inputs @ weights.T / _MAX_SHIFT)


def _keys(choice: Choice) -> list[str]:
    return [f"{choice.name}: {option}" for option in choice.options]


@cache
def _stored() -> dict[str, dict[str, float]]:
    return dict(json.loads(TRAINED.read_text(encoding="utf-8")))
