"""Moves that add terms or factors to a tree, or start a new one."""

import numpy as np

from symfex.expression.nodes import (
    Affine,
    Apply,
    Node,
    Reduce,
    affine,
    factors_of,
    is_free,
    mapped,
    replaced,
    times,
)
from symfex.expression.operators import EXP, power
from symfex.expression.tidy import real
from symfex.search.grammar.moves.places import Editor, renamed
from symfex.search.grammar.terms import Builder

_MAX_MONOMIALS = 40


class Growth(Editor):
    """Each move returns a new root for `tree`, or None where it does not apply."""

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
            others += [builder.scope.monomial(term, degree) for degree in (2, 3)]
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
            powers = [self.builder.scope.monomial(base, degree) for degree in degrees]
            return self._plus(*filter(None, powers))
        other = (
            self.builder.plain()
            if kind == 2
            else self.builder.factor()
            if kind == 3
            else self.rng.choice(known)
        )
        return self._plus(times(base, other))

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
        pairs = [(scale, times(term, factor)) for scale, term in self.tree.pairs]
        return affine([*pairs, (real(self.tree.bias) or 0.1, factor)], 0.0)

    def modulate(self) -> Node | None:
        """One term times a polynomial, its reciprocal or its exponential, which starts out flat."""
        builder = self.builder
        monomials = builder.monomials(3 if len(builder.linear_features()) == 1 else 2)
        if len(monomials) > 9 or self.rng.random() < 0.3:
            monomials = builder.linear_features() + builder.linear_features(2)
        shape = builder.choose("envelope", {"polynomial": 2.0, "reciprocal": 3.0, "exp": 1.0})
        operator = {"reciprocal": power(-1), "exp": EXP}.get(shape)
        terms = [term for term in self.tree.terms if term.free] or self.tree.terms
        if not terms or operator not in (None, *builder.scope.operators):
            return None
        flat = builder.near_one(monomials, 0.02)
        envelope = Apply(operator, flat) if operator else flat
        term = self.rng.choice(terms)
        return replaced(self.tree, term, times(term, envelope))
