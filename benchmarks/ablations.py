"""What each part is worth, over seeds 0 to 9.

    python benchmarks/ablations.py controller|points|operators|moves|templates [SEEDS [JOBS]]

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
from suites import SUITES, files_in

import symfex
from symfex.fitting.source import Source
from symfex.problem.layout import Layout
from symfex.search.grammar import smallest_trees
from symfex.search.grammar.moves.changing import MOVES
from symfex.search.loop import Search

x = sp.Symbol("x")
BUDGET = 4_000
# These parts have many variants.
SHORT, SHORT_BUDGET = ("moves", "templates"), 1_500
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


def without_moves(*names):
    def begin(problem, **settings):
        MOVES.clear()
        MOVES.update(
            {move: prior for move, prior in ALL_MOVES.items() if move.__name__ not in names}
        )
        return search_for(problem, **settings)

    return begin


def without_templates(*names):
    def begin(problem, **settings):
        for name, template in TEMPLATES.items():
            setattr(smallest_trees, name, (lambda _: iter(())) if name in names else template)
        return search_for(problem, **settings)

    return begin


def smaller_problems(seed):
    """Those that the templates are for."""
    chosen = [*SUITES["generated"](f"{500 + 4 * seed}-{504 + 4 * seed}")]
    chosen += SUITES["generated-high"](f"{500 + 2 * seed}-{502 + 2 * seed}")
    chosen += SUITES["generated-paper"](f"{500 + 2 * seed}-{502 + 2 * seed}")
    files = files_in(TEXTBOOK)[seed::5] if seed < 5 else []
    return [(n.rpartition("_")[0], make) for n, make in chosen] + [
        ("textbook", partial(symfex.load_problem, file)) for file in files
    ]


ALL_MOVES = dict(MOVES)
TEMPLATES = {
    name: getattr(smallest_trees, name)
    for name in (
        "_lowest_modes",
        "_polynomials",
        "_on_coordinates",
        "_paper_trees",
        "_on_two_leaves",
    )
}
PARTS = {
    "moves": (
        larger_problems,
        {"all": without_moves(), **{m.__name__: without_moves(m.__name__) for m in ALL_MOVES}},
    ),
    "templates": (
        smaller_problems,
        {"all": without_templates(), **{name: without_templates(name) for name in TEMPLATES}},
    ),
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
    part, seed, _, make, variant = job
    begin = PARTS[part][1][variant]
    problem, start = make(), time.perf_counter()
    search = begin(problem, seed=seed, max_candidates=SHORT_BUDGET if part in SHORT else BUDGET)
    return finds_formula(search), search.scored, time.perf_counter() - start


def main(part, seeds=10, processes=2):
    problems, variants = PARTS[part]
    jobs = [(part, s, *p, v) for s in range(seeds) for p in problems(s) for v in variants]
    runs = defaultdict(list)
    with ProcessPoolExecutor(processes) as pool:
        for (_, _, name, _, variant), run in zip(jobs, pool.map(attempt, jobs), strict=True):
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
    main(sys.argv[1], *map(int, sys.argv[2:]))
