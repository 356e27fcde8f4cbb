"""TransNets on cells, as rows that point into one table of binary arrays."""

import base64
import math
import zlib
from typing import Any

import numpy as np

from symfex.transnet.cells import Cells, Modes
from symfex.transnet.network import Array

_MODES = ("weights", "biases", "outputs", "constants")
_OWN = ("products", "lows", "highs", "coefficients")


def row_of(table: list[Any], position: Any) -> Any:
    """Python would also take a negative position, and give another row."""
    if type(position) is not int or position < 0:
        raise ValueError(f"{position!r:.40} is not a row number")
    return table[position]


class CellsWriter:
    """Equal arrays are stored once: the unknowns of a system share their boxes and modes."""

    def __init__(self) -> None:
        self.rows: list[dict[str, Any]] = []
        self.arrays: list[dict[str, Any]] = []
        self._positions: dict[Any, int] = {}

    def __call__(self, cells: Cells) -> int:
        key = (cells.id, cells.matched)
        if key not in self._positions:
            self._positions[key] = len(self.rows)
            self.rows.append(
                {
                    **{name: self._array(getattr(cells.modes, name)) for name in _MODES},
                    **{name: self._array(getattr(cells, name)) for name in _OWN},
                    "matched": list(map(int, cells.matched)),
                }
            )
        return self._positions[key]

    def _array(self, array: Array) -> int:
        data = np.asarray(array, "<f8").tobytes()
        key = (array.shape, data)
        if key not in self._positions:
            self._positions[key] = len(self.arrays)
            self.arrays.append(
                {
                    "shape": list(array.shape),
                    "crc32": zlib.crc32(data),
                    "base64": base64.b64encode(data).decode(),
                }
            )
        return self._positions[key]


def read_cells(rows: list[dict[str, Any]], stored: list[dict[str, Any]]) -> list[Cells]:
    arrays = list(map(_array, stored))
    found = [_cells(row, arrays) for row in rows]
    meshes = {(row["lows"], row["highs"]): cells for row, cells in zip(rows, found, strict=True)}
    for cells in meshes.values():
        # Building the lookup refuses cells that overlap.
        _ = cells.lookup
    return found


def _array(stored: dict[str, Any]) -> Array:
    data, shape = base64.b64decode(stored["base64"], validate=True), stored["shape"]
    if len(shape) not in (1, 2) or not all(type(n) is int and n > 0 for n in shape):
        raise ValueError(f"{shape!r:.40} is not the shape of an array")
    if len(data) != 8 * math.prod(shape) or zlib.crc32(data) != stored["crc32"]:
        raise ValueError("an array does not match its shape or its checksum")
    return np.frombuffer(data, "<f8").astype(float).reshape(shape)


def _cells(row: dict[str, Any], arrays: list[Array]) -> Cells:
    parts = [row_of(arrays, row[name]) for name in (*_MODES, *_OWN)]
    weights, biases, outputs, constants, products, lows, highs, coefficients = parts
    (neurons, modes), (count, inputs), terms = outputs.shape, lows.shape, len(products)
    shapes = [part.shape for part in (weights, biases, constants, products, highs, coefficients)]
    if shapes != [(neurons,), (neurons,), (modes,), (terms, inputs), lows.shape, (count, terms)]:
        raise ValueError("the arrays of a TN on cells do not fit together")
    # The coefficients may be anything, so that the run of a fit that diverged still opens.
    if not all(np.isfinite(part).all() for part in parts[:-1]) or not (lows < highs).all():
        raise ValueError("a cell is empty, or a cell or a mode is not finite")
    if not np.isin(products, np.arange(modes)).all():
        raise ValueError("a product names a mode that is not there")
    matched = tuple(row["matched"])
    if len(matched) != inputs or not all(type(n) is int and n >= 0 for n in matched):
        raise ValueError("a TN on cells needs one matched order for each input")
    shared = Modes(weights, biases, outputs, constants)
    return Cells(shared, products.astype(int), lows, highs, coefficients, matched)
