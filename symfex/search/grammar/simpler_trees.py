"""The neighbours of a leading tree, most of them simpler, and all worth one try."""

from collections.abc import Iterator

from symfex.expression.nodes import (
    Affine,
    Apply,
    Node,
    Reduce,
    Times,
    Trees,
    affine,
    replaced,
    times,
    walk,
)
from symfex.expression.operators import COS, EXP, SIN, TANH
from symfex.expression.tidy import as_affine, real, tidy
from symfex.search.grammar.moves.places import is_well_formed
from symfex.search.grammar.terms import Builder


def simpler_neighbours(trees: Trees, builder: Builder) -> Iterator[Trees]:
    for tree in trees:
        inside = {
            id(part) for node in walk(tree) if isinstance(node, Reduce) for part in walk(node.body)
        }
        for node in walk(tree):
            for simpler in _stand_ins(node, None if id(node) in inside else builder):
                changed = tidy([replaced(root, node, simpler) for root in trees])
                if all(map(is_well_formed, changed)):
                    yield changed
            if (
                isinstance(node, Apply)
                and node.free
                and node.operator.habit == "bounded"
                and id(node) not in inside
            ):
                # Nearly equal fronts with large opposite scales stand for the powers of one.
                powers = filter(None, (builder.scope.monomial(node, k) for k in (1, 2, 3)))
                front = affine([(0.1, power) for power in powers], 0.0)
                yield tuple(front if root is tree else root for root in trees)


def _stand_ins(node: Node, builder: Builder | None) -> Iterator[Node]:
    if isinstance(node, Times):
        for k, factor in enumerate(node.factors):
            if factor.free:
                yield times(*node.factors[:k], *node.factors[k + 1 :])
    elif isinstance(node, Affine) and 1 < len(node.terms) < 7:
        for k in range(len(node.terms)):
            yield affine(node.pairs[:k] + node.pairs[k + 1 :], real(node.bias))
    elif isinstance(node, Apply) and node.free:
        argument = as_affine(node.argument)
        # The operator may be acting as the identity, or as the square.
        yield affine(argument.pairs, 1.0)
        if builder is None or not argument.terms:
            return
        if freed := builder.freed_power(node):
            yield freed
        if square := builder.scope.monomial(argument.terms[0], 2):
            yield affine([(0.1, square)], 1.0)
        if node.operator.lifted() not in (SIN, COS, EXP) and node.operator.exponent is None:
            for operator in builder.scope.operators:
                if operator.lifted() in (SIN, EXP, TANH) and operator.key != node.operator.key:
                    yield builder.apply(operator, list(argument.terms))
