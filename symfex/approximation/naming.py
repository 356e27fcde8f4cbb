"""Naming a learned operator: a regression on its own values, searched as one more view."""

import random
from functools import partial

import numpy as np

from symfex.approximation.learning import visited_inputs
from symfex.expression.nodes import (
    Learned,
    Node,
    OnCells,
    Trees,
    Variable,
    affine,
    mapped,
    replaced,
    walk,
)
from symfex.expression.pools import OperatorPool, load_pool
from symfex.expression.tidy import tidy
from symfex.fitting.model import Fit
from symfex.fitting.objective import Objective, value_sample
from symfex.fitting.source import Source
from symfex.problem.layout import Points
from symfex.search.grammar.moves.places import copied
from symfex.search.grammar.vocabulary import plain_vocabulary
from symfex.search.loop import Search
from symfex.search.steering.candidate_pool import cost
from symfex.search.views import View
from symfex.settings import Settings

_ROWS = {1: 64, 2: 128}
# Below this loss a fit has a shape worth naming. Naming starts over for one this much better.
_WORTH_NAMING, _GAIN = 0.1, 3


class Namer:
    """Keeps the search's views of the best approximation that it has been offered."""

    def __init__(self, search: Search) -> None:
        self.search = search
        self._naming: Naming | None = None
        self._forms: dict[str, list[View]] = {}

    def offer(self, fit: Fit) -> None:
        search, old = self.search, self._naming
        if not search.settings.lift or fit.loss >= (old.fit.loss / _GAIN if old else _WORTH_NAMING):
            return
        self._naming = Naming(fit, search.source, load_pool("default"), search.settings, search.rng)
        if old is not None:
            self._naming.continue_from(old)
        self._exchange(old.views if old else [], self._naming.views)

    def add(self, fit: Fit) -> None:
        """Another form of the approximation, whose TNs have fewer inputs."""
        search = self.search
        views = Naming(fit, search.source, load_pool("default"), search.settings, search.rng).views
        self._exchange(self._forms.get(fit.key, []), views)
        self._forms[fit.key] = views

    def _exchange(self, old: list[View], new: list[View]) -> None:
        search = self.search
        search.views = [view for view in search.views if view not in old]
        for view in new:
            view.turns = min(other.turns for other in search.views) - 0.5
        search.views += new


class Naming:
    """One view for each learned node of a fit."""

    def __init__(
        self, fit: Fit, source: Source, pool: OperatorPool, settings: Settings, rng: random.Random
    ) -> None:
        self.fit = fit
        self.nodes = [node for node in walk(*fit.trees) if isinstance(node, Learned | OnCells)]
        self.views: list[View] = []
        self._levels: list[float] = []
        weight = (3.0 if fit.loss < 1e-3 else 1.0 if fit.loss < 1e-2 else 0.4) / len(
            self.nodes
        ) ** 0.5
        for position, node in enumerate(self.nodes):
            inputs = visited_inputs(node, source, _ROWS.get(len(node.inputs), 176))
            points = Points(inputs, np.ones_like(inputs), inputs)
            # A network's level is arbitrary, and often huge: the bias beside it makes up for it.
            targets = np.nan_to_num(node.network(inputs))
            self._levels.append(float(targets.mean()))
            targets -= self._levels[-1]
            objective = Objective([value_sample(points, targets)], np.arange(len(node.inputs)), 1)
            vocabulary = plain_vocabulary(pool, points)
            vocabulary.time = next(
                (
                    v
                    for v, given in zip(vocabulary.variables, node.inputs, strict=True)
                    if isinstance(given, Variable) and given.flat == source.time
                ),
                None,
            )
            view = View(
                objective, vocabulary, settings, rng, [float(np.std(targets)) or 1.0], weight
            )
            view.carry_over = partial(self._put_in, position)
            self.views.append(view)

    def continue_from(self, earlier: "Naming") -> None:
        """Keep what was found for a rougher network of the same inputs."""
        for view, node, old_view, old in zip(
            self.views, self.nodes, earlier.views, earlier.nodes, strict=False
        ):
            if [part.key for part in node.inputs] == [part.key for part in old.inputs]:
                view.inbox.extend(fit.trees for fit in old_view.archive)

    def _put_in(self, position: int, named: Fit) -> list[Trees]:
        if not all(view.archive for view in self.views):
            return []
        trees = self.fit.trees
        for k, (node, view) in enumerate(zip(self.nodes, self.views, strict=True)):
            name = named if k == position else min(view.archive, key=cost)
            formula = affine([(1, _of_inputs(name.trees[0], node))], self._levels[k])
            trees = tuple(replaced(tree, node, formula) for tree in trees)
        return [tidy(trees)]


def _of_inputs(formula: Node, node: Learned | OnCells) -> Node:
    return mapped(formula, lambda n: copied(node.inputs[n.flat]) if isinstance(n, Variable) else n)
