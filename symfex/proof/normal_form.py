"""A zero test: rewrite as a fraction of polynomials in independent generators, and expand.

Every rewriting is an identity, so "zero" is certain. "Not zero" only means "not shown".
"""

import math
from functools import reduce
from typing import Any

import sympy as sp
from sympy.functions.elementary.hyperbolic import HyperbolicFunction
from sympy.functions.elementary.trigonometric import TrigonometricFunction

from symfex.proof.identities import LAMBERT, with_fewer_functions

# A numerator, and the denominator as {polynomial: power}: no greatest common divisor is needed.
Ratio = tuple[Any, dict[Any, int]]


def as_exponentials(call: sp.Expr) -> sp.Expr:
    """One trigonometric or hyperbolic function in terms of exp; its argument is left alone."""
    argument = sp.Dummy()
    return call.func(argument).rewrite(sp.exp).xreplace({argument: call.args[0]})


def _canonical(expr: sp.Expr) -> sp.Expr:
    """One spelling for the argument of a function."""
    terms = sp.Add.make_args(sp.expand(expr, power_exp=False, log=False))

    def nested(term: sp.Expr) -> bool:
        return any(power.base.is_Add for power in term.atoms(sp.Pow))

    return sp.Add(
        *(sp.factor_terms(sp.factor(term, deep=True)) if nested(term) else term for term in terms)
    )


class _Generators:
    """Replaces each transcendental part by a symbol, which may have a rational power."""

    def __init__(self) -> None:
        self.symbols: dict[Any, sp.Dummy] = {}
        self.values: dict[sp.Dummy, sp.Expr] = {}
        self._seen: dict[sp.Basic, sp.Expr] = {}

    def _symbol(self, key: Any, value: sp.Expr | None = None) -> sp.Dummy:
        if key not in self.symbols:
            self.symbols[key] = sp.Dummy(positive=True)
            if value is not None:
                self.values[self.symbols[key]] = value
        return self.symbols[key]

    def __call__(self, expr: sp.Expr) -> sp.Expr:
        if expr not in self._seen:
            self._seen[expr] = self._convert(expr)
        return self._seen[expr]

    def _convert(self, expr: sp.Expr) -> sp.Expr:
        if expr.is_Rational:
            return expr
        if expr is sp.I:
            return self._symbol(sp.I, sp.S.NegativeOne) ** sp.S.Half
        if isinstance(expr, sp.Add | sp.Mul):
            return expr.func(*map(self, expr.args))
        if isinstance(expr, TrigonometricFunction | HyperbolicFunction):
            return self(as_exponentials(expr))
        if isinstance(expr, sp.exp) or expr is sp.E:
            return self._exponential(expr.as_base_exp()[1])
        if isinstance(expr, sp.Pow):
            return self._power(expr.base, expr.exp)
        if isinstance(expr, sp.log):
            return self._logarithm(expr.args[0])
        if isinstance(expr, sp.acos):
            return self(sp.pi / 2 - sp.asin(expr.args[0]))
        if isinstance(expr, sp.erfc):
            return 1 - self(sp.erf(expr.args[0]))
        if isinstance(expr, sp.Function | sp.Min | sp.Max) and all(
            isinstance(a, sp.Expr) for a in expr.args
        ):
            tidied = expr.func(*map(_canonical, expr.args))
            return (
                self._symbol(tidied) if tidied.func == expr.func else self._outer(tidied, expr.func)
            )
        return self._symbol(expr)

    def _outer(self, expr: sp.Expr, function: Any) -> sp.Expr:
        """Convert what a call turned into, without tidying its arguments a second time."""
        for call in expr.atoms(function):
            self._seen.setdefault(call, self._symbol(call))
        return self(expr)

    def _exponential(self, exponent: sp.Expr) -> sp.Expr:
        factors = []
        for term in sp.Add.make_args(_canonical(exponent)):
            share, rest = term.as_coeff_Mul(rational=True)
            if rest == sp.I * sp.pi:
                value = sp.cos(share * sp.pi) + sp.I * sp.sin(share * sp.pi)
                is_known = not value.has(sp.sin, sp.cos)
                factors.append(
                    self(value) if is_known else self._symbol(sp.I, sp.S.NegativeOne) ** share
                )
            elif isinstance(rest, sp.log):
                factors.append(self._power(rest.args[0], share))
            elif isinstance(rest, LAMBERT) and share.is_Integer:
                factors.append(self(rest.args[0] / rest) ** share)
            else:
                factors.append(self._symbol(("exp", rest)) ** share)
        return sp.Mul(*factors)

    def _power(self, base: sp.Expr, exponent: sp.Expr) -> sp.Expr:
        if exponent.is_Integer:
            return self(base) ** exponent
        if not exponent.is_Rational:
            return self._exponential(exponent * sp.log(base))
        content, rest = sp.factor(base).as_coeff_Mul(rational=True)
        parts = [
            (sp.Integer(prime), n) for prime, n in sp.factorrat(abs(content), limit=10_000).items()
        ]
        rest *= sp.sign(content)
        parts += [(rest, 1)] if rest != 1 else []
        return sp.Mul(*(self._symbol(("root", p), self(p)) ** (n * exponent) for p, n in parts))

    def _logarithm(self, argument: sp.Expr) -> sp.Expr:
        """The argument is positive, so its logarithm is the sum of log|factor|."""
        content, rest = sp.factor(argument).as_coeff_Mul(rational=True)
        terms = [
            n * self._symbol(("log", sp.Integer(p)))
            for p, n in sp.factorrat(abs(content), limit=10_000).items()
        ]
        for factor in sp.Mul.make_args(rest):
            base, exponent = factor.as_base_exp()
            if base is sp.E and not exponent.has(sp.I):
                terms.append(self(exponent))
            elif isinstance(base, LAMBERT) and exponent.is_Integer:
                terms.append(exponent * (self._logarithm(base.args[0]) - self(base)))
            elif exponent.is_Rational and not exponent.is_Integer:
                terms.append(exponent * self._logarithm(base))
            elif base != 1:
                base, exponent = (base, exponent) if exponent.is_Rational else (factor, 1)
                base = -base if base.could_extract_minus_sign() else base
                terms.append(exponent * self._symbol(("log", base)))
        return sp.Add(*terms)


