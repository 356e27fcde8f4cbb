"""Is a claim true exactly? Only identities are used, so "yes" is certain and "no" is not."""

import random
from dataclasses import replace

import sympy as sp
from sympy.core.function import AppliedUndef

from symfex.problem.calculus import REDUCTIONS, Fitted, is_uniform, written_out
from symfex.problem.space import Space
from symfex.proof.balls import sharp_value
from symfex.proof.branches import Branch
from symfex.proof.claims import Claim
from symfex.proof.functions import Angle, complex_margins, parts
from symfex.proof.locus import Doubt, Locus
from symfex.proof.normal_form import reduces_to_zero
from symfex.proof.signs import is_zero, on_each_piece, sign_on
from symfex.proof.sums import INDEX, SumSymbols

INEXACT = (sp.Float, AppliedUndef, Fitted, sp.nan, sp.zoo, sp.oo, -sp.oo)
_MOST_WRITTEN_OUT = 6
_LOGARITHMIC = (sp.asinh, sp.acosh, sp.atanh)


def vanishes(claim: Claim, is_thorough: bool) -> bool:
    """If it `is_thorough`, it calls SymPy's `simplify` last, which may take very long."""
    # The zero test takes every root and logarithm to be real.
    margins = [margin for node in parts(claim.expr) for margin in complex_margins(node)]
    is_real = all(claim.locus.frame.enclose(margin).low >= 0 for margin in margins)
    if is_real and _is_identity(claim, is_thorough):
        return True
    try:
        if claim.otherwise:
            return all(vanishes(part, is_thorough) for part in claim.otherwise())
        return all(
            (expr != claim.expr or not is_real)
            and _is_identity(replace(claim, expr=expr, locus=piece), is_thorough)
            for piece, expr in on_each_piece(lambda part: _plain(claim.expr, part), claim.locus)
        )
    except Doubt:
        return False


def _plain(expr: sp.Expr, locus: Locus) -> sp.Expr:
    """One branch, with one spelling for each angle and each root."""

    def sign(part: sp.Expr) -> int:
        return sign_on(part, locus)

    def angle(top: sp.Expr, bottom: sp.Expr) -> sp.Expr:
        if is_zero(bottom, locus) or is_zero(top, locus):
            return sign(top) * sp.pi / 2
        ratio, inverse = sp.cancel(top / bottom), sp.cancel(bottom / top)
        key = [
            (sp.count_ops(z), sp.default_sort_key(z.as_coeff_Mul()[1]), abs(z.as_coeff_Mul()[0]))
            for z in (ratio, inverse)
        ]
        return sp.atan(ratio) if key[0] <= key[1] else sign(top) * sp.pi / 2 - sp.atan(inverse)

    branch = Branch(locus.frame, sign, is_strict=False)
    expr = branch(expr).replace(sp.atan, lambda ratio: Angle(ratio, 1)).replace(Angle, angle)
    expr = expr.replace(lambda e: isinstance(e, _LOGARITHMIC), lambda e: e.rewrite(sp.log))
    return expr.replace(lambda e: e.is_Pow and not e.exp.is_Integer, branch.root)


def _is_identity(claim: Claim, is_thorough: bool) -> bool:
    if claim.expr == 0:
        return True
    if claim.expr.has(*INEXACT) or _is_seen_nonzero(claim):
        return False
    expr, symbols = without_sums(claim)
    if expr == 0 or reduces_to_zero(expr):
        return True
    if expr.has(sp.atan, sp.asin) and reduces_to_zero(sp.expand_trig(expr)):
        return True
    summand = symbols.one_summand(expr)
    if summand is not None and reduces_to_zero(summand):
        return True
    sizes = [vector.shape[0] for vector in claim.locus.frame.space.vectors]
    if claim.expr.has(*REDUCTIONS) and all(size.is_Integer for size in sizes):
        is_short = is_thorough and max(sizes, default=0) <= _MOST_WRITTEN_OUT
        if not claim.is_on_sphere and (is_short or not is_uniform(claim.expr)):
            return _is_identity(replace(claim, expr=written_out(claim.expr)), is_thorough)
    return is_thorough and not claim.otherwise and sp.simplify(expr) == 0


def _is_seen_nonzero(claim: Claim) -> bool:
    """At a point, in ball arithmetic. That saves time, and guards against a fault in SymPy."""
    points = [] if claim.is_on_sphere else claim.locus.points(2, random.Random(1), claim.expr)
    return any(sharp_value(claim.expr, point, 1e-50).sign for point in points)


def without_sums(claim: Claim, split_waves: bool = True) -> tuple[sp.Expr, SumSymbols]:
    space, known = claim.locus.frame.space, {}
    for total, value in claim.moves.items():
        if isinstance(total, sp.Sum):
            vector = total.function.base.base
            square = _with_real_coordinates(vector[INDEX] ** 2, space)
            known[square, sp.S.Zero, vector.shape[0] - 1] = value
    symbols = SumSymbols(known, split_waves)
    return symbols(_with_real_coordinates(claim.expr, space)), symbols


def _with_real_coordinates(expr: sp.Expr, space: Space) -> sp.Expr:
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
