"""Where batches are scored: here, or by any `concurrent.futures`-style executor."""

import gc
import multiprocessing
import os
import signal
import threading
from collections.abc import Callable, Iterator
from concurrent.futures import BrokenExecutor, ProcessPoolExecutor
from contextlib import contextmanager
from functools import cache
from typing import Any

import numpy as np
from threadpoolctl import ThreadpoolController

from symfex.deadline import Deadline
from symfex.fitting.model import Fit
from symfex.search.views import Batch

# The first batches are scored one by one, here: most problems end within them.
SERIAL_BATCHES = 40
_OBJECTS_PER_COLLECTION = 50_000


def batches_in_flight(scored: int) -> int:
    """Depends on the count alone, never on the workers, so that they cannot change the result."""
    return 1 if scored < SERIAL_BATCHES else 4 if scored < 80 else 8 if scored < 300 else 16


@cache
def _thread_pools() -> ThreadpoolController:
    return ThreadpoolController()


def _score(batch: Batch) -> list[list[Fit]]:
    with _thread_pools().limit(limits=1), np.errstate(all="ignore"):
        return batch.score()


def _prepare_worker() -> None:
    """The parent alone handles Ctrl-C, and a worker must not outlive a killed parent."""
    signal.signal(signal.SIGINT, signal.SIG_IGN)

    def follow_parent() -> None:
        parent = multiprocessing.parent_process()
        assert parent is not None
        parent.join()
        os._exit(1)

    threading.Thread(target=follow_parent, daemon=True).start()
    gc.set_threshold(_OBJECTS_PER_COLLECTION)
    if hasattr(os, "nice"):
        # The main process builds the trees, and the workers must not keep interrupting it.
        os.nice(5)


@contextmanager
def rare_collections() -> Iterator[None]:
    """Trees hold no cycles, yet building them sets off collections that walk all of SymPy."""
    usual = gc.get_threshold()
    is_ours = 0 < usual[0] < _OBJECTS_PER_COLLECTION
    if is_ours:
        gc.set_threshold(_OBJECTS_PER_COLLECTION, *usual[1:])
    try:
        yield
    finally:
        if is_ours:
            gc.set_threshold(*usual)


class Workers:
    def __init__(self, count: int, executor: Any, deadline: Deadline) -> None:
        self.count, self.executor, self.deadline = count, executor, deadline
        self._own: ProcessPoolExecutor | None = None
        self._futures: list[Any] = []

    def submit(self, batch: Batch, scored: int) -> Callable[[], list[list[Fit]] | None]:
        """A function that waits for the fits; it gives None if time runs out."""
        if scored < SERIAL_BATCHES or (self.executor is None and self.count == 1):
            return batch.score
        if self.executor is None:
            context = multiprocessing.get_context("spawn")
            self.executor = self._own = ProcessPoolExecutor(self.count, context, _prepare_worker)
        try:
            future = self.executor.submit(_score, batch)
        except BrokenExecutor:
            return batch.score
        self._futures.append(future)

        def result() -> list[list[Fit]] | None:
            try:
                return future.result(timeout=min(max(self.deadline.left, 0.01), 1e6))
            except Exception:
                # A lost worker costs time, not the result. A fault in the batch shows again here.
                return None if self.deadline.passed else batch.score()
            finally:
                self._futures.remove(future)

        return result

    def close(self) -> None:
        for future in self._futures:
            future.cancel()
        if self._own is not None:
            self._own.shutdown(wait=False, cancel_futures=True)
