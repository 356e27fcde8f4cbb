"""Errors, estimates and bounds of approximations: python benchmarks/accuracy.py FILE_OR_FOLDER...

Each problem is solved blind, since its data may spell out its answer. `exact` is withheld, and
compared with the result on 2,000 fresh points.
"""

import argparse
import resource
import time
import warnings
from concurrent.futures import ProcessPoolExecutor
from functools import partial

import numpy as np
import sympy as sp
from recovery import problems_in
from scipy.special import binom

import symfex
from symfex.problem.numeric import relative_error
from symfex.problem.sampling import uniform_points
from symfex.result.reference import exact_formulas

SERIES_TERMS = 30_000


class RisingLegendre:
    """By the recurrence, so the degrees must be asked for in rising order."""

    def __init__(self):
        self.degree, self.before, self.value = 0, 0.0, 1.0

    def __call__(self, degree, x):
        while self.degree < degree:
            k = self.degree = self.degree + 1
            following = ((2 * k - 1) * x * self.value - (k - 1) * self.before) / k
            self.before, self.value = self.value, following
        return self.value


def values_of(reference, space, points):
    series = [s for s in reference.atoms(sp.Sum) if s.limits[0][2] is sp.oo]
    if not series:
        return space.evaluate(reference, points)
    (whole,), total = series, sp.Dummy()
    index, first, _ = whole.limits[0]
    variables = [space.coordinate(k) for k in range(space.size)]
    names = {"legendre": RisingLegendre(), "binomial": binom}
    term = sp.lambdify([index, *variables], whole.function, [names, "numpy"])
    value = sum(term(float(n), *points.T) for n in range(first, SERIES_TERMS))
    return sp.lambdify([total, *variables], reference.subs(whole, total))(value, *points.T)


def compared(found, wanted, up_to_scale=False):
    """The relative L2 error of the worst unknown."""
    pairs = zip(found, wanted, strict=True)
    return float(np.max([relative_error(a, b, up_to_scale) for a, b in pairs]))


def attempt(job, **settings):
    name, make = job
    warnings.simplefilter("ignore")
    problem = make()
    references, problem.exact = exact_formulas(problem), None
    start = time.perf_counter()
    try:
        solution = symfex.solve(problem, blind=True, **settings)
    except symfex.SymfexError as refusal:
        return f"{name:30} refused: {refusal}"
    seconds = time.perf_counter() - start
    megabytes = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / 1024
    points = uniform_points(problem.space, 2_000, 1_000)
    found = solution(points).reshape(len(points), -1).T
    wanted = [values_of(reference, problem.space, points) for reference in references]
    error = compared(found, wanted, solution.eigenvalue is not None)
    estimate, bound = solution.error_estimate, solution.error_bound
    line = f"{name:30} {solution.status:11} {seconds:3.0f} s {megabytes:5.0f} MB  error {error:.1e}"
    if estimate is not None:
        line += f"  estimate {estimate:.0e} ({estimate / max(error, 1e-16):.2g} times)"
    if bound is not None:
        line += f"  bound {bound:.1e}, largest error {np.abs(found - wanted).max():.1e}"
    return "\n    ".join([line, *solution.warnings])


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("places", nargs="+")
    parser.add_argument("--time-limit", type=float, default=60)
    parser.add_argument("--jobs", type=int, default=1, help="problems solved side by side")
    options = parser.parse_args()
    problems = [problem for place in options.places for problem in problems_in(place)]
    # A process for each problem, so that its peak memory is its own.
    with ProcessPoolExecutor(options.jobs, max_tasks_per_child=1) as pool:
        for line in pool.map(partial(attempt, time_limit=options.time_limit), problems):
            print(line, flush=True)


if __name__ == "__main__":
    main()
