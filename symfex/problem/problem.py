"""A problem: equations, a domain and conditions."""

from functools import cached_property
from typing import Any

import sympy as sp
from sympy.core.function import AppliedUndef

from symfex.errors import NotSupportedError, ProblemError
from symfex.problem.constraints import Constraint, constraints_of
from symfex.problem.domains import (
    Ball,
    Boundary,
    Box,
    Domain,
    Region,
    checked_bounds,
    checked_coordinate,
    is_relation,
    size_of,
)
from symfex.problem.numbers import as_sympy
from symfex.problem.space import Space
from symfex.problem.spelling import as_equation, is_unknown, one_spelling, short
from symfex.problem.typesetting.statement import problem_latex


class Problem:
    """Equations in undefined functions, on a domain, with conditions.

    `exact` serves only to report the error afterwards; the search never sees it.
    """

    def __init__(
        self,
        equations: Any,
        domain: Domain | None = None,
        time: tuple[Any, Any, Any] | None = None,
        conditions: Any = (),
        eigenvalue: sp.Symbol | None = None,
        exact: Any = None,
    ) -> None:
        if not isinstance(domain, Box | Ball | Region):
            raise ProblemError(f"domain must be a Box, a Ball or a Region, not {domain!r}.")
        if eigenvalue is not None and not isinstance(eigenvalue, sp.Symbol):
            raise ProblemError(f"eigenvalue must be a Symbol, not {eigenvalue!r}.")
        self.domain = domain
        self.time = _checked_time(time)
        self.eigenvalue = eigenvalue
        self.exact = exact
        # The pool that the problem's file names, if any.
        self.operators: Any = None
        self._names = {str(symbol): symbol for symbol in self._declared()}
        self._functions: dict[str, Any] = {}
        if eigenvalue is not None:
            self._names[eigenvalue.name] = eigenvalue
        self.equations = [
            self.respell(as_equation(equation, f"Equation {number}"))
            for number, equation in enumerate(_listed(equations), 1)
        ]
        self.conditions = [
            self._condition(condition, f"Condition {number}")
            for number, condition in enumerate(_listed(conditions), 1)
        ]
        self.unknowns, self.arguments = self._signature()

    def respell(self, expr: sp.Basic) -> sp.Basic:
        """The expression in this problem's own symbols, with floats as their decimal values."""
        return one_spelling(expr, self._names, self._functions)

    @cached_property
    def space(self) -> Space:
        inequalities = self.domain.inequalities if isinstance(self.domain, Region) else ()
        return Space(self.arguments, self.domain, self.time, tuple(map(self.respell, inequalities)))

    @cached_property
    def constraints(self) -> list[Constraint]:
        conditions = [
            (c.equation, True, c.where) if isinstance(c, Boundary) else (c, False, None)
            for c in self.conditions
        ]
        return constraints_of(
            self.equations, conditions, self.space, self.unknowns, self.eigenvalue
        )

    def _declared(self) -> list[sp.Basic]:
        domain = self.domain.box if isinstance(self.domain, Region) else self.domain
        declared = list(domain.coordinates if isinstance(domain, Ball) else domain.bounds)
        declared += [self.time[0]] if self.time else []
        names = [str(symbol) for symbol in declared]
        for name in names:
            if names.count(name) > 1:
                raise ProblemError(
                    f"The coordinate {name} is declared twice. Give it once, in the domain or "
                    "as time."
                )
        return declared

    def _condition(self, condition: Any, label: str) -> Any:
        if not isinstance(condition, Boundary):
            return self.respell(as_equation(condition, label))
        where = condition.where
        if where is not None:
            where = as_sympy(where, f"{label}: where")
            if where is sp.false:
                raise ProblemError(
                    f"{label}: where is False, so it selects nothing. Write Eq(x, 0), not x == 0."
                )
            if not is_relation(where):
                raise ProblemError(f"{label}: where must be a relation such as Eq(x, 0) or x > 0.")
            where = self.respell(where)
        return Boundary(self.respell(as_equation(condition.equation, label)), where)

    def _signature(self) -> tuple[list[Any], tuple[sp.Basic, ...]]:
        if not self.equations:
            raise ProblemError("The problem has no equation.")
        declared = self._declared()
        calls: list[AppliedUndef] = []
        for number, equation in enumerate(self.equations, 1):
            found = sorted(filter(is_unknown, equation.atoms(AppliedUndef)), key=str)
            if not found:
                raise ProblemError(
                    f"Equation {number}, {short(equation)}, holds no unknown function. A "
                    "derivative by a symbol that is not an argument of u collapses to 0."
                )
            calls += found
        complete = [
            call for call in calls if sorted(map(str, call.args)) == sorted(map(str, declared))
        ]
        if not complete:
            raise ProblemError(
                f"{calls[0]} must take each coordinate once as its arguments, and the domain and "
                f"time declare {', '.join(map(str, declared))}. Add the missing bounds or argument."
            )
        for call in calls:
            if call.args != complete[0].args:
                same = any(call.func == other.func for other in complete)
                raise (
                    ProblemError if same and len(call.args) != len(declared) else NotSupportedError
                )(
                    f"The equations hold both {call} and {complete[0]}: unknowns with different "
                    "arguments are not supported. Known data must be a formula or an "
                    "implemented_function."
                )
        # Conditions keep the order in which they were typed; the terms of an equation do not.
        stated = [c.equation if isinstance(c, Boundary) else c for c in self.conditions]
        mentions = [call for c in stated for call in sorted(c.atoms(AppliedUndef), key=str)] + calls
        functions = {call.func for call in calls}
        unknowns = list(dict.fromkeys(call.func for call in mentions if call.func in functions))
        return unknowns, complete[0].args

    def __repr__(self) -> str:
        count = sum(map(size_of, self.arguments))
        equations = "; ".join(map(short, self.equations))
        return f"Problem({equations}; {count} coordinates, {len(self.conditions)} conditions)"

    def _repr_latex_(self) -> str:
        return f"$${problem_latex(self)}$$"


def _listed(items: Any) -> list[Any]:
    return list(items) if isinstance(items, list | tuple) else [] if items is None else [items]


def _checked_time(time: Any) -> tuple[sp.Symbol, sp.Expr, sp.Expr] | None:
    if time is None:
        return None
    if not isinstance(time, tuple | list) or len(time) != 3 or not isinstance(time[0], sp.Symbol):
        raise ProblemError(f"time must be (t, start, end), not {time!r}.")
    return (checked_coordinate(time[0]), *checked_bounds(time[0], time[1:]))
