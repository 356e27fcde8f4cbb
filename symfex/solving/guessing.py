"""A user's guess: a formula whose letters are fitted, or the values of a trained module."""

import random
from collections.abc import Callable
from dataclasses import replace

import numpy as np
import sympy as sp

from symfex.deadline import Deadline
from symfex.expression.nodes import Affine, Letter, Node, Trees, has, mapped, walk
from symfex.expression.symbolic import from_sympy
from symfex.expression.tidy import is_zero, real, tidy
from symfex.fitting.model import Fit
from symfex.fitting.objective import Objective, value_sample
from symfex.fitting.refining import refine
from symfex.problem.numeric import Array
from symfex.problem.problem import Problem
from symfex.search.grammar.starting_values import log_uniform
from symfex.search.loop import Search
from symfex.search.subproblems import screening_rows
from symfex.search.views import View


def as_trees(problem: Problem, formulas: list[sp.Expr | None]) -> Trees:
    """A missing eigenvalue becomes a letter."""
    return tidy(
        [from_sympy(problem.eigenvalue if f is None else f, problem.space) for f in formulas]
    )


def fit_letters(
    objective: Objective, trees: Trees, starts: int, seed: int, deadline: Deadline
) -> Fit:
    """The best fit from many starting values, which stray further and further from 1."""
    rng = random.Random(seed)
    names = sorted({node.name for node in walk(*trees) if isinstance(node, Letter)})
    best = refine(objective, trees, 40, 1e-2)
    for start in range(starts if names else 0):
        if best.loss < 1e-11 or deadline.passed:
            break
        reach = min(3 + start / 3, 200)
        values = {
            name: rng.choice([-1, 1]) * log_uniform(rng, 0.3 if start % 3 else 1 / reach, reach)
            for name in names
        }

        def restart(node: Node, values: dict[str, float] = values) -> Node:
            return Letter(node.name, values[node.name]) if isinstance(node, Letter) else node

        fit = refine(objective, tuple(mapped(tree, restart) for tree in trees), 40, 1e-2)
        best = min(best, fit, key=lambda rival: rival.loss)
    return best


def starting_trees(
    objective: Objective, trees: Trees, seed: int, deadline: Deadline
) -> list[Trees]:
    """The guess as it stands, and with every number in it free to move."""
    if has(trees, Letter):
        trees = fit_letters(objective, trees, 60, seed, deadline).trees

    def unnamed(node: Node) -> Node:
        return Affine((), (), real(node.value)) if isinstance(node, Letter) else node

    plain = tidy([mapped(tree, unnamed) for tree in trees])
    return [released(plain), plain]


def released(trees: Trees) -> Trees:
    """With every number free to move, but for zeros."""

    def free(node: Node) -> Node:
        return node.rebuilt(node.children, [n if is_zero(n) else real(n) for n in node.numbers])

    return tidy([mapped(tree, free) for tree in trees])


def view_of_values(search: Search, values_at: Callable[[Array], Array]) -> View | None:
    """A regression, whose formulas are then fitted to the problem. None if the values are not
    those of this problem's unknowns, as in a part of a reduction.
    """
    source, whole = search.source, search.whole
    points = source.interior(screening_rows(source), 5)
    values = values_at(source.layout.expand(points.values, points.counts))
    is_finite = np.isfinite(values).all(1)
    if values.shape[1] != source.functions or not is_finite.any():
        return None
    samples = [value_sample(points[is_finite], own, k) for k, own in enumerate(values[is_finite].T)]
    return View(
        source.objective_of(samples),
        replace(whole.vocabulary, is_linear=True),
        search.settings,
        search.rng,
        whole.sizes,
        carry_over=lambda fit: [fit.trees],
    )
