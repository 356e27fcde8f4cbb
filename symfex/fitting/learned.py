"""Jets of a learned TransNet, by the chain rule through its few inputs."""

from itertools import combinations_with_replacement

import numpy as np

from symfex.fitting.jets import Algebra, Array, Component, factorial
from symfex.transnet.network import Network, tanh_derivative


class Features:
    """What does not depend on the output weights: each neuron's derivatives at each site."""

    def __init__(self, network: Network, inputs: Array, algebra: Algebra, extra_order: int) -> None:
        self.weights = network.weights
        values = inputs[:, 0].T
        tanh = np.tanh(values @ network.weights.T + network.biases)
        tanh[~network.covers(values)] = np.nan
        self.neurons = [tanh_derivative(tanh, k) for k in range(algebra.order + 1 + extra_order)]
        moving = inputs.copy()
        moving[:, 0] = 0
        one = np.zeros_like(inputs[:1])
        one[:, 0] = 1
        products: dict[Component, Array] = {(): one}
        self.orders: list[tuple[Array, Array]] = []
        for order in range(algebra.order + 1):
            choices = list(combinations_with_replacement(range(len(inputs)), order))
            for choice in filter(None, choices):
                products[choice] = algebra.multiply(products[choice[:-1]], moving[[choice[-1]]])
            gains = [np.prod(self.weights[:, list(c)], axis=1) / factorial(c) for c in choices]
            self.orders.append((np.array(gains), np.concatenate([products[c] for c in choices])))
        self.nbytes = len(self.neurons) * tanh.nbytes

    def jet(self, output: Array, by_input: int | None = None) -> Array:
        """The network's jet, or that of its derivative by one input."""
        shift = by_input is not None
        output = output * self.weights[:, by_input] if shift else output
        parts = [
            np.einsum("sa,acs->cs", self.neurons[order + shift] @ (gains * output).T, products)
            for order, (gains, products) in enumerate(self.orders)
        ]
        return np.sum(parts, axis=0)

    def by_output(self, slopes: Array, terms: int) -> Array:
        """(neurons, outer sites): the loss's slope by each output weight, summed over terms."""
        total = np.zeros((slopes.shape[1] // terms, len(self.weights)))
        for neurons, (gains, products) in zip(self.neurons, self.orders, strict=False):
            factors = (np.einsum("cs,acs->sa", slopes, products) @ gains).reshape(
                terms, *total.shape
            )
            total += np.einsum("tsm,tsm->sm", factors, neurons.reshape(factors.shape))
        return total.T
