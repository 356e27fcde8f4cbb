"""Operator pools: from a list, a file or a bundled name."""

from dataclasses import dataclass
from numbers import Number
from os import PathLike
from typing import Any

import sympy as sp

from symfex.errors import ProblemError, suggest
from symfex.expression.operators import ARGUMENT, TN, LearnedTN, Operator, analytic, as_formula
from symfex.problem.files import locate, run_file

# Arguments of inner nodes have no known range; the search keeps them within this one.
INNER_RANGE = (-8.0, 8.0)


@dataclass(frozen=True)
class OperatorPool:
    """0, 1 and the identity need no entry: every node has a scale and a bias."""

    entries: tuple[Operator | TN, ...]
    learned: bool

    def on(self, low: float, high: float) -> list[Operator]:
        """The operators, with each TN fitted for arguments in [low, high]."""
        found = (entry.on(low, high) if isinstance(entry, TN) else entry for entry in self.entries)
        return [operator for operator in found if operator is not None]

    def source_of(self, operator: Operator) -> TN | None:
        return next(
            (e for e in self.entries if isinstance(e, TN) and e.name == operator.name), None
        )


def _named(name: str) -> sp.Expr:
    """An operator of the default pool, such as "sin" or "x**2"."""
    known = {entry.name.removesuffix("(x)"): entry.formula for entry in load_pool(None).entries}
    if name not in known:
        raise ProblemError(f"There is no operator '{name}'. {suggest(name, known)}")
    return known[name]


def load_pool(given: Any) -> OperatorPool:
    if isinstance(given, OperatorPool):
        return given
    if given is None or isinstance(given, str | PathLike):
        path = locate(given or "default", "operators")
        given = run_file(path).get("operators")
        if not isinstance(given, list | tuple):
            raise ProblemError(
                f"{path} must define a list, such as operators = [sin(x), TN(x**3)]."
            )
    if not isinstance(given, list | tuple):
        raise ProblemError(f"operators must be a list, a file or a bundled name, not {given!r}.")
    entries: list[Operator | TN] = []
    for entry in given:
        if isinstance(entry, Number | sp.Number | LearnedTN) or entry is LearnedTN:
            continue
        formula = _named(entry) if isinstance(entry, str) else as_formula(entry)
        if formula is None and not isinstance(entry, TN) and not callable(entry):
            raise ProblemError(
                f"The operator {entry!r} must be a SymPy expression in one variable, a callable "
                "or a TN(...)."
            )
        if formula is None:
            entries.append(entry if isinstance(entry, TN) else TN(entry))
        elif formula != ARGUMENT:
            entries.append(analytic(formula))
    names = [entry.name for entry in entries if isinstance(entry, TN)]
    for name in names:
        if names.count(name) > 1:
            raise ProblemError(f"Two operators are named '{name}'. Name them: TN(f, name='f').")
    learned = any(isinstance(entry, LearnedTN) or entry is LearnedTN for entry in given)
    return OperatorPool(tuple(entries), learned)
