"""Whether a problem can have a smooth solution at all. If not, no search need precede a series."""

import math
from contextlib import suppress
from itertools import product

import numpy as np
import sympy as sp

from symfex.deadline import attempted
from symfex.hints.construction import Due
from symfex.problem.numeric import as_complex
from symfex.problem.problem import Problem
from symfex.problem.residual import split
from symfex.proof.locus import Doubt
from symfex.proof.series.linear import Form, Linear, linear_of
from symfex.proof.series.polar import chart_of

_DEGREE, _MISFIT, _SECONDS, _MOST_VARIABLES = 5, 1e-9, 1.5, 4
Powers = tuple[int, ...]


def series_due(problem: Problem) -> Due:
    space = problem.space
    is_small = not space.vectors and 1 < space.size <= _MOST_VARIABLES
    if not is_small or problem.eigenvalue is not None or len(problem.unknowns) > 1:
        return Due.NEVER
    if all(end.is_infinite for x in space.spatial for end in space.ends(x)[1:]):
        return Due.NEVER
    return attempted(_SECONDS, _due, problem) or Due.AFTER_THE_SEARCH_BEGINS


def _due(problem: Problem) -> Due:
    instance = problem.with_values(problem.sample) if problem.parameters else problem
    if not all(split(c, instance.space).operator.is_linear for c in instance.constraints):
        return Due.NEVER
    try:
        chart = chart_of(instance)
        linear = linear_of(chart.problem if chart else instance)[0].without_free_ends()
    except Doubt:
        return Due.NEVER
    data = sp.Tuple(*(form.datum for form in linear.forms))
    if data.has(sp.Heaviside, sp.DiracDelta) or problem.is_complex:
        return Due.AT_ONCE
    # Singular data are often the values of a singular formula.
    with suppress(ArithmeticError):
        if any([_has_a_seam(linear), *(_clashes(linear, own) for own in _corners(linear))]):
            return Due.AT_ONCE
    return Due.AFTER_THE_SEARCH_BEGINS


def _somewhere(linear: Linear, x: sp.Symbol) -> sp.Expr:
    low, high = linear.ends(x)
    return low + (high - low) * sp.S(5) / 13 if (high - low).is_finite else sp.Max(low, -1) + 1


def _corners(linear: Linear) -> list[dict]:
    places = [
        {end for form in linear.on(x) if len(form.ends) == 1 for end in form.ends}
        or {_somewhere(linear, x)}
        for x in linear.coordinates
    ]
    return [dict(zip(linear.coordinates, own, strict=True)) for own in product(*places)]


def _has_a_seam(linear: Linear) -> bool:
    """Data that are not periodic, in a coordinate that is."""
    point = {x: _somewhere(linear, x) for x in linear.coordinates}
    for x in (x for x in linear.coordinates if any(form.is_periodic for form in linear.on(x))):
        for form, order in product(linear.forms, range(3)):
            slope = form.datum.diff(x, order)
            first, second = (_value(slope, {**point, x: end}) for end in linear.ends(x))
            if abs(first - second) > _MISFIT * (1 + abs(first)):
                return True
    return False


def _value(expr: sp.Expr, point: dict) -> complex:
    if not np.isfinite(value := as_complex(expr.xreplace(point))):
        raise ArithmeticError
    return value


def _taylor(expr: sp.Expr, corner: dict, degree: int) -> dict[Powers, complex]:
    found, waiting = {}, {(0,) * len(corner): expr}
    for _ in range(degree + 1):
        level, waiting = waiting, {}
        for powers, slope in level.items():
            found[powers] = _value(slope, corner) / math.prod(map(math.factorial, powers))
            for k, x in enumerate(corner):
                higher = tuple(n + (j == k) for j, n in enumerate(powers))
                if higher not in waiting and sum(higher) <= degree and slope.has(x):
                    waiting[higher] = slope.diff(x)
    return found


def _clashes(linear: Linear, corner: dict) -> bool:
    """Whether no Taylor polynomial meets the equation and the conditions there."""
    every = product(range(_DEGREE + 1), repeat=len(corner))
    columns = {p: k for k, p in enumerate(powers for powers in every if sum(powers) <= _DEGREE)}
    forms = [form for form in linear.forms if form.ends == {corner.get(form.across)}]
    table = np.array([row for form in forms for row in _rows(form, corner, columns)])
    matrix, side = table[:, :-1], table[:, -1]
    sizes = np.abs(matrix).max(1) + 1e-300
    matrix, side = matrix / sizes[:, None], side / sizes
    misfit = matrix @ np.linalg.lstsq(matrix, side, rcond=1e-14)[0] - side
    return bool(np.linalg.norm(misfit) > _MISFIT * np.linalg.norm(side) + 1e-300)


def _rows(form: Form, corner: dict, columns: dict[Powers, int]) -> list[np.ndarray]:
    degree, names = _DEGREE - max(len(variables) for _, variables in form.terms), list(corner)
    across = [k for k, x in enumerate(names) if x == form.across]
    wanted = [p for p in columns if sum(p) <= degree and not any(p[k] for k in across)]
    rows = {powers: np.zeros(len(columns) + 1, complex) for powers in wanted}
    for (_, variables), coefficient in form.terms.items():
        orders = [variables.count(x) for x in names]
        for (own, value), powers in product(_taylor(coefficient, corner, degree).items(), wanted):
            if min(rest := np.subtract(powers, own)) >= 0:
                factor = math.prod(map(math.perm, (rest + orders).tolist(), orders))
                rows[powers][columns[tuple(rest + orders)]] += value * factor
    for powers, value in _taylor(form.datum, corner, degree).items():
        rows[powers][-1] = value
    return list(rows.values())
