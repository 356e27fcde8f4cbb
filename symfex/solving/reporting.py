"""From an answer to a `Solution`, with its warnings and its errors."""

from dataclasses import replace

import numpy as np

from symfex.approximation.estimate import error_estimate
from symfex.expression.nodes import Learned, OnCells, has, has_network, size_of
from symfex.fitting.model import Fit
from symfex.proof.bounds import error_bound
from symfex.proof.modes import UNSOLVABLE, doubts_about
from symfex.proof.status import Status
from symfex.result.data import EARLIER_CHECKER, Candidate
from symfex.result.reference import doubts_about_exact, reference_of
from symfex.search.steering.candidate_pool import cost
from symfex.solution import Solution
from symfex.solving.finishing import Answer
from symfex.solving.job import Job

_SEEDS_KEPT, _BOUND_SECONDS = 20, 10.0
# An error or a loss below these is round-off.
_ROUND_OFF_ERROR, _ROUND_OFF_LOSS = 1e-12, 1e-13
# A fit whose loss is more than this many times the answer's says nothing of the answer's error.
_WORST_RIVAL = 1e3


def solution_of(job: Job, answer: Answer, front: list[Fit], is_interrupted: bool) -> Solution:
    """Never worse than the run that this one continues."""
    problem, earlier = job.whole, job.resume
    is_exact = answer.status is not Status.APPROXIMATE and not has(answer.trees, Learned | OnCells)
    rivals = [fit for fit in front if not is_exact or fit.size < size_of(answer.trees)]
    if not any(fit.trees is answer.trees for fit in rivals):
        rivals.append(Fit(answer.trees, answer.loss))
    doubts, estimate = _doubts(job, answer, is_interrupted), None
    if answer.status is not Status.PROVED:
        # Where there is no solution, two fits that agree say nothing.
        estimate = 1.0 if UNSOLVABLE in doubts else _estimate(job, answer)
        # Along paths, the estimate comes later, from Monte Carlo.
        if not is_interrupted and job.problem.space.paths is None:
            doubts += shortfall(job.settings.accuracy, estimate)
    solution = Solution(
        problem,
        answer.status,
        dict(zip(problem.unknowns, answer.exprs, strict=False)),
        None if problem.eigenvalue is None else answer.exprs[-1],
        job.tree(answer.trees),
        [Candidate(job.tree(fit.trees), fit.loss) for fit in rivals],
        answer.ruling.residuals,
        job.settings,
        error_estimate=estimate,
        found_by=answer.found_by,
        warnings=job.notes + doubts,
    )
    if earlier and UNSOLVABLE not in doubts and standing(earlier) <= standing(solution):
        notes = solution.warnings + [note for note in earlier.warnings if note == EARLIER_CHECKER]
        solution = replace(earlier, problem=problem, settings=job.settings, warnings=notes)
    seeds = [fit.trees for fit in sorted(job.search.whole.archive, key=cost)[:_SEEDS_KEPT]]
    return replace(
        solution,
        seconds=job.seconds,
        timings=dict(job.timings),
        scored=job.search.scored,
        history=list(job.history),
        interrupted=is_interrupted,
        pool=job.pool,
        seeds=seeds or (earlier.seeds if earlier else []),
    )


def standing(solution: Solution) -> tuple[int, float]:
    """The lower, the better."""
    error = solution.error_estimate or max(solution.residuals.values())
    return list(Status).index(solution.status), error


def _doubts(job: Job, answer: Answer, is_hurried: bool) -> list[str]:
    ruling, on_cells = answer.ruling, job.climber and job.climber.best
    has_two_rungs = job.climber is not None and job.climber.ladder.rung > 1
    has_converged = has_two_rungs and on_cells and not on_cells.doubt
    if job.problem.space.size == 1 and job.problem.eigenvalue is None:
        # At resonance, two rungs may agree on one huge multiple of a homogeneous solution.
        has_converged = False
    notes = []
    if job.problem.eigenvalue is not None or not (has_converged or is_hurried):
        # At a singular corner the residual is large, however good the cells are.
        seen = replace(ruling, residuals={"": 0.0}) if has_converged else ruling
        notes += doubts_about(job.problem, answer.exprs, seen)
    if on_cells and on_cells.doubt and ruling.status is Status.APPROXIMATE:
        notes.append(on_cells.doubt)
    if on_cells and on_cells.multiplicity > 1 and has(answer.trees, OnCells):
        notes.append(
            f"This eigenvalue has multiplicity {on_cells.multiplicity}, as far as the fit can tell."
            " The mode that is given is one of many."
        )
    # A result in a window has a warning of its own.
    is_withheld = ruling.status is Status.APPROXIMATE and job.whole is job.problem
    if is_withheld and ruling.residual < job.settings.tolerance:
        notes.append(f"The residuals are small, but the checker objects: {ruling.reason}.")
    return notes


def shortfall(accuracy: float | None, estimate: float) -> list[str]:
    is_missed = accuracy is not None and estimate > accuracy
    return [f"The accuracy {accuracy:g} was not reached."] if is_missed else []


def with_errors(job: Job, solution: Solution) -> Solution:
    reference, notes = reference_of(job.problem, job.settings.seed)
    if reference is None and job.resume and job.resume.reference:
        reference, notes = job.resume.reference, []
    error = tree_error = None
    if reference is not None:
        error = tree_error = reference.error(solution.formulas)
        if has_network(solution.tree.roots) and solution.tree.exprs() != list(
            solution.exprs.values()
        ):
            tree_error = reference.error(solution.tree.exprs())
        if not error < _ROUND_OFF_ERROR or solution.status is Status.APPROXIMATE:
            notes += doubts_about_exact(job.problem, solution.eigenvalue)
    bound = solution.error_bound
    if (
        solution.status is not Status.PROVED
        and bound is None
        and not solution.interrupted
        and job.whole is job.problem
    ):
        bound = error_bound(job.problem, solution.formulas, min(job.deadline.left, _BOUND_SECONDS))
    return replace(
        solution,
        relative_l2_error=error,
        tree_error=tree_error,
        error_bound=bound,
        warnings=solution.warnings + notes,
        seconds=job.seconds,
        reference=reference if job.whole is job.problem else None,
    )


def _estimate(job: Job, answer: Answer) -> float:
    if has(answer.trees, OnCells):
        return answer.loss
    on_cells = job.climber and job.climber.fit
    if on_cells and answer.loss > _ROUND_OFF_LOSS:
        gap = job.distance(Fit(answer.trees, answer.loss), on_cells)
        # Within the error of the cells, they can say no more than that it is below theirs.
        is_finer = answer.status is Status.ACCURATE and gap < 3 * on_cells.loss
        return (
            answer.ruling.residual
            if is_finer
            else float(np.nan_to_num(gap, nan=1.0)) + on_cells.loss
        )
    is_learned, rivals = has(answer.trees, Learned), []
    if answer.loss > _ROUND_OFF_LOSS or is_learned:
        others = (fit for fit in job.search.learned if fit.trees is not answer.trees)
        fits = sorted(others, key=lambda fit: fit.loss)[:2]
        fits += job.search.whole.archive.front()[-1:] if is_learned else []
        rivals = [job.exprs(fit.trees) for fit in fits if fit.loss < _WORST_RIVAL * answer.loss]
    exprs = answer.exprs[: len(job.problem.unknowns)]
    return error_estimate(exprs, rivals, answer.ruling.residual, job.problem.space)
