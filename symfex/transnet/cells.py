"""One small TransNet, reused on every cell of a partition."""

import hashlib
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cache, cached_property
from itertools import product

import numpy as np
from numpy.polynomial import legendre

from symfex.transnet.network import Array, ridge_solve, tanh_derivative

# Of the choices measured, these fit the low modes to round-off with the smallest weights.
_NEURONS, _GAMMA, _REACH = 64, 3.0, 2.2
# The weight of each derivative in that fit. Values alone would leave slopes wrong at the ends.
_DERIVATIVE_WEIGHTS = (1.0, 0.3, 0.1, 0.02, 0.003)
# A point may lie this share of a cell outside it, to allow for round-off at the domain's edge.
SLACK = 1e-4


@dataclass(frozen=True, eq=False)
class Modes:
    """Functions on [-1, 1] that share one hidden layer.

    Mode k is constants[k] + sum_m outputs[m, k] tanh(weights[m] y + biases[m]).
    """

    weights: Array
    biases: Array
    outputs: Array
    constants: Array

    def __call__(self, points: Array, order: int = 0) -> Array:
        """(points, modes): a derivative of each."""
        tanh = np.tanh(points[:, None] * self.weights + self.biases)
        values = tanh_derivative(tanh, order) @ (self.weights[:, None] ** order * self.outputs)
        return values if order else values + self.constants


@cache
def legendre_modes(degree: int) -> Modes:
    """TNs of the Legendre polynomials: nearly orthogonal, so that coefficients stay moderate."""
    weights, biases = np.full(_NEURONS, _GAMMA), _GAMMA * np.linspace(-_REACH, _REACH, _NEURONS)
    points = (1 + 2 * SLACK) * np.cos(np.linspace(0, np.pi, 3 * _NEURONS))
    tanh, features, targets = np.tanh(points[:, None] * weights + biases), [], []
    for order, share in enumerate(_DERIVATIVE_WEIGHTS):
        constant = np.full(len(points), float(order == 0))
        features.append(share * np.c_[tanh_derivative(tanh, order) * _GAMMA**order, constant])
        targets.append(
            share * legendre.legval(points, legendre.legder(np.eye(degree + 1), order)).T
        )
    matrix, wanted = np.vstack(features), np.vstack(targets)
    solution = ridge_solve(matrix, wanted, 1e-16)
    solution += ridge_solve(matrix, wanted - matrix @ solution, 1e-16)
    solution[:, 0] = np.arange(_NEURONS + 1) == _NEURONS
    return Modes(weights, biases, solution[:-1], solution[-1])


@cache
def products_up_to(degree: int, inputs: int) -> Array:
    """(products, inputs): the mode in each input, by total degree."""
    rows = [row for row in product(range(degree + 1), repeat=inputs) if sum(row) <= degree]
    return np.array(sorted(rows, key=sum))


@dataclass(frozen=True, eq=False)
class Lookup:
    """A binary tree over the cells, with node 0 as its root.

    At a node, go to `children[node]` if y[axes[node]] < cuts[node], and else to the node after
    that one. A leaf has the axis -1, and the number of its cell in `children`.
    """

    axes: Array
    cuts: Array
    children: Array

    def __call__(self, points: Array) -> Array:
        nodes = np.zeros(len(points), int)
        while len(rows := np.flatnonzero(self.axes[nodes] >= 0)):
            at = nodes[rows]
            nodes[rows] = self.children[at] + (points[rows, self.axes[at]] >= self.cuts[at])
        return self.children[nodes]


