"""Time limits that hold even when the code under them never looks at a clock."""

import ctypes
import math
import sys
import threading
import time
import traceback
from collections.abc import Callable
from typing import Any, TypeVar

T = TypeVar("T")


class _Expired(SystemExit):
    """SymPy's own handlers let it through, and a thread that it ends prints nothing."""


class Deadline:
    def __init__(self, seconds: float = math.inf) -> None:
        self.start = time.monotonic()
        self.seconds = seconds

    @property
    def elapsed(self) -> float:
        return time.monotonic() - self.start

    @property
    def left(self) -> float:
        return self.seconds - self.elapsed

    @property
    def passed(self) -> bool:
        return self.left <= 0


def _is_importing(thread: threading.Thread) -> bool:
    frame = sys._current_frames().get(thread.ident or 0)
    stack = traceback.walk_stack(frame) if frame else []
    return any("importlib._bootstrap" in each.f_code.co_filename for each, _ in stack)


def _stop(thread: threading.Thread, ended: threading.Event) -> None:
    """Again and again: a finaliser or a bare `except` can swallow one exception.

    Never inside an import, which could leave a module half loaded or its lock held.
    """
    while thread.is_alive() and not ended.is_set():
        if not _is_importing(thread):
            ctypes.pythonapi.PyThreadState_SetAsyncExc(
                ctypes.c_ulong(thread.ident or 0), ctypes.py_object(_Expired)
            )
        ended.wait(1.0)


def within(seconds: float, job: Callable[..., T], *arguments: Any) -> T | None:
    """The job's result, or None if it takes longer than `seconds`.

    The job gets a thread because signals reach only the main thread, and forking is not portable.
    """
    if seconds <= 0:
        return None
    results: list[T] = []
    failures: list[Exception] = []
    ended = threading.Event()

    def work() -> None:
        try:
            try:
                results.append(job(*arguments))
            except Exception as error:
                failures.append(error)
            finally:
                ended.set()
        except _Expired:
            pass

    thread = threading.Thread(target=work, daemon=True)
    thread.start()
    try:
        thread.join(None if math.isinf(seconds) else seconds)
    finally:
        if not ended.is_set():
            threading.Thread(target=_stop, args=(thread, ended), daemon=True).start()
    if failures:
        raise failures[0]
    return results[0] if results else None
