"""An instance's result files, read for the report."""

from dataclasses import dataclass
from functools import cached_property
from pathlib import Path

import pandas as pd

from firmcore.files import read_csv, read_json
from firmcore.hydro.instance import Instance, read_instance
from firmcore.study.plan import LEAST_CORE_METHODS, LOOPS
from firmcore.tables.config import Settings

LABELS = {
    "exact": "Least core",
    "full_lp": "Full LP",
    "mgr": "MGR",
    "mgrr": "MGRR",
    "mrr": "MRR, first draw",
    "nucleolus": "Nucleolus",
    "central": "Central",
    "ranges": "Ranges",
    "marginal": "Marginal",
    "shapley": "Shapley",
    "aumann_shapley": "Aumann-Shapley",
    "last_addition": "Last addition",
    "critical_period": "Critical period",
    "proposed": "Proposed",
}
_SOLVERS_ONLY = ("full_lp", "mgr", "mgrr", "mrr", "ranges")  # ways to solve, not rules to compare


@dataclass(frozen=True)
class Results:
    folder: Path
    settings: Settings

    @property
    def name(self) -> str:
        return str(self.settings["name"])

    @cached_property
    def instance(self) -> Instance:
        return read_instance(self.folder)

    @cached_property
    def about(self) -> Settings:
        files = ("instance.json", "firm_energy.json", "checks.json")
        return {
            key: value for name in files for key, value in read_json(self.folder / name).items()
        }

    @cached_property
    def players(self) -> pd.DataFrame:
        """Ids, stand-alone values, and names that tell namesakes apart."""
        table = self.table("standalone.csv")
        twins = table["name"].duplicated(keep=False)
        return table.assign(
            name=table["name"].mask(twins, table["name"] + " (" + table["id"] + ")")
        )

    @cached_property
    def summaries(self) -> dict[str, Settings]:
        return {m: read_json(self.folder / m / "summary.json") for m in self.settings["methods"]}

    @property
    def least_core(self) -> str | None:
        """The method whose δ stands for the instance: `exact`, unless another got further."""
        run = [method for method in LEAST_CORE_METHODS if method in self.summaries]
        return min(run, key=lambda m: self.summaries[m]["status"] != "optimal", default=None)

    @property
    def solution(self) -> Settings | None:
        return self.summaries[self.least_core] if self.least_core else None

    @property
    def rules(self) -> list[str]:
        return [m for m in self.summaries if m not in _SOLVERS_ONLY or m == self.least_core]

    @cached_property
    def draws(self) -> pd.DataFrame | None:
        return self.table("mrr/draws.csv") if "mrr" in self.summaries else None

    @cached_property
    def runs(self) -> list[tuple[str, str, Settings]]:
        """(method, folder, summary) of each solve of the least core as such."""
        folders = [(m, m) for m in self.summaries if m in ("exact", "full_lp")]
        for method in (m for m in LOOPS if m in self.summaries):
            labels = self.table(f"{method}/runs.csv")["run"]
            folders += [(method, f"{method}/runs/{label}") for label in labels]
        return [(m, name, read_json(self.folder / name / "summary.json")) for m, name in folders]

    def table(self, name: str) -> pd.DataFrame:
        return read_csv(self.folder / name)

    def shares(self, method: str) -> pd.Series:
        return self.table(f"{method}/allocation.csv")["allocation_mw"]

    def label(self, method: str) -> str:
        """A method's name, with whatever keeps its result from being proved."""
        summary = self.summaries[method]
        label = str(summary.get("solution", "")).capitalize() or LABELS[method]
        marks = ["estimate"] * summary["estimate"] + ["time limit"] * (
            summary["status"] != "optimal"
        )
        return f"{label} ({', '.join(marks)})" if marks else label

    def describe(self, ids: list[str]) -> str:
        """A coalition by its members, or by those outside it if they are fewer."""
        inside = self.players["id"].isin(ids)
        if inside.sum() > max(3, len(inside) / 2):
            return "all but " + ", ".join(self.players.loc[~inside, "name"])
        return ", ".join(self.players.loc[inside, "name"])
