"""SymPy's LaTeX printer, with indices from 1 and names that cannot become commands."""

import re
import unicodedata
from typing import Any

import sympy as sp
from sympy.core.function import AppliedUndef
from sympy.printing.latex import LatexPrinter

from symfex.problem.calculus import REDUCTIONS
from symfex.problem.summing import is_series
from symfex.problem.typesetting.definitions import Numbered
from symfex.problem.typesetting.text import with_digits

_LOWER = [
    "alpha",
    "beta",
    "gamma",
    "delta",
    "epsilon",
    "zeta",
    "eta",
    "theta",
    "iota",
    "kappa",
    "lambda",
    "mu",
    "nu",
    "xi",
    "pi",
    "rho",
    "sigma",
    "tau",
    "upsilon",
    "phi",
    "chi",
    "psi",
    "omega",
    "varepsilon",
    "vartheta",
    "varphi",
]
_UPPER = [
    "Gamma",
    "Delta",
    "Theta",
    "Lambda",
    "Xi",
    "Pi",
    "Sigma",
    "Upsilon",
    "Phi",
    "Psi",
    "Omega",
]
_GREEK = {name: rf"\{name}" for name in _LOWER + _UPPER} | {"lam": r"\lambda", "lamda": r"\lambda"}
_ESCAPES = {
    **{character: rf"\{character}" for character in "%&#$_{}"},
    **{"\\": r"\backslash ", "^": r"\wedge ", "~": r"\sim ", " ": r"\ ", "'": r"\prime "},
}


def _character(character: str) -> str:
    if character.isascii():
        return _ESCAPES.get(character, character if character.isprintable() else r"\ ")
    words = unicodedata.name(character, "").split()
    if words[:1] == ["GREEK"]:
        name = words[-2 if words[-1] == "SYMBOL" else -1].lower().replace("lamda", "lambda")
        if (name := name.capitalize() if "CAPITAL" in words else name) in _GREEK:
            return _GREEK[name] + " "
    plain = unicodedata.normalize("NFKD", character).encode("ascii", "ignore").decode()
    return "".join(map(_character, plain)) or f"U{ord(character):04X}"


def _word(text: str) -> str:
    if text in _GREEK or (text[:1] == "\\" and text[1:] in _GREEK):
        return _GREEK[text.lstrip("\\")]
    escaped = "".join(map(_character, text)).strip(" ") + " " * text.endswith(" ")
    return escaped if len(text) == 1 or text.isdigit() else rf"\mathit{{{escaped}}}"


def name_latex(name: str, index: str = "") -> str:
    """x1 and x_1 get a subscript, and Greek names their letter. Anything else stays text."""
    parts = re.fullmatch(r"([^_]+)_\{?(.+?)\}?|(\D+)(\d+)", name, re.DOTALL)
    base, subscript = [part for part in parts.groups() if part] if parts else (name, "")
    subscripts = ",".join(filter(None, [subscript and _word(subscript), index]))
    return _word(base) + (f"_{{{subscripts}}}" if subscripts else "")


