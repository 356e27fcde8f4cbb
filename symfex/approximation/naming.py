"""Naming a learned operator: a regression on its own values, searched as one more view."""

from functools import partial

import numpy as np

from symfex.approximation.networks import visited_inputs
from symfex.expression.nodes import (
    Learned,
    Node,
    OnCells,
    Trees,
    Variable,
    affine,
    mapped,
    walk,
)
from symfex.expression.pools import load_pool
from symfex.expression.tidy import tidy
from symfex.fitting.model import Fit
from symfex.fitting.objective import Objective, value_sample
from symfex.problem.layout import Points
from symfex.search.grammar.vocabulary import plain_vocabulary
from symfex.search.loop import Search
from symfex.search.steering.candidate_pool import cost
from symfex.search.views import View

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
        self._naming = Naming(fit, search)
        if old is not None:
            self._naming.continue_from(old)
        exchange_views(search, old.views if old else [], self._naming.views)

    def add(self, fit: Fit) -> None:
        """Another form of the approximation, whose TNs have fewer inputs."""
        search = self.search
        views = Naming(fit, search).views
        exchange_views(search, self._forms.get(fit.key, []), views)
        self._forms[fit.key] = views


def exchange_views(search: Search, old: list[View], new: list[View]) -> None:
    """The new ones are next in turn."""
    search.views = [view for view in search.views if view not in old]
    for view in new:
        view.turns = min(other.turns for other in search.views) - 0.5
    search.views += new


def regression_view(
    inputs: np.ndarray, targets: np.ndarray, time: int | None, search: Search, weight: float
) -> View:
    """`time` is the number of the input that is the time."""
    points = Points(inputs, np.ones_like(inputs), inputs)
    objective = Objective([value_sample(points, targets)], np.arange(inputs.shape[1]), 1)
    vocabulary = plain_vocabulary(load_pool("default"), points)
    vocabulary.time = None if time is None else vocabulary.variables[time]
    sizes = [float(np.std(targets)) or 1.0]
    return View(objective, vocabulary, search.settings, search.rng, sizes, weight)


class Naming:
    """One view for each learned node of a fit."""

    def __init__(self, fit: Fit, search: Search) -> None:
        self.fit, source = fit, search.source
        self.nodes = [node for node in walk(*fit.trees) if isinstance(node, Learned | OnCells)]
        self.views: list[View] = []
        self._levels: list[float] = []
        weight = (3.0 if fit.loss < 1e-3 else 1.0 if fit.loss < 1e-2 else 0.4) / len(
            self.nodes
        ) ** 0.5
        for position, node in enumerate(self.nodes):
            inputs = visited_inputs(node, source, _ROWS.get(len(node.inputs), 176))
            # A network's level is arbitrary, and often huge: the bias beside it makes up for it.
            targets = np.nan_to_num(node.network(inputs))
            self._levels.append(float(targets.mean()))
            targets -= self._levels[-1]
            flats = [given.flat if isinstance(given, Variable) else -1 for given in node.inputs]
            time = flats.index(source.time) if source.time in flats else None
            view = regression_view(inputs, targets, time, search, weight)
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

        def put_in(node: Node) -> Node:
            """Children first, since one TN may be an input of another."""
            own = node.rebuilt([put_in(child) for child in node.children], node.numbers)
            if not isinstance(node, Learned | OnCells):
                return own
            k = self.nodes.index(node)
            name = named if k == position else min(self.views[k].archive, key=cost)
            return affine([(1, _of_inputs(name.trees[0], own))], self._levels[k])

        return [tidy([put_in(tree) for tree in self.fit.trees])]


def _of_inputs(formula: Node, node: Node) -> Node:
    return mapped(formula, lambda n: node.children[n.flat] if isinstance(n, Variable) else n)
