"""A formula as a float64 Torch module. Its floats and its TNs' linear weights are parameters."""

import math
from typing import Any

import sympy as sp
import torch

from symfex.expression.tn_function import TNFunction
from symfex.lowering.cell_tables import REACH, tables_of
from symfex.lowering.program import INDEX, POINT, Program
from symfex.lowering.tensors import Known, OnTensors, tensor
from symfex.problem.calculus import write_out
from symfex.problem.space import Space
from symfex.transnet.cells import Cells
from symfex.transnet.network import Network


class TransNet(torch.nn.Module):
    weights: torch.Tensor
    biases: torch.Tensor
    low: torch.Tensor
    high: torch.Tensor

    def __init__(self, network: Network) -> None:
        super().__init__()
        arrays = {
            "weights": network.weights,
            "biases": network.biases,
            "low": network.limits[0],
            "high": network.limits[1],
        }
        for name, values in arrays.items():
            self.register_buffer(name, tensor(values))
        self.output = torch.nn.Parameter(tensor(network.output))
        self.constant = network.constant

    def forward(self, *inputs: torch.Tensor) -> torch.Tensor:
        stacked = torch.stack(torch.broadcast_tensors(*inputs), -1)
        values = torch.tanh(stacked @ self.weights.T + self.biases) @ self.output + self.constant
        return torch.where(
            ((stacked >= self.low) & (stacked <= self.high)).all(-1), values, math.nan
        )


class CellNet(torch.nn.Module):
    """Each cell's coefficients train on their own: nothing holds the cells together."""

    weights: torch.Tensor
    biases: torch.Tensor
    outputs: torch.Tensor
    constants: torch.Tensor
    products: torch.Tensor
    lows: torch.Tensor
    halves: torch.Tensor

    def __init__(self, cells: Cells) -> None:
        super().__init__()
        tables = tables_of(cells)
        for name in ("weights", "biases", "outputs", "constants", "products", "lows", "halves"):
            self.register_buffer(name, torch.tensor(tables[name]))
        self.coefficients = torch.nn.Parameter(tensor(cells.coefficients))
        self._lookup = cells.lookup

    def forward(self, *inputs: torch.Tensor) -> torch.Tensor:
        stacked = torch.stack(torch.broadcast_tensors(*inputs), -1)
        # In blocks, since each point takes a row of coefficients.
        blocks = stacked.reshape(-1, len(inputs)).split(4096)
        return torch.cat([self._block(block) for block in blocks]).reshape(stacked.shape[:-1])

    def _block(self, points: torch.Tensor) -> torch.Tensor:
        own = torch.as_tensor(self._lookup(points.detach().cpu().numpy()), device=points.device)
        local = (points - self.lows[own]) / self.halves[own] - 1
        terms = self.coefficients[own]
        for k in range(points.shape[1]):
            tanhs = torch.tanh(local[:, k, None] * self.weights + self.biases)
            terms = terms * (tanhs @ self.outputs + self.constants)[:, self.products[:, k]]
        return torch.where((local.abs() <= REACH).all(1), terms.sum(1), math.nan)


class FormulaModule(torch.nn.Module, OnTensors):
    anchor: torch.Tensor

    def __init__(self, exprs: list[sp.Expr], space: Space) -> None:
        super().__init__()
        self._program = program = Program(exprs, space.arguments)
        floats = sorted({number for expr in program.exprs for number in expr.atoms(sp.Float)})
        self._positions = {number: k for k, number in enumerate(floats)}
        self.numbers = torch.nn.Parameter(tensor(floats)) if floats else None
        self.tables = torch.nn.ParameterDict(
            {name: tensor(table) for name, table in program.tables.items()}
        )
        self.networks = torch.nn.ModuleList(
            CellNet(n) if isinstance(n, Cells) else TransNet(n) for n in program.networks
        )
        # An exact formula has nothing to train, and its values should carry no gradient.
        self.tables.requires_grad_(bool(program.networks) or sp.Tuple(*exprs).has(sp.Float))
        # Points follow the module to its device, even if it has no parameter.
        self.register_buffer("anchor", tensor([]), persistent=False)

    def forward(self, points: Any) -> torch.Tensor:
        x = torch.as_tensor(points, dtype=torch.float64, device=self.anchor.device)
        x, columns = x.reshape(-1, int(self._program.size)), []
        for routine in self._program.values:
            known: Known = {POINT: x}
            for loop in routine.loops:
                indices = torch.arange(int(loop.low), int(loop.high) + 1, device=x.device)
                terms = self.value(loop.body, {POINT: x, INDEX: indices})
                known[loop.name] = (
                    terms.prod(1, keepdim=True) if loop.is_product else terms.sum(1, keepdim=True)
                )
            columns.append(self.value(routine.value, known) + 0 * x[:, :1])
        return columns[0][:, 0] if len(columns) == 1 else torch.cat(columns, 1)

    def formulas(self) -> list[sp.Expr]:
        """With the present numbers and tables. Each TN stands as it was made."""
        trained = [] if self.numbers is None else self.numbers.tolist()
        numbers = {old: sp.Float(trained[k], 17) for old, k in self._positions.items()}
        weights = {
            name[k]: sp.Float(value, 17)
            for name, table in zip(self._program.weights, self.tables.values(), strict=True)
            for k, value in enumerate(table.tolist())
        }

        def is_weighted(part: sp.Basic) -> bool:
            return isinstance(part, sp.Sum) and part.has(*self._program.weights)

        return [
            expr.xreplace(numbers).replace(is_weighted, write_out).xreplace(weights)
            for expr in self._program.compact
        ]

    def _compute(self, expr: sp.Basic, known: Known) -> Any:
        if self.numbers is not None and expr in self._positions:
            return self.numbers[self._positions[expr]]
        if isinstance(expr, sp.Indexed):
            index = torch.as_tensor(self.value(expr.indices[0], known)).reshape(-1)
            return (
                known[POINT][:, index] if expr.base == POINT else self.tables[expr.base.name][index]
            )
        if isinstance(expr, TNFunction):
            network = self.networks[self._program.calls[type(expr)][0] - 1]
            return network(*(self.tensor_of(arg, known) for arg in expr.args))
        return super()._compute(expr, known)
