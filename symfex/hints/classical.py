"""One ODE of first or second order, put to the methods in `odes/`."""

from collections.abc import Iterator

import numpy as np
import sympy as sp

from symfex.hints.ends import conditions_at_points, members
from symfex.hints.odes.first_order import FirstOrder, first_order_solutions
from symfex.hints.odes.isolating import isolated
from symfex.hints.odes.place import Place
from symfex.hints.odes.second_order import SecondOrder, linear_families, second_order_solutions
from symfex.hints.statement import Statement
from symfex.problem.calculus import Field
from symfex.recognition.numbers import Recogniser

# Each derivative of an approximation is about this much less accurate.
_LOSS_A_DERIVATIVE = 300.0


def classical_formulas(statement: Statement) -> Iterator[list[sp.Expr]]:
    problem = statement.problem
    if problem.space.size > 1 or len(problem.unknowns) > 1 or len(statement.equations) > 1:
        return
    (given,), residual = problem.arguments, statement.equations[0].residual
    order = max(len(field.derivatives) for field in residual.atoms(Field))
    if order not in (1, 2):
        return
    place, state = _place_of(statement, order)
    fields = {field: state[len(field.derivatives)] for field in residual.atoms(Field)}
    zero = residual.xreplace(fields).xreplace({given: place.x})
    is_explicit = not zero.diff(state[-1]).has(state[-1])
    rate = (
        -zero.subs(state[-1], 0) / zero.diff(state[-1])
        if is_explicit
        else isolated(zero, state[-1], place)
    )
    for general, constants in _families(statement, rate, state, place):
        formula = general.xreplace({place.x: given})
        yield from members(statement, [formula], constants) if constants else [[formula]]


def _place_of(statement: Statement, order: int) -> tuple[Place, list[sp.Symbol]]:
    """With a symbol for the unknown and for each of its derivatives."""
    (given,) = statement.problem.arguments
    is_positive = statement.problem.space.ends(given)[0].is_nonnegative
    place, state = (
        statement.place_along(
            sp.Dummy(positive=True) if is_positive else sp.Dummy(real=True), given
        ),
        [],
    )
    for k in range(order + 1):
        value = _approximately(statement, k, place.point[place.x])
        letter, place = place.letter(sp.Float(value))
        state.append(letter)
    return place, state


def _approximately(statement: Statement, order: int, x: float) -> float:
    space = statement.space
    slopes = [f.diff(space.arguments[0], order) for f in statement.approximation]
    return float(space.evaluate(slopes[0], np.array([[x]]))[0]) if slopes else np.nan


def _families(
    statement: Statement, rate: sp.Expr, state: list[sp.Symbol], place: Place
) -> Iterator[tuple[sp.Expr, list[sp.Symbol]]]:
    """Formulas, each with the constants that the conditions have yet to fix."""
    if len(state) == 3 and not any(rate.diff(v).has(*state) for v in state[:2]):
        constants = list(sp.symbols("c:2", cls=sp.Dummy))
        for base, first, second in linear_families(rate, state[0], state[1], place):
            yield base + constants[0] * first + constants[1] * second, constants
    elif statement.approximation:
        given = _given(statement)
        x0, start, place = _start(statement, given, len(state) - 1, place)
        rest = next((own.get(0) for x, own in given.items() if x.is_infinite), None)
        found = (
            first_order_solutions(FirstOrder(rate, state[0], place, x0, start[0]))
            if len(state) == 2
            else second_order_solutions(
                SecondOrder(rate, state[0], state[1], place, x0, start[0], start[1], rest)
            )
        )
        yield from (
            (formula, [s for s in start if s.is_Dummy and formula.has(s)]) for formula in found
        )


def _given(statement: Statement) -> dict[sp.Expr, dict[int, sp.Expr]]:
    """By point and by order, the derivatives that the conditions give outright."""
    given: dict[sp.Expr, dict[int, sp.Expr]] = {}
    for residual in conditions_at_points(statement):
        (field, *others), letter = residual.atoms(Field), sp.Dummy()
        values = [] if others else sp.solve(residual.xreplace({field: letter}), letter)
        if len(values) == 1:
            given.setdefault(field.place[0], {})[len(field.derivatives)] = values[0]
    return given


def _start(
    statement: Statement, given: dict[sp.Expr, dict[int, sp.Expr]], order: int, place: Place
) -> tuple[sp.Expr, list[sp.Expr], Place]:
    """A point, and the derivatives there: given, or recognised, or else as letters."""
    ends = statement.problem.space.ends(statement.problem.arguments[0])
    points = [x for x in (*given, *ends, sp.S.Zero) if not x.is_infinite]
    x0, start = max(points, key=lambda x: len(given.get(x, ()))), []
    for k in range(order):
        value = _approximately(statement, k, place.value(x0))
        error = statement.error * _LOSS_A_DERIVATIVE**k * max(abs(value), 1e-3)
        if (exact := given.get(x0, {}).get(k)) is None and not statement.sample:
            _, exact = Recogniser([])(value, error) or (None, None)
        if exact is None:
            exact, place = place.letter(sp.Float(value))
        start.append(exact)
    return x0, start, place
