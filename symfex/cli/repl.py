"""`symfex repl`."""

import ast
import builtins
import code
import keyword
import sys
import traceback
from contextlib import suppress
from typing import Any

import sympy as sp

import symfex
from symfex.cli.inputs import open_problem
from symfex.errors import SymfexError
from symfex.runs.folder import is_run

_HINTS = """\
  solution.tree                      the tree as searched
  solution.candidates                runners-up; solution.pick(0) takes one
  solution.simplify()                and solution.diff({variable}), solution.residual()
  check(problem, "{variable}**2"){padding}test a guess
  solution.plot("u.png")             a picture
  print(solution.code("c"))          or solution.latex()"""


def start(source: str | None, assignments: tuple[str, ...]) -> None:
    names: dict[str, Any] = {name: getattr(sp, name) for name in sp.__all__}
    names |= {name: getattr(symfex, name) for name in symfex.__all__} | {
        "symfex": symfex,
        "sympy": sp,
    }
    problem, solution = _opened(source, assignments)
    banner = "SymPy is loaded. Start with: solution = solve(load_problem('poisson'))"
    if problem is not None:
        own = [
            *problem.arguments,
            *problem.unknowns,
            *problem.parameters,
            *filter(None, [problem.eigenvalue]),
        ]
        own += [sp.Symbol("i", integer=True)] * (
            bool(problem.space.vectors) and "i" not in map(str, own)
        )
        spelled = {str(symbol) + "_" * keyword.iskeyword(str(symbol)): symbol for symbol in own}
        names |= spelled
        variable = str(problem.space.coordinate(0))
        hints = _HINTS.format(variable=variable, padding=" " * max(1, 14 - len(variable)))
        banner = f"Defined: problem, solution, {', '.join(spelled)}, and SymPy. Try:\n{hints}"
    names |= {"problem": problem, "solution": solution}
    if not sys.stdin.isatty():
        _run_piped(sys.stdin.read(), names)
        return
    print(f"symfex {symfex.__version__}. {banner}")
    try:
        from IPython import start_ipython
    except ImportError:
        with suppress(ImportError):
            import readline  # noqa: F401
        sys.displayhook = _show
        code.interact("", local=names, exitmsg="")
    else:
        setup = "--InteractiveShellApp.exec_lines=sympy.init_printing(use_latex=False)"
        start_ipython(["--no-banner", "--no-confirm-exit", setup], user_ns=names)


def _opened(source: str | None, assignments: tuple[str, ...]) -> tuple[Any, Any]:
    if source is None:
        return None, None
    if is_run(source):
        solution = symfex.load(source)
        return solution.problem, solution
    problem_file, parameters = open_problem(source, assignments)
    problem = problem_file(**parameters)
    print("Solving; Ctrl-C keeps the best so far.", file=sys.stderr)
    return problem, symfex.solve(problem)


def _show(value: Any) -> None:
    if value is not None:
        builtins._ = value  # type: ignore[attr-defined]
        print(
            sp.pretty(value) if isinstance(value, sp.Basic) and sys.stdout.isatty() else repr(value)
        )


def _run_piped(text: str, names: dict[str, Any]) -> None:
    """As at the prompt: the value of each expression is shown, and an error does not end it."""
    sys.displayhook = _show
    try:
        statements = ast.parse(text, "<input>").body
    except SyntaxError as error:
        raise SymfexError(f"Line {error.lineno} of the input: {error.msg}.") from error
    for statement in statements:
        try:
            exec(compile(ast.Interactive([statement]), "<input>", "single"), names)
        except Exception as error:
            traceback.print_exception(error, limit=0)
