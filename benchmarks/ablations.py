"""What each part is worth, over seeds 0 to 9.

    python benchmarks/ablations.py controller|points|operators

Budgets are in candidates, so the counts do not depend on the machine's load.
"""

import statistics
import sys
import time
from collections import defaultdict
from concurrent.futures import ProcessPoolExecutor
from dataclasses import replace
from functools import partial
from pathlib import Path

import numpy as np
import sympy as sp
from searching import finds_formula, search_for
from suites import SUITES

import symfex
from symfex.fitting.source import Source
from symfex.problem.layout import Layout
from symfex.search.loop import Search

x = sp.Symbol("x")
SEEDS, BUDGET = range(10), 4_000
TEXTBOOK = Path(__file__).parent / "cases" / "textbook"
# Problems that the listed openings do not solve, so that the controller has a say.
LARGER = [
    *(
        (name, partial(symfex.load_problem, TEXTBOOK / f"{name}.py"))
        for name in ("kuramoto_sivashinsky", "nguyen_5", "sigs_diffusion", "ssde_wave_3d")
    ),
    *SUITES["classical"]("cauchy_euler,fisher_wave,lane_emden_five,polar_flow_past_cylinder"),
]


def larger_problems(seed):
    """With six generated ones, which differ from seed to seed and took no part in training."""
    generated = SUITES["generated-larger"](f"{400 + 6 * seed}-{406 + 6 * seed}")
    return LARGER + [("generated-larger", make) for _, make in generated]


def semilinear(seed):
    return [("semilinear", partial(symfex.load_problem, "semilinear", d=60))]


def updated_from_the_start(problem, **settings):
    search = search_for(problem, **settings)
    search.method = replace(search.method, controller_from=0)
    return search


def untied(problem, **settings):
    """Each coordinate has a value of its own. Tied points have so few that they spread anyway."""
    tied, space = search_for(problem, **settings), problem.space
    layout = Layout([range(space.size)], space.size)
    chosen = tied.settings
    source = Source(space, problem.constraints, layout, 1, False, chosen.seed, chosen.spread)
    return Search(source, tied.operators, chosen, tied.deadline)


PARTS = {
    "controller": (
        larger_problems,
        {
            "controller": search_for,
            "epsilon 0.1": partial(search_for, epsilon=0.1),
            "always updated": partial(updated_from_the_start, epsilon=0.1),
            "priors alone": partial(search_for, controller=False, epsilon=0.1),
            "uniform": partial(search_for, controller=False, epsilon=1.0),
        },
    ),
    "points": (
        semilinear,
        {
            "tied, spread": search_for,
            "tied, uniform": partial(search_for, spread=False),
            "untied, spread": untied,
            "untied, uniform": partial(untied, spread=False),
        },
    ),
    "operators": (
        semilinear,
        {
            "TN": search_for,
            "analytic": partial(search_for, pool=[x**2, x**3, x**4, sp.exp, sp.sin, sp.cos]),
        },
    ),
}


def attempt(job):
    seed, _, make, _, begin = job
    problem, start = make(), time.perf_counter()
    search = begin(problem, seed=seed, max_candidates=BUDGET)
    return finds_formula(search), search.scored, time.perf_counter() - start


def main(part):
    problems, variants = PARTS[part]
    jobs = [(s, *p, *variant) for s in SEEDS for p in problems(s) for variant in variants.items()]
    runs = defaultdict(list)
    with ProcessPoolExecutor() as pool:
        for (_, name, _, variant, _), run in zip(jobs, pool.map(attempt, jobs), strict=True):
            runs[name, variant].append(run)
            runs["~all", variant].append(run)
    for (name, variant), own in sorted(runs.items()):
        found, scored, seconds = zip(*own, strict=True)
        print(
            f"{name.strip('~'):25} {variant:16} {sum(found):3}/{len(own)} found, geometric mean "
            f"{statistics.geometric_mean(scored):4.0f} candidates, mean {np.mean(seconds):.1f} s"
        )
    first, *others = variants
    for variant in others:
        pairs = zip(runs["~all", first], runs["~all", variant], strict=True)
        logs = [np.log(other[1] / own[1]) for own, other in pairs]
        mean, error = np.mean(logs), 2 * np.std(logs) / len(logs) ** 0.5
        low, middle, high = np.exp([mean - error, mean, mean + error])
        print(f"{variant}: {middle:.2f} times the candidates of {first} ({low:.2f} to {high:.2f})")


if __name__ == "__main__":
    main(sys.argv[1])
