"""A Torch module for any answer: one that has cases, or complex values."""

import math
import operator
from functools import reduce
from typing import Any

import sympy as sp
import torch

from symfex.lowering.module import FormulaModule
from symfex.lowering.program import INDEX, POINT, first_case, real_parts, step_by_sign
from symfex.problem.space import Space

_OPERATIONS: dict[Any, Any] = {
    sp.Max: torch.maximum,
    sp.Min: torch.minimum,
    sp.And: operator.and_,
    sp.Or: operator.or_,
    sp.Lt: operator.lt,
    sp.Le: operator.le,
    sp.Gt: operator.gt,
    sp.Ge: operator.ge,
    sp.Eq: operator.eq,
    sp.Ne: operator.ne,
}


class WholeModule(FormulaModule):
    def __init__(self, exprs: list[sp.Expr], space: Space, is_complex: bool = False) -> None:
        self.is_complex = is_complex or sp.Tuple(*exprs).has(sp.I)
        super().__init__(real_parts(exprs, space) if self.is_complex else exprs, space)

    def forward(self, points: Any) -> torch.Tensor:
        values = super().forward(points)
        if not self.is_complex:
            return values
        return torch.complex(values[:, ::2], values[:, 1::2]).squeeze(1)

    def _compute(self, expr: sp.Expr, known: dict[sp.Basic, Any]) -> Any:
        if isinstance(expr, sp.Piecewise):
            return self._by_cases(*first_case(expr), known)
        if isinstance(expr, sp.Heaviside):
            return self._value(step_by_sign(expr), known)
        if isinstance(expr, sp.floor):
            return torch.floor(self._value(expr.args[0], known))
        if expr.func in _OPERATIONS:
            return reduce(_OPERATIONS[expr.func], (self._tensor(a, known) for a in expr.args))
        return super()._compute(expr, known)

    def _tensor(self, expr: sp.Basic, known: dict[sp.Basic, Any]) -> torch.Tensor:
        value = self._value(expr, known)
        return value if torch.is_tensor(value) else known[POINT].new_tensor(value)

    def _by_cases(
        self, condition: sp.Basic, first: sp.Expr, second: sp.Expr, known: dict[sp.Basic, Any]
    ) -> torch.Tensor:
        """Each branch sees only its own points, since a NaN elsewhere would reach the gradient."""
        holds, points = self._tensor(condition, known), known[POINT]
        if sp.Tuple(condition, first, second).has(INDEX):
            return torch.where(holds, self._tensor(first, known), self._tensor(second, known))
        holds = holds.expand(len(points), 1)[:, 0]
        values = points.new_full((len(points), 1), math.nan)
        for rows, branch in ((holds, first), (~holds, second)):
            if rows.any():
                sums = (s for s in known if s.is_Symbol and s != INDEX)
                own = {key: known[key][rows] for key in (POINT, *sums)}
                values[rows] = self._tensor(branch, own)
        return values
