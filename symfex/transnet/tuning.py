"""Algorithm 2 of the paper: choose the neurons' shape gamma on Gaussian random fields."""

from collections.abc import Sequence
from functools import lru_cache

import numpy as np

from symfex.transnet.network import WORKING_RADIUS, Array, ridge_solve, uniform_neurons

_MODES = 200


def gaussian_fields(points: Array, length: float, count: int, rng: np.random.Generator) -> Array:
    """(points, count) draws with covariance exp(-|y - z|^2 / (2 length^2)), by random modes."""
    phases = points @ rng.normal(size=(points.shape[1], _MODES)) / length
    waves = np.c_[np.cos(phases), np.sin(phases)]
    return waves @ rng.normal(size=(2 * _MODES, count)) / np.sqrt(_MODES)


def fitting_errors(
    neurons: int, inputs: int, length: float, gammas: Sequence[float], fields: int = 8
) -> Array:
    """The mean squared error of fitting random fields, for each gamma."""
    rng = np.random.default_rng(0)
    directions, radii = uniform_neurons(3 * neurons, inputs, rng)
    points = WORKING_RADIUS * directions * radii[:, None] ** (1 / inputs)
    targets = gaussian_fields(points, length, fields, rng)
    normals, offsets = uniform_neurons(neurons, inputs, rng)
    errors = []
    for gamma in gammas:
        features = np.c_[np.tanh(gamma * (points @ normals.T + offsets)), np.ones(len(points))]
        errors.append(np.mean((features @ ridge_solve(features, targets, 1e-15) - targets) ** 2))
    return np.array(errors)


@lru_cache
def tuned_gamma(neurons: int, inputs: int = 1, length: float = 0.2) -> float:
    """The best gamma of a uniform grid.

    Errors near round-off are noise, so of all gammas that tie with the best, take the middle one.
    """
    gammas = np.linspace(1, 8, 8)
    errors = fitting_errors(neurons, inputs, length, gammas.tolist())
    tied = gammas[errors <= max(4 * errors.min(), 1e-26)]
    return float(tied[len(tied) // 2])
