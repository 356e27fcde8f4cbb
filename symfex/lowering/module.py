"""A formula as a float64 Torch module. Its floats and its TNs' linear weights are parameters."""

import math
from typing import Any

import sympy as sp
import torch

from symfex.errors import NotSupportedError
from symfex.expression.operators import ARGUMENT
from symfex.expression.tn_function import TNFunction
from symfex.lowering.cell_tables import REACH, tables_of
from symfex.lowering.program import INDEX, POINT, Program
from symfex.problem.functions import entry_of, operands, spelled_out, with_operands
from symfex.problem.numeric import as_float, evaluate
from symfex.problem.space import Space
from symfex.transnet.cells import Cells
from symfex.transnet.network import Network


def _tensor(values: Any) -> torch.Tensor:
    return torch.tensor(values, dtype=torch.float64)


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
            self.register_buffer(name, _tensor(values))
        self.output = torch.nn.Parameter(_tensor(network.output))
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
        self.coefficients = torch.nn.Parameter(_tensor(cells.coefficients))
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


class FormulaModule(torch.nn.Module):
    def __init__(self, exprs: list[sp.Expr], space: Space) -> None:
        super().__init__()
        self._program = program = Program(exprs, space.arguments)
        floats = sorted({number for expr in program.exprs for number in expr.atoms(sp.Float)})
        self._positions = {number: k for k, number in enumerate(floats)}
        self.numbers = (
            torch.nn.Parameter(_tensor([float(number) for number in floats])) if floats else None
        )
        self.tables = torch.nn.ParameterDict(
            {name: _tensor(table) for name, table in program.tables.items()}
        )
        self.networks = torch.nn.ModuleList(
            CellNet(n) if isinstance(n, Cells) else TransNet(n) for n in program.networks
        )
        # An exact formula has nothing to train, and its values should carry no gradient.
        self.tables.requires_grad_(bool(floats or program.networks))

    def forward(self, points: Any) -> torch.Tensor:
        x = torch.as_tensor(points, dtype=torch.float64).reshape(-1, int(self._program.size))
        columns = []
        for routine in self._program.values:
            known: dict[sp.Basic, Any] = {POINT: x}
            for loop in routine.loops:
                terms = self._value(
                    loop.body, {POINT: x, INDEX: torch.arange(int(loop.low), int(loop.high) + 1)}
                )
                known[loop.name] = (
                    terms.prod(1, keepdim=True) if loop.is_product else terms.sum(1, keepdim=True)
                )
            columns.append(self._value(routine.value, known) + 0 * x[:, :1])
        return columns[0][:, 0] if len(columns) == 1 else torch.cat(columns, 1)

    def _value(self, expr: sp.Expr, known: dict[sp.Basic, Any]) -> Any:
        if expr not in known:
            known[expr] = self._compute(expr, known)
        return known[expr]

    def _compute(self, expr: sp.Expr, known: dict[sp.Basic, Any]) -> Any:
        if self.numbers is not None and expr in self._positions:
            return self.numbers[self._positions[expr]]
        if expr.is_number and not expr.has(sp.Float):
            return int(expr) if expr.is_Integer and abs(expr) < 2**31 else as_float(expr)
        if isinstance(expr, sp.Indexed):
            index = torch.as_tensor(self._value(expr.indices[0], known)).reshape(-1)
            return (
                known[POINT][:, index] if expr.base == POINT else self.tables[expr.base.name][index]
            )
        if isinstance(expr, TNFunction | sp.Pow | sp.Add | sp.Mul) or _is_in_torch(expr):
            return self._built_in(expr, [self._value(arg, known) for arg in expr.args])
        if (plainer := spelled_out(expr)) is not None:
            return self._value(plainer, known)
        *constants, argument = operands(expr)
        if entry_of(expr) is None or not all(constant.is_number for constant in constants):
            raise NotSupportedError(f"{type(expr).__name__} is not supported in Torch.")
        formula = with_operands(expr, [*constants, ARGUMENT])
        return BySciPy.apply(self._value(argument, known), formula, {})

    def _built_in(self, expr: sp.Expr, arguments: list[Any]) -> Any:
        if isinstance(expr, sp.Pow):
            return arguments[0] ** arguments[1]
        if isinstance(expr, sp.Add | sp.Mul):
            return sum(arguments) if expr.is_Add else math.prod(arguments)
        if isinstance(expr, TNFunction):
            return self.networks[self._program.calls[type(expr)][0] - 1](*arguments)
        tensors = (torch.as_tensor(value, dtype=torch.float64) for value in arguments)
        return getattr(torch, type(expr).__name__.lower())(*tensors)


def _is_in_torch(call: sp.Expr) -> bool:
    entry = entry_of(call)
    is_listed = entry is not None and entry.code.get("torch", "").startswith("torch.")
    return is_listed or isinstance(call, sp.Abs | sp.sign | sp.tan | sp.atan2)


class BySciPy(torch.autograd.Function):
    """A function that Torch lacks or cannot differentiate. SymPy gives each derivative."""

    @staticmethod
    def forward(
        context: Any, argument: torch.Tensor, formula: sp.Expr, given: dict
    ) -> torch.Tensor:
        """`given` has the values of any other symbols, such as an order."""
        context.given = given
        context.save_for_backward(argument)
        context.formula, flat = formula, argument.detach().cpu().numpy().ravel()
        values = evaluate(formula, {**given, ARGUMENT: flat}, len(flat))
        return argument.new_tensor(values).reshape(argument.shape)

    @staticmethod
    def backward(context: Any, *seeds: torch.Tensor) -> tuple[torch.Tensor, None, None]:
        slope = BySciPy.apply(*context.saved_tensors, context.formula.diff(ARGUMENT), context.given)
        return seeds[0] * slope, None, None
