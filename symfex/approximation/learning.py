"""In many dimensions, trees with learned TNs: tried in each shape that suits, then enlarged."""

from collections.abc import Iterator, Sequence
from dataclasses import replace

import numpy as np

from symfex.deadline import Deadline
from symfex.expression.nodes import (
    Affine,
    Apply,
    Entry,
    Learned,
    Node,
    OnCells,
    Reduce,
    Trees,
    Variable,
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
from symfex.expression.tidy import tidy
from symfex.fitting.forest import jet_of
from symfex.fitting.model import Fit, residuals_of, typical_loss
from symfex.fitting.objective import Objective, rms
from symfex.fitting.ranges import extent
from symfex.fitting.refining import refine
from symfex.fitting.sites import value_sites
from symfex.fitting.source import Source
from symfex.problem.layout import Points
from symfex.problem.numbers import exact_number
from symfex.search.grammar.vocabulary import Vocabulary
from symfex.transnet.network import Network

# (neurons, gamma) at each level, by the number of inputs. Accuracy collapses when gamma outgrows
# the neurons: in one dimension, beyond a twentieth of their number.
_LEVELS = {
    1: [(100, 5.0), (240, 10.0), (500, 20.0), (900, 36.0)],
    2: [(250, 2.5), (650, 4.0), (1200, 5.5), (1900, 7.0)],
    3: [(350, 1.5), (900, 2.2), (1500, 2.8), (2200, 3.5)],
    4: [(400, 0.8), (1000, 1.2), (1600, 1.5), (2200, 1.8)],
}
# Inside a sum each neuron is evaluated for every coordinate, so networks there stay small.
_LEVELS_IN_SUMS = {1: _LEVELS[1], 2: [(30, 0.8), (55, 1.0), (80, 1.2), (105, 1.3)]}
# The multiplications of a dense fit that take about as long as one batch of the search.
_OPERATIONS_A_BATCH = 1.3e9


class Learner:
    def __init__(
        self, source: Source, vocabulary: Vocabulary, check: Objective, deadline: Deadline
    ) -> None:
        self.source, self.vocabulary, self.check, self.deadline = (
            source,
            vocabulary,
            check,
            deadline,
        )
        self.level = 0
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
            rows = _rows_for(len(parameters(trees)))
            if rows not in objectives:
                objectives[rows] = self.source.objective(rows, 10 + level)
            found.append(self._fitted(trees, objectives[rows], is_rough=level == 0))
            yield found[-1]
            if found[-1].loss < 1e-9:
                break
        found.sort(key=lambda fit: fit.loss)
        self._leaders = [
            fit for fit in found[: 2 if level == 0 else 1] if fit.loss < min(0.5, 5 * found[0].loss)
        ]

    def _fitted(self, trees: Trees, objective: Objective, is_rough: bool) -> Fit:
        is_linear = objective.is_linear and not _has_inner_parameters(trees)
        damping = 1e-26 if is_linear else 1e-5 if is_rough else 1e-14
        fit = refine(objective, trees, 1 if is_linear else 12, damping, self.deadline, 1e-26)
        fits = [fit]
        if (
            fit.loss < 1
            and not self.deadline.passed
            and (calmer := _without_outliers(objective, fit.trees))
        ):
            fits.append(
                refine(calmer, fit.trees, 1 if is_linear else 4, 1e-22, self.deadline, 1e-26)
            )
        return min(
            (Fit(f.trees, typical_loss(self.check, f.trees)) for f in fits), key=lambda f: f.loss
        )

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
        low, high = (
            exact_number(bound[column], "A bound") for bound in (self.source.low, self.source.high)
        )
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
                if (
                    isinstance(node, Reduce)
                    and node not in root.children
                    and (new := self._with_learned_summand(node))
                ):
                    yield (replaced(root, node, new), *trees[1:])
                    break

    def _with_learned_summand(self, node: Reduce) -> Node | None:
        body = self.vocabulary.bodies.get(node.groups)
        if body is None or node.reach > 1 or has([node], Weight) or has([node], Variable):
            return None

        def values(entries: np.ndarray) -> np.ndarray:
            points = Points(entries[:, None], np.ones((len(entries), 1)), entries[:, None])
            return jet_of(node.body, value_sites(points, np.array([-1])))[0]

        network = self._learned([Entry()], body).network.fitted_to(values)
        summand = affine(
            [(1, Learned(replace(network, constant=0.0), (Entry(),)))], network.constant
        )
        return node.rebuilt([summand], ()) if np.isfinite(network.output).all() else None

    def _rooted(self, terms: list[Node]) -> Trees:
        levels = self.source.scales.levels
        roots = [
            affine([(1, mapped(t, lambda n: n)) for t in terms], levels[k])
            for k in range(self.source.functions)
        ]
        return (*roots, *[Affine((), (), 0.0)] * self.source.has_eigenvalue)

    def _learned(
        self, inputs: list[Node], body: Vocabulary | None = None, margin: float = 0.0
    ) -> Learned:
        extents = [
            (body or self.vocabulary).bounds.get(node.key) or extent(node, self.source, margin)
            for node in inputs
        ]
        low, high = np.array(extents).T
        neurons, gamma = self._shape_at(0, inputs)
        return Learned(Network.on_box(low, high, neurons, gamma), tuple(inputs))

    def _resized(self, trees: Trees, level: int) -> Trees:
        """The same functions, on larger networks."""

        def enlarge(node: Node) -> Node:
            if not isinstance(node, Learned):
                return node
            old = node.network
            neurons, gamma = self._shape_at(level, node.inputs)
            network = Network.on_box(old.low, old.high, neurons, gamma, seed=level)
            # Imitate where the inputs really go: elsewhere the old network is arbitrary.
            visited = visited_inputs(node, self.source, 3 * neurons)
            values = old(visited)
            features = np.tanh(visited @ network.weights.T + network.biases)
            gram = features.T @ features
            gram[np.diag_indices_from(gram)] *= 1 + 1e-13
            output = np.linalg.solve(gram, features.T @ (values - values.mean()))
            return affine(
                [(1, Learned(replace(network, output=output), node.inputs))], float(values.mean())
            )

        return tidy([mapped(tree, enlarge) for tree in trees])

    def _shape_at(self, level: int, inputs: Sequence[Node]) -> tuple[int, float]:
        neurons, gamma = (_LEVELS_IN_SUMS if _is_summand(inputs) else _LEVELS)[len(inputs)][level]
        share = self.source.functions**-0.6
        return int(neurons * share), gamma * share ** (1 / len(inputs))

    @property
    def next_cost(self) -> float:
        """Of the next level, in batches. It is counted, not timed, so every run agrees."""
        cost = 0.0
        for fit in self._leaders:
            nodes = [node for node in walk(*fit.trees) if isinstance(node, Learned)]
            count = sum(self._shape_at(self.level, node.inputs)[0] for node in nodes)
            terms = len(self.source.flats) if any(_is_summand(node.inputs) for node in nodes) else 1
            steps = 2 if self.check.is_linear and not _has_inner_parameters(fit.trees) else 12
            cost += (
                steps
                * _rows_for(count + fit.trees[0].free - len(nodes[0].numbers))
                * count
                * (count + (150 * terms if terms > 1 else 300))
                / _OPERATIONS_A_BATCH
            )
        return cost

    @property
    def is_done(self) -> bool:
        return self.level == len(_LEVELS[1]) or (
            self.level > 1 and (not self._leaders or self._leaders[0].loss < 1e-12)
        )


def _rows_for(parameters: int) -> int:
    return 400 * (1 + int(3.2 * parameters + 200) // 400)


def _is_summand(inputs: Sequence[Node]) -> bool:
    return has(inputs, Entry) and not has(inputs, Reduce)


def _without_outliers(objective: Objective, trees: Trees) -> Objective | None:
    """Less weight near a corner singularity, which would else spoil the fit everywhere."""
    residuals = np.abs(residuals_of(objective, trees))
    usual = 2 * np.median(residuals)
    if not 1e-13 < 2 * usual < rms(residuals):
        return None
    samples = [
        replace(sample, weights=sample.weights / (1 + (residuals[rows] / usual) ** 2) ** 0.5)
        for sample, rows in zip(objective.samples, objective.rows, strict=True)
    ]
    return Objective(samples, objective.flats, objective.unknowns, objective.has_eigenvalue)


def visited_inputs(node: Learned | OnCells, source: Source, count: int) -> np.ndarray:
    """(count, inputs) values that a learned node's inputs take in the domain."""
    points = source.interior(count, 8)
    if _is_summand(node.inputs):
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
