"""Trees with learned TN operators: tried in each shape that suits the problem, then enlarged."""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from symfex.deadline import Deadline
from symfex.expression.nodes import (
    Affine,
    Apply,
    Entry,
    Learned,
    Node,
    Reduce,
    Trees,
    Weight,
    affine,
    has,
    mapped,
    parameters,
    replaced,
    times,
    walk,
)
from symfex.expression.operators import LOG, power
from symfex.fitting.forest import jet_of
from symfex.fitting.model import Fit, loss_of
from symfex.fitting.objective import Objective
from symfex.fitting.ranges import extent
from symfex.fitting.refining import refine
from symfex.fitting.source import Source
from symfex.problem.layout import Points
from symfex.search.vocabulary import Vocabulary
from symfex.fitting.sites import value_sites
from symfex.transnet.network import Network

# (neurons, gamma) at each level, by the number of inputs.
_LEVELS = {
    1: [(50, 5.0), (100, 10.0), (200, 24.0), (400, 50.0)],
    2: [(220, 3.0), (600, 5.0), (1100, 8.0), (1700, 12.0)],
    3: [(350, 1.5), (900, 2.2), (1500, 2.8), (2200, 3.5)],
    4: [(400, 0.8), (1000, 1.2), (1600, 1.5), (2200, 1.8)],
}
# Inside a sum each neuron is evaluated for every coordinate, so networks there stay small.
_LEVELS_IN_SUMS = {1: _LEVELS[1], 2: [(30, 0.8), (60, 1.0), (110, 1.3), (150, 1.6)]}
LEVELS = 4


