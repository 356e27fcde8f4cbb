"""A Python file that builds the formula in SymPy."""

from typing import Any, get_args

import sympy as sp
from sympy.core.relational import Relational
from sympy.logic.boolalg import BooleanFunction
from sympy.printing.str import StrPrinter

from symfex.export.targets.python import NumPy
from symfex.export.targets.python_cells import SYMBOLIC
from symfex.expression.tn_function import TNFunction
from symfex.lowering.kernels import needs_kernels, with_plain_polynomials
from symfex.lowering.names import identifiers
from symfex.lowering.program import Program
from symfex.problem.roots import K, Root
from symfex.problem.summing import is_series

# These print as calls, though they are no functions.
_CALLED = sp.Max | sp.Min | Relational | BooleanFunction
_BINDING = sp.Sum | sp.Product | sp.Integral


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
            if isinstance(expr, Root):
                return f"Root({', '.join(map(self._print, (expr.gap, K, expr.index)))})"
            if isinstance(expr, sp.NumberSymbol) or expr in (sp.I, sp.nan, sp.oo):
                return f"sp.{expr}"
            if isinstance(expr, sp.Pow) and (not expr.exp.is_Integer or expr.base.is_Integer):
                return f"sp.Pow({self._print(expr.base)}, {self._print(expr.exp)})"
            if isinstance(expr, sp.Mul) and expr.args[0].is_Rational and abs(expr.args[0]) != 1:
                return f"{self._print(expr.args[0])}*({self._print(sp.Mul(*expr.args[1:]))})"
            if isinstance(expr, sp.Function | _BINDING | _CALLED):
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

    def program_of(self, exprs: list[sp.Expr], gradient: bool) -> Program:
        """Only its TNs are of use here, and SymPy needs no kernels."""
        plain = [sp.S.Zero if needs_kernels(with_plain_polynomials(e)) else e for e in exprs]
        return super().program_of(plain, gradient)

    def source(self) -> list[str]:
        whole = sp.Tuple(*self.formulas, *([] if self.eigenvalue is None else [self.eigenvalue]))
        vectors = {str(vector): vector for vector in whole.atoms(sp.IndexedBase)}
        arguments = [vectors.get(str(a), a) for a in self.solution.problem.arguments]
        indices = {index for r in whole.atoms(*get_args(_BINDING)) for index in r.variables}
        indices |= {K} if whole.has(Root) else set()
        symbols = [*self.symbols, *arguments, *sorted(indices, key=str)]
        safe = identifiers([*self.names, *(str(s).strip("·") for s in symbols)])[len(self.names) :]
        # Here x and i are free to keep their own names.
        names = {
            s: str(s) if str(s) in ("x", "y", "i") and str(s) not in self.names else n
            for s, n in zip(symbols, safe, strict=True)
        }
        lines = [*["import numpy as np"] * bool(self.cells.fields), "import sympy as sp", ""]
        lines += ["from symfex import Root", ""] * whole.has(Root)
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
                    f"    written_out = {name}{'' if is_series(whole) else '.doit()'}",
                    f"    return [written_out.diff(entry) for entry in [{', '.join(entries)}]]",
                ]
        return lines
