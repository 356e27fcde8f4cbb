"""A proved bound on the error of a formula, from the maximum principle.

Let w > 0 be such that the operator of the equation and of each condition turns it into something
positive. If the residuals of a C1 function are at most K times those, its error is at most K w.
A formula on cells is not C1, but it is within a small correction of a function that is.
"""

from collections.abc import Sequence
from dataclasses import replace
from itertools import product

import numpy as np
import sympy as sp

from symfex.deadline import Deadline
from symfex.errors import SymfexError
from symfex.problem.calculus import written_out
from symfex.problem.numeric import Array
from symfex.problem.problem import Problem
from symfex.proof.balls import precision
from symfex.proof.barriers import barrier_of
from symfex.proof.cells import Cells, as_plain
from symfex.proof.functions import parts
from symfex.proof.locus import Doubt
from symfex.proof.mending import Correction
from symfex.proof.patches import Patches
from symfex.proof.principle import orders_of, rows_of

# The last steps only add, multiply and divide positive floats. This covers their rounding.
_ROUNDING = 1 + 1e-6


def error_bound(problem: Problem, formulas: Sequence[sp.Expr], seconds: float) -> float | None:
    """At least the largest absolute error. None if that cannot be shown in time."""
    if problem.has_integrals or problem.is_complex:
        return None
    try:
        with precision(), np.errstate(all="ignore"):
            bound = _bound(problem, formulas[0], Deadline(seconds))
    except (Doubt, SymfexError):
        return None
    return bound if np.isfinite(bound) else None


def _bound(problem: Problem, formula: sp.Expr, deadline: Deadline) -> float:
    rows = rows_of(problem, deadline)
    formula = written_out(formula.xreplace({f: sp.Rational(f) for f in formula.atoms(sp.Float)}))
    plain, box = as_plain(formula, problem.space), rows[0].place
    calls = [part for part in parts(formula) if hasattr(part, "_imp_")]
    if len(calls) != (plain is not None):
        raise Doubt("the formula has float values only")
    patches = _tiles(plain.cells, box) if plain else box
    barrier = barrier_of(rows)
    # This shows that the formula is smooth on each patch.
    patches.largest(formula)
    orders = orders_of(rows[0])
    zero = (0,) * len(orders)
    mended = dict.fromkeys({zero, *(k for row in rows for k in row.coefficients)}, np.zeros(1))
    if plain and len(patches) > 1:
        correction, factor = Correction(plain.cells, patches, orders), box.largest(plain.factor)
        mended = {k: factor * correction.bound(k) for k in mended}
    multiple: Array = np.zeros(1)
    for row, margin in zip(rows, barrier.margins, strict=True):
        place = patches.within(row.place.lows[0], row.place.highs[0])
        added = sum(row.place.largest(c) * mended[k] for k, c in row.coefficients.items())
        multiple = np.maximum(multiple, (place.largest(row(formula) + row.rest) + added) / margin)
    return _ROUNDING * float(np.min(multiple * barrier.height + mended[zero]))


def _tiles(cells: Cells, box: Patches) -> Patches:
    """The cells, cut or stretched to the box. Each point of it must be in exactly one."""
    lows = np.where(cells.lows == cells.lows.min(0), -np.inf, cells.lows).clip(box.lows)
    highs = np.where(cells.highs == cells.highs.max(0), np.inf, cells.highs).clip(None, box.highs)
    tiles = replace(box, lows=lows, highs=highs, owners=np.arange(len(lows)))
    tiles = tiles[np.all(lows < highs, axis=1)]
    # Boxes tile a box exactly if their corners, with alternating signs, add up to its corners.
    corners, signs = [], []
    for boxes, sign in ((tiles, 1), (box, -1)):
        for is_high in product((False, True), repeat=lows.shape[1]):
            corners.append(np.where(is_high, boxes.highs, boxes.lows) + 0.0)
            signs += [sign * (-1) ** sum(is_high)] * len(boxes)
    which = np.unique(np.concatenate(corners), axis=0, return_inverse=True)[1]
    if np.bincount(which.ravel(), signs).any() or not np.all(cells.lows < cells.highs):
        raise Doubt("the cells do not tile the domain")
    return tiles
