"""Split a function of several variables into functions of one, from its values alone."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass
from functools import partial

import numpy as np
import sympy as sp

from symfex.deadline import Deadline
from symfex.problem.numeric import Array, evaluate
from symfex.recognition.families import X
from symfex.recognition.relations import Curve, formulas_of
from symfex.recognition.sparse import sparsest

# Slopes are this much less accurate than values; and no symmetry is believed beyond the second.
_SLOPE_LOSS, _LOOSEST = 100.0, 1e-3
_GRID, _MOST_RANK, _SLACK = 24, 5, 20.0
# Slices are taken this far along each side, where nothing special is likely to happen.
_SHARES = (0.382, 0.137)
_PROFILE_DEGREE = 70
# Each further variable takes a grid of slices.
_MOST_SEPARATED = 3
# With this relative error, a coefficient is zero.
_ALL_NOISE = 1e-2


@dataclass(frozen=True)
class Reduced:
    """u = amplitude * curve(variable)"""

    amplitude: sp.Expr
    variable: sp.Expr
    curve: Curve


def symmetries(
    cells: Callable[..., Array], coordinates: list[sp.Expr], points: Array, error: float
) -> Iterator[Reduced]:
    """Travelling, radial and similarity forms: each is a linear relation among u and its slopes."""
    letters = list(sp.symbols(f"y:{len(coordinates)}", real=True))
    given, back = (
        dict(zip(letters, points.T, strict=True)),
        dict(zip(letters, coordinates, strict=True)),
    )
    values = cells(points)
    slopes = [cells(points, own) for own in np.eye(len(letters), dtype=int).tolist()]
    tolerance = min(_SLOPE_LOSS * error, _LOOSEST)
    for amplitude, variable in _invariants(letters, points.T, values, slopes, tolerance):
        z, scale = (evaluate(expr, given, len(points)) for expr in (variable, amplitude))
        # Where the variable runs off, as x/sqrt(t) does, the points are too sparse.
        low, high = np.nanquantile(z, [0.0, 1.0] if variable.is_polynomial() else [0.05, 0.85])
        kept = (z >= low) & (z <= high) & np.isfinite(values / scale)
        if kept.sum() > 4 * _PROFILE_DEGREE:
            fit = np.polynomial.Chebyshev.fit(
                z[kept], (values / scale)[kept], _PROFILE_DEGREE, full=True
            )[0]
            miss = np.std(fit(z[kept]) - (values / scale)[kept]) / np.std((values / scale)[kept])
            if miss < _LOOSEST:
                curve = Curve(fit, low, high, max(error, miss))
                yield Reduced(amplitude.xreplace(back), variable.xreplace(back), curve)


def _invariants(
    letters: list[sp.Symbol], points: Array, values: Array, slopes: list[Array], tolerance: float
) -> Iterator[tuple[sp.Expr, sp.Expr]]:
    def relation(target: Array, *columns: Array) -> list[sp.Expr] | None:
        found = sparsest(np.array(columns).T, target, tolerance, len(columns))
        own = dict(zip(*found[:2], strict=True)) if found else {}
        return found and [
            sp.Float(own[k], 17) if k in own else sp.S.Zero for k in range(len(columns))
        ]

    x, first = letters[0], slopes[0]
    # Each other coordinate shifts the first, and may change the amplitude.
    shifts = [relation(slope, first, values) for slope in slopes[1:]]
    if all(shift and shift[0] for shift in shifts):
        pairs = list(zip(letters[1:], filter(None, shifts), strict=True))
        yield sp.exp(sum(y * own[1] for y, own in pairs)), x + sum(y * own[0] for y, own in pairs)
    turns = [
        relation(points[0] * s, y * first) for y, s in zip(points[1:], slopes[1:], strict=True)
    ]
    if all(turns):
        pairs = list(zip(letters[1:], filter(None, turns), strict=True))
        yield sp.S.One, x**2 + sum(own[0] * y**2 for y, own in pairs)
    for i, j in ((0, 1), (1, 0)) if len(letters) == 2 else ():
        # (t - t0) u_t = (a x + b) u_x + c u
        found = relation(points[j] * slopes[j], slopes[j], points[i] * slopes[i], slopes[i], values)
        if found and found[1]:
            start, a, b, c = found
            age = (letters[j] - start) * (1 if points[j].mean() > start else -1)
            a, c = (sp.Rational(float(power)).limit_denominator(12) for power in (a, c))
            yield age**c, (letters[i] + b / a) * age**a


def separated(
    function: Callable[[Array], Array],
    box: Array,
    coordinates: list[sp.Expr],
    error: float,
    deadline: Deadline,
) -> sp.Expr | None:
    """As a short sum of products. `box` has a row (low, high) for each coordinate.

    One slice is named, and the coefficient of each of its terms is a function of the rest.
    """
    if deadline.passed or len(coordinates) > _MOST_SEPARATED:
        return None
    (x, *others), (low, high) = coordinates, box[0]
    anchor = box[1:, 0] + np.array(_SHARES[: len(others)]) * np.diff(box[1:])[:, 0]

    def on_slice(along: Array) -> Array:
        return function(np.c_[along, np.tile(anchor, (len(along), 1))])

    nodes = low + (high - low) * (1 - np.cos(np.pi * (np.arange(_GRID) + 0.5) / _GRID)) / 2

    def on_lines(rest: Array) -> Array:
        grid = np.c_[np.repeat(nodes, len(rest)), np.tile(rest, (_GRID, 1))]
        return function(grid).reshape(_GRID, -1)

    def along(row: Array, rest: Array) -> Array:
        return row @ on_lines(rest)

    rank = 1
    if others:
        lines = on_lines(
            np.random.default_rng(0).uniform(box[1:, 0], box[1:, 1], (_GRID, len(others)))
        )
        if not np.isfinite(lines).all():
            return None
        singular = np.linalg.svd(lines, compute_uv=False)
        rank = int((singular > _SLACK * error * singular[0]).sum())
    found = (
        formulas_of(Curve(on_slice, low, high, error), 1, deadline) if rank <= _MOST_RANK else []
    )
    if not found or not others:
        return found[0].xreplace({X: x}) if found else None
    # A constant may hide inside a term, as it does in log(c cos(x)).
    varying = [term for term in sp.Add.make_args(found[0]) if term.has(X)]
    terms = found if rank == 1 else [*varying, sp.S.One]
    table = np.array([evaluate(term, {X: nodes}, _GRID) for term in terms]).T
    inverse, total = np.linalg.pinv(table), sp.S.Zero
    if np.linalg.norm(table @ inverse @ lines - lines) > _SLACK**2 * error * singular[0]:
        return None
    for term, row in zip(terms, inverse, strict=True):
        noise = error * np.linalg.norm(row) * singular[0] / np.linalg.norm(row @ lines)
        if noise > _ALL_NOISE:
            continue
        factor = separated(partial(along, row), box[1:], others, noise, deadline)
        if factor is None:
            return None
        total += term.xreplace({X: x}) * factor
    return total
