"""Moves that change or remove part of a tree, and the prior of every move."""

from collections.abc import Callable

from symfex.expression.nodes import (
    Affine,
    Apply,
    Node,
    Reduce,
    Times,
    Weight,
    affine,
    has,
    replaced,
    times,
    walk,
)
from symfex.expression.tidy import real
from symfex.search.grammar.moves.growing import Growth
from symfex.search.grammar.moves.places import features_of, renamed
from symfex.search.grammar.starting_values import half_range
from symfex.search.grammar.terms import Builder


class Mutation(Growth):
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
        features = features_of(self.rng.choice([*arguments, self.tree]))
        draw = self.rng.random()
        if draw < 0.3 and len(features) < 3 and not any(feature.free for feature in features):
            partner = features[-1] if len(features) == 2 else self.builder.plain()
            features = [features[0], partner, times(features[0], partner)]
        new = (
            self.builder.composed(features)
            if draw > 0.75
            else self.builder.apply(operator, features)
        )
        return self._plus(new, base=Affine((), (), 0.0))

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
                new = [times(self.rng.choice(argument.terms), new[0]), new[0]]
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
            if self.rng.random() < 0.25 and (freed := builder.freed_power(node)):
                return freed
            operator = builder.operator()
            if operator is None:
                return None
            if isinstance(node.argument, Affine) and self.rng.random() < 0.6:
                return Apply(operator, affine(node.argument.pairs, real(node.argument.bias)))
            return builder.apply(operator, features_of(node.argument))

        return self._at(lambda node: isinstance(node, Apply), change)

    def replace(self) -> Node | None:
        def change(node: Node, builder: Builder) -> Node:
            if isinstance(node, Reduce) and builder.uses_sums and self.rng.random() < 0.7:
                return builder.leaf()
            variables = [part for part in walk(node) if part.key in builder.scope.bounds]
            if variables and not has([node], Reduce) and self.rng.random() < 0.5:
                return builder.on(self.rng.choice(variables))
            return builder.factor() if node.free or self.rng.random() < 0.5 else builder.plain()

        return self._at(lambda node: not isinstance(node, Affine | Times | Weight), change)

    def restart(self) -> Node | None:
        return self._at(lambda node: isinstance(node, Apply) and node.free > 0, self._restarted)

    def wrap(self) -> Node | None:
        def change(node: Node, builder: Builder) -> Node | None:
            operator = builder.operator("any operator", {})
            if operator is None:
                return None
            new = builder.apply(operator, [node] if self.rng.random() < 0.6 else features_of(node))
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


def _has_bare_network(node: Node) -> bool:
    """A TN on a bare coordinate is fitted for that coordinate's range alone."""
    return isinstance(node, Apply) and node.operator.network is not None and not node.free


MOVES: dict[Callable[[Mutation], Node | None], float] = {
    Mutation.separate: 2.0,
    Mutation.exchange: 2.0,
    Mutation.reopen: 2.0,
    Mutation.add: 4.0,
    Mutation.add_polynomial: 1.0,
    Mutation.add_relative: 2.0,
    Mutation.add_product: 1.5,
    Mutation.multiply: 3.0,
    Mutation.multiply_all: 1.0,
    Mutation.modulate: 2.5,
    Mutation.extend: 2.5,
    Mutation.swap: 2.0,
    Mutation.replace: 2.5,
    Mutation.restart: 0.7,
    Mutation.wrap: 1.0,
    Mutation.shift: 0.7,
    Mutation.remove: 1.5,
    Mutation.untie: 0.4,
}
