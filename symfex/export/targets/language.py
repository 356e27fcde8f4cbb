"""The outline of a file of code, which all targets share."""

import re
import textwrap
from collections.abc import Iterable, Mapping, Sequence
from copy import copy
from string import Template
from typing import Any

import numpy as np
import sympy as sp

from symfex.export.targets.kernel_helpers import KERNEL_HELPERS
from symfex.export.targets.printer import Printer
from symfex.export.text import cells_note, claimed_for, listed, rounded_up, scope
from symfex.lowering.cell_tables import REACH, CellTables
from symfex.lowering.names import identifiers
from symfex.lowering.program import (
    NonZero,
    Program,
    Routine,
    real_parts,
)
from symfex.problem.numeric import as_complex
from symfex.problem.parameters import pinned
from symfex.problem.summing import TOLERANCE
from symfex.problem.typesetting.text import rounded
from symfex.result.data import Result
from symfex.transnet.cells import Cells
from symfex.transnet.network import Network
from symfex.version import __version__


def arrays_of(network: Network, by_input: bool = False) -> dict[str, np.ndarray]:
    """The weights are listed neuron by neuron, or input by input."""
    weights = network.weights.T if by_input else network.weights
    return {"weights": weights, "biases": network.biases, "output": network.output}


def is_integer(values: list[float]) -> bool:
    return isinstance(values[0], int)


def _in_own_symbols(
    arguments: Sequence[sp.Basic], exprs: list[sp.Expr], names: dict[str, str]
) -> tuple[list[sp.Basic], list[sp.Expr]]:
    """With safe names, and with the formulas' own vectors, whose length may be a symbol."""
    whole = sp.Tuple(*exprs)
    vectors = {str(vector): vector for vector in whole.atoms(sp.IndexedBase)}
    own = sp.Tuple(*(vectors.get(str(argument), argument) for argument in arguments))
    symbols = (s for s in sp.Tuple(whole, own).atoms(sp.Symbol) if s.name in names)
    swaps = {symbol: sp.Symbol(names[symbol.name], real=True) for symbol in symbols}
    return list(own.xreplace(swaps)), list(whole.xreplace(swaps))


