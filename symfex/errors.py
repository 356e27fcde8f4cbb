"""The one family of exceptions that symfex raises for bad input."""

from collections.abc import Iterable
from difflib import get_close_matches


class SymfexError(Exception):
    """Input that symfex cannot use. The message names the cause and the fix."""


class ProblemError(SymfexError):
    """The problem, its file or its operator pool is malformed."""


class NotSupportedError(SymfexError):
    """The problem is sound mathematics, but beyond what symfex does."""


class FormulaError(SymfexError):
    """A typed formula cannot be read."""


class RunError(SymfexError):
    """A saved run cannot be read or written."""


class SymfexWarning(UserWarning):
    """Something doubtful that does not stop the solve."""


def suggest(name: str, known: Iterable[str]) -> str:
    """A sentence that offers the nearest known name, or lists them all."""
    names = sorted(known)
    nearest = get_close_matches(name, names, n=1)
    if nearest:
        return f"Did you mean '{nearest[0]}'?"
    return f"Choose from: {', '.join(names)}." if names else "There are none."
