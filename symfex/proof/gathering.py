"""Like terms brought together, so that what cancels is gone. Every rewriting is an identity."""

from collections import defaultdict
from collections.abc import Sequence

import sympy as sp

Variables = Sequence[sp.Basic]


def gathered(expr: sp.Expr, variables: Variables) -> sp.Expr:
    return sp.Add(*(scale * shape for shape, scale in by_shape(expr, variables).items()))


def by_shape(expr: sp.Expr, variables: Variables) -> dict[sp.Expr, sp.Expr]:
    """{shape: polynomial in the variables}. A shape has at most one exponential."""
    found: dict[sp.Expr, list[sp.Expr]] = defaultdict(list)
    for term in _terms(_one_spelling(expr, variables), variables):
        exponent, plain, others = sp.S.Zero, [], []
        for factor in sp.Mul.make_args(term):
            if isinstance(factor, sp.exp) or factor is sp.E:
                exponent += factor.as_base_exp()[1]
            elif _is_polynomial(factor, variables):
                plain.append(factor)
            else:
                others.append(factor)
        level, varying = _exponent(exponent, variables)
        found[sp.Mul(sp.exp(varying), *others)].append(sp.Mul(sp.exp(level), *plain))
    scales = {shape: _shortest(sp.Add(*terms)) for shape, terms in found.items()}
    return {shape: scale for shape, scale in scales.items() if scale != 0}


def _is_polynomial(expr: sp.Expr, variables: Variables) -> bool:
    return not expr.has(*variables) or bool(expr.is_polynomial(*variables))


def _terms(expr: sp.Expr, variables: Variables) -> list[sp.Expr]:
    if _is_polynomial(expr, variables):
        return [expr]
    if expr.is_Add:
        return [term for part in expr.args for term in _terms(part, variables)]
    is_power = expr.is_Pow and expr.exp.is_Integer and expr.exp > 1 and expr.base.is_Add
    if not (expr.is_Mul or is_power):
        return [expr]
    products = [sp.S.One]
    for factor in [expr.base] * int(expr.exp) if is_power else expr.args:
        products = [before * term for before in products for term in _terms(factor, variables)]
    return products


def _exponent(exponent: sp.Expr, variables: Variables) -> tuple[sp.Expr, sp.Expr]:
    """Its constant term, if it is linear, and the rest."""
    whole = sp.factor(exponent)
    if _is_polynomial(whole, variables) and sp.total_degree(whole, *variables) <= 1:
        return sp.expand(whole).as_independent(*variables, as_Add=True)
    return sp.S.Zero, whole


def _shortest(polynomial: sp.Expr) -> sp.Expr:
    whole = sp.expand(polynomial)
    return min(sp.factor(whole), whole, key=sp.count_ops)


def _one_spelling(expr: sp.Expr, variables: Variables) -> sp.Expr:
    """Of each linear form, and of each even power. An error function keeps its argument."""
    if not expr.args or not expr.has(*variables) or isinstance(expr, sp.erf | sp.erfc):
        return expr
    if isinstance(expr, sp.Expr) and _is_polynomial(expr, variables):
        whole = sp.expand(expr)
        if sp.total_degree(whole, *variables) <= 1:
            return whole
    args = [_one_spelling(arg, variables) for arg in expr.args]
    if expr.is_Pow and args[1].is_even and args[0].could_extract_minus_sign():
        args[0] = -args[0]
    return expr.func(*args)
