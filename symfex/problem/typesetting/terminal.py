"""A problem as it would stand on a blackboard, on one line: u_t = Δu, u′(0) = 0."""

import unicodedata
from collections.abc import Sequence
from contextlib import suppress
from typing import Any

import sympy as sp
from sympy.core.function import AppliedUndef
from sympy.printing.precedence import PRECEDENCE
from sympy.printing.str import StrPrinter

from symfex.problem.calculus import NormalDerivative, peel
from symfex.problem.domains import Ball, Region

_LOWERED = dict(zip("0123456789+-aehijklmnoprstuvx", "₀₁₂₃₄₅₆₇₈₉₊₋ₐₑₕᵢⱼₖₗₘₙₒₚᵣₛₜᵤᵥₓ", strict=True))
_RAISED = str.maketrans("0123456789-", "⁰¹²³⁴⁵⁶⁷⁸⁹⁻")
# Each sign, and what stands for it in plain ASCII.
_SIGNS = {
    **{"π": "pi", "∞": "oo", "≤": "<=", "≥": ">=", "≠": "!=", "∈": "in", "′": "'", "…": "..."},
    **{"Σ": "sum", "Π": "prod", "∫": "int", "δ": "delta", "∂": "d", "√": "sqrt", "·": "*"},
}
# A longer sum shows its first terms, and a larger expression is not shown at all.
_MOST_TERMS, _FIRST_TERMS, _MOST_NODES, _MOST_CHARACTERS = 8, 2, 200_000, 230


class _Laplacian(sp.Function):
    pass


