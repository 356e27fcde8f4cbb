"""What the code targets share: the outline of a file, and printing expressions."""

import re
import textwrap
from collections.abc import Iterable, Mapping, Sequence
from copy import copy
from functools import reduce
from string import Template
from typing import Any

import numpy as np
import sympy as sp
from sympy.core.relational import Relational

from symfex.errors import NotSupportedError
from symfex.export.targets.kernel_helpers import KERNEL_HELPERS
from symfex.export.text import cells_note, claimed_for, listed, rounded_up, scope
from symfex.expression.tn_function import TNFunction
from symfex.lowering.cell_tables import REACH, CellTables
from symfex.lowering.kernels import Lookup, Settled, Ultraspherical, Whole
from symfex.lowering.names import identifiers
from symfex.lowering.program import (
    INDEX,
    POINT,
    NonZero,
    Program,
    Routine,
    first_case,
    real_parts,
    step_by_sign,
)
from symfex.problem.functions import entry_of, operands, spelled_out
from symfex.problem.numeric import as_complex, as_float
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


class Language:
    """A target overrides these templates, and either `source` or each of its parts."""

    comment = "#"
    first_index = 0
    times, over, power = " * ", " / ", "{}**{}"
    entry, weight = "x[{}]", "{}[{}]"
    call, integer = "{}({})", "int({})"
    # Its name in the table of functions, and the functions that are not in that table.
    target = ""
    functions = {"Abs": "abs", "tan": "tan", "atan2": "atan2"}
    functions |= {"Max": "max", "Min": "min", "sign": "sign", "floor": "floor"}
    functions |= {"Ultraspherical": "gegenbauer"}
    # A value by cases, and what conditions are made of.
    choice, nan = "({0} ? {1} : {2})", "NaN"
    logic = {"And": " && ", "Or": " || ", "!=": "!="}
    # Functions that the target lacks, or that make a value by cases, by what needs them.
    helpers: dict[Any, list[str]] = {}
    splits_complex_values = True
    addition = "gradient[{0}] += {1}"
    # For series and integrals: a float as an integer, an entry of a table, and a settled sum.
    to_whole, lookup = "({})", "{}[{}]"
    settled = "settled({term}, {most}, {scale}, x{inputs})"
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

    def number(self, value: float) -> str:
        return repr(float(value))

    def numbers(self, values: Iterable[float], indent: str = "    ", ending: str = "") -> list[str]:
        """Comma-separated lines."""
        texts = [str(value) if isinstance(value, int) else self.number(value) for value in values]
        count = 96 // (2 + max(map(len, texts)))
        lines = [", ".join(texts[k : k + count]) for k in range(0, len(texts), count)]
        return [f"{indent}{line},{ending}" for line in lines[:-1]] + [indent + lines[-1] + ending]

    def words(self, values: Iterable[float]) -> list[str]:
        """Space-separated lines, for a string that is parsed."""
        return [line.replace(",", "") for line in self.numbers(values)]

    def index(self, position: sp.Expr) -> str:
        return self.whole(position + self.first_index)

    def whole(self, number: sp.Expr) -> str:
        """An integer, which may depend on a parameter."""
        symbols = number.free_symbols - {INDEX}
        return str(number.xreplace({s: sp.Symbol(self.integer.format(s)) for s in symbols}))

    def after_the_point(self, declared: str = "{}") -> str:
        return "".join(", " + declared.format(name) for name in self.parameters)

    def __call__(self, expr: sp.Expr) -> str:
        if expr is sp.nan:
            return self.nan
        if isinstance(expr, Settled | Lookup | Whole):
            return self._of_a_kernel(expr)
        if not expr.free_symbols and not expr.has(Settled):
            return self.number(as_float(expr))
        if isinstance(expr, sp.Symbol):
            return (
                f"({self.index(expr)} - {self.number(self.first_index)})"
                if expr == INDEX
                else expr.name
            )
        if isinstance(expr, sp.Indexed):
            index = self.index(expr.indices[0])
            return (
                self.entry.format(index)
                if expr.base == POINT
                else self.weight.format(expr.base, index)
            )
        if isinstance(expr, sp.Add):
            first, *rest = map(self, expr.as_ordered_terms())
            return " ".join(
                [first, *(f"- {term[1:]}" if term[0] == "-" else f"+ {term}" for term in rest)]
            )
        if isinstance(expr, sp.Mul) or (isinstance(expr, sp.Pow) and expr.exp.is_negative):
            return self._product(expr)
        if isinstance(expr, sp.Pow):
            if expr.exp == sp.S.Half:
                return self.call.format(self.functions.get("sqrt", "sqrt"), self(expr.base))
            exponent = str(expr.exp) if expr.exp.is_Integer else self._operand(expr.exp)
            return self.power.format(self._operand(expr.base, True), exponent)
        if isinstance(expr, sp.Piecewise):
            return self.by_cases(*first_case(expr))
        if isinstance(expr, sp.Heaviside):
            return f"({self(step_by_sign(expr))})"
        if isinstance(expr, sp.Max | sp.Min):
            name = self.functions[type(expr).__name__]
            return reduce(lambda a, b: f"{name}({a}, {b})", map(self.as_argument, expr.args))
        return self._call(expr)

    def _of_a_kernel(self, expr: sp.Expr) -> str:
        first, *others = expr.args
        if isinstance(expr, Whole):
            return self.to_whole.format(self(first))
        if isinstance(expr, Lookup):
            return self.lookup.format(f"table{first}", self(Whole(others[0] + self.first_index)))
        scale, *inputs = map(self, others[1:])
        listed = "".join(f", {own}" for own in inputs)
        return self.settled.format(term=f"term{first}", most=others[0], scale=scale, inputs=listed)

    def as_argument(self, expr: sp.Expr) -> str:
        """For a function that may not take a plain number."""
        return self(expr)

    def by_cases(self, condition: sp.Basic, first: sp.Expr, second: sp.Expr) -> str:
        return self.choice.format(self.condition(condition), self(first), self(second))

    def condition(self, relation: sp.Basic) -> str:
        if isinstance(relation, Relational):
            sign = self.logic.get(relation.rel_op, relation.rel_op)
            return f"{self(relation.lhs)} {sign} {self(relation.rhs)}"
        if not isinstance(relation, sp.And | sp.Or):
            raise NotSupportedError(f"The condition {relation} is not supported in code.")
        joint = self.logic[type(relation).__name__]
        return joint.join(f"({self.condition(part)})" for part in relation.args)

    def _call(self, expr: sp.Expr) -> str:
        name, arguments = type(expr).__name__, [self(arg) for arg in operands(expr)]
        if isinstance(expr, TNFunction):
            number, by_input = self.program.calls[type(expr)]
            return f"tn{number}({by_input}, {', '.join(arguments)})"
        if isinstance(expr, NonZero):
            return f"nonzero({arguments[0]})"
        if isinstance(expr, Ultraspherical) and expr.args[0].is_Integer:
            arguments[0] = str(expr.args[0])
        if name in self.functions:
            return self.call.format(self.functions[name], ", ".join(arguments))
        is_whole = isinstance(expr.args[0], Whole)
        entry = entry_of(expr.func(1, expr.args[1], evaluate=False) if is_whole else expr)
        if entry and self.target in entry.code:
            # C and Fortran want the order of a Bessel function as an integer.
            pairs = zip(operands(expr), arguments, strict=True)
            return entry.code[self.target].format(*(a if a.is_Integer else t for a, t in pairs))
        if (plainer := spelled_out(expr)) is not None:
            return f"({self(plainer)})"
        others = ", ".join([*(entry.code if entry else ()), "sympy"])
        name = name.removeprefix("Scaled").lower() if name.startswith("Scaled") else name
        raise NotSupportedError(f"The {self.target} target lacks {name}. These have it: {others}.")

    def calls(self, prefix: str) -> bool:
        """Whether the code of any function in the formulas holds this text."""
        return any(prefix in self(expr) for expr in self.program.exprs)

    def _operand(self, expr: sp.Expr, is_base: bool = False) -> str:
        text = self(expr)
        is_compound = isinstance(expr, sp.Add | sp.Mul) or (
            isinstance(expr, sp.Pow) and (is_base or expr.exp.is_negative)
        )
        return f"({text})" if text[0] == "-" or (is_compound and expr.free_symbols) else text

    def _product(self, expr: sp.Expr) -> str:
        factors = sp.Mul.make_args(expr)
        scale = as_float(sp.Mul(*(factor for factor in factors if not factor.free_symbols)))
        varying = [factor for factor in factors if factor.free_symbols]
        below = [f for f in varying if isinstance(f, sp.Pow) and f.exp.is_negative]
        above = [self._operand(factor) for factor in varying if factor not in below]
        text = self.times.join([self.number(abs(scale))] * (abs(scale) != 1 or not above) + above)
        return "-" * (scale < 0) + self.over.join(
            [text, *(self._operand(f.base**-f.exp) for f in below)]
        )
