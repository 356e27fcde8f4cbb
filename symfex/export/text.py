"""A result as plain text."""

from symfex.problem.typesetting.text import plain, rounded
from symfex.result.data import General, Result


def formula_lines(solution: Result) -> list[str]:
    problem = solution.problem
    names = [str(unknown(*problem.arguments)) for unknown in problem.unknowns] + [
        str(problem.eigenvalue)
    ]
    return [
        f"{name} = {rounded(expr, 12, 3000)}"
        for name, expr in zip(names, solution.formulas, strict=False)
    ]


def scope(general: General) -> str:
    """The values for which a general formula is proved, as in "a > 0"."""
    return ", ".join(map(plain, general.assumptions or general.symbols))
