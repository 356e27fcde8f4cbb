"""A TransNet: a fixed layer of tanh neurons and a linear output."""

import hashlib
import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from functools import cached_property, lru_cache

import numpy as np
from numpy.polynomial import Polynomial

Array = np.ndarray
# The working box is mapped into this radius of the unit ball. Neurons outside the box are what
# make derivatives accurate up to its edges.
WORKING_RADIUS = 0.5
_CELLS, _TAYLOR_TERMS = 512, 6


@lru_cache
def _tanh_polynomial(order: int) -> Polynomial:
    """The derivative of tanh, as a polynomial in tanh."""
    if order == 0:
        return Polynomial([0.0, 1.0])
    return _tanh_polynomial(order - 1).deriv() * Polynomial([1.0, 0.0, -1.0])


def tanh_coefficients(order: int) -> list[float]:
    return _tanh_polynomial(order).coef.astype(float).tolist()


def tanh_derivative(tanh: Array, order: int) -> Array:
    """The derivative of tanh where its value is `tanh`. Works on Torch tensors too."""
    if order == 0:
        return tanh
    *lower, result = tanh_coefficients(order)
    total = result * tanh
    for coefficient in reversed(lower[1:]):
        total = (total + coefficient) * tanh if coefficient else total * tanh
    return total + lower[0] if lower[0] else total


def uniform_neurons(count: int, inputs: int, rng: np.random.Generator) -> tuple[Array, Array]:
    """Unit normals a and offsets r of hyperplanes a.y + r = 0, uniform in the unit ball."""
    directions = rng.normal(size=(count, inputs))
    return directions / np.linalg.norm(directions, axis=1, keepdims=True), rng.uniform(0, 1, count)


def ridge_solve(matrix: Array, targets: Array, ridge: float) -> Array:
    """Least squares, with a penalty that keeps the coefficients from cancelling hugely."""
    left, singular, right = np.linalg.svd(matrix, full_matrices=False)
    gain = singular / (singular**2 + (ridge * singular[0]) ** 2)
    return right.T @ (gain * (left.T @ targets).T).T


@dataclass(frozen=True, eq=False)
class Network:
    """y -> constant + sum_m output[m] tanh(weights[m] . y + biases[m]), for y in [low, high]."""

    weights: Array
    biases: Array
    output: Array
    constant: float
    low: Array
    high: Array

    @staticmethod
    def on_box(
        low: Sequence[float] | Array,
        high: Sequence[float] | Array,
        neurons: int,
        gamma: float,
        seed: int = 0,
        stretch: Array | float = 1.0,
    ) -> "Network":
        """The neurons tanh(gamma (a . y + r)), moved onto a box, with zero output.

        They are sharper by `stretch` along each input.
        """
        low, high = np.asarray(low, float), np.asarray(high, float)
        directions, offsets = uniform_neurons(neurons, len(low), np.random.default_rng(seed))
        offsets *= np.linalg.norm(directions * stretch, axis=1) if np.ndim(stretch) else 1.0
        weights = gamma * directions * stretch * 2 * WORKING_RADIUS / (high - low)
        biases = gamma * offsets - weights @ (low + high) / 2
        return Network(weights, biases, np.zeros(neurons), 0.0, low, high)

    @cached_property
    def layer_id(self) -> str:
        return hashlib.sha1(self.weights.tobytes() + self.biases.tobytes()).hexdigest()[:12]

    @cached_property
    def id(self) -> str:
        return (
            self.layer_id
            + hashlib.sha1(np.append(self.output, self.constant).tobytes()).hexdigest()[:12]
        )

    @cached_property
    def limits(self) -> tuple[Array, Array]:
        """The box, with room for round-off and for a finite difference across its edge."""
        slack = 1e-4 * (self.high - self.low)
        return self.low - slack, self.high + slack

    def covers(self, inputs: Array) -> Array:
        return np.all((inputs >= self.limits[0]) & (inputs <= self.limits[1]), axis=-1)

    def __call__(self, inputs: Array, orders: Sequence[int] = ()) -> Array:
        """A partial derivative at (..., inputs). NaN outside the box, where it means nothing."""
        scale = self.output * np.prod(self.weights ** np.array(orders or 0), axis=1)
        rows = inputs.reshape(-1, inputs.shape[-1])
        values = np.empty(len(rows))
        step = 1 + 100_000 // len(scale)
        for start in range(0, len(rows), step):
            tanh = np.tanh(rows[start : start + step] @ self.weights.T + self.biases)
            values[start : start + step] = tanh_derivative(tanh, sum(orders)) @ scale
        values += 0.0 if any(orders) else self.constant
        return np.where(self.covers(rows), values, np.nan).reshape(inputs.shape[:-1])

    def taylor(self, values: Array, order: int) -> list[Array]:
        """f^(k)(values) / k! for k up to `order`, of one input.

        For an operator, a table of Taylor series is as accurate as the tanh sum, and a hundred
        times cheaper.
        """
        low, high = self.low[0], self.high[0]
        step = (high - low) / _CELLS
        inside = self.covers(values[..., None])
        cell = np.rint(np.where(inside, values - low, 0) / step).astype(int)
        offset = np.where(inside, values - low - cell * step, np.nan)
        series = [self._tabulated(k)[cell] for k in range(order + _TAYLOR_TERMS)]
        result = []
        for k in range(order + 1):
            total = series[k + _TAYLOR_TERMS - 1]
            for j in range(_TAYLOR_TERMS - 1, 0, -1):
                total = series[k + j - 1] + total * offset / j
            result.append(total / math.factorial(k))
        return result

    @cached_property
    def _tables(self) -> dict[int, Array]:
        return {}

    def _tabulated(self, order: int) -> Array:
        if order not in self._tables:
            self._tables[order] = self(np.linspace(self.low, self.high, _CELLS + 1), (order,))
        return self._tables[order]

    def fitted_to(self, function: Callable[..., Array]) -> "Network":
        """The least-squares fit to a function of one array for each input."""
        count = 4 * len(self.biases)
        # Points crowd the edges as Chebyshev nodes do, or derivatives would be poor there.
        shares = np.random.default_rng(0).uniform(0, 1, (count, len(self.low)))
        shares[:, 0] = np.linspace(0, 1, count)
        points = self.low + (self.high - self.low) * (1 - np.cos(np.pi * shares)) / 2
        features = np.c_[np.tanh(points @ self.weights.T + self.biases), np.ones(count)]
        targets = np.broadcast_to(function(*points.T), (count,))
        solution = ridge_solve(features, targets, 1e-15)
        solution += ridge_solve(features, targets - features @ solution, 1e-15)
        return replace(self, output=solution[:-1], constant=float(solution[-1]))
