"""Which of the two ways suits a problem."""

from collections.abc import Iterator

import sympy as sp

from symfex.hints.construction import Due
from symfex.hints.evolving.amplitudes import by_amplitudes
from symfex.hints.evolving.packets import packets
from symfex.hints.statement import Statement
from symfex.problem.problem import Problem
from symfex.problem.real_system import is_analytic


def evolving_due(problem: Problem) -> Due:
    space = problem.space
    if len(space.arguments) < 2 or space.vectors or problem.eigenvalue is not None:
        return Due.NEVER
    if problem.is_complex or (problem.has_integrals and problem.parameters):
        return Due.AT_ONCE
    return Due.AFTER_THE_SEARCH_BEGINS if problem.has_integrals else Due.NEVER


def evolved_formulas(statement: Statement) -> Iterator[list[sp.Expr]]:
    problem = statement.problem
    if is_analytic(problem):
        yield from by_amplitudes(statement)
    if problem.time and not problem.has_integrals:
        yield from packets(statement)
