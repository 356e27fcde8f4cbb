"""Polynomial models: on each of many boxes, a polynomial and a bound on the distance to it.

The polynomials are sums of T_i(s) T_j(t), with each box mapped onto [-1, 1]^2, so none exceeds
the sum of the sizes of its coefficients. They are computed in floats. A sum of n products is then
off by less than n EPSILON times the sum of their sizes, in any order, and the radius takes that in.
"""

from collections.abc import Callable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from functools import cache, cached_property

import numpy as np
from flint import arb, arb_series, ctx

from symfex.problem.numeric import Array

EPSILON = 2.0**-52
_MOST_TERMS, _TAYLOR_TERMS = 40, 28
# Shares of a model's size: what may be dropped, and what is worth halving a box for.
_NEGLIGIBLE, _ROUGH = 1e-17, 1e-14
# A Taylor series that loses more than this factor to cancellation is worth halving a box for too.
_CANCELLATION = 30


def up(bound: Array) -> Array:
    """Covers underflow, and the rounding of up to 2^16 sums and products of positive numbers."""
    return np.where(np.isnan(bound), np.inf, bound * (1 + 2.0**-36) + 1e-150)


def in_floats(ball: arb) -> tuple[float, float]:
    """A float, and a bound on its distance to every number of the ball."""
    middle = float(ball.mid())
    return middle, float(abs(ball - middle).upper()) * (1 + 4 * EPSILON)


@dataclass(frozen=True, eq=False)
class Model:
    """`terms` is (boxes, i, j). `is_rough` is (boxes, 2): halving on that axis would help."""

    terms: Array
    radius: Array
    is_rough: Array

    @staticmethod
    def of(terms: Array, radius: Array) -> "Model":
        return Model(terms, up(radius), np.zeros((len(terms), 2), bool))

    @cached_property
    def norm(self) -> Array:
        return up(np.abs(self.terms).sum((1, 2)))

    @property
    def size(self) -> Array:
        """At least the largest absolute value. Infinite where nothing is known."""
        return up(self.norm + self.radius)

    @property
    def middle(self) -> Array:
        return self.terms[:, 0, 0]

    @property
    def variation(self) -> "Model":
        terms = self.terms.copy()
        terms[:, 0, 0] = 0
        return Model(terms, self.radius, self.is_rough)

    @property
    def least(self) -> Array:
        return np.nextafter(self.middle - self.variation.size, -np.inf)

    def __neg__(self) -> "Model":
        return Model(-self.terms, self.radius, self.is_rough)

    def __add__(self, other: "Model") -> "Model":
        terms = np.zeros(np.maximum(self.terms.shape, other.terms.shape))
        for own in (self.terms, other.terms):
            terms[:, : own.shape[1], : own.shape[2]] += own
        radius = self.radius + other.radius + EPSILON * np.abs(terms).sum((1, 2))
        return Model(terms, up(radius), self.is_rough | other.is_rough)

    def __mul__(self, other: "Model") -> "Model":
        a, b = sorted((self.terms, other.terms), key=lambda terms: terms.shape[1])
        across, along = _products(a.shape[1], b.shape[1]), _products(a.shape[2], b.shape[2])
        terms = np.zeros((len(a), across.shape[2], along.shape[2]))
        for i in range(a.shape[1]):
            terms += across[i].T @ (b @ np.tensordot(a[:, i], along, 1))
        # Each table adds at most three terms that are not zero.
        rounding = (a.shape[1] + b.shape[2] + 6) * EPSILON * self.norm * other.norm
        radius = self.radius * other.size + self.norm * other.radius + rounding
        return Model(terms, up(radius), self.is_rough | other.is_rough)._shortened()

    def __pow__(self, power: int) -> "Model":
        """For a power of at least 1."""
        if power == 1:
            return self
        root = self ** (power // 2)
        return root * root * self if power % 2 else root * root

    def through(self, function: Callable[[arb_series], arb_series]) -> "Model":
        """By Taylor's theorem about the middle, with Lagrange's remainder over the whole range."""
        variation = self.variation
        reach = variation.size
        with _long_series():
            pairs = list(zip(self.middle.tolist(), reach.tolist(), strict=True))
            known = {pair: _taylor(function, *pair) for pair in set(pairs)}
        table = np.array([known[pair] for pair in pairs])
        terms, sizes = table[..., 0], np.abs(table[..., 0])
        matters = (sizes > _NEGLIGIBLE * sizes.max(1, keepdims=True)).any(0)
        count = 1 + int(np.flatnonzero(matters).max(initial=0))
        # The function that `step` stands for stays within [-1, 1], and so do its powers.
        lost = table[..., 1].sum(1) + sizes[:, count:].sum(1)
        step = variation * constant(1 / reach, EPSILON / reach)
        found = constant(terms[:, count - 1], 0 * reach)
        for k in reversed(range(count - 1)):
            found = found * step + constant(terms[:, k], 0 * reach)
        is_good = (lost <= _ROUGH * found.norm) & (sizes.sum(1) <= _CANCELLATION * found.norm)
        is_rough = ~is_good[:, None] & (np.array(self.terms.shape[1:]) > 1)
        return Model(found.terms, up(found.radius + lost), found.is_rough | is_rough)

    def _shortened(self) -> "Model":
        terms, radius, is_rough = self.terms, self.radius, self.is_rough.copy()
        for axis in (0, 1):
            sizes = np.abs(terms).sum(2 - axis)
            matters = (sizes > _NEGLIGIBLE * self.norm[:, None]).any(0)
            count = min(1 + int(np.flatnonzero(matters).max(initial=0)), _MOST_TERMS)
            dropped = sizes[:, count:].sum(1)
            terms, radius = terms.take(range(count), axis + 1), up(radius + dropped)
            is_rough[:, axis] |= dropped > _ROUGH * self.norm
        return Model(terms, radius, is_rough)


def constant(values: Array, radius: Array) -> Model:
    return Model.of(values[:, None, None], radius)


@cache
def _products(first: int, second: int) -> Array:
    """[i, j, k]: the coefficient of T_k in T_i T_j."""
    table = np.zeros((first, second, first + second - 1))
    i, j = np.indices((first, second))
    table[i, j, i + j] += 0.5
    table[i, j, abs(i - j)] += 0.5
    return table


@contextmanager
def _long_series() -> Iterator[None]:
    before, ctx.cap = ctx.cap, _TAYLOR_TERMS + 1
    try:
        yield
    finally:
        ctx.cap = before


def _taylor(
    function: Callable[[arb_series], arb_series], middle: float, reach: float
) -> list[tuple[float, float]]:
    """The coefficients of function(middle + reach s), for |s| <= 1, each with its error.

    The last stands for the remainder. It is finite only if the function is smooth on the range.
    """
    unknown = [(0.0, np.inf)] * (_TAYLOR_TERMS + 1)
    if not np.isfinite(middle + reach):
        return unknown
    try:
        series = [function(arb_series([at, reach])) for at in (arb(middle), arb(middle, reach))]
    except (ValueError, ZeroDivisionError):
        return unknown
    if any(own.prec <= _TAYLOR_TERMS for own in series):
        return unknown
    near, wide = ([*own.coeffs(), *[arb(0)] * (_TAYLOR_TERMS + 1)] for own in series)
    if not all(term.is_finite() for term in near + wide):
        return unknown
    remainder = arb(0, abs(wide[_TAYLOR_TERMS]).upper())
    found = [in_floats(term) for term in (*near[:_TAYLOR_TERMS], remainder)]
    return found if np.isfinite(found).all() else unknown
