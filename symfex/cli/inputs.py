"""What the commands read from their arguments, and the files they write."""

import ast
import sys
from collections.abc import Iterable
from contextlib import AbstractContextManager, redirect_stdout
from fractions import Fraction
from pathlib import Path
from typing import Any

import sympy as sp

from symfex.errors import SymfexError
from symfex.problem.loading import ProblemFile


def assigned(assignments: Iterable[str]) -> dict[str, Any]:
    """K=V pairs. V is a Python literal, a fraction such as 1/3, pi, or else text."""
    values = {}
    for assignment in assignments:
        name, sign, text = (part.strip() for part in assignment.partition("="))
        if not (name and sign and text):
            raise SymfexError(f"Write '{assignment}' as NAME=VALUE, such as d=100.")
        values[name] = _value(text)
    return values


def _value(text: str) -> Any:
    try:
        return ast.literal_eval(text)
    except (ValueError, SyntaxError):
        pass
    try:
        return sp.Rational(Fraction(text))
    except (ValueError, ZeroDivisionError):
        return {"pi": sp.pi, "true": True, "false": False}.get(text, text)


def open_problem(file: str, assignments: Iterable[str]) -> tuple[ProblemFile, dict[str, Any]]:
    return ProblemFile(file), assigned(assignments)


def chatter_to_stderr() -> AbstractContextManager[Any]:
    """A problem file may print, but standard output belongs to the result."""
    return redirect_stdout(sys.stderr)


def write_text(path: str | Path, text: str) -> None:
    try:
        Path(path).parent.mkdir(parents=True, exist_ok=True)
        Path(path).write_text(text, encoding="utf-8")
    except OSError as error:
        raise SymfexError(f"Cannot write {path}: {error.strerror}.") from error
