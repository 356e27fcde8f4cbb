"""A hint that builds whole answers from the problem as typed, with no fit to go by."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass
from enum import Enum, auto

import sympy as sp

from symfex.hints.statement import Statement
from symfex.problem.problem import Problem


class Due(Enum):
    NEVER = auto()
    # No smooth tree can be the answer, so the search has nothing to offer first.
    AT_ONCE = auto()
    AFTER_THE_SEARCH_BEGINS = auto()


@dataclass(frozen=True)
class Construction:
    """`due` must be quick, since every problem is shown to it.

    `formulas` gives one for each unknown, then any eigenvalue. Its statement has no approximation,
    and its parameters have the signs of their values in `sample`.
    """

    name: str
    due: Callable[[Problem], Due]
    formulas: Callable[[Statement], Iterator[list[sp.Expr]]]
