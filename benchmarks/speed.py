"""Speed as ratios within one run: python benchmarks/speed.py [search]"""

import compileall
import statistics
import subprocess
import sys
import tempfile
import time
from itertools import product
from pathlib import Path

from commands import PAPER, solve
from threadpoolctl import threadpool_limits

import symfex
from symfex.deadline import Deadline
from symfex.expression.pools import load_pool
from symfex.search.loop import Search
from symfex.settings import Settings
from symfex.solving.preparing import source_of
from symfex.transnet.tuning import tuned_gamma

FIRST_RELEASE = "4eaddbb"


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
    # As pip leaves an installed package, even where Python is told to write no bytecode.
    compileall.compile_dir(Path(symfex.__file__).parent, quiet=1)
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


_LONG_SEARCH = """
import sys, symfex
marks = []
options = {} if sys.argv[2] == "released" else {"blind": True}
symfex.solve(
    symfex.load_problem(sys.argv[1]),
    seed=int(sys.argv[3]),
    max_candidates=16_000,
    time_limit=600,
    progress=lambda progress: marks.append((progress.scored, progress.seconds)),
    **options,
)
(first, start), (last, end) = next(mark for mark in marks if mark[0] > 8_000), marks[-1]
print((last - first) / (end - start))
"""


def long_search_rate(name, root, version, seed):
    """Candidates a second in the second half of a search that finds nothing.

    The present code runs blind, since a series would else end the search at once.
    """
    command = [sys.executable, "-c", _LONG_SEARCH, name, version, str(seed)]
    return float(subprocess.check_output(command, cwd=root, stderr=subprocess.DEVNULL))


def against_the_first_release(seeds=(0, 1, 2)):
    """With default settings. The two take turns, since a machine's speed drifts."""
    here = Path(__file__).parents[1]
    with tempfile.TemporaryDirectory() as folder:
        archive = subprocess.check_output(["git", "archive", FIRST_RELEASE], cwd=here)
        subprocess.run(["tar", "-x", "-C", folder], input=archive, check=True)
        ratios = []
        for name, seed in product(["torsion_square", "pendulum"], seeds):
            then = long_search_rate(name, folder, "released", seed)
            now = long_search_rate(name, here, "present", seed)
            ratios.append(now / then)
            print(f"{name:15} seed {seed}: then {then:.0f}/s, now {now:.0f}/s, {now / then:.2f}x")
    print(f"geometric mean: {statistics.geometric_mean(ratios):.2f}x")


if __name__ == "__main__":
    against_the_first_release() if sys.argv[1:] == ["search"] else against_the_baseline()
