"""Where batches are scored: here, on the other cores, or by any executor with `submit`."""

import gc
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from dataclasses import replace
from functools import cache
from typing import Any

import numpy as np
from threadpoolctl import ThreadpoolController

from symfex.deadline import Deadline
from symfex.fitting.model import Fit
from symfex.search.processes import Processes, usable_cores
from symfex.search.views import Batch

# The first batches are scored one by one, here: most problems end within them.
SERIAL_BATCHES = 24
_OBJECTS_PER_COLLECTION = 50_000
# One process builds all trees, and cannot feed more workers than this.
_MOST_BY_DEFAULT = 8
# Workers are given up after these seconds, plus this many times the slowest batch scored here.
_PATIENCE, _PATIENCE_IN_BATCHES, _MOST_FAILURES = 10.0, 20, 3
Scored = list[list[Fit]]


def batches_in_flight(scored: int) -> int:
    """Depends on the count alone, never on the workers, so that they cannot change the result."""
    return 1 if scored < SERIAL_BATCHES else 4 if scored < 80 else 8 if scored < 300 else 16


@cache
def _thread_pools() -> ThreadpoolController:
    return ThreadpoolController()


def _score(batch: Batch) -> Scored:
    """The sender still has the candidates, so they do not travel back."""
    with _thread_pools().limit(limits=1), np.errstate(all="ignore"):
        scored = batch.score()
    return [
        [Fit((), fit.loss, values=fit.values) if fit.shape is own else fit for fit in forms]
        for own, forms in zip(batch.candidates, scored, strict=True)
    ]


def _restored(scored: Scored, batch: Batch) -> Scored:
    return [
        [fit if fit.shape else replace(fit, shape=own) for fit in forms]
        for own, forms in zip(batch.candidates, scored, strict=True)
    ]


def _prepare_worker() -> None:
    gc.set_threshold(_OBJECTS_PER_COLLECTION)
    _keep_freed_arrays()


def _keep_freed_arrays() -> None:
    """Once glibc has freed a block this large, it reuses smaller ones instead of mapping them."""
    np.empty(30_000_000, np.uint8)


@contextmanager
def rare_collections() -> Iterator[None]:
    """Trees hold no cycles, yet building them sets off collections that walk all of SymPy."""
    _keep_freed_arrays()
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
    """A lost worker costs time, not the result. `notes` say what was lost."""

    def __init__(self, count: int | None, executor: Any, deadline: Deadline) -> None:
        self.count = count or min(usable_cores(), _MOST_BY_DEFAULT)
        self.executor, self.deadline = executor, deadline
        self.notes: list[str] = []
        self._futures: list[Any] = []
        self._slowest, self._failures = 0.0, 0

    def submit(self, batch: Batch, scored: int) -> Callable[[], Scored | None]:
        """A function that waits for the fits; it gives None if time runs out."""
        if scored < SERIAL_BATCHES or not self._is_ready():
            return lambda: self._here(batch)
        executor = self.executor
        try:
            future = executor.submit(_score, batch)
        except Exception:
            self._give_up()
            return lambda: self._here(batch)
        self._futures.append(future)

        def result() -> Scored | None:
            patience = _PATIENCE + _PATIENCE_IN_BATCHES * self._slowest
            wait = min(max(self.deadline.left, 0.01), patience) if executor is self.executor else 0
            try:
                return _restored(future.result(timeout=wait), batch)
            except Exception as error:
                if self.deadline.passed:
                    return None
                self._failures += _MOST_FAILURES if isinstance(error, TimeoutError) else 1
                if executor is self.executor and self._failures >= _MOST_FAILURES:
                    self._give_up()
                # A fault in the batch itself shows again here.
                return self._here(batch)
            finally:
                self._futures.remove(future)

        return result

    def close(self) -> None:
        for future in self._futures:
            with suppress(Exception):
                future.cancel()
        if isinstance(self.executor, Processes):
            self.executor.shutdown()
            self.executor = None

    def _is_ready(self) -> bool:
        if self.executor is None and self.count > 1:
            try:
                self.executor = Processes(self.count, _prepare_worker)
            except OSError:
                self.count = 1
        return self.executor is not None and getattr(self.executor, "is_ready", True)

    def _here(self, batch: Batch) -> Scored:
        start, scored = time.monotonic(), batch.score()
        self._slowest = max(self._slowest, time.monotonic() - start)
        return scored

    def _give_up(self) -> None:
        if isinstance(self.executor, Processes):
            self.count = 1
            self.notes.append("The worker processes failed, so the search went on without them.")
        else:
            self.notes.append("The scheduler was lost, so the search went on locally.")
        self.close()
        self.executor, self._failures = None, 0
