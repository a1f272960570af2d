"""A CBC process kept waiting at its prompt, because starting one costs more than a small LP."""

import math
import os
import select
import subprocess
import time
from collections import defaultdict
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from multiprocessing.util import Finalize
from pathlib import Path

import psutil

from firmcore.runtime import clock

_PROMPT = b"\nCoin:"
_START_S = 2.0
_idle: dict[tuple[int, str, Path], list["Console"]] = defaultdict(list)
_unusable: set[str] = set()


class Console:
    """Raises EOFError if the program has ended, and TimeoutError if it shows no prompt in time."""

    def __init__(self, program: str, folder: Path) -> None:
        pipes = {"stdin": subprocess.PIPE, "stdout": subprocess.PIPE, "stderr": subprocess.STDOUT}
        self._process = psutil.Popen([program, "-"], cwd=folder, bufsize=0, **pipes)
        clock.running_solvers.add(self._process)
        self.close = Finalize(None, self._end, exitpriority=0)  # unlike atexit, in workers too

    def run(self, commands: str, seconds: float) -> str:
        self._process.stdin.write(f"{commands}\n".encode())
        return self.until_prompt(seconds)

    def until_prompt(self, seconds: float) -> str:
        output, log, end = self._process.stdout, b"", time.monotonic() + seconds
        waiting = select.poll()
        waiting.register(output, select.POLLIN)
        while not log.endswith(_PROMPT):
            left = min(end - time.monotonic(), 3600)
            if left <= 0:
                raise TimeoutError
            if waiting.poll(math.ceil(1000 * left)):
                if not (more := output.read(65536)):
                    raise EOFError
                log += more
        return log.decode(errors="replace")

    def _end(self) -> None:
        with suppress(psutil.Error), self._process:
            self._process.kill()
        clock.running_solvers.discard(self._process)


@contextmanager
def console(program: str, folder: Path) -> Iterator[Console | None]:
    """One for the caller alone, working in `folder`, or None if this program offers no prompt."""
    idle = _idle[os.getpid(), program, folder]  # a forked process must not share its parent's
    try:
        taken: Console | None = idle.pop()
    except IndexError:
        taken = _start(program, folder)
    if taken is None:
        yield None
        return
    try:
        yield taken
    except BaseException:
        taken.close()  # it may be in the middle of a solve
        raise
    idle.append(taken)


def _start(program: str, folder: Path) -> Console | None:
    started = None
    if program not in _unusable:
        with suppress(OSError, EOFError):
            started = Console(program, folder)
            started.until_prompt(_START_S)
            return started
    _unusable.add(program)
    if started:
        started.close()
    return None
