import os
import pickle
import signal
import subprocess
import sys
from concurrent.futures import Future

import pytest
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
    alone, taken = outcome(workers=1), []
    restored = workers._restored
    monkeypatch.setattr(workers, "_restored", lambda *own: taken.append(1) or restored(*own))
    # Children that are still starting would be passed over.
    monkeypatch.setattr(workers.Processes, "is_ready", True)
    assert outcome(workers=2) == alone != outcome(seed=1, workers=1) and len(taken) > 5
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
                os.kill(victims.pop().pid, signal.SIGKILL)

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
    monkeypatch.setattr(workers.Processes, "__init__", None)
    assert symfex.solve(symfex.load_problem("semilinear"), workers=4).status == "proved"


@pytest.mark.parametrize("is_silent", [False, True])
def test_a_lost_scheduler_gives_way_to_local_work(monkeypatch, is_silent):
    class Lost:
        def submit(self, *_):
            if is_silent:
                return Future()
            raise OSError

    for name, value in {"SERIAL_BATCHES": 3, "_PATIENCE": 0.1, "_PATIENCE_IN_BATCHES": 0}.items():
        monkeypatch.setattr(workers, name, value)
    with pytest.warns(symfex.SymfexWarning, match="scheduler was lost"):
        assert outcome(executor=Lost(), workers=1)[1] == 1_000


def test_a_script_needs_no_main_guard(tmp_path):
    (tmp_path / "script.py").write_text(
        "print('begun')\n"
        "from symfex.search.processes import Processes\n"
        "children = Processes(2, list)\n"
        "print(children.submit(pow, 2, 10).result())\n"
        "children.shutdown()\n"
    )
    printed = subprocess.check_output([sys.executable, tmp_path / "script.py"], text=True)
    assert printed.split() == ["begun", "1024"]
