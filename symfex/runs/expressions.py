"""SymPy expressions as a table of plain nodes, read back through an allow-list."""

import re
from typing import Any

import numpy as np
import sympy as sp
from sympy.core.assumptions import _assume_defined
from sympy.core.function import AppliedUndef
from sympy.functions.elementary.piecewise import ExprCondPair
from sympy.utilities.lambdify import implemented_function

from symfex.errors import RunError
from symfex.expression.tn_function import TNFunction, tn_function
from symfex.problem.calculus import NormalDerivative
from symfex.problem.limits import Bulk, bulk_of, bulk_of_number
from symfex.problem.roots import Root
from symfex.runs.cells import CellsWriter, row_of
from symfex.transnet.cells import Cells
from symfex.transnet.network import Network

_CONSTANTS = {
    str(c): c
    for c in (
        sp.pi,
        sp.E,
        sp.EulerGamma,
        sp.GoldenRatio,
        sp.Catalan,
        sp.true,
        sp.false,
        sp.nan,
        sp.oo,
        -sp.oo,
        sp.zoo,
        sp.I,
    )
}
_FUNCTIONS = {name: f for name, f in vars(sp.functions).items() if isinstance(f, sp.FunctionClass)}
# Stored arguments are already in SymPy's order, so building without evaluating restores them.
_UNEVALUATED = _FUNCTIONS | {
    kind.__name__: kind
    for kind in (
        sp.Add,
        sp.Mul,
        sp.Pow,
        sp.Eq,
        sp.Ne,
        sp.Lt,
        sp.Le,
        sp.Gt,
        sp.Ge,
        sp.Mod,
        NormalDerivative,
    )
}
_PLAIN = {
    kind.__name__: kind
    for kind in (
        sp.Tuple,
        sp.Indexed,
        sp.Sum,
        sp.Product,
        sp.Derivative,
        sp.Subs,
        sp.Integral,
        Root,
        sp.And,
        sp.Or,
        sp.Not,
        ExprCondPair,
    )
}
_FLOAT = re.compile(r"-?\d{1,30}(\.\d{0,40})?(e[-+]?\d{1,3})?")
_ARRAYS = ("weights", "biases", "output", "low", "high")


class ExpressionWriter:
    """A node is [kind, detail, positions of its arguments]. Equal nodes are stored once."""

    def __init__(self) -> None:
        self.nodes: list[list[Any]] = []
        self.networks: list[dict[str, Any]] = []
        self.cells = CellsWriter()
        self._positions: dict[Any, int] = {}

    def __call__(self, expr: sp.Basic) -> int:
        if expr not in self._positions:
            node = self._node(expr)
            self._positions[expr] = len(self.nodes)
            self.nodes.append(node)
        return self._positions[expr]

    def optional(self, expr: sp.Basic | None) -> int | None:
        return None if expr is None else self(expr)

    def network(self, network: Network) -> int:
        if network.id not in self._positions:
            self._positions[network.id] = len(self.networks)
            self.networks.append(
                {
                    **{name: getattr(network, name).tolist() for name in _ARRAYS},
                    "constant": network.constant,
                }
            )
        return self._positions[network.id]

    def _node(self, expr: sp.Basic) -> list[Any]:
        if isinstance(expr, sp.Rational):
            return ["Rational", [expr.p, expr.q], []]
        if isinstance(expr, sp.Float):
            # Arithmetic on 17-digit Floats leaves more bits than a double has.
            return ["Float", str(sp.Float(expr, 21)), []]
        if isinstance(expr, sp.Symbol):
            return [
                "Dummy" if expr.is_Dummy else "Symbol",
                {"name": expr.name, "assumptions": expr._assumptions_orig},
                [],
            ]
        if not expr.args and str(expr) in _CONSTANTS:
            return ["Constant", str(expr), []]
        arguments = [self(arg) for arg in expr.args]
        kind = "Tuple" if isinstance(expr, sp.Tuple) else type(expr).__name__
        if isinstance(expr, TNFunction):
            network = expr.network
            detail = {
                **(
                    {"cells": self.cells(network)}
                    if isinstance(network, Cells)
                    else {"network": self.network(network)}
                ),
                "label": expr.label,
                "target": self.optional(expr.target),
                "orders": list(expr.orders),
            }
            return ["TN", detail, arguments]
        if isinstance(expr, AppliedUndef):
            if hasattr(expr, "_imp_"):
                return ["Callable", kind, arguments]
            return ["Unknown", {"name": kind, "assumptions": expr.func._kwargs}, arguments]
        if isinstance(expr, sp.IndexedBase):
            return [
                kind,
                {k: v for k, v in expr.assumptions0.items() if k != "commutative"},
                arguments,
            ]
        if kind != "Tuple" and {**_UNEVALUATED, **_PLAIN}.get(kind) is not type(expr):
            # A function class of the user's own is code, like a callable.
            return ["Callable", kind, arguments]
        return [kind, None, arguments]


