"""Which problems each method of this package is for, and when it is due."""

from collections.abc import Callable, Iterator
from contextlib import suppress

import sympy as sp

from symfex.hints.construction import Construction, Due
from symfex.hints.odes.integrals import NoClosedForm
from symfex.hints.pieces.heat import by_the_heat_kernel, is_diffusion
from symfex.hints.pieces.linear import Linear, linear
from symfex.hints.pieces.poisson import by_poissons_formula, is_potential
from symfex.hints.pieces.riemann import law_of, shocks_and_fans
from symfex.hints.pieces.transport import carried, is_transport
from symfex.hints.pieces.waves import is_wave, travelling_waves
from symfex.hints.statement import Statement
from symfex.problem.problem import Problem
from symfex.problem.switches import SWITCHES


def _is_rough(problem: Problem) -> bool:
    return any(constraint.typed.has(*SWITCHES) for constraint in problem.constraints)


def _urgency(problem: Problem) -> Due:
    is_for_the_search = problem.space.is_bounded and not _is_rough(problem)
    return Due.AFTER_THE_SEARCH_BEGINS if is_for_the_search else Due.AT_ONCE


def _for_linear(
    name: str, applies: Callable[[Linear], bool], method: Callable[[Linear], Iterator[sp.Expr]]
) -> Construction:
    def due(problem: Problem) -> Due:
        equation = linear(problem)
        return _urgency(problem) if equation and applies(equation) else Due.NEVER

    def formulas(statement: Statement) -> Iterator[list[sp.Expr]]:
        equation = linear(statement.problem, statement.sample)
        with suppress(NoClosedForm):
            yield from map(equation.spelled, method(equation)) if equation else ()

    return Construction(name, due, formulas)


def _law_is_due(problem: Problem) -> Due:
    return _urgency(problem) if law_of(problem, problem.sample) else Due.NEVER


def _of_a_law(statement: Statement) -> Iterator[list[sp.Expr]]:
    law = law_of(statement.problem, statement.sample)
    with suppress(NoClosedForm):
        yield from shocks_and_fans(law) if law else ()


IN_PIECES = [
    _for_linear("characteristics", is_wave, travelling_waves),
    _for_linear("characteristics", is_transport, carried),
    Construction("characteristics", _law_is_due, _of_a_law),
    _for_linear("kernel", is_diffusion, by_the_heat_kernel),
    _for_linear("kernel", is_potential, by_poissons_formula),
]
