"""The fewest columns of a matrix that give a vector."""

import numpy as np

from symfex.problem.numeric import Array

_BEAM = 24
# Each term of a mere approximation gains a little. The last term of a relation gains this factor,
# or starts from a residual of this size.
_LEAP, _PLAIN_MISS = 3e3, 1e-2
# A term with less than this share of the whole is the tail of a series.
_LEAST_SHARE = 1e-6
# What is left of a column beyond this share of it is round-off.
_DEPENDENT = 1e-11
# Below this ratio of singular values, a matrix determines all its coefficients.
_WELL_CONDITIONED = 1e9

Sparse = tuple[list[int], Array, float]


def sparsest(matrix: Array, target: Array, tolerance: float, most: int) -> Sparse | None:
    """Columns, their coefficients and the relative residual, if that is within the tolerance."""
    sizes, scale = np.linalg.norm(matrix, axis=0), float(np.linalg.norm(target))
    usable = np.flatnonzero(np.isfinite(sizes) & (sizes > 0))
    if not 0 < scale < np.inf or not len(usable):
        return None
    # Only angles matter, and the triangular factor keeps them in fewer rows.
    units = np.c_[matrix[:, usable] / sizes[usable], target / scale]
    both = np.asarray(np.linalg.qr(units, mode="r"))
    columns, side = both[:, :-1], both[:, -1]
    if len(both) > len(usable) and abs(side[-1]) > tolerance:
        return None
    chosen = _by_beam(columns, side, tolerance, most) or _by_pruning(columns, side, tolerance)
    if not chosen:
        return None
    coefficients, residual = _fit(columns, side, chosen)
    if np.abs(coefficients).min() < _LEAST_SHARE:
        return None
    return usable[chosen].tolist(), coefficients * scale / sizes[usable[chosen]], residual


def _fit(columns: Array, side: Array, chosen: list[int]) -> tuple[Array, float]:
    coefficients = np.linalg.lstsq(columns[:, chosen], side, rcond=1e-15)[0]
    return coefficients, float(np.linalg.norm(columns[:, chosen] @ coefficients - side))


def _by_beam(columns: Array, side: Array, tolerance: float, most: int) -> list[int] | None:
    """Each member of the beam holds what its choices leave of the columns and of the side."""
    left, rests, choices = columns.T[None], side[None], [frozenset[int]()]
    best = 1.0
    for _ in range(most):
        sizes = np.linalg.norm(left, axis=2, keepdims=True)
        units = left / np.where(sizes > _DEPENDENT, sizes, np.inf)
        after = rests[:, None] - units * (units @ rests[:, :, None])
        residuals = np.linalg.norm(after, axis=2)
        kept: dict[frozenset[int], tuple[int, int]] = {}
        for flat in np.argsort(residuals, axis=None)[: 4 * _BEAM].tolist():
            member, column = divmod(flat, residuals.shape[1])
            kept.setdefault(choices[member] | {column}, (member, column))
        choices = list(kept)[:_BEAM]
        members, picks = np.array([kept[choice] for choice in choices]).T
        before, best = best, float(residuals[members[0], picks[0]])
        if best < tolerance:
            return sorted(choices[0]) if before > min(_LEAP * best, _PLAIN_MISS) else None
        unit, left, rests = units[members, picks], left[members], after[members, picks]
        left = left - (left @ unit[:, :, None]) * unit[:, None]
    return None


def _by_pruning(columns: Array, side: Array, tolerance: float) -> list[int] | None:
    """Any number of terms, where the columns are independent enough to tell them apart."""
    if len(columns) <= columns.shape[1] or np.linalg.cond(columns) > min(
        _WELL_CONDITIONED, 0.01 / tolerance
    ):
        return None
    chosen = list(range(columns.shape[1]))
    for column in np.argsort(np.abs(_fit(columns, side, chosen)[0])).tolist():
        fewer = [k for k in chosen if k != column]
        chosen = fewer if fewer and _fit(columns, side, fewer)[1] < tolerance else chosen
    # A series needs nearly all the columns, and a formula leaves many out.
    return chosen if len(chosen) < 0.7 * columns.shape[1] else None
