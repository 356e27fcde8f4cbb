"""Put formulas in place of the unknowns."""

from collections.abc import Sequence

import sympy as sp

from symfex.problem.calculus import REDUCTIONS, Field, NeedsExplicitIndex, derivative, write_out
from symfex.problem.space import Space


def substituted(residual: sp.Basic, exprs: Sequence[sp.Expr], space: Space) -> sp.Basic:
    """`exprs` has one formula for each unknown, then the eigenvalue if there is one."""
    if isinstance(residual, Field):
        variables = [space.variable(*step) for step in residual.derivatives]
        return _at(derivative(exprs[residual.unknown], variables), residual.place, space)
    if not residual.has(Field):
        return residual
    if isinstance(residual, REDUCTIONS):
        try:
            return residual.func(substituted(residual.function, exprs, space), *residual.limits)
        except NeedsExplicitIndex:
            return substituted(write_out(residual), exprs, space)
    return residual.func(*(substituted(arg, exprs, space) for arg in residual.args))


def _at(expr: sp.Expr, place: sp.Tuple, space: Space) -> sp.Expr:
    moved = {a: value for a, value in zip(space.arguments, place, strict=True) if value != a}
    entries = {e: moved[e.base] for e in expr.atoms(sp.Indexed) if e.base in moved}
    return expr.xreplace({**moved, **entries})
