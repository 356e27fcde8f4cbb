"""A polynomial whose coefficients depend on time, as in a Riccati solution: they obey ODEs."""

from collections.abc import Callable

import numpy as np

from symfex.deadline import Deadline
from symfex.fitting.polynomials import Table, exponential
from symfex.fitting.source import Source
from symfex.problem.layout import Points
from symfex.problem.numeric import Array
from symfex.recognition.polynomials import Basis

_TOLERANCE, _LEAK, _MOST_RATES = 3e-14, 1e-9, 6_000


class _Leaves(Exception):
    """The solution does not stay among these polynomials."""


def can_march(source: Source) -> bool:
    """Whether there is one equation, of first order in time, and its first values are given."""
    if source.time is None or source.anchor is None or source.unknowns > 1:
        return False
    equation, *others = source.samples(60, 5)
    timed = [r for r in equation.operator.readings.values() if source.time in r.fixed]
    starts = [s for s in others if source.starts_at_anchor(s) and s.reads_only_values]
    return [reading.total_order for reading in timed] == [1] and len(starts) == 1


def marched(basis: Basis, deadline: Deadline) -> Callable[[Array], Array] | None:
    """From times to (terms, times), if the equation keeps the solution in the basis."""
    from scipy.integrate import solve_ivp

    source = basis.source
    assert source.anchor is not None
    column, start = source.anchor
    samples = source.samples(2 * basis.rows, 5)
    first = basis.given([s for s in samples if source.starts_at_anchor(s) and s.reads_only_values])
    if first is None:
        return None
    points = source.interior(basis.rows // 2, 6)
    sites = source.objective_of([source.sample_at(0, points)]).sites
    table, by_time = Table(basis.terms, sites), sites.algebra.index[column,]
    matrix = table.values
    sizes = np.linalg.norm(matrix, axis=0)
    orthogonal, triangle = np.linalg.qr(matrix / sizes)
    inverse, calls = np.linalg.inv(triangle) / sizes[:, None], iter(range(_MOST_RATES))

    def rates(time: float, coefficients: Array) -> Array:
        values = points.values.copy()
        values[:, column] = time
        sample = source.sample_at(0, Points(values, points.counts, points.normals))
        jet = table.jet(coefficients)
        jet = exponential(jet, sites.algebra, jet[0]) if basis.is_exponent else jet
        residuals, slopes = source.objective_of([sample])(jet[None, None])
        gain = slopes[0, 0, by_time] * (jet[0] if basis.is_exponent else 1.0)
        rate = -residuals[0] / gain
        within = orthogonal.T @ rate
        terms = np.abs(slopes[0, 0] * jet).sum(0) / gain
        leak = np.linalg.norm(rate - orthogonal @ within)
        is_closed = leak <= _LEAK * (np.linalg.norm(rate) + np.linalg.norm(terms))
        if not is_closed or deadline.passed or next(calls, None) is None:
            raise _Leaves
        return inverse @ within

    end = source.low[column] + source.high[column] - start
    try:
        size = np.linalg.norm(sizes * first) + np.linalg.norm(sizes * rates(start, first))
        least = _TOLERANCE * (size or 1.0) / sizes
        path = solve_ivp(
            rates, (start, end), first, "DOP853", dense_output=True, rtol=_TOLERANCE, atol=least
        )
    except _Leaves:
        return None
    return path.sol if path.success else None
