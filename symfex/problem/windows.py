"""A finite part of an infinite domain, and the ends of a domain that need no condition."""

import math
from collections.abc import Iterator
from contextlib import suppress
from functools import lru_cache
from itertools import product
from typing import Any

import numpy as np
import sympy as sp
from sympy.core.function import AppliedUndef

from symfex.errors import NotSupportedError, ProblemError, SymfexError
from symfex.problem.calculus import Field
from symfex.problem.constraints import Kind
from symfex.problem.domains import Boundary, Bounds
from symfex.problem.numeric import as_float
from symfex.problem.paths import Paths, paths_of
from symfex.problem.problem import Problem
from symfex.problem.sampling import uniform_points
from symfex.problem.space import Space

# How far a window reaches from `near`: in space, in time, and as a share of a large `near`.
_REACH, _DURATION, _SHARE = sp.Integer(4), sp.Integer(2), sp.Rational(1, 4)
# A formula is unbounded if, this close to an end, it is this many times as large as in the window.
_CLOSE_BY, _GROWTH = 1e-14, 4.0
INFINITE = (sp.oo, -sp.oo)
# A coordinate, and one of its ends.
End = tuple[sp.Basic, sp.Expr]


def window(problem: Problem) -> Problem:
    """Around `near`. Limits at infinity are left out, and nothing is imposed on the cuts."""
    return problem if problem.space.is_bounded else _open_window(problem)


@lru_cache(maxsize=8)
def _open_window(problem: Problem) -> Problem:
    bounds = _cut(problem, 1)
    kept = [c for c in problem.conditions if not is_limit(c)]
    paths, reached = _along_paths(problem, bounds)
    part = problem.changed(bounds=reached, conditions=_off_the_cuts(kept, problem, reached))
    part.space.paths = paths
    return part


def _along_paths(
    problem: Problem, bounds: dict[sp.Basic, Bounds]
) -> tuple[Paths | None, dict[sp.Basic, Bounds]]:
    """The equation's paths and a box around them; or else None, and the plain window."""
    space = problem.space
    if not space.time or problem.parameters or problem.is_complex or problem.eigenvalue is not None:
        return None, bounds
    # A saved run has no callables, and other faults in the data are for validation to name.
    with suppress(SymfexError, np.linalg.LinAlgError):
        paths = paths_of(space, problem.constraints, problem.near, bounds[space.time])
        if paths and (reach := paths.reach()):
            ends = {a: (reach[0][space.span(a)], reach[1][space.span(a)]) for a in space.spatial}
            moving = {a: (low.min(), high.max()) for a, (low, high) in ends.items()}
            return paths, bounds | {a: _rounded(*e) for a, e in moving.items() if e[0] < e[1]}
    return None, bounds


def _rounded(low: float, high: float) -> Bounds:
    """Outward. A positive end stays positive."""
    unit = sp.Integer(10) ** math.floor(math.log10(high - low) - 1)
    finer = sp.Min(unit, sp.Integer(10) ** math.floor(math.log10(low))) if low > 0 else unit
    return finer * math.floor(low / finer), unit * math.ceil(high / unit)


