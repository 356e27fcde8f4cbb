"""Is a formula smooth everywhere inside the domain? Samples and substitution both miss a pole."""

from collections.abc import Iterator, Mapping

import numpy as np
import sympy as sp

from symfex.exact.intervals import Bounds, Enclosure, Outcome, locate, times
from symfex.expression.tn_function import TNFunction
from symfex.problem.calculus import REDUCTIONS, peel
from symfex.problem.numeric import as_float
from symfex.problem.space import Space

_ENTIRE = (
    *(sp.exp, sp.sin, sp.cos, sp.sinh, sp.cosh, sp.tanh, sp.sech, sp.atan, sp.asinh),
    *(sp.erf, sp.erfc, sp.erfi, sp.airyai, sp.airybi, sp.airyaiprime, sp.airybiprime, sp.Si),
    TNFunction,
)
# For each function, an expression of its argument that vanishes wherever it is not smooth.
_TROUBLE = {
    **dict.fromkeys(
        (sp.log, sp.Abs, sp.sign, sp.Heaviside, sp.coth, sp.csch, sp.acot), lambda a: a
    ),
    **dict.fromkeys((sp.tan, sp.sec), sp.cos),
    **dict.fromkeys((sp.cot, sp.csc), sp.sin),
    **dict.fromkeys((sp.asin, sp.acos, sp.atanh, sp.acosh), lambda a: 1 - a**2),
    **dict.fromkeys((sp.floor, sp.ceiling), lambda a: sp.sin(sp.pi * a)),
}
# The domain is open: a root or a logarithm may start on its edge.
_INSET = 1e-13


def hazards(expr: sp.Basic) -> Iterator[sp.Expr]:
    """Expressions that must not vanish. A function that is not known to be safe gives 0."""
    for node in {n for n in sp.preorder_traversal(expr) if n.args and not n.is_number}:
        if isinstance(node, sp.Pow):
            if not (node.exp.is_Integer and node.exp >= 0):
                yield node.base
        elif isinstance(node, sp.core.relational.Relational):
            yield node.lhs - node.rhs
        elif isinstance(node, sp.Min | sp.Max):
            yield from (a - b for k, a in enumerate(node.args) for b in node.args[:k])
        elif isinstance(node, sp.functions.special.bessel.BesselBase):
            if not (isinstance(node, sp.besselj | sp.besseli) and node.order.is_Integer):
                yield node.argument
        elif node.func in _TROUBLE:
            yield _TROUBLE[node.func](node.args[0])
        elif isinstance(node, sp.Function) and not isinstance(node, (*_ENTIRE, sp.Piecewise)):
            yield sp.S.Zero


def entry_bounds(space: Space, variable: sp.Expr) -> tuple[float, float]:
    """For a symbol, x[3] or x[i]."""
    argument = variable.base if isinstance(variable, sp.Indexed) else variable
    if argument in space.bounds:
        low, high = map(as_float, space.bounds[argument])
        return (-np.inf if np.isnan(low) else low), (np.inf if np.isnan(high) else high)
    assert space.ball is not None
    is_explicit = not isinstance(variable, sp.Indexed) or variable.indices[0].is_Integer
    centers = [
        as_float(c) for c in ([space.center(variable)] if is_explicit else space.ball.center)
    ]
    radius = np.nan_to_num(as_float(space.ball.radius), nan=np.inf)
    return min(centers) - radius, max(centers) + radius


def bounds_for(
    exprs: list[sp.Expr], space: Space, parameters: Bounds
) -> dict[sp.Basic, tuple[float, float]]:
    """An interval for each coordinate, and for each Sum or Product as a variable of its own."""
    bounds = dict(parameters)
    for expr in exprs:
        for variable in sorted(expr.atoms(sp.Symbol, sp.Indexed), key=str):
            if (variable.base if isinstance(variable, sp.Indexed) else variable) in space.arguments:
                low, high = entry_bounds(space, variable)
                inset = _INSET * (high - low) if np.isfinite(high - low) else 0.0
                bounds[variable] = (low + inset, high - inset)
    for expr in exprs:
        for reduction in sorted(expr.atoms(*REDUCTIONS), key=sp.count_ops):
            bounds[reduction] = _reduction_bounds(reduction, space, bounds)
    return bounds


def _reduction_bounds(reduction: sp.Expr, space: Space, bounds: Bounds) -> tuple[float, float]:
    body, index, first, last = peel(reduction)
    intervals: dict[sp.Basic, tuple] = {**bounds, index: (as_float(first), as_float(last))}
    entries = body.atoms(sp.Indexed)
    if len(entries) == 1 and np.isfinite(bounds[entry := entries.pop()]).all():
        grid = np.linspace(*bounds[entry], 2001)
        intervals[entry] = (grid[:-1], grid[1:])
    enclose = Enclosure(intervals)
    low, high = float(np.min(enclose(body)[0])), float(np.max(enclose(body)[1]))
    count = enclose(last - first + 1)
    if isinstance(reduction, sp.Product):
        top = max(np.float64(max(-low, high)) ** n for n in count)
        return (float(min(np.float64(low) ** n for n in count)) if low >= 0 else -top), float(top)
    low, high = map(float, times((low, high), count))
    if space.ball and space.ball.center == (0,) and isinstance(body.as_base_exp()[0], sp.Indexed):
        degree, radius = body.as_base_exp()[1], as_float(space.ball.radius)
        if degree.is_Integer and degree > 0 and np.isfinite(radius):
            top = radius ** int(degree) * (float(count[1]) ** 0.5 if degree == 1 else 1)
            low, high = max(low, -top), min(high, top * (1 - _INSET))
    return low, high


def singularity(exprs: list[sp.Expr], space: Space, parameters: Mapping | None = None) -> Outcome:
    """`is_impossible` certifies smoothness. `parameters` bounds any symbols left general."""
    inside = list(space.levels)
    if space.ball and not space.vectors:
        inside.append(space.ball.radius**2 - space.squared_distance())
    result = Outcome(True)
    for hazard in sorted({h for expr in exprs for h in hazards(expr)}, key=sp.default_sort_key):
        if hazard == 0:
            result = Outcome(False)
        elif not any(
            sp.cancel(hazard / level).is_number for level in inside if level.is_polynomial()
        ):
            bounds = bounds_for([hazard, *inside], space, parameters or {})
            # Entries that occur only inside sums are no variables of the search.
            outer = hazard.xreplace(dict.fromkeys(hazard.atoms(*REDUCTIONS), sp.Dummy()))
            bounds = {
                v: b
                for v, b in bounds.items()
                if not isinstance(v, sp.Indexed) or outer.has(v) or any(e.has(v) for e in inside)
            }
            outcome = locate(bounds, [hazard], inside)
            if outcome.witness is not None:
                return outcome
            result = result if outcome.is_impossible else outcome
    return result