class Blackboard(StrPrinter):
    """Call it with an expression in these arguments, of which some are `spatial`."""

    def __init__(
        self, arguments: Sequence[sp.Basic], spatial: Sequence[sp.Basic], is_ascii: bool = False
    ) -> None:
        super().__init__({"full_prec": False})
        self.arguments, self.spatial, self.is_ascii = tuple(arguments), list(spatial), is_ascii

    def __call__(self, expr: sp.Basic) -> str:
        if isinstance(expr, sp.Eq):
            return " = ".join(map(self, expr.args))
        if any(count > _MOST_NODES for count, _ in enumerate(sp.preorder_traversal(expr))):
            return "(a long expression)"
        text = self._print(expr)
        if len(text) > _MOST_CHARACTERS:
            text = f"{text[:_MOST_CHARACTERS].rpartition(' ')[0]} {self._sign('…')}"
        return text

    def domain(self, domain: Any, time: Sequence[sp.Basic] | None) -> str:
        if isinstance(domain, Ball):
            point, center = (
                self(own[0]) if len(own) == 1 else f"({self.stringify(own, ', ')})"
                for own in (domain.coordinates, domain.center[:_MOST_TERMS])
            )
            shift = f" - {center}" * any(domain.center)
            parts = [f"|{point}{shift}| < {self(domain.radius)}"]
        else:
            box = domain.box if isinstance(domain, Region) else domain
            parts = [self._interval(own, *ends) for own, ends in box.bounds.items()]
            parts += map(self, domain.inequalities if isinstance(domain, Region) else ())
        return ", ".join(parts + ([self._interval(*time)] if time else []))

    def _interval(self, variable: sp.Basic, low: sp.Expr, high: sp.Expr) -> str:
        power = self._raised(variable.shape[0]) if isinstance(variable, sp.IndexedBase) else ""
        return f"{self(variable)} {self._sign('∈')} ({self(low)}, {self(high)}){power}"

    def _sign(self, sign: str) -> str:
        return _SIGNS[sign] if self.is_ascii else sign

    def _lowered(self, text: str) -> str:
        text = text.replace(" ", "")
        if not self.is_ascii and set(text) <= _LOWERED.keys():
            return "".join(map(_LOWERED.__getitem__, text))
        return f"_{text}" if text.isalnum() else f"[{text}]"

    def _raised(self, exponent: Any) -> str:
        exponent = sp.sympify(exponent)
        if exponent.is_Integer and not self.is_ascii:
            return str(exponent).translate(_RAISED)
        return "^" + self.parenthesize(exponent, PRECEDENCE["Pow"])

    def _print_Symbol(self, expr: sp.Basic) -> str:
        name = {"lam": "lamda", "lambda": "lamda"}.get(expr.name, expr.name)
        case = "CAPITAL" if name.istitle() else "SMALL"
        if not self.is_ascii and name.isalpha():
            with suppress(KeyError):
                return unicodedata.lookup(f"GREEK {case} LETTER {name.upper()}")
        return expr.name

    def _print_Pi(self, expr: sp.Expr) -> str:
        return self._sign("π")

    def _print_Infinity(self, expr: sp.Expr) -> str:
        return self._sign("∞")

    def _print_NegativeInfinity(self, expr: sp.Expr) -> str:
        return "-" + self._sign("∞")

    def _print_Function(self, expr: sp.Function) -> str:
        if isinstance(expr, AppliedUndef):
            return self._print_Symbol(expr) + self._place(expr)
        if isinstance(expr, sp.Abs):
            return f"|{self._print(expr.args[0])}|"
        if isinstance(expr, sp.DiracDelta):
            marks = self._sign("′") * sum(expr.args[1:])
            return f"{self._sign('δ')}{marks}({self._print(expr.args[0])})"
        if isinstance(expr, _Laplacian):
            inner = self.parenthesize(expr.args[0], PRECEDENCE["Pow"])
            return f"laplacian({self._print(expr.args[0])})" if self.is_ascii else f"Δ{inner}"
        return super()._print_Function(expr)

    def _print(self, expr: Any, **options: Any) -> str:
        """These two would print themselves."""
        if isinstance(expr, sp.Indexed):
            return self._print(expr.base.label) + self._lowered(self._print(expr.indices[0]))
        if isinstance(expr, NormalDerivative):
            d, inner = self._sign("∂"), self.parenthesize(expr.args[0], PRECEDENCE["Pow"])
            return f"{d}{inner}/{d}n"
        return super()._print(expr, **options)

    def _place(self, call: sp.Expr) -> str:
        """An unknown at its own arguments needs none."""
        is_plain = call.args == self.arguments and not hasattr(call, "_imp_")
        return "" if is_plain else f"({self.stringify(call.args, ', ')})"

    def _print_Heaviside(self, expr: sp.Heaviside) -> str:
        return f"H({self._print(expr.args[0])})"

    def _print_Derivative(self, expr: sp.Derivative, place: dict | None = None) -> str:
        inner, variables = expr.expr, expr.variables
        if isinstance(inner, AppliedUndef):
            name, after = self._print_Symbol(inner), self._place(inner.xreplace(place or {}))
        else:
            name, after = f"({self._print(inner)})", ""
        if len(self.arguments) == 1 and self.arguments[0].is_Symbol and len(variables) < 5:
            return name + self._sign("′") * len(variables) + after
        names = list(map(self._print, variables))
        if all(len(own) == 1 for own in names):
            return f"{name}_{''.join(names)}{after}"
        d, count = self._sign("∂"), len(variables)
        below = "".join(
            d + self._print(v) + self._raised(n) * bool(n > 1) for v, n in expr.variable_count
        )
        return f"{d}{self._raised(count) * (count > 1)}{name}/{below}{after}"

    def _print_Subs(self, expr: sp.Subs) -> str:
        inner, place = expr.expr, dict(zip(expr.variables, expr.point, strict=True))
        if isinstance(inner, sp.Derivative) and isinstance(inner.expr, AppliedUndef):
            return self._print_Derivative(inner, place)
        at = ", ".join(f"{self._print(old)} = {self._print(new)}" for old, new in place.items())
        return f"[{self._print(inner)} at {at}]"

    def _print_Add(self, expr: sp.Add, order: Any = None) -> str:
        if not (expr := self._with_laplacians(expr)).is_Add:
            return self._print(expr)
        terms = list(expr.args)
        if len(terms) <= _MOST_TERMS:
            # Derivatives come first, the highest before the lower.
            terms = sorted(expr.as_ordered_terms(), key=lambda term: -_order_of(term))
            return super()._print_Add(sp.Add(*terms, evaluate=False), "none")
        own = sorted(terms[:200], key=lambda term: (-_order_of(term), _entries(term)))
        first = super()._print_Add(sp.Add(*own[:_FIRST_TERMS], evaluate=False), "none")
        return f"{first} + {self._sign('…')} [{len(terms)} terms]"

    def _with_laplacians(self, expr: sp.Add) -> sp.Expr:
        if len(self.spatial) < 2 or not all(own.is_Symbol for own in self.spatial):
            return expr
        for term in expr.args:
            for slope in term.atoms(sp.Derivative):
                parts = [sp.Derivative(slope.expr, (own, 2)) for own in self.spatial]
                scale = term.coeff(parts[0])
                if scale != 0 and all(scale * part in expr.args for part in parts):
                    rest = expr - sp.Add(*(scale * part for part in parts))
                    return rest + scale * _Laplacian(slope.expr)
        return expr

    def _print_Mul(self, expr: sp.Mul) -> str:
        return super()._print_Mul(expr).replace("*", self._sign("·"))

    def _print_Pow(self, expr: sp.Pow, rational: bool = False) -> str:
        if expr.exp.is_negative and expr.exp.is_Rational:
            return "1/" + self.parenthesize(expr.base**-expr.exp, PRECEDENCE["Mul"])
        if expr.exp == sp.S.Half:
            return f"{self._sign('√')}({self._print(expr.base)})"
        base = self.parenthesize(expr.base, PRECEDENCE["Pow"])
        return (f"({base})" if expr.base.is_Derivative else base) + self._raised(expr.exp)

    def _print_Sum(self, expr: sp.Expr) -> str:
        body, index, low, high = peel(expr)
        vectors = [v for v in self.arguments if isinstance(v, sp.IndexedBase)]
        whole = [v for v in vectors if (low, high) == (0, v.shape[0] - 1)]
        is_in_space = isinstance(expr, sp.Sum) and body.is_Derivative and whole == self.spatial
        if is_in_space and body.variables == (whole[0][index],) * 2:
            return self._print(_Laplacian(body.expr))
        name, sign = self._print(index), self._sign("Σ" if isinstance(expr, sp.Sum) else "Π")
        ends = self._lowered(name) if whole else f"[{name}={self._print(low)}..{self._print(high)}]"
        return f"{sign}{ends}({self._print(body)})"

    _print_Product = _print_Sum

    def _print_Integral(self, expr: sp.Integral) -> str:
        body, s, low, high = peel(expr)
        inner, ends = self.parenthesize(body, PRECEDENCE["Add"]), self.stringify((low, high), "..")
        return f"{self._sign('∫')}[{ends}] {inner} d{self._print(s)}"

    def _print_Piecewise(self, expr: sp.Piecewise) -> str:
        cases = (
            self._print(value) + (" otherwise" if case == sp.true else f" if {self._print(case)}")
            for value, case in expr.args
        )
        return "{" + "; ".join(cases) + "}"

    def _print_Relational(self, expr: sp.Rel) -> str:
        sign = {"==": "=", "<=": self._sign("≤"), ">=": self._sign("≥"), "!=": self._sign("≠")}
        return self.stringify(expr.args, f" {sign.get(expr.rel_op, expr.rel_op)} ")

    def _print_And(self, expr: sp.Basic) -> str:
        return self.stringify(expr.args, " and ", PRECEDENCE["And"])

    def _print_Or(self, expr: sp.Basic) -> str:
        return self.stringify(expr.args, " or ", PRECEDENCE["Or"])

    def _print_LatticeOp(self, expr: sp.Expr) -> str:
        own = sorted(expr.args, key=sp.default_sort_key)
        parts = list(map(self._print, own if len(own) <= _MOST_TERMS else (own[0], own[-1])))
        gap = f", {self._sign('…')}, " if len(own) > _MOST_TERMS else ", "
        return f"{type(expr).__name__.lower()}({gap.join(parts)})"


def _order_of(term: sp.Expr) -> int:
    orders = [slope.derivative_count for slope in term.atoms(sp.Derivative)]
    return max([*orders, 2 * term.has(_Laplacian), int(term.has(AppliedUndef)) - 1])


def _entries(term: sp.Expr) -> list[int]:
    entries = (entry.indices[0] for entry in term.atoms(sp.Indexed))
    return sorted(int(index) for index in entries if index.is_Integer)
