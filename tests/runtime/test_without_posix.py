"""A simulation of Windows: what it lacks is taken away from a new Python process."""

import os
import subprocess
import sys
import time

import pytest
from pytest import approx

from firmcore.runtime import clock
from running import ROOT, command, instance, write_config

TAKE_AWAY = """
import os, select, sys
sys.modules["fcntl"] = None
import psutil  # its part for Linux needs `resource`, and that for Windows does not
for module in ("termios", "resource", "grp"):
    sys.modules[module] = None
for name in ("fork", "forkpty", "register_at_fork", "killpg", "setsid", "sched_getaffinity"):
    vars(os).pop(name, None)
for name in ("poll", "epoll"):
    vars(select).pop(name, None)
"""
SOLVE = """
import warnings
from firmcore.api import allocate, audit, load_game
from firmcore.runtime import parallel

# Windows would read such a file in its own code page.
warnings.filterwarnings("error", category=EncodingWarning, module="firmcore")
game = load_game(plants=5, start="1952-01", months=12)
for solver in ("cbc", "highs"):
    for method in ("exact", "mgr", "nucleolus"):  # CBC solves both LPs and MILPs for these
        result = allocate(game, method, solver=solver, threads=2, time_limit_s=600)
        print(result.status, result.delta_lower_mw)
print(audit(game, result.shares_mw).status, result.delta_lower_mw)
with parallel.cores(2):
    assert list(parallel.each(lambda _: os.getpid(), range(2))) == [os.getpid()] * 2
"""


def without_posix(folder, code, *arguments):
    return subprocess.run(
        [sys.executable, "-X", "warn_default_encoding", "-c", TAKE_AWAY + code, *arguments],
        cwd=folder,
        env=os.environ | {"PYTHONPATH": str(ROOT / "workflow"), "TMPDIR": str(folder)},
        capture_output=True,
        text=True,
    )


def test_the_python_interface_works_with_both_solvers(tmp_path):
    folder = tmp_path / "João da Silva"  # as in a Windows user's temporary folder
    folder.mkdir()
    done = without_posix(folder, SOLVE)
    assert done.returncode == 0, done.stderr
    words = done.stdout.split()
    assert words[::2] == ["optimal"] * 7
    assert [float(word) for word in words[1::2]] == approx([3.073087] * 7, abs=1e-5)
    assert not list(folder.iterdir())


def test_the_workflow_stops_at_once_and_points_to_wsl(tmp_path):
    write_config(tmp_path, instance())
    done = without_posix(tmp_path, "from snakemake.cli import main; main()", *command()[3:])
    assert done.returncode == 1
    assert "run it inside WSL" in done.stderr.splitlines()[-1]
    assert "Traceback" not in done.stderr
    assert not (tmp_path / "results").exists()


def test_a_new_study_folder_comes_with_the_same_advice(tmp_path):
    done = without_posix(tmp_path, "from firmcore.cli import main; main()", "init", "study")
    assert "run it inside WSL" in done.stdout
    assert (tmp_path / "study/config.yaml").exists()


@pytest.mark.parametrize("system_counts", [True, False])
def test_waiting_stands_for_a_solvers_cpu_time_only_on_windows(system_counts, monkeypatch):
    monkeypatch.setattr(clock, "_SYSTEM_COUNTS_CHILDREN", system_counts)
    watch = clock.Stopwatch()
    with clock.waiting_for_solver():
        time.sleep(0.2)
    assert (watch.cpu_seconds >= 0.2) != system_counts
