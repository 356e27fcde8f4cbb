"""A Torch module for any answer: one that has cases, series, or complex values."""

import math
import operator
from functools import reduce
from typing import Any

import sympy as sp
import torch

from symfex.expression.operators import ARGUMENT
from symfex.lowering.kernels import FIRST_COUNT, LEAST_COUNT, Lookup, Settled, Ultraspherical, Whole
from symfex.lowering.module import BySciPy, FormulaModule
from symfex.lowering.program import INDEX, POINT, first_case, real_parts, step_by_sign
from symfex.problem.functions import ScaledBesselI, ScaledBesselK
from symfex.problem.space import Space
from symfex.problem.summing import TOLERANCE

_ENTRIES = 2**17
_WITH_AN_ORDER = sp.besselj | sp.bessely | ScaledBesselI | ScaledBesselK | Ultraspherical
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
        if isinstance(expr, Settled):
            return self._settled(expr, known)
        if isinstance(expr, Lookup):
            position = self._tensor(expr.args[1], known)
            table = position.new_tensor(self._program.lookups[f"table{expr.args[0]}"])
            return table[position.round().long()]
        if isinstance(expr, Whole):
            return self._value(expr.args[0], known)
        if isinstance(expr, _WITH_AN_ORDER):
            *orders, argument = torch.broadcast_tensors(
                *(self._tensor(a, known) for a in expr.args)
            )
            given = {sp.Dummy(): order.detach().cpu().numpy().ravel() for order in orders}
            return BySciPy.apply(argument, expr.func(*given, ARGUMENT), given)
        if expr.func in _OPERATIONS:
            return reduce(_OPERATIONS[expr.func], (self._tensor(a, known) for a in expr.args))
        return super()._compute(expr, known)

    def _tensor(self, expr: sp.Basic, known: dict[sp.Basic, Any]) -> torch.Tensor:
        value = self._value(expr, known)
        return value if torch.is_tensor(value) else known[POINT].new_tensor(value)

    def _settled(self, call: Settled, known: dict[sp.Basic, Any]) -> torch.Tensor:
        """The count is found without gradients, and then each point is summed once with them."""
        number, most, *others = call.args
        zero, term = 0 * known[POINT][:, :1], self._program.kernels[number - 1][0].value
        scale, *inputs = (zero + self._tensor(own, known) for own in others)
        table = torch.hstack([zero, zero, *inputs])
        unit = torch.eye(table.shape[1]).to(table)

        def terms(rows: torch.Tensor, count: int) -> torch.Tensor:
            j = torch.arange(count).to(table)[:, None, None]
            parts = (
                own + j * unit[0] + count * unit[1]
                for own in table[rows].split(1 + _ENTRIES // count)
            )
            values = (
                self._tensor(term, {POINT: p.flatten(0, 1)}).reshape(count, -1) for p in parts
            )
            return torch.hstack(list(values))

        rows, count = torch.arange(len(table), device=table.device), FIRST_COUNT
        counts = torch.full_like(rows, count)
        with torch.no_grad():
            total = terms(rows, count).sum(0)
            while len(rows) and (count := 2 * count) <= most:
                values = terms(rows, count)
                change, is_good = (values.sum(0) - total[rows]).abs(), values.sum(0).isfinite()
                total[rows], counts[rows[is_good]] = values.sum(0), count
                allowed = TOLERANCE * torch.fmax(scale[rows, 0].abs(), values.abs().sum(0))
                rows = rows[is_good & ((change > allowed) | (count < LEAST_COUNT))]
        found = zero[:, 0].clone()
        for count in counts.unique().tolist():
            found[counts == count] = terms(counts == count, count).sum(0)
        return found[:, None]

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
