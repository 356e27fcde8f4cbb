"""Read a typed formula with the problem's own symbols and an allow-list. Nothing is executed."""

import ast
import re
from collections.abc import Mapping
from numbers import Real
from typing import Any

import sympy as sp
from sympy.core.function import AppliedUndef

from symfex.errors import FormulaError, suggest
from symfex.problem.calculus import resolve, without_brackets
from symfex.problem.limits import Bulk, TooLarge, bulk_of, bulk_of_number
from symfex.problem.numbers import as_sympy, exact_number
from symfex.problem.problem import Problem
from symfex.problem.roots import Root

MAX_CHARACTERS = 20_000
_FUNCTIONS = {
    **{name: f for name, f in vars(sp.functions).items() if isinstance(f, sp.FunctionClass)},
    **{f.__name__: f for f in (sp.sqrt, sp.cbrt, sp.root, sp.real_root, sp.Mod, sp.Rational)},
    **{f.__name__: f for f in (sp.Sum, sp.Product, sp.Integral, Root, sp.And, sp.Or, sp.Not)},
    **{"Eq": sp.Eq, "Ne": sp.Ne, "ln": sp.log, "abs": sp.Abs, "arctan": sp.atan},
}
_CONSTANTS = {"π": sp.pi, "oo": sp.oo, "True": sp.true} | {
    str(constant): constant for constant in (sp.pi, sp.E, sp.EulerGamma, sp.GoldenRatio, sp.Catalan)
}
_COMPARISONS = {ast.Lt: sp.Lt, ast.LtE: sp.Le, ast.Gt: sp.Gt, ast.GtE: sp.Ge}
_TOKEN = re.compile(r"(?P<number>(?:\d+\.?\d*|\.\d+)(?:[eE][-+]?\d+)?)|(?P<name>[^\W\d]\w*)")
Built = tuple[sp.Basic, Bulk]


def formulas_for(
    problem: Problem, given: Any, parameters: Mapping[str, Any] | None = None
) -> list[sp.Expr | None]:
    """One formula for each unknown, then the eigenvalue (None if it was not given).

    `given` is an expression, text such as "u = sin(t); v = cos(t)", a list, or a dictionary.
    """
    names = [str(name) for name in (*problem.unknowns, *filter(None, [problem.eigenvalue]))]
    if isinstance(given, str):
        if len(given) > MAX_CHARACTERS:
            raise FormulaError(
                f"The formula is too long: the limit is {MAX_CHARACTERS:,} characters."
            )
        given = [part for part in given.split(";") if part.strip()]
    pairs = (
        list(given.items())
        if isinstance(given, Mapping)
        else [(None, g) for g in (given if isinstance(given, list | tuple | sp.Tuple) else [given])]
    )
    found: dict[str, sp.Expr] = {}
    for position, (key, formula) in enumerate(pairs):
        if isinstance(formula, str):
            if assignment := re.match(
                r"\s*(\w+)\s*(?:\([\w\s,]*\))?\s*=(?!=)(.*)", formula, re.DOTALL
            ):
                key, formula = assignment.groups()
            formula = _Reader(problem, parameters or {}).read(formula)
        name = (
            str(key.func if isinstance(key, AppliedUndef) else key)
            if key is not None
            else names[min(position, len(names) - 1)]
        )
        if name not in names or name in found:
            raise FormulaError(
                f"Give one formula for each of {', '.join(names)}; '{name}' is not expected here."
            )
        found[name] = resolve(without_brackets(problem.respell(as_sympy(formula, "The formula"))))
        if not isinstance(found[name], sp.Expr):
            raise FormulaError(f"{found[name]} is not a formula.")
    missing = [name for name in names[: len(problem.unknowns)] if name not in found]
    if missing:
        raise FormulaError(
            f"There is no formula for {missing[0]}. Write "
            f"'{'; '.join(f'{n} = ...' for n in names)}'."
        )
    return [found.get(name) for name in names]