class Language(Printer):
    """A target overrides these templates, and either `source` or each of its parts."""

    comment = "#"
    # Functions that the target lacks, or that make a value by cases, by what needs them.
    helpers: dict[Any, list[str]] = {}
    splits_complex_values = True
    addition = "gradient[{0}] += {1}"
    when_slow = "then there is a warning"
    nonzero_function: list[str] = []
    # A TN on cells, with $fields from `CellTables` and `cell_fields`.
    cells_function = ""

    def __init__(self, solution: Result, gradient: bool, is_general: bool = False) -> None:
        """If it `is_general`, the code is that of the solution's general formula."""
        self.solution, self.is_general = solution, is_general
        if is_general and solution.general is not None:
            self.formulas = list(solution.general.exprs.values())
            self.eigenvalue = solution.general.eigenvalue
            self.symbols = (*solution.parameters, *solution.general.symbols)
        else:
            # A result for one choice of values must not seem to take others.
            own = solution.with_numbers({}) if pinned(solution.needs) else solution
            self.formulas, self.eigenvalue = list(own.exprs.values()), own.eigenvalue
            self.symbols = own.parameters
        safe = identifiers(map(str, (*solution.exprs, *self.symbols)))
        self.names, self.parameters = safe[: len(solution.exprs)], safe[len(solution.exprs) :]
        by_name = dict(zip(map(str, self.symbols), self.parameters, strict=True))
        # A complex function is put together from two real ones.
        self.is_complex = solution.is_complex and self.splits_complex_values
        self.real_names, exprs = self.names, self.formulas
        if self.is_complex:
            self.real_names = [f"{name}_{part}" for name in self.names for part in ("re", "im")]
            exprs = real_parts(exprs, solution.problem.space)
        self.arguments, exprs = _in_own_symbols(solution.problem.arguments, exprs, by_name)
        self.program = self.program_of(exprs, gradient)
        self.size = self.whole(self.program.size)
        named = {f"tn{k}": network for k, network in enumerate(self.program.networks, 1)}
        self.networks = {name: n for name, n in named.items() if isinstance(n, Network)}
        self.cells = CellTables({name: n for name, n in named.items() if isinstance(n, Cells)})

    def program_of(self, exprs: list[sp.Expr], gradient: bool) -> Program:
        return Program(exprs, self.arguments, gradient)

    def source(self) -> list[str]:
        program = self.program
        lines = self.opening() + self.nonzero_function * program.uses(NonZero)
        lines += self.helper_functions() + self.network_functions() + self.kernel_functions()
        for name, routine in zip(self.real_names, program.values, strict=True):
            lines += self.value_function(name, routine)
        for name, routine in zip(self.real_names, program.gradients, strict=False):
            lines += self.gradient_function(f"{name}_gradient", routine)
        for name in self.names if self.is_complex else ():
            lines += self.complex_function(name)
            lines += self.complex_gradient(name) if program.gradients else []
        return lines

    def helper_functions(self) -> list[str]:
        helpers = self.helpers | KERNEL_HELPERS[self.target]
        needed = (text for kind, text in helpers.items() if self.program.uses(*kind))
        return [line for text in needed for line in text]

    def kernel_functions(self) -> list[str]:
        """A kernel's point holds all that it needs, the parameters too."""
        lines = []
        for number, (routine, size) in enumerate(self.program.kernels, 1):
            inner = copy(self)
            inner.size, inner.parameters = str(size), []
            lines += inner.kernel_function(f"term{number}", routine)
        return lines

    def kernel_function(self, name: str, routine: Routine) -> list[str]:
        return self.value_function(name, routine)

    @property
    def long_arrays(self) -> dict[str, np.ndarray]:
        return {**self.cells.arrays, **self.program.lookups}

    def opening(self) -> list[str]:
        """Imports, and the tables of weights."""
        return self.arrays(self.program.tables)

    def network_functions(self) -> list[str]:
        lines = [line for name, n in self.networks.items() for line in self.network(name, n)]
        return lines + self.cell_functions()

    def cell_functions(self) -> list[str]:
        lines, template = self.cell_arrays(), Template(self.cells_function)
        for fields in self.cells.fields.values():
            text = template.substitute(fields, **self.cell_fields(int(fields["inputs"])))
            lines += text.split("\n")
        return lines

    def cell_arrays(self) -> list[str]:
        return self.arrays(self.long_arrays)

    def cell_fields(self, inputs: int) -> dict[str, str]:
        return {"reach": self.number(REACH), "ys": ", ".join(f"y{k}" for k in range(inputs))}

    def array(self, name: str, values: list[float]) -> list[str]:
        raise NotImplementedError

    def network(self, name: str, network: Network) -> list[str]:
        raise NotImplementedError

    def value_function(self, name: str, routine: Routine) -> list[str]:
        raise NotImplementedError

    def gradient_function(self, name: str, routine: Routine) -> list[str]:
        raise NotImplementedError

    def complex_function(self, name: str) -> list[str]:
        raise NotImplementedError

    def complex_gradient(self, name: str) -> list[str]:
        raise NotImplementedError

    def arrays(self, tables: Mapping[str, Any], prefix: str = "") -> list[str]:
        flat = {prefix + name: np.ravel(values).tolist() for name, values in tables.items()}
        return [line for name, values in flat.items() for line in self.array(name, values)]

    def additions(self, slopes: dict[sp.Expr, sp.Expr], indent: str) -> list[str]:
        return [indent + self.addition.format(self.index(k), self(s)) for k, s in slopes.items()]

    def text(self) -> str:
        return "\n".join([*self.heading(), "", *self.source()]).rstrip() + "\n"

    def heading(self) -> list[str]:
        solution = self.solution
        columns = [
            f"{a} ({a.shape[0]} entries)" if isinstance(a, sp.IndexedBase) else str(a)
            for a in self.arguments
        ]
        lines = [
            f"Generated by symfex {__version__}. Status: {solution.status}.",
            f"Coordinates, in order: {', '.join(columns)}.",
        ]
        if self.symbols:
            lines.append(f"Parameters, in order after the point: {listed(self.symbols)}.")
        pairs = zip(self.names, self.formulas, strict=True)
        lines += [f"{name} = {rounded(expr, 6, 200)}" for name, expr in pairs]
        if (value := self.eigenvalue) is not None:
            number = value if value.free_symbols else as_complex(value)
            lines.append(
                f"Eigenvalue: {number.real if getattr(number, 'imag', 1) == 0 else number}"
            )
        if relations := claimed_for(solution, self.is_general):
            lines.append(f"The status holds for {listed(relations)}.")
        if (general := solution.general) and not self.is_general:
            lines.append(f"Proved for every {scope(general)}: {rounded(general.expr, 6, 200)}")
        if note := cells_note(solution):
            lines.append(f"TN[cells] is {note}.")
        if solution.error_bound is not None:
            bound = rounded_up(solution.error_bound)
            lines.append(f"Proved bound on the largest absolute error: {bound:.2g}.")
        lines += [f"Warning: {warning}" for warning in solution.warnings]
        if self.program.kernels:
            lines.append(
                f"Each series or integral takes more terms until it changes by {TOLERANCE:g} of "
                f"their size. Near a jump or a kink it may not: {self.when_slow}."
            )
        lines += ["A TN is NaN outside the box that it was fitted on."] * bool(self.networks)
        lines += ["TN[cells] is NaN outside its cells."] * bool(self.cells.fields)
        # A name must not be able to end the comment, or continue it onto the next line.
        safe = [re.sub(r"[^ -~]|\\|\?\?", "_", line) for line in lines]
        return [f"{self.comment} {part}" for line in safe for part in textwrap.wrap(line, 96)]

    def numbers(self, values: Iterable[float], indent: str = "    ", ending: str = "") -> list[str]:
        """Comma-separated lines."""
        texts = [str(value) if isinstance(value, int) else self.number(value) for value in values]
        count = 96 // (2 + max(map(len, texts)))
        lines = [", ".join(texts[k : k + count]) for k in range(0, len(texts), count)]
        return [f"{indent}{line},{ending}" for line in lines[:-1]] + [indent + lines[-1] + ending]

    def words(self, values: Iterable[float]) -> list[str]:
        """Space-separated lines, for a string that is parsed."""
        return [line.replace(",", "") for line in self.numbers(values)]

    def after_the_point(self, declared: str = "{}") -> str:
        return "".join(", " + declared.format(name) for name in self.parameters)
