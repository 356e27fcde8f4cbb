"""One solve from start to end."""

from symfex.approximation.schedule import Schedule
from symfex.proof.status import Status
from symfex.solution import Solution
from symfex.solving.choosing import answer_so_far, final_answer
from symfex.solving.job import Job
from symfex.solving.recording import Recorder
from symfex.solving.reporting import solution_of, with_errors


def run(job: Job, record: Recorder) -> Solution:
    search, judge, is_interrupted = job.search, job.judge, False
    try:
        if not (job.resume and job.resume.status is Status.PROVED):
            # The search proposes trees. The judge makes the best ones exact, and asks the checker.
            search.run(judge, record, assist=Schedule(search, judge))
        front = search.front(fine_tune=judge.best is None)
        answer = final_answer(job, front)
    except KeyboardInterrupt:
        is_interrupted, front = True, search.front(fine_tune=False)
        answer = answer_so_far(job)
    job.timings["search"] = job.deadline.elapsed - job.timings["problem"] - judge.seconds
    job.timings["proof"] = judge.seconds
    return with_errors(job, solution_of(job, answer, front, is_interrupted), answer)