class _Reader:
    def __init__(self, problem: Problem, parameters: Mapping[str, Any]) -> None:
        vectors = problem.space.vectors
        self.names: dict[str, sp.Basic] = {
            **_CONSTANTS,
            **({"I": sp.I} if problem.is_complex or problem.eigenvalue is not None else {}),
            **({"d": vectors[0].shape[0]} if len(vectors) == 1 else {}),
            **{
                k: exact_number(v, k)
                for k, v in parameters.items()
                if isinstance(v, Real | sp.Expr) and not isinstance(v, bool)
            },
            **{str(argument): argument for argument in (*problem.parameters, *problem.arguments)},
        }
        self.tokens: list[re.Match[str]] = []

    def read(self, text: str) -> sp.Expr:
        # Placeholders let names such as `lambda` through Python's parser, and keep every digit.
        def hold(token: re.Match[str]) -> str:
            self.tokens.append(token)
            return f" t{len(self.tokens) - 1} "

        source = _TOKEN.sub(hold, text.replace("^", "**").replace("\N{MINUS SIGN}", "-"))
        try:
            return self._build(ast.parse(" ".join(source.split()), mode="eval").body)[0]
        except TooLarge as error:
            raise FormulaError(f"The formula is too large: {error}.") from None
        except (RecursionError, MemoryError):
            raise FormulaError("The formula is too large: it is nested too deeply.") from None
        except SyntaxError as error:
            raise FormulaError(
                f"Cannot read {text.strip()!r:.80}: {error.msg}. Write it as in SymPy, with * "
                "for products."
            ) from None
        except (TypeError, ValueError, AttributeError, IndexError, ArithmeticError) as error:
            raise FormulaError(f"Cannot read {text.strip()!r:.80}: {error}") from None

    def _text(self, node: ast.AST) -> str:
        return self.tokens[int(node.id[1:])].group() if isinstance(node, ast.Name) else ""

    def _made(self, function: Any, *parts: Built) -> Built:
        arguments = [expr for expr, _ in parts]
        bulk = bulk_of(function, arguments, [bulk for _, bulk in parts])
        result = function(*arguments)
        return result, bulk_of_number(result) if isinstance(result, sp.Rational) else bulk

    def _build(self, node: ast.AST) -> Built:
        minus = (sp.S.NegativeOne, Bulk())
        match node:
            case ast.Name():
                return self._atom(node)
            case ast.UnaryOp(op=ast.USub() | ast.UAdd()):
                return self._made(
                    sp.Mul, *[minus] * isinstance(node.op, ast.USub), self._build(node.operand)
                )
            case ast.BinOp(op=ast.Add() | ast.Sub()):
                terms = []
                while isinstance(node, ast.BinOp) and isinstance(node.op, ast.Add | ast.Sub):
                    terms.append(
                        self._made(
                            sp.Mul, *[minus] * isinstance(node.op, ast.Sub), self._build(node.right)
                        )
                    )
                    node = node.left
                return self._made(sp.Add, self._build(node), *terms)
            case ast.BinOp(op=ast.Mult() | ast.Pow() | ast.Div()):
                left, right = self._build(node.left), self._build(node.right)
                right = self._made(sp.Pow, right, minus) if isinstance(node.op, ast.Div) else right
                return self._made(sp.Pow if isinstance(node.op, ast.Pow) else sp.Mul, left, right)
            case ast.BinOp(op=ast.BitAnd() | ast.BitOr()):
                combine = sp.And if isinstance(node.op, ast.BitAnd) else sp.Or
                return self._made(combine, self._build(node.left), self._build(node.right))
            case ast.Compare(ops=[relation], comparators=[other]) if type(relation) in _COMPARISONS:
                return self._made(
                    _COMPARISONS[type(relation)], self._build(node.left), self._build(other)
                )
            case ast.Tuple():
                return self._made(sp.Tuple, *map(self._build, node.elts))
            case ast.Subscript() if isinstance(
                self.names.get(self._text(node.value)), sp.IndexedBase
            ):
                return self._made(sp.Indexed, self._build(node.value), self._build(node.slice))
            case ast.Call(func=ast.Name(), keywords=[]):
                return self._call(node)
        raise FormulaError(
            "A formula may hold only numbers, the problem's symbols, + - * / **, x[i], and calls "
            "of mathematical functions."
        )

    def _atom(self, node: ast.Name) -> Built:
        token = self.tokens[int(node.id[1:])]
        if not token["number"]:
            return self.names.get(token["name"], sp.Symbol(token["name"])), Bulk()
        if (
            len(token["number"]) > 1000
            or len(token["number"].lower().partition("e")[2].lstrip("+-")) > 3
        ):
            raise TooLarge("a number has too many digits")
        number = sp.Rational(token["number"])
        return number, bulk_of_number(number)

    def _call(self, node: ast.Call) -> Built:
        name = self._text(node.func)
        if name not in _FUNCTIONS:
            raise FormulaError(f"'{name}' is not a known function. {suggest(name, _FUNCTIONS)}")
        outer = dict(self.names)
        for limits in node.args[1:] if name in ("Sum", "Product") else []:
            if isinstance(limits, ast.Tuple) and limits.elts:
                self.names[self._text(limits.elts[0])] = sp.Symbol(
                    self._text(limits.elts[0]), integer=True
                )
        built = self._made(_FUNCTIONS[name], *map(self._build, node.args))
        self.names = outer
        return built
