"""A TransNet as a SymPy function: it prints, differentiates, evaluates and rewrites to tanh."""

from typing import Any

import numpy as np
import sympy as sp

from symfex.problem.calculus import Fitted
from symfex.transnet.cells import Cells
from symfex.transnet.network import Network, tanh_coefficients

_CLASSES: dict[tuple[str, str, tuple[int, ...]], Any] = {}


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
        marks = f"^{{({','.join(map(str, self.orders))})}}" if any(self.orders) else ""
        arguments = ", ".join(map(printer._print, self.args))
        text = rf"\operatorname{{TN}}_{{{printer._print(shown)}}}{marks}\left({arguments}\right)"
        return rf"\left({text}\right)^{{{exp}}}" if exp else text


def tn_function(
    network: Network | Cells,
    label: str,
    target: sp.Expr | None = None,
    orders: tuple[int, ...] = (),
) -> Any:
    """The SymPy function of a network. `target` is the formula that it imitates, if any."""
    orders = orders or (0,) * len(network.low)
    key = (network.id, label, orders)
    if key not in _CLASSES:

        def evaluate(*inputs: Any) -> Any:
            return network(np.stack(np.broadcast_arrays(*inputs), axis=-1).astype(float), orders)

        members = {"network": network, "label": label, "target": target, "orders": orders}
        name = f"TN_{network.id[-8:]}_{'_'.join(map(str, orders))}"
        _CLASSES[key] = type(name, (TNFunction,), {**members, "_imp_": staticmethod(evaluate)})
    return _CLASSES[key]


def _rebuild(network: Network | Cells, label: str, target: Any, orders: Any, args: Any) -> sp.Expr:
    return tn_function(network, label, target, orders)(*args)
