"""Whether a formula is defined and analytic between its steps, for every index."""

import sympy as sp

from symfex.problem.roots import Root
from symfex.proof.locus import Doubt
from symfex.proof.series.counting import root_range
from symfex.proof.series.ends import is_bounded_at
from symfex.proof.series.linear import Linear
from symfex.proof.series.scope import Scope, hazards_in
from symfex.proof.series.zero import S, spellings_at_roots


def require_defined(expr: sp.Expr, linear: Linear) -> None:
    scope = linear.scope
    if expr.has(sp.nan, sp.zoo, sp.oo, -sp.oo, sp.Float):
        raise Doubt("a term is undefined or inexact")
    for root in expr.atoms(Root):
        if not scope.knows(root):
            if not root.is_number:
                raise Doubt(f"it is not known that {root} exists".replace("_n", "n"))
            # SymPy decides signs by the float value, so that must be the same root.
            if not abs(float(root_range(root).middle) - float(root)) < 1e-9 * float(root):
                raise Doubt(f"{root} lies too close to another root")
    for hazard, must_be_positive in dict.fromkeys(hazards_in(expr)):
        if must_be_positive:
            is_sound = scope.sign(hazard) > 0
        else:
            is_sound = scope.is_nonzero(hazard) or all(
                own != hazard and scope.is_nonzero(own) for own in spellings_at_roots(hazard, scope)
            )
        if not is_sound:
            kind = "positive" if must_be_positive else "nonzero"
            raise Doubt(f"{hazard} is not known to be {kind}".replace("_n", "n"))
    for whole in expr.atoms(sp.Integral):
        require_defined(sp.Tuple(*whole.limits[0][1:]), linear)
        _require_proper(whole, linear)
    # Limits are taken in one coordinate at a time, which would miss a pole in a corner.
    for part in expr.atoms(sp.Function, sp.Pow):
        is_whole_power = part.is_Pow and part.exp.is_Integer and part.exp > 0
        is_joint = sum(map(part.has, scope.space.arguments)) > 1 and not is_whole_power
        if is_joint and not _is_analytic_to_the_boundary(part, scope):
            raise Doubt(f"{part} may be singular on the boundary".replace("_n", "n"))


def _is_analytic_to_the_boundary(expr: sp.Expr, scope: Scope) -> bool:
    hazards = (own for own, _ in hazards_in(expr) if own.has(*scope.space.arguments))
    return all(scope.sign(own, is_closed=True) for own in hazards)


def _require_proper(whole: sp.Integral, linear: Linear) -> None:
    """Its integrand is analytic and bounded over the range of a coordinate that holds its own."""
    scope, ((_, start, end),) = linear.scope, whole.limits
    for x in scope.space.arguments:
        low, high = scope.space.ends(x)
        gaps = [own for own in (start - low, end - start, high - end) if own is not sp.oo]
        integrand = whole.function.xreplace({x: start}).xreplace({S: x})
        is_inside = all(gap == 0 or scope.sign(gap) > 0 for gap in gaps)
        if is_inside and not any(own.has(x) for own, _ in hazards_in(whole.function)):
            is_analytic = all(
                scope.sign(own) > 0 if must_be_positive else scope.is_nonzero(own)
                for own, must_be_positive in hazards_in(integrand)
            )
            # Only then is its limit on a face the integral of the limits.
            is_fixed = not whole.function.has(*scope.space.arguments)
            is_analytic &= is_fixed or _is_analytic_to_the_boundary(integrand, scope)
            ends = (own for own in (low, high) if own in (start, end))
            if is_analytic and all(is_bounded_at(integrand, x, own, scope) for own in ends):
                return
    raise Doubt("an integral may be improper")
