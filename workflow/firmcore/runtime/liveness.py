"""Whether the process that started a run is still alive, as seen from any machine.

A run keeps a *record*: a small JSON file that names its machine and process, which it holds
locked and touches every few seconds. No one of these signs serves everywhere. Some file systems
have no locks, others keep them apart for each machine, and a process is seen only from its own.
"""

import atexit
import json
import os
import socket
import sys
import threading
import time
from contextlib import suppress
from enum import Enum, auto
from pathlib import Path
from typing import IO, Any

import psutil

_TOUCH_EVERY_S = 2.0
SILENCE_S = 30.0  # a run that shows no other sign, and misses this many seconds of touches, is dead


class Life(Enum):
    ALIVE = auto()
    DEAD = auto()
    UNKNOWN = auto()


def keep_record(record: Path, **about: object) -> None:
    """Write this process's record, with `about` in it, and keep it up until the process ends."""
    file = record.open("w", encoding="utf-8")
    atexit.register(file.close)
    identity = {
        "host": socket.gethostname(),
        "pid_namespace": _pid_namespace(),
        "pid": os.getpid(),
        "started": psutil.Process().create_time(),
        "locked": _try_to_lock(file) is True,
    }
    json.dump(identity | about, file)
    file.flush()
    os.fsync(file.fileno())

    def touch() -> None:
        while not file.closed:
            with suppress(OSError, ValueError):  # the next touch may get through
                os.utime(file.fileno())
            time.sleep(_TOUCH_EVERY_S)

    threading.Thread(target=touch, daemon=True).start()


def read_record(record: Path) -> dict[str, Any] | None:
    """Return what a record says, or None if it is gone or a power cut has left it unreadable."""
    try:
        return dict(json.loads(record.read_text(encoding="utf-8")))
    except (FileNotFoundError, ValueError):
        return None


def life_at_a_glance(record: Path) -> Life:
    """Return what can be told of a run without waiting, and without asking another machine."""
    about = read_record(record)
    if about is None:
        return Life.DEAD
    if about["host"] != socket.gethostname():
        return Life.UNKNOWN
    by_process = _life_of_process(about)
    if by_process is Life.ALIVE:
        return Life.ALIVE
    by_lock = _life_by_lock(record) if about.get("locked", True) else Life.UNKNOWN
    return by_process if by_lock is Life.UNKNOWN else by_lock


def is_alive(record: Path) -> bool:
    """Return whether a run is alive. Where a glance cannot tell, wait for its next touch."""
    life = life_at_a_glance(record)
    if life is not Life.UNKNOWN:
        return life is Life.ALIVE
    # A free lock proves nothing here: it may be held on another machine.
    return _life_by_lock(record) is Life.ALIVE or _is_touched_soon(record)


def _life_of_process(about: dict[str, Any]) -> Life:
    if about.get("pid_namespace") != _pid_namespace():  # version 0.1.0 recorded no process
        return Life.UNKNOWN
    try:
        process = psutil.Process(about["pid"])
        if process.status() == psutil.STATUS_ZOMBIE:
            return Life.DEAD
        # Another starting time means that the number was used again, or that the clock was set.
        return Life.ALIVE if process.create_time() == about["started"] else Life.UNKNOWN
    except psutil.NoSuchProcess:
        return Life.DEAD
    except psutil.AccessDenied:
        return Life.UNKNOWN


def _pid_namespace() -> str:
    """Return what tells this Linux container from others, which number their processes apart."""
    try:
        return os.readlink("/proc/self/ns/pid")
    except OSError:
        return ""


def _life_by_lock(record: Path) -> Life:
    try:
        with record.open("r+b") as file:  # NFS locks only a file that is open for writing
            was_free = _try_to_lock(file)
    except OSError:
        return Life.UNKNOWN
    if was_free is None:
        return Life.UNKNOWN
    return Life.DEAD if was_free else Life.ALIVE


def _try_to_lock(file: IO[Any]) -> bool | None:
    """Lock a file until it is closed. Return False if another holds it, and None with no locks."""
    from filelock import lock_descriptor  # slow to import, and most processes never lock

    try:
        return lock_descriptor(file.fileno(), blocking=False)
    except OSError:
        return None


def _is_touched_soon(record: Path) -> bool:
    """Watch the record's date for a change. Its age would depend on two machines' clocks."""
    print(
        f"firmcore: waiting up to {SILENCE_S:.0f} s for a sign of life from an earlier run.",
        file=sys.stderr,
    )
    end = time.monotonic() + SILENCE_S
    with suppress(FileNotFoundError):  # the run has ended meanwhile
        first_ns = _touched_ns(record)
        while time.monotonic() < end:
            time.sleep(_TOUCH_EVERY_S / 4)
            if _touched_ns(record) != first_ns:
                return True
    return False


def _touched_ns(record: Path) -> int:
    with record.open("rb") as file:  # opening it makes NFS ask its server, and not its cache
        return os.fstat(file.fileno()).st_mtime_ns
