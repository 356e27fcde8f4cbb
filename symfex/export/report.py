"""LaTeX beyond one formula: the table of runners-up, and a whole document."""

import sympy as sp

from symfex.export.latex import solution_rows
from symfex.export.text import cells_note, rounded_up
from symfex.expression.tn_function import TNFunction
from symfex.problem.typesetting.layout import Layout, aligned
from symfex.problem.typesetting.printer import name_latex, to_latex
from symfex.problem.typesetting.statement import problem_rows
from symfex.problem.typesetting.text import with_digits
from symfex.proof.status import MEANINGS
from symfex.result.data import Result
from symfex.transnet.network import Network
from symfex.version import __version__

_MOST_ROWS = 4


def _figure(number: float) -> str:
    mantissa, _, exponent = f"{number:.1e}".partition("e")
    return (
        f"${number:g}$"
        if not (number and exponent)
        else rf"${mantissa} \times 10^{{{int(exponent)}}}$"
    )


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
    notes, calls = [], sp.Tuple(*solution.exprs.values()).atoms(TNFunction)
    if note := cells_note(solution, lambda name: f"${to_latex(name)}$"):
        notes += [
            rf"$\operatorname{{TN}}_{{\mathrm{{cells}}}}$ is {note}.",
            r"On a cell it is a sum of products of $\tanh$ networks, one in each variable.",
            "The cells and the weights are in the saved run.",
        ]
    if any(isinstance(call.network, Network) for call in calls):
        notes.append(
            rf"Each {'other ' * bool(note)}$\operatorname{{TN}}$ is a sum of $\tanh$ neurons, "
            "whose weights are in the saved run."
        )
    return notes


def report(solution: Result, digits: int = 6) -> str:
    def display(rows: list[str]) -> str:
        return "\\begin{align*}\n" + " \\\\\n".join(rows) + "\n\\end{align*}"

    residuals = [
        [label.capitalize(), _figure(value)] for label, value in solution.residuals.items()
    ]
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
        r"\begin{center}",
        _tabular("lr", [["Constraint", "Relative residual on fresh points"], *residuals]),
        r"\end{center}",
        r"\section*{Errors}",
        *(errors or ["No reference solution was given."]),
        r"\section*{Runners-up}",
        r"\begin{center}\small",
        candidate_table(solution, min(digits, 4)),
        r"\end{center}",
        rf"Found by symfex {__version__} with seed {solution.settings.seed} in "
        rf"{solution.seconds:.1f}\,s.",
        r"\end{document}",
    ]
    return "\n".join(lines)
