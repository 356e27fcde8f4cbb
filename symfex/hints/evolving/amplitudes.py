"""If the equation keeps the terms of the data among themselves, their amplitudes obey ODEs."""

import math
from collections.abc import Iterator
from contextlib import suppress

import sympy as sp
from sympy.core.function import AppliedUndef

from symfex.errors import SymfexError
from symfex.hints.matching.letters import matched_formulas
from symfex.hints.odes.integrals import FAILURES
from symfex.hints.statement import Statement
from symfex.problem.calculus import Field, peel
from symfex.problem.constraints import Kind
from symfex.problem.domains import Box
from symfex.problem.integrating import Integrator
from symfex.problem.problem import Problem
from symfex.problem.undetermined import Terms, terms_of
from symfex.recognition.complex_forms import tidied

_MOST_SHAPES, _MOST_ROUNDS = 10, 5


def by_amplitudes(statement: Statement) -> Iterator[list[sp.Expr]]:
    """Along the time, or else along each coordinate in turn."""
    space = statement.problem.space
    for along in [space.time] if space.time else [a for a in space.arguments if a in space.bounds]:
        with suppress(SymfexError, *FAILURES):
            yield from _along(along, statement)


def _along(t: sp.Symbol, statement: Statement) -> Iterator[list[sp.Expr]]:
    problem = statement.problem
    across = [a for a in problem.arguments if a != t]
    residuals = [c.residual for c in statement.equations] + list(_conditions_on(t, statement))
    count, shapes = len(statement.equations), list[sp.Expr]()
    for _ in range(_MOST_ROUNDS):
        amplitudes = [
            [sp.Function(f"{u}·{k}") for k in range(len(shapes))] for u in problem.unknowns
        ]
        formulas = [
            sp.Add(*(a(t) * s for a, s in zip(own, shapes, strict=True))) for own in amplitudes
        ]
        rows = [_terms(_put(r, formulas, t, problem), across) for r in residuals]
        new = [shape for row in rows for shape in row if shape not in shapes]
        shapes = list(dict.fromkeys([*shapes, *new]))
        if not new or len(shapes) > _MOST_SHAPES:
            break
    if new or not shapes:
        return
    equations, conditions = (
        [e for row in part for e in row.values() if e.has(AppliedUndef)]
        for part in (rows[:count], rows[count:])
    )
    odes = Problem(
        equations, Box({t: problem.space.ends(t)}), conditions=conditions, assume=problem.assume
    )
    odes.is_complex = problem.is_complex
    for found in matched_formulas(Statement(odes, [], math.inf, statement.sample)):
        values = {a(t): formula for a, formula in zip(odes.unknowns, found, strict=True)}
        yield [tidied(formula.xreplace(values), problem) for formula in formulas]


def _conditions_on(t: sp.Symbol, statement: Statement) -> Iterator[sp.Expr]:
    """The residuals of those that fix this coordinate. The checker sees to the others."""
    space = statement.problem.space
    position = space.arguments.index(t)
    for condition in statement.conditions:
        if condition.kind is Kind.FIXED:
            if not any(place[position].has(t) for place in condition.places):
                yield condition.residual
        elif t != space.time:
            for end, side in zip(space.ends(t), (-1, 1), strict=True):
                if condition.where is None or condition.where.subs(t, end) == sp.true:
                    normals = {n: side * int(a == t) for a, n in space.normals.items()}
                    yield condition.residual.xreplace({t: end, **normals})


def _put(expr: sp.Expr, formulas: list[sp.Expr], t: sp.Symbol, problem: Problem) -> sp.Expr:
    """With the formulas for the unknowns, and with only integrals of amplitudes left."""
    if isinstance(expr, Field):
        steps = [problem.space.variable(*step) for step in expr.derivatives]
        slope = formulas[expr.unknown].diff(*steps) if steps else formulas[expr.unknown]
        place = dict(zip(problem.arguments, expr.place, strict=True))
        return slope.xreplace({a: v for a, v in place.items() if a != t}).subs(t, place[t])
    if not expr.has(Field, sp.Integral):
        return expr
    if not isinstance(expr, sp.Integral):
        return expr.func(*(_put(arg, formulas, t, problem) for arg in expr.args))
    body, s, low, high = peel(expr)
    body, across = _put(body, formulas, t, problem), [a for a in problem.arguments if a != t]
    if any(call.has(s) for call in body.atoms(AppliedUndef)):
        terms = _terms(body, across).items()
        return sp.Add(*(shape * sp.Integral(rest, (s, low, high)) for shape, rest in terms))
    letters = {part: sp.Dummy() for part in body.atoms(AppliedUndef, sp.Derivative, sp.Subs)}
    value = Integrator(problem.samples)(sp.Integral(body.xreplace(letters), (s, low, high)))
    return value.xreplace({letter: part for part, letter in letters.items()})


def _terms(expr: sp.Expr, across: list[sp.Symbol]) -> Terms:
    if not across:
        return {sp.S.One: expr} if sp.expand(expr) != 0 else {}
    return {
        first * other: scale
        for first, rest in terms_of(expr, across[0]).items()
        for other, scale in _terms(rest, across[1:]).items()
    }
