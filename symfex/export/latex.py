"""Formulas and problems for math mode. They need amsmath alone."""

from collections.abc import Iterator
from itertools import count
from typing import TYPE_CHECKING

import sympy as sp
from sympy.core.function import AppliedUndef

from symfex.export.latex_printer import name_latex, to_latex
from symfex.export.text import with_digits
from symfex.export.weights import WeightTables
from symfex.problem.calculus import REDUCTIONS
from symfex.problem.domains import Ball, Region
from symfex.problem.problem import Boundary, Problem

if TYPE_CHECKING:
    from symfex.solution import Solution

# In characters of ordinary width: what fits a line of an article.
LINE_WIDTH = 62
# Problem data longer than this many lines are summarised.
_MOST_DATA_LINES = 8


def width(expr: sp.Basic, digits: int) -> float:
    """Roughly how wide the typeset formula is."""
    if isinstance(expr, sp.Float):
        return len(f"{abs(float(expr)):.{digits}g}") + 2 * (not 1e-4 < abs(expr) < 1e6)
    if isinstance(expr, sp.Rational):
        return len(str(max(abs(expr.p), expr.q)))
    if not expr.args or isinstance(expr, sp.Indexed | sp.IndexedBase):
        return 1.3 + isinstance(expr, sp.Indexed)
    if isinstance(expr, sp.Derivative):
        return 3 + width(expr.expr, digits)
    if isinstance(expr, AppliedUndef):
        return 2 + 1.5 * len(expr.args)
    if isinstance(expr, REDUCTIONS):
        return 4 + width(expr.function, digits)
    parts = sum(width(arg, digits) for arg in expr.args)
    if isinstance(expr, sp.exp | sp.Pow):
        return 1 + parts * (0.75 if isinstance(expr, sp.exp) else 1)
    return parts + (2.5 * len(expr.args) - 2.5 if expr.is_Add else 0.5 if expr.is_Mul else 5)


class Layout:
    """Rows for an `aligned` block: long sums are broken, and long inner parts get a name."""

    def __init__(self, digits: int, *context: sp.Basic, line_width: float = LINE_WIDTH) -> None:
        self.digits, self.line_width = digits, line_width
        self.weights = WeightTables(*context)
        taken = {symbol.name for expr in context for symbol in expr.atoms(sp.Symbol)}
        self._names = (sp.Symbol(f"q_{k}") for k in count(1) if not {f"q_{k}", f"q{k}"} & taken)
        self._parts: dict[sp.Expr, sp.Symbol] = {}

    def rows(self, left: str, expr: sp.Expr) -> list[str]:
        known = len(self._parts)
        lines: list[list[sp.Expr]] = [[]]
        for term in map(self._shortened, self.weights(expr).as_ordered_terms()):
            if (
                lines[-1]
                and sum(width(t, self.digits) + 2.5 for t in [*lines[-1], term]) > self.line_width
            ):
                lines.append([])
            lines[-1].append(term)
        texts = [" ".join(self._signed(term) for term in line) for line in lines]
        rows = [
            f"{left} &= {texts[0].removeprefix('+ ')}",
            *(rf"&\quad {text}" for text in texts[1:]),
        ]
        for part, name in list(self._parts.items())[known:]:
            rows += self.rows(to_latex(name), part)
        return rows

    def tables(self) -> Iterator[str]:
        for name, table in self.weights.tables.items():
            widest = max(width(value, self.digits) for value in table.values())
            columns = max(2, min(10, int(self.line_width / (widest + 4.5))))
            entries = list(table.items())
            blocks = []
            for start in range(0, len(entries), columns):
                block = entries[start : start + columns]
                values = " & ".join(to_latex(value, self.digits) for _, value in block)
                blocks.append(rf"{block[0][0] + 1}\text{{--}}{block[-1][0] + 1} & {values} \\[2pt]")
            heading = (
                rf"i & \multicolumn{{{columns}}}{{l}}{{{name_latex(name.name, 'i')}}} \\ \hline"
            )
            yield "\n".join(
                [rf"&\begin{{array}}{{r|{'r' * columns}}}", heading, *blocks, r"\end{array}"]
            )

    def _signed(self, term: sp.Expr) -> str:
        text = to_latex(term, self.digits)
        return text if text.startswith("-") else f"+ {text}"

    def _shortened(self, term: sp.Expr) -> sp.Expr:
        while width(term, self.digits) > self.line_width:
            indices = {
                index for reduction in term.atoms(*REDUCTIONS) for index in reduction.variables
            }
            inner = [
                p
                for p in sp.preorder_traversal(term)
                if p != term
                and isinstance(p, sp.Add | sp.Function)
                and not p.free_symbols & indices
                and not p.has(sp.Derivative)
            ]
            part = max(inner, key=lambda p: width(p, self.digits), default=None)
            if part is None or width(part, self.digits) < 8:
                break
            term = term.xreplace({part: self._parts.setdefault(part, next(self._names))})
        return term


