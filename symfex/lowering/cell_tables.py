"""A TransNet on cells as flat tables, which is how generated code holds it."""

import numpy as np

from symfex.errors import NotSupportedError
from symfex.transnet.cells import SLACK, Cells
from symfex.transnet.network import Array

# How far from a cell's middle a point may be, in half widths.
REACH = 1 + 2 * SLACK


def tables_of(cells: Cells) -> dict[str, Array]:
    """Whatever numbers a node, a cell, an input or a mode is an integer, and counts from 0."""
    modes, lookup = cells.modes, cells.lookup
    return {
        "weights": modes.weights,
        "biases": modes.biases,
        "outputs": modes.outputs,
        "constants": modes.constants,
        "products": cells.products,
        "axes": lookup.axes,
        "cuts": lookup.cuts,
        "children": lookup.children,
        "lows": cells.lows.astype(float),
        "halves": (cells.highs - cells.lows) / 2,
        "coefficients": cells.coefficients,
    }


class CellTables:
    """The tables of several functions. Equal ones, such as a system's boxes, are listed once."""

    def __init__(self, functions: dict[str, Cells]) -> None:
        self.arrays: dict[str, Array] = {}
        # For each function, what a template needs: the name of each of its tables, and its sizes.
        self.fields: dict[str, dict[str, str | int]] = {}
        names: dict[tuple[str, bytes], str] = {}
        for name, cells in functions.items():
            if not np.isfinite(cells.coefficients).all():
                raise NotSupportedError("The fit diverged: its coefficients are not all finite.")
            neurons, modes = cells.modes.outputs.shape
            terms, inputs = cells.products.shape
            self.fields[name] = fields = {"name": name, "neurons": neurons, "modes": modes}
            fields |= {"terms": terms, "inputs": inputs}
            for part, array in tables_of(cells).items():
                fields[part] = own = names.setdefault((part, array.tobytes()), f"{name}_{part}")
                self.arrays[own] = array.ravel()
