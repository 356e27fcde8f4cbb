"""Formulas read off the values of an approximation. This is blind: it sees no formula."""

from collections.abc import Iterator
from functools import partial

import numpy as np
import sympy as sp

from symfex.errors import FormulaError
from symfex.expression.nodes import Learned, Node, OnCells, Trees, affine, replaced, times, walk
from symfex.expression.symbolic import from_sympy, to_sympy
from symfex.expression.tidy import tidy
from symfex.fitting.model import Fit
from symfex.problem.sampling import flat_bounds, uniform_points
from symfex.problem.space import Space
from symfex.recognition.families import X
from symfex.recognition.relations import Curve, formulas_of
from symfex.recognition.structure import Reduced, separated, symmetries
from symfex.solving.job import Job
from symfex.transnet.cells import Cells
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
    space, cells, deadline = job.problem.space, node.network, job.search.deadline
    coordinates = [to_sympy(part, space) for part in node.inputs]
    box = np.c_[flat_bounds(space)]
    if len(coordinates) == 1:
        curve = Curve(lambda x: cells(x[:, None]), box[0, 0], box[0, 1], fit.loss)
        yield from (
            f.xreplace({X: coordinates[0]}) for f in formulas_of(curve, _FORMULAS_A_CURVE, deadline)
        )
        return
    points = uniform_points(space, _POINTS, 5)
    for form in symmetries(cells, coordinates, points, fit.loss):
        for formula in formulas_of(form.curve, _FORMULAS_A_CURVE, deadline):
            yield form.amplitude * formula.xreplace({X: form.variable})
        if is_alone and job.climber:
            # The search can name what no relation does.
            job.climber.namer.add(Fit((_with_tn(form, space), *fit.trees[1:]), form.curve.error))
    for turn in range(len(coordinates) * (not space.ball and not space.levels)):
        order = np.roll(np.arange(len(coordinates)), -turn)
        turned = [coordinates[k] for k in order]
        found = separated(partial(_reordered, cells, order), box[order], turned, fit.loss, deadline)
        if found is not None:
            yield found
            return


def _reordered(cells: Cells, order: np.ndarray, points: np.ndarray) -> np.ndarray:
    return cells(points[:, np.argsort(order)])


def _with_tn(form: Reduced, space: Space) -> Node:
    layer = Network.on_box([form.curve.low], [form.curve.high], _NEURONS, tuned_gamma(_NEURONS))
    profile = Learned(layer.fitted_to(form.curve.function), (from_sympy(form.variable, space),))
    return affine([(1.0, times(from_sympy(form.amplitude, space), profile))])
