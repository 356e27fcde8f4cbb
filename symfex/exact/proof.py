"""Proof by substitution. It shares no derivative code with the fit."""

from collections.abc import Iterator, Mapping, Sequence

import sympy as sp
from sympy.core.function import AppliedUndef

from symfex.errors import NotSupportedError
from symfex.exact.normal_form import reduces_to_zero
from symfex.exact.regularity import singularity
from symfex.exact.substitution import substituted
from symfex.exact.sums import INDEX, SumSymbols
from symfex.exact.surfaces import Claim, boundary_claims
from symfex.expression.tn_function import TNFunction
from symfex.problem.calculus import REDUCTIONS, is_uniform, written_out
from symfex.problem.constraints import Constraint, Kind
from symfex.problem.space import Space

_UNPROVABLE = (sp.Float, AppliedUndef, TNFunction, sp.nan, sp.zoo, sp.oo, -sp.oo)
_MAX_WRITTEN_OUT = 6


def prove(
    constraints: Sequence[Constraint],
    exprs: Sequence[sp.Expr],
    space: Space,
    parameters: Mapping | None = None,
) -> bool:
    """True only if the formulas are smooth in the domain and every residual is exactly zero.

    This can run for very long: call it under a time limit.
    """
    if (
        not is_provable(constraints, exprs)
        or not singularity(list(exprs), space, parameters).is_impossible
    ):
        return False
    try:
        return all(_holds(constraint, exprs, space) for constraint in constraints)
    except NotSupportedError:
        return False


def is_provable(constraints: Sequence[Constraint], exprs: Sequence[sp.Expr] = ()) -> bool:
    return not any(expr.has(*_UNPROVABLE) for expr in (*exprs, *(c.residual for c in constraints)))


def claims(constraint: Constraint, exprs: Sequence[sp.Expr], space: Space) -> Iterator[Claim]:
    if constraint.kind is Kind.BOUNDARY:
        yield from boundary_claims(constraint, exprs, space)
    else:
        yield Claim(substituted(constraint.residual, exprs, space))


def _holds(constraint: Constraint, exprs: Sequence[sp.Expr], space: Space) -> bool:
    # Boundary data are often the solution's own formula; then no piece needs a look of its own.
    if constraint.kind is Kind.BOUNDARY and not constraint.residual.has(*space.normals.values()):
        everywhere = Claim(substituted(constraint.residual, exprs, space))
        if vanishes(everywhere, space, thorough=False):
            return True
    found = list(claims(constraint, exprs, space))
    return bool(found) and all(vanishes(claim, space) for claim in found)


def with_real_coordinates(expr: sp.Expr, space: Space) -> sp.Expr:
    """Tell SymPy what the domain says of each coordinate's sign."""
    swaps = {}
    for argument in space.arguments:
        is_positive = argument in space.bounds and space.bounds[argument][0].is_nonnegative
        facts = {"positive": True} if is_positive else {"real": True}
        if isinstance(argument, sp.IndexedBase):
            swaps[argument] = sp.IndexedBase(f"·{argument}", shape=argument.shape, **facts)
        else:
            swaps[argument] = sp.Symbol(f"·{argument}", **facts)
    return expr.xreplace(swaps)


def without_sums(
    claim: Claim, space: Space, split_waves: bool = True
) -> tuple[sp.Expr, SumSymbols]:
    known = {
        (with_real_coordinates(vector[INDEX] ** 2, space), sp.S.Zero, vector.shape[0] - 1): value
        for vector, value in claim.squares.items()
    }
    symbols = SumSymbols(known, split_waves)
    return symbols(with_real_coordinates(claim.residual, space)), symbols


def vanishes(claim: Claim, space: Space, thorough: bool = True) -> bool:
    if claim.residual.has(*_UNPROVABLE):
        return False
    expr, symbols = without_sums(claim, space)
    if expr == 0 or reduces_to_zero(expr):
        return True
    if thorough and expr.has(sp.atan, sp.asin) and reduces_to_zero(sp.expand_trig(expr)):
        return True
    summand = symbols.one_summand(expr)
    if summand is not None and reduces_to_zero(summand):
        return True
    sizes = [vector.shape[0] for vector in space.vectors]
    if claim.residual.has(*REDUCTIONS) and all(size.is_Integer for size in sizes):
        is_short = thorough and max(sizes, default=0) <= _MAX_WRITTEN_OUT
        if is_short or not is_uniform(claim.residual):
            return vanishes(Claim(written_out(claim.residual)), space, thorough)
    return thorough and sp.simplify(expr) == 0
