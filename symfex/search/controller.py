"""FEX's controller: a distribution for each choice in a tree, trained by policy gradient."""

import random
from bisect import bisect
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from itertools import accumulate
from typing import Any

import numpy as np

from symfex.settings import Settings

_HIDDEN, _LEARNING_RATE, _MAX_SHIFT = 16, 0.03, 2.5


@dataclass
class Trace:
    choices: list[tuple[str, int]] = field(default_factory=list)
    parent: Any = None


class Controller:
    """A small network shifts each choice's prior logits. It is built at the first `learn`."""

    def __init__(self, rng: random.Random, settings: Settings) -> None:
        self.rng, self.settings = rng, settings
        self.trace = Trace()
        self._priors: dict[str, np.ndarray] = {}
        self._cumulative: dict[str, list[float]] = {}
        self._experience: list[list[tuple[Trace, float]]] = []
        self._policy: _Policy | None = None

    def begin(self) -> None:
        self.trace = Trace()

    def choose(self, name: str, priors: Mapping[Any, float]) -> Any:
        """One key of `priors`. A name must always come with the same options."""
        if name not in self._priors:
            self._priors[name] = np.array(list(priors.values())) / sum(priors.values())
            self._set(name, self._priors[name])
        position = bisect(self._cumulative[name], self.rng.random(), hi=len(priors) - 1)
        self.trace.choices.append((name, position))
        return list(priors)[position]

    def probabilities(self, name: str) -> np.ndarray:
        return np.diff([0.0, *self._cumulative[name]])

    def remember(self, traces: Sequence[Trace], scores: Sequence[float]) -> None:
        """Risk-seeking: only the top share of a batch counts, by its margin over the rest."""
        if not self.settings.controller or len(scores) < 4:
            return
        quantile = float(np.quantile(scores, 1 - self.settings.risk))
        best = [
            (t, s - quantile)
            for t, s in zip(traces, scores, strict=True)
            if s > quantile and t.choices
        ]
        if best:
            self._experience.append(best)

    def learn(self) -> None:
        if not self._experience:
            return
        self._policy = self._policy or _Policy(self.rng.getrandbits(31))
        for batch in self._experience:
            self._policy.ascend(self._priors, batch)
        self._experience.clear()
        for name, probabilities in self._policy.probabilities(self._priors).items():
            self._set(name, probabilities)

    def _set(self, name: str, probabilities: np.ndarray) -> None:
        allowed = self._priors[name] > 0
        epsilon = self.settings.epsilon
        mixed = (1 - epsilon) * probabilities + epsilon * allowed / allowed.sum()
        self._cumulative[name] = list(accumulate(mixed.tolist()))


class _Policy:
    """A constant input, one hidden layer, and one output head for each named choice."""

    def __init__(self, seed: int) -> None:
        import torch

        self.torch = torch
        start = np.random.default_rng(seed).normal(size=_HIDDEN)
        self.hidden = torch.tensor(start, device="cpu", requires_grad=True)
        self.heads = self.hidden.new_zeros((0, _HIDDEN))
        self.rows: dict[str, slice] = {}

    def _log_probabilities(self, priors: dict[str, np.ndarray]) -> Any:
        torch = self.torch
        for name, prior in priors.items():
            if name not in self.rows:
                self.rows[name] = slice(len(self.heads), len(self.heads) + len(prior))
                added = self.hidden.new_zeros((len(prior), _HIDDEN))
                self.heads = torch.cat([self.heads.detach(), added]).requires_grad_()
        base = torch.from_numpy(np.log(np.concatenate([priors[n] for n in self.rows]) + 1e-300))
        # Bounded shifts: one lucky family of approximations must not starve the others.
        logits = base + _MAX_SHIFT * torch.tanh(self.heads @ torch.tanh(self.hidden) / _MAX_SHIFT)
        return torch.cat([torch.log_softmax(logits[rows], 0) for rows in self.rows.values()])

    def ascend(self, priors: dict[str, np.ndarray], batch: list[tuple[Trace, float]]) -> None:
        torch = self.torch
        with torch.enable_grad():
            log_probabilities = self._log_probabilities(priors)
            credit = np.zeros(len(log_probabilities))
            for trace, margin in batch:
                for name, position in trace.choices:
                    credit[self.rows[name].start + position] += margin
            credit /= sum(margin for _, margin in batch)
            gain = log_probabilities @ torch.from_numpy(credit)
            slopes = torch.autograd.grad(gain, [self.hidden, self.heads])
        with torch.no_grad():
            self.hidden += _LEARNING_RATE * slopes[0]
            self.heads += _LEARNING_RATE * slopes[1]

    def probabilities(self, priors: dict[str, np.ndarray]) -> dict[str, np.ndarray]:
        values = self._log_probabilities(priors).detach().exp().numpy()
        return {name: values[rows] for name, rows in self.rows.items()}
