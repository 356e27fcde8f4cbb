"""The value at `near`, solved blind: python benchmarks/whole_space.py [NAME...] [--time-limit S]

The names are those of cases/whole_space, which are the default, and of `unseen_dimensions`.
"""

import argparse
import runpy
import time
import warnings
from pathlib import Path

from unseen_dimensions import WHOLE_SPACE

import symfex
from symfex.problem.windows import window

CASES = {file.stem: file for file in sorted(Path(__file__).parent.glob("cases/whole_space/*.py"))}


def problem_and_value(name):
    if name in WHOLE_SPACE:
        return WHOLE_SPACE[name]()
    return symfex.load_problem(CASES[name]), runpy.run_path(str(CASES[name]))["VALUE"]


def by_symfex(problem, seconds, seed):
    solution = symfex.solve(problem, seed=seed, time_limit=seconds, blind=True)
    value = solution(window(problem).space.paths.origin[None])[0]
    return value, f"{solution.status}, estimate {solution.error_estimate or 0:.0e}"


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("names", nargs="*", default=list(CASES))
    parser.add_argument("--time-limit", type=float, default=120)
    parser.add_argument("--seed", type=int, default=0)
    options = parser.parse_args()
    warnings.simplefilter("ignore", symfex.SymfexWarning)
    for name in options.names:
        (problem, wanted), start = problem_and_value(name), time.perf_counter()
        value, remark = by_symfex(problem, options.time_limit, options.seed)
        print(
            f"{name:20} {value:.8g} error {abs(value / wanted - 1):.1e} "
            f"{time.perf_counter() - start:6.1f} s  {remark}",
            flush=True,
        )


if __name__ == "__main__":
    main()
