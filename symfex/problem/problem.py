"""A problem: equations, a domain and conditions."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import replace
from functools import cached_property
from typing import Any

import numpy as np
import sympy as sp
from sympy.core.function import AppliedUndef
from sympy.core.relational import Relational

from symfex.errors import ProblemError
from symfex.problem.breakpoints import likely_layout
from symfex.problem.constraints import Constraint, constraints_of
from symfex.problem.domains import (
    Ball,
    Boundary,
    Bounds,
    Box,
    Domain,
    Region,
    checked_bounds,
    checked_coordinate,
    is_relation,
    mapped_domain,
    parts_of,
    size_of,
)
from symfex.problem.integrals import calls_outside_integrals, range_of_integrals
from symfex.problem.numbers import as_sympy, exact_number, holds_a_complex_number
from symfex.problem.parameters import Values, best_values, what_is_left
from symfex.problem.posed import Posed
from symfex.problem.ranges import Samples
from symfex.problem.refusals import refusal_of, require_fixed_shape
from symfex.problem.space import Space
from symfex.problem.spelling import as_equation, is_unknown, one_spelling, short, with_symbolic_ends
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
        *,
        assume: Any = (),
        near: Mapping[Any, Any] | None = None,
        ics: Any = (),
        mode: Any = 1,
    ) -> None:
        stated = [
            as_equation(equation, f"Equation {number}")
            for number, equation in enumerate(_listed(equations), 1)
        ]
        given = [*_as_conditions(conditions), *_as_conditions(ics)]
        self.time = _checked_time(time)
        # An ODE may come with no interval. Then a solve finds out where its answer holds.
        if domain is None and self.time is None:
            domain = range_of_integrals([*stated, *given])
        self.has_interval = domain is not None or self.time is not None
        if domain is None:
            domain, self.time = _interval_of(stated, self.time)
        if not isinstance(domain, Box | Ball | Region):
            raise ProblemError(f"domain must be a Box, a Ball or a Region, not {domain!r}.")
        if eigenvalue is not None and not isinstance(eigenvalue, sp.Symbol):
            raise ProblemError(f"eigenvalue must be a Symbol, not {eigenvalue!r}.")
        self.domain = domain
        self.eigenvalue = eigenvalue
        self.mode = _checked_mode(mode, eigenvalue)
        self.exact = exact
        # The pool that the problem's file names, if any.
        self.operators: Any = None
        self._names = {str(symbol): symbol for symbol in self._declared()}
        self._functions: dict[str, Any] = {}
        if eigenvalue is not None:
            self._names[eigenvalue.name] = eigenvalue
        given = [_checked_condition(c, f"Condition {n}") for n, c in enumerate(given, 1)]
        self._require_fixed_shape(given)
        self.parameters = self._parameters([*stated, *given])
        self._names |= {symbol.name: symbol for symbol in self.parameters}
        if self.parameters:
            self.domain = mapped_domain(domain, self.respell)
            self.time = self.time and (self.time[0], *map(self.respell, self.time[1:]))
        self.equations = list(map(self.respell, stated))
        self.conditions = [_mapped_condition(c, self.respell) for c in given]
        self.unknowns, self.arguments = self._signature()
        self.conditions = [
            _mapped_condition(c, lambda e: with_symbolic_ends(e, self.arguments))
            for c in self.conditions
        ]
        # Then its unknowns are complex too. It stays so when values or a window take the I away.
        self.is_complex = any(map(holds_a_complex_number, self.stated))
        self.has_integrals = any(equation.has(sp.Integral) for equation in self.stated)
        self.assume = self._assumptions(assume)
        self.near = self._near(near or {})

    def respell(self, expr: sp.Basic) -> sp.Basic:
        """The expression in this problem's own symbols, with floats as their decimal values."""
        return one_spelling(expr, self._names, self._functions)

    @property
    def stated(self) -> list[sp.Eq]:
        """The equations, and then those of the conditions."""
        given = (c.equation if isinstance(c, Boundary) else c for c in self.conditions)
        return [*self.equations, *given]

    @cached_property
    def space(self) -> Space:
        inequalities = self.domain.inequalities if isinstance(self.domain, Region) else ()
        walls = tuple(map(self.respell, inequalities))
        return Space(self.arguments, self.domain, self.time, walls, self.parameters, self.assume)

    @cached_property
    def relations(self) -> tuple[sp.Basic, ...]:
        """What values of the parameters must satisfy: `assume`, and a domain with room in it."""
        space = self.space
        sizes = [high - low for low, high in space.bounds.values()]
        sizes += [space.ball.radius] if space.ball else []
        needed = [sp.Gt(size, 0) for size in sizes if not size.has(sp.oo, -sp.oo)]
        needed += [self.mode > 0]
        return (*self.assume, *(relation for relation in needed if relation != sp.true))

    @cached_property
    def sample(self) -> Values:
        """Plain values of the parameters, for whatever needs numbers."""
        wishes = likely_layout(self.stated, self.space) if self.parameters else []
        if (values := best_values(self.parameters, self.relations, wishes)) is not None:
            return values
        raise ProblemError(
            f"No values of {', '.join(map(str, self.parameters))} were found for which "
            f"{', '.join(map(str, self.relations))}. Check the assumptions and the bounds."
        )

    @cached_property
    def samples(self) -> Samples:
        """Typical values of the coordinates and parameters, for whatever cuts an integral."""
        return Samples.of(self.space, self.sample)

    def changed(
        self,
        bounds: Mapping[sp.Basic, Bounds] | None = None,
        conditions: Sequence[Any] | None = None,
        assume: Sequence[sp.Basic] | None = None,
        spelled: Callable[[Any], Any] = lambda part: part,
    ) -> "Problem":
        """A problem with these parts in place of its own, and with `spelled` applied to all."""
        bounds, time, exact = bounds or {}, self.time, self.exact
        if isinstance(exact, Mapping):
            exact = {k: spelled(self.respell(as_sympy(v, "exact"))) for k, v in exact.items()}
        elif exact is not None:
            exact = spelled(self.respell(as_sympy(exact, "exact")))
        kept = self.conditions if conditions is None else conditions
        problem = Problem(
            [_mapped_condition(equation, spelled) for equation in self.equations],
            mapped_domain(self.domain, spelled, bounds),
            time and (time[0], *map(spelled, bounds.get(time[0], time[1:]))),
            [_mapped_condition(_checked_condition(c, "A condition"), spelled) for c in kept],
            self.eigenvalue,
            exact,
            assume=self.assume if assume is None else assume,
            near={key: spelled(value) for key, value in self.near.items()},
            mode=spelled(self.mode),
        )
        problem.operators, problem.has_interval = self.operators, self.has_interval or bool(bounds)
        # Its formulas must come in the same order, whichever conditions it has.
        problem.unknowns = self.unknowns
        problem.is_complex |= self.is_complex
        return problem

    def with_values(self, values: Values) -> "Problem":
        what_is_left(self.relations, values)
        assume = what_is_left(self.assume, values)
        return self.changed(assume=assume, spelled=lambda part: _by_name(part, values))

    @cached_property
    def constraints(self) -> list[Constraint]:
        conditions = [
            (c.equation, True, c.where) if isinstance(c, Boundary) else (c, False, None)
            for c in self.conditions
        ]
        samples = self.samples if self.has_integrals else None
        found = constraints_of(
            self.equations, conditions, self.space, self.unknowns, self.eigenvalue, samples
        )
        own = {symbol: symbol for symbol in self.parameters}
        return [
            replace(c, residual=_by_name(c.residual, own), typed=_by_name(c.typed, own))
            if own
            else c
            for c in found
        ]

    @property
    def posed(self) -> Posed:
        return Posed(self.space, self.constraints, self.unknowns, self.eigenvalue, self.mode)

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

    def _require_fixed_shape(self, conditions: list[Any]) -> None:
        box = self.domain.box if isinstance(self.domain, Region) else self.domain
        ends = [box.radius, *box.center] if isinstance(box, Ball) else sum(box.bounds.values(), ())
        ends = [*ends, *(self.time or ())[1:]]
        wheres = [c.where for c in conditions if isinstance(c, Boundary) and c.where is not None]
        stated = sp.Tuple(*(c.equation if isinstance(c, Boundary) else c for c in conditions))
        places = [a for call in filter(is_unknown, stated.atoms(AppliedUndef)) for a in call.args]
        places += [point for part in stated.atoms(sp.Subs) for point in part.point]
        walls = self.domain.inequalities if isinstance(self.domain, Region) else ()
        require_fixed_shape(ends, [*ends, *walls, *wheres, *places], self._declared())

    def _parameters(self, stated: list[Any]) -> tuple[sp.Symbol, ...]:
        """Of two symbols with one name, the one that says more is taken."""
        boundaries = [c for c in stated if isinstance(c, Boundary)]
        whole = sp.Tuple(
            *(self.time or ()),
            self.mode,
            *parts_of(self.domain),
            *(c.equation if isinstance(c, Boundary) else c for c in stated),
            *(c.where for c in boundaries if c.where is not None),
        )
        sizes = sp.Tuple(*map(size_of, self._declared())).free_symbols
        entries = sp.Tuple(*(e.indices for e in whole.atoms(sp.Indexed))).free_symbols
        labels = {str(vector) for vector in whole.atoms(sp.IndexedBase)}
        taken = {*self._names, *labels, *map(str, sizes | entries)}
        free = (s for s in whole.free_symbols if isinstance(s, sp.Symbol) and s.name not in taken)
        by_name = {s.name: s for s in sorted(free, key=lambda s: len(s.assumptions0))}
        return tuple(by_name[name] for name in sorted(by_name))

    def _assumptions(self, given: Any) -> tuple[sp.Basic, ...]:
        relations = [as_sympy(relation, "assume") for relation in _listed(given)]
        parts = [self.respell(part) for r in relations for part in sp.And.make_args(r)]
        for part in parts:
            if part is sp.false:
                raise ProblemError("An assumption is always false. Write Ne(a, b), not a != b.")
            if part is not sp.true and not isinstance(part, Relational):
                raise ProblemError(f"assume takes relations such as a < b or Ne(a, b), not {part}.")
        return tuple(dict.fromkeys(part for part in parts if part is not sp.true))

    def _near(self, given: Mapping[Any, Any]) -> dict[sp.Basic, sp.Expr]:
        if not isinstance(given, Mapping) or not set(map(str, given)) <= set(
            map(str, self.arguments)
        ):
            raise ProblemError(f"near takes coordinates and their values, not {given!r}.")
        found = {}
        for key, value in given.items():
            argument, is_list = self._names[str(key)], np.ndim(value) > 0
            if is_list and not (
                isinstance(argument, sp.IndexedBase) and argument.shape == np.shape(value)
            ):
                raise ProblemError(
                    f"near takes one number for {key}, or one for each of its entries."
                )
            found[argument] = self.respell(
                exact_number(sp.Tuple(*value) if is_list else value, "near")
            )
        return found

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
        local = sorted(set().union(*map(calls_outside_integrals, self.equations)), key=calls.index)
        complete = [
            call for call in local if sorted(map(str, call.args)) == sorted(map(str, declared))
        ]
        if not local:
            complete = _completed(calls, declared)
        if not complete:
            raise ProblemError(
                f"{calls[0]} must take each coordinate once as its arguments, and the domain and "
                f"time declare {', '.join(map(str, declared))}. Add the missing bounds or argument."
            )
        for call in calls:
            is_integrated = call not in local and len(call.args) == len(declared)
            if call.args != complete[0].args and not is_integrated:
                raise refusal_of(call, complete)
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


