"""A formula as a few loops and one expression, with its gradient: what every language prints."""

from collections.abc import Sequence
from dataclasses import dataclass
from itertools import accumulate

import sympy as sp

from symfex.errors import NotSupportedError
from symfex.expression.tn_function import TNFunction
from symfex.lowering.kernels import Kernels, needs_kernels, with_plain_polynomials
from symfex.problem.calculus import REDUCTIONS, partial, peel
from symfex.problem.complex_parts import Splitter, Unsplit
from symfex.problem.domains import size_of
from symfex.problem.space import Space
from symfex.problem.typesetting.weights import WeightTables
from symfex.transnet.cells import Cells
from symfex.transnet.network import Network

# The flat coordinates and the loop index, both counted from 0.
POINT, INDEX = sp.IndexedBase("x"), sp.Symbol("i", integer=True)


class NonZero(sp.Function):
    """Its argument, or 1e-150 in place of 0: the gradient of a product divides by each factor."""

    def fdiff(self, argindex: int = 1) -> sp.Expr:
        return sp.S.One


@dataclass(frozen=True)
class Loop:
    """name = the sum or product of `body`, for INDEX from `low` to `high`.

    `slopes` are what each pass adds to the gradient, by flat coordinate.
    """

    name: sp.Symbol
    body: sp.Expr
    low: sp.Expr
    high: sp.Expr
    is_product: bool
    slopes: dict[sp.Expr, sp.Expr]


def slopes_of(expr: sp.Expr, variables: list[sp.Expr]) -> list[sp.Expr]:
    plain = {entry: sp.Dummy(real=True) for entry in expr.atoms(sp.Indexed)}
    back = {symbol: entry for entry, symbol in plain.items()}
    slopes = (partial(expr.xreplace(plain), plain.get(v, v)) for v in variables)
    # Away from any jump.
    return [s.replace(sp.DiracDelta, lambda *_: sp.S.Zero).xreplace(back) for s in slopes]


def _slope(expr: sp.Expr, variable: sp.Basic) -> sp.Expr:
    """Term by term, and away from any jump."""
    if not isinstance(variable, sp.Symbol):
        raise NotSupportedError("A series or an integral has no gradient by a vector in code.")
    return partial(expr, variable).replace(sp.DiracDelta, lambda *_: sp.S.Zero)


def real_parts(exprs: Sequence[sp.Expr], space: Space) -> list[sp.Expr]:
    """The real and then the imaginary part of each, since programs are real."""
    parts = (part for pair in map(Splitter(space), exprs) for part in pair)
    return [part.replace(Unsplit, lambda *_: sp.nan) for part in parts]


def first_case(cases: sp.Piecewise) -> tuple[sp.Basic, sp.Expr, sp.Expr]:
    """A condition made of And and Or, the value if it holds, and the value if not."""
    (value, condition), *others = cases.args
    return sp.to_nnf(condition, False), value, sp.Piecewise(*others) if others else sp.nan


def step_by_sign(step: sp.Heaviside) -> sp.Expr:
    side, at_zero = sp.sign(step.args[0], evaluate=False), step.args[1]
    return (1 + side) / 2 + (at_zero - sp.S.Half) * (1 - sp.Abs(side, evaluate=False))


def _coordinates(expr: sp.Expr) -> list[sp.Indexed]:
    return sorted((entry for entry in expr.atoms(sp.Indexed) if entry.base == POINT), key=str)


