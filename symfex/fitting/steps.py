"""How each kind of node passes jets up a `Forest`, and slopes down it."""

from itertools import groupby
from typing import TYPE_CHECKING, Any
from weakref import proxy

import numpy as np
from scipy.sparse import csr_array

from symfex.fitting.jets import Array
from symfex.fitting.learned import Features

if TYPE_CHECKING:
    from symfex.fitting.forest import Forest

# A node's position, its children's positions, and what else its kind needs.
Member = tuple[int, list[int], Any]


class Step:
    def __init__(self, forest: "Forest", members: list[Member]) -> None:
        # A cycle would keep the forest's large arrays alive until the collector runs.
        self.forest: Forest = proxy(forest)
        self.algebra = forest.sites.algebra
        self.nodes = np.array([position for position, _, _ in members])
        self.children = np.array([child for _, children, _ in members for child in children], int)
        self.prepare(members)

    def prepare(self, members: list[Member]) -> None:
        pass

    def forward(self, numbers: Array) -> None:
        raise NotImplementedError

    def backward(self, jacobian: Array) -> None:
        raise NotImplementedError


class AffineStep(Step):
    def prepare(self, members: list[Member]) -> None:
        counts = [len(children) for _, children, _ in members]
        self.scales = np.array([slot for _, _, slots in members for slot in slots[:-1]], int)
        self.biases = np.array([slots[-1] for _, _, slots in members])
        self.factors = np.ones(len(self.children), self.forest.jets.dtype)
        # Making a sparse matrix takes longer than evaluating a single tree.
        self.matrix = None
        if len(members) > 1:
            layout = (self.factors, self.children, np.cumsum([0, *counts]))
            self.matrix = csr_array(layout, shape=(len(members), len(self.forest.jets)))
            self.factors = self.matrix.data
        parents = np.repeat(self.nodes, counts)
        is_fitted, is_shifted = self.scales >= 0, self.biases >= 0
        self.fitted = self.scales[is_fitted], parents[is_fitted], self.children[is_fitted]
        self.shifted = self.biases[is_shifted], self.nodes[is_shifted]
        edges = self.forest.varies[self.children].nonzero()[0]
        self.passing = edges, parents[edges], self.children[edges]

    def forward(self, numbers: Array) -> None:
        jets = self.forest.jets
        self.factors[:] = numbers[self.scales]
        rows = jets.reshape(len(jets), -1)
        sums = self.factors @ rows[self.children] if self.matrix is None else self.matrix @ rows
        sums = sums.reshape(-1, *jets.shape[1:])
        sums[:, 0] += numbers[self.biases][:, None]
        jets[self.nodes] = sums

    def backward(self, jacobian: Array) -> None:
        forest = self.forest
        slots, parents, children = self.fitted
        above, below = forest.slopes.take(parents, 0), forest.jets.take(children, 0)
        jacobian[slots] = forest.folded(np.einsum("ecs,ecs->es", above, below))
        slots, nodes = self.shifted
        if len(slots):
            jacobian[slots] = forest.folded(forest.slopes[nodes, 0])
        edges, parents, children = self.passing
        if len(edges):
            passed = forest.slopes.take(parents, 0)
            passed *= self.factors[edges][:, None, None]
            forest.slopes[children] = passed


class TimesStep(Step):
    def forward(self, numbers: Array) -> None:
        jets = self.forest.jets
        self.left, self.right = jets.take(self.children[::2], 0), jets.take(self.children[1::2], 0)
        jets[self.nodes] = self.algebra.multiply(self.left, self.right)

    def backward(self, jacobian: Array) -> None:
        slopes = self.forest.slopes
        above = slopes.take(self.nodes, 0)
        slopes[self.children[::2]] = self.algebra.pull_back(above, self.right)
        slopes[self.children[1::2]] = self.algebra.pull_back(above, self.left)


class ApplyStep(Step):
    def prepare(self, members: list[Member]) -> None:
        order = sorted(range(len(members)), key=lambda k: members[k][2].key)
        self.nodes, self.children = self.nodes[order], self.children[order]
        self.operators = []
        for _, run in groupby(enumerate(order), key=lambda pair: members[pair[1]][2].key):
            pairs = list(run)
            self.operators.append((members[pairs[0][1]][2], slice(pairs[0][0], pairs[-1][0] + 1)))

    def forward(self, numbers: Array) -> None:
        arguments = self.forest.jets.take(self.children, 0)
        values = np.ascontiguousarray(arguments[:, 0])
        self.taylor = np.empty((self.algebra.order + 2, *values.shape), values.dtype)
        for operator, rows in self.operators:
            for k, coefficient in enumerate(operator.taylor(values[rows], self.algebra.order + 1)):
                self.taylor[k, rows] = coefficient
        self.powers = self.algebra.powers(arguments)
        self.forest.jets[self.nodes] = self.algebra.compose(list(self.taylor), self.powers)

    def backward(self, jacobian: Array) -> None:
        shifted = [self.taylor[1], *(k * self.taylor[k] for k in range(2, len(self.taylor)))]
        derivative = self.algebra.compose(shifted, self.powers)
        slopes = self.forest.slopes
        slopes[self.children] = self.algebra.pull_back(slopes.take(self.nodes, 0), derivative)


