"""What the checker reads of a function that is fitted cell by cell."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any, Protocol

import numpy as np
import sympy as sp

from symfex.problem.calculus import Fitted
from symfex.problem.numeric import Array
from symfex.problem.space import Space


class Modes(Protocol):
    """Mode k is constants[k] + sum_m outputs[m, k] tanh(weights[m] y + biases[m])."""

    weights: Array
    biases: Array
    outputs: Array
    constants: Array

    def __hash__(self) -> int:
        """What is proved of the modes is cached, so they must not change."""


class Cells(Protocol):
    """On cell c, with each input y[k] mapped from [lows[c, k], highs[c, k]] onto [-1, 1]:

    the sum over j of coefficients[c, j] times the product over k of mode products[j, k] of y[k].
    """

    modes: Modes
    products: Array
    lows: Array
    highs: Array
    coefficients: Array

    def lookup(self, points: Array) -> Array:
        """The cell of each point; some other cell if it has none."""

    def on(self, cells: Array, points: Array, orders: Sequence[int] = ()) -> Array:
        """A partial derivative, as each point's given cell has it."""


def cells_of(call: sp.Basic) -> Cells | None:
    network: Any = getattr(call, "network", None)
    return network if isinstance(call, Fitted) and hasattr(network, "lows") else None


def has_faces(formula: sp.Basic) -> bool:
    every = map(cells_of, formula.atoms(Fitted))
    return any(cells is not None and len(cells.lows) > 1 for cells in every)


@dataclass(frozen=True)
class Plain:
    """A formula that is `factor` times `cells` of the coordinates, plus a constant."""

    cells: Cells
    factor: sp.Expr


def as_plain(formula: sp.Expr, space: Space) -> Plain | None:
    calls = formula.atoms(Fitted)
    if len(calls) != 1 or (cells := cells_of(call := calls.pop())) is None:
        return None
    if any(call.orders) or call.args != tuple(map(space.coordinate, range(space.size))):
        return None
    letter = sp.Dummy(real=True)
    outer = formula.xreplace({call: letter})
    if outer.free_symbols != {letter} or not outer.is_polynomial(letter):
        return None
    factor = outer.diff(letter)
    return Plain(cells, factor) if factor.is_number else None


@dataclass(frozen=True)
class Faces:
    """Flat boxes, each between the cell `before` it on an axis and the cell `after` it."""

    before: Array
    after: Array
    lows: Array
    highs: Array


def faces_across(lows: Array, highs: Array, axis: int, gap: float = 0.0) -> Faces:
    """One for each two boxes that touch, or are at most `gap` apart."""
    order = np.argsort(lows[:, axis])
    first = np.searchsorted(lows[order, axis], highs[:, axis], "left")
    counts = np.searchsorted(lows[order, axis], highs[:, axis] + gap, "right") - first
    before = np.repeat(np.arange(len(lows)), counts)
    after = order[np.arange(len(before)) + np.repeat(first + counts - counts.cumsum(), counts)]
    low, high = np.maximum(lows[before], lows[after]), np.minimum(highs[before], highs[after])
    touch = np.delete(low < high, axis, axis=1).all(1)
    low[:, axis] = high[:, axis]
    return Faces(before[touch], after[touch], low[touch], high[touch])
