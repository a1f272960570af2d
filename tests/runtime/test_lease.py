"""A run is taken for dead only on evidence, whatever locks its file system has."""

import errno
import fcntl
import os
import subprocess
import sys

import pytest

from firmcore.runtime import liveness
from firmcore.runtime.liveness import Life
from running import ROOT

RUN = """
import errno, fcntl, socket, sys
from pathlib import Path
from firmcore.runtime import lease, liveness

def refuse(*_):
    raise OSError(errno.ENOLCK, "No locks available")

place, locks = sys.argv[1:]
liveness._TOUCH_EVERY_S = 0.02
if place == "another machine":
    socket.gethostname = lambda: place
if place == "another container":
    liveness._pid_namespace = lambda: place
if locks == "no locks":
    fcntl.flock = refuse
if locks == "local locks":  # granted, but not seen from here
    fcntl.flock = lambda *_: None
lease.acquire(Path("results"), {})
print(lease.is_alone(), flush=True)
input()
"""


def refuse(*_):
    raise OSError(errno.ENOLCK, "No locks available")


@pytest.fixture
def start(tmp_path):
    """Starts a process that takes a lease. Returns it, and whether it found itself alone."""
    started = []

    def start(place="here", locks="shared locks"):
        run = subprocess.Popen(
            [sys.executable, "-c", RUN, place, locks],
            cwd=tmp_path,
            env=os.environ | {"PYTHONPATH": str(ROOT / "workflow")},
            stdin=subprocess.PIPE,
            stdout=subprocess.PIPE,
            text=True,
        )
        started.append(run)
        return run, {"True\n": True, "False\n": False}[run.stdout.readline()]

    yield start
    for run in started:
        run.kill()
        run.communicate()


def records(folder):
    return set(folder.glob("results/.runs/run-*/run.json"))


@pytest.mark.parametrize(
    ("place", "locks", "glance_when_killed"),
    [
        ("here", "shared locks", Life.DEAD),
        ("here", "no locks", Life.DEAD),
        ("another container", "shared locks", Life.DEAD),
        ("another container", "no locks", Life.UNKNOWN),
        ("another machine", "shared locks", Life.UNKNOWN),
        ("another machine", "local locks", Life.UNKNOWN),
        ("another machine", "no locks", Life.UNKNOWN),
    ],
)
def test_a_run_is_alive_until_it_is_killed(
    place, locks, glance_when_killed, start, tmp_path, monkeypatch
):
    monkeypatch.setattr(liveness, "_TOUCH_EVERY_S", 0.02)
    if locks == "no locks":
        monkeypatch.setattr(fcntl, "flock", refuse)
    run, _ = start(place, locks)
    (record,) = records(tmp_path)
    assert liveness.life_at_a_glance(record) is not Life.DEAD
    assert liveness.is_alive(record)

    run.kill()
    run.wait()
    monkeypatch.setattr(liveness, "SILENCE_S", 0.1)
    assert liveness.life_at_a_glance(record) is glance_when_killed
    assert not liveness.is_alive(record)


@pytest.mark.parametrize("locks", ["shared locks", "no locks"])
def test_a_new_run_revokes_the_dead_and_spares_the_living(locks, start, tmp_path):
    first, first_is_alone = start(locks=locks)
    of_first = records(tmp_path)
    second, second_is_alone = start(locks=locks)
    assert (first_is_alone, second_is_alone) == (True, False)
    assert of_first < records(tmp_path)

    for run in (first, second):
        run.kill()  # and not waited for: a zombie is dead too
        run.stdout.read()
    of_the_dead = records(tmp_path)
    _, third_is_alone = start(locks=locks)
    assert third_is_alone
    assert not of_the_dead & records(tmp_path)


def test_a_record_that_a_power_cut_emptied_is_a_dead_runs(tmp_path):
    (tmp_path / "run.json").touch()
    assert not liveness.is_alive(tmp_path / "run.json")