class _Ratios:
    """Exact arithmetic, with each generator's smallest root as a variable of a polynomial ring."""

    def __init__(self, exprs: list[sp.Expr], symbols: list[sp.Dummy]) -> None:
        self.steps = dict.fromkeys(symbols, 1)
        for power in {power for expr in exprs for power in expr.atoms(sp.Pow)}:
            if power.base in self.steps:
                self.steps[power.base] = math.lcm(self.steps[power.base], power.exp.q)
        self.ring, *roots = sp.ring(symbols or [sp.Dummy()], sp.QQ)
        self.roots = dict(zip(symbols, roots, strict=False))
        self._seen: dict[sp.Expr, Ratio] = {}

    def __call__(self, expr: sp.Expr) -> Ratio:
        if expr not in self._seen:
            self._seen[expr] = self._convert(expr)
        return self._seen[expr]

    def _convert(self, expr: sp.Expr) -> Ratio:
        if expr.is_Rational:
            return self.ring(expr), {}
        if isinstance(expr, sp.Add):
            return self.add([self(term) for term in expr.args])
        if isinstance(expr, sp.Mul):
            return reduce(self.multiply, map(self, expr.args))
        base, exponent = expr.as_base_exp()
        if base in self.roots:
            return self.power((self.roots[base], {}), int(exponent * self.steps[base]))
        if not (isinstance(expr, sp.Pow) and exponent.is_Integer):
            raise ZeroDivisionError(f"{expr} is undefined")
        return self.power(self(base), int(exponent))

    def power(self, ratio: Ratio, exponent: int) -> Ratio:
        top, bottom = ratio
        if exponent == 0:
            return self.ring.one, {}
        if exponent < 0:
            if not top:
                raise ZeroDivisionError
            top, bottom = self._expanded(bottom).quo_ground(top.LC), {top.monic(): 1}
        return top ** abs(exponent), {factor: n * abs(exponent) for factor, n in bottom.items()}

    def multiply(self, a: Ratio, b: Ratio) -> Ratio:
        return a[0] * b[0], {f: a[1].get(f, 0) + b[1].get(f, 0) for f in {**a[1], **b[1]}}

    def add(self, ratios: list[Ratio]) -> Ratio:
        common: dict[Any, int] = {}
        for _, bottom in ratios:
            common |= {factor: max(n, common.get(factor, 0)) for factor, n in bottom.items()}
        tops = (
            top * self._expanded({f: n - bottom.get(f, 0) for f, n in common.items()})
            for top, bottom in ratios
        )
        return sum(tops, self.ring.zero), common

    def _expanded(self, factors: dict[Any, int]) -> Any:
        return reduce(
            lambda total, pair: total * pair[0] ** pair[1], factors.items(), self.ring.one
        )

    def reduced(self, polynomial: Any, values: dict[sp.Dummy, sp.Expr]) -> Any:
        """A numerator for the polynomial, with whole powers of each radical put back as values."""
        for symbol in reversed(values):
            position, step = self.ring.symbols.index(symbol), self.steps[symbol]
            by_power: dict[int, dict[tuple[int, ...], Any]] = {}
            for monomial, coefficient in polynomial.items():
                whole, rest = divmod(monomial[position], step)
                by_power.setdefault(whole, {})[
                    (*monomial[:position], rest, *monomial[position + 1 :])
                ] = coefficient
            value = self(values[symbol])
            parts = [
                self.multiply((self.ring(terms), {}), self.power(value, n))
                for n, terms in by_power.items()
            ]
            polynomial = self.add(parts)[0]
        return polynomial


def reduces_to_zero(expr: sp.Expr) -> bool:
    generators = _Generators()
    rational = generators(with_fewer_functions(expr, _canonical, reduces_to_zero))
    # The imaginary unit comes first, so it is reduced last: other radicals may hold it.
    values = dict(sorted(generators.values.items(), key=lambda item: item[1] != -1))
    ratios = _Ratios([rational, *values.values()], list(generators.symbols.values()))
    try:
        top, bottom = ratios(rational)
        return not ratios.reduced(top, values) and all(ratios.reduced(f, values) for f in bottom)
    except ZeroDivisionError:
        return False
