"""Local processes that score batches.

They are plain child interpreters on pipes. Those of `multiprocessing` would run the user's script
again unless it had a main guard, or else need a fork, which is unsafe beside threads.
"""

import os
import pickle
import signal
import subprocess
import sys
from collections.abc import Callable
from concurrent.futures import Future, ThreadPoolExecutor
from contextlib import suppress
from queue import SimpleQueue
from typing import Any

_START = "from symfex.search.processes import serve; serve()"
_ONE_THREAD = dict.fromkeys(("OPENBLAS_NUM_THREADS", "OMP_NUM_THREADS", "MKL_NUM_THREADS"), "1")


def usable_cores() -> int:
    return len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1


class Processes:
    """An executor. Each child calls `prepare` first, and only then takes work."""

    def __init__(self, count: int, prepare: Callable[[], None]) -> None:
        self._threads = ThreadPoolExecutor(count)
        self._idle: SimpleQueue[subprocess.Popen] = SimpleQueue()
        self._children = [_started() for _ in range(count)]
        self._preparing = [
            self._threads.submit(self._ask, pickle.dumps((prepare, ())), child)
            for child in self._children
        ]

    @property
    def is_ready(self) -> bool:
        return all(future.done() for future in self._preparing)

    def submit(self, function: Callable[..., Any], *arguments: Any) -> Future:
        return self._threads.submit(self._ask, pickle.dumps((function, arguments)))

    def shutdown(self) -> None:
        for child in self._children:
            child.kill()
        self._threads.shutdown(cancel_futures=True)
        for child in self._children:
            with suppress(OSError), child:
                pass

    def _ask(self, request: bytes, child: subprocess.Popen | None = None) -> Any:
        child = child or self._idle.get()
        try:
            assert child.stdin and child.stdout
            child.stdin.write(request)
            child.stdin.flush()
            return pickle.load(child.stdout)
        finally:
            self._idle.put(child)


def _started() -> subprocess.Popen:
    paths = os.pathsep.join(map(os.path.abspath, sys.path))
    return subprocess.Popen(
        [sys.executable, "-P", "-c", _START],
        stdin=subprocess.PIPE,
        stdout=subprocess.PIPE,
        stderr=subprocess.DEVNULL,
        env={**os.environ, **_ONE_THREAD, "PYTHONPATH": paths},
    )


def serve() -> None:
    """Until the parent closes the pipe, or dies. It alone handles Ctrl-C."""
    signal.signal(signal.SIGINT, signal.SIG_IGN)
    if hasattr(os, "nice"):
        # The parent builds the trees, and its children must not keep interrupting it.
        os.nice(5)
    requests, answers, sys.stdout = sys.stdin.buffer, sys.stdout.buffer, sys.stderr
    while True:
        function, arguments = pickle.load(requests)
        answers.write(pickle.dumps(function(*arguments)))
        answers.flush()
