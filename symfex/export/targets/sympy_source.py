"""A Python file that builds the formula in SymPy."""

from typing import Any

import sympy as sp
from sympy.core.relational import Relational
from sympy.logic.boolalg import BooleanFunction
from sympy.printing.str import StrPrinter

from symfex.export.targets.python import NumPy
from symfex.export.targets.python_cells import SYMBOLIC
from symfex.expression.tn_function import TNFunction
from symfex.lowering.names import identifiers

# These print as calls, though they are no functions.
_CALLED = sp.Max | sp.Min | Relational | BooleanFunction


class _Printer(StrPrinter):
    printmethod = "_sympy_source"

    def __init__(self, names: dict[Any, str], networks: list[str]) -> None:
        super().__init__()
        self.names, self.networks = names, networks

    def _print(self, expr: Any, **settings: Any) -> str:
        if isinstance(expr, sp.Basic):
            if expr in self.names:
                return self.names[expr]
            if isinstance(expr, sp.Indexed):
                return f"{self._print(expr.base)}[{self._print(expr.indices[0])}]"
            if isinstance(expr, sp.Float):
                return f"{'-' * bool(expr < 0)}sp.Float({abs(float(expr))!r}, 17)"
            if isinstance(expr, sp.Rational):
                return (
                    str(expr)
                    if expr.q == 1
                    else f"{'-' * (expr.p < 0)}sp.Rational({abs(expr.p)}, {expr.q})"
                )
            if isinstance(expr, sp.NumberSymbol) or expr in (sp.I, sp.nan):
                return f"sp.{expr}"
            if isinstance(expr, sp.Pow) and (not expr.exp.is_Integer or expr.base.is_Integer):
                return f"sp.Pow({self._print(expr.base)}, {self._print(expr.exp)})"
            if isinstance(expr, sp.Mul) and expr.args[0].is_Rational and abs(expr.args[0]) != 1:
                return f"{self._print(expr.args[0])}*({self._print(sp.Mul(*expr.args[1:]))})"
            if isinstance(expr, sp.Function | sp.Sum | sp.Product | _CALLED):
                name = (
                    f"tn{self.networks.index(expr.network.id) + 1}"
                    if isinstance(expr, TNFunction)
                    else f"sp.{type(expr).__name__}"
                )
                return f"{name}({', '.join(map(self._print, expr.args))})"
        return super()._print(expr, **settings)


class SymPySource(NumPy):
    """A TN on cells gets its values from NumPy."""

    cells_function = SYMBOLIC
    splits_complex_values = False

    def source(self) -> list[str]:
        whole = sp.Tuple(*self.formulas, *([] if self.eigenvalue is None else [self.eigenvalue]))
        vectors = {str(vector): vector for vector in whole.atoms(sp.IndexedBase)}
        arguments = [vectors.get(str(a), a) for a in self.solution.problem.arguments]
        indices = {index for r in whole.atoms(sp.Sum, sp.Product) for index in r.variables}
        symbols = [*self.symbols, *arguments, *sorted(indices, key=str)]
        safe = identifiers([*self.names, *map(str, symbols)])[len(self.names) :]
        # Here x and i are free to keep their own names.
        names = {
            s: str(s) if str(s) in ("x", "y", "i") and str(s) not in self.names else n
            for s, n in zip(symbols, safe, strict=True)
        }
        lines = [*["import numpy as np"] * bool(self.cells.fields), "import sympy as sp", ""]
        for symbol, name in names.items():
            is_vector = isinstance(symbol, sp.IndexedBase)
            facts = (symbol.label if is_vector else symbol)._assumptions_orig
            options = (
                [f"shape=({names.get(symbol.shape[0], symbol.shape[0])},)"] if is_vector else []
            )
            options += [f"{fact}={value}" for fact, value in facts.items() if fact != "commutative"]
            kind = "IndexedBase" if is_vector else "Symbol"
            lines.append(f"{name} = sp.{kind}({', '.join([ascii(symbol.name), *options])})")
        for name, network in self.networks.items():
            rows = zip(
                network.output.tolist(),
                network.biases.tolist(),
                network.weights.tolist(),
                strict=True,
            )
            lines += [
                "",
                "",
                f"def {name}(*inputs):",
                "    neurons = [",
                *(f"        {row}," for row in rows),
                "    ]",
            ]
            lines += [
                f"    terms = [sp.Float({network.constant!r}, 17)]",
                "    for output, bias, weights in neurons:",
                "        linear = sum(sp.Float(w, 17) * y for w, y in zip(weights, inputs))",
                "        terms.append(sp.Float(output, 17) * sp.tanh(linear + sp.Float(bias, 17)))",
                "    return sp.Add(*terms)",
                "",
            ]
        lines += self.cell_functions()
        show = _Printer(names, [network.id for network in self.program.networks]).doprint
        lines += [
            "",
            *(
                f"{name} = sp.S({show(e)})" if e.is_Integer else f"{name} = {show(e)}"
                for name, e in zip(self.names, self.formulas, strict=True)
            ),
        ]
        lines += [] if self.eigenvalue is None else [f"eigenvalue = {show(self.eigenvalue)}"]
        if self.program.gradients:
            entries = [
                f"*({names[a]}[k] for k in range({a.shape[0]}))"
                if isinstance(a, sp.IndexedBase)
                else names[a]
                for a in arguments
            ]
            for name in self.names:
                lines += [
                    "",
                    "",
                    f"def {name}_gradient():",
                    f"    written_out = {name}.doit()",
                    f"    return [written_out.diff(entry) for entry in [{', '.join(entries)}]]",
                ]
        return lines
