"""What all moves share: finding a place in a tree, and putting something there."""

from collections.abc import Callable, Iterator
from typing import Any

import numpy as np

from symfex.expression.nodes import (
    Affine,
    Apply,
    Entry,
    Node,
    Reduce,
    Trees,
    is_free,
    mapped,
    replaced,
    walk,
)
from symfex.search.grammar.terms import Builder


def renamed(node: Node, key: str, new: Node) -> Node:
    return mapped(node, lambda part: new if part.key == key else part)


def features_of(argument: Node) -> list[Node]:
    return list(argument.terms) if isinstance(argument, Affine) and argument.terms else [argument]


def is_well_formed(tree: Node) -> bool:
    """Every sum must read its own coordinate, and a product nothing else."""
    return all(
        any(isinstance(part, Entry) for part in walk(node.body))
        for node in walk(tree)
        if isinstance(node, Reduce)
    )


class Editor:
    """One root to change, the other unknowns' roots, and the typical size of its values."""

    def __init__(self, builder: Builder, tree: Affine, others: Trees, size: float) -> None:
        self.builder, self.tree, self.others, self.size = builder, tree, others, size
        self.rng = builder.rng

    def _places(self, wanted: Callable[[Node], bool]) -> list[tuple[Any, Reduce | None]]:
        def visit(node: Node, within: Reduce | None) -> Iterator[tuple[Node, Reduce | None]]:
            if wanted(node):
                yield node, within
            for child in node.children:
                yield from visit(child, node if isinstance(node, Reduce) else within)

        return list(visit(self.tree, None))

    def _at(
        self, wanted: Callable[[Node], bool], change: Callable[[Any, Builder], Node | None]
    ) -> Node | None:
        places = self._places(wanted)
        if not places:
            return None
        node, within = self.rng.choice(places)
        if within is not None and not self.builder.scope.bodies:
            return None
        builder = self.builder.inside(within.groups, within.is_product) if within else self.builder
        new = change(node, builder)
        return new and replaced(self.tree, node, new)

    def _plus(self, *terms: Node, base: Affine | None = None) -> Node:
        base = base or self.tree
        scales = [
            self.rng.choice([-0.1, 0.1]) * self.size / self._magnitude(term) for term in terms
        ]
        bias = base.bias if is_free(base.bias) or self.rng.random() < 0.4 else 0.0
        return Affine((*base.terms, *terms), (*base.scales, *scales), bias)

    def _magnitude(self, term: Node) -> float:
        if self.builder.scope.is_linear:
            return 1.0
        largest = float(np.abs(self.builder.scope.values(term)).max())
        return largest if 1e-100 < largest < 1e100 else 1.0

    def _restarted(self, node: Node, builder: Builder) -> Node:
        if isinstance(node, Apply) and isinstance(node.argument, Affine):
            return builder.apply(node.operator, features_of(node.argument))
        if isinstance(node, Reduce) and builder.scope.bodies:
            builder = builder.inside(node.groups, node.is_product)
        return node.rebuilt(
            [self._restarted(child, builder) for child in node.children], node.numbers
        )