class Learner:
    def __init__(self, source: Source, vocabulary: Vocabulary, check: Objective, deadline: Deadline) -> None:
        self.source, self.vocabulary, self.check, self.deadline = source, vocabulary, check, deadline
        self.level = 0
        self.fits: list[Fit] = []
        self._leaders: list[Fit] = []

    def advance(self, best_trees: list[Trees]) -> Iterator[Fit]:
        """Fit the next level. Losses are measured on points that the fit has not seen."""
        level, self.level = self.level, self.level + 1
        starts = [self._resized(fit.trees, level) for fit in self._leaders]
        if level < 2:
            starts += [*self._from_trees(best_trees), *(self._shapes() if level == 0 else [])]
        objectives: dict[int, Objective] = {}
        found = []
        for trees in starts:
            if self.deadline.passed:
                break
            count = len(parameters(trees))
            rows = 400 * (1 + int(2.8 * count + 200) // 400)
            if rows not in objectives:
                objectives[rows] = self.source.objective(rows, 10 + level)
            found.append(self._fitted(trees, objectives[rows], is_rough=level == 0))
            self.fits.append(found[-1])
            yield found[-1]
            if found[-1].loss < 1e-9:
                break
        found.sort(key=lambda fit: fit.loss)
        self._leaders = [fit for fit in found[: 2 if level == 0 else 1] if fit.loss < min(0.5, 5 * found[0].loss)]

    def _fitted(self, trees: Trees, objective: Objective, is_rough: bool) -> Fit:
        is_linear = objective.is_linear and not _has_inner_parameters(trees)
        damping = 1e-26 if is_linear else 1e-5 if is_rough else 1e-12
        fit = refine(objective, trees, 1 if is_linear else 16, damping, self.deadline, 1e-26)
        if fit.loss > 1e-4 and self.source.size == 1 and self.source.anchor and not is_linear:
            # A nonlinear path is lost when fitted all at once: follow it from its start.
            for zoom in np.linspace(0, 1, 11)[1:]:
                near = self.source.objective(objective.count, 10, zoom)
                trees = refine(near, trees, 10, 1e-7, self.deadline, 1e-14).trees
            followed = refine(objective, trees, 16, 1e-12, self.deadline, 1e-26)
            fit = min(fit, followed, key=lambda rival: rival.loss)
        return Fit(fit.trees, loss_of(self.check, fit.trees))

    def _shapes(self) -> Iterator[Trees]:
        scope = self.vocabulary
        time = [scope.time] if scope.time else []
        if len(scope.variables) > len(time) * scope.has_vector and len(scope.variables) in _LEVELS:
            yield self._rooted([self._learned(scope.variables)])
        if not scope.families or (not scope.has_vector and len(scope.variables) < 4):
            return
        family, entry = scope.families[0], Entry()
        body = scope.bodies[family]
        weights = [Weight((1.0,) * len(family))] if len(family) > 1 else []
        leaf = Reduce(times(*weights, self._learned([entry, *time], body)), family)
        yield self._rooted([leaf])
        if len(body.variables) > 1:
            pairs = Reduce(times(*weights, self._learned(body.variables, body)), family)
            if self.source.is_ball:
                yield self._rooted([times(self._vanishing_factor(), pairs)])
            yield self._rooted([pairs])
        if weights:
            return
        total, squares = Reduce(entry, family), Reduce(Apply(power(2), entry), family)
        # Radial solutions vary fastest near the origin, which a logarithm stretches.
        stretched = Apply(LOG, affine([(1, squares)], 1))
        for feature in (total, squares, stretched):
            yield self._rooted([self._learned([feature, *time])])
        yield self._rooted([self._learned([total, squares, *time])])
        if not time:
            for operator in body.bare(entry):
                yield self._rooted([self._learned([Reduce(Apply(operator, entry), family)])])

    def _vanishing_factor(self) -> Node:
        """1 - |x - centre|^2 / radius^2"""
        family = self.vocabulary.families[0]
        column = self.source.layout.columns_in(family[0])[0]
        low, high = (_frozen(bound[column]) for bound in (self.source.low, self.source.high))
        square = Apply(power(2), affine([(2 / (high - low), Entry())], (low + high) / (low - high)))
        return affine([(-1, Reduce(square, family))], 1)

    def _from_trees(self, best_trees: list[Trees]) -> Iterator[Trees]:
        """The search's own best trees, with the outer operator, or a summand, learned instead."""
        if not self.vocabulary.has_vector or self.source.functions > 1:
            return
        for trees in best_trees:
            root, time = trees[0], [self.vocabulary.time] if self.vocabulary.time else []
            for node in walk(root):
                if isinstance(node, Apply) and has([node], Reduce):
                    yield self._rooted([self._learned([node.argument, *time], margin=0.15)])
                    break
            for node in walk(root):
                if isinstance(node, Reduce) and node not in root.children and node.reach == 1 and not has([node], Weight):
                    body = self.vocabulary.bodies.get(node.groups)
                    if body is not None and not any(n.key.startswith("x") for n in walk(node)):
                        summand = self._learned([Entry()], body)
                        grid = lambda y, n=node: _summand_values(n.body, y)  # noqa: E731
                        summand = replace(summand, network=summand.network.fitted_to(grid))
                        new = affine([(1, summand)], summand.network.constant)
                        new = replaced(new, summand, replace(summand, network=replace(summand.network, constant=0.0)))
                        if np.isfinite(summand.network.output).all():
                            yield (replaced(root, node, node.rebuilt([new], ())), *trees[1:])
                    break

    def _rooted(self, terms: list[Node]) -> Trees:
        levels = self.source.scales.levels
        roots = [affine([(1, mapped(t, lambda n: n)) for t in terms], levels[k]) for k in range(self.source.functions)]
        return (*roots, *[Affine((), (), 0.0)] * self.source.has_eigenvalue)

    def _learned(self, inputs: list[Node], body: Vocabulary | None = None, margin: float = 0.0) -> Learned:
        extents = [(body or self.vocabulary).bounds.get(node.key) or extent(node, self.source, margin) for node in inputs]
        low, high = np.array(extents).T
        neurons, gamma = (_LEVELS_IN_SUMS if body else _LEVELS)[len(inputs)][0]
        return Learned(Network.on_box(low, high, neurons, gamma), tuple(inputs))

    def _resized(self, trees: Trees, level: int) -> Trees:
        """The same functions, on larger networks."""
        inside = {id(n.network) for r in walk(*trees) if isinstance(r, Reduce) for n in walk(r) if isinstance(n, Learned)}
        layers = {n.network.layer_id for n in walk(*trees) if isinstance(n, Learned) and id(n.network) in inside}

        def enlarge(node: Node) -> Node:
            if not isinstance(node, Learned):
                return node
            old = node.network
            neurons, gamma = (_LEVELS_IN_SUMS if old.layer_id in layers else _LEVELS)[len(node.inputs)][level]
            neurons = int(neurons / self.source.functions**0.7)
            network = Network.on_box(old.low, old.high, neurons, gamma, seed=level)
            if self.check.is_linear and not _has_inner_parameters(trees):
                return Learned(network, node.inputs)
            return Learned(self._imitation(network, node), node.inputs)

        return tuple(mapped(tree, enlarge) for tree in trees)

    def _imitation(self, network: Network, old: Learned) -> Network:
        """Fitted where the old inputs really go: elsewhere the old network is arbitrary."""
        visited = visited_inputs(old, self.source, 3 * len(network.biases))
        features = np.tanh(visited @ network.weights.T + network.biases)
        gram = features.T @ features
        gram[np.diag_indices_from(gram)] *= 1 + 1e-12
        return replace(network, output=np.linalg.solve(gram, features.T @ old.network(visited)))


def visited_inputs(node: Learned, source: Source, count: int) -> np.ndarray:
    """(count, inputs) values that a learned node's inputs take in the domain."""
    points = source.interior(count, 8)
    if has(node.inputs, Entry) and not has(node.inputs, Reduce):
        network = node.network
        shares = np.random.default_rng(0).uniform(size=(count, len(node.inputs)))
        middle, width = (network.low + network.high) / 2, network.high - network.low
        return middle + (shares - 0.5) * width * (0.5 if source.is_ball else 1.0)
    sites = value_sites(points, source.flats)
    values = np.array([jet_of(part, sites)[0] for part in node.inputs]).T
    return np.clip(values, node.network.low, node.network.high)


def _has_inner_parameters(trees: Trees) -> bool:
    own = sum(len(node.numbers) for node in walk(*trees) if isinstance(node, Learned))
    return sum(tree.free for tree in trees) > own + len(trees)


def _summand_values(body: Node, entries: np.ndarray) -> np.ndarray:
    points = Points(entries[:, None], np.ones((len(entries), 1)), entries[:, None])
    return jet_of(body, value_sites(points, np.array([-1])))[0]


def _frozen(value: float) -> object:
    import sympy as sp

    from symfex.problem.numbers import decimal_value

    return decimal_value(sp.Float(value))
