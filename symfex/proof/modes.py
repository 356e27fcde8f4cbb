"""What substitution cannot tell: whether a mode is the lowest, and whether any solution exists."""

from collections.abc import Sequence
from functools import lru_cache

import numpy as np
import sympy as sp

from symfex.problem.calculus import Fitted
from symfex.problem.constraints import Kind
from symfex.problem.layout import Points
from symfex.problem.numeric import as_complex, as_float
from symfex.problem.problem import Problem
from symfex.problem.real_system import is_complex
from symfex.proof import spectrum
from symfex.proof.numbering import collocated, numbers_of
from symfex.proof.residuals import fresh_points
from symfex.proof.ruling import Ruling
from symfex.proof.status import Status

# A fitted eigenfunction may dip this far below zero, relative to its peak, and keep one sign.
_RIPPLE = 1e-4
_SAME_EIGENVALUE = 5e-3
# By the number of variables: collocation may split a double eigenvalue by this much.
_NOT_REAL = {1: 1e-5, 2: 1e-2}
# With a residual above this, a formula is no mode at all.
_NO_MODE = 0.5
UNSOLVABLE = (
    "This problem seems to have no solution: in a Chebyshev basis, its least residual does not "
    "fall. Look for resonance, or for data that contradict each other."
)
UNCHECKED_MODE = "It could not be checked whether this is the lowest mode."


def doubts_about(
    problem: Problem, formulas: Sequence[sp.Expr], ruling: Ruling, is_quick: bool = False
) -> list[str]:
    """Warnings to go with a ruling. An eigenpair that gets none is known to be the right one.

    If it `is_quick`, it asks whether a solution exists only in one variable.
    """
    has_failed = ruling.status is Status.APPROXIMATE
    if problem.eigenvalue is None:
        is_smooth = not any(
            c.typed.has(sp.DiracDelta, sp.Heaviside, sp.Piecewise, sp.sign)
            for c in problem.constraints
        )
        is_cheap = problem.space.size == 1 or not is_quick
        is_open = has_failed and is_smooth and is_cheap and spectrum.can_collocate(problem)
        if is_open and not problem.is_complex and spectrum.seems_unsolvable(problem):
            return [UNSOLVABLE]
        return []
    if formulas[-1].free_symbols or ruling.residual > _NO_MODE:
        return []
    if is_complex(problem, formulas) or problem.has_integrals or complex_eigenvalue(problem):
        return _by_the_spectrum(problem, as_complex(formulas[-1]))
    if problem.mode != 1:
        return _about_its_number(problem, formulas)
    is_lowest = _is_lowest_mode(problem, formulas)
    if is_lowest is None:
        return [UNCHECKED_MODE]
    if is_lowest:
        return []
    values = collocated(problem) if spectrum.can_collocate(problem) else np.empty(0)
    evidence = "it changes sign"
    if len(values) and np.abs(values - as_float(formulas[-1])).argmin():
        evidence = (
            f"collocation gives the eigenvalue {np.real_if_close(values[0], 1e-6):.6g} for that"
        )
    return [f"This is not the lowest mode: {evidence}."]


def meant_eigenvalue(problem: Problem) -> complex | None:
    """That of the mode that is asked for, by collocation. None if that cannot tell."""
    if not (problem.space.is_bounded and problem.mode.is_number):
        return None
    values = collocated(problem) if spectrum.has_a_spectrum(problem) else np.empty(0)
    return complex(values[int(problem.mode) - 1]) if len(values) >= problem.mode else None


@lru_cache(maxsize=4)
def complex_eigenvalue(problem: Problem) -> complex | None:
    """As `meant_eigenvalue`, if the mode is complex. Parameters take their plain values."""
    if problem.eigenvalue is None or problem.space.size > 2 or not problem.mode.is_number:
        return None
    own = problem.with_values(problem.sample) if problem.parameters else problem
    if not own.space.is_bounded or _has_a_positive_ground_state(own):
        return None
    value = meant_eigenvalue(own)
    if value is None or problem.is_complex:
        return value
    scale = np.abs(collocated(own)[: int(problem.mode) + 1]).max()
    return value if abs(value.imag) > _NOT_REAL[own.space.size] * scale else None


def _by_the_spectrum(problem: Problem, own: complex) -> list[str]:
    meant = meant_eigenvalue(problem)
    name = "the lowest mode" if problem.mode == 1 else f"mode {problem.mode}"
    if meant is None:
        return [f"It could not be checked whether this is {name}."]
    values = collocated(problem)
    near = _SAME_EIGENVALUE * np.abs(values[: int(problem.mode) + 1]).max()
    if abs(own - meant) <= min(near, 2 * np.abs(values - own).min() + near / 500):
        return []
    if not problem.is_complex and abs(own.conjugate() - meant) <= near:
        return []
    return [f"This is not {name}: collocation gives the eigenvalue {meant:.6g} for that."]


def _about_its_number(problem: Problem, formulas: Sequence[sp.Expr]) -> list[str]:
    numbers = _numbers(problem, formulas)
    if numbers is None:
        return [f"It could not be checked whether this is mode {problem.mode}."]
    if int(problem.mode) not in numbers:
        return [f"This is mode {numbers[0]}, not mode {problem.mode}."]
    return [multiplicity_note(len(numbers))] * (len(numbers) > 1)


