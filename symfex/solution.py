"""The one result."""

from dataclasses import dataclass, field, replace
from os import PathLike
from pathlib import Path
from typing import Any

import numpy as np
import sympy as sp

from symfex.deadline import within
from symfex.errors import SymfexError
from symfex.expression.nodes import Trees
from symfex.expression.pools import OperatorPool
from symfex.expression.symbolic import one_or_tuple, to_sympy
from symfex.expression.tn_function import TNFunction
from symfex.expression.tree import Tree
from symfex.problem.calculus import REDUCTIONS, derivative
from symfex.problem.constraints import Kind
from symfex.problem.problem import Problem
from symfex.proof.claims import Claim
from symfex.proof.locus import Frame, Locus
from symfex.proof.modes import doubts_about
from symfex.proof.ruling import rule_on
from symfex.proof.status import Status
from symfex.proof.substitution import substituted
from symfex.proof.vanishing import vanishes
from symfex.reference import Reference
from symfex.settings import Settings

_SIMPLIFY_SECONDS, _PICK_SECONDS = 10.0, 30.0
EARLIER_CHECKER = (
    "An earlier checker gave this status. It missed jumps and deltas, and did not record the sign "
    "that a general formula assumes. Verify the run again with: symfex check RUN"
)


@dataclass(frozen=True, eq=False)
class Candidate:
    """A row of the table of size against residual. `residual` is the search's own loss."""

    tree: Tree
    residual: float

    @property
    def size(self) -> int:
        return self.tree.size

    @property
    def expr(self) -> sp.Basic:
        return sp.sympify(self.tree)

    def __repr__(self) -> str:
        from symfex.export.text import rounded

        return f"Candidate(size={self.size}, residual={self.residual:.1e}, {rounded(self.expr)})"


@dataclass(frozen=True)
class General:
    """A formula proved for every value of `symbols` that meets the `assumptions`.

    The symbols stand for parameters of the problem.
    """

    symbols: tuple[sp.Symbol, ...]
    exprs: dict[Any, sp.Expr]
    eigenvalue: sp.Expr | None = None
    assumptions: tuple[sp.Basic, ...] = ()

    @property
    def expr(self) -> sp.Basic:
        return one_or_tuple(list(self.exprs.values()))


