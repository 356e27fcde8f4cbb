"""The verdict on a formula: measure, survey, prove, and else probe."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import lru_cache, partial
from typing import Any

import numpy as np
import sympy as sp

from symfex.deadline import Deadline, attempted, within
from symfex.errors import NotSupportedError, ProblemError
from symfex.problem.calculus import Field
from symfex.problem.problem import Problem
from symfex.problem.real_system import RealSystem, in_real_parts, is_complex
from symfex.problem.restated import Restated
from symfex.problem.sampling import uniform_points
from symfex.proof.balls import precision
from symfex.proof.cells import has_faces
from symfex.proof.claims import Refuted
from symfex.proof.integrals import LocalProblem, exact_values, may_hide_a_spike, numerical_values
from symfex.proof.locus import Doubt
from symfex.proof.probing import Probe
from symfex.proof.residuals import Gauge
from symfex.proof.seams import seams_of
from symfex.proof.spectrum import amplification
from symfex.proof.status import MEANINGS, Status, Verdict
from symfex.proof.survey import survey
from symfex.proof.vanishing import INEXACT, vanishes

# An exponent beyond this can keep one integer operation busy, which only a kill can end.
_TAME_EXPONENT = 1_000
# The error of an accurate formula, where it can be gauged, is at most this many tolerances.
_MOST_ERROR = 1_000
_ILL_CONDITIONED = "the problem is too ill-conditioned for these residuals"
# What SymPy raises on an expression that it cannot handle. Such a failure shows nothing.
FAILURES = (
    *(Doubt, NotSupportedError, NotImplementedError, sp.polys.polyerrors.BasePolynomialError),
    *(ArithmeticError, RecursionError, MemoryError, TypeError, ValueError),
)


@dataclass(frozen=True)
class Ruling:
    """`residuals` are relative, by constraint. `point` is the witness of a refutation."""

    verdict: Verdict
    reason: str
    residuals: dict[str, float]
    point: list[float] | None = None

    @property
    def status(self) -> Status:
        return self.verdict.status

    @property
    def residual(self) -> float:
        return max(self.residuals.values())


def rule_on(
    problem: Problem,
    formulas: Sequence[sp.Expr],
    tolerance: float = 1e-9,
    seconds: float = math.inf,
    seed: int = 0,
    wants_witness: bool = True,
) -> Ruling:
    """`formulas` has one for each unknown, then the eigenvalue if there is one.

    Unless it `wants_witness`, an inexact formula with large residuals is left undecided.
    """
    if is_complex(problem, formulas):
        return _by_real_parts(problem, formulas, tolerance, seconds, seed, wants_witness)
    if problem.has_integrals:
        return _by_integrating(problem, formulas, tolerance, seconds, seed, wants_witness)
    deadline, formulas = Deadline(seconds), tuple(formulas)
    gauge = Gauge(problem, formulas, seed)
    is_tame = _is_tame(problem, formulas)
    # A solver's answer needs its residuals however late it comes.
    residuals = within(seconds, lambda: gauge.residuals) if wants_witness else gauge.residuals
    if residuals is None:
        unknown = {constraint.label: 1.0 for constraint in problem.constraints}
        return Ruling(Verdict.UNDECIDED, "time ran out", unknown)
    if problem.eigenvalue is not None and formulas[-1].free_symbols:
        return _on_a_varying_eigenvalue(problem, formulas[-1], residuals)
    looks_right = max(residuals.values()) < tolerance
    if not (looks_right or wants_witness or is_provable(problem, formulas)):
        return Ruling(Verdict.UNDECIDED, "a residual is above the tolerance", residuals)
    if any(map(has_faces, formulas)):
        return _on_cells(problem, gauge, tolerance, deadline, wants_witness)

    # Floats overflow and cancel where the exact residual is zero.
    shown = {label: value * (value < tolerance) for label, value in residuals.items()}
    proved = Ruling(Verdict.PROVED, MEANINGS[Status.PROVED], shown)
    if looks_right and proves(problem, formulas, deadline.left / 2, is_thorough=False):
        return proved
    share = 0.7 if is_provable(problem, formulas) else 1.0
    ruling = within(share * deadline.left, _probed, problem, gauge, tolerance, is_tame=is_tame)
    ruling = ruling or Ruling(Verdict.UNDECIDED, "time ran out", residuals)
    if ruling.verdict is not Verdict.REFUTED and proves(problem, formulas, deadline.left):
        return proved
    return ruling


def _by_real_parts(problem: Problem, formulas: Sequence[sp.Expr], *options: Any) -> Ruling:
    try:
        system, parts = _split(problem, formulas)
    except FAILURES as failure:
        unknown = {constraint.label: 1.0 for constraint in problem.constraints}
        return Ruling(Verdict.UNDECIDED, str(failure), unknown)
    ruling = rule_on(system.problem, parts, *options)
    if ruling.verdict is Verdict.PROVED and not is_provable(problem, formulas):
        # The system has read a float in the eigenvalue as an exact number.
        ruling = replace(ruling, verdict=Verdict.ACCURATE, reason=MEANINGS[Status.ACCURATE])
    return _as_stated(ruling, system)


def _as_stated(ruling: Ruling, restated: Restated) -> Ruling:
    reason, residuals = restated.relabelled(ruling.reason), restated.joined(ruling.residuals)
    return replace(ruling, reason=reason, residuals=residuals)


def _by_integrating(
    problem: Problem, formulas: Sequence[sp.Expr], tolerance: float, seconds: float, *options: Any
) -> Ruling:
    deadline, values = Deadline(seconds), None
    if is_provable(problem, formulas):
        values = attempted(seconds / 2, _exact_values, problem, tuple(formulas))
    try:
        local = LocalProblem(problem, formulas, values or numerical_values(problem, formulas))
        ruling = rule_on(local.problem, local.formulas, tolerance, deadline.left, *options)
        is_decided = ruling.verdict is not Verdict.UNDECIDED
        if is_decided and not values and may_hide_a_spike(problem, formulas):
            reason = "an integrand has features that the quadrature may miss"
            ruling = Ruling(Verdict.UNDECIDED, reason, ruling.residuals)
    except (ProblemError, *FAILURES) as failure:
        unknown = {constraint.label: 1.0 for constraint in problem.constraints}
        return Ruling(Verdict.UNDECIDED, str(failure), unknown)
    if local.blames_an_integrand(ruling.reason):
        reason = "an integrand is singular, or has a delta"
        ruling = Ruling(Verdict.UNDECIDED, reason, ruling.residuals)
    return _as_stated(ruling, local)


@lru_cache(maxsize=8)
def _exact_values(problem: Problem, formulas: tuple[sp.Expr, ...]) -> dict[sp.Integral, sp.Expr]:
    return exact_values(problem, formulas, partial(_proves, is_thorough=True))


def as_real(problem: Problem, formulas: Sequence[sp.Expr]) -> tuple[Problem, tuple[sp.Expr, ...]]:
    """A real, local problem that some formulas solve if and only if these solve the given one."""
    if is_complex(problem, formulas):
        system, formulas = _split(problem, formulas)
        problem = system.problem
    if problem.has_integrals:
        local = LocalProblem(problem, formulas, _exact_values(problem, tuple(formulas)))
        return local.problem, local.formulas
    return problem, tuple(formulas)


def _split(problem: Problem, formulas: Sequence[sp.Expr]) -> tuple[RealSystem, tuple[sp.Expr, ...]]:
    if problem.eigenvalue is not None and formulas[-1].has(*problem.arguments):
        raise Doubt("an eigenvalue must be a constant")
    try:
        return in_real_parts(problem, formulas)
    except ProblemError as error:
        raise Doubt(str(error)) from None


def is_provable(problem: Problem, formulas: Sequence[sp.Expr] = ()) -> bool:
    # The place of a limit is infinite, and that is no flaw.
    stated = [part for c in problem.constraints for part in (_data_of(c.residual), c.where)]
    parts = [*formulas, *problem.space.inequalities, *stated]
    return not any(part is not None and part.has(*INEXACT) for part in parts)


def _data_of(residual: sp.Expr) -> sp.Basic:
    far = [field for field in residual.atoms(Field) if field.has(sp.oo, -sp.oo)]
    return residual.xreplace({field: sp.Dummy() for field in far})


def proves(
    problem: Problem, formulas: Sequence[sp.Expr], seconds: float, is_thorough: bool = True
) -> bool:
    """A symbol that is no coordinate stands for every value that its assumptions allow."""
    if not is_provable(problem, formulas):
        return False
    is_tame = _is_tame(problem, formulas)
    return bool(within(seconds, _proves, problem, tuple(formulas), is_thorough, is_tame=is_tame))


def _proves(problem: Problem, formulas: tuple[sp.Expr, ...], is_thorough: bool) -> bool:
    try:
        with precision():
            claims, doubts = survey(*as_real(problem, formulas))
            holds = not doubts and all(vanishes(claim, is_thorough) for claim in claims)
            return holds and not claims[0].locus.frame.rounded
    except (Refuted, *FAILURES):
        return False


def _probed(problem: Problem, gauge: Gauge, tolerance: float) -> Ruling:
    probe, measured = Probe(gauge, tolerance), gauge.residuals
    try:
        with precision(), np.errstate(all="ignore"):
            probe.examine_worst_points()
            claims, doubts = survey(problem, tuple(gauge.formulas))
            # The constraints that look worst come first, since they have the plainest witness.
            for claim in sorted(claims, key=lambda c: -measured[c.constraint.label]):
                probe.examine(claim)
            doubts = doubts + probe.doubts
    except Refuted as refuted:
        worst = {label: max(value, probe.residuals[label]) for label, value in measured.items()}
        return Ruling(Verdict.REFUTED, refuted.reason, worst, refuted.point)
    except FAILURES as failure:
        doubts = [f"the checker could not finish: {failure}"]
    if doubts:
        return Ruling(Verdict.UNDECIDED, doubts[0], measured)
    # Where the floats were above the tolerance, their worst points were evaluated again.
    seen = {k: max(v * (v < tolerance), probe.residuals[k]) for k, v in measured.items()}
    if max(seen.values()) * amplification(problem) > _MOST_ERROR * tolerance:
        return Ruling(Verdict.UNDECIDED, _ILL_CONDITIONED, seen)
    reason = "numerically supported on fresh points, but no proof was found"
    return Ruling(Verdict.ACCURATE, reason, seen)


def _on_cells(
    problem: Problem, gauge: Gauge, tolerance: float, deadline: Deadline, wants_witness: bool
) -> Ruling:
    seams = within(deadline.left, seams_of, gauge) if wants_witness else seams_of(gauge)
    if seams is None:
        return Ruling(Verdict.UNDECIDED, "time ran out", gauge.residuals)
    residuals = seams.added_to(gauge.residuals)
    above = Ruling(Verdict.UNDECIDED, "a residual is above the tolerance", residuals)
    if above.residual >= tolerance and not wants_witness:
        return above
    flaw = max(seams.flaws, key=lambda flaw: flaw.size, default=None)
    if flaw is not None and flaw.size >= tolerance:
        return Ruling(Verdict.REFUTED, flaw.reason, residuals, flaw.point)
    if seams.doubt is not None:
        return Ruling(Verdict.UNDECIDED, seams.doubt, residuals)
    for label, found in seams.measurements:
        gauge.include(label, found)
    is_tame = _is_tame(problem, gauge.formulas)
    ruling = within(deadline.left, _probed, problem, gauge, tolerance, is_tame=is_tame)
    if ruling is None:
        return Ruling(Verdict.UNDECIDED, "time ran out", residuals)
    ruling = replace(ruling, residuals=seams.added_to(ruling.residuals))
    if ruling.verdict is not Verdict.ACCURATE:
        return ruling
    if ruling.residual >= tolerance:
        return above
    if ruling.residual * amplification(problem) > _MOST_ERROR * tolerance:
        return replace(ruling, verdict=Verdict.UNDECIDED, reason=_ILL_CONDITIONED)
    return ruling


def _on_a_varying_eigenvalue(
    problem: Problem, eigenvalue: sp.Expr, residuals: dict[str, float]
) -> Ruling:
    points = uniform_points(problem.space, 50, 0)
    values = problem.space.evaluate(eigenvalue, points)
    gaps = np.abs(values - np.median(values))
    ruling = Ruling(Verdict.UNDECIDED, "an eigenvalue must be a constant", residuals)
    if gaps.max() > 1e-9 * np.abs(values).max():
        return replace(ruling, verdict=Verdict.REFUTED, point=points[gaps.argmax()].tolist())
    return ruling


def _is_tame(problem: Problem, formulas: Sequence[sp.Expr]) -> bool:
    everything = sp.Tuple(*formulas, *(c.residual for c in problem.constraints))
    exponents = [power.exp for power in everything.atoms(sp.Pow) if power.exp.is_Rational]
    # To SymPy's polynomials, exp(1000000*x) is a power of exp(x).
    exponents += [n for call in everything.atoms(sp.exp) for n in call.atoms(sp.Rational)]
    return all(max(abs(exponent.p), exponent.q) <= _TAME_EXPONENT for exponent in exponents)
