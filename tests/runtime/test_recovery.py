"""What survives a crash. These tests also watch what rules/internals.smk assumes of Snakemake."""

import os
import signal
import subprocess
import sys
import time
from contextlib import suppress

import pandas as pd
import psutil
import pytest
from pytest import approx

from firmcore.runtime import lease
from firmcore.runtime.files import write_text
from oracle import Enumeration
from running import ROOT, command, contents, instance, snakemake, write_config
from systems import thesis

SLOW = instance(plants=20, methods=["mgr"])  # the printed MILP needs hours
SLOW_RUN = "results/a/mgr/runs/printed-worst"
# A job on another machine: it cannot see the run's lock, and a shell would clean up after it.
ELSEWHERE = """
import socket, sys
from firmcore.runtime.files import write_text
socket.gethostname = lambda: "another node"
for line in sys.stdin:
    write_text("results/a/late.txt", line)
    print(flush=True)
"""


def wait_until(condition):
    deadline = time.monotonic() + 120
    while not condition():
        assert time.monotonic() < deadline
        time.sleep(0.02)


def has_ended(process):
    try:
        return process.status() == psutil.STATUS_ZOMBIE
    except psutil.NoSuchProcess:
        return True


@pytest.fixture
def slow_run(tmp_path):
    """Snakemake's main process, in the middle of a long solve."""
    write_config(tmp_path, SLOW)
    run = psutil.Popen(
        command(f"{SLOW_RUN}/summary.json"),
        cwd=tmp_path,
        start_new_session=True,
        stderr=subprocess.DEVNULL,
    )
    wait_until((tmp_path / SLOW_RUN / "saved_rows.json").exists)
    yield run
    with suppress(ProcessLookupError, PermissionError):
        os.killpg(run.pid, signal.SIGKILL)


def test_a_job_that_outlives_its_run_publishes_nothing(tmp_path, slow_run):
    jobs = slow_run.children(recursive=True)
    os.killpg(slow_run.pid, signal.SIGSTOP)  # so that they are still there for the next run
    slow_run.kill()
    slow_run.wait()
    write_config(tmp_path, SLOW | {"plants": 4})
    snakemake(tmp_path, "results/a/checks.json")
    before = contents(tmp_path / "results/a")
    for job in jobs:
        with suppress(psutil.NoSuchProcess):
            job.resume()
    wait_until(lambda: all(map(has_ended, jobs)))
    assert contents(tmp_path / "results/a") == before
    assert len(pd.read_csv(tmp_path / SLOW_RUN / "allocation.csv")) == 4


def test_jobs_and_their_solvers_stop_when_the_run_is_killed(slow_run):
    jobs = slow_run.children(recursive=True)
    slow_run.kill()
    assert jobs
    wait_until(lambda: all(map(has_ended, jobs)))


def test_a_job_on_another_machine_is_stopped_by_the_next_run(tmp_path, slow_run):
    (folder,) = (tmp_path / "results/.runs").iterdir()
    env = os.environ | {lease.VARIABLE: str(folder), "PYTHONPATH": str(ROOT / "workflow")}
    job = subprocess.Popen(
        ["sh", "-c", '"$@" || rm results/a/late.txt', "sh", sys.executable, "-c", ELSEWHERE],
        cwd=tmp_path,
        env=env,
        stdin=subprocess.PIPE,
        stdout=subprocess.PIPE,
        bufsize=0,
    )
    os.killpg(slow_run.pid, signal.SIGKILL)
    slow_run.wait()
    job.stdin.write(b"in time\n")
    job.stdout.readline()
    snakemake(tmp_path, "results/a/instance.json")
    job.communicate(b"too late\n")
    assert (tmp_path / "results/a/late.txt").read_text() == "in time\n"
    # Nor does one start that was still in the queue.
    queued = snakemake(tmp_path, "--mode", "remote", "--force", env=env, fails=True)
    assert "the run that started this job has ended" in queued


def test_no_two_runs_write_one_result(tmp_path, slow_run):
    assert "cannot be locked" in snakemake(tmp_path, fails=True)
    other = tmp_path / "other"
    other.mkdir()
    write_config(other, SLOW, results="../results")
    assert "is still writing here" in snakemake(other, fails=True)
    assert slow_run.poll() is None


def test_with_locks_in_a_database_only_a_real_run_clears_up_after_a_kill(tmp_path):
    in_database = ["--persistence-backend", "db"]
    write_config(tmp_path, SLOW)
    run = subprocess.Popen(
        command(f"{SLOW_RUN}/summary.json", *in_database),
        cwd=tmp_path,
        start_new_session=True,
        stderr=subprocess.DEVNULL,
    )
    wait_until((tmp_path / "results/logs/a/instance.log").exists)
    os.killpg(run.pid, signal.SIGKILL)
    run.wait()
    (dead,) = (tmp_path / "results/.runs").iterdir()

    for looking in ("--dry-run", "--summary"):
        assert "locked" not in snakemake(tmp_path, looking, *in_database)
        assert list((tmp_path / "results/.runs").iterdir()) == [dead]
    snakemake(tmp_path, "results/a/instance.json", "--force", *in_database)
    assert not dead.exists()


def test_a_killed_run_is_finished_by_running_it_again(tmp_path):
    target = "results/a/checks.json"
    rows = tmp_path / SLOW_RUN / "saved_rows.json"
    write_config(tmp_path, instance(plants=8, methods=["exact", "mgr"]))
    run = subprocess.Popen(
        command(target), cwd=tmp_path, start_new_session=True, stderr=subprocess.DEVNULL
    )
    while not rows.exists():
        assert run.poll() is None
        time.sleep(0.01)
    os.killpg(run.pid, signal.SIGKILL)
    run.wait()
    # As if the kill had come in the middle of a plain write.
    rows.with_name("allocation.csv").write_text("id,name,standalone_mw,alloc")
    snakemake(tmp_path, target)
    snakemake(tmp_path, "calm/a/checks.json", "--config", "results=calm")

    again, calm = contents(tmp_path / "results"), contents(tmp_path / "calm")
    assert again["a/mgr/runs/printed-worst/summary.json"]["resumed_rows"] > 0
    assert again.keys() == calm.keys()
    # `mgr` may end at another point of the least core.
    truth = Enumeration(thesis(8))
    for method in ("exact", "mgr/runs/printed-worst"):
        shares = pd.to_numeric(again[f"a/{method}/allocation.csv"]["allocation_mw"])
        found = (shares.sum(), truth.advantages(shares).min())
        assert found == approx((truth.total, truth.delta), abs=1e-4)
    by_exact = [pd.to_numeric(t["a/exact/allocation.csv"]["allocation_mw"]) for t in (again, calm)]
    assert by_exact[0] == approx(by_exact[1], abs=1e-4)


def test_a_write_that_dies_leaves_the_old_file(tmp_path, monkeypatch):
    def interrupt(_):
        raise KeyboardInterrupt

    path = tmp_path / "summary.json"
    write_text(path, "old")
    monkeypatch.setattr(os, "fsync", interrupt)
    with pytest.raises(KeyboardInterrupt):
        write_text(path, "new")
    assert path.read_text() == "old"
    assert list(tmp_path.iterdir()) == [path]
