import pickle

from building import dirichlet, x
from sympy import cos, exp, sin

import symfex
from symfex.search import workers
from symfex.settings import Settings
from symfex.solving.preparing import source_of


def test_a_worker_keeps_its_tables_between_batches():
    objective = source_of(symfex.load_problem("starter"), Settings()).objective(40, 0)
    operator = symfex.TN(sin).on(0, 1)
    first, second = (pickle.loads(pickle.dumps([objective, operator])) for _ in range(2))
    assert first[0] is second[0] and first[1] is second[1] is pickle.loads(pickle.dumps(first[1]))
    assert first[1].key == operator.key and first[0].count == objective.count


def outcome(**options):
    problem = dirichlet(exp(sin(3 * x)) / (2 + cos(x * exp(x))), [x])
    solution = symfex.solve(
        problem, operators=[sin, exp], blind=True, max_candidates=1_000, time_limit=300, **options
    )
    return solution.expr, solution.scored, [(scored, loss) for scored, _, loss in solution.history]


def test_workers_do_not_change_the_result(monkeypatch):
    from distributed import Client, LocalCluster

    monkeypatch.setattr(workers, "SERIAL_BATCHES", 3)
    alone = outcome()
    assert outcome(workers=2) == alone != outcome(seed=1)
    options = {
        "n_workers": 2,
        "threads_per_worker": 1,
        "host": "127.0.0.1",
        "dashboard_address": None,
    }
    with LocalCluster(**options) as cluster, Client(cluster, set_as_default=False) as client:
        victims = [next(iter(cluster.workers.values())).process.process]

        def kill_one(progress):
            if progress.scored > 400 and victims:
                victims.pop().kill()

        with client.get_executor(pure=False) as executor:
            assert outcome(executor=executor, progress=kill_one) == alone
        assert (
            not victims
            and sum(
                client.run(
                    lambda dask_worker: dask_worker.state.executed_count, on_error="ignore"
                ).values()
            )
            > 0
        )


def test_a_small_problem_starts_no_worker(monkeypatch):
    monkeypatch.setattr(workers, "ProcessPoolExecutor", None)
    assert symfex.solve(symfex.load_problem("semilinear"), workers=4).status == "proved"
