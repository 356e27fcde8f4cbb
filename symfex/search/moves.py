"""How a tree from the pool grows, shrinks or changes into a new candidate."""

from collections.abc import Callable, Iterator
from typing import Any

import numpy as np

from symfex.expression.nodes import (
    Affine,
    Apply,
    Entry,
    Node,
    Reduce,
    Times,
    Trees,
    Weight,
    affine,
    factors_of,
    has,
    is_free,
    mapped,
    replaced,
    times,
    walk,
)
from symfex.expression.tidy import real
from symfex.search.starts import half_range
from symfex.search.terms import Builder

_MAX_MONOMIALS = 40


def copied(node: Node) -> Node:
    """Nodes are replaced by identity, so a tree must not hold one node twice."""
    return mapped(node, lambda part: part)


class Mutation:
    """Each move returns a new root for `tree`, or None where it does not apply."""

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

    def _inner_sum(self, node: Node) -> bool:
        return isinstance(node, Affine) and node is not self.tree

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

    def fresh(self) -> Node:
        builder, term = self.builder, self.builder.term()
        company = builder.choose(
            "company", {"none": 6.0, "polynomial": 1.5, "powers": 1.0, "mirror": 0.7, "term": 0.8}
        )
        others: list[Node | None] = []
        if company == "polynomial":
            others += builder.linear_features(1) + builder.linear_features(2)
            others = list({other.key: other for other in others if other}.values())
        elif company == "powers" and isinstance(term, Apply):
            others += [builder.scope.monomial(copied(term), degree) for degree in (2, 3)]
        elif company == "mirror" and 1 < len(builder.linear_features()) <= 3:
            # A sum of one function of each variable, often the same one.
            first, *rest = builder.linear_features()
            term = builder.on(first)
            others += [
                renamed(term, first.key, v) if self.rng.random() < 0.6 else builder.on(v)
                for v in rest
            ]
        elif company == "term":
            others.append(builder.term())
        return self._plus(term, *filter(None, others), base=Affine((), (), 0.0))

    def separate(self) -> Node | None:
        """Take one variable out of a term, and give it a factor of its own."""
        variables = [
            v
            for v in self.builder.scope.variables
            if not self.builder.uses_sums or v is self.builder.scope.time
        ]
        if not self.tree.terms or not variables:
            return None
        variable, term = self.rng.choice(variables), self.rng.choice(self.tree.terms)
        low, high = self.builder.scope.extent(variable)
        rest = renamed(term, variable.key, Affine((), (), float(low + 0.6 * (high - low))))
        new = times(rest, self.builder.on(variable))
        return (
            affine([(1.0, new)], 0.0) if self.rng.random() < 0.5 else replaced(self.tree, term, new)
        )

    def exchange(self) -> Node | None:
        """Another leaf in every place of one."""
        leaves = [node for node in walk(self.tree) if isinstance(node, Reduce) and not node.free]
        if not leaves or not self.builder.uses_sums:
            return None
        return renamed(self.tree, self.rng.choice(leaves).key, self.builder.leaf())

    def reopen(self) -> Node | None:
        """A new outer operator on the variables of an old one, and nothing else."""
        arguments = [
            node.argument
            for node, within in self._places(lambda n: isinstance(n, Apply))
            if not within
        ]
        operator = self.builder.operator("any operator", {})
        if not arguments or operator is None:
            return None
        features = _features(copied(self.rng.choice([*arguments, self.tree])))
        draw = self.rng.random()
        if draw < 0.3 and len(features) < 3 and not any(feature.free for feature in features):
            partner = features[-1] if len(features) == 2 else self.builder.plain()
            features = [features[0], partner, times(copied(features[0]), copied(partner))]
        new = (
            self.builder.composed(features)
            if draw > 0.75
            else self.builder.apply(operator, features)
        )
        return self._plus(new, base=Affine((), (), 0.0))

    def add(self) -> Node:
        return self._plus(self.builder.term())

    def add_polynomial(self) -> Node | None:
        def change(node: Affine, builder: Builder) -> Node | None:
            known = {term.key for term in node.terms}
            degree = self.rng.choice([1, 2, 3, 4] if node is self.tree else [1, 2, 2, 3])
            new = [m for m in builder.monomials(degree) if m.key not in known][:_MAX_MONOMIALS]
            return affine([*node.pairs, *((0.0, monomial) for monomial in new)], real(node.bias))

        return self._at(lambda node: isinstance(node, Affine), change)

    def add_relative(self) -> Node | None:
        """A term like one that is there, or in another unknown: one more mode."""
        terms = [term for tree in (self.tree, *self.others) for term in tree.children]
        if not terms:
            return None
        multiple = self.rng.choice([None, None, None, 1, 1, 2, 3])
        factors = []
        for factor in factors_of(self.rng.choice(terms)):
            if multiple is None:
                factors.append(self._restarted(factor, self.builder))
            else:
                factors.append(mapped(factor, lambda part: self._harmonic(part, multiple)))
        if len(factors) > 1 and self.rng.random() < 0.25:
            factors.pop(self.rng.randrange(len(factors)))
        return self._plus(times(*factors))

    def _harmonic(self, node: Node, multiple: int) -> Node:
        if not isinstance(node, Apply) or not isinstance(node.argument, Affine):
            return node
        argument, periodic = node.argument, node.operator.habit == "periodic"
        factor = multiple if periodic else multiple ** self.rng.choice([1, 2])
        numbers = [n * factor if is_free(n) else n for n in argument.numbers]
        if periodic and self.rng.random() < 0.5:
            numbers[-1] = real(numbers[-1]) + np.pi / 2
        return Apply(node.operator, argument.rebuilt(argument.terms, numbers))

    def add_product(self) -> Node | None:
        """A new term from factors that are there: powers of a front, or x times a wave."""
        known = [
            node
            for node, within in self._places(lambda n: isinstance(n, Apply | Reduce))
            if not within
        ]
        known += [
            factor for tree in self.others for term in tree.children for factor in factors_of(term)
        ]
        if not known:
            return None
        base, kind = self.rng.choice(known), self.rng.randrange(5)
        if kind < 2:
            degrees = [2] if kind == 0 else [2, 3]
            powers = [self.builder.scope.monomial(copied(base), degree) for degree in degrees]
            return self._plus(*filter(None, powers))
        other = (
            self.builder.plain()
            if kind == 2
            else self.builder.factor()
            if kind == 3
            else self.rng.choice(known)
        )
        return self._plus(times(copied(base), copied(other)))

    def multiply(self) -> Node | None:
        def change(node: Affine | Reduce, builder: Builder) -> Node:
            if isinstance(node, Reduce):
                inner = builder.inside(node.groups, node.is_product)
                return node.rebuilt([times(node.body, inner.factor())], ())
            term = self.rng.choice(node.terms)
            return replaced(node, term, times(term, builder.factor()))

        if self.rng.random() < 0.6 and self.tree.terms:
            return change(self.tree, self.builder)
        return self._at(
            lambda node: isinstance(node, Affine | Reduce) and bool(node.children), change
        )

    def multiply_all(self) -> Node | None:
        factor = self.builder.factor()
        if self.rng.random() < 0.5:
            return affine([(1.0, times(self.tree, factor))], 0.0)
        pairs = [(scale, times(term, copied(factor))) for scale, term in self.tree.pairs]
        return affine([*pairs, (real(self.tree.bias) or 0.1, factor)], 0.0)

    def extend(self) -> Node | None:
        """One more term in an operator's argument, starting small."""

        def change(node: Apply | Reduce, builder: Builder) -> Node:
            if isinstance(node, Reduce):
                builder = builder.inside(node.groups, node.is_product)
            old = node.children[0]
            argument = old if isinstance(old, Affine) else affine([(1.0, old)], 0.0)
            draw = self.rng.random()
            new = (
                builder.linear_features()
                if draw < 0.25
                else [builder.plain() if draw < 0.75 else builder.term()]
            )
            if argument.terms and 0.6 < draw < 0.75:
                new = [times(copied(self.rng.choice(argument.terms)), new[0]), new[0]]
            known = {term.key for term in argument.terms if not term.free}
            small = [
                (1e-3 / half_range(builder.scope.values(n)), n) for n in new if n.key not in known
            ]
            return node.rebuilt([affine([*argument.pairs, *small], argument.bias)], ())

        return self._at(
            lambda node: isinstance(node, Apply | Reduce) and not _has_bare_network(node), change
        )

    def swap(self) -> Node | None:
        def change(node: Apply, builder: Builder) -> Node | None:
            operator = builder.operator()
            if operator is None:
                return None
            if isinstance(node.argument, Affine) and self.rng.random() < 0.6:
                return Apply(operator, affine(node.argument.pairs, real(node.argument.bias)))
            return builder.apply(operator, _features(node.argument))

        return self._at(lambda node: isinstance(node, Apply), change)

    def replace(self) -> Node | None:
        def change(node: Node, builder: Builder) -> Node:
            if isinstance(node, Reduce) and builder.uses_sums and self.rng.random() < 0.7:
                return builder.leaf()
            variables = [part for part in walk(node) if part.key in builder.scope.bounds]
            if variables and not has([node], Reduce) and self.rng.random() < 0.5:
                return builder.on(copied(self.rng.choice(variables)))
            return builder.factor() if node.free or self.rng.random() < 0.5 else builder.plain()

        return self._at(lambda node: not isinstance(node, Affine | Times | Weight), change)

    def restart(self) -> Node | None:
        return self._at(lambda node: isinstance(node, Apply) and node.free > 0, self._restarted)

    def _restarted(self, node: Node, builder: Builder) -> Node:
        if isinstance(node, Apply) and isinstance(node.argument, Affine):
            return builder.apply(node.operator, _features(copied(node.argument)))
        if isinstance(node, Reduce) and builder.scope.bodies:
            builder = builder.inside(node.groups, node.is_product)
        return node.rebuilt(
            [self._restarted(child, builder) for child in node.children], node.numbers
        )

    def wrap(self) -> Node | None:
        def change(node: Node, builder: Builder) -> Node | None:
            operator = builder.operator("any operator", {})
            if operator is None:
                return None
            new = builder.apply(operator, [node] if self.rng.random() < 0.6 else _features(node))
            return self._plus(new, base=Affine((), (), 0.0)) if node is self.tree else new

        if self.rng.random() < 0.4 and self.tree.terms:
            return change(self.tree, self.builder)
        return self._at(lambda node: isinstance(node, Apply | Reduce | Times), change)

    def shift(self) -> Node | None:
        """One factor f of a product becomes f + b, or f + another factor."""

        def change(node: Times, builder: Builder) -> Node:
            factor = self.rng.choice(node.factors)
            extra = [(1e-2, builder.factor())] if self.rng.random() < 0.5 else []
            return replaced(node, factor, affine([(1, factor), *extra], self.rng.gauss(0, 0.3)))

        return self._at(lambda node: isinstance(node, Times), change)

    def remove(self) -> Node | None:
        def change(node: Node, builder: Builder) -> Node:
            if isinstance(node, Apply):
                return node.argument
            k = self.rng.randrange(len(node.children))
            if isinstance(node, Times):
                return times(*node.factors[:k], *node.factors[k + 1 :])
            assert isinstance(node, Affine)
            return affine(node.pairs[:k] + node.pairs[k + 1 :], real(node.bias))

        return self._at(
            lambda node: len(node.children) > 1 or (isinstance(node, Apply) and node.free > 2),
            change,
        )

    def untie(self) -> Node | None:
        def change(node: Reduce, builder: Builder) -> Node:
            return Reduce(times(Weight((1.0,) * len(node.groups)), node.body), node.groups)

        def is_tied(node: Node) -> bool:
            return (
                isinstance(node, Reduce)
                and not node.is_product
                and len(node.groups) > 1
                and not has([node], Weight)
            )

        return self._at(is_tied, change)