def closed_window(problem: Problem, widening: int) -> Problem:
    """Wider in space, with each limit imposed on its cut, and no flux through the other cuts."""
    space, extra = problem.space, list[sp.Expr]()
    is_open = any(end in INFINITE for _, end in free_ends(problem))
    is_open |= any(map(is_limit, problem.conditions))
    bounds = _cut(problem, widening if is_open else 1)

    def on_the_cut(call: sp.Basic) -> sp.Basic:
        is_subs = isinstance(call, sp.Subs)
        names, values = (call.variables, call.point) if is_subs else (space.arguments, call.args)
        pairs = zip(names, values, strict=True)
        moved = [bounds[a][v is sp.oo] if v in INFINITE else v for a, v in pairs]
        return sp.Subs(call.expr, names, moved) if is_subs else call.func(*moved)

    def is_at_infinity(part: sp.Basic) -> bool:
        return isinstance(part, sp.Subs | AppliedUndef) and part.has(*INFINITE)

    moved = [
        sp.Eq(*(side.replace(is_at_infinity, on_the_cut) for side in c.args), evaluate=False)
        if is_limit(c)
        else c
        for c in problem.conditions
    ]
    for argument, end in free_ends(problem):
        for unknown, order in orders_in(problem, argument).items() if end in INFINITE else ():
            call, cut = problem.unknowns[unknown](*space.arguments), bounds[argument][end is sp.oo]
            extra += [sp.Subs(call.diff(argument, k + 1), argument, cut) for k in range(order // 2)]
    return problem.changed(bounds=bounds, conditions=_off_the_cuts(moved, problem, bounds) + extra)


def is_limit(condition: Any) -> bool:
    calls = () if isinstance(condition, Boundary) else condition.atoms(AppliedUndef, sp.Subs)
    return any(call.has(*INFINITE) for call in calls)


def _cut(problem: Problem, widening: int) -> dict[sp.Basic, Bounds]:
    space, bounds = problem.space, {}
    places = [place for c in problem.constraints for place in c.places]
    for argument, (low, high) in space.bounds.items():
        wanted = problem.near.get(argument, sp.S.Zero)
        entries = set(wanted) if isinstance(wanted, sp.Tuple) else {wanted}
        centers = [sp.Max(low, sp.Min(high, entry)) for entry in entries]
        # The window holds every point at which a condition is given.
        marks = [place[space.arguments.index(argument)] for place in places]
        marks = [*centers, *(mark for mark in marks if mark.is_number and mark not in INFINITE)]
        is_time = argument == space.time
        reach = (
            _DURATION if is_time else widening * sp.Max(_REACH, *(_SHARE * abs(c) for c in centers))
        )
        bounds[argument] = (
            sp.Min(*marks) - reach if low in INFINITE else low,
            sp.Max(*marks) + reach if high in INFINITE else high,
        )
    return bounds


def _off_the_cuts(conditions: list, problem: Problem, bounds: dict[sp.Basic, Bounds]) -> list:
    """A `Boundary` covers the finite boundary alone."""
    space = problem.space
    ends = [(a, k) for a in space.spatial if a in space.bounds for k in (0, 1)]
    cuts = [(a, k) for a, k in ends if space.bounds[a][k] in INFINITE]
    if cuts and any(isinstance(c, Boundary) for c in conditions):
        if cuts == ends and not space.inequalities:
            raise ProblemError(
                "The domain has no finite boundary. Write a limit as in Eq(u(oo, t), 0)."
            )
        if any(isinstance(a, sp.IndexedBase) for a, _ in cuts):
            raise NotSupportedError(
                "A Boundary is not supported on an unbounded vector coordinate."
            )
    inside = [
        sp.Lt(a, bounds[a][1]) if k else sp.Gt(a, bounds[a][0]) for a, k in cuts if a.is_Symbol
    ]
    return [
        Boundary(c.equation, sp.And(*inside, sp.true if c.where is None else c.where))
        if inside and isinstance(c, Boundary)
        else c
        for c in conditions
    ]


def orders_in(problem: Problem, argument: sp.Basic) -> dict[int, int]:
    """For each unknown function, the highest derivative by this coordinate in the equations."""
    orders = dict.fromkeys(range(len(problem.unknowns)), 0)
    for field in _equation_fields(problem):
        orders[field.unknown] = max(orders[field.unknown], _order(problem, field, argument))
    return orders


def _equation_fields(problem: Problem) -> list[Field]:
    equations = (c for c in problem.constraints if c.kind is Kind.EQUATION)
    fields = (field for c in equations for field in c.residual.atoms(Field))
    return [field for field in fields if field.unknown < len(problem.unknowns)]


def _order(problem: Problem, field: Field, argument: sp.Basic) -> int:
    position = problem.arguments.index(argument)
    return sum(step[0] == position for step in field.derivatives)


def conditions_on(problem: Problem, argument: sp.Basic) -> int:
    """How many conditions fix this coordinate. A `Boundary` counts once for each finite end."""
    space, position, count = problem.space, problem.arguments.index(argument), 0
    for condition in problem.constraints:
        if condition.kind is Kind.BOUNDARY and argument != space.time:
            ends = sum(end not in INFINITE for end in space.ends(argument))
            count += 1 if condition.where is not None and space.size == 1 else ends
        elif condition.kind is not Kind.EQUATION:
            count += any(place[position] != argument for place in condition.places)
    return count


def free_ends(problem: Problem) -> list[End]:
    """Infinite or singular ends with no condition, where the solution that grows least is meant."""
    space = problem.space
    return [
        (argument, end)
        for argument in space.spatial
        if argument.is_Symbol and argument in space.bounds and _lacks(problem, argument)
        for end in _without_conditions(problem, argument)
        if end in INFINITE or _is_singular(problem, argument, end)
    ]


def is_bounded_at(ends: list[End], formulas: list[sp.Expr], space: Space) -> bool:
    """By their values close to each end, beside those in the window `space`."""
    inside = uniform_points(space, 50, 0)
    for (argument, end), formula in product(ends, formulas):
        points, column = inside.copy(), space.flat(argument)
        step = _CLOSE_BY * np.sign(inside[0, column] - as_float(end))
        points[:, column] = -1 / step if end in INFINITE else as_float(end) + step
        far, typical = (np.abs(space.evaluate(formula, own)) for own in (points, inside))
        if (far > _GROWTH * typical.max()).any():
            return False
    return True


def _lacks(problem: Problem, argument: sp.Symbol) -> bool:
    """Whether it has fewer conditions than its order, which is at least two."""
    orders = orders_in(problem, argument).values()
    needed = sum(orders) if problem.space.size == 1 else max(orders)
    return max(orders) > 1 and conditions_on(problem, argument) < needed


def _without_conditions(problem: Problem, argument: sp.Symbol) -> Iterator[sp.Expr]:
    position = problem.arguments.index(argument)
    conditions = (c for c in problem.constraints if c.kind is not Kind.EQUATION)
    taken = {place[position] for c in conditions for place in c.places}
    return (end for end in problem.space.ends(argument) if end not in taken)


def _is_singular(problem: Problem, argument: sp.Symbol, end: sp.Expr) -> bool:
    """Whether a coefficient is infinite there, beside that of the highest derivative."""
    for equation in (c for c in problem.constraints if c.kind is Kind.EQUATION):
        letters = {field: sp.Dummy() for field in equation.residual.atoms(Field)}
        highest = max(letters, key=lambda field: (_order(problem, field, argument), str(field)))
        plain = equation.residual.xreplace(letters)
        leading = plain.diff(letters[highest])
        for letter in letters.values() if leading != 0 else ():
            ratio = sp.together(plain.diff(letter) / leading).subs(argument, end)
            if ratio.has(sp.zoo, *INFINITE):
                return True
    return False
