"""The smallest trees, each listed once, before the controller takes over."""

from collections.abc import Iterator
from itertools import combinations_with_replacement

from symfex.expression.nodes import Apply, Entry, Node, Reduce, Weight, times
from symfex.search.terms import Builder

_MAX_POLYNOMIAL = 70


def openings(builder: Builder) -> Iterator[list[Node]]:
    """Lists of terms, each to be summed under a root, from small to large."""
    scope = builder.scope
    yield []
    if scope.has_vector:
        yield from _paper_trees(builder)
    if not scope.variables or scope.variables == [scope.time] and scope.has_vector:
        return
    plain = Builder(scope, builder.controller, builder.spectrum, uses_sums=False)
    for degree in (1, 2, 3, 4, 6, 8):
        monomials = plain.monomials(degree)
        if len(monomials) > _MAX_POLYNOMIAL:
            break
        yield monomials
    yield [m for v in scope.variables for k in range(1, 7) if (m := scope.monomial(v, k))]
    for degree in (1, 2):
        for operator in scope.operators:
            yield [plain.apply(operator, plain.linear_features(degree))]


def _paper_trees(builder: Builder) -> Iterator[list[Node]]:
    """Leaves, sums of leaves, and one operator over a leaf; tied weights before untied ones."""
    scope = builder.scope
    if not scope.families:
        return
    family, entry = scope.families[0], Entry()
    body = scope.bodies[family]
    summands: list[Node] = [entry, *(Apply(operator, entry) for operator in body.bare(entry))]
    neighbours = [times(*body.variables)] if len(body.variables) > 1 else []
    leaves = [Reduce(summand, family) for summand in summands + neighbours]
    time = [scope.time] if scope.time else []
    yield from ([leaf, *time] for leaf in leaves)
    if len(family) > 1:
        weights = (1.0,) * len(family)
        untied = [Reduce(times(Weight(weights), part), family) for part in summands + neighbours]
        yield from ([leaf, *time] for leaf in untied)
        leaves = untied[:2] + leaves[:2]
    else:
        pairs = combinations_with_replacement(leaves, 2)
        yield from ([a, b, *time] for a, b in pairs if a is not b and len(leaves) < 10)
        yield leaves[:4] + time
    waves_first = sorted(scope.operators, key=lambda op: op.lifted().name not in ("exp(x)", "sin(x)"))
    for operator in waves_first[: 8 if len(leaves) < 10 else 2]:
        yield from ([builder.apply(operator, [leaf, *time])] for leaf in leaves)