def renamed(node: Node, key: str, new: Node) -> Node:
    return mapped(node, lambda part: copied(new) if part.key == key else part)


def _features(argument: Node) -> list[Node]:
    return list(argument.terms) if isinstance(argument, Affine) and argument.terms else [argument]


def _has_bare_network(node: Node) -> bool:
    """A TN on a bare coordinate is fitted for that coordinate's range alone."""
    return isinstance(node, Apply) and node.operator.network is not None and not node.free


def is_well_formed(tree: Node) -> bool:
    """Every sum must read its own coordinate, and a product nothing else."""
    return all(
        any(isinstance(part, Entry) for part in walk(node.body))
        for node in walk(tree)
        if isinstance(node, Reduce)
    )


MOVES: dict[Callable[[Mutation], Node | None], float] = {
    Mutation.fresh: 6.0,
    Mutation.separate: 2.0,
    Mutation.exchange: 2.0,
    Mutation.reopen: 2.0,
    Mutation.add: 4.0,
    Mutation.add_polynomial: 1.0,
    Mutation.add_relative: 2.0,
    Mutation.add_product: 1.5,
    Mutation.multiply: 3.0,
    Mutation.multiply_all: 1.0,
    Mutation.extend: 2.5,
    Mutation.swap: 2.0,
    Mutation.replace: 2.5,
    Mutation.restart: 0.7,
    Mutation.wrap: 1.0,
    Mutation.shift: 0.7,
    Mutation.remove: 1.5,
    Mutation.untie: 0.4,
}
