"""Solutions that are a polynomial in many coordinates, or its exponential, from sampled data."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from functools import cached_property
from itertools import combinations
from math import comb

import numpy as np

from symfex.deadline import Deadline
from symfex.fitting.objective import Objective, Sample
from symfex.fitting.polynomials import Table, Term, exponential, monomials, power_sums
from symfex.fitting.probes import cliques
from symfex.fitting.source import Source
from symfex.problem.numeric import Array
from symfex.problem.symmetry import MAX_CLASSES

# With no values of the unknown to show the degree, only the cheaper lists are tried.
_MOST_TERMS, _MOST_TERMS_UNSEEN, _USUAL_DEGREE = 2_000, 700, 4
# With more classes than this, each coordinate is taken by itself.
_FEW_CLASSES = 4
_EXACT, _STEPS, _STALLS = 1e-11, 30, 2


@dataclass(frozen=True)
class Basis:
    source: Source
    terms: Sequence[Term]
    is_exponent: bool

    @cached_property
    def rows(self) -> int:
        """Enough that half of them fix every coefficient."""
        return 3 * len(self.terms) + 120

    def given(self, samples: list[Sample]) -> Array | None:
        """The coefficients of least size that have these values of the unknown."""
        objective = self.source.objective_of(samples)
        values = np.concatenate([sample.given(objective.flats) for sample in samples])
        values = np.log(values) if self.is_exponent else values
        if not np.isfinite(values).all():
            return None
        matrix = Table(self.terms, objective.sites).values
        found = least_squares(matrix, values)
        is_exact = np.linalg.norm(matrix @ found - values) <= _EXACT * np.linalg.norm(values)
        return found if is_exact else None


def least_squares(matrix: Array, side: Array) -> Array:
    from scipy.linalg import lstsq

    sizes = np.linalg.norm(matrix, axis=0) + 1e-150
    return lstsq(matrix / sizes, side, 1e-12, lapack_driver="gelsy", check_finite=False)[0] / sizes


def bases(source: Source, with_time: bool) -> Iterator[Basis]:
    """The lists of terms that the data allow, shortest first. Time may count as a coordinate."""
    shown = [probe for probe in source.probes if probe.gives_values and not probe.is_constant]
    for is_exponent in (False, True):
        degrees = [probe.degree(is_exponent) for probe in shown]
        if None in degrees or (is_exponent != source.has_eigenvalue and not shown):
            continue
        least = max([2, *filter(None, degrees)])
        # On a sphere, or at one time, the data may hide higher terms.
        most = 2 if source.has_eigenvalue else max(least, _USUAL_DEGREE)
        most = least if shown and source.is_box and source.time is None else most
        limit = _MOST_TERMS if shown or source.has_eigenvalue else _MOST_TERMS_UNSEEN
        lists = [
            (own, terms)
            for degree in range(least, most + 1)
            for own, terms in _lists(source, degree, with_time)
            if len(terms) <= limit
        ]
        for own, terms in sorted(lists, key=lambda pair: len(pair[1])):
            yield Basis(own, terms, is_exponent)


def _lists(source: Source, degree: int, with_time: bool) -> Iterator[tuple[Source, Sequence[Term]]]:
    time = [source.time] if with_time and source.time is not None else []
    classes = [g for g in source.layout.classes if g[0] != source.time or time]
    if len(classes) <= _FEW_CLASSES + len(time):
        yield source, power_sums(classes, degree)
    elif source.size <= MAX_CLASSES:
        flats = sorted(flat for group in classes for flat in group)
        timed = {(min(t, flat), max(t, flat)) for t in time for flat in flats if flat != t}
        sparse = monomials(flats, cliques(source.graph | timed, degree), degree)
        yield source.untied, sparse
        if len(sparse) < comb(len(flats) + degree, degree) <= _MOST_TERMS:
            every = cliques(set(combinations(flats, 2)), degree)
            yield source.untied, monomials(flats, every, degree)


def steady_coefficients(basis: Basis, deadline: Deadline) -> Array | None:
    """By Gauss-Newton, from the given values if there are any. An eigenvalue comes last."""
    source = basis.source
    samples = source.samples(basis.rows, 5)
    given = [sample for sample in samples if sample.reads_only_values and not sample.is_equation]
    start = _bump(basis) if source.has_eigenvalue else np.zeros(len(basis.terms))
    if given and not source.has_eigenvalue:
        if (found := basis.given(given)) is None:
            return None
        start = found
    # The scale of an eigenfunction is free, and its constant term stays 0.
    objective = source.objective_of(samples[: len(samples) - source.is_normalised])
    table, values = Table(basis.terms, objective.sites), start
    best, stalls = np.inf, 0
    for _ in range(_STEPS):
        residuals, jacobian = _linearised(basis, objective, table, values)
        loss = np.linalg.norm(residuals)
        stalls = stalls + 1 if not loss < 0.7 * best else 0
        if not np.isfinite(jacobian).all() or stalls > _STALLS or deadline.passed:
            break
        values, best = values - least_squares(jacobian.T, residuals), min(best, float(loss))
        if loss < _EXACT:
            return values
    return None


def _bump(basis: Basis) -> Array:
    """A narrow Gaussian. From there Newton's method reaches the mode that decays."""
    source = basis.source
    objective = source.objective(basis.rows, 6)
    scaled = (objective.points.values - (source.low + source.high) / 2) / (source.high - source.low)
    exponent = -200 * (objective.points.counts * scaled**2).sum(1)
    found = least_squares(Table(basis.terms, objective.sites).values, exponent)
    return np.r_[0.0, found[1:], 0.0]


def _linearised(
    basis: Basis, objective: Objective, table: Table, values: Array
) -> tuple[Array, Array]:
    jet, algebra = table.jet(values[: table.count]), table.algebra
    is_relative = np.zeros(objective.sites.count, bool)
    if basis.is_exponent:
        # A homogeneous equation is divided by the eigenfunction, which is tiny nearly everywhere.
        is_relative[objective.rows[0]] = basis.source.is_normalised
        jet = exponential(jet, algebra, np.where(is_relative, 0.0, jet[0]))
    jets = np.zeros((1, objective.unknowns, *jet.shape))
    jets[0, 0], jets[0, 1:, 0] = jet, values[-1]
    residuals, slopes = objective(jets)
    own = slopes[0, 0]
    if basis.is_exponent:
        own = algebra.pull_back(own[None], jet[None])[0]
        own[0, is_relative] = 0
    jacobian = np.vstack([table.by_coefficient(own), slopes[0, 1:, 0]])
    jacobian[0] *= not basis.source.is_normalised
    return residuals[0], objective.folded(jacobian)
