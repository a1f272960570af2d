"""The *heartbeat*: a line at the terminal, now and then, for a job that takes long.

A log record tells of a proved interval through `extra`: its `game`, and one of `delta`, `audit` or
`search`, each a lower and an upper bound in MW.
"""

import logging
import math
import os
import threading
import time
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from datetime import timedelta

FIRST_S = 15.0  # the first wait, and the shortest
_LONGEST_S = 1800.0
_DECIMALS = 4  # of a MW
_STDERR = 2  # written to directly: a fork could inherit the lock of sys.stderr while it is held


class Heartbeat(logging.Handler):
    """Keeps the latest interval that the log has proved, and shows it while a job runs."""

    def __init__(self) -> None:
        super().__init__()
        self.game: object = None  # the job's own: a river's bounds say nothing of the whole
        self._subject = ""  # what the interval holds; nothing until one is proved
        self._lower = -math.inf
        self._upper = math.inf

    def emit(self, record: logging.LogRecord) -> None:
        extra = vars(record)
        if extra.get("game") is not self.game:
            return
        if "delta" in extra:
            self._lower, self._upper = extra["delta"]
            self._subject = "delta"
        elif "audit" in extra:
            self._lower, self._upper = extra["audit"]
            self._subject = "smallest advantage"
        elif "search" in extra and self._subject != "delta":
            # A search narrows an audit's interval. In a solve it is of a mere trial point.
            lower, upper = extra["search"]
            self._lower = max(self._lower, lower)
            self._upper = min(self._upper, upper)

    def line(self, name: str, seconds: float) -> str:
        """Return what to say of the job `name` after this long."""
        text = f"firmcore: {name}: running for {timedelta(seconds=round(seconds))}"
        if not self._subject:
            return text
        if self._upper == math.inf:
            proved = f"at least {_shown(self._lower)}"
        else:
            proved = f"in [{_shown(self._lower)}, {_shown(self._upper)}]"
        return f"{text}, {self._subject} proved {proved} MW"

    @contextmanager
    def beating(self, name: str) -> Iterator[None]:
        """Print a `line` now and then while the block runs."""
        ended = threading.Event()
        start = time.monotonic()

        def beat() -> None:
            while not ended.wait(_next_wait_s(time.monotonic() - start)):
                line = self.line(name, time.monotonic() - start)
                with suppress(OSError):  # the terminal may have been closed
                    os.write(_STDERR, f"{line}\n".encode())

        threading.Thread(target=beat, daemon=True).start()
        try:
            yield
        finally:
            ended.set()


def _next_wait_s(elapsed_s: float) -> float:
    """Return a quarter of the time so far, within limits, so that an hour takes about 25 lines."""
    return min(max(FIRST_S, elapsed_s / 4), _LONGEST_S)


def _shown(mw: float) -> str:
    return f"{mw:z.{_DECIMALS}f}"  # z: never -0.0000