def _completed(calls: list[AppliedUndef], declared: list[sp.Basic]) -> list[AppliedUndef]:
    """For unknowns that are only integrated: the missing coordinates fill the gaps in order."""
    for call in (call for call in calls if len(call.args) == len(declared)):
        missing = (a for a in declared if a not in call.args)
        return [call.func(*(a if a in declared else next(missing) for a in call.args))]
    return []


def _by_name(expr: sp.Basic, values: Values) -> sp.Basic:
    """SymPy tells Subs apart by names alone, so its cache may put a namesake into one."""
    named = {symbol.name: value for symbol, value in values.items()}
    return expr.xreplace({s: named[s.name] for s in expr.atoms(sp.Symbol) if s.name in named})


def _as_conditions(given: Any) -> list[Any]:
    """A dictionary is read as `dsolve` reads it."""
    if not isinstance(given, Mapping):
        return _listed(given)
    sides = [[as_sympy(side, "A condition") for side in pair] for pair in given.items()]
    return [sp.Eq(*pair, evaluate=False) for pair in sides]


def _checked_condition(condition: Any, label: str) -> Any:
    if not isinstance(condition, Boundary):
        return as_equation(condition, label)
    where = condition.where
    if where is not None:
        where = as_sympy(where, f"{label}: where")
        if where is sp.false:
            raise ProblemError(
                f"{label}: where is False, so it selects nothing. Write Eq(x, 0), not x == 0."
            )
        if not is_relation(where):
            raise ProblemError(f"{label}: where must be a relation such as Eq(x, 0) or x > 0.")
    return Boundary(as_equation(condition.equation, label), where)


