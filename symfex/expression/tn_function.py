"""A TransNet as a SymPy function: it prints, differentiates, evaluates and rewrites to tanh."""

import math
from collections.abc import Iterator, Sequence
from functools import cache
from operator import getitem
from typing import Any
from weakref import WeakValueDictionary

import numpy as np
import sympy as sp

from symfex.problem.calculus import Fitted
from symfex.transnet.cells import SLACK, Cells, Modes
from symfex.transnet.network import Network, tanh_coefficients

# For more values than this, a TN that imitates a function is read from its table.
_MANY = 100_000
# Weak, or every checkpoint's megabytes of coefficients would stay until the process ends.
_CLASSES: WeakValueDictionary[tuple[Any, ...], Any] = WeakValueDictionary()


class TNFunction(Fitted):
    """Each network, and each of its derivatives, is a subclass; see `tn_function`."""

    network: Network | Cells
    label: str
    target: sp.Expr | None
    orders: tuple[int, ...]

    def fdiff(self, argindex: int = 1) -> sp.Expr:
        orders = tuple(n + (k == argindex - 1) for k, n in enumerate(self.orders))
        return tn_function(self.network, self.label, self.target, orders)(*self.args)

    def _eval_evalf(self, prec: int) -> sp.Expr | None:
        if not all(arg.is_number for arg in self.args):
            return None
        return sp.Float(float(self._imp_(*map(float, self.args))), 17)

    def _eval_is_real(self) -> bool:
        return True

    def _eval_rewrite_as_tanh(self, *args: sp.Expr, **hints: Any) -> sp.Expr:
        network = self.network
        if isinstance(network, Cells):
            return _piecewise(network, self.orders, args)
        scales = network.output * np.prod(network.weights ** np.array(self.orders), axis=1)
        polynomial = list(enumerate(tanh_coefficients(sum(self.orders))))
        terms = [] if any(self.orders) else [sp.Float(network.constant, 17)]
        for scale, weights, bias in zip(scales, network.weights, network.biases, strict=True):
            linear = sp.Add(*(sp.Float(w, 17) * arg for w, arg in zip(weights, args, strict=True)))
            tanh = sp.tanh(linear + sp.Float(bias, 17), evaluate=False)
            terms += [sp.Float(scale, 17) * int(c) * tanh**k for k, c in polynomial if c]
        return sp.Add(*terms)

    def __reduce_ex__(self, protocol: Any) -> Any:
        return _rebuild, (self.network, self.label, self.target, self.orders, self.args)

    def _sympystr(self, printer: Any) -> str:
        # Code printers inherit this hook, and need the name that lambdify knows.
        if type(printer).__name__.endswith("StrPrinter"):
            name = f"TN[{self.label}]{self._marks()}"
        else:
            name = type(self).__name__
        return f"{name}({', '.join(map(printer._print, self.args))})"

    def _marks(self) -> str:
        if len(self.orders) == 1 and self.orders[0] <= 3:
            return "'" * self.orders[0]
        return f"^({','.join(map(str, self.orders))})" if any(self.orders) else ""

    def _latex(self, printer: Any, exp: str | None = None) -> str:
        shown = sp.Symbol(self.label) if self.target is None else self.target
        is_own = self.target is None and self.label in ("cells", "learned")
        label = rf"\mathrm{{{self.label}}}" if is_own else printer._print(shown)
        marks = f"^{{({','.join(map(str, self.orders))})}}" if any(self.orders) else ""
        arguments = ", ".join(map(printer._print, self.args))
        text = rf"\operatorname{{TN}}_{{{label}}}{marks}\left({arguments}\right)"
        return rf"\left({text}\right)^{{{exp}}}" if exp else text


