"""What the terminal shows. Progress goes to standard error, and results to standard output."""

import json
import warnings
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import TYPE_CHECKING, Any

import click
import sympy as sp
from rich.console import Console, Group
from rich.live import Live
from rich.spinner import Spinner
from rich.table import Table
from rich.text import Text

from symfex.errors import SymfexWarning
from symfex.export.approximate import network_notes, short_formula
from symfex.export.text import claimed_for, formula_lines, listed, rounded_up, scope
from symfex.expression.nodes import Learned, OnCells, has
from symfex.problem.domains import Boundary, size_of
from symfex.problem.problem import Problem
from symfex.problem.typesetting.printer import to_latex
from symfex.problem.typesetting.terminal import Blackboard
from symfex.problem.typesetting.text import plain, rounded
from symfex.proof.status import MEANINGS, Status
from symfex.result.data import HINTS, SEARCH
from symfex.runs.record import finite
from symfex.solution import Solution

if TYPE_CHECKING:
    from symfex.solving.job import Progress
    from symfex.verbs.checking import Check

_COLOURS = {
    "proved": "green",
    "accurate": "cyan",
    "approximate": "yellow",
    "undecided": "yellow",
    "refuted": "red",
}
_SECONDS_BETWEEN_LINES, _SECONDS_BETWEEN_FRAMES = 5.0, 0.4
_progress_console = Console(stderr=True, markup=False, highlight=False, emoji=False)


def _facts(rows: list[tuple[str, Any]]) -> Table:
    table = Table.grid(padding=(0, 2))
    table.add_column(style="dim", overflow="fold")
    table.add_column(overflow="fold")
    for name, value in rows:
        table.add_row(Text(name), value if isinstance(value, Text) else Text(str(value)))
    return table


@contextmanager
def showing_warnings() -> Iterator[None]:
    def show(message: Warning | str, *_: Any, **__: Any) -> None:
        _progress_console.print(Text(f"Warning: {message}", style="yellow"), soft_wrap=True)

    with warnings.catch_warnings():
        warnings.simplefilter("always", SymfexWarning)
        warnings.showwarning = show
        yield


def _understood(problem: Problem) -> Table:
    is_ascii = not _progress_console.encoding.startswith("utf")
    written = Blackboard(problem.arguments, problem.space.spatial, is_ascii)
    count, arguments = (
        sum(map(size_of, problem.arguments)),
        ", ".join(map(written, problem.arguments)),
    )
    unknowns = ", ".join(f"{written(sp.Symbol(str(u)))}({arguments})" for u in problem.unknowns)
    rows = [("unknown", unknowns + f" in {count} coordinates" * (count != len(problem.arguments)))]
    if problem.eigenvalue is not None:
        rows.append(("eigenvalue", f"{written(problem.eigenvalue)}, of mode {problem.mode}"))
    rows += [(f"equation {n}", written(e)) for n, e in enumerate(problem.equations, 1)]
    for n, condition in enumerate(problem.conditions, 1):
        if isinstance(condition, Boundary):
            where = "" if condition.where is None else f" where {written(condition.where)}"
            rows.append((f"condition {n}", f"{written(condition.equation)} on the boundary{where}"))
        else:
            rows.append((f"condition {n}", written(condition)))
    domain = written.domain(problem.domain, problem.time) if problem.has_interval else "to be found"
    others = {"parameters": problem.parameters, "assumed": problem.assume}
    listings = [(name, ", ".join(map(written, own))) for name, own in others.items() if own]
    return _facts([*rows, ("domain", domain), *listings])


