"""Time limits that hold even when the code under them never looks at a clock."""

import ctypes
import inspect
import math
import os
import pickle
import signal
import sys
import threading
import time
import traceback
import warnings
from collections.abc import Callable
from functools import partial
from multiprocessing import Pipe
from typing import Any, TypeVar

T = TypeVar("T")
# Most jobs end within this time, and so never pay for a process.
_SECONDS_IN_THIS_PROCESS = 1.5
_LONGEST_WAIT = 3_600.0


class _Expired(BaseException):
    """SymPy's own handlers let it through."""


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

    def sooner(self, share: float) -> "Deadline":
        """On the same clock, with this share of the time that is left."""
        other = Deadline(self.elapsed + share * self.left)
        other.start = self.start
        return other

    @property
    def next_wait(self) -> float:
        """What is left, but no more than the system can wait for at once."""
        return min(max(self.left, 0.0), _LONGEST_WAIT)


def within(
    seconds: float, job: Callable[..., T], *arguments: Any, is_tame: bool = True
) -> T | None:
    """The job's result, or None if it takes longer than `seconds`.

    A job that `is_tame` gets a moment in the caller's thread. If that is not enough it starts
    again in a child process, which is killed when time is up. So it must have no side effects, and
    its result must pickle. Where processes cannot fork, it stays in the caller's thread.
    """
    deadline, work, can_fork = Deadline(seconds), partial(job, *arguments), hasattr(os, "fork")
    if not deadline.passed and (is_tame or not can_fork):
        try:
            return _in_this_thread(
                work, min(seconds, _SECONDS_IN_THIS_PROCESS) if can_fork else seconds
            )
        except _Expired:
            pass
    return _in_a_child(work, deadline) if can_fork and not deadline.passed else None


def attempted(
    seconds: float, job: Callable[..., T], *arguments: Any, is_tame: bool = True
) -> T | None:
    """As `within`, and None if the job fails: SymPy may hang, or fail in any way."""
    try:
        return within(seconds, job, *arguments, is_tame=is_tame)
    except Exception:
        return None


def _in_this_thread(work: Callable[[], T], seconds: float) -> T:
    """A watcher raises `_Expired` in the caller. Ctrl-C reaches the work as it would any code."""
    ended, caller, deadline = threading.Event(), threading.get_ident(), Deadline(seconds)

    def run() -> T:
        return work()

    def watch() -> None:
        while not ended.wait(max(deadline.next_wait, 0.01)):
            if deadline.passed and _may_be_stopped(sys._current_frames()[caller], run):
                ctypes.pythonapi.PyThreadState_SetAsyncExc(
                    ctypes.c_ulong(caller), ctypes.py_object(_Expired)
                )

    watcher = threading.Thread(target=watch, daemon=True)
    watcher.start()
    try:
        return run()
    finally:
        ended.set()
        watcher.join()


def _may_be_stopped(frame: Any, run: Callable[[], Any]) -> bool:
    """Not in an import, which would be left half done. Not in a finaliser or a generator that is
    being closed, where Python would print the exception and drop it.
    """
    if frame.f_code.co_flags & inspect.CO_GENERATOR:
        return False
    for outer, _ in traceback.walk_stack(frame):
        code = outer.f_code
        if code is run.__code__:
            return outer is not frame
        if code.co_name == "__del__" or any(
            n in code.co_filename for n in ("importlib", "weakref")
        ):
            return False
    return False


def _in_a_child(work: Callable[[], T], deadline: Deadline) -> T | None:
    receiver, sender = Pipe(duplex=False)
    with warnings.catch_warnings():
        # Python warns that a child of a threaded process may deadlock. This one is then killed.
        warnings.simplefilter("ignore", DeprecationWarning)
        child = os.fork()
    if not child:
        try:
            # Should the parent be killed, the alarm still ends the child.
            signal.signal(signal.SIGALRM, signal.SIG_DFL)
            signal.alarm(int(min(deadline.left, 1e8)) + 2)
            try:
                outcome: tuple[Any, Exception | None] = (work(), None)
            except Exception as error:
                outcome = (None, error)
            sender.send_bytes(pickle.dumps(outcome))
        finally:
            os._exit(0)
    try:
        sender.close()
        while not receiver.poll(deadline.next_wait):
            if deadline.passed:
                return None
        result, failure = pickle.loads(receiver.recv_bytes())
    except EOFError:
        return None
    finally:
        os.kill(child, signal.SIGKILL)
        os.waitpid(child, 0)
        receiver.close()
    if failure is not None:
        raise failure
    return result