@dataclass(frozen=True, eq=False, repr=False)
class Solution:
    """Made by `solve` and `load`. See docs/reference.md for each field."""

    problem: Problem
    status: Status
    exprs: dict[Any, sp.Expr]
    eigenvalue: sp.Expr | None
    tree: Tree
    candidates: list[Candidate]
    residuals: dict[str, float]
    settings: Settings
    relative_l2_error: float | None = None
    tree_error: float | None = None
    error_estimate: float | None = None
    general: General | None = None
    warnings: list[str] = field(default_factory=list)
    seconds: float = 0.0
    timings: dict[str, float] = field(default_factory=dict)
    scored: int = 0
    history: list[tuple[int, float, float]] = field(default_factory=list)
    interrupted: bool = False
    _pool: OperatorPool | None = None
    _seeds: list[Trees] = field(default_factory=list)
    _reference: Reference | None = None

    @property
    def expr(self) -> sp.Basic:
        """The formula; for a system, a Tuple in the order of `exprs`."""
        return one_or_tuple(list(self.exprs.values()))

    @property
    def assumptions(self) -> tuple[sp.Basic, ...]:
        """The relations that the proof of the `general` formula needs. `expr` needs none."""
        return self.general.assumptions if self.general else ()

    @property
    def _formulas(self) -> list[sp.Expr]:
        return [*self.exprs.values(), *([] if self.eigenvalue is None else [self.eigenvalue])]

    def __call__(self, points: Any) -> np.ndarray:
        """(n, columns) -> (n,), or (n, unknowns). NaN where a TN would have to extrapolate."""
        space = self.problem._space
        points = np.asarray(points, dtype=float)
        if points.ndim < 2:
            points = points.reshape(-1, 1) if space.size == 1 else points.reshape(1, -1)
        if points.ndim != 2 or points.shape[1] != space.size:
            raise SymfexError(
                f"points must have shape (n, {space.size}), with columns in the order "
                f"{', '.join(map(str, space.arguments))}; not {points.shape}."
            )
        values = np.stack([space.evaluate(expr, points) for expr in self.exprs.values()], axis=1)
        return values[:, 0] if len(self.exprs) == 1 else values

    def residual(self) -> sp.Basic:
        """Left side minus right side of the equation, with the formula put in."""
        space, found = self.problem._space, []
        for equation in (c for c in self.problem._constraints if c.kind is Kind.EQUATION):
            residual = substituted(equation.residual, self._formulas, space)
            claim = Claim(equation, residual, Locus(Frame(space)))
            is_zero = self.status is Status.PROVED or within(5.0, vanishes, claim, False)
            found.append(sp.S.Zero if is_zero else residual)
        return one_or_tuple(found)

    def simplify(self) -> sp.Basic:
        """SymPy's simplest form within ten seconds; sums and TN nodes stay whole."""

        def simplified(expr: sp.Expr) -> sp.Expr:
            hidden = {part: sp.Dummy() for part in expr.atoms(TNFunction, *REDUCTIONS)}
            result = sp.simplify(expr.xreplace(hidden))
            return result.xreplace({symbol: part for part, symbol in hidden.items()})

        found = within(_SIMPLIFY_SECONDS, lambda: list(map(simplified, self.exprs.values())))
        return self.expr if found is None else one_or_tuple(found)

    def diff(self, *variables: Any) -> sp.Basic:
        """As SymPy's diff, but quick and right on sums: solution.diff(x[0], 2)."""
        listed = sp.Derivative(sp.Function("f")(*self.problem.arguments), *variables).variables
        return one_or_tuple([derivative(expr, listed) for expr in self.exprs.values()])

    def pick(self, position: int) -> "Solution":
        """The runner-up `candidates[position]` as a solution of its own."""
        if not -len(self.candidates) <= position < len(self.candidates):
            raise SymfexError(f"There are {len(self.candidates)} runners-up, counted from 0.")
        tree, space = self.candidates[position].tree, self.problem._space
        formulas = [to_sympy(root, space) for root in tree._roots]
        settings = self.settings
        ruling = rule_on(
            self.problem, formulas, settings.tolerance, _PICK_SECONDS, settings.seed, False
        )
        error = self._reference.error(formulas) if self._reference else None
        return replace(
            self,
            status=ruling.status,
            exprs=dict(zip(self.exprs, formulas, strict=False)),
            eigenvalue=None if self.eigenvalue is None else formulas[-1],
            tree=tree,
            residuals=ruling.residuals,
            warnings=doubts_about(self.problem, formulas, ruling),
            relative_l2_error=error,
            tree_error=error,
            error_estimate=None,
            general=None,
        )

    def latex(self, digits: int = 6) -> str:
        """For math mode."""
        from symfex.export.latex import solution_latex

        return solution_latex(self, digits)

    def code(self, language: str, gradient: bool = False) -> str:
        """A file that stands alone, in any format of `symfex export`."""
        from symfex.export.formats import export

        return export(self, language, gradient=gradient)

    def to_torch(self) -> Any:
        """A float64 `torch.nn.Module` from (n, columns) to the values of `self(points)`."""
        from symfex.export.module import FormulaModule

        return FormulaModule(list(self.exprs.values()), self.problem._space)

    def plot(self, path: str | PathLike[str] | None = None, slices: Any = None) -> Any:
        """A Matplotlib figure, also saved if a path is given."""
        from symfex.export.plots import saved, solution_figure

        return saved(solution_figure(self, slices), path)

    def save(self, path: str | PathLike[str], overwrite: bool = False) -> Path:
        from symfex.runs.folder import save

        return save(self, path, overwrite)

    def __repr__(self) -> str:
        from symfex.export.text import formula_lines

        return f"Solution({'; '.join(formula_lines(self))}, {self.status})"

    def _repr_latex_(self) -> str:
        return rf"$${self.latex()} \qquad \text{{({self.status})}}$$"
