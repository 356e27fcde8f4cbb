"""One expression as code."""

from functools import reduce

import sympy as sp
from sympy.core.relational import Relational

from symfex.errors import NotSupportedError
from symfex.expression.tn_function import TNFunction
from symfex.lowering.kernels import Lookup, Settled, Ultraspherical, Whole
from symfex.lowering.program import (
    INDEX,
    POINT,
    NonZero,
    Program,
    first_case,
    step_by_sign,
)
from symfex.problem.functions import entry_of, operands, spelled_out
from symfex.problem.numeric import as_float


class Printer:
    """A target overrides these templates."""

    program: Program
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
    # For series and integrals: a float as an integer, an entry of a table, and a settled sum.
    to_whole, lookup = "({})", "{}[{}]"
    settled = "settled({term}, {most}, {scale}, x{inputs})"

    def number(self, value: float) -> str:
        return repr(float(value))

    def index(self, position: sp.Expr) -> str:
        return self.whole(position + self.first_index)

    def whole(self, number: sp.Expr) -> str:
        """An integer, which may depend on a parameter."""
        symbols = number.free_symbols - {INDEX}
        return str(number.xreplace({s: sp.Symbol(self.integer.format(s)) for s in symbols}))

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