def tn_function(
    network: Network | Cells,
    label: str,
    target: sp.Expr | None = None,
    orders: tuple[int, ...] = (),
) -> Any:
    """The SymPy function of a network. `target` is the formula that it imitates, if any."""
    orders = orders or (0,) * len(network.low)
    key = (network.id, label, orders, network.matched if isinstance(network, Cells) else None)
    if (function := _CLASSES.get(key)) is None:

        def evaluate(*inputs: Any) -> Any:
            if target is not None and isinstance(network, Network) and np.size(inputs[0]) > _MANY:
                return network.taylor(inputs[0], orders[0])[-1] * math.factorial(orders[0])
            return network(np.stack(np.broadcast_arrays(*inputs), axis=-1).astype(float), orders)

        members = {"network": network, "label": label, "target": target, "orders": orders}
        name = f"TN_{network.id[-8:]}_{'_'.join(map(str, orders))}"
        function = type(name, (TNFunction,), {**members, "_imp_": staticmethod(evaluate)})
        _CLASSES[key] = function
    return function


def _rebuild(network: Network | Cells, label: str, target: Any, orders: Any, args: Any) -> sp.Expr:
    return tn_function(network, label, target, orders)(*args)


def _piecewise(cells: Cells, orders: tuple[int, ...], args: Sequence[sp.Expr]) -> sp.Expr:
    """Nothing is evaluated: that would take minutes, and multiplying out would lose digits."""

    @cache
    def modes(k: int, low: float, high: float) -> list[sp.Expr]:
        return _modes(cells.modes, orders[k], args[k], low, high)

    pieces = []
    for cell, condition in _leaves(cells, args):
        sides = zip(cells.lows[cell].tolist(), cells.highs[cell].tolist(), strict=True)
        tables = [modes(k, low, high) for k, (low, high) in enumerate(sides)]
        terms = [
            sp.Mul(sp.Float(scale, 17), *map(getitem, tables, row), evaluate=False)
            for scale, row in zip(cells.coefficients[cell], cells.products, strict=True)
        ]
        pieces.append((sp.Add(*terms, evaluate=False), condition))
    return sp.Piecewise(*pieces, (sp.nan, True), evaluate=False)


def _modes(modes: Modes, order: int, argument: sp.Expr, low: float, high: float) -> list[sp.Expr]:
    slopes, offset = modes.weights * 2 / (high - low), argument - sp.Float(low, 17)
    polynomial, neurons = list(enumerate(tanh_coefficients(order))), []
    for slope, bias in zip(slopes, modes.biases - modes.weights, strict=True):
        linear = sp.Mul(sp.Float(slope, 17), offset, evaluate=False)
        tanh = sp.tanh(sp.Add(linear, sp.Float(bias, 17), evaluate=False), evaluate=False)
        powers = [(int(c), sp.Pow(tanh, k, evaluate=k < 2)) for k, c in polynomial if c]
        terms = [p if c == 1 else sp.Mul(c, p, evaluate=False) for c, p in powers]
        neurons.append(sp.Add(*terms, evaluate=False))
    found = []
    for scales, constant in zip(modes.outputs.T * slopes**order, modes.constants, strict=True):
        pairs = zip(scales, neurons, strict=True)
        terms = [sp.Mul(sp.Float(s, 17), neuron, evaluate=False) for s, neuron in pairs if s]
        found.append(sp.Add(*terms, *[sp.Float(constant, 17)] * (not order), evaluate=False))
    return found


def _leaves(cells: Cells, args: Sequence[sp.Expr]) -> Iterator[tuple[int, sp.Basic]]:
    """Where the lookup gives each cell, so that a point on a face gets the same one."""
    lookup = cells.lookup
    waiting = [(0, np.full(len(args), -np.inf), np.full(len(args), np.inf))]
    while waiting:
        node, low, high = waiting.pop()
        child = int(lookup.children[node])
        if lookup.axes[node] >= 0:
            is_cut, cut = np.arange(len(args)) == lookup.axes[node], lookup.cuts[node]
            waiting.append((child, low, np.where(is_cut, cut, high)))
            waiting.append((child + 1, np.where(is_cut, cut, low), high))
            continue
        slack = SLACK * (cells.highs[child] - cells.lows[child])
        low = np.maximum(low, cells.lows[child] - slack)
        high = np.minimum(high, cells.highs[child] + slack)
        condition = sp.And(
            *(arg >= sp.Float(end, 17) for arg, end in zip(args, low, strict=True)),
            *(arg < sp.Float(end, 17) for arg, end in zip(args, high, strict=True)),
        )
        yield child, condition
