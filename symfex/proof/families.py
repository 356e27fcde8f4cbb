"""The verdict where a problem has parameters or an infinite domain.

Samples see one finite instance at a time, so they can refute. A proof is of the whole family.
"""

import random
from collections.abc import Callable, Sequence
from contextlib import suppress
from dataclasses import replace
from itertools import chain, islice

import sympy as sp

from symfex.deadline import Deadline, within
from symfex.errors import ProblemError, SymfexError
from symfex.problem.parameters import Values, admissible_values, pinned
from symfex.problem.problem import Problem
from symfex.problem.real_system import in_real_parts, is_complex
from symfex.problem.windows import INFINITE, is_limit, window
from symfex.proof.balls import precision, sharp_value
from symfex.proof.claims import Refuted, as_floats
from symfex.proof.ruling import FAILURES, Ruling, as_real, is_provable, proves, rule_on
from symfex.proof.series.ruling import needs_modes, objection
from symfex.proof.status import MEANINGS, Status, Verdict
from symfex.proof.survey import survey

_WILD_SAMPLES = 8


def rule_on_any(
    problem: Problem,
    formulas: Sequence[sp.Expr],
    tolerance: float,
    seconds: float,
    seed: int = 0,
    wants_witness: bool = True,
) -> Ruling:
    """As `rule_on`, for every value of the parameters that the problem's assumptions allow."""
    if values := pinned(problem.assume):
        problem, formulas = problem.with_values(values), [f.xreplace(values) for f in formulas]
    if needs_modes(problem, formulas):
        return _by_modes(problem, formulas, seconds)
    deadline = Deadline(seconds)

    def on_finite(finite: Problem, own: Sequence[sp.Expr], share: float) -> Ruling:
        return rule_on(finite, own, tolerance, share * deadline.left, seed, wants_witness)

    if problem.parameters:
        return _for_all_values(problem, formulas, on_finite, deadline)
    return _anywhere(problem, formulas, on_finite, deadline, 1.0)


def _by_modes(problem: Problem, formulas: Sequence[sp.Expr], seconds: float) -> Ruling:
    """The terms are exact, so there is no residual to measure: it is 0 with a proof, or else 1."""
    unknown = {constraint.label: 1.0 for constraint in problem.constraints}
    if not is_provable(problem) or sp.Tuple(*formulas).has(sp.Float):
        return Ruling(
            Verdict.UNDECIDED, "a series or a root is judged only if it is exact", unknown
        )
    found = within(seconds, lambda: [objection(*_with_signs(problem, formulas))], is_tame=False)
    if found == [None]:
        return Ruling(Verdict.PROVED, MEANINGS[Status.PROVED], dict.fromkeys(unknown, 0.0))
    if found and isinstance(found[0], Refuted):
        return Ruling(Verdict.REFUTED, found[0].reason, unknown, found[0].point)
    return Ruling(Verdict.UNDECIDED, str(found[0]) if found else "time ran out", unknown)


OnFinite = Callable[[Problem, Sequence[sp.Expr], float], Ruling]


def _for_all_values(
    problem: Problem, formulas: Sequence[sp.Expr], on_finite: OnFinite, deadline: Deadline
) -> Ruling:
    def at(values: Values) -> Ruling:
        own = [formula.xreplace(values) for formula in formulas]
        place = "with " + ", ".join(f"{symbol} = {value}" for symbol, value in values.items())
        try:
            ruling = _anywhere(problem.with_values(values), own, on_finite, deadline, 0.3)
        except SymfexError as error:
            return Ruling(Verdict.UNDECIDED, f"{place}: {error}", {"equation 1": 1.0})
        return replace(ruling, reason=f"{place}, {ruling.reason}")

    first = at(problem.sample)
    if first.verdict is Verdict.REFUTED:
        return first
    if proves_for_all(problem, formulas, deadline.left / 2):
        return replace(first, verdict=Verdict.PROVED, reason=MEANINGS[Status.PROVED])
    wild = islice(admissible_values(problem.parameters, problem.relations, True), _WILD_SAMPLES)
    for ruling in chain([first], map(at, wild)):
        if ruling.verdict is Verdict.REFUTED:
            return ruling
    reason = "no value of the parameters was seen to fail, but no proof for all of them was found"
    return replace(first, verdict=Verdict.UNDECIDED, reason=reason)