def multiplicity_note(count: int) -> str:
    return (
        f"This eigenvalue is multiple: {count} independent modes share it, and any combination of "
        "them is a mode too."
    )


def _numbers(problem: Problem, formulas: Sequence[sp.Expr]) -> range | None:
    is_separated = all(len(constraint.places) == 1 for constraint in problem.constraints)
    has_nodes = problem.space.size == 1 and is_separated and _has_a_positive_ground_state(problem)
    return numbers_of(problem, formulas, has_nodes)


def is_the_mode(problem: Problem, formulas: Sequence[sp.Expr]) -> bool | None:
    """Whether it has the number that the problem asks for. None if that cannot be told."""
    if is_complex(problem, formulas) or problem.has_integrals:
        is_known = meant_eigenvalue(problem) is not None
        return not _by_the_spectrum(problem, as_complex(formulas[-1])) if is_known else None
    if problem.mode == 1:
        return _is_lowest_mode(problem, formulas)
    numbers = _numbers(problem, formulas)
    return None if numbers is None else int(problem.mode) in numbers


def _is_lowest_mode(problem: Problem, formulas: Sequence[sp.Expr]) -> bool | None:
    """None if neither the sign of the eigenfunction nor an independent spectrum tells."""
    is_fitted = formulas[0].has(Fitted, sp.Float)
    has_sign_argument = _has_a_positive_ground_state(problem)
    # A fit cannot show a change of sign in a faint tail, so it goes by the spectrum if it can.
    if (is_fitted or not has_sign_argument) and spectrum.can_collocate(problem):
        values, own = collocated(problem), as_float(formulas[-1])
        if len(values):
            gaps = np.abs(values - own)
            scale = abs(values[0]) + np.abs(values[:2] - values[0]).max()
            if gaps[0] <= min(_SAME_EIGENVALUE * scale, gaps.min() + 1e-5 * scale):
                return True
            if gaps.argmin() > 0 or not has_sign_argument:
                return False if gaps.argmin() > 0 else None
    if not has_sign_argument:
        return None
    sampler, inside = fresh_points(problem.space, None, 0)
    edge = sampler.boundary(200)
    points = Points.join([inside, sampler.near(edge, (1, 10)), edge])
    values = problem.space.evaluate(formulas[0], points.values)
    # On the boundary, round-off gives a zero either sign.
    is_noise = np.abs(values) < 1e-14 * np.nanmax(np.abs(values))
    values = values[~(is_noise & (np.arange(len(points)) >= len(points) - len(edge)))]
    values = values[np.isfinite(values)]
    # A Region may have several parts, and the mode of one is zero on the others.
    if not values.any() or (problem.space.levels and not values.all()):
        return None
    return bool(min(values.max(), -values.min()) <= _RIPPLE * is_fitted * np.abs(values).max())


def _has_a_positive_ground_state(problem: Problem) -> bool:
    """By the Krein-Rutman theorem: for one linear elliptic equation of second order, with a weight
    of one sign and local or periodic conditions, only the lowest mode keeps its sign.
    """
    space, (equation, *conditions) = problem.space, problem.constraints
    if problem.has_integrals or problem.is_complex:
        return False
    if len(problem.equations) > 1 or problem.time or not spectrum.is_linear(problem):
        return False
    for condition in conditions:
        points = fresh_points(space, condition, 0)[1][:20]
        (offset, at_zero), (_, at_one) = (
            spectrum.coefficients(problem, condition, points, value) for value in (0, 1)
        )
        if offset.any() or any(
            r.total_order > 1 or (at_one[r] != s).any() for r, s in at_zero.items()
        ):
            return False
        fixed = [
            (a, v)
            for p in condition.places
            for a, v in zip(space.arguments, p, strict=True)
            if a != v
        ]
        is_periodic = len(at_zero) == 2 and not sum(at_zero.values()).any()  # type: ignore[union-attr]
        if condition.kind is Kind.FIXED and (
            any(v not in space.ends(a) for a, v in fixed)
            or (len(condition.places) > 1 and not is_periodic)
        ):
            return False
    if space.size == 1 and len(
        {p for c in conditions if c.kind is Kind.FIXED for p in c.places}
    ) == 1 < len(conditions):
        return False
    points = fresh_points(space, None, 0)[1][:200]
    (offset, at_zero), (_, at_one) = (
        spectrum.coefficients(problem, equation, points, value) for value in (0, 1)
    )
    second = {r: slope for r, slope in at_zero.items() if r.total_order == 2}
    covered = {flat for r in second for flat in r.each or r.fixed}
    weights = [at_one[r] - slope for r, slope in at_zero.items() if (at_one[r] != slope).any()]
    return bool(
        not offset.any()
        and max(reading.total_order for reading in at_zero) == 2
        and all(len(set(r.fixed)) + bool(r.each) == 1 for r in second)
        and len(covered) == space.size
        and _has_one_sign(np.vstack(list(second.values())))
        and all((at_one[r] == slope).all() for r, slope in at_zero.items() if r.total_order)
        and len(weights) == 1
        and _has_one_sign(weights[0])
    )


def _has_one_sign(values: np.ndarray) -> bool:
    return bool((values > 0).all() or (values < 0).all())
