"""The mathematics of a problem, for what must not reach its `exact` solution."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Any, Protocol

import sympy as sp

from symfex.problem.constraints import Constraint
from symfex.problem.space import Space


class Stated(Protocol):
    """A `Problem`, or what it has `posed`."""

    @property
    def space(self) -> Space: ...
    @property
    def constraints(self) -> list[Constraint]: ...
    @property
    def unknowns(self) -> list[Any]: ...
    @property
    def eigenvalue(self) -> sp.Symbol | None: ...
    @property
    def sample(self) -> Mapping[sp.Symbol, sp.Expr]: ...


@dataclass(frozen=True)
class Posed:
    space: Space
    constraints: list[Constraint]
    unknowns: list[Any]
    eigenvalue: sp.Symbol | None
    mode: sp.Expr
    sample: Mapping[sp.Symbol, sp.Expr] = field(default_factory=dict)
