"""Rewrite a tree into a smaller one with the same values."""

from collections.abc import Sequence

import numpy as np
import sympy as sp

from symfex.expression.nodes import (
    Affine,
    Apply,
    Node,
    Number,
    Reduce,
    Times,
    Trees,
    Variable,
    Weight,
    affine,
    factors_of,
    is_free,
    times,
)
from symfex.expression.operators import EXP, power
from symfex.problem.numeric import as_float


def real(number: Number) -> float:
    return float(number) if isinstance(number, (int, float)) else as_float(number)


def product(first: Number, second: Number) -> Number:
    if type(first) is float and type(second) is float:
        return first * second
    if is_zero(first) or is_zero(second):
        return 0
    return real(first) * real(second) if is_free(first) or is_free(second) else first * second


def total(first: Number, second: Number) -> Number:
    return real(first) + real(second) if is_free(first) or is_free(second) else first + second


def is_zero(number: Number) -> bool:
    return not isinstance(number, float) and number == 0


def as_affine(node: Node) -> Affine:
    return node if isinstance(node, Affine) else Affine((node,), (1,))


def scaled(scale: Number, node: Node) -> Node:
    return node if not is_free(scale) and scale == 1 else _sum(Affine((node,), (scale,)))


def tidy(trees: Sequence[Node]) -> Trees:
    """Flatten sums and products, fold constants and drop zeros. Each root is an `Affine`."""
    return tuple(as_affine(_tidied(tree)) for tree in trees)


def _tidied(node: Node) -> Node:
    """A subtree that needs no change is kept, and with it all that it has cached."""
    if node.is_tidy:
        return node
    children = tuple([_tidied(child) for child in node.children])
    tidied = _tidy(node if children == node.children else node.rebuilt(children, node.numbers))
    vars(node)["is_tidy"] = tidied is node
    return tidied


def _tidy(node: Node) -> Node:
    if isinstance(node, Variable):
        return node
    if isinstance(node, Affine):
        return node if _is_flat(node) else _sum(node)
    if isinstance(node, Times):
        return node if _is_plain(node) else _product(node)
    if isinstance(node, Apply):
        return _application(node)
    if isinstance(node, Reduce):
        return _reduction(node)
    if isinstance(node, Weight) and not node.free and len(set(node.values)) == 1:
        return Affine((), (), node.values[0])
    return node


def _is_flat(node: Affine) -> bool:
    """True of most sums, which then need no work."""
    names: set[int | str] = set()
    for scale, term in zip(node.scales, node.terms, strict=True):
        if type(scale) is not float or isinstance(term, Affine):
            return False
        names.add(len(names) if term.free else term.key)
    return len(names) == len(node.terms)


def _is_plain(node: Times) -> bool:
    """True of most products: no factor is a sum or a product, and one at most is exponential."""
    is_nested = any(isinstance(factor, (Affine, Times)) for factor in node.factors)
    return len(node.factors) > 1 and not is_nested and sum(map(_is_growth, node.factors)) < 2


def _is_growth(node: Node) -> bool:
    return isinstance(node, Apply) and node.operator.key == EXP.key


def _sum(node: Affine) -> Node:
    bias = node.bias
    pairs: dict[object, tuple[Number, Node]] = {}
    for outer, child in node.pairs:
        inner = as_affine(child)
        bias = total(bias, product(outer, inner.bias))
        for scale, term in inner.pairs:
            name = len(pairs) if term.free else term.key
            pairs[name] = (total(pairs.get(name, (0,))[0], product(outer, scale)), term)
    kept = [(scale, term) for scale, term in pairs.values() if not is_zero(scale)]
    if len(kept) == 1 and is_zero(bias) and not is_free(kept[0][0]) and kept[0][0] == 1:
        return kept[0][1]
    return affine(kept, bias)


def _product(node: Times) -> Node:
    scale: Number = 1
    factors: list[Node] = []
    for factor in node.factors:
        if isinstance(factor, Affine) and not factor.terms:
            scale = product(scale, factor.bias)
        elif isinstance(factor, Affine) and len(factor.terms) == 1 and is_zero(factor.bias):
            scale = product(scale, factor.scales[0])
            factors += factors_of(factor.terms[0])
        else:
            factors += factors_of(factor)
    growths = list(filter(_is_growth, factors))
    if len(growths) > 1:
        exponent = _sum(affine((1, growth.children[0]) for growth in growths))
        factors = [f for f in factors if f not in growths] + [Apply(EXP, exponent)]
    return scaled(scale, times(*factors))


def _application(node: Apply) -> Node:
    operator, argument = node.operator, node.argument
    if isinstance(argument, Affine) and not argument.terms:
        if not is_free(argument.bias) and operator.network is None:
            return Affine((), (), operator(sp.sympify(argument.bias)))
        with np.errstate(all="ignore"):
            return Affine((), (), float(operator.taylor(np.array([real(argument.bias)]), 0)[0][0]))
    if operator.key == EXP.key and isinstance(argument, Affine) and is_free(argument.bias):
        rest = _sum(Affine(argument.terms, argument.scales))
        return Affine((Apply(EXP, rest),), (float(np.exp(np.clip(argument.bias, -700, 700))),))
    exponent = operator.exponent
    inner = argument.operator.exponent if isinstance(argument, Apply) else None
    if exponent is not None and exponent.is_Integer and inner is not None:
        base = argument.children[0]
        return base if exponent * inner == 1 else Apply(power(exponent * inner), base)
    return node


def _reduction(node: Reduce) -> Node:
    body = node.body
    if not isinstance(body, Affine) or node.is_product or node.links:
        return node
    count = sum(map(len, node.members))
    if any(Reduce(term, node.groups).reach != node.reach for term in body.terms):
        return node
    pairs = [(scale, Reduce(term, node.groups)) for scale, term in body.pairs]
    return _sum(affine(pairs, product(count, body.bias)))
