import random

import pytest

from symfex.expression.nodes import Affine, Variable
from symfex.fitting.model import Fit
from symfex.search.controller import Controller
from symfex.search.pool import CandidatePool
from symfex.settings import Settings


def test_the_controller_seeks_the_best_case_not_the_best_mean():
    rng = random.Random(0)
    controller = Controller(rng, Settings(epsilon=0.1))
    for _ in range(40):
        traces, scores = [], []
        for _ in range(60):
            controller.begin()
            arm = controller.choose("arm", {"steady": 1, "risky": 1, "poor": 1})
            scores.append({"steady": 0.6, "risky": rng.random(), "poor": 0.1}[arm])
            traces.append(controller.trace)
        controller.remember(traces, scores)
        controller.learn()
    steady, risky, poor = controller.probabilities("arm")
    assert (
        risky > 0.7 and min(steady, poor) >= 0.1 / 3 and steady + risky + poor == pytest.approx(1)
    )


def test_the_pool_keeps_the_top_k_distinct_trees():
    pool = CandidatePool(per_size=2)
    for flat, loss in [(0, 0.5), (1, 0.3), (1, 0.2), (2, 0.4), (3, float("inf"))]:
        pool.add(Fit((Affine((Variable(flat),), (1.0,)),), loss))
    assert [fit.loss for fit in pool] == [0.2, 0.4]
