"""The one result, with everything that can be done with it."""

from dataclasses import dataclass, fields, replace
from os import PathLike
from pathlib import Path
from typing import Any

import sympy as sp

from symfex.deadline import within
from symfex.errors import SymfexError
from symfex.export.formats import export
from symfex.export.latex import solution_latex
from symfex.export.plots import saved, solution_figure
from symfex.export.text import formula_lines
from symfex.expression.symbolic import one_or_tuple
from symfex.expression.tn_function import TNFunction
from symfex.problem.calculus import REDUCTIONS, derivative, resolve
from symfex.problem.complex_parts import Splitter
from symfex.problem.constraints import Kind
from symfex.problem.windows import window
from symfex.proof.claims import Claim
from symfex.proof.families import rule_on_any
from symfex.proof.locus import Frame, Locus
from symfex.proof.modes import doubts_about
from symfex.proof.status import Status
from symfex.proof.substitution import substituted
from symfex.proof.vanishing import vanishes
from symfex.result.data import SEARCH, Result
from symfex.runs.folder import read, save

_SIMPLIFY_SECONDS, _PICK_SECONDS = 10.0, 30.0


@dataclass(frozen=True, eq=False, repr=False)
class Solution(Result):
    """Made by `solve` and `load`."""

    def residual(self) -> sp.Basic:
        """Left side minus right side of the equation, with the formula put in."""
        if self.is_complex:
            return one_or_tuple([self._complex_residual(e) for e in self.problem.equations])
        space, found = self.problem.space, []
        for equation in (c for c in self.problem.constraints if c.kind is Kind.EQUATION):
            residual = substituted(equation.residual, self.formulas, space)
            claim = Claim(equation, residual, Locus(Frame(space)))
            is_zero = self.status is Status.PROVED or within(5.0, vanishes, claim, False)
            found.append(sp.S.Zero if is_zero else residual)
        return one_or_tuple(found)

    def _complex_residual(self, equation: sp.Eq) -> sp.Expr:
        if self.status is Status.PROVED:
            return sp.S.Zero
        problem, space = self.problem, self.problem.space
        known = [*(unknown(*problem.arguments) for unknown in problem.unknowns), problem.eigenvalue]
        split = Splitter(space)
        split = Splitter(space, dict(zip(known, map(split, self.formulas), strict=False)))
        real, imaginary = map(resolve, split(equation.lhs - equation.rhs))
        return real + sp.I * imaginary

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
        tree, settings = self.candidates[position].tree, self.settings
        formulas = tree.formulas()
        problem = self.problem.changed(assume=self.needs) if self.needs else self.problem
        ruling = rule_on_any(
            problem, formulas, settings.tolerance, _PICK_SECONDS, settings.seed, False
        )
        error = self.reference.error(formulas) if self.reference else None
        return replace(
            self,
            status=ruling.status,
            exprs=dict(zip(self.exprs, formulas, strict=False)),
            eigenvalue=None if self.eigenvalue is None else formulas[-1],
            tree=tree,
            residuals=ruling.residuals,
            warnings=doubts_about(window(self.with_numbers({}).problem), formulas, ruling),
            relative_l2_error=error,
            tree_error=error,
            error_estimate=None,
            error_bound=None,
            general=None,
            found_by=self.found_by if tree.roots is self.tree.roots else SEARCH,
        )

    def latex(self, digits: int = 6) -> str:
        """For math mode."""
        return solution_latex(self, digits)

    def code(self, language: str, gradient: bool = False, general: bool = False) -> str:
        """A file that stands alone, in any format of `symfex export`."""
        return export(self, language, gradient=gradient, general=general)

    def to_torch(self, /, **values: Any) -> Any:
        """A float64 `torch.nn.Module` from (n, columns) to the values of `self(points)`."""
        from symfex.lowering.whole_module import WholeModule

        own = self.with_numbers(values)
        return WholeModule(list(own.exprs.values()), own.problem.space, own.is_complex)

    def plot(
        self, path: str | PathLike[str] | None = None, slices: Any = None, **values: Any
    ) -> Any:
        """A Matplotlib figure, also saved if a path is given."""
        return saved(solution_figure(self.subs(**values), slices), path)

    def save(self, path: str | PathLike[str], overwrite: bool = False) -> Path:
        return save(self, path, overwrite)

    def __repr__(self) -> str:
        return f"Solution({'; '.join(formula_lines(self))}, {self.status})"

    def _repr_latex_(self) -> str:
        return rf"$${self.latex()} \qquad \text{{({self.status})}}$$"


def load(path: str | PathLike[str]) -> Solution:
    """Open a saved run. This reads data, and executes no code."""
    return as_solution(read(path))


def as_solution(result: Result) -> Solution:
    return Solution(**{own.name: getattr(result, own.name) for own in fields(result)})
