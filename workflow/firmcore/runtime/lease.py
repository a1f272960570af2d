"""A run's *lease*: its right to write results, which its jobs lose once the run has ended.

Jobs outlive a killed run, on a cluster as a matter of course. So each run has a folder of its
own, and its jobs write every file there before moving it into place. The next run *revokes* the
leases of dead runs by removing their folders, after which no such move can succeed.
"""

import atexit
import os
import shutil
import threading
import time
import uuid
from contextlib import suppress
from pathlib import Path
from typing import Any

import psutil

from firmcore.errors import InputError
from firmcore.runtime import liveness
from firmcore.runtime.liveness import Life

VARIABLE = "FIRMCORE_RUN"  # hands the run's folder down to its jobs
_RECORD = "run.json"  # in the run's folder
# A note for each run that was started in the working folder, wherever its results go. It holds
# the path of that run's record.
_NOTES = Path(".snakemake/firmcore-runs")
_WATCH_EVERY_S = 0.5


# --- For the process that starts the jobs ---


def acquire(results: Path, config: dict[str, Any]) -> None:
    """Take a lease that lasts as long as this process, and revoke those of dead runs."""
    runs = results.absolute() / ".runs"
    try:
        runs.mkdir(parents=True, exist_ok=True)
        for other in runs.glob("run-*"):
            if not liveness.is_alive(other / _RECORD):
                _revoke(other)
        folder = _make_run_folder(runs, config)
    except OSError as error:
        raise InputError(f"config, results: cannot write in {results}: {error.strerror}.") from None
    atexit.register(_revoke, folder)
    _remove_notes_of_dead_runs()
    _leave_note(folder)
    os.environ[VARIABLE] = str(folder)

    # Only now, so that of two runs that start together at least one sees the other. Runs from
    # one working folder are kept apart, file by file, by Snakemake's own locks.
    for other in runs.glob("run-*"):
        about = liveness.read_record(other / _RECORD)
        if about and about["folder"] != os.getcwd():
            place = f"{about['folder']} on {about['host']}"
            raise InputError(f"{results}: a study started in {place} is still writing here.")


def is_alone() -> bool:
    """Return whether no other run from the working folder may still be alive."""
    records = _other_records().values()
    return all(liveness.life_at_a_glance(record) is Life.DEAD for record in records)


def _make_run_folder(runs: Path, config: dict[str, Any]) -> Path:
    # It takes its name only once it has its record, or a run starting now would find it dead.
    unnamed = runs / uuid.uuid4().hex
    unnamed.mkdir()
    liveness.keep_record(unnamed / _RECORD, folder=os.getcwd(), config=config)
    return unnamed.rename(runs / f"run-{unnamed.name}")


def _leave_note(folder: Path) -> None:
    _NOTES.mkdir(parents=True, exist_ok=True)
    note = _NOTES.absolute() / folder.name
    partial = note.with_name(f"partial-{note.name}")
    partial.write_bytes(os.fsencode(folder / _RECORD))
    partial.replace(note)
    atexit.register(note.unlink, missing_ok=True)


def _remove_notes_of_dead_runs() -> None:
    for note, record in _other_records().items():
        if not liveness.is_alive(record):
            note.unlink(missing_ok=True)


def _other_records() -> dict[Path, Path]:
    """Return the record of each other run from the working folder, by its note."""
    own_name = Path(os.environ.get(VARIABLE, "")).name
    records = {}
    for note in _NOTES.glob("run-*"):
        with suppress(FileNotFoundError):  # that run has just ended
            if note.name != own_name:
                records[note] = Path(os.fsdecode(note.read_bytes()))
    return records


def _revoke(run: Path) -> None:
    with suppress(FileNotFoundError):
        ended = run.rename(run.with_name(f"ended-{run.name}"))  # at one stroke, unlike a removal
        shutil.rmtree(ended, ignore_errors=True)


# --- For a job ---


def config_of_run() -> dict[str, Any]:
    """Return the config as it was when this job's run started, whatever the file says now."""
    about = liveness.read_record(Path(os.environ[VARIABLE]) / _RECORD)
    if about is None:
        raise InputError("the run that started this job has ended.")
    return dict(about["config"])


def staging_folder() -> Path | None:
    """Return where a job writes a file before it takes its name, or None outside a run."""
    run = os.environ.get(VARIABLE)
    return Path(run) if run else None


def watch() -> None:
    """Start a thread that stops this job once its run has ended, since it can publish nothing."""

    def keep_watching() -> None:
        while True:
            stop_if_ended()
            time.sleep(_WATCH_EVERY_S)

    threading.Thread(target=keep_watching, daemon=True).start()


def stop_if_ended() -> None:
    """End this job, and its run's other processes on this machine, if that run is plainly dead."""
    run = os.environ.get(VARIABLE)
    if not run or liveness.life_at_a_glance(Path(run) / _RECORD) is not Life.DEAD:
        return
    # Whatever started this job goes first: it would answer a failure by deleting the job's
    # outputs, which may by now be a later run's. Solvers follow.
    for process in _other_processes_oldest_first(run):
        with suppress(psutil.Error):
            process.kill()
    os._exit(1)


def _other_processes_oldest_first(run: str) -> list[psutil.Process]:
    processes = []
    for process in psutil.process_iter(["environ", "create_time"]):
        environment = process.info["environ"] or {}
        if environment.get(VARIABLE) == run and process.pid != os.getpid():
            processes.append(process)
    return sorted(processes, key=lambda process: process.info["create_time"])
