"""Run one method on one game, and audit its allocation."""

from collections.abc import Callable
from pathlib import Path
from typing import Any

import pandas as pd

from firmcore.game.firm import FirmEnergyGame
from firmcore.methods import METHODS
from firmcore.methods.base import Method, Request
from firmcore.results.result import RESULT_FILES, Result
from firmcore.results.summary import Summary
from firmcore.runtime import clock, parallel
from firmcore.runtime.files import write_csv, write_text
from firmcore.study.job import read_game
from firmcore.validation.audit import audited

_RUN_COLUMNS = [
    "separation", "cuts", "tie_break", "repeat", "sample_size", "status", "delta_lower_mw",
    "delta_upper_mw", "rounds", "generated_rows", "resumed_rows", "seconds", "cpu_seconds",
]  # fmt: skip
_LAST_LOOK_S = 1.0  # for the worst-off coalition of a least-core solve that ran out of time


def run_method(
    method: Method[Any],
    load: Callable[[], FirmEnergyGame],
    request: Request,
    **more: object,
) -> Result:
    """Return the method's allocation, audited. `more` are settings that the summary omits.

    Loading the game counts towards the method's time.
    """
    options, run = method.settings(request | more)
    watch = clock.Stopwatch()
    with clock.time_limit(run.time_limit_s), parallel.cores(run.threads):
        game = load()
        allocation = method.function(game, options, run)
    timing = {"seconds": watch.seconds, "cpu_seconds": watch.cpu_seconds}
    # A least-core solve that ran out of time has already spent it on this very search.
    with clock.time_limit(_LAST_LOOK_S if allocation.certificate else run.time_limit_s):
        allocation = audited(game, allocation, run.gap_mw)
    timing["audit_seconds"] = watch.seconds - timing["seconds"]
    return Result(game, allocation, {**request, "method": method.name, **timing})


def allocate(instance: Path, folder: Path, method: str, request: Request, threads: int = 1) -> None:
    """Run a method on the instance stored in `instance`, and write its result in `folder`."""
    more = {"saved_rows": folder / "saved_rows.json", "threads": threads}
    result = run_method(METHODS[method], lambda: read_game(instance), request, **more)
    result.write(folder)


def collect_runs(folder: Path, labels: list[str]) -> None:
    """Tabulate the runs of a method that has several. The first one stands for the method."""
    runs = [folder / "runs" / label for label in labels]
    table = pd.DataFrame([Summary.read(run).model_dump(exclude_unset=True) for run in runs])
    write_csv(folder / "runs.csv", table.filter(_RUN_COLUMNS).assign(run=labels))
    for name in RESULT_FILES:
        write_text(folder / name, (runs[0] / name).read_text(encoding="utf-8"))