def _mapped_condition(condition: Any, change: Callable[[Any], Any]) -> Any:
    if isinstance(condition, Boundary):
        where = None if condition.where is None else change(condition.where)
        return Boundary(_mapped_condition(condition.equation, change), where)
    return sp.Eq(*map(change, condition.args), evaluate=False)


def _interval_of(equations: list[sp.Eq], time: Any) -> tuple[Box, None]:
    """For an ODE with no domain: its time, or else the whole line."""
    calls = calls_outside_integrals(sp.Tuple(*equations))
    variables = {argument for call in calls for argument in call.args}
    variables = {v for v in variables if v.is_Symbol} or variables or set((time or ())[:1])
    if len(set(map(str, variables))) != 1 or not all(v.is_Symbol for v in variables):
        raise ProblemError("domain must be a Box, a Ball or a Region. Only an ODE may have none.")
    variable = variables.pop()
    line = (0 if variable.is_nonnegative else -sp.oo, sp.oo)
    return Box({time[0]: time[1:]} if time else {variable: line}), None


def _listed(items: Any) -> list[Any]:
    return list(items) if isinstance(items, list | tuple) else [] if items is None else [items]


def _checked_mode(mode: Any, eigenvalue: sp.Symbol | None) -> sp.Expr:
    number = as_sympy(mode, "mode")
    is_whole = number.is_Integer or (number.is_Symbol and number.is_integer)
    if not is_whole or number.is_positive is False:
        raise ProblemError(
            f"mode must be 1, 2, 3, ... or a Symbol with integer=True, not {mode!r}. "
            "The lowest mode is 1."
        )
    if number != 1 and eigenvalue is None:
        raise ProblemError("mode needs an eigenvalue, as in Problem(..., eigenvalue=lam, mode=3).")
    return number


def _checked_time(time: Any) -> tuple[sp.Symbol, sp.Expr, sp.Expr] | None:
    if time is None:
        return None
    if not isinstance(time, tuple | list) or len(time) != 3 or not isinstance(time[0], sp.Symbol):
        raise ProblemError(f"time must be (t, start, end), not {time!r}.")
    return (checked_coordinate(time[0]), *checked_bounds(time[0], time[1:]))
