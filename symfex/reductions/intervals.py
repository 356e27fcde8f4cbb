"""An ODE with no interval: solve it near its conditions, then see how far the answer holds."""

from collections.abc import Iterator
from contextlib import suppress
from dataclasses import replace

import numpy as np
import sympy as sp

from symfex.approximation.cells.fitting import OutOfTime
from symfex.approximation.cells.ladder import Ladder
from symfex.approximation.cells.statement import Statement
from symfex.deadline import Deadline, within
from symfex.errors import NotSupportedError, ProblemError
from symfex.hints.odes.integrals import FAILURES
from symfex.problem.calculus import Field
from symfex.problem.constraints import Kind
from symfex.problem.numeric import as_float
from symfex.problem.problem import Problem
from symfex.problem.validation import missing_conditions
from symfex.proof.families import proves_for_all
from symfex.proof.status import Status
from symfex.reductions.assuming import to_be_defined
from symfex.solution import Solution

_HALVINGS, _SECONDS, _PERIODS = 8, 5.0, range(-8, 9)
# In counted seconds. Cells need more only on the way to a blow-up.
_MOST_WORK = 0.15


def with_an_interval(problem: Problem) -> Problem:
    """Between its conditions; or from the one point that they share, short of any blow-up."""
    (x,) = problem.arguments
    if any(c.kind is Kind.BOUNDARY for c in problem.constraints):
        raise ProblemError("A Boundary needs a domain. Give one, or write conditions at points.")
    places = {place[0] for c in problem.constraints if c.kind is Kind.FIXED for place in c.places}
    points = sorted(places, key=lambda point: as_float(point.xreplace(problem.sample)))
    if len(points) > 1 or sp.Tuple(*points).has(sp.oo, -sp.oo):
        low, high = points[0], points[-1]
        return problem.changed(
            bounds={x: (0 if low is sp.oo else low, 0 if high is -sp.oo else high)}
        )
    start = points[0] if points else next(s for s in map(sp.S, range(9)) if _is_regular(problem, s))
    options = [problem.changed(bounds={x: (start, start + sp.S.Half**k)}) for k in range(_HALVINGS)]
    needed, given = missing_conditions(options[0], x)
    if given < needed or problem.eigenvalue is not None:
        return options[2]
    return next(filter(_is_followed, options), options[0])


def _is_regular(problem: Problem, point: sp.Expr) -> bool:
    """No coefficient vanishes or has a pole there."""
    terms = (term for c in problem.constraints for term in sp.Add.make_args(c.residual))
    factors = [term.as_independent(Field, as_Add=False)[0] for term in terms if term.has(Field)]
    factors += [
        1 + term**2
        for c in problem.constraints
        for term in sp.Add.make_args(c.residual)
        if not term.has(Field)
    ]
    values = [sp.N(f.xreplace({**problem.sample, problem.arguments[0]: point})) for f in factors]
    return point == 8 or all(value.is_real and value != 0 for value in values)


def _is_followed(problem: Problem) -> bool:
    """Whether cells reach its end, at a moderate size."""
    own = problem.with_values(problem.sample)
    work = [0.0]

    def spend(seconds: float) -> float:
        work.append(work.pop() + seconds)
        if work[0] > _MOST_WORK:
            raise OutOfTime
        return np.inf

    with suppress(OutOfTime, ArithmeticError, NotSupportedError, np.linalg.LinAlgError):
        ladder = Ladder(Statement(own.posed))
        for _ in range(2):
            ladder.climb(spend, may_end_early=False)
            if ladder.is_done or ladder.best is None or ladder.best.doubt:
                return False
        return True
    return False


def with_its_widest_interval(solution: Solution, given: Problem, deadline: Deadline) -> Solution:
    (x,), problem = given.arguments, solution.problem
    if solution.status is Status.PROVED and not solution.interrupted and given.eigenvalue is None:
        assuming, ends = problem.changed(assume=solution.needs), problem.space.ends(x)
        seconds = min(_SECONDS, deadline.left)
        widest = between_hazards(assuming, solution.formulas, given, seconds).space.ends(x)
        for option in dict.fromkeys([widest, (ends[0], widest[1]), (widest[0], ends[1])]):
            wider = assuming.changed(bounds={x: option})
            if proves_for_all(wider, solution.formulas, min(_SECONDS, deadline.left)):
                wider = wider.changed(assume=problem.assume)
                solution = replace(solution, problem=wider, reference=None)
                break
    notes = [*solution.warnings, interval_note(solution.problem)]
    return replace(solution, warnings=notes, seconds=deadline.elapsed)


def interval_note(problem: Problem) -> str:
    (x,) = problem.arguments
    low, high = problem.space.ends(x)
    return f"No interval was given. This result is for {low} < {x} < {high}."


def between_hazards(
    problem: Problem, formulas: list[sp.Expr], given: Problem, seconds: float = _SECONDS
) -> Problem:
    """On the widest interval around its own where neither formulas nor equations are singular."""
    (x,), sample = problem.arguments, problem.sample
    low, high = (as_float(end.xreplace(sample)) for end in problem.space.ends(x))
    parts = [*formulas, *(c.residual for c in problem.constraints if c.kind is Kind.EQUATION)]
    gaps = [r.lhs - r.rhs for r in to_be_defined(parts, {}) if r.has(x) and not r.has(Field)]
    try:
        found = within(seconds, lambda: [zero for gap in gaps for zero in _zeros(gap, x)])
    except FAILURES:
        found = None
    if found is None:
        return problem
    zeros = {zero: as_float(zero.xreplace(sample)) for zero in (*found, *given.space.ends(x))}
    left = max((z for z in zeros if zeros[z] <= low), key=zeros.__getitem__, default=-sp.oo)
    right = min((z for z in zeros if zeros[z] >= high), key=zeros.__getitem__, default=sp.oo)
    return problem.changed(bounds={x: (left, right)})


def _zeros(gap: sp.Expr, x: sp.Symbol) -> Iterator[sp.Expr]:
    with suppress(NotImplementedError):
        period = sp.periodicity(gap, x) if gap.has(sp.sin, sp.cos) else None
        for zero in sp.solve(gap, x):
            yield from [zero + k * period for k in _PERIODS] if period else [zero]
