"""What each part is worth, over seeds 0 to 9.

    python benchmarks/ablations.py controller|points|operators

Budgets are in candidates, so the figures do not depend on the machine's load.
"""

import statistics
import sys
import warnings

import classical
import sympy as sp

import symfex
from symfex.search import loop

x = sp.Symbol("x")
ANALYTIC = [x**2, x**3, x**4, sp.exp, sp.sin, sp.cos]


def compare(problems, variants, budget):
    for label, problem in problems.items():
        for name, settings in variants.items():
            runs = [
                symfex.solve(problem, seed, 600, max_candidates=budget, **settings)
                for seed in range(10)
            ]
            counts = [run.scored if run.status == "proved" else float("inf") for run in runs]
            print(
                f"{label:25} {name:12} {sum(run.status == 'proved' for run in runs):2}/10 proved,"
                f" median {statistics.median(counts):5.0f} candidates, "
                f"{statistics.median(run.seconds for run in runs):.1f} s",
                flush=True,
            )


def main(part):
    warnings.simplefilter("ignore", symfex.SymfexWarning)
    semilinear = {"semilinear": symfex.load_problem("semilinear")}
    if part == "controller":
        # It learns from the first batch here, or it would have no say within this budget.
        loop.CONTROLLER_FROM = 0
        problems = {
            make.__name__: make()
            for make in (classical.polar_flow_past_cylinder, classical.heat_kernel)
        }
        compare(
            problems,
            {
                "controller": {},
                "priors only": {"controller": False},
                "uniform": {"epsilon": 1.0, "controller": False},
            },
            3_000,
        )
    elif part == "points":
        compare(semilinear, {"spread": {}, "uniform": {"spread": False}}, 1_500)
    else:
        compare(semilinear, {"TN": {}, "analytic": {"operators": ANALYTIC}}, 1_500)


if __name__ == "__main__":
    main(sys.argv[1])
