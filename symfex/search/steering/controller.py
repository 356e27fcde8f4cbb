"""FEX's controller: a distribution for each choice in a tree, given where the search stands."""

import random
from bisect import bisect
from collections.abc import Mapping, Sequence
from itertools import accumulate
from typing import Any

import numpy as np

from symfex.expression.operators import Operator
from symfex.search.steering.policy import Choice, Lesson, Policy, Step, Trace
from symfex.settings import Settings

_LEARNING_RATE = 0.2


class Controller:
    def __init__(self, rng: random.Random, settings: Settings, policy: Policy) -> None:
        self.rng, self.settings, self.policy = rng, settings, policy
        self.trace: Trace = []
        # What the next choices depend on. None leaves them to their priors.
        self.inputs: np.ndarray | None = None
        self.lessons: list[Lesson] = []
        self._choices: dict[str, Choice] = {}
        # With their running totals. The candidates of one batch have few parents between them.
        self._chances: dict[tuple[str, bytes | None], tuple[list[float], list[float]]] = {}

    def choose(self, name: str, priors: Mapping[Any, float]) -> Any:
        """One key of `priors`. A name must always come with the same options."""
        if name not in self._choices:
            self._choices[name] = Choice(name, tuple(map(_label, priors)), tuple(priors.values()))
        key = (name, None if self.inputs is None else self.inputs.tobytes())
        if key not in self._chances:
            own = self.probabilities(name).tolist()
            self._chances[key] = own, list(accumulate(own))
        choice, (chances, totals) = self._choices[name], self._chances[key]
        position = bisect(totals, self.rng.random(), hi=len(priors) - 1)
        if self.inputs is not None:
            self.trace.append(Step(choice, position, chances[position], self.inputs))
        return list(priors)[position]

    def probabilities(self, name: str) -> np.ndarray:
        choice, epsilon = self._choices[name], self.settings.epsilon
        inputs = self.inputs if self.settings.controller else None
        greedy = choice.prior if inputs is None else self.policy(choice, inputs)
        return (1 - epsilon) * greedy + epsilon * choice.uniform

    def remember(self, traces: Sequence[Trace], rewards: Sequence[float]) -> None:
        """Risk-seeking: only the top share of a batch counts, by its margin over the rest."""
        self._chances.clear()
        own = [(trace, reward) for trace, reward in zip(traces, rewards, strict=True) if trace]
        if not self.settings.controller or len(own) < 4:
            return
        earned = np.array([reward for _, reward in own])
        margins = np.maximum(earned - np.quantile(earned, 1 - self.settings.risk), 0)
        if margins.any():
            self.lessons.append(Lesson([trace for trace, _ in own], margins / margins.sum()))

    def learn(self) -> None:
        if self.lessons:
            self.policy.ascend(self.lessons, _LEARNING_RATE / len(self.policy.inputs) ** 0.5)
            self.lessons = []
            self._chances.clear()


def _label(option: Any) -> str:
    """A TN goes by the name of its function, so that it shares that one's weights."""
    if isinstance(option, Operator):
        return option.lifted().name
    return str(getattr(option, "__name__", option))
