"""Truncated Taylor series: a function's value with just the derivatives that an equation names.

A jet is an array (nodes, components, sites). Component alpha, a sorted tuple of columns, holds the
derivative by those columns over alpha factorial, so that a product is a plain convolution.
"""

import math
from collections import Counter
from collections.abc import Iterable, Sequence
from itertools import combinations

import numpy as np

Array = np.ndarray
Component = tuple[int, ...]


def factorial(component: Component) -> int:
    return math.prod(map(math.factorial, Counter(component).values()))


def _parts(component: Component) -> set[Component]:
    return {part for n in range(len(component) + 1) for part in combinations(component, n)}


class Algebra:
    def __init__(self, wanted: Iterable[Component]) -> None:
        closed = {(), *(part for component in wanted for part in _parts(component))}
        self.components = sorted(closed, key=lambda c: (len(c), len(set(c)), c))
        self.index = {component: k for k, component in enumerate(self.components)}
        self.order = len(self.components[-1])
        self.size = len(self.components)
        # Components from starts[k] on have order k or more.
        self.starts = [sum(len(c) < k for c in self.components) for k in range(self.order + 1)]
        triples = []
        for component in self.components:
            for part in _parts(component) - {(), component}:
                rest = tuple(sorted((Counter(component) - Counter(part)).elements()))
                triples.append((self.index[component], self.index[part], self.index[rest]))
        self._cross = _runs(triples)

    def multiply(self, a: Array, b: Array) -> Array:
        result = a[:, :1] * b
        result[:, 1:] += a[:, 1:] * b[:, :1]
        for whole, left, right in self._cross:
            result[:, whole] += a[:, left] * b[:, right]
        return result

    def pull_back(self, slopes: Array, factor: Array) -> Array:
        """From a loss's slopes by the components of a * factor, its slopes by those of a."""
        result = slopes * factor[:, :1]
        if self.order:
            result[:, 0] += np.einsum("ncs,ncs->ns", slopes[:, 1:], factor[:, 1:])
        for whole, left, right in self._cross:
            result[:, left] += slopes[:, whole] * factor[:, right]
        return result

    def powers(self, jet: Array) -> list[Array]:
        """(jet - its value)**k for k = 1 to the order, each from component starts[k] on."""
        found, current = [jet[:, 1:]], jet
        for k in range(2, self.order + 1):
            following = np.zeros_like(jet)
            for whole, left, right in self._cross:
                if left.stop > self.starts[k - 1]:
                    following[:, whole] += current[:, left] * jet[:, right]
            current = following
            found.append(current[:, self.starts[k] :])
        return found

    def compose(self, taylor: Sequence[Array], powers: list[Array]) -> Array:
        """f(jet), from f's Taylor coefficients at the jet's value, and the jet's `powers`."""
        nodes, _, sites = powers[0].shape
        result = np.empty((nodes, self.size, sites), powers[0].dtype)
        result[:, 0] = taylor[0]
        if self.order:
            np.multiply(powers[0], taylor[1][:, None], out=result[:, 1:])
        for k in range(2, self.order + 1):
            result[:, self.starts[k] :] += powers[k - 1] * taylor[k][:, None]
        return result


def _runs(triples: list[tuple[int, int, int]]) -> list[tuple[slice, slice, slice]]:
    """Merge triples whose three indices all count up by one, so that slices can serve."""
    runs: list[list[int]] = []
    for triple in sorted(triples, key=lambda t: (t[0] - t[1], t[0] - t[2], t[0])):
        if runs and all(triple[k] == runs[-1][k] + runs[-1][3] for k in range(3)):
            runs[-1][3] += 1
        else:
            runs.append([*triple, 1])
    return [(slice(c, c + n), slice(a, a + n), slice(b, b + n)) for c, a, b, n in runs]
