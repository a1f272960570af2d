"""The time limit of the solve in progress, visible to every layer without being passed down."""

import math
import os
import time
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from contextvars import ContextVar

import psutil

_deadline: ContextVar[float] = ContextVar("deadline", default=math.inf)
# The system adds a child's CPU time to ours only once it has ended.
running_solvers: set[psutil.Process] = set()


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
    return _deadline.get() - time.monotonic()


def check() -> None:
    if seconds_left() <= 0:
        raise TimeUp


class Stopwatch:
    """Wall time, and CPU time including that of solver processes."""

    def __init__(self) -> None:
        self._wall, self._cpu = time.perf_counter(), _cpu_seconds()

    @property
    def seconds(self) -> float:
        return time.perf_counter() - self._wall

    @property
    def cpu_seconds(self) -> float:
        return _cpu_seconds() - self._cpu


def _cpu_seconds() -> float:
    times = os.times()
    seconds = time.process_time() + times.children_user + times.children_system
    for solver in tuple(running_solvers):
        with suppress(psutil.Error):
            seconds += sum(solver.cpu_times()[:4])  # its own, and its ended children's
    return seconds
