"""Time to an error of 1e-6 beside SciPy, py-pde and scikit-fem: python benchmarks/peer_times.py

A peer is timed on the first resolution that is fine enough, as if its user had known which that is.
symfex is timed from the start of the solve to the first approximation shown that is fine enough.
"""

import math
import multiprocessing
import sys
import time
import warnings
from pathlib import Path

from accuracy import compared
from peer_solvers import PEERS

import symfex
from symfex.problem.sampling import uniform_points
from symfex.result.reference import exact_formulas

TARGET, SECONDS = 1e-6, 60
HARD = Path(__file__).parent / "cases" / "hard"


def symfex_seconds(problem, points, wanted):
    shown = {}

    def watch(progress):
        if progress.estimate is not None:
            shown.setdefault(progress.estimate, (progress.seconds, progress.best))
        if progress.scored:
            raise KeyboardInterrupt

    symfex.solve(problem, blind=True, accuracy=TARGET, time_limit=SECONDS, progress=watch)
    for seconds, best in shown.values():
        found = [problem.space.evaluate(expr, points) for expr in best.tree.exprs()]
        if compared(found, wanted) <= TARGET:
            return seconds
    return math.inf


def time_peer(runs, points, wanted, seconds):
    next(runs())()
    for run in runs():
        start = time.perf_counter()
        solution = run()
        taken = time.perf_counter() - start
        if compared(solution(points).reshape(len(points), -1).T, wanted) <= TARGET:
            seconds.value = taken
            return


def peer_seconds(runs, points, wanted):
    """Infinite if all its resolutions together take longer than the limit."""
    context = multiprocessing.get_context("fork")
    seconds = context.Value("d", math.inf)
    process = context.Process(target=time_peer, args=(runs, points, wanted, seconds))
    process.start()
    process.join(SECONDS)
    process.kill()
    return seconds.value


def main():
    warnings.simplefilter("ignore")
    for name in sys.argv[1:] or PEERS:
        (peer, runs), problem = PEERS[name], symfex.load_problem(HARD / f"{name}.py")
        points = uniform_points(problem.space, 2_000, 1_000)
        wanted = [problem.space.evaluate(e, points) for e in exact_formulas(problem)]
        problem.exact = None
        ours, theirs = symfex_seconds(problem, points, wanted), peer_seconds(runs, points, wanted)
        print(
            f"{name:28} symfex {ours:6.2f} s  {peer:10} {theirs:7.3f} s  ratio {ours / theirs:.2g}",
            flush=True,
        )


if __name__ == "__main__":
    main()
