"""Interruptions, limits and workers."""

import importlib
import json
import os
import pickle
import signal
import subprocess
import sys
import threading
import time
from concurrent.futures import ThreadPoolExecutor

import pytest
from building import dirichlet, x
from sympy import cos, exp, sin

import symfex
from symfex.deadline import within
from symfex.search import workers
from symfex.settings import Settings
from symfex.verbs.preparing import source_of


@pytest.mark.parametrize(
    ("sign", "code"), [(signal.SIGINT, 130), (signal.SIGTERM, 130), (signal.SIGKILL, -9)]
)
def test_a_stopped_run_opens_and_resumes(cli, tmp_path, sign, code):
    command = [
        sys.executable,
        "-m",
        "symfex",
        "solve",
        "torsion_square",
        "--out",
        "run",
        "--time-limit",
        "150",
    ]
    with subprocess.Popen(
        command, cwd=tmp_path, stdout=subprocess.DEVNULL, stderr=subprocess.DEVNULL
    ) as process:
        while not (tmp_path / "run").exists() and process.poll() is None:
            time.sleep(0.05)
        process.send_signal(sign)
    assert process.returncode == code
    stopped = symfex.load(tmp_path / "run")
    resumed = json.loads(cli("solve", "--resume", "run", "--max-candidates", 100, "--json").stdout)
    assert resumed["residual"] <= max(stopped.residuals.values())
    assert resumed["candidates_scored"] == stopped.scored + 100


def spin():
    while True:
        pass


def test_a_hanging_proof_costs_only_the_proof(monkeypatch):
    monkeypatch.setattr("symfex.proof.ruling.vanishes", lambda *_: spin())
    with ThreadPoolExecutor(1) as pool:
        future = pool.submit(symfex.solve, symfex.load_problem("starter"), time_limit=6)
        assert future.result(timeout=120).status == "accurate"


def test_a_quick_job_starts_no_process_and_a_slow_one_does(monkeypatch):
    monkeypatch.setattr("symfex.deadline._SECONDS_IN_THIS_PROCESS", 0.2)

    def slow():
        for _ in range(50):
            time.sleep(0.02)
        return os.getpid()

    assert within(1e10, os.getpid) == os.getpid()
    assert within(1e10, slow) not in (None, os.getpid())


@pytest.mark.parametrize(("job", "is_tame"), [(spin, True), (lambda: 9**9**99, False)])
def test_an_expired_job_leaves_nothing_running(job, is_tame, capfd, tmp_path):
    def noted():
        (tmp_path / "pid").write_text(str(os.getpid()))
        return job()

    threads = threading.active_count()
    assert within(4, noted, is_tame=is_tame) is None
    with pytest.raises(ProcessLookupError):
        os.kill(int((tmp_path / "pid").read_text()), 0)
    assert threading.active_count() <= threads and capfd.readouterr().err == ""


def test_ctrl_c_ends_a_job():
    threads = threading.active_count()
    with pytest.raises(KeyboardInterrupt):
        within(100, lambda: (signal.raise_signal(signal.SIGINT), spin()))
    assert threading.active_count() <= threads


def test_an_expired_job_finishes_its_import(tmp_path, monkeypatch):
    lines = ["import time", "for _ in range(40): time.sleep(0.02)", "loaded = True"]
    (tmp_path / "slow_to_load.py").write_text("\n".join(lines))
    monkeypatch.syspath_prepend(tmp_path)
    assert within(0.3, lambda: (importlib.import_module("slow_to_load"), spin())) is None
    assert sys.modules["slow_to_load"].loaded


def test_a_worker_keeps_its_tables_between_batches():
    objective = source_of(symfex.load_problem("starter"), Settings()).objective(40, 0)
    operator = symfex.TN(sin).on(0, 1)
    first, second = (pickle.loads(pickle.dumps([objective, operator])) for _ in range(2))
    assert first[0] is second[0] and first[1] is second[1] is pickle.loads(pickle.dumps(first[1]))
    assert first[1].key == operator.key and first[0].count == objective.count


def outcome(**options):
    problem = dirichlet(exp(sin(3 * x)) / (2 + cos(x * exp(x))), [x])
    solution = symfex.solve(
        problem, operators=[sin, exp], max_candidates=2_000, time_limit=300, **options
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
            if progress.scored > 900 and victims:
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
