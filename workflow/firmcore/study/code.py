"""Checksums of the source files that a job runs, so that Snakemake reruns it when they change.

Snakemake watches a rule's script, but not what that script imports.
"""

import hashlib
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


def source_files(last_layer: str, *jobs: str) -> list[Path]:
    """Return the top-level modules, the layers down to `last_layer`, and `jobs` of study/."""
    files = set(PACKAGE.glob("*.py"))
    for layer in LAYERS[: LAYERS.index(last_layer) + 1]:
        files.update((PACKAGE / layer).rglob("*.py"))
    files.update(PACKAGE / "study" / f"{name}.py" for name in ("job", *jobs))
    return sorted(files)


def code(last_layer: str, *jobs: str) -> str:
    """Return one checksum of `source_files`."""
    digest = hashlib.sha256()
    for file in source_files(last_layer, *jobs):
        digest.update(file.read_bytes())
    return digest.hexdigest()
