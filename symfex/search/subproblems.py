"""Smaller problems whose answers start the whole one: its given values, and its first moments."""

import random
from collections.abc import Callable
from dataclasses import replace

import numpy as np

from symfex.expression.nodes import (
    Affine,
    Apply,
    Node,
    Reduce,
    Trees,
    affine,
    is_free,
    mapped,
    times,
)
from symfex.expression.operators import COS, EXP, SIN
from symfex.expression.pools import OperatorPool
from symfex.expression.tidy import real, tidy
from symfex.fitting.model import Fit
from symfex.fitting.objective import Objective, Sample
from symfex.fitting.source import Source
from symfex.search.grammar.starting_values import log_uniform
from symfex.search.grammar.vocabulary import Vocabulary, vocabulary_of
from symfex.search.views import View
from symfex.settings import Settings

_ZOOM = 0.02


def screening_rows(source: Source) -> int:
    classes = len(source.layout.classes)
    rows = {1: 80, 2: 128}.get(source.size, 160) + (3 * classes if classes > 8 else 0)
    return int(rows * source.functions**0.5)


def first_views(
    source: Source, pool: OperatorPool, settings: Settings, rng: random.Random
) -> list[View]:
    """The whole problem first."""
    rows, sizes = screening_rows(source), source.scales.sizes[: source.functions]
    whole = source.objective(rows, 2)
    mixed = any(len(set(c) - {_time_column(source)}) > 1 for c in whole.sites.algebra.components)
    vocabulary = vocabulary_of(source, pool, mixed)

    def view(
        objective: Objective,
        scope: Vocabulary,
        weight: float,
        carry: Callable[[Fit], list[Trees]] | None,
    ) -> View:
        return View(
            objective,
            replace(scope, is_linear=objective.is_linear),
            settings,
            rng,
            sizes,
            weight,
            carry,
        )

    views = [view(whole, vocabulary, 1.0, None)]
    if source.size == 1 and source.anchor is not None:
        views.append(
            view(
                source.objective(rows, 3, _ZOOM),
                _zoomed(vocabulary, source),
                0.4,
                lambda fit: [fit.trees],
            )
        )
    if source.size == 1 or source.has_eigenvalue:
        return views
    given = [s for s in source.samples(3 * rows, 3) if s.reads_only_values and not s.is_equation]
    initial = [sample for sample in given if source.starts_at_anchor(sample)]
    if _is_informative(initial, source) and vocabulary.time is not None:
        timeless = vocabulary_of(source, pool, mixed, with_time=False)
        views.append(
            view(
                source.objective_of(initial),
                timeless,
                0.8,
                lambda fit: _in_motion(fit.trees, vocabulary, rng),
            )
        )
    if _is_informative([s for s in given if not source.starts_at_anchor(s)], source):
        given = [sample[: max(2, 2 * len(sample) // 3)] for sample in given]
        weight = 2.0 if vocabulary.has_vector else 0.6
        views.append(view(source.objective_of(given), vocabulary, weight, lambda fit: [fit.trees]))
    return views


def _time_column(source: Source) -> int | None:
    return None if source.time is None else source.flats.tolist().index(source.time)


def _zoomed(vocabulary: Vocabulary, source: Source) -> Vocabulary:
    assert source.anchor is not None
    start, probe = source.anchor[1], vocabulary.probe
    near = type(probe)(
        start + _ZOOM * (probe.values - start), probe.counts, probe.flats, probe.algebra
    )
    return replace(vocabulary, probe=near)


def _is_informative(samples: list[Sample], source: Source) -> bool:
    spreads = [np.std(s.at_zero(source.flats) * s.weights) * len(s) ** 0.5 for s in samples]
    return max(spreads, default=0.0) > 1e-6


def _in_motion(trees: Trees, vocabulary: Vocabulary, rng: random.Random) -> list[Trees]:
    """Ways in which an initial state may go on: it travels, decays, swings, or drifts."""
    time = vocabulary.time
    assert time is not None
    start, end = vocabulary.bounds[time.key]
    operators = {operator.lifted(): operator for operator in vocabulary.operators}

    def travelling(node: Node) -> Node:
        if isinstance(node, Apply) and isinstance(node.argument, Affine) and node.free:
            argument = node.argument
            return Apply(node.operator, affine([*argument.pairs, (0.0, time)], argument.bias))
        return node

    def moved(tree: Node) -> Node:
        has_product = any(isinstance(term, Reduce) and term.is_product for term in tree.children)
        return tree if has_product else mapped(tree, travelling)

    def modulated(tree: Node, factor: Callable[[], Node], whole: bool = False) -> Node:
        assert isinstance(tree, Affine)
        pairs = [(scale, times(term, factor())) for scale, term in tree.pairs]
        level = [(real(tree.bias), factor())] if whole and is_free(tree.bias) else []
        return affine([*pairs, *level], 0.0 if level else tree.bias)

    def decay() -> Node:
        return Apply(operators[EXP], affine([(-0.3 / (end - start), time)]))

    def swing() -> Node:
        rate = log_uniform(rng, 1, 20) / (end - start)
        return Apply(operators.get(COS) or operators[SIN], affine([(rate, time)], -rate * start))

    variants: list[Callable[[Node], Node]] = [moved, lambda t: affine([(1, moved(t)), (0.0, time)])]
    if EXP in operators:
        variants += [lambda t: modulated(t, decay), lambda t: modulated(moved(t), decay, True)]
    if COS in operators or SIN in operators:
        variants += [lambda t: modulated(t, swing)] * 3
    return [tidy([variant(tree) for tree in trees]) for variant in variants]
