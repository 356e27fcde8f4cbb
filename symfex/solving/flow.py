"""One solve from start to end."""

from symfex.proof.status import Status
from symfex.solution import Solution
from symfex.solving.choosing import answer_so_far, final_answer
from symfex.solving.finders import Finders
from symfex.solving.job import Job
from symfex.solving.recording import Recorder
from symfex.solving.reporting import solution_of, with_errors
from symfex.solving.stopping import Stopper
from symfex.solving.structures import Structures


def run(job: Job) -> Solution:
    stopper, is_interrupted = Stopper(job), False
    try:
        if not (job.resume and job.resume.status is Status.PROVED):
            _search(job, Recorder(job), stopper)
        front = job.search.front(fine_tune=job.judge.best is None)
        answer = final_answer(job, front, stopper.shortest)
    except KeyboardInterrupt:
        is_interrupted, front = True, job.search.front(fine_tune=False)
        answer = answer_so_far(job)
    job.notes += job.search.workers.notes
    job.timings["search"] = job.deadline.elapsed - job.timings["problem"] - job.judge.seconds
    job.timings["proof"] = job.judge.seconds
    return with_errors(job, solution_of(job, answer, front, is_interrupted))


def _search(job: Job, record: Recorder, stopper: Stopper) -> None:
    """The search proposes trees. The judge makes the best ones exact, and asks the checker."""
    search, judge, climber = job.search, job.judge, job.climber
    finders = Finders(job)
    if climber is not None:
        # In few variables, an approximation on cells comes first, and improves between batches.
        climber.on_rung = record.at_once
        climber.start()
    if job.schedule is not None:
        job.schedule.judge, job.schedule.on_fit = judge, record
    learner = climber or job.schedule
    search.run(
        judge, record, [Structures(job), learner, finders, stopper] if learner else [finders]
    )
    if climber is not None and not judge.has_a_closed_form:
        climber.finish()
    finders.finish()
