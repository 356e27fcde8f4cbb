"""Which of the fits becomes the answer."""

from symfex.approximation.estimate import distance
from symfex.expression.nodes import Affine, Learned, has
from symfex.fitting.model import Fit
from symfex.proof.status import Status
from symfex.solving.finishing import Answer
from symfex.solving.job import Job

# Below the first loss, fine-tuning may have made a fit exact. Above the second it is no mode.
_PROMISING, _NO_MODE = 1e-6, 1e-4
# Of the formula 0, before anything has been fitted. JSON has no infinity.
_NO_FIT = 1e9
# Judging takes several verifications, which are slow with many columns and cannot be cut short.
_FEW_COLUMNS, _SECONDS_A_COLUMN = 20, 0.2
_CLEARLY_BETTER, _WITHIN_ESTIMATE, _ANOTHER_FUNCTION = 1e-3, 3.0, 0.1


def best_so_far(job: Job) -> Fit:
    search = job.search
    zero = Fit((Affine((), (), 0.0),) * search.source.unknowns, _NO_FIT)
    fits = [*search.whole.archive.front()[-1:], *search.learned, zero]
    best, on_cells = min(fits, key=lambda fit: fit.loss), job.climber and job.climber.fit
    return on_cells if on_cells and not _beats_cells(job, best, on_cells) else best


def _beats_cells(job: Job, plain: Fit, on_cells: Fit) -> bool:
    """A tiny loss is not enough: a formula may hide a step between the points that it was fitted
    on. It must also lie within the error of the cells.
    """
    is_better = plain.loss < _CLEARLY_BETTER * on_cells.loss
    gap = min(_WITHIN_ESTIMATE * on_cells.loss, _ANOTHER_FUNCTION)
    return is_better and job.distance(plain, on_cells) < gap


def answer_so_far(job: Job) -> Answer:
    return job.judge.best or job.finisher.as_it_is(best_so_far(job))


def final_answer(job: Job, front: list[Fit], shortest: Fit | None) -> Answer:
    """`shortest` is a formula that reaches the accuracy that was asked for."""
    if shortest is not None and not job.judge.has_a_closed_form:
        return job.finisher.as_it_is(shortest)
    on_cells = job.climber.fit if job.climber else None
    if on_cells is None or job.judge.has_a_closed_form:
        return _best_of_the_search(job, front)
    plain = front[-1] if front else None
    if plain and plain.loss < _PROMISING and not job.deadline.passed:
        job.judge(plain)
    if job.judge.has_a_closed_form and job.judge.best:
        return job.judge.best
    if plain and _beats_cells(job, plain, on_cells):
        return job.judge.best or job.finisher.as_it_is(plain)
    answer = job.finisher.as_it_is(on_cells)
    return job.judge.best if job.judge.best and answer.status is Status.APPROXIMATE else answer


def _best_of_the_search(job: Job, front: list[Fit]) -> Answer:
    best, held = _most_accurate(job, front[-1] if front else best_so_far(job)), job.judge.best
    if has(best.trees, Learned):
        # Only worth a second verification if it may replace a rougher learned answer.
        is_promising = held is not None and has(held.trees, Learned) and best.loss < held.loss
    else:
        columns = len(job.search.source.flats)
        has_time = job.deadline.left > _SECONDS_A_COLUMN * max(columns - _FEW_COLUMNS, 0)
        is_promising = held is None and best.loss < _PROMISING and has_time
    if is_promising:
        job.judge(best)
    if best.loss > _NO_MODE:
        job.judge.fall_back_on_higher_mode()
    return job.judge.best or job.finisher.as_it_is(best)


def _most_accurate(job: Job, best: Fit) -> Fit:
    """A learned TN ripples, so its residual overstates its error beside a plain formula's.

    If two learned fits agree far better with each other than with the formula, it is the
    formula that is off.
    """
    learned = sorted(job.search.learned, key=lambda fit: fit.loss)[:2]
    if job.judge.best or has(best.trees, Learned) or len(learned) < 2:
        return best
    first, second, plain = (job.exprs(fit.trees) for fit in (*learned, best))
    space = job.problem.space
    return (
        learned[0] if 2 * distance(first, second, space) < distance(plain, first, space) else best
    )
