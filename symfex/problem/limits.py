"""Limits on expressions that come as text or as data, checked before anything is computed."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import sympy as sp
from sympy.functions.special.polynomials import OrthogonalPolynomial

MAX_DEPTH = 100
MAX_NODES = 3_000_000
MAX_NUMBER_BITS = 100_000
MAX_TERMS = 1_000_000
_TAME: tuple[Any, ...] = (
    sp.exp,
    sp.log,
    sp.sin,
    sp.cos,
    sp.tan,
    sp.sinh,
    sp.cosh,
    sp.tanh,
    sp.atan,
    sp.erf,
    sp.Abs,
)
_TAME += (sp.Piecewise, sp.Min, sp.Max, sp.atan2, sp.Heaviside, sp.sign, sp.floor, sp.Mod)
_EXPANDING = (
    OrthogonalPolynomial,
    sp.assoc_legendre,
    sp.bell,
    sp.euler,
    sp.bernoulli,
    sp.rf,
    sp.ff,
)


class TooLarge(Exception):
    pass


@dataclass(frozen=True)
class Bulk:
    """Depth, nodes with shared parts unfolded, a bound on the bits of exact numbers, and terms."""

    depth: int = 1
    nodes: int = 1
    bits: float = 1
    terms: int = 1


def bulk_of_number(number: sp.Expr) -> Bulk:
    bits = max(abs(number.p), number.q).bit_length() if number.is_Rational else 53
    return _checked(Bulk(bits=bits))


def bulk_of(function: Any, arguments: Sequence[sp.Basic], bulks: Sequence[Bulk]) -> Bulk:
    """Of function(*arguments), without building it."""
    bits = max((bulk.bits for bulk in bulks), default=1)
    terms = max((bulk.terms for bulk in bulks), default=1)
    if function is sp.Pow and len(arguments) == 2 and arguments[1].is_number:
        if bulks[1].bits > 200:
            raise TooLarge("an exponent is too large")
        bits = bulks[0].bits * max(1.0, abs(complex(arguments[1])))
    elif function in (sp.Sum, sp.Product):
        for limits in arguments[1:]:
            count = limits[2] - limits[1]
            terms *= (
                int(min(abs(count), 10 * MAX_TERMS)) + 1
                if count.is_number and count.is_finite
                else 1
            )
    elif isinstance(function, sp.FunctionClass) and not issubclass(
        function, sp.core.function.AppliedUndef
    ):
        limit = 1e15 if function in _TAME and function is not sp.exp else 1e4
        # Building one of these multiplies it out.
        limit = 500 if issubclass(function, _EXPANDING) else limit
        if any(isinstance(a, sp.Expr) and a.is_number and abs(a) > limit for a in arguments):
            raise TooLarge(f"an argument of {function} is too large")
    depth = 1 + max((bulk.depth for bulk in bulks), default=0)
    return _checked(Bulk(depth, 1 + sum(bulk.nodes for bulk in bulks), bits, terms))


def _checked(bulk: Bulk) -> Bulk:
    for size, limit, what in (
        (bulk.depth, MAX_DEPTH, "levels of nesting"),
        (bulk.nodes, MAX_NODES, "nodes"),
        (bulk.bits, MAX_NUMBER_BITS, "bits in one number"),
        (bulk.terms, MAX_TERMS, "terms in nested sums"),
    ):
        if not size <= limit:
            raise TooLarge(f"the limit is {limit:,} {what}")
    return bulk
