"""The cases of the benchmark, and their tables."""

import os
import platform
import tempfile
from collections.abc import Callable
from dataclasses import dataclass
from functools import partial
from pathlib import Path

import numpy as np
import pandas as pd

from firmcore.benchmark.measure import REPEATS, Case, Settings, released_code
from firmcore.config.data import DataSettings
from firmcore.errors import CheckError
from firmcore.hydro.instance import build_instance
from firmcore.paths import RESOURCES
from firmcore.runtime import parallel
from firmcore.runtime.files import write_csv, write_text

SOLVERS = ("cbc", "highs")
LIMIT_S, RELEASED_LIMIT_S = 600, 60
FULL_START = {"initial_storage": 1, "final_storage": None}
DROUGHT = {"start": "1949-06", "months": 90, **FULL_START}
BRAZIL = {f"{t}_table": str(RESOURCES / f"brazil_{t}s.csv") for t in ("plant", "inflow")}


def thesis(plants: int, months: int) -> Settings:
    start = {12: "1952-01", 84: "1950-01"}.get(months, "1931-01")
    return {"plants": plants, "start": start, "months": months}


def brazil(plants: int) -> Settings:
    """Over 1952, unadjusted."""
    return {**BRAZIL, **thesis(plants, 12), "adjustments": []}


def adjusted_brazil(folder: Path) -> Settings:
    """Over the official drought, as plain tables that the release can read too."""
    keys = {"adjustments": "all", "loss_table": str(RESOURCES / "brazil_losses.csv")}
    system = build_instance(DataSettings.read(BRAZIL | DROUGHT | keys)).system
    flows = pd.DataFrame(system.net_flow_m3s.T, system.inflows.index, system.plants["id"])
    write_csv(plants := folder / "plants.csv", system.plants.assign(station=system.plants["id"]))
    write_csv(inflows := folder / "inflows.csv", flows.reset_index())
    return {"plant_table": str(plants), "inflow_table": str(inflows), **DROUGHT}


@dataclass(frozen=True)
class Suite:
    folder: Path
    released: Path | None

    def beside_release(self, label: str, case: Case, released: bool = True) -> Settings:
        now = case.median(time_limit_s=LIMIT_S)
        row = {"Case": label, "Result, MW": _result(now), "Time, s": _seconds(now)}
        row |= {"Peak, MB": f"{now['peak_mb']:.0f}", "Released: result": "", "Its time, s": ""}
        if released and self.released:
            then = case.median(self.released, time_limit_s=RELEASED_LIMIT_S)
            _check_agreement(label, case, now, then)
            cut_off = "at least " * (then.get("status") == "time_limit")
            row |= {"Released: result": _result(then), "Its time, s": _seconds(then)}
            row |= {"Its peak, MB": f"{then['peak_mb']:.0f}"}
            ratio = then["seconds"] / now["seconds"]
            row |= {"Ratio": "" if cut_off and ratio < 1 else f"{cut_off}{ratio:.1f}"}
        return row

    def exact(self, label: str, instance: Settings, solver: str = "cbc") -> Callable[[], Settings]:
        return partial(self.beside_release, label, Case(instance, "exact", {"solver": solver}))

    def national(self) -> list[Callable[[], Settings]]:
        system, cbc = adjusted_brazil(self.folder), {"solver": "cbc"}
        shares = {m: Case(system, m).once()["shares_mw"] for m in ("critical_period", "marginal")}
        audits = {f"`{method}`": shares_mw for method, shares_mw in shares.items()}
        if table := os.getenv("GARANTIAS"):
            official = pd.read_csv(table, index_col="id")["garantia_fisica_mw"]
            ours = pd.Series(shares["critical_period"], pd.read_csv(system["plant_table"])["id"])
            filled = official.reindex(ours.index).fillna(ours)
            audits["the scaled garantias físicas"] = list(filled * ours.sum() / filled.sum())
        deck = os.getenv("DECK")
        record = ({"deck": deck} if deck else BRAZIL) | {"start": "critical", "adjustments": []}
        cases = {
            "`exact`, unadjusted": Case(BRAZIL | DROUGHT | {"adjustments": []}, "exact", cbc),
            "The shares of `critical_period`": Case(system, "critical_period"),
            f"`start: critical`, unadjusted{', on the deck' * bool(deck)}": Case(record, "load"),
            "One coalition's value": Case(system, "values"),
        } | {f"Audit of {k}": Case(system, "audit", {"shares_mw": v}) for k, v in audits.items()}
        new = {
            "`exact` with `gap_mw: 1`": Case(system, "exact", cbc | {"gap_mw": 1}),
            "The shares of `river_nucleolus`": Case(system, "river_nucleolus", cbc),
        }
        return [
            partial(self.beside_release, k, case, k in cases) for k, case in (cases | new).items()
        ]


