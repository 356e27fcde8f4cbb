"""Named suites. `generated:100-140` takes the seeds 100 to 139; `classical:a,b` takes two names."""

from functools import partial

import approximations
import classical
import generators


def _named(module, chosen):
    names = chosen.split(",") if chosen else module.PROBLEMS
    return [(name, module.PROBLEMS[name]) for name in names]


def _seeded(generate, chosen):
    seeds = range(*map(int, chosen.split("-"))) if "-" in chosen else map(int, chosen.split(","))
    return [(f"{generate.__name__}_{seed}", partial(generate, seed)) for seed in seeds]


SUITES = {
    "classical": partial(_named, classical),
    "approximations": partial(_named, approximations),
    "generated": partial(_seeded, generators.low_dimensional),
    "generated-larger": partial(_seeded, generators.larger_tree),
    "generated-high": partial(_seeded, generators.high_dimensional),
    "generated-paper": partial(_seeded, generators.paper_tree),
}
