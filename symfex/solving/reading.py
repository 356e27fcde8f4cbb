"""Formulas read off the values of an approximation. This is blind: it sees no formula."""

from collections.abc import Callable, Iterator
from functools import partial

import numpy as np
import sympy as sp

from symfex.approximation.cells.pieces import Function
from symfex.deadline import Deadline
from symfex.errors import FormulaError
from symfex.expression.nodes import Learned, Node, OnCells, Trees, affine, replaced, times, walk
from symfex.expression.symbolic import from_sympy, to_sympy
from symfex.expression.tidy import tidy
from symfex.fitting.model import Fit
from symfex.problem.numeric import Array
from symfex.problem.sampling import flat_bounds, uniform_points
from symfex.problem.space import Space
from symfex.recognition.families import X
from symfex.recognition.relations import Curve, formulas_of
from symfex.recognition.structure import Reduced, separated, symmetries
from symfex.solving.job import Job
from symfex.transnet.network import Network
from symfex.transnet.tuning import tuned_gamma

_FORMULAS_A_CURVE, _POINTS, _NEURONS = 3, 1_500, 100


def read_off(job: Job, fit: Fit) -> Iterator[Trees]:
    """`fit` is on cells, with its estimated error as its loss."""
    space, nodes = job.problem.space, [n for n in walk(*fit.trees) if isinstance(n, OnCells)]
    options = [list(_formulas(job, node, fit, len(nodes) == 1)) for node in nodes]
    for k in range(max(map(len, options)) if all(options) else 0):
        trees = fit.trees
        try:
            for node, own in zip(nodes, options, strict=True):
                formula = from_sympy(own[min(k, len(own) - 1)], space)
                trees = tuple(replaced(tree, node, formula) for tree in trees)
        except FormulaError:
            continue
        yield tidy(trees)


def _formulas(job: Job, node: OnCells, fit: Fit, is_alone: bool) -> Iterator[sp.Expr]:
    space = job.problem.space

    def search_for(form: Reduced) -> None:
        """The search can name what no relation does."""
        if is_alone and job.climber:
            job.climber.namer.add(Fit((_with_tn(form, space), *fit.trees[1:]), form.curve.error))

    coordinates = [to_sympy(part, space) for part in node.inputs]
    is_box = len(coordinates) == 1 or not (space.ball or space.levels)
    points, box = uniform_points(space, _POINTS, 5), np.c_[flat_bounds(space)] if is_box else None
    deadline = job.search.deadline
    return formulas_for(node.network, coordinates, points, box, fit.loss, deadline, search_for)


def formulas_for(
    function: Function,
    coordinates: list[sp.Expr],
    points: Array,
    box: Array | None,
    error: float,
    deadline: Deadline,
    on_profile: Callable[[Reduced], None] = lambda _: None,
) -> Iterator[sp.Expr]:
    """For the region of the `points`. If that is a `box`, it has a row for each coordinate."""
    if len(coordinates) == 1:
        low, high = (points.min(), points.max()) if box is None else box[0]
        curve = Curve(lambda x: function(x[:, None]), low, high, error)
        for formula in formulas_of(curve, _FORMULAS_A_CURVE, deadline):
            yield formula.xreplace({X: coordinates[0]})
        return
    for form in symmetries(function, coordinates, points, error):
        for formula in formulas_of(form.curve, _FORMULAS_A_CURVE, deadline):
            yield form.amplitude * formula.xreplace({X: form.variable})
        on_profile(form)
    if box is None:
        return
    for turn in range(len(coordinates)):
        order = np.roll(np.arange(len(coordinates)), -turn)
        turned = [coordinates[k] for k in order]
        found = separated(partial(_reordered, function, order), box[order], turned, error, deadline)
        if found is not None:
            yield found
            return


def _reordered(function: Function, order: Array, points: Array) -> Array:
    return function(points[:, np.argsort(order)])


def _with_tn(form: Reduced, space: Space) -> Node:
    layer = Network.on_box([form.curve.low], [form.curve.high], _NEURONS, tuned_gamma(_NEURONS))
    profile = Learned(layer.fitted_to(form.curve.function), (from_sympy(form.variable, space),))
    return affine([(1.0, times(from_sympy(form.amplitude, space), profile))])