def aligned(rows: list[str]) -> str:
    if len(rows) == 1:
        return rows[0].replace(" &= ", " = ", 1)
    return "\\begin{aligned}\n" + " \\\\\n".join(rows) + "\n\\end{aligned}"


def solution_rows(solution: "Solution", digits: int) -> list[str]:
    problem, general = solution.problem, solution.general
    formulas = (
        solution._formulas if general is None else [*general.exprs.values(), general.eigenvalue]
    )
    names = [*(unknown(*problem.arguments) for unknown in problem.unknowns), problem.eigenvalue]
    layout = Layout(digits, *problem.arguments, *solution._formulas)
    pairs = [
        (name, formula) for name, formula in zip(names, formulas, strict=False) if name is not None
    ]
    rows = [
        row
        for name, expr in pairs
        for row in layout.rows(to_latex(name), with_digits(expr, digits))
    ]
    if general is not None and general.assumptions:
        rows.append(r"&\quad \text{for } " + r",\ ".join(map(to_latex, general.assumptions)))
    return [*rows, *layout.tables()]


def solution_latex(solution: "Solution", digits: int = 6) -> str:
    return aligned(solution_rows(solution, digits))


def problem_rows(problem: Problem) -> list[str]:
    stated = [(equation, "") for equation in problem.equations]
    for condition in problem.conditions:
        place = ""
        if isinstance(condition, Boundary):
            place = r" \quad \text{on } \partial\Omega"
            place += (
                "" if condition.where is None else rf" \text{{ where }} {to_latex(condition.where)}"
            )
        stated.append((condition.equation if isinstance(condition, Boundary) else condition, place))
    rows = []
    for equation, place in stated:
        layout = Layout(6, equation, line_width=LINE_WIDTH - 12)
        sides = []
        for side in equation.args:
            is_short = not any(n > 1500 for n, _ in enumerate(sp.preorder_traversal(side)))
            broken = layout.rows("", side) if is_short else []
            fits = 0 < len(broken) <= _MOST_DATA_LINES
            sides.append(broken if fits else [r" &= \text{(a long expression)}"])
        left, right = sides
        left[0], right[0] = left[0].replace(" &= ", "& ", 1), right[0].replace(" &= ", "= ", 1)
        one_line = len(left) == 1 and width(equation, 6) + len(place) / 4 < LINE_WIDTH
        both = (
            [f"{left[0]} {right[0]}", *right[1:]]
            if one_line
            else [*left, rf"&\quad {right[0]}", *right[1:]]
        )
        rows += [*both[:-1], both[-1] + place, *layout.tables()]
    return [*rows, *_domain_rows(problem)]


def problem_latex(problem: Problem) -> str:
    return aligned(problem_rows(problem))


def _domain_rows(problem: Problem) -> list[str]:
    def interval(variable: sp.Basic, low: sp.Expr, high: sp.Expr) -> str:
        power = (
            f"^{{{to_latex(variable.shape[0])}}}" if isinstance(variable, sp.IndexedBase) else ""
        )
        return rf"{to_latex(variable)} \in \left({to_latex(low)}, {to_latex(high)}\right){power}"

    domain = problem.domain
    if isinstance(domain, Ball):
        parts = [
            to_latex(sp.Lt(problem._space.squared_distance(), domain.radius**2, evaluate=False))
        ]
    else:
        box = domain.box if isinstance(domain, Region) else domain
        parts = [interval(variable, *bounds) for variable, bounds in box.bounds.items()]
        parts += map(to_latex, domain.inequalities if isinstance(domain, Region) else ())
    parts += [interval(*problem.time)] if problem.time else []
    lines = [r",\ ".join(parts[start : start + 4]) for start in range(0, len(parts), 4)]
    return [rf"& \Omega:\ {lines[0]}", *(rf"&\quad {line}" for line in lines[1:])]
