"""What a solve leaves: plain data, which runs store and exporters read."""

import warnings
from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from typing import Any, Self

import numpy as np
import sympy as sp

from symfex.errors import SymfexError, SymfexWarning
from symfex.expression.nodes import Trees
from symfex.expression.pools import OperatorPool
from symfex.expression.symbolic import one_or_tuple
from symfex.problem.numeric import ComplexEvaluator, Evaluator
from symfex.problem.overflow import off_centre
from symfex.problem.parameters import Values, named_values, pinned, what_is_left
from symfex.problem.problem import Problem
from symfex.problem.real_system import is_complex
from symfex.problem.summing import is_series
from symfex.problem.typesetting.text import rounded
from symfex.problem.validation import describe_point
from symfex.proof.status import Status
from symfex.result.reference import Reference
from symfex.result.tree import Tree, roots_of
from symfex.settings import Settings

# The values of `found_by`.
SEARCH = "search"
HINTS = {
    "ode": "a classical method for ODEs",
    "characteristics": "the data, carried along characteristics",
    "kernel": "a heat or Poisson kernel, with images",
    "pieces": "general solutions on the pieces, joined across the cuts",
    "green": "a Green's function, by images",
    "modes": "the spectrum of the operator",
    "series": "separation of variables",
    "matching": "a general solution, matched to the conditions and the integrals",
    "shapes": "the shapes of the data, which the equation keeps",
    "terms": "the terms of the sources, data and coefficients",
    "faces": "the data on one face, carried inside",
    "dsolve": "SymPy's dsolve",
    "pdsolve": "SymPy's pdsolve",
}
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
        return f"Candidate(size={self.size}, residual={self.residual:.1e}, {rounded(self.expr)})"


@dataclass(frozen=True)
class General:
    """A formula proved for every value of `symbols` that meets the `assumptions`.

    The symbols stand for numbers of the problem, or are the constants of an ODE. Then an
    assumption may hold the coordinate too, and says where the formula is defined.
    """

    symbols: tuple[sp.Symbol, ...]
    exprs: dict[Any, sp.Expr]
    eigenvalue: sp.Expr | None = None
    assumptions: tuple[sp.Basic, ...] = ()
    has_constants: bool = False

    @property
    def expr(self) -> sp.Basic:
        return one_or_tuple(list(self.exprs.values()))


@dataclass(frozen=True, eq=False, repr=False)
class Result:
    """See docs/reference.md for each field. The last three are kept for `--resume`."""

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
    error_bound: float | None = None
    general: General | None = None
    found_by: str = SEARCH
    # The relations among parameters under which the status holds, the problem's own included.
    needs: tuple[sp.Basic, ...] = ()
    warnings: list[str] = field(default_factory=list)
    seconds: float = 0.0
    timings: dict[str, float] = field(default_factory=dict)
    scored: int = 0
    history: list[tuple[int, float, float]] = field(default_factory=list)
    interrupted: bool = False
    pool: OperatorPool | None = None
    seeds: list[Trees] = field(default_factory=list)
    reference: Reference | None = None

    @property
    def expr(self) -> sp.Basic:
        """The formula; for a system, a Tuple in the order of `exprs`."""
        return one_or_tuple(list(self.exprs.values()))

    @property
    def assumptions(self) -> tuple[sp.Basic, ...]:
        """Those under which the status holds. Failing any, those of the `general` formula."""
        return self.needs or (self.general.assumptions if self.general else ())

    @property
    def parameters(self) -> tuple[sp.Symbol, ...]:
        return self.problem.parameters

    @property
    def sample(self) -> Values:
        """Plain values of the parameters, for which the status holds."""
        return self.problem.changed(assume=self.needs).sample

    def subs(self, /, **values: Any) -> Self:
        """The result for the problem with these values of its parameters."""
        if not values:
            return self
        chosen = named_values(self.parameters, values)
        needs, problem = what_is_left(self.needs, chosen), self.problem.with_values(chosen)
        formulas = [formula.xreplace(chosen) for formula in self.formulas]
        tree = self.tree
        if not problem.parameters and not pinned(self.needs):
            tree = Tree(roots_of(formulas, problem.space), problem.space, tree.names)
        return replace(
            self,
            problem=problem,
            exprs=dict(zip(self.exprs, formulas, strict=False)),
            eigenvalue=None if self.eigenvalue is None else formulas[-1],
            tree=tree,
            needs=needs,
            general=None,
        )

    def with_numbers(self, values: Mapping[str, Any], may_choose: bool = False) -> Self:
        """With a value for every parameter. If it `may_choose`, it picks those that are missing."""
        own = self.subs(**values)
        if not own.parameters:
            return own
        sample = own.sample
        if not may_choose and pinned(own.needs).keys() != sample.keys():
            example = ", ".join(f"{symbol}={float(value):.3g}" for symbol, value in sample.items())
            raise SymfexError(f"Give each parameter a value, as in {example}.")
        return own.subs(**{symbol.name: value for symbol, value in sample.items()})

    @property
    def formulas(self) -> list[sp.Expr]:
        return [*self.exprs.values(), *([] if self.eigenvalue is None else [self.eigenvalue])]

    @property
    def is_complex(self) -> bool:
        return is_complex(self.problem, self.formulas)

    def __call__(self, points: Any, **values: Any) -> np.ndarray:
        """(n, columns) -> (n,), or (n, unknowns). NaN where a TN would have to extrapolate."""
        if values or self.parameters:
            return self.with_numbers(values)(points)
        space = self.problem.space
        points = np.asarray(points, dtype=float)
        if points.ndim < 2:
            points = points.reshape(-1, 1) if space.size == 1 else points.reshape(1, -1)
        if points.ndim != 2 or points.shape[1] != space.size:
            raise SymfexError(
                f"points must have shape (n, {space.size}), with columns in the order "
                f"{', '.join(map(str, space.arguments))}; not {points.shape}."
            )
        columns = [self._values(expr, points) for expr in self.exprs.values()]
        table = np.stack(columns, axis=1)
        return table[:, 0] if len(self.exprs) == 1 else table

    def _values(self, expr: sp.Expr, points: np.ndarray) -> np.ndarray:
        space = self.problem.space
        if not is_series(expr) and not expr.has(sp.Integral):
            return space.evaluate(expr, points, self.is_complex)
        value = (ComplexEvaluator if self.is_complex else Evaluator)(space.values(points))
        with np.errstate(all="ignore"):
            found = value(off_centre(expr, space.arguments)) + np.zeros(len(points))
        if count := np.count_nonzero(value.unsettled):
            worst = describe_point(space, points[np.argmax(value.unsettled)].tolist())
            warnings.warn(
                f"The {'series' if is_series(expr) else 'integral'} converges slowly at {count} of "
                f"{len(points)} points, near a jump or a kink. Its last terms changed it by up to "
                f"{np.max(value.unsettled):.0e}, at {worst}.",
                SymfexWarning,
                stacklevel=3,
            )
        return found.astype(complex) if self.is_complex else found