class _Printer(LatexPrinter):
    def _print_Symbol(self, expr: sp.Symbol, style: str = "plain") -> str:
        return name_latex(expr.name)

    _print_Dummy = _print_Symbol

    def _print_IndexedBase(self, expr: sp.IndexedBase) -> str:
        return name_latex(expr.name)

    def _print_Indexed(self, expr: sp.Indexed) -> str:
        return name_latex(expr.base.name, self._print(sp.expand(expr.indices[0] + 1)))

    def _print_Function(self, expr: sp.Function, exp: str | None = None) -> str:
        if not isinstance(expr, AppliedUndef):
            return super()._print_Function(expr, exp)
        arguments = ", ".join(map(self._print, expr.args))
        call = rf"{name_latex(expr.func.__name__)}\left({arguments}\right)"
        return f"{{{call}}}^{{{exp}}}" if exp else call

    def _print_Heaviside(self, expr: sp.Heaviside, exp: str | None = None) -> str:
        call = rf"H\left({self._print(expr.args[0])}\right)"
        return f"{{{call}}}^{{{exp}}}" if exp else call

    def _print_And(self, expr: sp.And) -> str:
        """Two bounds of one quantity make a chain."""
        if len(expr.args) == 2 and all(hasattr(part, "gts") for part in expr.args):
            for low, high in (expr.args, expr.args[::-1]):
                if low.gts == high.lts:
                    signs = [r"\leq" if "=" in part.rel_op else "<" for part in (low, high)]
                    left, middle, right = map(self._print, (low.lts, low.gts, high.gts))
                    return f"{left} {signs[0]} {middle} {signs[1]} {right}"
        return super()._print_And(expr)

    def _print_Derivative(self, expr: sp.Derivative) -> str:
        text = super()._print_Derivative(expr)
        if expr.expr.is_Mul and text.endswith(product := self._print(expr.expr)):
            # Left bare, it would read as the derivative of the first factor alone.
            text = rf"{text.removesuffix(product)}\left({product}\right)"
        if not any(isinstance(variable, sp.Indexed) for variable in expr.variables):
            return text
        # SymPy takes u(x) for a function of one variable, even if x is a vector.
        return re.sub(
            r"(?<=[{ ])d(?=[\^} ])", r"\\partial", text, count=1 + len(expr.variable_count)
        )

    def _print_Sum(self, expr: sp.Sum) -> str:
        """A series has its coefficient first, and then the functions that it weighs."""
        factors = sp.Mul.make_args(expr.function)
        below = {f.base.func for f in factors if f.is_Pow and f.exp.is_negative} - {sp.besselj}
        kinds = (sp.Function, sp.Sum, sp.Integral)
        after = [f for f in factors if isinstance(f, kinds) and f.func not in {Numbered, *below}]
        after = [f for f in after if not f.is_number and not isinstance(f, sp.gamma)]
        if not is_series(expr) or not after:
            return super()._print_Sum(expr)
        after.sort(key=lambda f: (isinstance(f, kinds[1:]), not isinstance(f, sp.exp)))
        scale = sp.Mul(*(factor for factor in factors if factor not in after))
        if scale.could_extract_minus_sign() and not scale.is_Add:
            text = "-" + self.parenthesize(-scale, 45) * (scale != -1)
        else:
            text = self.parenthesize(scale, 45) * (scale != 1)
        signs = (
            rf"\sum_{{{self._print(n)}={low}}}^{{{self._print(high)}}}"
            for n, low, high in expr.limits
        )
        return " ".join([*signs, text, *map(self._print, after)])

    def _print_Mul(self, expr: Any) -> str:
        """A fraction in front of a sum, not a sum on top of a fraction."""
        scale, rest = expr.as_coeff_Mul()
        if (
            scale.is_Rational
            and scale.q > 1
            and any(isinstance(f, (*REDUCTIONS, sp.Derivative)) for f in sp.Mul.make_args(rest))
        ):
            return f"{self._print(scale)} {self._print(rest)}"
        return super()._print_Mul(expr)


def _from_one(reduction: sp.Expr) -> sp.Expr:
    body = reduction.function.xreplace({index: index - 1 for index in reduction.variables})
    return reduction.func(
        body, *((index, low + 1, high + 1) for index, low, high in reduction.limits)
    )


def to_latex(expr: sp.Basic, digits: int = 6) -> str:
    def shift(node: sp.Basic) -> sp.Basic:
        if not node.has(*REDUCTIONS):
            return node
        if isinstance(node, REDUCTIONS) and not is_series(node):
            return _from_one(node.func(shift(node.function), *node.limits))
        options = {"evaluate": False} if node.is_Relational else {}
        return node.func(*map(shift, node.args), **options)

    settings = {"ln_notation": True, "inv_trig_style": "full", "imaginary_unit": "ri"}
    return _Printer(settings).doprint(shift(with_digits(expr, digits)))
