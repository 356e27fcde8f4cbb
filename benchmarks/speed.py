"""Speed as ratios within one run: python benchmarks/speed.py [workers]"""

import statistics
import sys
import time

import sympy as sp
from commands import PAPER, solve
from threadpoolctl import threadpool_limits

import symfex
from symfex.deadline import Deadline
from symfex.expression.pools import load_pool
from symfex.search.loop import Search
from symfex.settings import Settings
from symfex.solving.preparing import source_of
from symfex.transnet.tuning import tuned_gamma


def transnet_seconds():
    """Algorithm 2, and the paper's six operators on two intervals."""
    tuned_gamma.cache_clear()
    pool, start = load_pool("paper"), time.perf_counter()
    with threadpool_limits(1):
        pool.on(-1, 1), pool.on(-8, 8)
    return time.perf_counter() - start


def scoring_rate(name, rounds=3):
    """Candidates a second, on the batches that open the search of the whole problem."""
    settings = Settings()
    search = Search(
        source_of(symfex.load_problem(name), settings), load_pool("paper"), settings, Deadline()
    )
    batches = [search.whole.propose(10**6).batch for _ in range(rounds)]
    with threadpool_limits(1):
        batches[0].score()
        start = time.perf_counter()
        for batch in batches:
            batch.score()
    return sum(len(batch.candidates) for batch in batches) / (time.perf_counter() - start)


def against_the_baseline():
    runs = {
        name: sorted((solve(name) for _ in range(5)), key=lambda run: run["wall"])[2]
        for name in PAPER
    }
    rates, transnet = {name: scoring_rate(name) for name in PAPER}, transnet_seconds()
    from baseline import seconds_for_one_candidate

    baseline = statistics.median(seconds_for_one_candidate() for _ in range(3))
    print(f"baseline: {baseline:.2f} s a candidate")
    for name, run in runs.items():
        parts = run["timings"]
        print(
            f"{name:19} scoring {rates[name]:5.0f}/s = {rates[name] * baseline:.0f}x; whole "
            f"command {run['wall']:.2f} s"
            f" = {run['wall'] / baseline:.2f} candidates: imports and exit "
            f"{run['wall'] - run['seconds']:.2f},"
            f" TransNet {transnet:.2f}, search {parts['problem'] + parts['search'] - transnet:.2f},"
            f" proof {run['seconds'] - parts['problem'] - parts['search']:.2f}"
        )


def long_search_rate(count):
    """Candidates a second on a search that never ends, once the workers and Torch have started."""
    x, marks = sp.Symbol("x"), []
    symfex.solve(
        symfex.load_problem("torsion_square"),
        operators=[x**2, x**3, 1 / x, sp.sin, sp.exp, sp.tanh, sp.log],
        workers=count,
        max_candidates=22_000,
        time_limit=600,
        progress=lambda progress: marks.append((progress.scored, progress.seconds)),
    )
    (first, start), (last, end) = next(mark for mark in marks if mark[0] > 8_000), marks[-1]
    return (last - first) / (end - start)


def workers():
    """Both score the same candidates. They take turns, since a machine's speed drifts."""
    ratios = []
    for _ in range(3):
        one, two = long_search_rate(1), long_search_rate(2)
        ratios.append(two / one)
        print(f"one worker {one:.0f}/s, two {two:.0f}/s: {ratios[-1]:.2f}x", flush=True)
    print(f"median {statistics.median(ratios):.2f}x")


if __name__ == "__main__":
    workers() if sys.argv[1:] == ["workers"] else against_the_baseline()
