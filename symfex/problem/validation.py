"""Mistakes that only show when a problem is evaluated, and doubts that deserve a warning."""

from itertools import combinations

import numpy as np
import sympy as sp

from symfex.errors import NotSupportedError, ProblemError
from symfex.problem.constraints import Constraint, Kind
from symfex.problem.layout import Layout, Points
from symfex.problem.numeric import Array
from symfex.problem.problem import Problem
from symfex.problem.real_system import real_system
from symfex.problem.refusals import AS_DATA
from symfex.problem.residual import split
from symfex.problem.sampling import Sampler
from symfex.problem.space import Space
from symfex.problem.spelling import short
from symfex.problem.symmetry import require_supported_size
from symfex.problem.vector_derivatives import EXPOSED
from symfex.problem.windows import INFINITE, conditions_on, free_ends, is_limit, orders_in, window


def validate(problem: Problem) -> list[str]:
    """Raise for a mistake; return the warnings."""
    _require_values(problem)
    _require_equations(problem)
    if problem.parameters:
        return validate(problem.with_values(problem.sample))
    if problem.is_complex:
        return _validate_parts(problem)
    if not problem.has_interval:
        # Its data need only be finite on the interval that is yet to be chosen.
        return _missing_conditions(problem)
    # Samples see neither a limit nor a delta.
    is_unseen = any(map(is_limit, problem.conditions))
    is_unseen |= any(c.typed.has(sp.DiracDelta) for c in problem.constraints)
    counted, problem = _missing_conditions(problem), window(problem)
    space = problem.space
    require_supported_size(space)
    sampler = Sampler(space, Layout.full(space.size), np.random.default_rng(0))
    constraints = problem.constraints
    drawn = {c: sampler.of(c, _count(space)) for c in constraints}
    for constraint, points in drawn.items():
        _require_finite(constraint, sampler, points)
    warnings = counted + _contradictions(drawn, sampler)
    warnings += risks_of_rewriting(problem)
    if problem.eigenvalue is None and not is_unseen and is_homogeneous(problem):
        warnings.append("Zero also solves this problem. If you want a mode, declare an eigenvalue.")
    return warnings