def proves_for_all(
    problem: Problem, formulas: Sequence[sp.Expr], seconds: float, is_thorough: bool = True
) -> bool:
    """A parameter is real, and SymPy is told of each sign that is assumed.

    So is any other symbol of the formulas, such as a constant of integration.
    """
    try:
        if needs_modes(problem, formulas):
            return _by_modes(problem, formulas, seconds).verdict is Verdict.PROVED
        return proves(*_with_signs(problem, formulas), seconds, is_thorough)
    except ProblemError:
        return False


def _with_signs(problem: Problem, formulas: Sequence[sp.Expr]) -> tuple[Problem, list[sp.Expr]]:
    bound = {*map(str, problem.arguments), *map(str, problem.space.vectors)}
    free = sp.Tuple(*formulas, *problem.parameters).free_symbols
    symbols = [s for s in free if isinstance(s, sp.Symbol) and s.name not in bound]
    swaps = {symbol: signed(symbol, problem.relations) for symbol in symbols}
    return problem.with_values(swaps), [formula.xreplace(swaps) for formula in formulas]


def signed(symbol: sp.Symbol, relations: Sequence[sp.Basic]) -> sp.Symbol:
    gaps = {r.gts - r.lts for r in relations if isinstance(r, sp.Gt | sp.Lt)}
    sign = "positive" if symbol in gaps else "negative" if -symbol in gaps else "real"
    is_new = not getattr(symbol, f"is_{sign}")
    return sp.Symbol(symbol.name, **{**symbol._assumptions_orig, sign: True}) if is_new else symbol


def _anywhere(
    problem: Problem,
    formulas: Sequence[sp.Expr],
    on_finite: OnFinite,
    deadline: Deadline,
    share: float,
) -> Ruling:
    if problem.space.is_bounded:
        return on_finite(problem, formulas, share)
    near = on_finite(window(problem), formulas, share / 2)
    count = len(problem.equations)
    is_kept = [True] * count + [not is_limit(c) for c in problem.conditions]
    labels = [c.label for c, kept in zip(problem.constraints, is_kept, strict=True) if kept]
    near = replace(near, residuals=dict(zip(labels, near.residuals.values(), strict=True)))
    if near.verdict is Verdict.REFUTED or near.verdict is Verdict.UNDECIDED and near.residual > 0.5:
        return near
    if proves(problem, formulas, share * deadline.left / 2):
        residuals = {c.label: near.residuals.get(c.label, 0.0) for c in problem.constraints}
        return Ruling(Verdict.PROVED, MEANINGS[Status.PROVED], residuals)
    if is_provable(problem, formulas):
        flaw = within(share * deadline.left, _far_flaw, problem, tuple(formulas))
        if flaw is not None:
            reason = flaw.reason
            if is_complex(problem, formulas):
                reason = in_real_parts(problem, formulas)[0].relabelled(reason)
            return replace(near, verdict=Verdict.REFUTED, reason=reason, point=flaw.point)
    if near.verdict is Verdict.UNDECIDED:
        return near
    reason = "it holds in a window, but no proof was found for the whole domain"
    return replace(near, verdict=Verdict.UNDECIDED, reason=reason)


def _far_flaw(problem: Problem, formulas: tuple[sp.Expr, ...]) -> Refuted | None:
    """A pole, or an exact claim that is not zero at some point."""
    try:
        with precision(), suppress(*FAILURES):
            for claim in survey(*as_real(problem, formulas))[0]:
                for point in (
                    () if claim.otherwise else claim.locus.points(3, random.Random(0), claim.expr)
                ):
                    if sharp_value(claim.expr, point, 1e-30).sign:
                        is_far = any(place.has(*INFINITE) for place in claim.constraint.places)
                        reason = f"{claim.constraint.label} fails" + " at infinity" * is_far
                        return Refuted(reason, as_floats(point, claim.locus, claim.moves))
    except Refuted as refuted:
        return refuted
    return None
