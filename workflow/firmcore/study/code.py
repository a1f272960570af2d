"""Checksums of the source files that a job runs, so that Snakemake reruns it when they change.

Snakemake watches a rule's script, but not what that script imports. So each rule has a param
`code(last_layer, *jobs)`, which tests/study/test_code.py holds to the script's real imports.
"""

import hashlib
from functools import cache
from pathlib import Path

from firmcore.paths import PACKAGE

# The package's folders, in the order in which data flows. pyproject.toml enforces that order.
LAYERS = [
    "runtime",
    "solver",
    "config",
    "tables",
    "hydro",
    "game",
    "search",
    "allocation",
    "results",
    "validation",
    "methods",
    "study",
    "report",
    "benchmark",
]
_NOT_RUN_BY_JOBS = ["api.py"]
_IN_EVERY_JOB = ["__init__", "job", "heartbeat"]  # modules of study/


def source_files(last_layer: str, *jobs: str) -> list[Path]:
    """Return the top-level modules, the layers down to `last_layer`, and `jobs` of study/.

    The version is in a top-level module, so a new release reruns every job.
    """
    files = {file for file in PACKAGE.glob("*.py") if file.name not in _NOT_RUN_BY_JOBS}
    for layer in LAYERS[: LAYERS.index(last_layer) + 1]:
        files.update((PACKAGE / layer).rglob("*.py"))
    files.update(PACKAGE / "study" / f"{name}.py" for name in (*_IN_EVERY_JOB, *jobs))
    return sorted(files)


@cache
def code(last_layer: str, *jobs: str) -> str:
    """Return one checksum of `source_files`."""
    digest = hashlib.sha256()
    for file in source_files(last_layer, *jobs):
        digest.update(file.read_bytes())
    return digest.hexdigest()
