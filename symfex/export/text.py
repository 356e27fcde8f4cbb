"""Formulas as plain text."""

from typing import TYPE_CHECKING

import sympy as sp

if TYPE_CHECKING:
    from symfex.solution import General, Solution


def plain(expr: sp.Basic) -> str:
    """With every digit."""
    return sp.sstr(expr, full_prec=False)


def with_digits(expr: sp.Basic, digits: int) -> sp.Basic:
    return expr.xreplace(
        {number: sp.Float(f"{float(number):.{digits}g}", digits) for number in expr.atoms(sp.Float)}
    )


def rounded(expr: sp.Basic, digits: int = 4, width: int = 300) -> str:
    text = plain(with_digits(expr, digits))
    return text if len(text) <= width else text[: width - 4] + " ..."


def formula_lines(solution: "Solution") -> list[str]:
    problem = solution.problem
    names = [str(unknown(*problem.arguments)) for unknown in problem.unknowns] + [
        str(problem.eigenvalue)
    ]
    return [
        f"{name} = {rounded(expr, 12, 3000)}"
        for name, expr in zip(names, solution._formulas, strict=False)
    ]


def scope(general: "General") -> str:
    """The values for which a general formula is proved, as in "a > 0"."""
    return ", ".join(map(plain, general.assumptions or general.symbols))
