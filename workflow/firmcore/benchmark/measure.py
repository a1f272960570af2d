"""Running a case, or a whole study, in a process of its own, under today's code or a release's."""

import io
import json
import logging
import os
import subprocess
import sys
import tarfile
import tempfile
import time
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

import pandas as pd
import psutil
import yaml

from firmcore.errors import CheckError
from firmcore.paths import PACKAGE, RESOURCES, ROOT
from firmcore.runtime import lease

log = logging.getLogger(__name__)
Figures = dict[str, Any]
RELEASE = "9eb542e"
TODAY = PACKAGE.parent  # the folder that holds the package, as `released_code` returns one
REPEATS = 3
_LONG_S = 2  # a longer solve is measured once


@dataclass(frozen=True)
class Case:
    """A task of case.py, on the instance that these keys of `load_game` describe."""

    instance: Figures
    task: str
    request: Figures = field(default_factory=dict)

    def once(self, code: Path = TODAY, **more: object) -> Figures:
        """Return the figures of one run. `more` adds to the request."""
        done = subprocess.run(
            [sys.executable, "-P", PACKAGE / "benchmark/case.py"],
            input=json.dumps([self.instance, self.task, self.request | more]).encode(),
            env=_environment(code),
            stdout=subprocess.PIPE,
            check=True,
        )
        run = dict(json.loads(done.stdout))
        log.info("%s %s: %.2f s", self.instance, self.task, run["seconds"])
        return run

    def median(self, code: Path = TODAY, **more: object) -> Figures:
        """Return the figures of the middle run by time, or of the only one if it is long."""
        runs = [self.once(code, **more)]
        is_national = runs[0]["plants"] * runs[0]["months"] >= 10_000
        if runs[0]["seconds"] < _LONG_S and not is_national:
            runs += [self.once(code, **more) for _ in range(REPEATS - 1)]
        runs.sort(key=lambda run: run["seconds"])
        return runs[len(runs) // 2]


def run_study(config: Figures, root: Path, scratch: Path, limit_s: float) -> Figures:
    """Run the workflow in `root` on two cores, and return its time and its largest job's memory."""
    folder = Path(tempfile.mkdtemp(dir=scratch))
    (folder / "resources").symlink_to(RESOURCES)
    (folder / "config.yaml").write_text(yaml.safe_dump(config), encoding="utf-8")
    command = [sys.executable, "-m", "snakemake", "--snakefile", root / "Snakefile", "--cores", "2"]
    started = time.perf_counter()
    with (folder / "snakemake.log").open("wb") as output:
        run = psutil.Popen(command, cwd=folder, env=_environment(root / "workflow"), stderr=output)
        try:
            failed = run.wait(limit_s)
        except psutil.TimeoutExpired:
            run.kill()  # its jobs stop by themselves
            return {"status": "time_limit", "seconds": limit_s}
    seconds = time.perf_counter() - started
    if failed:
        ending = (folder / "snakemake.log").read_text(encoding="utf-8")[-3000:]
        raise CheckError(f"A study of the benchmark failed:\n{ending}")
    jobs = pd.concat(pd.read_csv(file, sep="\t") for file in folder.rglob("benchmarks/**/*.tsv"))
    return {"status": "optimal", "seconds": seconds, "peak_mb": float(jobs["max_rss"].max())}


def released_code(folder: Path, commit: str = RELEASE) -> Path | None:
    """Unpack a release from git, and return the folder of its package; None with no history."""
    archive = subprocess.run(["git", "archive", commit], cwd=ROOT, capture_output=True)
    if archive.returncode:
        return None
    with tarfile.open(fileobj=io.BytesIO(archive.stdout)) as files:
        files.extractall(folder, filter="data")
    return folder.absolute() / "workflow"


def _environment(code: Path) -> dict[str, str]:
    """Return the variables of a process that runs this code, and is no job of the current run."""
    inherited = {name: value for name, value in os.environ.items() if name != lease.VARIABLE}
    return inherited | {"PYTHONPATH": str(code), "OPENBLAS_NUM_THREADS": "1"}
