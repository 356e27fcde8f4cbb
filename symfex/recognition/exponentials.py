"""Prony's method: the terms x**k exp(a x) cos(b x) of a function, from evenly spaced values."""

from collections.abc import Iterator

import numpy as np
import sympy as sp

from symfex.problem.numeric import Array

_MOST_TERMS = 12
# A singular value this far below the one before it ends the rank.
_GAP = 1e4
# Rates this close, in units of the interval, are one repeated rate.
_REPEATED = (1e-7, 0.02, 0.3)


def exponential_terms(
    values: Array, step: float, x: sp.Expr, noise: float
) -> Iterator[list[sp.Expr]]:
    """Lists of terms that may span the function. `noise` is the relative error of the values."""
    if not np.isfinite(values).all() or not values.any():
        return
    half = len(values) // 2
    hankel = np.lib.stride_tricks.sliding_window_view(values, half)
    _, singular, right = np.linalg.svd(hankel, full_matrices=False)
    rank = int((singular > noise * singular[0]).sum())
    if not 0 < rank <= _MOST_TERMS or singular[rank - 1] < _GAP * singular[rank]:
        return
    basis, length = right[:rank].T, step * len(values)
    shift = np.linalg.lstsq(basis[:-1], basis[1:])[0]
    rates = np.log(np.linalg.eigvals(shift).astype(complex)) / step
    counts = set()
    for gap in _REPEATED if np.isfinite(rates).all() else ():
        groups = _clusters(rates, gap / length)
        if len(groups) not in counts:
            counts.add(len(groups))
            yield [term for group in groups for term in _terms(group, x, 1e-4 / length)]


def _clusters(rates: Array, gap: float) -> list[list[complex]]:
    groups: list[list[complex]] = []
    for rate in rates.tolist():
        near = next((g for g in groups if min(abs(rate - other) for other in g) < gap), None)
        groups.append([rate]) if near is None else near.append(rate)
    return groups


def _terms(group: list[complex], x: sp.Expr, tiny: float) -> list[sp.Expr]:
    rate = sum(group) / len(group)
    if rate.imag < -tiny:
        return []
    growth = sp.exp(sp.Float(rate.real, 17) * x) if abs(rate.real) > tiny else sp.S.One
    phase = sp.Float(rate.imag, 17) * x
    waves = [sp.cos(phase), sp.sin(phase)] if rate.imag > tiny else [sp.S.One]
    return [x**k * growth * wave for k in range(len(group)) for wave in waves]
