import json
import random

import numpy as np
import pytest

import symfex
from symfex.deadline import Deadline
from symfex.expression.nodes import Affine, Apply, Variable
from symfex.expression.operators import SIN
from symfex.expression.pools import load_pool
from symfex.fitting.model import Fit
from symfex.search.grammar.moves.changing import MOVES
from symfex.search.loop import Search
from symfex.search.steering.candidate_pool import CandidatePool
from symfex.search.steering.controller import Controller
from symfex.search.steering.novelty import Novelty
from symfex.search.steering.policy import TRAINED, Policy
from symfex.search.steering.situation import INPUTS
from symfex.settings import Settings
from symfex.solving.preparing import source_of

ARMS = {"steady": 1, "risky": 1, "poor": 1}


def taught(situations, reward):
    rng = random.Random(0)
    controller = Controller(rng, Settings(epsilon=0.1), Policy(range(len(situations[0]))))
    for _ in range(80):
        traces, rewards = [], []
        for _ in range(60):
            controller.trace, controller.inputs = [], np.array(rng.choice(situations))
            rewards.append(reward(controller.choose("arm", ARMS), controller.inputs, rng))
            traces.append(controller.trace)
        controller.remember(traces, rewards)
        controller.learn()
    for inputs in situations:
        controller.inputs = np.array(inputs)
        yield controller.probabilities("arm")


def test_the_controller_seeks_the_best_case_not_the_best_mean():
    ((steady, risky, poor),) = taught(
        [[1.0]], lambda arm, _, rng: {"steady": 0.6, "risky": rng.random(), "poor": 0.1}[arm]
    )
    assert risky > 0.7 and min(steady, poor) >= 0.1 / 3
    assert steady + risky + poor == pytest.approx(1)


def test_the_controller_chooses_by_its_inputs():
    def reward(arm, inputs, rng):
        return rng.random() * (arm == ("steady" if inputs[1] > 0 else "poor"))

    above, below = taught([[1.0, 1.0], [1.0, -1.0]], reward)
    assert above[0] > 0.6 and below[2] > 0.6


def test_the_trained_weights_match_the_moves_and_inputs():
    """If this fails, run benchmarks/train_controller.py."""
    stored = json.loads(TRAINED.read_text())
    assert {name for row in stored.values() for name in row} == set(INPUTS)
    moves = {key.removeprefix("move: ") for key in stored if key.startswith("move: ")}
    assert moves == {move.__name__ for move in MOVES}


def test_only_a_large_gain_for_its_size_is_rewarded():
    def fit(terms, loss):
        return Fit((Affine(tuple(map(Variable, range(terms))), (2.0,) * terms),), loss)

    pool = CandidatePool()
    pool.add(fit(1, 1e-2))
    assert not any(pool.leaps([fit(1, 1e-2), fit(1, 5e-3), fit(9, 1e-3)]).values())
    fair, great = pool.leaps([fit(2, 1e-3), fit(2, 1e-6)]).values()
    assert 0 < fair < great == 1


def test_a_structure_is_retried_while_it_gives_new_fits():
    trees = (Affine((Apply(SIN, Affine((Variable(0),), (1.0,))),), (1.0,)),)

    def admitted(losses):
        novelty = Novelty(random.Random(0))
        for loss in losses:
            novelty.record(Fit(trees, loss))
        return sum(novelty.admits(trees) for _ in range(100))

    assert admitted([]) == 100 and admitted([0.9, 0.5, 0.2, 0.1]) > 70 and admitted([0.5] * 4) < 15


def test_each_batch_in_flight_has_its_own_epoch():
    source = source_of(symfex.load_problem("starter"), Settings())
    view = Search(source, load_pool(None), Settings(), Deadline()).whole
    first, second = view.propose(8), view.propose(8)
    view.absorb(first, first.batch.score())
    assert view.propose(8).epoch is first.epoch is not second.epoch


def test_the_pool_keeps_the_top_k_distinct_trees():
    pool = CandidatePool(per_size=2)
    for flat, loss in [(0, 0.5), (1, 0.3), (1, 0.2), (2, 0.4), (3, float("inf"))]:
        pool.add(Fit((Affine((Variable(flat),), (1.0,)),), loss))
    assert [fit.loss for fit in pool] == [0.2, 0.4]
