"""Independent tasks on the cores that a solve was given, with the same results for any number."""

import multiprocessing
import os
import sys
from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import ProcessPoolExecutor
from contextlib import AbstractContextManager, contextmanager
from contextvars import ContextVar
from functools import cache
from importlib import import_module
from typing import Any, TypeVar

from threadpoolctl import ThreadpoolController

Item = TypeVar("Item")
Out = TypeVar("Out")
_cores: ContextVar[int] = ContextVar("cores", default=1)
_task: Callable[[int], Any]  # in a worker: does the item with this index


@contextmanager
def cores(count: int) -> Iterator[None]:
    """Let `each` use this many cores inside the block."""
    token = _cores.set(count)
    try:
        with one_blas_thread():
            yield
    finally:
        _cores.reset(token)


def one_blas_thread() -> AbstractContextManager[object]:
    """Return a context in which NumPy's and SciPy's linear algebra use one thread.

    On matrices this small, more threads are several times slower, and change the rounding.
    """
    return _blas().limit(limits=1)


@cache
def _blas() -> ThreadpoolController:
    import_module("scipy.linalg")  # which loads a BLAS of its own
    return ThreadpoolController()


def each(task: Callable[[Item], Out], items: Sequence[Item]) -> Iterator[Out]:
    """Yield `task` of each item, in order.

    A task must change nothing that another task, or the caller, reads. Workers are forked, so
    they need no copies of the models and they keep the time limit.
    """
    workers = min(_cores.get(), len(items))
    if workers < 2 or not _can_fork():
        yield from map(task, items)
        return
    with ProcessPoolExecutor(
        workers,
        multiprocessing.get_context("fork"),
        initializer=_start_worker,
        initargs=(lambda index: task(items[index]),),
    ) as pool:
        yield from pool.map(_run_in_worker, range(len(items)))


def _can_fork() -> bool:
    """Return whether forking is possible and safe. Windows has none, and on macOS it is unsafe."""
    return sys.platform == "linux" and hasattr(os, "fork")


def _start_worker(task: Callable[[int], Any]) -> None:
    global _task
    _task = task
    _cores.set(1)


def _run_in_worker(index: int) -> Any:
    return _task(index)