def _count(space: Space) -> int:
    return space.affordable(max(16, min(400, 20_000 // space.size)))


def is_homogeneous(problem: Problem) -> bool:
    """Whether zero satisfies it, by samples. It must be finite, and have no parameters."""
    real = real_system(problem).problem if problem.is_complex else problem
    sampler = Sampler(real.space, Layout.full(real.space.size), np.random.default_rng(0))
    count = _count(real.space)
    return not any(np.any(_at(c, sampler, sampler.of(c, count), 0.0)) for c in real.constraints)


def _validate_parts(problem: Problem) -> list[str]:
    """Conditions are counted as they were typed."""
    system = real_system(problem)
    try:
        warnings = validate(system.problem)
    except ProblemError as error:
        raise ProblemError(system.relabelled(str(error))) from None
    doubled = _missing_conditions(system.problem)
    others = (system.relabelled(warning) for warning in warnings if warning not in doubled)
    counted = _missing_conditions(problem) if doubled else []
    return [*counted, *dict.fromkeys(others)]


def risks_of_rewriting(problem: Problem) -> list[str]:
    """Where SymPy may have changed the problem before symfex saw it."""
    space = problem.space
    warnings = [
        f"diff({vector}[i]) was called before symfex was loaded, so SymPy may have cancelled "
        f"products such as u.diff({vector}[0])*v.diff({vector}[1]) against each other. Put `from "
        f"symfex import Problem` first, or write Derivative(u({vector}), {vector}[i])."
        for vector in space.vectors
        if vector in EXPOSED
    ]
    for symbol in (argument for argument in space.arguments if isinstance(argument, sp.Symbol)):
        low, high = space.ends(symbol)
        is_signed = (symbol.is_nonnegative and low.is_extended_negative) or (
            symbol.is_nonpositive and high.is_extended_positive
        )
        if is_signed or symbol.is_rational:
            warnings.append(
                f"The SymPy assumptions of {symbol} do not hold on all of ({low}, {high}), so "
                "SymPy may have simplified the problem or the formula wrongly. Declare it as real."
            )
    return warnings


def _require_equations(problem: Problem) -> None:
    """With fewer equations than functions, one that has no condition was meant as given."""
    conditions = sp.Tuple(*problem.stated[len(problem.equations) :])
    idle = [u for u in problem.unknowns if not conditions.has(u)]
    if idle and len(problem.unknowns) > len(problem.equations):
        raise NotSupportedError(
            f"There are more unknown functions than equations, and no condition holds {idle[-1]}. "
            f"{AS_DATA}"
        )


def _require_values(problem: Problem) -> None:
    """Any free symbol is a parameter, but for a vector's length and its indices."""
    space = problem.space
    for vector in (vector for vector in space.vectors if vector.shape[0].free_symbols):
        name = min(map(str, vector.shape[0].free_symbols))
        raise ProblemError(
            f"The length of {vector} holds the symbol {name}, which has no value. Give it a "
            f"default, as in def problem({name}=10). For every length, use --general {name}."
        )
    names = set(map(str, (*space.arguments, *space.normals.values(), *problem.parameters)))
    stated = [(c.label.capitalize(), c.residual) for c in problem.constraints]
    for label, expr in [*stated, *(("An assumption", relation) for relation in problem.assume)]:
        own = names if expr not in problem.assume else set(map(str, problem.parameters))
        for symbol in (s for s in expr.free_symbols if isinstance(s, sp.Symbol)):
            if symbol.name not in own:
                raise ProblemError(f"{label} holds {symbol}, which is no parameter of the problem.")
    for condition in problem.constraints:
        pairs = (
            pair for place in condition.places for pair in zip(space.arguments, place, strict=True)
        )
        for argument, value in pairs:
            if value in INFINITE and (
                argument not in space.bounds or value not in space.bounds[argument]
            ):
                raise ProblemError(
                    f"{condition.label.capitalize()} is a limit at {argument} = {value}, where the "
                    "domain does not reach."
                )


def _sampled(constraint: Constraint, sampler: Sampler, points: Points) -> dict[sp.Basic, Array]:
    places = constraint.places
    base = sampler.at(points, places[0]) if len(places) == 1 else points
    return split(constraint, sampler.space).sample(base.values, base.normals)


def _require_finite(constraint: Constraint, sampler: Sampler, points: Points) -> None:
    for symbol, values in _sampled(constraint, sampler, points).items():
        bad = ~np.isfinite(values).reshape(-1, len(points)).all(0)
        if bad.any():
            point = sampler.at(points, constraint.places[0]).values[np.argmax(bad)]
            datum = split(constraint, sampler.space).data[symbol].expr
            raise ProblemError(
                f"{constraint.label.capitalize()}: {short(datum)} is NaN, infinite or complex at "
                f"{describe_point(sampler.space, point.tolist())}. Data must be finite, and real "
                "unless the problem holds I: correct them, or shrink the domain."
            )


def describe_point(space: Space, point: list[float], most: int = 6) -> str:
    shown = [f"{space.coordinate(k)} = {value:.6g}" for k, value in enumerate(point[:most])]
    return ", ".join(shown + ["..."] * (len(point) > most))


def _at(constraint: Constraint, sampler: Sampler, points: Points, level: float) -> Array:
    """The residual when every reading is `level`."""
    operator = split(constraint, sampler.space).operator
    values = _sampled(constraint, sampler, points)
    values |= {
        s: np.full((len(r.each), len(points)) if r.each else len(points), level)
        for s, r in operator.readings.items()
    }
    with np.errstate(all="ignore"):
        return operator(
            values, {r.each: np.ones((1, 1)) for r in operator.readings.values() if r.each}
        )[0]


def missing_conditions(problem: Problem, argument: sp.Basic) -> tuple[int, int]:
    """The order in a coordinate, and the conditions on it. A free end counts as one."""
    orders, space = orders_in(problem, argument).values(), problem.space
    needed = sum(orders) if space.size == 1 or argument == space.time else max(orders)
    free = sum(own == argument for own, _ in free_ends(problem)) if problem.has_interval else 0
    return needed, conditions_on(problem, argument) + free * (max(orders) // 2)


def _missing_conditions(problem: Problem) -> list[str]:
    """A rule of thumb: order n in a coordinate takes n conditions on it."""
    space, warnings = problem.space, []
    for argument in space.arguments:
        needed, given = missing_conditions(problem, argument)
        is_evolution = space.size == 1 or argument == space.time
        is_whole_space = argument in space.vectors and not space.is_bounded
        if given < needed and (is_evolution or needed > 1) and not is_whole_space:
            warnings.append(
                f"There may be too few conditions: the equations have order {needed} in "
                f"{argument}, but {given} conditions fix it. The solution may not be unique."
            )
    return warnings


def _contradictions(drawn: dict[Constraint, Points], sampler: Sampler) -> list[str]:
    """Two conditions that give one reading different values at the same point."""
    simple = {}
    for constraint in drawn:
        operator = split(constraint, sampler.space).operator
        if (
            constraint.kind is not Kind.EQUATION
            and len(operator.readings) == 1
            and operator.is_linear
        ):
            simple[constraint] = next(iter(operator.readings.values()))
    warnings = []
    for pair in combinations(simple, 2):
        first, second = sorted(pair, key=lambda condition: condition.kind is not Kind.BOUNDARY)
        if simple[first] != simple[second]:
            continue
        own = sampler.at(drawn[first], first.places[0])
        points = sampler.at(own, second.places[0])
        shared = np.all(
            sampler.at(points, first.places[0]).values == points.values, axis=1
        ) & sampler.contains(points)
        if first.kind is Kind.BOUNDARY:
            shared &= np.all((points.values == own.values)[:, sampler.spatial], axis=1)
        for where in (condition.where for condition in pair if condition.where is not None):
            shared &= sampler.space.evaluate(where, points.values)
        if not shared.any():
            continue
        with np.errstate(all="ignore"):
            first_values, second_values, all_first, all_second = (
                _at(c, sampler, p, 0.0) / (_at(c, sampler, p, 0.0) - _at(c, sampler, p, 1.0))
                for c, p in (
                    (first, points[shared]),
                    (second, points[shared]),
                    (first, drawn[first]),
                    (second, drawn[second]),
                )
            )
        gaps = np.nan_to_num(np.abs(first_values - second_values), posinf=0)
        if (
            gaps.max()
            > 1e-7 * np.nan_to_num(np.abs(np.r_[all_first, all_second]), posinf=0).max() + 1e-13
        ):
            point = describe_point(sampler.space, points[shared].values[gaps.argmax()].tolist())
            both = f"{pair[0].label.capitalize()} and {pair[1].label}"
            warnings.append(
                f"{both} disagree where they meet, at {point}, so the solution is not smooth there."
                if _meet_in_a_corner(first, second, sampler.space)
                else f"{both} contradict each other at {point}."
            )
    return warnings


def _meet_in_a_corner(first: Constraint, second: Constraint, space: Space) -> bool:
    fixed = {a for a, v in zip(space.arguments, second.places[0], strict=True) if a != v}
    return fixed == {space.time} if first.kind is Kind.BOUNDARY else first.places != second.places
