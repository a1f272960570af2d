"""The time limit of the solve in progress, and the time that it has spent.

The limit is visible to every layer without being passed down.
"""

import math
import os
import sys
import time
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from contextvars import ContextVar

import psutil

_deadline: ContextVar[float] = ContextVar("deadline", default=math.inf)
# The system adds a child's CPU time to ours only once it has ended.
running_solvers: set[psutil.Process] = set()
# Windows never does. There the time spent waiting for a solver, which uses one core, stands in.
_SYSTEM_COUNTS_CHILDREN = sys.platform != "win32"
_waited_s = 0.0


class TimeUp(Exception):
    """The time limit has passed. Whoever holds the best result so far catches this."""


@contextmanager
def time_limit(seconds: float | None) -> Iterator[None]:
    """Replace the current limit inside the block; None lifts it."""
    token = _deadline.set(math.inf if seconds is None else time.monotonic() + seconds)
    try:
        yield
    finally:
        _deadline.reset(token)


def seconds_left() -> float:
    """Return the time to the limit: infinite without one, and negative after it."""
    return _deadline.get() - time.monotonic()


def check() -> None:
    """Raise TimeUp if the limit has passed."""
    if seconds_left() <= 0:
        raise TimeUp


@contextmanager
def waiting_for_solver() -> Iterator[None]:
    """Count the block as CPU time, on a system that does not report a child process's."""
    global _waited_s
    start = time.perf_counter()
    try:
        yield
    finally:
        _waited_s += time.perf_counter() - start


class Stopwatch:
    """Wall time, and CPU time including that of solver processes, since it was made."""

    def __init__(self) -> None:
        self._wall_start = time.perf_counter()
        self._cpu_start = _cpu_seconds()

    @property
    def seconds(self) -> float:
        return time.perf_counter() - self._wall_start

    @property
    def cpu_seconds(self) -> float:
        return _cpu_seconds() - self._cpu_start


def _cpu_seconds() -> float:
    seconds = time.process_time()
    if not _SYSTEM_COUNTS_CHILDREN:
        return seconds + _waited_s
    ended = os.times()
    seconds += ended.children_user + ended.children_system
    for solver in tuple(running_solvers):
        with suppress(psutil.Error):
            used = solver.cpu_times()
            seconds += used.user + used.system + used.children_user + used.children_system
    return seconds
