"""A result for math mode. They need amsmath alone."""

from symfex.export.approximate import learned_calls, short_formula
from symfex.export.text import claimed_for
from symfex.problem.typesetting.definitions import with_named_roots
from symfex.problem.typesetting.layout import Layout, aligned
from symfex.problem.typesetting.printer import to_latex
from symfex.problem.typesetting.text import with_digits
from symfex.proof.status import Status
from symfex.result.data import Result

_RELATIONS_A_ROW = 5


def solution_rows(solution: Result, digits: int) -> list[str]:
    problem, general = solution.problem, solution.general
    formulas = (
        solution.formulas if general is None else [*general.exprs.values(), general.eigenvalue]
    )
    names = [*(unknown(*problem.arguments) for unknown in problem.unknowns), problem.eigenvalue]
    layout = Layout(digits, *problem.arguments, *solution.formulas)
    known = [formula for formula in formulas if formula is not None]
    formulas, definitions = with_named_roots(known, *problem.arguments, *problem.parameters)
    pairs = [
        (name, formula) for name, formula in zip(names, formulas, strict=False) if name is not None
    ]
    rows = [
        row
        for name, expr in pairs
        for row in layout.rows(to_latex(name), with_digits(expr, digits))
    ]
    if solution.status is Status.APPROXIMATE:
        starts = tuple(f"{to_latex(name)} &= " for name, _ in pairs)
        rows = [row.replace("&=", r"&\approx", int(row.startswith(starts))) for row in rows]
    rows += _rows_on_networks(solution, layout)
    for own in definitions:
        name, number, gap = map(to_latex, (own.name, own.number, own.gap))
        rows.append(rf"&\quad {name} \text{{ is positive root number }} {number} \text{{ of}}")
        rows.append(rf"&\qquad {gap} = 0")
    relations = claimed_for(solution, general is not None)
    for start in range(0, len(relations), _RELATIONS_A_ROW):
        row = r",\ ".join(map(to_latex, relations[start : start + _RELATIONS_A_ROW]))
        rows.append((r"&\quad \text{for } " if not start else r"&\qquad ") + row)
    return [*rows, *layout.tables()]


def power_of_ten(number: float, digits: int = 1) -> str:
    mantissa, _, exponent = f"{number:.{digits}e}".partition("e")
    return rf"{mantissa} \times 10^{{{int(exponent)}}}" if number and exponent else f"{number:g}"


def _rows_on_networks(solution: Result, layout: Layout) -> list[str]:
    if not learned_calls(solution):
        return []
    rows = [r"&\quad \operatorname{TN} \text{ is a } \tanh \text{ network, fitted to the problem}"]
    if solution.error_estimate is not None:
        error = power_of_ten(solution.error_estimate, 0)
        rows.append(rf"&\quad \text{{with an estimated relative error of }} {error}")
    if short := short_formula(solution):
        for unknown, expr in zip(solution.exprs, short.exprs, strict=True):
            first, *rest = layout.rows(to_latex(unknown(*solution.problem.arguments)), expr)
            rows += [first.replace("&=", r"&\approx", 1), *rest]
        error = power_of_ten(short.error, 0)
        rows.append(rf"&\quad \text{{in short, with a relative error of about }} {error}")
    return rows


def solution_latex(solution: Result, digits: int = 6) -> str:
    return aligned(solution_rows(solution, digits))
