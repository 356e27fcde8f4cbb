"""SymPy expressions evaluated on Torch tensors, so that autograd sees every step."""

import math
from functools import reduce
from typing import Any

import numpy as np
import sympy as sp
import torch

from symfex.errors import NotSupportedError, SymfexError
from symfex.expression.operators import ARGUMENT
from symfex.lowering.program import first_case, step_by_sign
from symfex.problem.functions import entry_of, operands, spelled_out, with_operands
from symfex.problem.numeric import as_float, evaluate

Known = dict[sp.Basic, Any]

_FOLDED = {
    sp.Min: torch.minimum,
    sp.Max: torch.maximum,
    sp.And: torch.logical_and,
    sp.Or: torch.logical_or,
    sp.Lt: torch.lt,
    sp.Le: torch.le,
    sp.Gt: torch.gt,
    sp.Ge: torch.ge,
    sp.Eq: torch.eq,
    sp.Ne: torch.ne,
}


def tensor(values: Any, device: Any = None) -> torch.Tensor:
    return torch.tensor(np.array(values, float), dtype=torch.float64, device=device)


def require_device(name: str) -> None:
    try:
        torch.zeros(1, dtype=torch.float64, device=name).item()
    except Exception as error:
        reason = str(error).strip().splitlines()[0][:200]
        raise SymfexError(
            f"Torch cannot compute in float64 on the device '{name}': {reason}"
        ) from None


class OnTensors:
    """`known` has the values of an expression's symbols, and gains those of its parts."""

    def value(self, expr: sp.Basic, known: Known) -> Any:
        if expr not in known:
            known[expr] = self._compute(expr, known)
        return known[expr]

    def tensor_of(self, expr: sp.Basic, known: Known) -> torch.Tensor:
        """A plain number goes to the device of the known values."""
        if torch.is_tensor(value := self.value(expr, known)):
            return value
        return tensor(value, next(own.device for own in known.values() if torch.is_tensor(own)))

    def _compute(self, expr: sp.Basic, known: Known) -> Any:
        if expr.is_Atom or (expr.is_number and not expr.has(sp.Float)):
            return int(expr) if expr.is_Integer and abs(expr) < 2**31 else as_float(expr)
        if isinstance(expr, sp.Pow):
            return self.value(expr.base, known) ** self.value(expr.exp, known)
        if isinstance(expr, sp.Add | sp.Mul):
            return (sum if expr.is_Add else math.prod)(self.value(a, known) for a in expr.args)
        if isinstance(expr, sp.Piecewise):
            return self._by_cases(*first_case(expr), known)
        if isinstance(expr, sp.Heaviside):
            return self.value(step_by_sign(expr), known)
        if expr.func in _FOLDED:
            return reduce(_FOLDED[expr.func], (self.tensor_of(arg, known) for arg in expr.args))
        if _is_in_torch(expr):
            arguments = (self.tensor_of(arg, known) for arg in expr.args)
            return getattr(torch, type(expr).__name__.lower())(*arguments)
        if (plainer := spelled_out(expr)) is not None:
            return self.value(plainer, known)
        *constants, argument = operands(expr)
        if entry_of(expr) is None or not all(constant.is_number for constant in constants):
            raise NotSupportedError(f"{type(expr).__name__} is not supported in Torch.")
        formula = with_operands(expr, [*constants, ARGUMENT])
        return BySciPy.apply(self.tensor_of(argument, known), formula, {})

    def _by_cases(self, condition: sp.Basic, first: sp.Expr, second: sp.Expr, known: Known) -> Any:
        return torch.where(*(self.tensor_of(part, known) for part in (condition, first, second)))


def _is_in_torch(call: sp.Expr) -> bool:
    entry = entry_of(call)
    is_listed = entry is not None and entry.code.get("torch", "").startswith("torch.")
    return is_listed or isinstance(call, sp.Abs | sp.sign | sp.floor | sp.tan | sp.atan2)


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
