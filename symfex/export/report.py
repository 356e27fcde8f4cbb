"""LaTeX beyond one formula: the table of runners-up, and a whole document."""

import sympy as sp

from symfex.export.approximate import network_notes
from symfex.export.latex import power_of_ten, solution_rows
from symfex.export.text import rounded_up
from symfex.expression.tn_function import TNFunction
from symfex.problem.typesetting.layout import Layout, aligned
from symfex.problem.typesetting.printer import name_latex, to_latex
from symfex.problem.typesetting.statement import problem_rows
from symfex.problem.typesetting.text import with_digits
from symfex.proof.status import MEANINGS, Status
from symfex.result.data import Result
from symfex.version import __version__

_MOST_ROWS = 4


def _figure(number: float) -> str:
    return f"${power_of_ten(number)}$"


def _tabular(columns: str, rows: list[list[str]]) -> str:
    heading, *body = (" & ".join(row) + r" \\" for row in rows)
    return "\n".join(
        [
            rf"\begin{{tabular}}{{{columns}}}",
            r"\toprule",
            heading,
            r"\midrule",
            *body,
            r"\bottomrule",
            r"\end{tabular}",
        ]
    )


def candidate_table(solution: Result, digits: int = 4) -> str:
    """Needs booktabs and amsmath."""
    rows = [["Size", "Residual", "Formula"]]
    for candidate in solution.candidates:
        exprs = candidate.tree.exprs()
        layout = Layout(digits, *exprs, line_width=46)
        names = [name_latex(str(unknown)) for unknown in solution.exprs]
        lines = [
            row
            for name, expr in zip(names, exprs, strict=True)
            for row in layout.rows(name, with_digits(expr, digits))
        ]
        shown = lines if len(lines) <= _MOST_ROWS else [*lines[: _MOST_ROWS - 1], r"&\quad \cdots"]
        rows.append(
            [str(candidate.size), _figure(candidate.residual), rf"$\displaystyle {aligned(shown)}$"]
        )
    return _tabular("rrl", rows)


def _network_notes(solution: Result) -> list[str]:
    notes = [
        rf"$\operatorname{{TN}}_{{\mathrm{{{label}}}}}$ is {note}."
        for label, note in network_notes(solution, lambda name: f"${to_latex(name)}$").items()
    ]
    if sp.Tuple(*solution.exprs.values()).has(TNFunction):
        notes.append(r"Each $\operatorname{TN}$ is made of $\tanh$ neurons.")
        notes.append("Its weights and any cells are in the saved run.")
    return notes


def _evidence(solution: Result, digits: int) -> list[str]:
    """What stands in for a proof."""
    rows = [[label.capitalize(), _figure(value)] for label, value in solution.residuals.items()]
    table = _tabular("lr", [["Constraint", "Relative residual on fresh points"], *rows])
    return [
        *(r"\begin{center}", table, r"\end{center}"),
        r"\section*{Runners-up}",
        *(r"\begin{center}\small", candidate_table(solution, min(digits, 4)), r"\end{center}"),
    ]


def report(solution: Result, digits: int = 6) -> str:
    def display(rows: list[str]) -> str:
        return "\\begin{align*}\n" + " \\\\\n".join(rows) + "\n\\end{align*}"

    errors = [
        rf"{label}: {_figure(value)}."
        for label, value in (
            ("Relative $L^2$ error against the given solution", solution.relative_l2_error),
            ("Estimate of the relative $L^2$ error", solution.error_estimate),
        )
        if value is not None
    ]
    if solution.error_bound is not None:
        bound = _figure(rounded_up(solution.error_bound))
        errors.append(f"Proved bound on the largest absolute error: {bound}.")
    lines = [
        r"\documentclass{article}",
        r"\usepackage{amsmath,amssymb,booktabs}",
        r"\usepackage[margin=2.5cm]{geometry}",
        r"\allowdisplaybreaks",
        r"\begin{document}",
        r"\section*{Problem}",
        display(problem_rows(solution.problem)),
        r"\section*{Result}",
        display(solution_rows(solution, digits)),
        *_network_notes(solution),
        r"\section*{Verification}",
        rf"Status: \textbf{{{solution.status}}} ({MEANINGS[solution.status]}). Uniqueness is "
        r"not examined.",
        *errors,
        *([] if solution.status is Status.PROVED else _evidence(solution, digits)),
        rf"Found by symfex {__version__} with seed {solution.settings.seed} in "
        rf"{solution.seconds:.1f}\,s.",
        r"\end{document}",
    ]
    return "\n".join(lines)
