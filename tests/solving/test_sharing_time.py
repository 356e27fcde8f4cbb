"""What keeps a slow step from holding up the others."""

from types import SimpleNamespace

import pytest
import sympy as sp
from building import dirichlet, x

from symfex.deadline import Deadline
from symfex.expression.nodes import Apply, Variable, affine
from symfex.expression.operators import SIN
from symfex.expression.pools import load_pool
from symfex.fitting.model import Fit
from symfex.proof.status import Status
from symfex.reductions import constructing
from symfex.search.loop import Search
from symfex.settings import Settings
from symfex.solving.finishing import Finisher
from symfex.solving.judging import Judge
from symfex.solving.preparing import source_of


def fit_of(terms, loss):
    return Fit((affine((0.5, Variable(k)) for k in range(terms)),), loss)


@pytest.mark.parametrize(
    ("fit", "is_heard"),
    [(fit_of(4, 1.001e-10), False), (fit_of(2, 1.001e-10), True), (fit_of(4, 5e-11), True)],
)
def test_an_approximation_is_not_judged_again_in_a_longer_spelling(fit, is_heard):
    heard = []
    finisher = SimpleNamespace(
        settings=Settings(),
        deadline=SimpleNamespace(elapsed=10.0),
        finish=lambda fit, _: heard.append(fit),
        window=None,
    )
    judge, held = Judge(finisher, bool), fit_of(3, 1e-10)
    judge.best = SimpleNamespace(status=Status.ACCURATE, trees=held.trees, loss=held.loss)
    judge(fit)
    assert heard == [fit] * is_heard


@pytest.mark.parametrize(("quick_seconds", "tries"), [(1e-9, 2), (1e3, 1)])
def test_a_construction_is_tried_again_only_if_its_time_ran_out(monkeypatch, quick_seconds, tries):
    allowed = []
    monkeypatch.setattr(constructing, "_QUICK_SECONDS", quick_seconds)
    monkeypatch.setattr(constructing, "_constructed", lambda *given: allowed.append(given[-1]))
    build = constructing._Builder(None, [], None)
    for in_full in (False, False, True, True):
        build(in_full)
    assert allowed == [quick_seconds, constructing._MOST_SECONDS][:tries]


def test_a_tree_with_more_parameters_than_rows_is_not_proposed():
    source = source_of(dirichlet(sp.sin(x), [x]), Settings())
    view = Search(source, load_pool("default"), Settings(), Deadline()).whole
    wide, narrow = ((affine([(0.5, Variable(0))] * count),) for count in (500, 5))
    view.inbox.extend([wide, narrow])
    candidates = view.propose(4).batch.candidates
    assert narrow in candidates and wide not in candidates


@pytest.mark.parametrize(("terms", "is_verified"), [(3, True), (150, False)])
def test_a_wide_tree_is_not_verified_after_the_limit(terms, is_verified):
    problem = dirichlet(x, [x])
    source, pool = source_of(problem, Settings()), load_pool("default")
    finisher = Finisher(problem, source, source.objective(80, 2), pool, Settings(), Deadline(-1))
    idle = [(0.0, Apply(SIN, affine([(k, Variable(0))]))) for k in range(2, terms + 1)]
    answer = finisher.finish(Fit((affine([(1.0, Variable(0)), *idle]),), 0.0))
    assert (answer is not None) == is_verified
