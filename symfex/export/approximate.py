"""What is said of a result that holds a learned TN: what that is, and the best short formula."""

import math
from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
import sympy as sp

from symfex.export.text import cells_note
from symfex.expression.nodes import has_network
from symfex.expression.tn_function import TNFunction
from symfex.problem.numeric import relative_error
from symfex.problem.sampling import uniform_points
from symfex.problem.typesetting.text import plain, with_digits
from symfex.problem.windows import window
from symfex.result.data import Result
from symfex.transnet.network import Network

_POINTS, _LARGEST, _WORTHLESS = 300, 30, 0.3
# A formula must divide its error by e to earn this many more numbers and operators.
_SIZE_FOR_A_GAIN = 3.0


@dataclass(frozen=True)
class ShortFormula:
    """One expression for each unknown. The relative L2 `error` includes the result's own."""

    exprs: list[sp.Expr]
    error: float


def learned_calls(result: Result) -> list[TNFunction]:
    """Those that imitate no function."""
    calls = sp.Tuple(*result.exprs.values()).atoms(TNFunction)
    return [call for call in calls if call.target is None and call.label in ("learned", "cells")]


def network_notes(result: Result, spell: Callable[[sp.Expr], str] = plain) -> dict[str, str]:
    """What each kind of learned TN is, by its label."""
    notes = {"cells": note} if (note := cells_note(result, spell)) else {}
    own = (call.network for call in learned_calls(result))
    if networks := {network.id: network for network in own if isinstance(network, Network)}:
        neurons = sum(len(network.biases) for network in networks.values())
        count = "a TransNet" if len(networks) == 1 else f"one of {len(networks)} TransNets"
        notes["learned"] = f"{count} fitted to this problem, with {neurons:,} tanh neurons" + (
            " in all" * (len(networks) > 1)
        )
    return notes


def short_formula(result: Result) -> ShortFormula | None:
    """The runner-up that gives most for its size, with the digits that its error deserves."""
    if not learned_calls(result):
        return None
    own, count = result.with_numbers({}, may_choose=True), len(result.exprs)
    space = window(own.problem).space
    points = uniform_points(space, space.affordable(_POINTS), 0)
    wanted = [space.evaluate(expr, points, own.is_complex) for expr in own.exprs.values()]
    is_known = np.isfinite(wanted).all(0)

    def measured(exprs: list[sp.Expr]) -> ShortFormula:
        found = (space.evaluate(expr, points[is_known], own.is_complex) for expr in exprs)
        errors = [
            relative_error(values, target[is_known], own.eigenvalue is not None)
            for values, target in zip(found, wanted, strict=True)
        ]
        return ShortFormula(exprs, float(np.max(errors)) + (result.error_estimate or 0.0))

    trees = (c.tree for c in result.candidates if c.size <= _LARGEST * count)
    rivals = [(t.size, measured(t.exprs())) for t in trees if not has_network(t.roots)]
    rivals = [(size, rival) for size, rival in rivals if 0 < rival.error < _WORTHLESS]
    if not rivals:
        return None
    best = min(rivals, key=lambda p: math.log(p[1].error) + p[0] / count / _SIZE_FOR_A_GAIN)[1]
    shorter = (measured([with_digits(e, digits) for e in best.exprs]) for digits in range(3, 17))
    return next((rival for rival in shorter if rival.error < 1.2 * best.error), best)