def lookup_of(lows: Array, highs: Array) -> Lookup:
    """For boxes that come from cutting boxes in two. Some may be missing."""
    nodes: list[tuple[int, float, int]] = [(-1, 0.0, 0)]
    margins = SLACK / 2 * (highs - lows)
    outer_lows, outer_highs = lows - margins, highs + margins
    waiting = [(0, lows.min(0), highs.max(0), np.arange(len(lows)))]
    while waiting:
        node, low, high, members = waiting.pop()
        if not len(members):
            # Where a cell is missing, its neighbours still own the faces that they share with it.
            members = np.flatnonzero(np.all((outer_lows < high) & (outer_highs > low), axis=1))[:1]
        if len(members) > 1:
            axis, cut, below, above = _even_cut(lows, highs, members)
        elif len(members) and (short := outer_lows[members[0]] > low).any():
            axis = int(short.argmax())
            cut, below, above = outer_lows[members[0], axis], members[:0], members
        elif len(members) and (short := outer_highs[members[0]] < high).any():
            axis = int(short.argmax())
            cut, below, above = outer_highs[members[0], axis], members, members[:0]
        else:
            nodes[node] = (-1, 0.0, int(members.sum()))
            continue
        nodes[node] = (axis, float(cut), len(nodes))
        is_cut = np.arange(len(low)) == axis
        waiting.append((len(nodes), low, np.where(is_cut, cut, high), below))
        waiting.append((len(nodes) + 1, np.where(is_cut, cut, low), high, above))
        nodes += [(-1, 0.0, 0)] * 2
    return Lookup(*map(np.array, zip(*nodes, strict=True)))


def _even_cut(lows: Array, highs: Array, members: Array) -> tuple[int, float, Array, Array]:
    """The axis and place of the most even cut that crosses no cell, and the cells on each side."""
    options = []
    for axis in range(lows.shape[1]):
        order = members[np.argsort(lows[members, axis], kind="stable")]
        reach = np.maximum.accumulate(highs[order, axis])
        if len(clean := 1 + np.flatnonzero(reach[:-1] <= lows[order[1:], axis])):
            count = int(clean[np.abs(2 * clean - len(members)).argmin()])
            options.append((abs(2 * count - len(members)), axis, count, order))
    if not options:
        raise ValueError("the cells overlap")
    _, axis, count, order = min(options, key=lambda option: option[:2])
    return axis, float(lows[order[count], axis]), order[:count], order[count:]


@dataclass(frozen=True, eq=False)
class Cells:
    """On cell c, with each input y[k] mapped from [lows[c, k], highs[c, k]] onto [-1, 1]:

    the sum over j of coefficients[c, j] times the product over k of mode products[j, k] of y[k].
    """

    modes: Modes
    products: Array
    lows: Array
    highs: Array
    coefficients: Array
    # By input: across a face, derivatives of lower order than this were matched in the fit.
    matched: tuple[int, ...]

    @cached_property
    def id(self) -> str:
        arrays = (self.modes.outputs, self.products, self.lows, self.highs, self.coefficients)
        return hashlib.sha1(b"".join(array.tobytes() for array in arrays)).hexdigest()[:24]

    @property
    def low(self) -> Array:
        return self.lows.min(0)

    @property
    def high(self) -> Array:
        return self.highs.max(0)

    @cached_property
    def lookup(self) -> Lookup:
        return lookup_of(self.lows, self.highs)

    def __call__(self, inputs: Array, orders: Sequence[int] = ()) -> Array:
        """A partial derivative at (..., inputs). NaN outside the cells."""
        rows = inputs.reshape(-1, inputs.shape[-1])
        return self.on(self.lookup(rows), rows, orders).reshape(inputs.shape[:-1])

    def on(self, cells: Array, points: Array, orders: Sequence[int] = ()) -> Array:
        """As each point's given cell has it, which on a face may be either of two."""
        values = np.empty(len(points))
        step = 1 + 400_000 // len(self.products)
        for start in range(0, len(points), step):
            own = cells[start : start + step]
            half = (self.highs[own] - self.lows[own]) / 2
            local = (points[start : start + step] - self.lows[own]) / half - 1
            terms = self.coefficients[own]
            for k, order in enumerate(orders or [0] * local.shape[1]):
                distinct, rows = np.unique(local[:, k], return_inverse=True)
                table = self.modes(distinct, order)[rows] / half[:, k, None] ** order
                terms *= table[:, self.products[:, k]]
            is_inside = np.all(np.abs(local) <= 1 + 2 * SLACK, axis=1)
            values[start : start + step] = np.where(is_inside, terms.sum(1), np.nan)
        return values
