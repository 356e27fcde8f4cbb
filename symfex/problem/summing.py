"""The values of a series, and of the roots and integrals in its terms.

The later half of the terms is tapered smoothly to zero. Away from a jump or a kink of the sum,
that converges faster than any power of their number, which doubles until the sum has settled.
"""

from functools import lru_cache
from statistics import median_low
from typing import Any

import numpy as np
import sympy as sp
from numpy.polynomial.legendre import leggauss

from symfex.errors import NotSupportedError
from symfex.problem.calculus import peel
from symfex.problem.overflow import without_overflow
from symfex.problem.roots import K, Root, first_roots

TOLERANCE, FEWEST_TERMS = 1e-10, 16
# By the number of indices: the most terms in each. Dear terms get fewer.
_MOST_TERMS, _MOST_DEAR_TERMS = {1: 16_384, 2: 128, 3: 32}, {1: 1_024, 2: 64, 3: 16}
_DEAR = (sp.Integral, sp.legendre, sp.gegenbauer, sp.bessely, sp.besseli, sp.airyai)
_BOUNDED = (sp.sin, sp.cos, sp.besselj, sp.legendre)
_ENTRIES = 400_000
_NODES, _MOST_PANELS = 32, 1_024
_STEEPNESS = 20


def is_series(expr: sp.Basic) -> bool:
    return any(limit[2] is sp.oo for total in expr.atoms(sp.Sum) for limit in total.limits)


def depth(expr: sp.Basic) -> int:
    """How many infinite sums are nested."""
    own = sum(limit[2] is sp.oo for limit in expr.limits) if isinstance(expr, sp.Sum) else 0
    return own + max((depth(arg) for arg in expr.args if arg.has(sp.Sum)), default=0)


def most_terms(series: sp.Sum) -> int:
    count = depth(series)
    if count not in _MOST_TERMS:
        raise NotSupportedError("A series with more than three indices cannot be summed.")
    is_dear = series.has(*_DEAR) or (count > 1 and series.has(sp.besselj))
    return (_MOST_DEAR_TERMS if is_dear else _MOST_TERMS)[count]


def taper(position: sp.Expr, count: sp.Expr) -> sp.Expr:
    """It falls from 1 to 0 over the later half of `count` positions."""
    return sp.erfc(_STEEPNESS * (position / count - sp.S(3) / 4), evaluate=False) / 2


def envelope(series: sp.Sum) -> sp.Expr:
    """The first term without its waves. It sets the scale where each term is mere round-off."""
    body, index, low, _ = peel(series)
    body = body.replace(lambda part: isinstance(part, sp.Sum) and is_series(part), envelope)
    varying = (call for call in body.atoms(*_BOUNDED) if call.free_symbols & series.free_symbols)
    waves = (call for call in varying if K not in call.free_symbols)
    return body.xreplace({wave: _height(wave) for wave in waves}).xreplace({index: low})


def _height(wave: sp.Expr) -> sp.Expr:
    """Small near a zero at the origin, since the term may divide by r there."""
    order = wave.args[0] if isinstance(wave, sp.besselj) else sp.S(int(isinstance(wave, sp.sin)))
    near = sp.Min(1, sp.Abs(wave.args[-1], evaluate=False), evaluate=False)
    return near**order if order.is_positive else sp.S.One


@lru_cache(maxsize=256)
def truncated(expr: sp.Expr, count: sp.Expr, outer: tuple[sp.Symbol, ...] = ()) -> sp.Expr:
    """With `count` tapered terms in each series, and in a form that does not overflow."""
    if not is_series(expr):
        return without_overflow(expr, outer) if outer else expr
    if isinstance(expr, sp.Sum):
        body, index, low, high = peel(expr)
        inner = truncated(body, count, (*outer, index))
        if high is not sp.oo:
            return sp.Sum(inner, (index, low, high))
        return sp.Sum(taper(index - low, count) * inner, (index, low, low + count - 1))
    return expr.func(*(truncated(arg, count, outer) for arg in expr.args))


