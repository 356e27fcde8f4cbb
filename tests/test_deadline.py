import importlib
import os
import signal
import sys
import threading
import time
from concurrent.futures import ThreadPoolExecutor

import pytest

import symfex
from symfex.deadline import within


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
