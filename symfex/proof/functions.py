"""Where an expression is smooth and real, from the table in `problem/functions.py`."""

from collections.abc import Iterator
from math import inf

import sympy as sp

from symfex.problem.functions import Known, entry_of, operands

COMPLEX_OUTSIDE = (sp.log, sp.asin, sp.acos, sp.acosh, sp.atanh)


class Angle(sp.Function):
    """atan2(a, b) where b >= 0, which keeps it clear of the branch cut."""

    nargs = 2

    def fdiff(self, argindex: int = 1) -> sp.Expr:
        a, b = self.args
        return (b if argindex == 1 else -a) / (a**2 + b**2)


def known(call: sp.Basic) -> Known | None:
    entry = entry_of(call)
    return entry if entry and all(constant.is_number for constant in operands(call)[:-1]) else None


def own_hazards(node: sp.Basic) -> list[sp.Expr]:
    """Expressions that are nonzero wherever this node is smooth in its arguments.

    Except under a whole power, they are also positive wherever it is known to be real.
    """
    if isinstance(node, sp.Pow):
        return [] if node.exp.is_Integer and node.exp >= 0 else [node.base]
    if isinstance(node, Angle):
        return [node.args[0] ** 2 + node.args[1] ** 2]
    return margins(node, node.args[-1]) if node.args else []


def complex_margins(node: sp.Basic) -> list[sp.Expr]:
    """The node is not real where one of these is negative."""
    is_root = node.is_Pow and not node.exp.is_integer
    return own_hazards(node) if is_root or node.func in COMPLEX_OUTSIDE else []


def margins(call: sp.Basic, argument: sp.Expr) -> list[sp.Expr]:
    """How far an argument is from each end of the interval where the function is smooth."""
    if (function := known(call)) is None:
        return []
    low, high = function.smooth_on
    ends = [(low, 1), (high, -1)]
    return [side * (argument - sp.Rational(end)) for end, side in ends if abs(end) < inf]


def parts(expr: sp.Basic) -> Iterator[sp.Basic]:
    """Each distinct subexpression once, in a fixed order."""
    seen, waiting = set(), [expr]
    while waiting:
        if (node := waiting.pop()) not in seen:
            seen.add(node)
            yield node
            waiting += () if isinstance(node, sp.Indexed | sp.IndexedBase) else node.args


def hazards(expr: sp.Basic) -> list[sp.Expr]:
    found = (hazard for node in parts(expr) for hazard in own_hazards(node))
    return [hazard for hazard in dict.fromkeys(found) if hazard.free_symbols]


def is_analytic(expr: sp.Basic) -> bool:
    """Apart from its hazards."""
    calls = (node for node in parts(expr) if isinstance(node, sp.Function | sp.Min | sp.Max))
    return all(known(call) or not call.free_symbols or hasattr(call, "_imp_") for call in calls)


def is_in_a_call(expr: sp.Expr, *unknowns: sp.Expr) -> bool:
    """Then it is not linear in them, although a Piecewise may have a constant derivative."""
    return any(call.has(*unknowns) for call in expr.atoms(sp.Function))
