"""Sums and products over coordinates as plain symbols, so that a proof never expands them."""

from collections.abc import Mapping
from typing import Any

import sympy as sp
from sympy.functions.elementary.hyperbolic import HyperbolicFunction
from sympy.functions.elementary.trigonometric import TrigonometricFunction

from symfex.problem.calculus import REDUCTIONS, peel, with_index, write_out
from symfex.proof.normal_form import as_exponentials

INDEX = sp.Dummy("i", integer=True)


class SumSymbols:
    """By linearity, each sum splits into sums of simple terms, and each of those gets a symbol.

    `known` gives the values of some: {(term in INDEX, low, high): value}.
    """

    def __init__(
        self, known: Mapping[tuple, sp.Expr] | None = None, split_waves: bool = True
    ) -> None:
        self.sums: dict[tuple, sp.Expr] = dict(known or {})
        self._split_waves = split_waves
        self._products: dict[tuple, sp.Dummy] = {}
        self._seen: dict[sp.Basic, sp.Basic] = {}

    def __call__(self, expr: sp.Basic) -> sp.Basic:
        if not expr.has(*REDUCTIONS):
            return expr
        if expr not in self._seen:
            is_reduction = isinstance(expr, REDUCTIONS)
            self._seen[expr] = (
                self._reduction(expr) if is_reduction else expr.func(*map(self, expr.args))
            )
        return self._seen[expr]

    def _reduction(self, expr: sp.Expr) -> sp.Expr:
        body, index, low, high = peel(expr)
        if any(index in inner.free_symbols for inner in body.atoms(*REDUCTIONS)):
            return self(write_out(expr))
        body, count = with_index(self(body), index, INDEX), high - low + 1
        if isinstance(expr, sp.Product):
            return sp.Mul(*(self._factor(f, low, high) for f in sp.Mul.make_args(sp.factor(body))))
        terms = []
        for term in sp.Add.make_args(sp.expand(self._waves(body), log=False)):
            if any(power.base.is_Add for power in term.atoms(sp.Pow)):
                term = sp.factor(term)
            scale, part = term.as_independent(INDEX, as_Add=False)
            terms.append(scale * (count if part == 1 else _symbol(self.sums, part, low, high)))
        return sp.Add(*terms)

    def _factor(self, factor: sp.Expr, low: sp.Expr, high: sp.Expr) -> sp.Expr:
        base, exponent = factor.as_base_exp()
        if not factor.has(INDEX):
            return factor ** (high - low + 1)
        if base is sp.E:
            index = sp.Dummy(integer=True)
            return sp.exp(self(sp.Sum(exponent.xreplace({INDEX: index}), (index, low, high))))
        base, exponent = (base, exponent) if exponent.is_Integer else (factor, 1)
        return _symbol(self._products, base, low, high) ** exponent

    def _waves(self, expr: sp.Expr) -> sp.Expr:
        """As exponentials, sin**2 + cos**2 is 1 by mere expansion."""
        if not self._split_waves or not expr.has(INDEX):
            return expr
        if isinstance(expr, TrigonometricFunction | HyperbolicFunction):
            return as_exponentials(expr)
        if isinstance(expr, sp.Add | sp.Mul) or (isinstance(expr, sp.Pow) and expr.exp.is_Integer):
            return expr.func(*map(self._waves, expr.args))
        return expr

    def one_summand(self, expr: sp.Expr) -> sp.Expr | None:
        """If the converted `expr` is linear in sums of one range, the term that it sums."""
        used = {
            key: symbol for key, symbol in self.sums.items() if symbol.is_Dummy and expr.has(symbol)
        }
        if len({key[1:] for key in used}) != 1:
            return None
        slopes = {key: expr.diff(symbol) for key, symbol in used.items()}
        if any(slope.has(*used.values()) for slope in slopes.values()) or not expr.is_polynomial(
            *used.values()
        ):
            return None
        _, low, high = next(iter(used))
        rest = expr.xreplace(dict.fromkeys(used.values(), sp.S.Zero)) / (high - low + 1)
        return rest + sp.Add(*(slope * key[0] for key, slope in slopes.items()))


def _symbol(table: dict[tuple, Any], part: sp.Expr, low: sp.Expr, high: sp.Expr) -> sp.Expr:
    return table.setdefault((part, low, high), sp.Dummy(real=True) if part.is_real else sp.Dummy())
