"""Closed forms for definite integrals. They are only proposed, each with what would prove it."""

from dataclasses import dataclass, replace

import numpy as np
import sympy as sp

from symfex.errors import NotSupportedError
from symfex.problem.calculus import peel
from symfex.problem.ranges import Samples, pieces_of
from symfex.problem.switches import branch
from symfex.problem.undetermined import antiderivative

_UNDEFINED = (sp.nan, sp.zoo, sp.oo, -sp.oo, sp.AccumBounds)


@dataclass(frozen=True)
class Primitive:
    """For 0 < share < 1, the derivative of `function` is `slope`, and it rises from 0 to `rise`."""

    share: sp.Symbol
    slope: sp.Expr
    function: sp.Expr
    rise: sp.Expr

    def at(self, s: sp.Symbol, place: sp.Expr) -> "Primitive":
        slope, function, rise = sp.Tuple(self.slope, self.function, self.rise).xreplace({s: place})
        return replace(self, slope=slope, function=function, rise=rise)


class Integrator:
    """Its values are right if every one of `primitives` is, by Euler's beta integral alone."""

    def __init__(self, samples: Samples, depth: int = 0) -> None:
        self.samples, self.depth = samples, depth
        self.primitives: list[Primitive] = []

    def __call__(self, expr: sp.Basic) -> sp.Basic:
        """Raises `NotSupportedError` if an integral has no closed form here."""
        if not expr.has(sp.Integral):
            return expr
        if not isinstance(expr, sp.Integral):
            return expr.func(*map(self, expr.args))
        body, s, _, _ = peel(expr)
        return sp.Add(*(self._piece(body, s, *ends) for ends in pieces_of(expr, self.samples)))

    def _piece(self, body: sp.Expr, s: sp.Symbol, low: sp.Expr, high: sp.Expr) -> sp.Expr:
        samples, length = self.samples.between(s, low, high), high - low
        if length == 0:
            return sp.S.Zero
        share = sp.Symbol(f"share·{self.depth}", positive=True)
        inner, place = Integrator(samples, self.depth + 1), low + length * share
        body, row = inner(body), int(np.argmax(np.abs(samples(length))))
        self.primitives += [primitive.at(s, place) for primitive in inner.primitives]
        smooth = branch(body, lambda switch: float(samples(switch)[row]), [s])
        powers, rest = _beta_terms(smooth, s, (low, high))
        primitive = _antiderivative(rest, s, samples)
        start = _limit(primitive, s, low, "+")
        rise = _limit(primitive, s, high, "-") - start
        known = sp.Add(*(scale * share**p * (1 - share) ** q for scale, p, q in powers))
        slope = length * body.xreplace({s: place}) - known
        self.primitives.append(
            Primitive(share, slope, primitive.xreplace({s: place}) - start, rise)
        )
        return rise + sp.Add(*(scale * _beta(p + 1, q + 1) for scale, p, q in powers))


def _beta(a: sp.Rational, b: sp.Rational) -> sp.Expr:
    return sp.gammasimp(sp.gamma(a) * sp.gamma(b) / sp.gamma(a + b))


def _beta_terms(
    body: sp.Expr, s: sp.Symbol, ends: tuple[sp.Expr, sp.Expr]
) -> tuple[list[tuple[sp.Expr, sp.Rational, sp.Rational]], sp.Expr]:
    """The terms c share**p (1 - share)**q with a root at the far end, and the other terms."""
    (low, high), share, rest = ends, sp.Dummy(positive=True), sp.Dummy(positive=True)

    def is_root(part: sp.Basic) -> bool:
        is_fraction = part.is_Pow and part.exp.is_Rational and not part.exp.is_Integer
        return bool(is_fraction and part.base.has(s) and not part.base.diff(s).has(s))

    def by_shares(root: sp.Pow) -> sp.Expr:
        first, last = (sp.expand(root.base.xreplace({s: end})) for end in ends)
        if first != 0 and last != 0:
            return root
        return (first + last) ** root.exp * (share if first == 0 else rest) ** root.exp

    marked = body.replace(is_root, by_shares)
    if not marked.has(rest):
        return [], body
    powers = []
    for term in sp.Add.make_args(sp.expand(marked.xreplace({s: low + (high - low) * share}))):
        scale, p = term.as_coeff_exponent(share)
        scale, q = scale.as_coeff_exponent(rest)
        if scale.has(share, rest) or not (p.is_Rational and min(p, q) > -1):
            return [], body
        powers.append(((high - low) * scale, p, q))
    return powers, sp.S.Zero


def _antiderivative(body: sp.Expr, s: sp.Symbol, samples: Samples) -> sp.Expr:
    is_plain = all(p.exp.is_positive for p in body.atoms(sp.Pow) if p.base.has(s))
    found = antiderivative(body, s) if is_plain else None
    if found is None:
        signs = {
            symbol: sp.Dummy(positive=True) if samples.span(symbol)[0] > 0 else sp.Dummy(real=True)
            for symbol in body.free_symbols
        }
        found = sp.integrate(sp.factor_terms(body.xreplace(signs)), signs[s])
        # The first case is the general one.
        found = found.replace(lambda e: isinstance(e, sp.Piecewise), lambda e: e.args[0][0])
        found = found.xreplace({new: old for old, new in signs.items()})
        found = found.replace(sp.log, lambda z: sp.log(-z if samples.span(z)[1] < 0 else z))
    if found.has(sp.Integral, sp.RootSum, sp.exp_polar, sp.meijerg):
        raise NotSupportedError(f"The integral of {body} has no closed form here.")
    return found


def _limit(expr: sp.Expr, s: sp.Symbol, end: sp.Expr, side: str) -> sp.Expr:
    value = expr.xreplace({s: end})
    value = sp.limit(expr, s, end, side) if value.has(*_UNDEFINED) else value
    if value.has(*_UNDEFINED, sp.Limit):
        raise NotSupportedError(f"{expr} has no limit at {end}.")
    return value
