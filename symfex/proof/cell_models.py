"""Polynomial models of a function on cells. Each mode is provably close to a polynomial."""

import math
from collections.abc import Sequence
from fractions import Fraction
from functools import cache, lru_cache

import numpy as np
from flint import arb, arb_mat, fmpq

from symfex.problem.numeric import Array
from symfex.proof.cells import Cells, Modes
from symfex.proof.locus import Doubt
from symfex.proof.models import EPSILON, Model, up

# The polynomials hold on [-_WIDE, _WIDE], since a domain may end a rounding error beyond its cells.
_WIDE = 1 + Fraction(1, 2**20)
# Where |Im z| <= 5/4, |tanh z| <= tan(5/4) < 3.01. These bound it and its next two derivatives.
_STRIP, _TANH_BOUNDS = 1.25, (4, 11, 64)
_REMAINDER, _MOST_NODES = 1e-24, 600


def cells_model(
    cells: Cells, orders: Sequence[int], owners: Array, lows: Array, highs: Array
) -> Model:
    """Of a partial derivative, on boxes that each lie in the cell that owns it."""
    first, first_error = _table(cells, 0, orders[0], owners, lows, highs)
    second, second_error = np.ones((len(owners), 1, 1)), np.zeros((len(owners), 1))
    if len(orders) > 1:
        second, second_error = _table(cells, 1, orders[1], owners, lows, highs)
    rows, columns = cells.products[:, 0], cells.products[:, -1] * (len(orders) > 1)
    if len(set(zip(rows, columns, strict=True))) < len(rows):
        raise Doubt("a product of modes is listed twice")
    weights = np.zeros((len(owners), first.shape[1], second.shape[1]))
    weights[:, rows, columns] = cells.coefficients[owners]

    def total(left: Array, right: Array) -> Array:
        return np.einsum("ni,nij,nj->n", left, np.abs(weights), right)

    first_size, second_size = np.abs(first).sum(2), np.abs(second).sum(2)
    radius = total(first_error, second_size + second_error) + total(first_size, second_error)
    rounding = sum(weights.shape[1:]) * EPSILON * total(first_size, second_size)
    return Model.of(first.transpose(0, 2, 1) @ weights @ second, radius + rounding)


def _table(
    cells: Cells, axis: int, order: int, owners: Array, lows: Array, highs: Array
) -> tuple[Array, Array]:
    """(boxes, modes, terms): a derivative of each mode on one axis; and (boxes, modes) errors."""
    ends = np.c_[cells.lows[owners, axis], cells.highs[owners, axis], lows[:, axis], highs[:, axis]]
    distinct, which = np.unique(ends, axis=0, return_inverse=True)
    found = []
    for start, end, low, high in (map(Fraction, row) for row in distinct.tolist()):
        middle, half = (low + high - start - end) / (end - start), (high - low) / (end - start)
        if abs(middle) + half > _WIDE:
            raise Doubt("the cells do not reach the end of the domain")
        found.append(_on_part(cells.modes, order, middle / _WIDE, half / _WIDE))
    terms, errors = (np.array(own)[which.ravel()] for own in zip(*found, strict=True))
    scale = (2 / (ends[:, 1:2] - ends[:, :1])) ** order
    terms = terms * scale[..., None]
    errors = up(errors * scale + 6 * EPSILON * np.abs(terms).sum(2))
    return terms[..., :1] if np.all(ends[:, 2] == ends[:, 3]) else terms, errors


@lru_cache(maxsize=2_000)
def _on_part(modes: Modes, order: int, middle: Fraction, half: Fraction) -> tuple[Array, Array]:
    """The polynomials at middle + half s. The caller allows for their rounding to floats."""
    polynomials, errors = _polynomials(modes, order)
    balls = polynomials * _shifted(polynomials.ncols(), middle, half)
    terms = np.array([[float(ball.mid()) for ball in row] for row in balls.tolist()])
    radii = np.array([[float(ball.rad()) for ball in row] for row in balls.tolist()])
    # On a flat box, the constant terms are the whole polynomial.
    terms[:, 1:] *= half != 0
    return terms, up(errors + radii.sum(1))


@lru_cache(maxsize=500)
def _shifted(count: int, middle: Fraction, half: Fraction) -> arb_mat:
    """Row k has the coefficients of T_k(middle + half s)."""
    nodes, transform = _interpolation(count)
    points = [_ball(middle) + _ball(half) * node for node in nodes]
    rows = [[arb(1)] * count, points]
    while len(rows) < count:
        rows.append([2 * p * a - b for p, a, b in zip(points, rows[-1], rows[-2], strict=True)])
    return arb_mat(rows) * transform


@lru_cache(maxsize=64)
def _polynomials(modes: Modes, order: int) -> tuple[arb_mat, Array]:
    """Row k has Chebyshev coefficients, in y / _WIDE, of a derivative of mode k. Then their errors.

    A function that is at most M in the Bernstein ellipse of radius r is within 4 M r^-n / (r - 1)
    of its interpolant of degree n. The high terms of that are tiny, and go into the error too.
    """
    height = _STRIP / (1.001 * max(float(np.abs(modes.weights).max()), 1.0))
    # This leaves room for _WIDE and for rounding: weight * _WIDE * (r - 1/r) / 2 < _STRIP.
    radius = height + math.hypot(height, 1)
    kept = max(modes.outputs.shape[1], 2)
    degree = max(math.ceil(-math.log(_REMAINDER, radius)), kept)
    if not degree < _MOST_NODES:
        raise Doubt("the modes are too steep")
    layer = _layer(tuple(modes.weights.tolist()), tuple(modes.biases.tolist()), degree + 1)
    outputs = arb_mat(np.c_[modes.outputs.T, modes.constants].tolist())
    rows = (outputs * layer[order] * _interpolation(degree + 1)[1]).tolist()
    most = _TANH_BOUNDS[order] * np.abs(modes.weights) ** order @ np.abs(modes.outputs)
    tails = np.array([sum(float(abs(term).upper()) for term in row[kept:]) for row in rows])
    errors = up(tails + 4 * most * radius**-degree / (radius - 1))
    return arb_mat([row[:kept] for row in rows]), errors


@lru_cache(maxsize=4)
def _layer(weights: tuple[float, ...], biases: tuple[float, ...], count: int) -> list[arb_mat]:
    """Each neuron and then the constant 1 at the nodes; their slopes; their second derivatives."""
    points = np.array([_ball(_WIDE) * node for node in _interpolation(count)[0]])
    w, b = (np.array([[arb(number)] for number in own]) for own in (weights, biases))
    values = np.frompyfunc(arb.tanh, 1, 1)(w * points + b)
    slopes = w - w * values * values
    tables = (values, slopes, -2 * w * values * slopes)
    return [arb_mat([*own.tolist(), [int(k == 0)] * count]) for k, own in enumerate(tables)]


@cache
def _interpolation(count: int) -> tuple[list[arb], arb_mat]:
    """The extreme points of T_n, and the matrix from values there to coefficients."""
    n = count - 1
    cosines = [arb.cos_pi_fmpq(fmpq(k, n)) for k in range(2 * n)]
    scaled = [[2 * cosine / (n * 2**ends) for cosine in cosines] for ends in range(3)]
    rows = [
        [scaled[(j in (0, n)) + (k in (0, n))][j * k % (2 * n)] for k in range(count)]
        for j in range(count)
    ]
    return cosines[:count], arb_mat(rows)


def _ball(number: Fraction) -> arb:
    return arb(fmpq(number.numerator, number.denominator))
