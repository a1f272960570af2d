"""Measure the benchmark's tables, and write its two pages.

The variable TABLES may name some of TITLES, separated by commas. The others then keep the rows
last measured in the same folder. RELEASE=none leaves the release out.
"""

import os
import platform
import tempfile
from pathlib import Path

import pandas as pd

from firmcore.benchmark.measure import RELEASE, released_code
from firmcore.benchmark.rows import RELEASE_COLUMNS, Row
from firmcore.benchmark.tables import Tables
from firmcore.errors import InputError, suggestion
from firmcore.runtime import parallel
from firmcore.runtime.files import read_json, write_csv, write_json, write_text

# By the name of their method in `Tables`.
TITLES = {
    "record_study": "The national study",
    "studies": "Other whole studies",
    "record": "Brazil over the whole record",
    "drought": "Brazil over the official drought",
    "central": "The least change that makes shares stable",
    "no_gap": "Brazil's δ with no gap",
    "interior": "Our interior-point method against HiGHS",
    "thesis": "The thesis's plants",
    "loop": "Against the thesis's loop",
    "draw": "One MRR draw on A40",
    "growth": "Growth with plants and months",
}
_ON_BOTH_CORES = {"record_study", "studies"}  # the others' cases run two at a time


def run_suite(folder: Path) -> None:
    """Write performance.md with today's figures, and comparison.md with the release's beside."""
    names = os.getenv("TABLES", ",".join(TITLES)).split(",")
    unknown = [name for name in names if name not in TITLES]
    if unknown:
        raise InputError(f"TABLES: there is no '{unknown[0]}'.{suggestion(unknown[0], TITLES)}")
    with tempfile.TemporaryDirectory(dir=folder.absolute()) as scratch:
        released = released_code(Path(scratch) / "released", os.getenv("RELEASE", RELEASE))
        tables = Tables(Path(scratch), released)
        for name in names:
            tasks = getattr(tables, name)()
            run_each = map if name in _ON_BOTH_CORES else parallel.each
            write_json(folder / f"{name}.json", list(run_each(lambda task: task(), tasks)))

    files = {title: folder / f"{name}.json" for name, title in TITLES.items()}
    measured = {title: read_json(file) for title, file in files.items() if file.exists()}
    every_row = [{"table": title, **row} for title, rows in measured.items() for row in rows]
    write_csv(folder / "runs.csv", pd.DataFrame(every_row))
    write_text(folder / "comparison.md", _page(measured, without=[]))
    write_text(folder / "performance.md", _page(measured, without=RELEASE_COLUMNS))


def _page(measured: dict[str, list[Row]], without: list[str]) -> str:
    """Return the tables in Markdown, less these columns."""
    model_line = Path("/proc/cpuinfo").read_text().partition("model name")[2].split("\n")[0]
    processor = model_line.strip("\t: ")
    parts = [f"Measured on {processor}, Python {platform.python_version()}."]
    for title, rows in measured.items():
        table = pd.DataFrame(rows).drop(columns=without, errors="ignore").fillna("")
        lines = [table.columns, ["---"] * len(table.columns), *table.to_numpy()]
        parts.append(f"### {title}")
        parts.append("\n".join("| " + " | ".join(line) + " |" for line in lines))
    return "\n\n".join(parts) + "\n"
