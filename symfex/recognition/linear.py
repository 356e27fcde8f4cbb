"""A linear problem is linear in the coefficients of any terms: solve for many at once."""

from itertools import combinations_with_replacement
from math import comb, prod

import numpy as np
import sympy as sp

from symfex.expression.nodes import Node, Trees, affine
from symfex.fitting.forest import jet_of
from symfex.fitting.model import Model
from symfex.fitting.objective import Objective
from symfex.recognition.sparse import sparsest

_TOLERANCE, _MOST_SOUGHT, _MOST_DEGREE = 1e-11, 8, 10


def combination(objective: Objective, terms: list[Node], unknowns: int) -> Trees | None:
    """The fewest of the terms that solve the problem. Each unknown may use any of them."""
    with np.errstate(all="ignore"):
        terms = [term for term in terms if np.isfinite(jet_of(term, objective.sites)).all()]
    trees = tuple(affine([(0.0, term) for term in terms], 0.0) for _ in range(unknowns))
    model, count = Model(objective, [trees]), len(terms) + 1
    with np.errstate(all="ignore"):
        side = -model.residuals(model.start)[0]
        found = sparsest(model.jacobian()[0, : unknowns * count].T, side, _TOLERANCE, _MOST_SOUGHT)
    if found is None:
        return None
    values = dict(zip(found[0], found[1].tolist(), strict=True))
    return tuple(
        affine(
            [(values[k], t) for k, t in enumerate(terms, first) if k in values],
            values.get(first + len(terms), 0),
        )
        for first in range(0, unknowns * count, count)
    )


def monomials(coordinates: list[sp.Expr], most: int) -> list[sp.Expr]:
    """All up to the highest degree that gives no more than `most`."""
    size = len(coordinates)
    degrees = (d for d in range(_MOST_DEGREE + 1) if d == 0 or comb(d + size, d) <= most)
    choices = (combinations_with_replacement(coordinates, degree) for degree in degrees)
    return [sp.sympify(prod(factors)) for own in choices for factors in own]
