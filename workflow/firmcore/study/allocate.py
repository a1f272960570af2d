"""Run one method on one instance, audit its allocation, and write the result files."""

from pathlib import Path

import numpy as np
import pandas as pd

from firmcore import clock
from firmcore.allocation.result import Allocation
from firmcore.files import read_json, write_csv, write_json, write_text
from firmcore.game.firm import FirmEnergyGame
from firmcore.study.job import read_game
from firmcore.study.methods import METHODS
from firmcore.tables.config import Settings
from firmcore.validation.audit import audited

RESULT_FILES = ["allocation.csv", "summary.json", "coalitions.csv", "rounds.csv"]
_RUN_COLUMNS = [
    "separation", "cuts", "repeat", "sample_size", "status", "delta_lower_mw", "delta_upper_mw",
    "rounds", "generated_rows", "resumed_rows", "seconds", "cpu_seconds",
]  # fmt: skip
_LAST_LOOK_S = 1.0
_ROUNDING_MW = 0.005  # for each player: a table with two decimals still sums to f(N)


def allocate(instance: Path, folder: Path, request: Settings) -> None:
    watch = clock.Stopwatch()
    with clock.time_limit(request["time_limit_s"]):
        game = read_game(instance)
        allocation = METHODS[request["method"]](game, request, folder / "saved_rows.json")
    timing = {"seconds": watch.seconds, "cpu_seconds": watch.cpu_seconds}
    # A least-core solve that ran out of time has already spent it on this very search.
    with clock.time_limit(_LAST_LOOK_S if allocation.certificate else request["time_limit_s"]):
        allocation = audited(game, allocation)
    timing["audit_seconds"] = watch.seconds - timing["seconds"]
    write_allocation(folder, game, allocation, request | timing)


def write_allocation(
    folder: Path, game: FirmEnergyGame, allocation: Allocation, about: Settings
) -> None:
    table = {
        "id": game.ids,
        "name": game.names,
        "standalone_mw": game.standalone_mw,
        "allocation_mw": allocation.shares_mw,
        **allocation.columns,
        "status": allocation.status,
        "estimate": allocation.estimate,
    }
    write_csv(folder / "allocation.csv", pd.DataFrame(table))
    write_csv(folder / "coalitions.csv", _coalitions(game, allocation))
    write_csv(folder / "rounds.csv", allocation.rounds.assign(status=allocation.status))
    write_json(folder / "summary.json", about | _summary(game, allocation))


def _summary(game: FirmEnergyGame, allocation: Allocation) -> Settings:
    shares, worst, face = allocation.shares_mw, allocation.worst, allocation.certificate
    assert worst is not None
    assert allocation.delta_lower_mw is not None
    attained = game.advantage(shares, worst)
    upper = min(attained, face.level_mw) if face else attained
    lower = min(allocation.delta_lower_mw, upper)
    known = attained - lower <= 2 * game.tolerance_mw
    excess = float(shares.sum() - game.total_mw)
    outside = attained < -2 * game.tolerance_mw or abs(excess) > _ROUNDING_MW * game.size
    summary = {
        "status": allocation.status,
        "estimate": allocation.estimate,
        "delta_mw": upper if known else lower,
        "delta_lower_mw": lower,
        "worst_advantage_mw": attained,
        "worst_coalition": game.member_ids(worst),
        "in_core": False if outside else True if known or lower >= -game.tolerance_mw else None,
        "excess_mw": excess,
        "tolerance_mw": game.tolerance_mw,
        **allocation.details,
    }
    if face:
        summary["delta_upper_mw"] = face.level_mw
        summary["empty_core"] = face.level_mw < -2 * game.tolerance_mw
        summary["certificate"] = {
            "delta_lower_mw": lower,
            "delta_upper_mw": face.level_mw,
            "coalitions": [
                {"members": game.member_ids(coalition), "weight": weight, "value_mw": value}
                for coalition, weight, value in zip(
                    face.binding, face.weights, face.values_mw, strict=True
                )
            ],
        }
    return summary


def _coalitions(game: FirmEnergyGame, allocation: Allocation) -> pd.DataFrame:
    """The certificate's coalitions, which bind; for other methods the worst-off one."""
    face, worst = allocation.certificate, allocation.worst
    assert worst is not None
    coalitions = face.binding if face else worst[None]
    values = face.values_mw if face else np.array([game.value(worst)])
    received = coalitions @ allocation.shares_mw
    return pd.DataFrame(
        {
            "members": ["; ".join(game.member_ids(coalition)) for coalition in coalitions],
            "value_mw": values,
            "allocation_mw": received,
            "advantage_mw": received - values,
            "weight": face.weights if face else np.nan,
            "status": allocation.status,
        }
    )


def collect_runs(folder: Path, labels: list[str]) -> None:
    """Tabulate the runs of MGR or MGRR. The first one stands for the method."""
    runs = [folder / "runs" / label for label in labels]
    table = pd.DataFrame([read_json(run / "summary.json") for run in runs])
    write_csv(folder / "runs.csv", table.filter(_RUN_COLUMNS).assign(run=labels))
    for name in RESULT_FILES:
        write_text(folder / name, (runs[0] / name).read_text(encoding="utf-8"))
