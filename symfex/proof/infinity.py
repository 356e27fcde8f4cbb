"""Limits at infinity, for every point and value. The coordinate is 1/DISTANCE, or minus that."""

import sympy as sp
from sympy.functions.elementary.hyperbolic import HyperbolicFunction

from symfex.proof.expansions import Diverges, expansion, leading_sign
from symfex.proof.locus import DISTANCE, Doubt, Locus
from symfex.proof.normal_form import as_exponentials


def limit_at_infinity(expr: sp.Expr, locus: Locus) -> sp.Expr:
    """Each coefficient that decides it must stay clear of zero: exp(-t*x**2) has no one limit."""
    expr = sp.Add(*(term for term in sp.Add.make_args(expr) if not _is_a_tail(term, locus)))
    series = expansion(_with_decaying_exponentials(expr, locus), locus, sp.S.Zero, True)
    if series.terms and series.order < min(0, series.error):
        raise Diverges("a limit is infinite")
    if series.error <= 0:
        raise Doubt("the checker cannot take a limit at infinity")
    return series.terms.get(sp.S.Zero, sp.S.Zero)


def _is_a_tail(term: sp.Expr, locus: Locus) -> bool:
    """Whether it tends to 0 because 0 < erfc(z) < exp(-z**2) for z > 0."""
    factors = sp.Mul.make_args(term)
    tails = [factor for factor in factors if isinstance(factor, sp.erfc)]
    growths = [factor for factor in factors if isinstance(factor, sp.exp)]
    if len(tails) != 1 or not growths:
        return False
    exponent = sp.expand(sum(growth.args[0] for growth in growths) - tails[0].args[0] ** 2)
    rest = (factor for factor in factors if factor not in (*tails, *growths))
    bound = sp.Mul(sp.exp(exponent), *rest)
    try:
        return all(expansion(own, locus, sp.S.Zero, True).order > 0 for own in (tails[0], bound))
    except Doubt:
        return False


def _with_decaying_exponentials(expr: sp.Expr, locus: Locus) -> sp.Expr:
    """Series know no growing one. So 1/(1 + exp(x)) becomes exp(-x)/(exp(-x) + 1)."""
    expr = expr.replace(
        lambda part: isinstance(part, HyperbolicFunction) and part.has(DISTANCE), as_exponentials
    )
    letters: dict[sp.Expr, sp.Symbol] = {}

    def in_letters(exponent: sp.Expr) -> sp.Expr:
        factors = []
        for term in sp.Add.make_args(sp.expand_mul(exponent, deep=False)):
            share, rest = term.as_coeff_Mul(rational=True)
            if not rest.has(DISTANCE):
                factors.append(sp.exp(term))
                continue
            side = -leading_sign(rest, locus) or 1
            letter = letters.setdefault(side * rest, sp.Dummy(positive=True))
            factors.append(letter ** (side * share))
        return sp.Mul(*factors)

    # Only exponents that are plain multiples are taken apart. A square must keep its one sign.
    plain = expr.replace(
        lambda part: isinstance(part, sp.exp) and _is_linear(part.args[0]),
        lambda part: in_letters(part.args[0]),
    )
    joined = sp.together(plain, deep=True) if letters else plain
    return joined.xreplace({letter: sp.exp(exponent) for exponent, letter in letters.items()})


def _is_linear(exponent: sp.Expr) -> bool:
    return not exponent.has(sp.exp, sp.Dummy) and not sp.expand(
        exponent.diff(DISTANCE) * DISTANCE**2
    ).has(DISTANCE)
