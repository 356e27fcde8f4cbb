"""Train the controller's starting weights: python benchmarks/train_controller.py

It searches generated problems with the untrained controller, maximises the policy's objective on
all their lessons, and writes symfex/search/policy.json. No benchmark uses these problems.
"""

import json
import math
from concurrent.futures import ProcessPoolExecutor
from dataclasses import replace

from searching import finds_formula, search_for
from suites import SUITES

from symfex.search.steering.policy import TRAINED, Policy
from symfex.search.steering.situation import INPUTS

PROBLEMS = {"generated-larger": "0-200", "generated": "200-350", "generated-high": "200-260"}
CANDIDATES, EPSILON = 3_500, 0.3
# Ridge penalties: what holds for every parent has the most evidence.
PENALTY, PENALTY_OF_CONSTANT = 4.0, 1.2


def lessons_of(make):
    search = search_for(make(), max_candidates=CANDIDATES, epsilon=EPSILON)
    search.method = replace(search.method, controller_from=math.inf, learns_operators=False)
    for view in search.views:
        view.controller.policy = Policy(INPUTS)
    finds_formula(search)
    return [lesson for view in search.views for lesson in view.controller.lessons]


def trained(lessons):
    import torch

    keys, weights, gain = Policy(INPUTS).objective(lessons)
    penalties = torch.tensor([PENALTY_OF_CONSTANT if i == "constant" else PENALTY for i in INPUTS])
    optimiser = torch.optim.LBFGS([weights], max_iter=40, line_search_fn="strong_wolfe")

    def loss():
        optimiser.zero_grad()
        value = (penalties * weights**2).sum() - gain()
        value.backward()
        return value

    optimiser.step(loss)
    return dict(zip(keys, weights.tolist(), strict=True))


def write(rows):
    lines = []
    for key, row in sorted(rows.items()):
        kept = {name: round(w, 2) for name, w in zip(INPUTS, row, strict=True) if abs(w) >= 0.02}
        lines += [f"{json.dumps(key)}: {json.dumps(kept)}"] * bool(kept)
    TRAINED.write_text("{\n" + ",\n".join(lines) + "\n}\n", encoding="utf-8")


if __name__ == "__main__":
    makers = [make for suite, seeds in PROBLEMS.items() for _, make in SUITES[suite](seeds)]
    with ProcessPoolExecutor() as pool:
        lessons = [lesson for found in pool.map(lessons_of, makers) for lesson in found]
    write(trained(lessons))
    print(f"{len(lessons)} lessons from {len(makers)} problems; wrote {TRAINED.name}")
