"""No more solves run at once than the machine has cores for."""

import os
import re
import subprocess

import pytest

from firmcore.runtime.machine import usable_cores
from running import ROOT, command, instance, snakemake, write_config

V1, V2 = "2:cpu,cpuacct:/pod/job\n1:memory:/pod\n", "0::/pod/job\n"
SNAKEFILE = f"""
configfile: "config.yaml"
include: "{ROOT}/workflow/rules/internals.smk"
include: "{ROOT}/workflow/rules/setup.smk"
rule all:
    input: "1", "2", "3"
rule solve:
    output: "{{number}}"
    threads: 4
    shell: "mkdir alone; sleep 0.3; rmdir alone; echo {{threads}} > {{output}}"
"""


@pytest.mark.parametrize(
    ("groups", "files", "cores"),
    [
        (None, {}, 8),
        (V2, {"pod/job/cpu.max": "max 100000"}, 8),
        (V2, {"pod/job/cpu.max": "600000 100000", "pod/cpu.max": "250000 100000"}, 2),
        (V2, {"cpu.max": "50000 100000"}, 1),
        (V2, {"cpu.max": "1600000 100000"}, 8),
        (V1, {"cpu/cpu.cfs_quota_us": "300000", "cpu/cpu.cfs_period_us": "100000"}, 3),
        (V1, {"cpu/cpu.cfs_quota_us": "-1", "cpu/cpu.cfs_period_us": "100000"}, 8),
    ],
)
def test_a_containers_quota(groups, files, cores, tmp_path, monkeypatch):
    monkeypatch.setattr(os, "sched_getaffinity", lambda _: range(8), raising=False)
    texts = {f"sys/fs/cgroup/{name}": f"{text}\n" for name, text in files.items()}
    for name, text in (texts | ({"proc/self/cgroup": groups} if groups else {})).items():
        (tmp_path / name).parent.mkdir(parents=True, exist_ok=True)
        (tmp_path / name).write_text(text)
    assert usable_cores(tmp_path) == cores


def on_one_core(folder, *arguments):
    if not hasattr(os, "sched_setaffinity"):
        pytest.skip("this system cannot pin a process")
    write_config(folder, instance())
    (folder / "Snakefile").write_text(SNAKEFILE)
    done = subprocess.run(
        command(*arguments, cores=8, root=folder),
        cwd=folder,
        capture_output=True,
        text=True,
        preexec_fn=lambda: os.sched_setaffinity(0, [min(os.sched_getaffinity(0))]),
    )
    assert not done.returncode, done.stderr
    return done.stdout + done.stderr


@pytest.mark.parametrize("arguments", [[], ["--jobs", "8"]])
def test_on_one_core_jobs_take_turns_with_one_thread(arguments, tmp_path):
    assert "running as --cores 1" in on_one_core(tmp_path, *arguments)
    assert (tmp_path / "3").read_text() == "1\n"


def test_a_clusters_jobs_keep_their_threads(tmp_path):
    pytest.importorskip("snakemake_executor_plugin_slurm")
    plan = on_one_core(tmp_path, "--dry-run", "--profile", ROOT / "workflow/profiles/slurm")
    assert re.findall(r"threads: (\d+)", plan) == ["4"] * 3


def test_a_relative_profile_counts_with_another_working_folder(tmp_path):
    for name in ("study", "profile"):
        (tmp_path / name).mkdir()
    (tmp_path / "profile/config.yaml").write_text("keep-going: true\n")
    write_config(tmp_path / "study", instance("bad", plant_table="absent.csv"), instance("good"))
    options = ["--directory", "study", "--profile", "profile"]
    snakemake(tmp_path, "results/good/instance.json", *options)
    assert (tmp_path / "study/results/good/instance.json").exists()


@pytest.mark.parametrize(
    ("arguments", "is_limited"), [([], False), (["--max-jobs-per-timespan", "50/1s"], True)]
)
def test_the_scheduler_sets_no_timers_unless_a_rate_is_asked_for(arguments, is_limited, tmp_path):
    log = on_one_core(tmp_path, "--verbose", *arguments)
    assert ("Submitting maximum" in log) == is_limited
