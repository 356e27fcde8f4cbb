"""Mistakes that only show when a problem is evaluated, and doubts that deserve a warning."""

from itertools import combinations

import numpy as np
import sympy as sp

from symfex.errors import ProblemError
from symfex.problem.constraints import Constraint, Kind
from symfex.problem.layout import Layout, Points
from symfex.problem.numeric import Array
from symfex.problem.problem import Problem
from symfex.problem.residual import split
from symfex.problem.sampling import Sampler
from symfex.problem.space import Space
from symfex.problem.spelling import short
from symfex.problem.symmetry import require_supported_size
from symfex.problem.vector_derivatives import EXPOSED


def validate(problem: Problem) -> list[str]:
    """Raise for a mistake; return the warnings."""
    space = problem.space
    _require_values(problem)
    require_supported_size(space)
    sampler = Sampler(space, Layout.full(space.size), np.random.default_rng(0))
    constraints = problem.constraints
    drawn = {c: sampler.of(c, max(16, min(400, 20_000 // space.size))) for c in constraints}
    for constraint, points in drawn.items():
        _require_finite(constraint, sampler, points)
    warnings = _missing_conditions(constraints, space) + _contradictions(drawn, sampler)
    warnings += risks_of_rewriting(problem)
    if problem.eigenvalue is None and not any(
        np.any(_at(c, sampler, p, 0.0)) for c, p in drawn.items()
    ):
        warnings.append("Zero also solves this problem. If you want a mode, declare an eigenvalue.")
    return warnings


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
        is_signed = (symbol.is_nonnegative and low < 0) or (symbol.is_nonpositive and high > 0)
        if is_signed or symbol.is_rational:
            warnings.append(
                f"The SymPy assumptions of {symbol} do not hold on all of ({low}, {high}), so "
                "SymPy may have simplified the problem or the formula wrongly. Declare it as real."
            )
    return warnings


def _require_values(problem: Problem) -> None:
    space = problem.space
    shapes = [*space.vectors, *(bound for pair in space.bounds.values() for bound in pair)]
    shapes += [space.ball.radius, *space.ball.center] if space.ball else []
    for expr in shapes:
        _refuse(
            (expr.shape[0] if isinstance(expr, sp.IndexedBase) else expr).free_symbols, "The domain"
        )
    names = {str(symbol) for symbol in (*space.arguments, *space.normals.values())}
    labelled = [("The Region", level) for level in space.levels]
    for constraint in problem.constraints:
        parts = [constraint.residual, *([] if constraint.where is None else [constraint.where])]
        labelled += [(constraint.label.capitalize(), part) for part in parts]
    for label, expr in labelled:
        _refuse(
            {
                s
                for s in expr.free_symbols
                if s.is_Symbol and not isinstance(s, sp.Indexed) and s.name not in names
            },
            label,
        )


def _refuse(symbols: set[sp.Basic], place: str) -> None:
    if symbols:
        name = min(map(str, symbols))
        raise ProblemError(
            f"{place} holds the symbol {name}, which has no value. Give it a number, for example "
            f"as an argument with a default: def problem({name}=1)."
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
                f"{describe_point(sampler.space, point.tolist())}. Data must be real and finite: "
                "correct them, or shrink the domain."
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


def _missing_conditions(constraints: list[Constraint], space: Space) -> list[str]:
    """A rule of thumb: order n in a coordinate takes n conditions on it."""
    equations = [c for c in constraints if c.kind is Kind.EQUATION]
    readings = [r for c in equations for r in split(c, space).operator.readings.values()]
    warnings = []
    for position, (argument, span) in enumerate(zip(space.arguments, space.spans, strict=True)):
        orders: dict[int, int] = {}
        for reading in readings:
            order = sum(flat in span for flat in reading.fixed) + reading.order * (
                reading.each == span
            )
            orders[reading.unknown] = max(order, orders.get(reading.unknown, 0))
        is_evolution = space.size == 1 or argument == space.time
        needed = sum(orders.values()) if is_evolution else max(orders.values())
        given = 0
        for condition in constraints:
            if condition.kind is Kind.BOUNDARY and argument != space.time:
                given += 1 if condition.where is not None and space.size == 1 else 2
            else:
                given += any(place[position] != argument for place in condition.places)
        if given < needed and (is_evolution or needed > 1):
            warnings.append(
                f"There may be too few conditions: the equations have order {needed} in "
                f"{argument}, "
                f"but {given} conditions fix it. The solution may not be unique."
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
            warnings.append(
                f"{pair[0].label.capitalize()} and {pair[1].label} contradict each other at "
                f"{point}."
            )
    return warnings
