"""The smallest trees, each listed once, before the controller takes over."""

from collections.abc import Iterator, Sequence
from dataclasses import replace
from itertools import combinations_with_replacement, product

from symfex.expression.nodes import Apply, Entry, Node, Reduce, Weight, times
from symfex.expression.operators import COS, EXP, SIN
from symfex.problem.sampling import FEW_COORDINATES
from symfex.search.grammar.moves.places import renamed
from symfex.search.grammar.starting_values import standing_wave
from symfex.search.grammar.terms import Builder
from symfex.search.grammar.themes import THEMES

_MAX_POLYNOMIAL = 70


def openings(builder: Builder) -> Iterator[Sequence[Node]]:
    """Lists of terms, each to be summed under a root, from small to large."""
    scope = builder.scope
    yield []
    yield from _lowest_modes(builder)
    if len(scope.variables) > (scope.time is not None) or not scope.has_vector:
        yield from _polynomials(replace(builder, uses_sums=False))
        yield from _on_coordinates(replace(builder, uses_sums=False))
    if scope.has_leaves:
        yield from _paper_trees(replace(builder, uses_sums=True))


def _lowest_modes(builder: Builder) -> Iterator[Sequence[Node]]:
    """Products of one standing wave for each coordinate."""
    scope = builder.scope
    spatial = [variable for variable in scope.variables if variable is not scope.time]
    for operator in (op for op in scope.operators if op.lifted() is SIN):
        for quarters, shift in product((2, 1, 4), (0, 1)):
            if scope.has_vector and scope.families and scope.allows_products:
                family = scope.families[0]
                yield [
                    Reduce(
                        standing_wave(operator, Entry(), scope.bodies[family], quarters, shift),
                        family,
                        True,
                    )
                ]
            elif spatial:
                yield [
                    times(*(standing_wave(operator, v, scope, quarters, shift) for v in spatial))
                ]


def _polynomials(plain: Builder) -> Iterator[Sequence[Node]]:
    scope = plain.scope
    for degree in (1, 2, 3, 4, 6, 8):
        monomials = plain.monomials(degree)
        if len(monomials) > _MAX_POLYNOMIAL:
            break
        yield monomials
    yield [m for v in scope.variables for k in range(1, 7) if (m := scope.monomial(v, k))]


def common_forms(builder: Builder) -> Iterator[Sequence[Node]]:
    """Small trees on all the coordinates. They depend on their start, so each epoch tries anew."""
    scope = builder.scope
    if scope.has_leaves and len(scope.families[0]) > FEW_COORDINATES:
        return
    if scope.has_leaves and not builder.theme.has_roots:
        yield from _on_two_leaves(builder)
    yield from _on_coordinates(builder)


def _on_coordinates(builder: Builder) -> Iterator[Sequence[Node]]:
    scope = builder.scope
    operators = list(filter(builder.theme.allows, scope.operators))
    waves = [op for op in operators if op.lifted() in (SIN, EXP)]
    variables = builder.linear_features()
    for degree in (1, 2):
        yield from ([builder.apply(op, builder.linear_features(degree))] for op in operators)
    if 1 < len(variables) <= 3:
        for choice in product(waves, repeat=len(variables)):
            yield [
                times(*(builder.apply(op, [v]) for op, v in zip(choice, variables, strict=True)))
            ]
    for operator in operators:
        if operator.rarity == 0 and (operator.exponent or 0) < 1:
            squares = builder.linear_features(2)
            yield [builder.apply(operator, squares), *squares]
            first = builder.apply(operator, variables)
            yield [first, *filter(None, (scope.monomial(first, k) for k in (2, 3)))]
            yield from ([builder.apply(operator, variables) for _ in range(n)] for n in (2, 3))
            if len(polynomial := builder.monomials(3 if len(variables) == 1 else 2)) < 10:
                yield [builder.apply(operator, polynomial)]
            yield [builder.apply(operator, variables), builder.apply(operator, squares)]
    for left, right in list(product(waves, repeat=2)) * (3 if len(variables) == 1 else 1):
        yield [
            times(builder.apply(left, variables), builder.apply(right, builder.linear_features(2)))
        ]
        # A polynomial times a damped wave solves a linear equation with constant coefficients.
        wave = times(builder.apply(left, variables), builder.apply(right, variables))
        yield [wave]
        yield [times(builder.rng.choice(variables), wave)]
    for _ in range(6 * builder.theme.has_roots):
        yield [builder.composed(variables)]
        if 1 < len(variables) <= 3:
            term = builder.composed(variables[:1])
            yield [renamed(term, variables[0].key, variable) for variable in variables]


def _paper_trees(builder: Builder) -> Iterator[Sequence[Node]]:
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
    if 1 < len(family) <= 5 and any(len(group) > 1 for group in family):
        common = [s for s in summands if not isinstance(s, Apply) or THEMES[0].allows(s.operator)][
            :7
        ]
        for chosen in (common[:4], common):
            yield [Reduce(summand, (group,)) for group in family for summand in chosen] + time
    if len(family) > 1:
        weights = (1.0,) * len(family)
        untied = [Reduce(times(Weight(weights), part), family) for part in summands + neighbours]
        yield from ([leaf, *time] for leaf in untied)
    if len(family) > FEW_COORDINATES or any(len(group) > 1 for group in family[1:]):
        leaves = untied[:2] + leaves[:2]
    else:
        pairs = combinations_with_replacement(leaves, 2)
        yield from ([a, b, *time] for a, b in pairs if a is not b and len(leaves) < 10)
        yield leaves[:4] + time
    waves_first = sorted(
        scope.operators, key=lambda op: op.lifted().name not in ("exp(x)", "sin(x)")
    )
    for operator in waves_first[: None if len(leaves) < 10 else 2]:
        yield from ([builder.apply(operator, [leaf, *time])] for leaf in leaves)
    if len(family) <= FEW_COORDINATES:
        yield from _on_two_leaves(builder)


def _on_two_leaves(builder: Builder) -> Iterator[Sequence[Node]]:
    """The paper's trees of depth 3. With A, B and AB inside, one tree covers sums and products."""
    scope, family = builder.scope, builder.scope.families[0]
    plain = THEMES[0]
    summands = [Apply(op, Entry()) for op in scope.bodies[family].bare(Entry()) if plain.allows(op)]
    leaves = [Reduce(summand, family) for summand in [Entry(), *summands[:8]]]
    outer = [op for op in scope.operators if plain.allows(op) and op.lifted() is not COS][:8]
    for first, second in combinations_with_replacement(leaves, 2):
        features = [first, second][first is second :] + [times(first, second)]
        features += [scope.time] if scope.time else []
        yield features
        yield from ([builder.apply(operator, features)] for operator in outer)
