"""A complex problem as a real one, with two unknowns for each of its own."""

from collections.abc import Sequence
from functools import lru_cache
from typing import Any

import sympy as sp
from sympy.core.function import AppliedUndef

from symfex.errors import ProblemError
from symfex.problem.calculus import Field
from symfex.problem.complex_parts import Splitter
from symfex.problem.domains import Boundary
from symfex.problem.numeric import as_complex
from symfex.problem.problem import Problem
from symfex.problem.restated import Restated
from symfex.problem.spelling import is_unknown

_NOT_ANALYTIC = (sp.Abs, sp.conjugate, sp.re, sp.im, sp.arg)


def is_complex(problem: Problem, formulas: Sequence[sp.Expr] = ()) -> bool:
    """A real problem means real answers, but it may have a complex eigenpair."""
    if problem.is_complex or problem.eigenvalue is None or not formulas:
        return problem.is_complex
    eigenvalue = formulas[-1]
    return sp.Tuple(*formulas).has(sp.I) or (
        eigenvalue.is_number and abs(as_complex(eigenvalue).imag) > 0
    )


def is_analytic(problem: Problem) -> bool:
    """In its unknowns, so that a complex equation may be solved as a real one would be."""
    calls = (call for c in problem.constraints for call in c.residual.atoms(*_NOT_ANALYTIC))
    return not (problem.is_complex and any(call.has(Field) for call in calls))


class RealSystem(Restated):
    """The eigenvalue of `problem` is the real part of the complex one; the other part is given."""

    def __init__(self, whole: Problem, imaginary_eigenvalue: sp.Expr) -> None:
        self.whole = whole
        pairs = {u: (sp.Function(f"re·{u}"), sp.Function(f"im·{u}")) for u in whole.unknowns}
        given: dict[Any, Any] = dict(pairs)
        if whole.eigenvalue is not None:
            given[whole.eigenvalue] = (whole.eigenvalue, imaginary_eigenvalue)
        self._split = Splitter(whole.space, given)
        self.labels = {}
        calls = (u(*whole.arguments) for u in whole.unknowns)
        declared = [sp.Eq(sp.im(u, evaluate=False), 0, evaluate=False) for u in calls if u.is_real]
        equations = self._parts("equation", [*whole.equations, *declared])
        conditions = self._parts("condition", whole.conditions)
        self.problem = Problem(
            equations,
            whole.domain,
            whole.time,
            conditions,
            whole.eigenvalue,
            assume=whole.assume,
            near=whole.near,
            # Each mode u comes with the mode i u.
            mode=2 * whole.mode - 1 if whole.mode.is_number else whole.mode,
        )
        self.problem.unknowns = [part for pair in pairs.values() for part in pair]
        self.problem.has_interval, self.problem.operators = whole.has_interval, whole.operators

    def _parts(self, kind: str, stated: list[Any]) -> list[Any]:
        found = []
        for number, given in enumerate(stated, 1):
            equation = given.equation if isinstance(given, Boundary) else given
            for left, right in zip(*map(self._split, equation.args), strict=True):
                if left == right:
                    continue
                part = sp.Eq(left, right, evaluate=False)
                if not any(map(is_unknown, part.atoms(AppliedUndef))):
                    raise ProblemError(
                        f"{kind.capitalize()} {number} cannot hold: one of its real and imaginary "
                        f"parts is {left} = {right}."
                    )
                found.append(Boundary(part, given.where) if isinstance(given, Boundary) else part)
                own = min(number, len(self.whole.equations)) if kind == "equation" else number
                self.labels[f"{kind} {len(found)}"] = f"{kind} {own}"
        return found


@lru_cache(maxsize=16)
def real_system(problem: Problem, imaginary_eigenvalue: sp.Expr = sp.S.Zero) -> RealSystem:
    return RealSystem(problem, imaginary_eigenvalue)


def in_real_parts(
    problem: Problem, formulas: Sequence[sp.Expr]
) -> tuple[RealSystem, tuple[sp.Expr, ...]]:
    """The formulas solve the problem if and only if their parts solve the system."""
    split = Splitter(problem.space)
    parts = [part for formula in formulas for part in split(formula)]
    if problem.eigenvalue is None:
        return real_system(problem), tuple(parts)
    return real_system(problem, parts[-1]), tuple(parts[:-1])
