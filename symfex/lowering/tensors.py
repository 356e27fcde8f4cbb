"""SymPy expressions evaluated on Torch tensors, so that autograd sees every step."""

import math
from functools import reduce
from typing import Any

import numpy as np
import sympy as sp
import torch

from symfex.errors import NotSupportedError, SymfexError
from symfex.expression.operators import ARGUMENT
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
    """Call it with an expression, and the values of its symbols. It adds to those as it goes."""

    def __call__(self, expr: sp.Basic, known: Known) -> Any:
        if expr not in known:
            known[expr] = self.compute(expr, known)
        return known[expr]

    def compute(self, expr: sp.Basic, known: Known) -> Any:
        if expr.is_number:
            return int(expr) if expr.is_Integer and abs(expr) < 2**31 else as_float(expr)
        if isinstance(expr, sp.Pow):
            return self(expr.base, known) ** self(expr.exp, known)
        if isinstance(expr, sp.Add | sp.Mul):
            return (sum if expr.is_Add else math.prod)(self(arg, known) for arg in expr.args)
        if isinstance(expr, sp.Piecewise):
            result = self._tensors([sp.nan], known)[0]
            for value, case in reversed(expr.args):
                (own,) = self._tensors([value], known)
                result = own if case == sp.true else torch.where(self(case, known), own, result)
            return result
        if isinstance(expr, sp.Heaviside):
            return (1 + torch.sign(*self._tensors(expr.args[:1], known))) / 2
        if expr.func in _FOLDED:
            return reduce(_FOLDED[expr.func], self._tensors(expr.args, known))
        if _is_in_torch(expr):
            return getattr(torch, type(expr).__name__.lower())(*self._tensors(expr.args, known))
        if (plainer := spelled_out(expr)) is not None:
            return self(plainer, known)
        *constants, argument = operands(expr) or [expr]
        if entry_of(expr) is None or not all(constant.is_number for constant in constants):
            raise NotSupportedError(f"{type(expr).__name__} is not supported in Torch.")
        formula = with_operands(expr, [*constants, ARGUMENT])
        return _BySciPy.apply(*self._tensors([argument], known), formula)

    def _tensors(self, exprs: Any, known: Known) -> list[torch.Tensor]:
        device = next(value.device for value in known.values() if torch.is_tensor(value))
        values = [self(expr, known) for expr in exprs]
        return [v if torch.is_tensor(v) else tensor(v, device) for v in values]


def _is_in_torch(call: sp.Expr) -> bool:
    entry = entry_of(call)
    is_listed = entry is not None and entry.code.get("torch", "").startswith("torch.")
    return is_listed or isinstance(call, sp.Abs | sp.sign | sp.tan | sp.atan2)


class _BySciPy(torch.autograd.Function):
    """A function that Torch lacks or cannot differentiate. SymPy gives each derivative."""

    @staticmethod
    def forward(context: Any, argument: torch.Tensor, formula: sp.Expr) -> torch.Tensor:
        context.save_for_backward(argument)
        context.formula, flat = formula, argument.detach().cpu().numpy().ravel()
        values = evaluate(formula, {ARGUMENT: flat}, len(flat))
        return argument.new_tensor(values).reshape(argument.shape)

    @staticmethod
    def backward(context: Any, *seeds: torch.Tensor) -> tuple[torch.Tensor, None]:
        slope = _BySciPy.apply(*context.saved_tensors, context.formula.diff(ARGUMENT))
        return seeds[0] * slope, None