class ExpressionReader:
    def __init__(
        self, nodes: list[list[Any]], networks: list[dict[str, Any]], cells: list[Cells]
    ) -> None:
        self._cells = cells
        self.networks = [_network(stored) for stored in networks]
        self.callables: dict[str, Any] = {}
        self._exprs: list[sp.Basic] = []
        self._bulks: list[Bulk] = []
        for kind, detail, positions in nodes:
            arguments = [self(position) for position in positions]
            function = _UNEVALUATED.get(kind) or _PLAIN.get(kind)
            bulk = bulk_of(function, arguments, [self._bulks[position] for position in positions])
            self._exprs.append(self._built(kind, detail, arguments))
            self._bulks.append(bulk_of_number(self._exprs[-1]) if kind == "Rational" else bulk)

    def __call__(self, position: int) -> sp.Basic:
        return self._exprs[position]

    def optional(self, position: int | None) -> sp.Basic | None:
        return None if position is None else self(position)

    def cells(self, position: int, inputs: int) -> Cells:
        cells = row_of(self._cells, position)
        if cells.lows.shape[1] != inputs:
            raise ValueError("a TN on cells has the wrong number of inputs")
        return cells

    def _built(self, kind: str, detail: Any, arguments: list[sp.Basic]) -> sp.Basic:
        match kind:
            case "Rational":
                return sp.Rational(*(int.__index__(part) for part in detail))
            case "Float":
                if not _FLOAT.fullmatch(detail):
                    raise ValueError(f"{detail!r:.40} is not a number")
                return sp.Float(detail, 17)
            case "Constant":
                return _CONSTANTS[detail]
            case "Symbol" | "Dummy":
                return getattr(sp, kind)(str(detail["name"]), **_facts(detail["assumptions"]))
            case "Unknown":
                return sp.Function(str(detail["name"]), **_facts(detail["assumptions"]))(*arguments)
            case "IndexedBase":
                return sp.IndexedBase(*arguments, **_facts(detail))
            case "Callable":
                return self.callables.setdefault(detail, _unavailable(str(detail)))(*arguments)
            case "TN":
                orders = tuple(min(int(order), 50) for order in detail["orders"])
                if len(orders) != len(arguments) or min(orders) < 0:
                    raise ValueError("a TN needs one order of derivative for each input")
                network = (
                    self.cells(detail["cells"], len(arguments))
                    if "cells" in detail
                    else self.networks[detail["network"]]
                )
                target = self.optional(detail["target"])
                return tn_function(network, str(detail["label"]), target, orders)(*arguments)
        if kind in _UNEVALUATED:
            return _UNEVALUATED[kind](*arguments, evaluate=False)
        if kind not in _PLAIN:
            raise ValueError(f"it holds a node of the unknown kind {kind!r:.40}")
        return _PLAIN[kind](*arguments)


def _facts(stored: dict[str, Any]) -> dict[str, bool]:
    return {
        name: bool(value)
        for name, value in stored.items()
        if name in _assume_defined and value is not None
    }


def _network(stored: dict[str, Any]) -> Network:
    network = Network(
        **{name: np.array(stored[name], float) for name in _ARRAYS},
        constant=float(stored["constant"]),
    )
    neurons, inputs = network.weights.shape
    if [getattr(network, name).shape for name in _ARRAYS[1:]] != [(neurons,)] * 2 + [(inputs,)] * 2:
        raise ValueError("a network's arrays do not fit together")
    return network


def _unavailable(name: str) -> Any:
    def refuse(*_: Any) -> None:
        raise RunError(
            f"The callable {name} is code, so the saved run does not hold it. Residuals, check and "
            "resuming need the problem file, as in: symfex solve FILE --resume RUN."
        )

    return implemented_function(name, refuse)
