"""An independent look at a linear problem in one or two variables, by Chebyshev collocation."""

from functools import lru_cache, reduce

import numpy as np
import sympy as sp
from numpy.polynomial import chebyshev

from symfex.problem.constraints import Constraint, Kind
from symfex.problem.layout import Layout, Points
from symfex.problem.numeric import Array
from symfex.problem.problem import Problem
from symfex.problem.real_system import is_analytic, real_system
from symfex.problem.residual import Reading, split
from symfex.problem.sampling import Sampler

# By the number of variables: two numbers of polynomials in each, the points of an equation, and
# how closely the two must agree on an eigenvalue for it to count.
_DEGREES, _POINTS, _AGREEMENT = {1: (44, 64), 2: (13, 17)}, {1: 400, 2: 1_200}, {1: 1e-6, 2: 2e-3}
# A relative misfit above this is more than a singular corner explains.
_STUCK = {1: 1e-4, 2: 5e-2}
_SINGULAR, _ROUND_OFF = 1e-10, 5e-15


def can_collocate(problem: Problem) -> bool:
    return problem.space.size in _DEGREES and problem.time is None and is_linear(problem)


def has_a_spectrum(problem: Problem) -> bool:
    """Whether `eigenvalues` can tell it. The eigenvalue may also come squared."""
    is_small = problem.space.size in _DEGREES and problem.time is None
    return is_small and is_analytic(problem) and is_linear_in_functions(problem)


def is_linear(problem: Problem) -> bool:
    """In the unknown functions, and in the eigenvalue apart from them."""
    return _has_degree(problem, 1)


def is_linear_in_functions(problem: Problem) -> bool:
    return _has_degree(problem, 2)


def _has_degree(problem: Problem, degree: int) -> bool:
    """In the eigenvalue. The last slopes are taken away from zero, so they must not vary."""
    problem = _real(problem)
    sampler, levels = _sampler(problem), [0.0] * (degree + 1) + [0.7]
    for constraint in problem.constraints:
        points = sampler.of(constraint, 20)
        at = [coefficients(problem, constraint, points, *own)[1] for own in enumerate(levels)]
        for reading in at[0]:
            slopes = np.array([own[reading] for own in at])
            gaps = np.abs(np.diff(slopes, degree + 1, axis=0))
            if not (gaps <= 1e-9 * np.abs(slopes).max(0) + 1e-13).all():
                return False
    return True


def _real(problem: Problem) -> Problem:
    return real_system(problem).problem if problem.is_complex else problem


def coefficients(
    problem: Problem, constraint: Constraint, points: Points, eigenvalue: float, level: float = 0.0
) -> tuple[Array, dict[Reading, Array]]:
    """The residual, and its slope by each derivative of an unknown, if those are all `level`."""
    parts, count = split(constraint, problem.space), len(problem.unknowns)
    base = _sampler(problem).at(points, parts.places[0]) if len(parts.places) == 1 else points
    readings = parts.operator.readings
    values = {
        symbol: np.full(
            (len(r.each), len(points)) if r.each else len(points),
            float(eigenvalue if r.unknown == count else level),
        )
        for symbol, r in readings.items()
    }
    with np.errstate(all="ignore"):
        residual, slopes = parts.operator(
            parts.sample(base.values, base.normals) | values,
            {r.each: np.ones((1, 1)) for r in readings.values() if r.each},
        )
    own = {r: slopes.get(s, 0.0) + 0 * values[s] for s, r in readings.items() if r.unknown < count}
    return residual + np.zeros(len(points)), own


def _sampler(problem: Problem) -> Sampler:
    space = problem.space
    return Sampler(space, Layout.full(space.size), np.random.default_rng(0))


