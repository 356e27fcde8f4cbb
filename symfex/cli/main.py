"""The `symfex` command. Each subcommand imports what it needs, so that `--help` is instant."""

import os
import sys
from collections.abc import Callable
from functools import wraps
from typing import Any

import click

from symfex.errors import SymfexError
from symfex.version import __version__

BAD_INPUT, INTERRUPTED = 2, 130
_set_option = click.option(
    "--set",
    "assignments",
    multiple=True,
    metavar="K=V",
    help="Pass a parameter to the problem function.",
)
_json_option = click.option(
    "--json",
    "as_json",
    is_flag=True,
    help="Print one JSON object, and nothing else, on standard output.",
)
_seed_option = click.option("--seed", type=click.IntRange(min=0), help="[default: 0]")


@click.group(context_settings={"help_option_names": ["-h", "--help"]})
@click.version_option(__version__, prog_name="symfex")
@click.option("--debug", is_flag=True, help="Show tracebacks.")
def main(debug: bool) -> None:
    """Write a PDE in SymPy, get its solution as a formula, proved by substitution."""
    for stream in (sys.stdout, sys.stderr):
        if hasattr(stream, "reconfigure"):
            stream.reconfigure(errors="backslashreplace")


def command(function: Callable[..., int | None]) -> click.Command:
    """A subcommand whose mistakes end in one message and exit code 2."""

    @click.option("--debug", is_flag=True, help="Show tracebacks.")
    @wraps(function)
    def guarded(debug: bool, **options: Any) -> None:
        try:
            code = function(**options)
            sys.stdout.flush()
        except SymfexError as error:
            if debug or click.get_current_context().find_root().params["debug"]:
                import traceback

                traceback.print_exc()
            click.echo(f"Error: {error}", err=True)
            code = BAD_INPUT
        except KeyboardInterrupt:
            click.echo("Interrupted.", err=True)
            code = INTERRUPTED
        except BrokenPipeError:
            os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
            code = 0
        sys.exit(code or 0)

    # A formula may start with a minus sign.
    settings = {"ignore_unknown_options": function.__name__ == "check"}
    return main.command(function.__name__, context_settings=settings)(guarded)


@command
@click.argument("file", required=False)
@_set_option
@click.option("--operators", metavar="FILE|NAME", help="The operator pool.")
@click.option(
    "--blind", is_flag=True, default=None, help="Take no hint from the problem's formulas."
)
@click.option("--no-lift", is_flag=True, help="Keep the TN tree as the answer.")
@_seed_option
@click.option("--time-limit", type=float, metavar="S", help="For the whole job.  [default: 60]")
@click.option(
    "--max-candidates",
    type=int,
    metavar="N",
    help="A budget that gives the same result on every run.",
)
@click.option("--tolerance", type=float, help="For the status 'accurate'.  [default: 1e-9]")
@click.option(
    "--accuracy",
    type=float,
    metavar="E",
    help="Return the shortest answer with this relative error.",
)
@click.option("--guess", metavar="FORMULA", help="Start the search from this formula.")
@click.option(
    "--general",
    metavar="NAMES",
    multiple=True,
    help="Prove one formula for every value of these numbers.",
)
@click.option("--method", metavar="fast|paper", help="[default: fast]")
@click.option(
    "--option",
    "settings",
    multiple=True,
    metavar="K=V",
    help="Any other setting, such as iterations=1200.",
)
@click.option(
    "--workers", type=int, metavar="N", help="Processes for long searches.  [default: cores]"
)
@click.option("--device", metavar="NAME", help="Where Torch trains large fits.  [default: cpu]")
@click.option("--scheduler", metavar="ADDRESS", help="Score on this Dask cluster.")
@click.option(
    "--out", metavar="DIR", help="Where to save the run.  [default: a new folder in runs/]"
)
@click.option("--overwrite", is_flag=True, help="Replace the run in --out.")
@click.option("--resume", metavar="RUN", help="Continue a saved run.")
@_json_option
def solve(**options: Any) -> int:
    """Search for a formula that solves the problem in FILE, and prove it."""
    from symfex.deadline import Deadline

    clock = Deadline()
    from symfex.cli.solve import run

    return INTERRUPTED if run(clock, **options).interrupted else 0