class WeightStep(Step):
    def prepare(self, members: list[Member]) -> None:
        assert self.forest.terms is not None
        group_of = self.forest.terms.group_of
        self.slots = np.array([slots for _, _, slots in members])
        self.by_term = self.slots[:, group_of]
        self.membership = 1.0 * (np.arange(self.slots.shape[1])[:, None] == group_of)
        self.forest.jets[self.nodes] = 0

    def forward(self, numbers: Array) -> None:
        repeats = self.forest.sites.count // self.by_term.shape[1]
        self.forest.jets[self.nodes, 0] = np.repeat(numbers[self.by_term], repeats, axis=1)

    def backward(self, jacobian: Array) -> None:
        by_term = self.forest.slopes[self.nodes, 0].reshape(*self.by_term.shape, -1)
        fitted = self.slots >= 0
        jacobian[self.slots[fitted]] = (self.membership @ by_term)[fitted]


class ReduceStep(Step):
    def prepare(self, members: list[Member]) -> None:
        node, self.terms, _ = members[0][2]
        self.is_product, self.has_links = node.is_product, bool(node.links)
        bodies = [(node.body, first) for _, _, (node, _, first) in members]
        self.inner = self.forest.inside(self.terms, bodies)

    def forward(self, numbers: Array) -> None:
        terms, jets = self.terms, self.forest.jets
        bodies = self.inner.forward(numbers).reshape(len(self.nodes), -1, *terms.counts.shape)
        result = np.zeros((len(self.nodes), *jets.shape[1:]))
        if self.is_product:
            # Derivatives divide by one factor, which is often exactly zero on the boundary.
            self.factors = np.where(np.abs(bodies[:, 0]) < 1e-30, 1e-30, bodies[:, 0])
            result[:, 0] = np.prod(self.factors**terms.counts, axis=1)
            self.others = result[:, :1] / self.factors
            self.bodies = bodies
            bodies = bodies * self.others[:, None]
        else:
            for inner, whole in terms.totals:
                result[:, whole] = np.einsum("nts,ts->ns", bodies[:, inner], terms.counts)
        for inner, picked, wholes in terms.picks:
            if self.has_links:
                # Several links may hold one coordinate in the same place.
                np.add.at(result.swapaxes(0, 1), wholes, bodies[:, inner, picked].swapaxes(0, 1))
            else:
                result[:, wholes] += bodies[:, inner, picked]
        jets[self.nodes] = result

    def backward(self, jacobian: Array) -> None:
        terms, above = self.terms, self.forest.slopes[self.nodes]
        below = np.zeros((len(self.nodes), terms.sites.algebra.size, *terms.counts.shape))
        for inner, picked, wholes in terms.picks:
            below[:, inner, picked] = above[:, wholes]
        if self.is_product:
            below *= self.others[:, None]
            overall = np.einsum("ncs,ncs->ns", above, self.forest.jets[self.nodes])
            own = np.einsum("ncts,ncts->nts", below, self.bodies)
            below[:, 0] = (terms.counts * overall[:, None] - own) / self.factors
        else:
            for inner, whole in terms.totals:
                below[:, inner] = above[:, whole, None] * terms.counts
        self.inner.backward(below.reshape(*below.shape[:2], -1), jacobian)


class LearnedStep(Step):
    """One node to a step: a learned node is large enough by itself."""

    def prepare(self, members: list[Member]) -> None:
        self.node, slots = members[0][2]
        self.slots = np.array(slots)
        self.moving = np.flatnonzero(self.forest.varies[self.children]).tolist()

    def forward(self, numbers: Array) -> None:
        def features() -> Features:
            inputs = self.forest.jets[self.children]
            return Features(self.node.network, inputs, self.algebra, int(bool(self.moving)))

        self.features = (
            features() if self.moving else self.forest.sites.cached(self.node.key, features)
        )
        self.output = numbers[self.slots]
        self.forest.jets[self.nodes[0]] = self.features.jet(self.output)
        self.forest.jets[self.nodes[0], 0] += self.node.network.constant

    def backward(self, jacobian: Array) -> None:
        forest = self.forest
        above = forest.slopes[self.nodes]
        terms = forest.terms.count if forest.terms else 1
        jacobian[self.slots] = self.features.by_output(above[0], terms)
        for k in self.moving:
            derivative = self.features.jet(self.output, k)[None]
            forest.slopes[self.children[k]] = self.algebra.pull_back(above, derivative)[0]
