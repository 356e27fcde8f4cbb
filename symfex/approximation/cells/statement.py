"""A problem as cells see it."""

from functools import cached_property

import numpy as np
import sympy as sp

from symfex.approximation.cells.pieces import Pieces
from symfex.approximation.cells.rules import rule_of
from symfex.errors import NotSupportedError
from symfex.problem.constraints import Kind
from symfex.problem.posed import Posed
from symfex.problem.sampling import flat_bounds


class Statement:
    """An eigenvalue is the unknown after the `functions`."""

    def __init__(self, problem: Posed) -> None:
        space, constraints, functions = problem.space, problem.constraints, len(problem.unknowns)
        if any(constraint.typed.has(sp.Integral) for constraint in constraints):
            raise NotSupportedError("Cells take no integral term.")
        self.space, self.size, self.mode = space, space.size, int(problem.mode)
        self.functions, self.has_eigenvalue = functions, problem.eigenvalue is not None
        self.low, self.high = flat_bounds(space)
        self.time = None if space.time is None else space.flat(space.time)
        self.pieces = Pieces(problem)
        rules = [rule_of(self.pieces.for_the_rest(c), space) for c in constraints]
        kinds = [constraint.kind for constraint in constraints]
        self.equations = [r for r, kind in zip(rules, kinds, strict=True) if kind is Kind.EQUATION]
        self.conditions = [rule for rule in rules if rule not in self.equations]
        joining = [rule for own in self.pieces.joints.values() for rule in own]
        self.is_linear = all(rule.is_linear for rule in (*rules, *joining))
        # (unknowns, coordinates): the highest derivative that the equations take.
        self.orders = np.zeros((functions, self.size), int)
        for term in (t for rule in self.equations for t in rule.terms if t.unknown < functions):
            self.orders[term.unknown] = np.maximum(self.orders[term.unknown], term.orders)

    @cached_property
    def start(self) -> tuple[int, float] | None:
        """For an initial or terminal value problem, the coordinate to march in and its start."""
        axis = 0 if self.size == 1 else self.time
        if axis is None or self.has_eigenvalue:
            return None
        places = [fixed for rule in self.conditions for fixed in rule.fixed]
        starts = {fixed[axis] for fixed in places if axis in fixed}
        # With too few conditions, a singular far end takes the place of the others.
        is_open = self.size == 1 and (not all(places) or len(self.conditions) < self.orders.sum())
        if len(starts) != 1 or is_open or not starts < {self.low[axis], self.high[axis]}:
            return None
        return axis, starts.pop()