class Routine:
    def __init__(self, expr: sp.Expr, with_gradient: bool) -> None:
        reductions = sorted(expr.atoms(*REDUCTIONS), key=sp.default_sort_key)
        names = [sp.Symbol(f"s{k}", real=True) for k in range(1, len(reductions) + 1)]
        self.value = expr.xreplace(dict(zip(reductions, names, strict=True)))
        self.loops = []
        for name, reduction in zip(names, reductions, strict=True):
            body, index, low, high = peel(reduction)
            if body.has(*REDUCTIONS):
                raise NotSupportedError("Nested sums are not supported in generated code.")
            body, is_product = body.xreplace({index: INDEX}), isinstance(reduction, sp.Product)
            slopes = {}
            if with_gradient:
                outer = slopes_of(self.value, [name])[0] * (
                    name / NonZero(body) if is_product else 1
                )
                entries = _coordinates(body)
                slopes = {
                    e.indices[0]: outer * s
                    for e, s in zip(entries, slopes_of(body, entries), strict=True)
                }
            self.loops.append(
                Loop(
                    name,
                    NonZero(body) if is_product and with_gradient else body,
                    low,
                    high,
                    is_product,
                    slopes,
                )
            )
        entries = _coordinates(self.value) if with_gradient else []
        self.slopes = {
            e.indices[0]: s for e, s in zip(entries, slopes_of(self.value, entries), strict=True)
        }

    @property
    def exprs(self) -> list[sp.Expr]:
        in_loops = [e for loop in self.loops for e in (loop.body, *loop.slopes.values())]
        return [self.value, *self.slopes.values(), *in_loops]


class Program:
    """`values` and `gradients` have one routine for each unknown."""

    def __init__(
        self, exprs: list[sp.Expr], arguments: Sequence[sp.Basic], with_gradient: bool = False
    ) -> None:
        """A vector's length may be a symbol. Any other symbol is left as it is."""
        starts = list(accumulate(map(size_of, arguments), initial=sp.S.Zero))
        self.size, start = starts[-1], dict(zip(arguments, starts, strict=False))
        weights = WeightTables(*arguments, *exprs)
        compact = [with_plain_polynomials(weights(expr)) for expr in exprs]
        self.compact, self.weights = compact, list(weights.tables)
        self.tables = {
            f"w{k}": [float(table.get(n, 0)) for n in range(max(table) + 1)]
            for k, table in enumerate(weights.tables.values(), 1)
        }
        renamed = dict(zip(weights.tables, map(sp.IndexedBase, self.tables), strict=True))

        def flat(expr: sp.Expr) -> sp.Expr:
            swaps = {a: POINT[start[a]] for a in arguments if isinstance(a, sp.Symbol)}
            for entry in expr.atoms(sp.Indexed):
                index = entry.indices[0]
                swaps[entry] = (
                    renamed[entry.base][index]
                    if entry.base in renamed
                    else POINT[start[entry.base] + index]
                )
            return expr.xreplace(swaps)

        kernels = Kernels(tuple(arguments))

        def with_slopes(expr: sp.Expr) -> Routine:
            if not needs_kernels(expr):
                return Routine(flat(expr), True)
            routine = Routine(sp.S.Zero, False)
            routine.slopes = {start[a]: flat(kernels(_slope(expr, a))) for a in arguments}
            return routine

        self.values = [Routine(flat(kernels(expr)), False) for expr in compact]
        self.gradients = list(map(with_slopes, compact)) if with_gradient else []
        # Each has the number of its inputs, which stand in the place of the point.
        self.kernels = [
            (Routine(body.xreplace({s: POINT[k] for k, s in enumerate(own)}), False), len(own))
            for body, own in kernels.bodies
        ]
        self.lookups = {f"table{k}": table for k, table in enumerate(kernels.tables, 1)}
        routines = (*self.values, *self.gradients, *(routine for routine, _ in self.kernels))
        self.exprs = [e for routine in routines for e in routine.exprs]
        calls = sorted(
            {type(call) for e in self.exprs for call in e.atoms(TNFunction)},
            key=lambda f: (f.network.id, f.orders),
        )
        self.networks: list[Network | Cells] = list(
            {f.network.id: f.network for f in calls}.values()
        )
        # For each TN function: the number of its network, and the input it is differentiated by.
        ids = [network.id for network in self.networks]
        self.calls = {
            f: (ids.index(f.network.id) + 1, f.orders.index(1) + 1 if any(f.orders) else 0)
            for f in calls
        }

    def uses(self, *functions: type) -> bool:
        return any(expr.has(*functions) for expr in self.exprs)
