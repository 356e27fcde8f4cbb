"""The TNs of a learned shape: their sizes, and the boxes on which they hold."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np
import sympy as sp

from symfex.expression.nodes import (
    Apply,
    Entry,
    Learned,
    Node,
    OnCells,
    Reduce,
    Variable,
    Weight,
    affine,
    mapped,
)
from symfex.expression.operators import LOG
from symfex.fitting.forest import jet_of
from symfex.fitting.jets import Algebra
from symfex.fitting.ranges import extent
from symfex.fitting.sites import Sites
from symfex.fitting.source import Source
from symfex.problem.numeric import Array
from symfex.transnet.network import Network, ridge_solve

# (neurons, gamma), by the number of inputs. Accuracy collapses when gamma outgrows the neurons: in
# one dimension, beyond a twentieth of their number.
_SIZES = {
    1: [(20, 1.5), (45, 2.6), (100, 5.0), (240, 10.0), (500, 20.0)],
    2: [(28, 0.8), (55, 1.0), (110, 1.5), (250, 2.5), (600, 4.0), (1100, 5.5), (1800, 7.0)],
    3: [(45, 0.5), (90, 0.7), (180, 1.0), (400, 1.5), (900, 2.2), (1500, 2.8), (2200, 3.5)],
    4: [(70, 0.4), (140, 0.5), (260, 0.65), (500, 0.9), (1000, 1.2), (1600, 1.5), (2200, 1.8)],
}
MOST_INPUTS = max(_SIZES)
# Samples miss the ends of a sum's range, so a TN of it holds this share further.
_MARGIN = 0.3
# Neurons may be this many times as sharp along one input as along another.
_MOST_STRETCH = 5.0
# As shares of a coordinate's range.
_NEAR_AN_END, _BEYOND = 0.25, 0.2
# Grading is tried while it is cheap. If it gains, that shape grows.
_LARGEST_GRADED = 3
# A weighted term of a sum carries whole jets, and so costs as much as this many neurons.
_NEURONS_A_WEIGHT = 12


def learned(inputs: Sequence[Node], source: Source, size: int, seed: int = 0) -> Learned:
    """With zero output."""
    low, high = np.array([_range(node, source) for node in inputs]).T
    neurons, gamma = _SIZES[len(inputs)][size]
    return Learned(Network.on_box(low, high, neurons, gamma, seed), tuple(inputs))


def _range(node: Node, source: Source) -> tuple[float, float]:
    if isinstance(node, Variable | Entry):
        is_own = (
            source.flats == node.flat if isinstance(node, Variable) else source.flats != source.time
        )
        return float(source.low[is_own].min()), float(source.high[is_own].max())
    return extent(node, source)


def size_of_network(node: Learned) -> int:
    return sum(neurons < len(node.network.biases) for neurons, _ in _SIZES[len(node.inputs)])


def enlarged(node: Learned, source: Source) -> Learned:
    """The same function on a larger network, which is sharpest along the inputs that need it."""
    sizes, size = _SIZES[len(node.inputs)], size_of_network(node) + 1
    if size >= len(sizes):
        return node
    (neurons, gamma), old = sizes[size], node.network
    low, high = np.array([_range(part, source) for part in node.inputs]).T
    visited = visited_inputs(node, source, 3 * neurons + 100)
    stretch = np.ones(len(low))
    if neurons > 200:
        orders = 2 * np.eye(len(low), dtype=int)
        bends = np.array([np.std(old(visited, own.tolist())) for own in orders]) * (high - low) ** 2
        stretch = np.maximum(np.sqrt(bends / (bends.max() or 1.0)), 1 / _MOST_STRETCH)
        stretch /= np.exp(np.log(stretch).mean())
    layer = Network.on_box(low, high, neurons, gamma, size, stretch)
    return Learned(imitating(layer, visited, old(visited)), node.inputs)


def graded(node: Learned, source: Source) -> Learned:
    """The same function of log(distance from just beyond an end), where an input needs that."""
    size = size_of_network(node)
    signs = [_busy_end(part, source) for part in node.inputs]
    if size > _LARGEST_GRADED or not any(signs):
        return node
    visited, inputs = visited_inputs(node, source, 900), list(node.inputs)
    values = node.network(visited)
    for k in np.flatnonzero(signs).tolist():
        ends = _range(inputs[k], source)
        shift = sp.Rational(f"{_BEYOND * (ends[1] - ends[0]) - signs[k] * ends[signs[k] < 0]:.6g}")
        inputs[k] = Apply(LOG, affine([(signs[k], inputs[k])], shift))
        visited[:, k] = np.log(signs[k] * visited[:, k] + float(shift))
    return Learned(imitating(learned(inputs, source, size).network, visited, values), tuple(inputs))


def _busy_end(part: Node, source: Source) -> int:
    """1 for the low end and -1 for the high: where the data are given, or where they bend most."""
    if not isinstance(part, Variable | Entry):
        return 0
    low, high = _range(part, source)
    if isinstance(part, Variable) and part.flat == source.time:
        return 0 if source.anchor is None else 1 if source.anchor[1] == low else -1
    flat = (
        part.flat
        if isinstance(part, Variable)
        else int(source.flats[source.flats != source.time][0])
    )
    shares = np.linspace(0, 1, 200)
    for probe in source.probes[::-1] if source.is_box and not source.paths else ():
        bends = np.diff(probe.slice(probe.bases[0], flat)(low + (high - low) * shares), 2) ** 2
        if not probe.is_constant and bends.sum() > 0:
            place = np.average(shares[1:-1], weights=bends)
            return 1 if place < _NEAR_AN_END else -1 if place > 1 - _NEAR_AN_END else 0
    return 0


def imitating(layer: Network, inputs: Array, values: Array) -> Network:
    """Loosely, since it is only a start: weights that cancel would make the fit's steps wild."""
    features, level = np.tanh(inputs @ layer.weights.T + layer.biases), float(values.mean())
    if len(layer.biases) < 300:
        return replace(layer, output=ridge_solve(features, values - level, 1e-9), constant=level)
    gram = features.T @ features
    gram[np.diag_indices_from(gram)] *= 1 + 1e-13
    return replace(
        layer, output=np.linalg.solve(gram, features.T @ (values - level)), constant=level
    )