def summed(series: sp.Sum, value: Any) -> np.ndarray:
    """At the evaluator's points. Where it has not settled, `value.unsettled` gets its change."""
    given, most = value.given, most_terms(series)
    size = max(map(len, given.values()), default=1)
    if not size:
        return np.zeros(0)

    def at(expr: sp.Expr, rows: np.ndarray, terms: int) -> np.ndarray:
        chunks = np.array_split(rows, 1 + min(len(rows) - 1, len(rows) * terms // _ENTRIES))
        own = (type(value)({s: v[chunk] for s, v in given.items()})(expr) for chunk in chunks)
        return np.concatenate([v + np.zeros(len(c)) for v, c in zip(own, chunks, strict=True)])

    rows, count = np.arange(size), FEWEST_TERMS // 2
    total = at(truncated(series, sp.S(count)), rows, count ** depth(series))
    sizes = np.nan_to_num(np.abs([total, at(envelope(series), rows, 1)]), posinf=0).max(0)
    # Not the largest size, or one point near a pole would let all the others settle early.
    allowed, change = TOLERANCE * np.maximum(sizes, median_low(sizes)), np.zeros(size)
    while len(rows) and count < most:
        count *= 2
        better = at(truncated(series, sp.S(count)), rows, count ** depth(series))
        # High terms may be 0/0 in floats.
        rows, better = rows[np.isfinite(better)], better[np.isfinite(better)]
        change[rows], total[rows] = np.abs(better - total[rows]), better
        rows = rows[(change[rows] > allowed[rows]) | (count <= FEWEST_TERMS < most)]
    value.unsettled = np.maximum(value.unsettled, change * (change > allowed))
    return total


def root_values(root: Root, value: Any) -> np.ndarray:
    symbols = sorted(root.gap.free_symbols - {K}, key=str)
    numbers, *columns = np.broadcast_arrays(value(root.index), *map(value, symbols))
    table = np.stack([np.zeros(numbers.size), *map(np.ravel, columns)], 1)
    rows, owners = np.unique(table, axis=0, return_inverse=True)
    wanted, found = numbers.ravel().round().astype(int), np.zeros(numbers.size)
    for k, (_, *row) in enumerate(rows.tolist()):
        swaps = {s: sp.S(int(v) if v % 1 == 0 else v) for s, v in zip(symbols, row, strict=True)}
        own = wanted[owners == k]
        found[owners == k] = np.r_[0.0, first_roots(root.gap.xreplace(swaps), own.max())][own]
    return found.reshape(numbers.shape)


# Each with its last change, where it has not settled.
_integrals: dict[tuple, tuple[np.ndarray, float]] = {}


def integral_values(whole: sp.Integral, value: Any) -> np.ndarray:
    """By Gauss's rule on ever more panels. The nodes crowd the ends, where roots and layers sit."""
    if len(whole.limits) > 1 or len(whole.limits[0]) < 3 or whole.limits[0].has(sp.oo, -sp.oo):
        raise NotSupportedError("Only single integrals over a finite range can be evaluated.")
    inputs = [np.asarray(value(symbol)) for symbol in sorted(whole.free_symbols, key=str)]
    key = (whole, *((own.shape, own.tobytes()) for own in inputs))
    if key not in _integrals:
        ((s, low, high),), share = whole.limits, sp.Dummy()
        integrand = (high - low) * whole.function.xreplace({s: low + (high - low) * share})
        (nodes, weights), panels, before = leggauss(_NODES), 2, np.inf
        batch = max(_NODES, _ENTRIES // np.broadcast(0, *inputs).size)
        while True:
            angles = np.pi / 2 * ((np.arange(panels)[:, None] + (nodes + 1) / 2) / panels).ravel()
            shares = np.pi / (4 * panels) * np.tile(weights, panels) * np.sin(2 * angles)
            total = mass = 0.0
            for part in (slice(start, start + batch) for start in range(0, len(angles), batch)):
                inner = value.along(share, np.sin(angles[part]) ** 2)
                terms = inner(integrand) * shares[part].reshape(inner(share).shape)
                total, mass = total + terms.sum(0), mass + np.abs(terms).sum(0)
            change = np.abs(total - before)
            if not (change > 1e-12 * np.nanmax(mass)).any() or panels == _MOST_PANELS:
                break
            before, panels = total, 2 * panels
        if len(_integrals) > 200:
            _integrals.clear()
        unsettled = np.max(change, where=change > TOLERANCE * np.nanmax(mass), initial=0.0)
        _integrals[key] = np.asarray(total), float(unsettled)
    values, last_change = _integrals[key]
    value.unsettled = np.maximum(value.unsettled, last_change)
    return values
