"""The evaluator: jets of many different trees at once, and their slopes by every parameter.

Nodes of one kind and height share one array operation, whichever trees they belong to. A subtree
with no parameter is a table, computed once for each set of sites.
"""

from collections import defaultdict
from collections.abc import Sequence
from typing import Any

import numpy as np

from symfex.expression.nodes import (
    Affine,
    Apply,
    Entry,
    Learned,
    Letter,
    Node,
    Reduce,
    Times,
    Variable,
    Weight,
    affine,
    has,
    mapped,
    parameters,
    times,
)
from symfex.expression.tidy import real
from symfex.fitting.jets import Array
from symfex.fitting.sites import Sites, Terms
from symfex.fitting.steps import (
    AffineStep,
    ApplyStep,
    LearnedStep,
    ReduceStep,
    Step,
    TimesStep,
    WeightStep,
)

# Kinds take turns by height, in the order in which they usually nest. That makes for few steps.
_TURNS = {TimesStep: 0, AffineStep: 1, ApplyStep: 2}


class Forest:
    """Each root comes with the position of its first parameter in the vector of numbers.

    Exact numbers are appended to `constants`, and read from the end of that vector, backwards.
    """

    def __init__(
        self,
        sites: Sites,
        roots: Sequence[tuple[Node, int]],
        constants: list[float],
        terms: Terms | None = None,
        tabulate: bool = True,
        kind: type = np.float64,
    ) -> None:
        self.sites, self.constants, self.terms = sites, constants, terms
        self._heights: list[int] = []
        self._tables: dict[str, tuple[int, Array]] = {}
        self._pending: dict[tuple[int, Any, Any], list[Any]] = defaultdict(list)
        add = self._add if tabulate else self._add_parts
        self.roots = np.array([add(node, first) for node, first in roots])
        self.varies = np.array(self._heights) > 0
        self.jets: np.ndarray = np.empty(
            (len(self._heights), sites.algebra.size, sites.count), kind
        )
        for position, jet in self._tables.values():
            self.jets[position] = jet
        self.slopes = np.empty_like(self.jets)
        ordered = sorted(self._pending.items(), key=lambda item: item[0][0])
        self.steps: list[Step] = [kind(self, members) for (_, kind, _), members in ordered]

    def forward(self, numbers: Array) -> Array:
        numbers = numbers.astype(self.jets.dtype, copy=False)
        for step in self.steps:
            step.forward(numbers)
        return self.jets[self.roots]

    def backward(self, slopes: Array, jacobian: Array) -> None:
        """From slopes by the roots' jets, fill the rows of `jacobian`: (parameters, sites)."""
        self.slopes[self.roots] = slopes
        for step in reversed(self.steps):
            step.backward(jacobian)

    def folded(self, rows: Array) -> Array:
        """Inside a sum, the terms share their parameters."""
        if self.terms is None:
            return rows
        return rows.reshape(len(rows), self.terms.count, rows.shape[1] // self.terms.count).sum(1)

    def inside(self, terms: Terms, roots: Sequence[tuple[Node, int]]) -> "Forest":
        return Forest(terms.sites, roots, self.constants, terms, kind=self.jets.dtype.type)

    def _add(self, node: Node, first: int) -> int:
        if node.free or (self.terms is not None and "w" in node.key and has([node], Weight)):
            return self._add_parts(node, first)
        if node.key not in self._tables:
            self._tables[node.key] = (len(self._heights), table(node, self.sites))
            self._heights.append(0)
        return self._tables[node.key][0]

    def _add_parts(self, node: Node, first: int) -> int:
        slots = []
        for number in node.numbers:
            if isinstance(number, float):
                slots.append(first)
                first += 1
            else:
                self.constants.append(real(number))
                slots.append(-len(self.constants))
        if isinstance(node, Reduce):
            terms = self.sites.terms_of(node)
            return self._place(ReduceStep, (id(terms), node.is_product), [], (node, terms, first))
        children = []
        for child in _operands(node) if isinstance(node, Times) else node.children:
            children.append(self._add(child, first))
            first += child.free
        if isinstance(node, Apply):
            return self._place(ApplyStep, None, children, node.operator)
        if isinstance(node, Times):
            position = children[0]
            for child_position in children[1:]:
                position = self._place(TimesStep, None, [position, child_position], None)
            return position
        if isinstance(node, Learned):
            return self._place(LearnedStep, len(self._heights), children, (node, slots))
        assert isinstance(node, (Affine, Letter, Weight))
        return self._place(
            WeightStep if isinstance(node, Weight) else AffineStep, None, children, slots
        )

    def _place(self, kind: Any, variant: Any, children: list[int], detail: Any) -> int:
        heights, height = self._heights, 1
        for child in children:
            if heights[child] >= height:
                height = heights[child] + 1
        height += (_TURNS.get(kind, height) - height) % len(_TURNS)
        self._pending[height, kind, variant].append((len(heights), children, detail))
        heights.append(height)
        return len(heights) - 1


def _operands(node: Times) -> Sequence[Node]:
    """The factors that have no parameter share one table."""
    fixed = [factor for factor in node.factors if not factor.free]
    if node.free and len(fixed) > 1:
        return [times(*fixed), *(factor for factor in node.factors if factor.free)]
    return node.factors


def with_constants(values: Array, constants: list[float]) -> Array:
    return np.concatenate([values.ravel(), constants[::-1]])


def jet_of(node: Node, sites: Sites) -> Array:
    """(components, sites), at the tree's present parameters."""
    if isinstance(node, Variable | Entry):
        return sites.coordinate(node)
    constants: list[float] = []
    forest = Forest(sites, [(node, 0)], constants, tabulate=False)
    with np.errstate(all="ignore"):
        return forest.forward(with_constants(np.array(parameters([node])), constants))[0]


def table(node: Node, sites: Sites) -> Array:
    if node.free:
        return jet_of(node, sites)
    return sites.cached(node.key, lambda: jet_of(mapped(node, _in_order), sites))


def _in_order(node: Node) -> Node:
    """Trees of one key must round alike, or a result would depend on which was seen first."""
    if isinstance(node, Affine):
        return affine(sorted(node.pairs, key=lambda pair: pair[1].key), node.bias)
    return (
        Times(tuple(sorted(node.factors, key=lambda f: f.key))) if isinstance(node, Times) else node
    )
