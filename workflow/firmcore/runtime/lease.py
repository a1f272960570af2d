"""A run's right to write results, which its jobs lose once the run has ended.

Jobs outlive a killed run, on a cluster as a matter of course. So each run has a folder of its
own, and its jobs write every file there before moving it into place. The next run removes the
folders of dead runs, after which no such move can succeed, from any machine.
"""

import atexit
import fcntl
import json
import os
import shutil
import socket
import threading
import time
import uuid
from contextlib import suppress
from pathlib import Path
from typing import Any

import psutil

from firmcore.errors import InputError

VARIABLE = "FIRMCORE_RUN"  # hands the run's folder down to its jobs
_POLL_S = 0.5


def acquire(results: Path, config: dict[str, Any]) -> None:
    """Start a run that lasts as long as this process, and end those whose process is dead."""
    runs, mine = results.absolute() / ".runs", uuid.uuid4().hex
    try:
        runs.mkdir(parents=True, exist_ok=True)
        for other in runs.glob("run-*"):
            if not _is_held(other):
                _revoke(other)
            elif (place := _about(other)["folder"]) != os.getcwd():
                raise InputError(f"{results}: a study started in {place} is still writing here.")
        # It takes its name only once it is held, or a run starting now would find it dead.
        (runs / mine).mkdir()
        owner = (runs / mine / "run.json").open("w", encoding="utf-8")
        with suppress(OSError):  # some network file systems have no locks
            fcntl.flock(owner, fcntl.LOCK_EX)
        json.dump({"host": socket.gethostname(), "folder": os.getcwd(), "config": config}, owner)
        owner.flush()
        folder = (runs / mine).rename(runs / f"run-{mine}")
    except OSError as error:
        raise InputError(f"config, results: cannot write in {results}: {error.strerror}.") from None
    os.environ[VARIABLE] = str(folder)
    atexit.register(owner.close)
    atexit.register(_revoke, folder)


def config_of_run() -> dict[str, Any]:
    """For a job: the config as it was when its run started, whatever the file says now."""
    try:
        return dict(_about(Path(os.environ[VARIABLE]))["config"])
    except FileNotFoundError:
        raise InputError("the run that started this job has ended.") from None


def staging_folder() -> Path | None:
    """Where a job writes a file before it takes its name. None outside a run."""
    if VARIABLE not in os.environ:
        return None
    stop_if_ended()
    return Path(os.environ[VARIABLE])


def watch() -> None:
    """Stop this job as soon as its run has ended, since it can publish nothing."""

    def poll() -> None:
        while True:
            stop_if_ended()
            time.sleep(_POLL_S)

    threading.Thread(target=poll, daemon=True).start()


def stop_if_ended() -> None:
    if not (run := os.environ.get(VARIABLE)):
        return
    with suppress(FileNotFoundError):
        # Locks may be local to each machine, so only the run's own can tell that it died.
        if _about(Path(run))["host"] != socket.gethostname() or _is_held(Path(run), unknown=True):
            return
    # Whatever started this job goes first: it would answer a failure by deleting the job's
    # outputs, which may by now be a later run's. Solvers follow.
    processes = [
        process
        for process in psutil.process_iter(["environ", "create_time"])
        if (process.info["environ"] or {}).get(VARIABLE) == run and process.pid != os.getpid()
    ]
    for process in sorted(processes, key=lambda process: process.info["create_time"]):
        with suppress(psutil.Error):
            process.kill()
    os._exit(1)


def _about(run: Path) -> Any:
    return json.loads((run / "run.json").read_text(encoding="utf-8"))


def _is_held(run: Path, unknown: bool = False) -> bool:
    """Whether the run's process is alive; `unknown` where the file system cannot tell."""
    try:
        with (run / "run.json").open() as owner:
            fcntl.flock(owner, fcntl.LOCK_SH | fcntl.LOCK_NB)
    except BlockingIOError:
        return True
    except OSError as error:
        return unknown and not isinstance(error, FileNotFoundError)
    return False


def _revoke(run: Path) -> None:
    with suppress(FileNotFoundError):
        shutil.rmtree(run.rename(run.with_name(f"ended-{run.name}")), ignore_errors=True)
