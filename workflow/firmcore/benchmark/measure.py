"""Running a case in a process of its own, so that its peak memory is its own."""

import io
import json
import logging
import os
import subprocess
import sys
import tarfile
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

from firmcore.paths import PACKAGE, ROOT

log = logging.getLogger(__name__)
Settings = dict[str, Any]
RELEASE = "5ed6486"
REPEATS = 3
LONG_S = 10  # a longer solve is measured once


@dataclass(frozen=True)
class Case:
    instance: Settings
    task: str  # a method, or audit, draw, values or load
    request: Settings = field(default_factory=dict)

    def once(self, code: Path = PACKAGE.parent, **more: object) -> Settings:
        done = subprocess.run(
            [sys.executable, "-P", PACKAGE / "benchmark/case.py"],
            input=json.dumps([self.instance, self.task, self.request | more]).encode(),
            env=os.environ | {"PYTHONPATH": str(code), "OPENBLAS_NUM_THREADS": "1"},
            stdout=subprocess.PIPE,
            check=True,
        )
        run = dict(json.loads(done.stdout))
        log.info("%s %s: %.2f s", self.instance, self.task, run["seconds"])
        return run

    def median(self, code: Path = PACKAGE.parent, **more: object) -> Settings:
        runs = [self.once(code, **more)]
        if runs[0]["seconds"] < LONG_S and runs[0]["plants"] * runs[0]["months"] < 10_000:
            runs += [self.once(code, **more) for _ in range(REPEATS - 1)]
        return sorted(runs, key=lambda run: run["seconds"])[len(runs) // 2]


def released_code(folder: Path, commit: str = RELEASE) -> Path | None:
    """The released package, unpacked from git. None where there is no history."""
    archive = subprocess.run(["git", "archive", commit], cwd=ROOT, capture_output=True)
    if archive.returncode:
        return None
    with tarfile.open(fileobj=io.BytesIO(archive.stdout)) as files:
        files.extractall(folder, filter="data")
    return folder.absolute() / "workflow"