@contextmanager
def searching(problem: Problem) -> Iterator[Callable[["Progress"], None]]:
    """Shows the problem at the first report or at the end, by when it is known to be sound."""
    console, shown_at, shown_estimate = _progress_console, None, None
    spinner = Spinner("dots" if console.encoding.startswith("utf") else "line", Text("searching"))

    def report(progress: "Progress") -> None:
        nonlocal shown_at, shown_estimate
        pause = _SECONDS_BETWEEN_FRAMES if console.is_terminal else _SECONDS_BETWEEN_LINES
        if shown_at is None:
            console.print(_understood(problem), "")
        elif progress.seconds < shown_at + pause and progress.estimate == shown_estimate:
            return
        shown_at, shown_estimate, best = progress.seconds, progress.estimate, progress.best
        line = f"{progress.seconds:.0f} s, {progress.scored:,} candidates"
        figure = "best residual" if progress.estimate is None else "estimated error"
        line += f", {figure} {best.residual:.1e}"
        formula = rounded(best.expr, 4, 2 * console.width - 4)
        if console.is_terminal:
            spinner.update(text=Text(line))
            live.update(Group(spinner, Text(formula, style="dim", overflow="fold")))
        else:
            console.print(f"{line}: {formula}", soft_wrap=True)

    live = Live(
        spinner,
        console=console,
        transient=True,
        refresh_per_second=6,
        redirect_stdout=False,
        redirect_stderr=False,
    )
    if console.is_terminal:
        live.start()
    try:
        yield report
        if shown_at is None:
            console.print(_understood(problem), "")
    finally:
        live.stop()


def _residual_rows(residuals: dict[str, float]) -> list[tuple[str, str]]:
    return [
        ("residuals" if k == 0 else "", f"{value:.1e}  {label}")
        for k, (label, value) in enumerate(residuals.items())
    ]


def show_solution(solution: Solution, folder: Path, as_json: bool) -> None:
    if as_json:
        click.echo(json.dumps(_summary(solution, folder)))
        return
    console = Console(markup=False, highlight=False, emoji=False)
    general = solution.general
    if general and general.has_constants:
        for unknown, expr in general.exprs.items():
            call = unknown(*solution.problem.arguments)
            console.print(Text(f"{call} = {plain(expr)}", style="bold"), soft_wrap=True)
        where = f", wherever {listed(general.assumptions)}" * bool(general.assumptions)
        console.print(
            f"is proved for every {listed(general.symbols)}{where}. One member:", soft_wrap=True
        )
    for line in formula_lines(solution, in_rows=True):
        console.print(Text(line, style="bold"), soft_wrap=True)
    rows = [*_claim_rows(solution), *_error_rows(solution), *_run_rows(solution)]
    console.print("", _facts([*rows, ("saved in", folder)]))
    if solution.status is not Status.PROVED and len(solution.candidates) > 2:
        console.print("", _runners_up(solution, console.width))


def _claim_rows(solution: Solution) -> list[tuple[str, Any]]:
    status = Text.assemble(
        (solution.status, f"bold {_COLOURS[solution.status]}"), f": {MEANINGS[solution.status]}"
    )
    rows: list[tuple[str, Any]] = [("status", status)]
    rows += [("parameters", listed(solution.parameters))] * bool(solution.parameters)
    rows += [("holds for", listed(claimed_for(solution)))] * bool(claimed_for(solution))
    if (general := solution.general) and not general.has_constants:
        formulas = {**general.exprs, solution.problem.eigenvalue: general.eigenvalue}
        rows += [
            (f"for every {scope(general)}", f"{name} = {plain(expr)}  (proved)")
            for name, expr in formulas.items()
            if expr is not None
        ]
    return rows + [(f"TN[{label}]", note) for label, note in network_notes(solution).items()]


def _error_rows(solution: Solution) -> list[tuple[str, str]]:
    """After a proof, residuals are round-off."""
    rows = []
    if (estimate := solution.error_estimate) is not None:
        rows.append(("estimate", f"{estimate:.0e} relative error; an estimate, not a bound"))
    if solution.error_bound is not None:
        bound = rounded_up(solution.error_bound)
        rows.append(("bound", f"{bound} on the largest absolute error; proved"))
    if (error := solution.relative_l2_error) is not None:
        tree = (
            "" if solution.tree_error == error else f"; of the TN tree, {solution.tree_error:.1e}"
        )
        rows.append(("error", f"{error:.1e} relative L2, against `exact`{tree}"))
    if solution.status is not Status.PROVED:
        rows += _residual_rows(solution.residuals)
    if short := short_formula(solution):
        formulas = (f"{u} ~ {plain(e)}" for u, e in zip(solution.exprs, short.exprs, strict=True))
        text = "\n".join([*formulas, f"with a relative L2 error of about {short.error:.0e}"])
        rows.append(("in short", text))
    return rows


