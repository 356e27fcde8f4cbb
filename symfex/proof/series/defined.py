"""Whether a formula is defined and analytic between its steps, for every index."""

import sympy as sp

from symfex.problem.roots import Root
from symfex.proof.locus import Doubt
from symfex.proof.series.counting import root_range
from symfex.proof.series.ends import is_bounded_at
from symfex.proof.series.linear import Linear
from symfex.proof.series.scope import hazards_in
from symfex.proof.series.zero import S, spellings_at_roots


def require_defined(expr: sp.Expr, linear: Linear) -> None:
    scope = linear.scope
    if expr.has(sp.nan, sp.zoo, sp.oo, -sp.oo, sp.Float):
        raise Doubt("a term is undefined or inexact")
    for root in expr.atoms(Root):
        if root.gap not in scope.roots:
            if not root.is_number:
                raise Doubt(f"it is not known that {root} exists")
            root_range(root)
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
        _require_proper(whole, linear)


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
            ends = (own for own in (low, high) if own in (start, end))
            if is_analytic and all(is_bounded_at(integrand, x, own, scope) for own in ends):
                return
    raise Doubt("an integral may be improper")
