"""Remove the freedom that a tree has without changing its values, such as (2a)(b/2) = ab.

Until that is done, no single parameter has a definite value to recognise.
"""

import math
from collections.abc import Sequence

import sympy as sp

from symfex.expression.nodes import (
    Affine,
    Apply,
    Node,
    Reduce,
    Trees,
    Weight,
    affine,
    factors_of,
    is_free,
    mapped,
    replaced,
    times,
)
from symfex.expression.operators import COS, LOG, SIN
from symfex.expression.tidy import is_zero, product, real, tidy

# A tiny scale may be on its way to zero, which it could never reach once it is fixed at 1.
_TINY = 1e-4


def gauge_fixed(trees: Sequence[Node]) -> Trees:
    pulled = tidy([mapped(tree, _scale_pulled_out) for tree in tidy(trees)])
    return tuple(mapped(tree, _scale_in_weights) for tree in pulled)


def _monic(node: Node, keep_sign: bool) -> tuple[float, Node]:
    """node = scale * rest, where one number of `rest` is exactly 1 or -1."""
    if not isinstance(node, Affine):
        return 1.0, node
    numbers = [number for number in node.numbers if not is_zero(number)]
    if not numbers or not all(map(is_free, numbers)):
        return 1.0, node
    least = _TINY * max(map(abs, numbers))
    large = [k for k, scale in enumerate(node.scales) if abs(scale) > least]
    position = max(large, key=lambda k: node.terms[k].size, default=-1)
    pivot = node.numbers[position]
    scale = abs(pivot) if keep_sign else pivot
    if not scale:
        return 1.0, node
    divided = [product(number, 1 / scale) for number in node.numbers]
    divided[position] = round(pivot / scale)
    return scale, tidy([node.rebuilt(node.terms, divided)])[0]


def _with_scale(scale: float, node: Node) -> Node:
    return node if scale == 1 else affine([(float(scale), node)])


def _scale_pulled_out(node: Node) -> Node:
    if isinstance(node, Reduce):
        scale, body = _monic(_flat(node.body), False)
        count = sum(map(len, node.members)) if node.is_product else 1
        if not abs(count * math.log(abs(scale))) < 30:
            return node
        return _with_scale(scale**count, node.rebuilt([body], ()))
    if len(factors_of(node)) > 1:
        scales, factors = zip(
            *(_monic(_flat(factor), False) for factor in node.children), strict=True
        )
        return _with_scale(math.prod(scales), times(*factors))
    if not isinstance(node, Apply):
        return node
    exponent, argument = node.operator.exponent, _flat(node.argument)
    if exponent is not None:
        scale, argument = _monic(argument, keep_sign=not exponent.is_Integer)
        return _with_scale(scale ** float(exponent), Apply(node.operator, argument))
    if node.operator is LOG:
        scale, argument = _monic(argument, keep_sign=True)
        return Affine((Apply(LOG, argument),), (1,), math.log(scale)) if scale != 1 else node
    if node.operator in (SIN, COS) and isinstance(argument, Affine) and is_free(argument.bias):
        phase = math.remainder(argument.bias, 2 * math.pi)
        return Apply(node.operator, affine(argument.pairs, phase))
    return node


def _flat(node: Node) -> Node:
    return tidy([node])[0] if isinstance(node, Affine) else node


def _scale_in_weights(node: Node) -> Node:
    """Untied weights take up the scale in front of their sum."""
    if not isinstance(node, Affine):
        return node
    pairs = []
    for scale, term in node.pairs:
        bodies = [f.body for f in factors_of(term) if isinstance(f, Reduce) and not f.is_product]
        weights = [
            f for body in bodies for f in factors_of(body) if isinstance(f, Weight) and f.free
        ]
        if weights and is_free(scale):
            new = Weight(tuple(product(real(scale), value) for value in weights[0].values))
            scale, term = sp.S.One, replaced(term, weights[0], new)
        pairs.append((scale, term))
    return affine(pairs, node.bias)
