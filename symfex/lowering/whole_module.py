"""A Torch module for any answer: one that has cases, series, or complex values."""

import math
from typing import Any

import sympy as sp
import torch

from symfex.expression.operators import ARGUMENT
from symfex.lowering.kernels import FIRST_COUNT, LEAST_COUNT, Lookup, Settled, Ultraspherical, Whole
from symfex.lowering.module import FormulaModule
from symfex.lowering.program import INDEX, POINT, real_parts
from symfex.lowering.tensors import BySciPy, Known
from symfex.problem.functions import ScaledBesselI, ScaledBesselK
from symfex.problem.space import Space
from symfex.problem.summing import TOLERANCE

_ENTRIES = 2**17
_WITH_AN_ORDER = sp.besselj | sp.bessely | ScaledBesselI | ScaledBesselK | Ultraspherical


class WholeModule(FormulaModule):
    def __init__(self, exprs: list[sp.Expr], space: Space, is_complex: bool = False) -> None:
        self.is_complex = is_complex or sp.Tuple(*exprs).has(sp.I)
        super().__init__(real_parts(exprs, space) if self.is_complex else exprs, space)

    def forward(self, points: Any) -> torch.Tensor:
        values = super().forward(points)
        if not self.is_complex:
            return values
        return torch.complex(values[:, ::2], values[:, 1::2]).squeeze(1)

    def formulas(self) -> list[sp.Expr]:
        own = super().formulas()
        return (
            [a + sp.I * b for a, b in zip(own[::2], own[1::2], strict=True)]
            if self.is_complex
            else own
        )

    def _compute(self, expr: sp.Basic, known: Known) -> Any:
        if isinstance(expr, Settled):
            return self._settled(expr, known)
        if isinstance(expr, Lookup):
            position = self.tensor_of(expr.args[1], known)
            table = position.new_tensor(self._program.lookups[f"table{expr.args[0]}"])
            return table[position.round().long()]
        if isinstance(expr, Whole):
            return self.value(expr.args[0], known)
        if isinstance(expr, _WITH_AN_ORDER):
            *orders, argument = torch.broadcast_tensors(
                *(self.tensor_of(a, known) for a in expr.args)
            )
            given = {sp.Dummy(): order.detach().cpu().numpy().ravel() for order in orders}
            return BySciPy.apply(argument, expr.func(*given, ARGUMENT), given)
        return super()._compute(expr, known)

    def _settled(self, call: Settled, known: Known) -> torch.Tensor:
        """The count is found without gradients, and then each point is summed once with them."""
        number, most, *others = call.args
        zero, term = 0 * known[POINT][:, :1], self._program.kernels[number - 1][0].value
        scale, *inputs = (zero + self.tensor_of(own, known) for own in others)
        table = torch.hstack([zero, zero, *inputs])
        unit = torch.eye(table.shape[1]).to(table)

        def terms(rows: torch.Tensor, count: int) -> torch.Tensor:
            j = torch.arange(count).to(table)[:, None, None]
            parts = (
                own + j * unit[0] + count * unit[1]
                for own in table[rows].split(1 + _ENTRIES // count)
            )
            values = (
                self.tensor_of(term, {POINT: p.flatten(0, 1)}).reshape(count, -1) for p in parts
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
        self, condition: sp.Basic, first: sp.Expr, second: sp.Expr, known: Known
    ) -> torch.Tensor:
        """Each branch sees only its own points, since a NaN elsewhere would reach the gradient."""
        holds, points = self.tensor_of(condition, known), known[POINT]
        if sp.Tuple(condition, first, second).has(INDEX):
            return super()._by_cases(condition, first, second, known)
        holds = holds.expand(len(points), 1)[:, 0]
        values = points.new_full((len(points), 1), math.nan)
        for rows, branch in ((holds, first), (~holds, second)):
            if rows.any():
                sums = (s for s in known if s.is_Symbol and s != INDEX)
                own = {key: known[key][rows] for key in (POINT, *sums)}
                values[rows] = self.tensor_of(branch, own)
        return values