def _run_rows(solution: Solution) -> list[tuple[str, str]]:
    hint = HINTS.get(solution.found_by, solution.found_by)
    rows = [("found by", f"a hint: {hint}")] * (solution.found_by != SEARCH)
    search = f", {solution.scored:,} candidates, seed {solution.settings.seed}"
    ending = search * bool(solution.scored) + ", interrupted" * solution.interrupted
    return [*rows, ("time", f"{solution.seconds:.1f} s{ending}")]


def _runners_up(solution: Solution, width: int) -> Table:
    table = Table("#", "size", "residual", box=None, header_style="dim", pad_edge=False)
    table.add_column("runners-up", overflow="fold")
    for k, candidate in enumerate(solution.candidates):
        if not has(candidate.tree.roots, Learned | OnCells):
            formula = Text(rounded(candidate.expr, 4, max(40, width - 24)))
            table.add_row(str(k), str(candidate.size), f"{candidate.residual:.1e}", formula)
    return table


def _summary(solution: Solution, folder: Path) -> dict[str, Any]:
    general = solution.general
    return {
        "status": solution.status,
        "expression": plain(solution.expr),
        "expressions": {str(unknown): plain(expr) for unknown, expr in solution.exprs.items()},
        "eigenvalue": None if solution.eigenvalue is None else plain(solution.eigenvalue),
        "general": general
        and {
            "symbols": list(map(str, general.symbols)),
            "expression": plain(general.expr),
            "status": "proved",
            "assumptions": list(map(plain, general.assumptions)),
        },
        "parameters": list(map(str, solution.parameters)),
        "assumptions": list(map(plain, solution.assumptions)),
        "found_by": solution.found_by,
        "latex": solution.latex(),
        "residual": max(solution.residuals.values()),
        "residuals": solution.residuals,
        "relative_l2_error": finite(solution.relative_l2_error),
        "tree": plain(solution.tree._sympy_()),
        "tree_error": finite(solution.tree_error),
        "error_estimate": finite(solution.error_estimate),
        "error_bound": solution.error_bound,
        "warnings": solution.warnings,
        "interrupted": solution.interrupted,
        "candidates_scored": solution.scored,
        "seed": solution.settings.seed,
        "seconds": solution.seconds,
        "timings": solution.timings,
        "run": str(folder),
    }


def show_check(result: "Check", as_json: bool) -> None:
    if as_json:
        summary = {
            "status": result.status,
            "reason": result.reason,
            "expression": plain(result.expr),
            "latex": to_latex(result.expr),
        }
        eigenvalue = None if result.eigenvalue is None else plain(result.eigenvalue)
        click.echo(
            json.dumps(
                {
                    **summary,
                    "eigenvalue": eigenvalue,
                    "residual": max(result.residuals.values()),
                    "residuals": result.residuals,
                    "point": result.point,
                    "assumptions": list(map(plain, result.assumptions)),
                    "warnings": result.warnings,
                }
            )
        )
        return
    console = Console(markup=False, highlight=False, emoji=False)
    for name, expr in [
        *result.exprs.items(),
        *([] if result.eigenvalue is None else [("eigenvalue", result.eigenvalue)]),
    ]:
        console.print(Text(f"{name} = {rounded(expr, 12, 3000)}", style="bold"), soft_wrap=True)
    console.print(
        Text.assemble((result.status, f"bold {_COLOURS[result.status]}"), f": {result.reason}"),
        soft_wrap=True,
    )
    console.print(_facts(_residual_rows(result.residuals)))
