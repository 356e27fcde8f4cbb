"""Which problems each method of this package is for, and when it is due."""

from collections.abc import Callable, Iterator
from contextlib import suppress

import sympy as sp

from symfex.errors import NotSupportedError
from symfex.hints.construction import Construction, Due
from symfex.hints.odes.integrals import NoClosedForm
from symfex.hints.pieces.folding import folded, has_two_media
from symfex.hints.pieces.green import of_point_sources
from symfex.hints.pieces.heat import by_the_heat_kernel, is_diffusion
from symfex.hints.pieces.layers import in_layers
from symfex.hints.pieces.linear import Linear, linear
from symfex.hints.pieces.poisson import by_poissons_formula, is_potential
from symfex.hints.pieces.riemann import law_of, shocks_and_fans
from symfex.hints.pieces.stack import Stack, cuts_of
from symfex.hints.pieces.transport import carried, is_transport
from symfex.hints.pieces.waves import is_wave, travelling_waves
from symfex.hints.pieces.writing import written
from symfex.hints.statement import Statement
from symfex.problem.problem import Problem
from symfex.problem.switches import SWITCHES

_MOST_VARIABLES = 6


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
        if (equation := linear(statement.problem, statement.sample)) is None:
            return
        with suppress(NoClosedForm):
            for formula in method(equation):
                yield equation.spelled(written(formula, equation.setting))
        with suppress(NoClosedForm):
            if has_two_media(equation):
                yield equation.spelled(folded(equation, cuts_of(statement.problem), method))

    return Construction(name, due, formulas)


def _law_is_due(problem: Problem) -> Due:
    return _urgency(problem) if law_of(problem, problem.sample) else Due.NEVER


def _of_a_law(statement: Statement) -> Iterator[list[sp.Expr]]:
    law = law_of(statement.problem, statement.sample)
    with suppress(NoClosedForm):
        yield from shocks_and_fans(law) if law else ()


def _for_cuts(
    name: str,
    applies: Callable[[Problem], bool],
    method: Callable[[Problem], Iterator[list[sp.Expr]]],
) -> Construction:
    def due(problem: Problem) -> Due:
        is_rough = any(equation.has(*SWITCHES) for equation in problem.equations)
        is_local = not any(stated.has(sp.Integral) for stated in problem.stated)
        is_small = problem.space.size <= _MOST_VARIABLES and problem.eigenvalue is None
        with suppress(NoClosedForm, NotSupportedError):
            if is_rough and is_local and is_small and applies(problem):
                return Due.AT_ONCE
        return Due.NEVER

    def formulas(statement: Statement) -> Iterator[list[sp.Expr]]:
        with suppress(NoClosedForm):
            yield from method(statement.problem)

    return Construction(name, due, formulas)


def _has_point_sources(problem: Problem) -> bool:
    return len(problem.unknowns) == 1 and bool(cuts_of(problem).point_sources)


def _has_layers(problem: Problem) -> bool:
    cuts = cuts_of(problem)
    is_posed = problem.space.size == 1 or problem.conditions
    return bool(is_posed and cuts.levels and not cuts.point_sources and Stack(problem))


def _of_layers(problem: Problem) -> Iterator[list[sp.Expr]]:
    yield in_layers(Stack(problem))


IN_PIECES = [
    _for_cuts("green", _has_point_sources, of_point_sources),
    _for_linear("characteristics", is_wave, travelling_waves),
    _for_linear("characteristics", is_transport, carried),
    Construction("characteristics", _law_is_due, _of_a_law),
    _for_linear("kernel", is_diffusion, by_the_heat_kernel),
    _for_linear("kernel", is_potential, by_poissons_formula),
    _for_cuts("pieces", _has_layers, _of_layers),
]