def against_mgr(plants: int, solver: str, target: int) -> Settings:
    fast = Case(thesis(plants, 12), "exact", {"solver": solver}).median()
    loop = Case(thesis(plants, 12), "mgr", {"separation": "printed", "solver": solver})
    slow = loop.once(time_limit_s=1.05 * target * fast["seconds"])
    at_least = "" if slow["status"] == "optimal" else "at least "
    return {
        "Case": f"A{plants}, 12 months, {solver}",
        "`exact`, s": _seconds(fast),
        "`mgr`, s": _seconds(slow) + (" (cut off)" if at_least else ""),
        "Ratio": at_least + str(int(slow["seconds"] / fast["seconds"])),
    }


def screening() -> Settings:
    case = Case(thesis(40, 12), "draw", {"solver": "cbc"})
    fast, slow = (
        pd.DataFrame(case.once(draw=k + 1, screen=screen) for k in range(REPEATS))
        for screen in (True, False)
    )
    if (difference := (fast["upper_mw"] - slow["upper_mw"]).abs().max()) > 1e-4:
        raise CheckError(f"The screen changed a draw's optimum by {difference} MW.")
    return {
        "Screened, s": f"{fast['seconds'].median():.2f}",
        "LPs": f"{fast['lps'].median():,.0f}",
        "Every row, s": f"{slow['seconds'].median():.1f}",
        "Its LPs": f"{slow['lps'].median():,.0f}",
        "Ratio": f"{(slow['seconds'] / fast['seconds']).median():.0f}",
        "Largest difference in δ, MW": f"{difference:.0e}",
    }


def _check_agreement(label: str, case: Case, now: Settings, then: Settings) -> None:
    differences = [abs(now["value_mw"] - then["value_mw"])]
    if now.get("upper_mw") is not None:
        differences += [now["lower_mw"] - then["upper_mw"], then["lower_mw"] - now["upper_mw"]]
    elif case.task == "critical_period":
        differences += list(np.abs(np.subtract(now["shares_mw"], then["shares_mw"])))
    if max(differences) > 1e-3:
        raise CheckError(f"{label}: the release differs by {max(differences)} MW.")


def _result(run: Settings) -> str:
    if run.get("upper_mw") is None:
        return f"{run['value_mw']:,.1f}" if "status" not in run else ""
    lower, upper = (round(run[end], 6) + 0.0 for end in ("lower_mw", "upper_mw"))
    if run["status"] == "optimal":
        return f"{upper:,.6f}"
    lower, upper = np.floor(1e4 * lower + 0.1) / 1e4, np.ceil(1e4 * upper - 0.1) / 1e4
    return f"{lower:,.4f} to {upper + 0.0:,.4f} ({run['status'].replace('_', ' ')})"


def _seconds(run: Settings) -> str:
    return f"{run['seconds']:.{2 if run['seconds'] < 2 else 1}f}"


def _markdown(rows: list[Settings]) -> str:
    table = pd.DataFrame(rows).fillna("")
    lines = [table.columns, ["---"] * len(table.columns), *table.to_numpy()]
    return "\n".join("| " + " | ".join(line) + " |" for line in lines)


def _tables(suite: Suite) -> dict[str, list[Callable[[], Settings]]]:
    nucleolus = Case(thesis(40, 12), "nucleolus", {"solver": "cbc"})
    return {
        "Brazil over the official drought": suite.national(),
        "Against the thesis's loop": [
            partial(against_mgr, plants, solver, target)
            for plants, target in ((15, 100), (20, 500))
            for solver in SOLVERS
        ],
        "The thesis's plants": [
            *(suite.exact(f"A40, 12 months, {s}", thesis(40, 12), s) for s in SOLVERS),
            *(suite.exact(f"A{n}, 84 months", thesis(n, 84)) for n in (15, 20, 30, 40)),
            suite.exact("A20, all 1,068 months, starting full", thesis(20, 1068) | FULL_START),
            partial(suite.beside_release, "`nucleolus`, A40, 12 months", nucleolus),
        ],
        "One MRR draw on A40": [screening],
        "Growth with plants": [
            suite.exact(f"{n} plants of Brazil, 1952", brazil(n))
            for n in (10, 20, 40, 80, 120, 152)
        ],
        "Growth with months": [
            suite.exact(f"A10, {n} months", thesis(10, n)) for n in (12, 84, 240, 480, 876)
        ],
    }


def run_suite(folder: Path) -> None:
    with tempfile.TemporaryDirectory(dir=folder) as scratch:
        tables = _tables(Suite(Path(scratch), released_code(Path(scratch) / "released")))
        tasks = [(title, task) for title in tables for task in tables[title]]
        rows = list(parallel.each(lambda task: {"table": task[0], **task[1]()}, tasks))
    processor = Path("/proc/cpuinfo").read_text().partition("model name")[2].split("\n")[0]
    parts = [f"Measured on {processor.strip(chr(9) + ': ')}, Python {platform.python_version()}."]
    write_csv(folder / "runs.csv", pd.DataFrame(rows))
    for title in tables:
        own = [{k: v for k, v in r.items() if k != "table"} for r in rows if r["table"] == title]
        parts.append(f"### {title}\n\n{_markdown(own)}")
    write_text(folder / "performance.md", "\n\n".join(parts) + "\n")
