"""The paper's five rows: python benchmarks/paper_rows.py default|no-lift|paper [FOLDER]

Errors are means over 50 repeats of 2,000 points. `default` and `no-lift` give the worst of seeds 0
to 9. `paper` is --method paper at full size with seed 0, and draws its heatmaps into FOLDER.
"""

import sys
from concurrent.futures import ProcessPoolExecutor
from functools import partial
from pathlib import Path

from recovery import error_of

import symfex

# Problem, pool, the paper's error, its settings and the first slice that it shows.
ROWS = [
    ("poisson", "paper", 4.17e-7, {}, (22, 37)),
    ("reaction_diffusion", "paper", 7.76e-7, {}, (17, 33)),
    ("semilinear", "paper", 9.33e-4, {"depth": 3, "interior_points": 600}, (27, 32)),
    ("poisson", "paper_no_square", 3.13e-3, {"iterations": 1_200}, (22, 37)),
    ("reaction_diffusion", "paper_no_cube", 5.17e-3, {"iterations": 1_200}, (17, 33)),
]


def measured(mode, folder, row):
    name, pool, published, settings, pair = row
    problem = symfex.load_problem(name)
    if mode == "paper":
        solutions = [symfex.solve(problem, operators=pool, method="paper", **settings)]
        solutions[0].plot(Path(folder) / f"{name}-{pool}.png", [pair])
    else:
        solutions = [
            symfex.solve(problem, seed, operators=pool, lift=mode == "default")
            for seed in range(10)
        ]
    worst = max(solutions, key=lambda solution: solution.relative_l2_error)
    return (
        f"{name:19} {pool:16} paper {published:.2e}; here "
        f"{error_of(worst, [problem.exact], 50):.1e},"
        f" {sum(s.status == 'proved' for s in solutions)}/{len(solutions)} proved,"
        f" at most {max(s.seconds for s in solutions):.1f} s: {worst!r:.110}"
    )


def main(mode, folder="."):
    with ProcessPoolExecutor() as pool:
        for line in pool.map(partial(measured, mode, folder), ROWS):
            print(line, flush=True)


if __name__ == "__main__":
    main(*sys.argv[1:])
