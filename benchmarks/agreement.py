"""Proved formulas beside finite differences: python benchmarks/agreement.py FOLDER_OR_SUITE...

Each formula is compared at one set of parameter values, on two grids. It agrees if its distance
from the finer one is below 2%, and no more than 3 times the distance between the grids, or 1e-4.
Distances are relative L1. Grids ring behind a travelling jump. So if they differ by 2%, they are
made 4 times as fine, and then means over 4% of the domain's width are compared.
"""

import argparse
import statistics
import time
import warnings
from dataclasses import replace

import numpy as np
import sympy as sp
from differences import VIEW, Grid, OutOfReach, smeared
from recovery import problems_in

import symfex

# By the number of coordinates in space: the cells along each, and the steps in time.
_FINER = {1: (4_000, 2_000), 2: (192, 200)}
_POINTS, _SHARES, _TRAVELLING_DELTA = 60, np.array([0.1, 0.4, 1.0]), 0.15
_SETTLED = 0.02


def _view(low, high):
    low, high = float(low), float(high)
    start = low if np.isfinite(low) else high - VIEW if np.isfinite(high) else -VIEW
    stop = high if np.isfinite(high) else max(start, 0) + VIEW
    return start + 0.02 * (stop - start), stop - 0.02 * (stop - start)


def distances(solution, refinement=1, samples=1):
    """From the formula to the finer grid, and between the grids, of means of `samples` values."""
    solution = solution.with_numbers({}, may_choose=True)
    problem, width = solution.problem, None
    if solution.expr.has(sp.DiracDelta):
        width = _TRAVELLING_DELTA
        solution = replace(solution, exprs={problem.unknowns[0]: smeared(solution.expr, width)})
    space = Grid(problem, 8).space
    if len(space) not in _FINER:
        raise OutOfReach("more than two coordinates in space")
    ends = np.array([_view(*problem.domain.bounds[x]) for x in space])
    points = np.random.default_rng(0).uniform(*ends.T, (_POINTS, len(space)))
    shifts = np.linspace(-0.02, 0.02, samples + 2)[1:-1, None] * np.ptp(ends, axis=1)
    points, weights = (points[:, None] + shifts).reshape(-1, len(space)), np.hanning(samples)
    columns, times = dict(zip(space, points.T, strict=True)), [0.0]
    if problem.time:
        t, start, stop = problem.time
        times = float(start) + _SHARES * min(1.0, float(stop - start))
        columns = {x: np.tile(values, len(times)) for x, values in columns.items()}
        columns[t] = np.repeat(times, len(points))
    found = solution(np.stack([columns[x] for x in problem.arguments], 1))
    cells, steps = (int(refinement * count) for count in _FINER[len(space)])
    coarse, fine = (
        np.concatenate(
            [at(points) for at in Grid(problem, cells // k, width).solved(times, steps // k)]
        )
        for k in (2, 1)
    )
    found, coarse, fine = (own.reshape(-1, samples) @ weights for own in (found, coarse, fine))
    return tuple(np.abs(own - fine).sum() / np.abs(fine).sum() for own in (found, coarse))


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("places", nargs="+")
    parser.add_argument("--time-limit", type=float, default=60)
    options = parser.parse_args()
    warnings.simplefilter("ignore")
    for place in options.places:
        problems, times, gaps, against = problems_in(place), [], [], 0
        for name, make in problems:
            start, problem = time.perf_counter(), make()
            problem.exact = None
            solution = symfex.solve(problem, time_limit=options.time_limit)
            seconds, verdict = time.perf_counter() - start, ""
            if solution.status == "proved":
                times.append(seconds)
                try:
                    for refinement, samples in ((1, 1), (4, 1), (4, 5_001)):
                        gap, own = distances(solution, refinement, samples)
                        if own < _SETTLED:
                            break
                    agrees = gap < 0.02 and gap <= max(3 * own, 1e-4)
                    verdict = f"{'agrees' if agrees else 'DISAGREES'} {gap:.0e}, grids {own:.0e}"
                    gaps, against = [*gaps, gap], against + (not agrees)
                except OutOfReach as reason:
                    verdict = f"not compared: {reason}"
            row = f"{name:28} {solution.status:11} {seconds:5.1f} s {solution.found_by:15}"
            print(row, verdict, flush=True)
        print(
            f"{place}: {len(times)} of {len(problems)} proved, in a median of "
            f"{statistics.median(times or [np.nan]):.1f} s, {sum(s <= 10 for s in times)} within "
            f"10 s. Of {len(gaps)} compared, {against} disagree; the median distance is "
            f"{statistics.median(gaps or [np.nan]):.0e}, the largest {max(gaps, default=0):.0e}."
        )


if __name__ == "__main__":
    main()