def _system(problem: Problem, degree: int, eigenvalue: float) -> tuple[Array, Array]:
    """The matrix and the residual of zero, on the same points whatever the degree."""
    if problem.is_complex:
        # A complex-linear operator acts on z as its real system does on the pair (z, -i z).
        matrix, offset = _system(_real(problem), degree, eigenvalue)
        parts = matrix.reshape(len(matrix), len(problem.unknowns), 2, -1)
        return (parts[:, :, 0] - 1j * parts[:, :, 1]).reshape(len(matrix), -1), offset
    sampler, size, count = _sampler(problem), problem.space.size, len(problem.unknowns)
    blocks, offsets = [], []

    def basis(places: Array, flats: tuple[int, ...]) -> Array:
        scaled, tables = (places - sampler.middle) / sampler.half, []
        for k in range(size):
            slopes = chebyshev.chebder(np.eye(degree), flats.count(k), 1 / sampler.half[k])
            tables.append(chebyshev.chebval(scaled[:, k], slopes).T)
        return reduce(lambda a, b: (a[:, :, None] * b[:, None]).reshape(len(places), -1), tables)

    for constraint in problem.constraints:
        is_equation = constraint.kind is Kind.EQUATION
        points = sampler.of(constraint, _POINTS[size] // (1 if is_equation else 4))
        if is_equation and not (problem.space.ball or problem.space.levels):
            # Polynomials need points that crowd the ends.
            crowded = np.sin(np.pi / 2 * (points.values - sampler.middle) / sampler.half)
            points = Points(sampler.middle + sampler.half * crowded, points.counts, points.normals)
        offset, slopes = coefficients(problem, constraint, points, eigenvalue)
        block = np.zeros((len(points), count, degree**size))
        for reading, slope in slopes.items():
            places = sampler.at(points, constraint.places[reading.site]).values
            for flat, own in zip(reading.each or [0], np.atleast_2d(slope), strict=True):
                flats = reading.fixed + (flat,) * reading.order
                block[:, reading.unknown] += own[:, None] * basis(places, flats)
        blocks.append(block.reshape(len(points), -1))
        offsets.append(offset)
    return np.nan_to_num(np.vstack(blocks), posinf=0, neginf=0), np.nan_to_num(np.hstack(offsets))


def _row_weights(problem: Problem) -> Array:
    """From low degrees alone, so that a finer basis does not change them."""
    sizes = sum(np.linalg.norm(_system(problem, 5, value)[0], axis=1) for value in (0, 1))
    return 1 / np.where(sizes > 0, sizes, np.inf)


def eigenvalues(problem: Problem) -> Array:
    """Those on which two resolutions agree, from the lowest mode on."""
    size = problem.space.size
    coarse, fine = (_eigenvalues(problem, degree) for degree in _DEGREES[size])
    if not (len(coarse) and len(fine)):
        return fine[:0]
    if is_compact := _is_compact(problem):
        fine = fine[np.abs(fine) > _AGREEMENT[size] * np.abs(fine).max()]
    floor = np.sort(np.abs(fine))[min(1, len(fine) - 1)] if len(fine) else 0.0
    gaps = np.abs(fine[:, None] - coarse).min(1) / (np.abs(fine) + floor)
    found = fine[gaps < _AGREEMENT[size]]
    # Modes count from the end that the spectrum has: u'' = lam*u has no least eigenvalue.
    is_falling = len(found) > 2 and found[np.abs(found).argmax()].real < 0
    heights = -found.real if is_falling else found.real
    if is_compact or not is_linear(problem):
        heights = -np.abs(found) if is_compact else np.abs(found)
    # Of equal heights, the nearest to the real axis comes first, and the upper of a pair.
    order, noise = np.argsort(heights), _AGREEMENT[size] * (np.abs(found) + floor)
    steps = np.cumsum(np.diff(heights[order], prepend=-np.inf) > noise[order])
    ties = np.abs(found.imag) - noise * (np.sign(found.imag) + np.sign(found.real) / 4)
    is_real = np.abs(found.imag) < noise
    ties = np.where(is_real, heights - noise * np.sign(found.real) * (not is_linear(problem)), ties)
    return found[order[np.lexsort((ties[order], ~is_real[order], steps))]]


def _is_compact(problem: Problem) -> bool:
    """The eigenvalues of lam u = Integral(k u) fall to zero, so they count from the largest."""
    equations = sp.Tuple(*problem.equations)
    outside = equations.xreplace(dict.fromkeys(equations.atoms(sp.Integral), sp.Dummy()))
    terms = (term for e in outside for term in sp.Add.make_args(sp.expand(e.lhs - e.rhs)))
    is_local = any(term.has(problem.eigenvalue) and term.has(*problem.unknowns) for term in terms)
    return is_local and equations.has(sp.Integral) and not equations.has(sp.Derivative)


def _eigenvalues(problem: Problem, degree: int) -> Array:
    """Of the tall pencil A - lam B, by total least squares (Ito and Murota, 2016)."""
    from scipy import linalg

    weights = _row_weights(problem)[:, None]
    first, at_one = (weights * _system(problem, degree, value)[0] for value in (0, 1))
    second = first - at_one
    if not is_linear(problem):
        # With lam u as a second unknown, a quadratic pencil is a linear one.
        square = (weights * _system(problem, degree, -1)[0] + at_one) / 2 - first
        zero, one = np.zeros((first.shape[1],) * 2), np.eye(first.shape[1])
        first, second = (
            np.block([[first, -second - square], [zero, one]]),
            np.block([[0 * square, -square], [one, zero]]),
        )
    balance = np.linalg.norm(first[:, :5]) / (np.linalg.norm(second[:, :5]) or 1) or 1.0
    _, singular, right = np.linalg.svd(np.vstack([first, balance * second]), full_matrices=False)
    kept = singular > 1e-13 * singular[0]
    change = right[kept].conj().T / singular[kept]
    first, second = first @ change, balance * second @ change
    left = np.linalg.svd(np.hstack([first, second]), full_matrices=False)[0][:, : kept.sum()]
    values, vectors = linalg.eig(left.conj().T @ first, left.conj().T @ second)
    values, vectors = values[np.isfinite(values)], vectors[:, np.isfinite(values)]
    misfit = np.linalg.norm(first @ vectors - second @ vectors * values, axis=0)
    is_sound = misfit < 100 * _AGREEMENT[problem.space.size] * np.maximum(1, np.abs(values)) ** 0.5
    return balance * values[is_sound & (np.abs(values) < 1 / _SINGULAR)]


@lru_cache(maxsize=4)
def amplification(problem: Problem) -> float:
    """How much larger than a relative residual the error can be. 1 where that is not known.

    A homogeneous solution does not count: adding one gives another solution, not an error.
    """
    if problem.space.size > 1 or problem.eigenvalue is not None or not can_collocate(problem):
        return 1.0
    matrix = _row_weights(problem)[:, None] * _system(problem, _DEGREES[1][0], 0)[0]
    singular = np.linalg.svd(
        matrix / np.maximum(np.linalg.norm(matrix, axis=0), 1.0), compute_uv=False
    )
    return float(singular[0] / singular[singular > _ROUND_OFF * singular[0]][-1])


def seems_unsolvable(problem: Problem) -> bool:
    """The least residual does not fall with the degree, for a reason other than resolution:
    a homogeneous solution exists, as at resonance, or there are too many conditions.
    """
    size, weights, misfits = problem.space.size, _row_weights(problem), []
    for degree in _DEGREES[size]:
        matrix, offset = _system(problem, degree, 0)
        matrix, offset = weights[:, None] * matrix, weights * offset
        misfit, is_singular = _least_misfit(matrix, offset)
        misfits.append(misfit)
    rows = len(problem.equations) * _POINTS[size]
    is_resolved = _least_misfit(matrix[:rows], offset[:rows])[0] < _AGREEMENT[1]
    is_stuck = is_resolved and misfits[1] > max(_STUCK[size], misfits[0] / 3)
    if size > 1:
        return is_stuck and is_singular and not (problem.space.ball or problem.space.levels)
    conditions = [c for c in problem.constraints if c.kind is not Kind.EQUATION]
    count = sum(1 + (c.kind is Kind.BOUNDARY and c.where is None) for c in conditions)
    places = {place for condition in conditions for place in condition.places}
    is_initial = len(places) == 1 and all(c.kind is Kind.FIXED for c in conditions)
    return is_stuck and ((is_singular and not is_initial) or count > _total_order(problem))


def _least_misfit(matrix: Array, offset: Array) -> tuple[float, bool]:
    """Relative; and whether the matrix is singular."""
    matrix = matrix / np.maximum(np.linalg.norm(matrix, axis=0), 1.0)
    solution, _, rank, _ = np.linalg.lstsq(matrix, -offset, rcond=_SINGULAR)
    misfit = np.linalg.norm(matrix @ solution + offset) / (np.linalg.norm(offset) or 1.0)
    return float(misfit), bool(rank < len(solution))


def _total_order(problem: Problem) -> int:
    orders: dict[int, int] = {}
    for equation in (c for c in problem.constraints if c.kind is Kind.EQUATION):
        for reading in split(equation, problem.space).operator.readings.values():
            orders[reading.unknown] = max(reading.total_order, orders.get(reading.unknown, 0))
    return sum(orders.values())