def unboxed(node: Node) -> Node:
    """While it is fitted, a TN follows its inputs wherever they go."""

    def opened(part: Node) -> Node:
        if not isinstance(part, Learned):
            return part
        far = np.full(len(part.inputs), 1e100)
        return Learned(replace(part.network, low=-far, high=far), part.inputs)

    return mapped(node, opened)


def boxed(node: Node, source: Source) -> Node:
    """Each TN holds where its inputs go."""

    def closed(part: Node) -> Node:
        if not isinstance(part, Learned):
            return part
        ranges = [
            _range(own, source)
            if isinstance(own, Variable | Entry)
            else extent(own, source, _MARGIN)
            for own in part.inputs
        ]
        low, high = np.array(ranges).T
        return Learned(replace(part.network, low=low, high=high), part.inputs)

    return mapped(node, closed)


def evaluations(trees: Sequence[Node], source: Source) -> int:
    """Of neurons, at one point."""
    total = 0
    for node in trees:
        terms = 1
        if isinstance(node, Reduce):
            terms = len(node.links) or int(
                np.isin(source.flats, np.concatenate(node.members)).sum()
            )
        own = len(node.numbers) if isinstance(node, Learned) else 0
        own += _NEURONS_A_WEIGHT * isinstance(node, Weight)
        total += own + terms * evaluations(node.children, source)
    return total


def visited_inputs(node: Learned | OnCells, source: Source, count: int) -> Array:
    """(count, inputs) values that a learned node's inputs take in the domain."""
    points, network = source.interior(count, 8), node.network
    columns = np.random.default_rng(0).choice(
        np.flatnonzero(source.flats != source.time), (count, MOST_INPUTS)
    )
    entries = np.take_along_axis(points.values, columns, axis=1)
    counts = np.c_[np.ones_like(entries), points.counts]
    flats = np.r_[-1 - np.arange(MOST_INPUTS), source.flats]
    sites = Sites(np.c_[entries, points.values], counts, flats, Algebra([]))
    values = [jet_of(part, sites)[0] for part in node.inputs]
    return np.clip(np.array(values).T, network.low, network.high)
