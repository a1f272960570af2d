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
_START_S = 2.0  # a program that shows no prompt by then is taken to have none
_LONGEST_POLL_S = 3600  # `poll` takes no infinite time
_READ_BYTES = 65536
# By process, program and folder. A forked process must not share its parent's.
_idle: dict[tuple[int, str, Path], list["Console"]] = defaultdict(list)
_programs_without_prompt: set[str] = set()


class Console:
    """A running CBC that takes commands through a pipe.

    Its methods raise EOFError if it has ended, and TimeoutError if it shows no prompt in time.
    """

    def __init__(self, program: str, folder: Path) -> None:
        self._process = psutil.Popen(
            [program, "-"],
            cwd=folder,
            bufsize=0,
            stdin=subprocess.PIPE,
            stdout=subprocess.PIPE,
            stderr=subprocess.STDOUT,
        )
        clock.running_solvers.add(self._process)
        # This also closes it when the process exits, and unlike `atexit`, in workers too.
        self.close = Finalize(None, self._end, exitpriority=0)

    def run(self, commands: str, seconds: float) -> str:
        """Send one line of commands, and return what CBC prints in answer."""
        self._process.stdin.write(f"{commands}\n".encode())
        return self.read_until_prompt(seconds)

    def read_until_prompt(self, seconds: float) -> str:
        end = time.monotonic() + seconds
        output = self._process.stdout
        waiting = select.poll()
        waiting.register(output, select.POLLIN)
        log = b""
        while not log.endswith(_PROMPT):
            wait_s = min(end - time.monotonic(), _LONGEST_POLL_S)
            if wait_s <= 0:
                raise TimeoutError
            if waiting.poll(math.ceil(1000 * wait_s)):
                more = output.read(_READ_BYTES)
                if not more:
                    raise EOFError
                log += more
        return log.decode(errors="replace")

    def _end(self) -> None:
        with suppress(psutil.Error), self._process:
            self._process.kill()
        clock.running_solvers.discard(self._process)


@contextmanager
def console(program: str, folder: Path) -> Iterator[Console | None]:
    """Lend the caller a console that works in `folder`, or None if none can be had."""
    idle = _idle[os.getpid(), program, folder]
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
    """Return a new console at its first prompt, or None if the program or the system has none."""
    # Windows cannot wait on a pipe for a limited time.
    if program in _programs_without_prompt or not hasattr(select, "poll"):
        return None
    started = None
    try:
        started = Console(program, folder)
        started.read_until_prompt(_START_S)
    except (OSError, EOFError):  # TimeoutError is an OSError
        _programs_without_prompt.add(program)
        if started is not None:
            started.close()
        return None
    return started
