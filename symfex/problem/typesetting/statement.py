"""A `Problem` for math mode. It displays itself with this, so its type is not imported here."""

from typing import Any

import sympy as sp

from symfex.problem.domains import Ball, Boundary, Region
from symfex.problem.typesetting.layout import LINE_WIDTH, Layout, aligned, width
from symfex.problem.typesetting.printer import to_latex

# Problem data longer than this many lines are summarised.
_MOST_DATA_LINES = 8


def problem_rows(problem: Any) -> list[str]:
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


def problem_latex(problem: Any) -> str:
    return aligned(problem_rows(problem))


def _domain_rows(problem: Any) -> list[str]:
    def interval(variable: sp.Basic, low: sp.Expr, high: sp.Expr) -> str:
        power = (
            f"^{{{to_latex(variable.shape[0])}}}" if isinstance(variable, sp.IndexedBase) else ""
        )
        return rf"{to_latex(variable)} \in \left({to_latex(low)}, {to_latex(high)}\right){power}"

    domain = problem.domain
    if isinstance(domain, Ball):
        parts = [
            to_latex(sp.Lt(problem.space.squared_distance(), domain.radius**2, evaluate=False))
        ]
    else:
        box = domain.box if isinstance(domain, Region) else domain
        parts = [interval(variable, *bounds) for variable, bounds in box.bounds.items()]
        parts += map(to_latex, domain.inequalities if isinstance(domain, Region) else ())
    parts += [interval(*problem.time)] if problem.time else []
    parts += map(to_latex, problem.assume)
    lines = [r",\ ".join(parts[start : start + 4]) for start in range(0, len(parts), 4)]
    return [rf"& \Omega:\ {lines[0]}", *(rf"&\quad {line}" for line in lines[1:])]
