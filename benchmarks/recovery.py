"""Recovery rates: python benchmarks/recovery.py FILE_OR_FOLDER... [--seeds 0 1 2] [--time-limit S]

A problem is recovered when, with `exact` withheld, the result has no TN node, at most 3 times the
answer's count_ops plus 10, and a relative L2 error of at most 1e-10 on 2,000 fresh points.
`classical`, `generated`, `generated-high` and `generated-paper` name the suites of this folder.
"""

import argparse
import statistics
import time
import warnings
from concurrent.futures import ProcessPoolExecutor
from functools import partial

import numpy as np
import sympy as sp
from suites import SUITES, files_in

import symfex
from symfex.expression.tn_function import TNFunction
from symfex.problem.numeric import relative_error
from symfex.problem.parameters import pinned
from symfex.problem.sampling import uniform_points
from symfex.problem.windows import window
from symfex.result.reference import exact_formulas


def error_of(solution, references, repeats=1):
    """The mean relative L2 error over repeats of 2,000 fresh points. NaN with no reference."""
    if None in references:
        return np.nan
    references = [reference.xreplace(solution.sample) for reference in references]
    solution = solution.with_numbers({}, may_choose=True)
    space, errors = window(solution.problem).space, []
    for repeat in range(repeats):
        points = uniform_points(space, 2_000, 1_000 + repeat)
        found = solution(points).reshape(len(points), -1).T
        wanted = [
            space.evaluate(reference, points, solution.is_complex) for reference in references
        ]
        up_to_scale = solution.eigenvalue is not None
        errors.append(
            np.max([relative_error(a, b, up_to_scale) for a, b in zip(found, wanted, strict=True)])
        )
    return float(np.nan_to_num(np.mean(errors), nan=np.inf))


def attempt(job, repeats=1, blind_too=False, **settings):
    """With `blind_too`, an answer that came from a hint is sought again without hints."""
    row = _attempt(job, repeats, **settings)
    is_hinted = blind_too and row["found_by"] != "search"
    blind = _attempt(job, repeats, **{**settings, "blind": True}) if is_hinted else row
    return {**row, "blind": blind}


def _attempt(job, repeats, **settings):
    (name, make), seed = job
    warnings.simplefilter("ignore", symfex.SymfexWarning)
    start = time.perf_counter()
    problem = make()
    references, problem.exact = exact_formulas(problem), None
    solution = symfex.solve(problem, seed=seed, **settings)
    seconds = time.perf_counter() - start
    error, exprs = error_of(solution, references, repeats), list(solution.exprs.values())
    is_short = all(
        r is None or sp.count_ops(e) <= 3 * sp.count_ops(r) + 10
        for e, r in zip(exprs, references, strict=True)
    )
    is_short &= not pinned(solution.assumptions)
    recovered = error <= 1e-10 and is_short and not any(e.has(TNFunction) for e in exprs)
    return {
        **{"name": name, "seed": seed, "recovered": recovered, "status": str(solution.status)},
        **{"error": error, "estimate": solution.error_estimate, "seconds": seconds},
        **{
            "found_by": solution.found_by,
            "scored": solution.scored,
            "formula": f"{str(solution.expr)[:110]} {solution.eigenvalue or ''}",
        },
    }


def problems_in(place):
    suite, _, chosen = place.partition(":")
    if suite in SUITES:
        return SUITES[suite](chosen)
    return [(file.stem, partial(symfex.load_problem, file)) for file in files_in(place)]


def run(problems, seeds, jobs=1, **settings):
    rows, settings = [], {"workers": 1 if jobs > 1 else None, **settings}
    with ProcessPoolExecutor(jobs) as pool:
        for row in pool.map(
            partial(attempt, **settings), [(p, seed) for seed in seeds for p in problems]
        ):
            rows.append(row)
            estimate = f"{row['estimate']:.0e}" if row["estimate"] else "-"
            print(
                f"{row['name']:28} seed {row['seed']} {'ok  ' if row['recovered'] else 'MISS'} "
                f"{row['status']:11}"
                f" error {row['error']:.1e} estimate {estimate:5} {row['seconds']:5.1f} s "
                f"{row['scored']:6} {row['found_by']:7} {row['formula']}",
                flush=True,
            )
    for seed in seeds:
        own = [row for row in rows if row["seed"] == seed]
        times = [row["seconds"] for row in own if row["status"] == "proved"] or [np.nan]
        wrong = sum(row["status"] != "approximate" and row["error"] > 1e-6 for row in own)
        print(
            f"seed {seed}: {sum(row['recovered'] for row in own)}/{len(own)} recovered, "
            f"{sum(row['status'] == 'proved' for row in own)} proved, {wrong} wrongly trusted, "
            f"median {statistics.median(row['seconds'] for row in own):.1f} s, "
            f"of the proved {statistics.median(times):.1f} s; {sum(s <= 10 for s in times)} proved "
            f"within 10 s; {sum(row['error'] <= 1e-4 for row in own)} to 1e-4"
        )
        if settings.get("blind_too"):
            blind = [row["blind"] for row in own]
            print(
                f"  blind: {sum(row['recovered'] for row in blind)} recovered, "
                f"{sum(row['status'] == 'proved' for row in blind)} proved"
            )
    return rows


def main():
    parser = argparse.ArgumentParser(
        description=__doc__, formatter_class=argparse.RawTextHelpFormatter
    )
    parser.add_argument("places", nargs="+")
    parser.add_argument("--seeds", type=int, nargs="+", default=[0])
    parser.add_argument("--time-limit", type=float, default=60)
    parser.add_argument("--jobs", type=int, default=1, help="problems solved side by side")
    parser.add_argument("--repeats", type=int, default=1, help="of the error measurement")
    parser.add_argument("--workers", type=int, default=argparse.SUPPRESS)
    parser.add_argument("--operators")
    parser.add_argument("--blind", action="store_true")
    parser.add_argument("--blind-too", action="store_true", help="give the blind rate as well")
    parser.add_argument("--no-lift", dest="lift", action="store_false")
    parser.add_argument("--no-controller", dest="controller", action="store_false")
    options = vars(parser.parse_args())
    rows = []
    for place in (places := options.pop("places")):
        print(place, flush=True)
        rows += run(problems_in(place), **options)
    if len(places) > 1:
        times = [row["seconds"] for row in rows if row["status"] == "proved"]
        print(f"in all: {len(times)} of {len(rows)} proved, {sum(s <= 10 for s in times)} in 10 s")


if __name__ == "__main__":
    main()