@command
@click.argument("file", metavar="FILE|RUN")
@click.argument("expression", nargs=-1)
@_set_option
@click.option("--fit", is_flag=True, help="Treat unknown letters as constants to find.")
@_seed_option
@click.option("--time-limit", type=float, default=30.0, metavar="S", show_default=True)
@_json_option
def check(
    file: str,
    expression: tuple[str, ...],
    assignments: tuple[str, ...],
    as_json: bool,
    **options: Any,
) -> int:
    """Prove, support or refute your own formula, or verify a saved run again.

    For a system, write "u = ...; v = ...".
    """
    from symfex.cli import display, inputs
    from symfex.runs.folder import is_run
    from symfex.solution import load
    from symfex.verbs import checking

    formula: Any = ";".join(expression)
    with inputs.chatter_to_stderr(), display.showing_warnings():
        if is_run(file):
            saved = load(file)
            if assignments and not saved.parameters:
                raise SymfexError("A saved run has its values already: leave out --set.")
            names = inputs.assigned(assignments)
            saved = saved.subs(**names)
            problem, formula = saved.problem.changed(assume=saved.needs), formula or saved.formulas
            options["tolerance"] = saved.settings.tolerance
        else:
            problem_file, parameters = inputs.open_problem(file, assignments)
            problem, names = problem_file(**parameters), {**problem_file.defaults, **parameters}
        if not formula:
            raise SymfexError(f"Give a formula, as in: symfex check {file} 'sin(x)'")
        result = checking.check(problem, formula, parameters=names, **options)
    display.show_check(result, as_json)
    return 0 if result else 1


@command
@click.argument("run")
@click.option(
    "--to",
    "target",
    required=True,
    metavar="FORMAT",
    help="latex, latex-table, latex-report, sympy, numpy, torch, c, fortran, julia or matlab.",
)
@click.option("-o", "--output", metavar="FILE", help="[default: standard output]")
@click.option("--gradient", is_flag=True, help="Add the gradient to code.")
@click.option(
    "--digits", type=click.IntRange(1, 17), default=6, show_default=True, help="Of floats in LaTeX."
)
@click.option("--pick", type=int, metavar="N", help="Export runner-up number N.")
@click.option("--general", is_flag=True, help="Keep the general formula's symbols in code.")
@_set_option
def export(
    run: str,
    target: str,
    output: str | None,
    gradient: bool,
    digits: int,
    pick: int | None,
    general: bool,
    assignments: tuple[str, ...],
) -> None:
    """Write a saved run as LaTeX or as code that stands alone."""
    from symfex.cli.inputs import assigned, write_text
    from symfex.export import formats
    from symfex.solution import load

    solution = load(run) if pick is None else load(run).pick(pick)
    text = formats.export(solution.subs(**assigned(assignments)), target, gradient, digits, general)
    if output is None:
        click.echo(text, nl=False)
    else:
        write_text(output, text)


@command
@click.argument("run")
@click.option("-o", "--output", metavar="FILE", help="PNG or PDF.  [default: in the run's folder]")
@click.option(
    "--slice",
    "slices",
    multiple=True,
    metavar="A,B",
    help="Two coordinates, by name or column. Repeatable.",
)
@click.option("--history", is_flag=True, help="Draw the search, not the solution.")
@_set_option
def plot(
    run: str,
    output: str | None,
    slices: tuple[str, ...],
    history: bool,
    assignments: tuple[str, ...],
) -> None:
    """Draw a saved run."""
    from pathlib import Path

    from symfex.cli.inputs import assigned
    from symfex.export import plots
    from symfex.solution import load

    solution = load(run).subs(**assigned(assignments))
    folder = Path(run) if Path(run).is_dir() else Path(run).parent
    pairs = [text.split(",") for text in slices]
    if output or history:
        figure = (
            plots.history_figure(solution) if history else plots.solution_figure(solution, pairs)
        )
        figures = {Path(output or folder / "history.png"): figure}
    else:
        figures = {
            folder / "solution.png": plots.solution_figure(solution, pairs),
            folder / "history.png": plots.history_figure(solution),
        }
    for path, figure in figures.items():
        plots.saved(figure, path)
        click.echo(path)


@command
@click.argument("source", required=False, metavar="[RUN|FILE]")
@_set_option
def repl(source: str | None, assignments: tuple[str, ...]) -> None:
    """A Python prompt with the problem, its solution and its symbols."""
    from symfex.cli.repl import start

    start(source, assignments)


@command
@click.argument("name", required=False)
@click.option("--from", "original", metavar="BUNDLED", help="Copy this bundled problem.")
@click.option("--list", "listing", is_flag=True, help="List the bundled problems.")
def new(name: str | None, original: str | None, listing: bool) -> None:
    """Write NAME.py: a commented starter, or the bundled problem of that name."""
    from pathlib import Path

    from symfex.cli.inputs import write_text
    from symfex.problem.files import bundled, locate

    known = bundled("problems")
    if listing:
        click.echo("\n".join(known))
        return
    if not name:
        raise SymfexError("Name the new file, as in: symfex new my_problem")
    path = Path(name if name.endswith(".py") else f"{name}.py")
    if path.exists():
        raise SymfexError(f"{path} already exists. Choose another name.")
    source = locate(original, "problems") if original else known.get(path.stem, known["starter"])
    write_text(path, source.read_text(encoding="utf-8"))
    click.echo(f"Wrote {path}. Next: symfex solve {path}")
