"""An instance's result files, read for the report."""

from dataclasses import dataclass
from functools import cached_property
from pathlib import Path
from typing import Any

import pandas as pd

from firmcore.hydro.instance import Instance, read_instance
from firmcore.methods import METHODS
from firmcore.methods.base import Kind
from firmcore.report import groups
from firmcore.report.language import entries, interval, listing, marked, number, t
from firmcore.results.summary import Summary
from firmcore.runtime.files import read_csv, read_json
from firmcore.study.config import InstanceSettings

SAME_MW = 0.05  # a smaller difference would be printed as 0.0 MW
_ALWAYS_NAMED = 3  # a coalition of so few is never told by those outside it


def method_text(method: str, part: str) -> str:
    """Return a method's `label` or `meaning`. The default is the English of its own file."""
    translated = entries("method").get(method, {}).get(part)
    return str(translated or getattr(METHODS[method], part))


def delta_text(summary: Summary) -> str:
    """Return δ where it is proved, and otherwise its proved interval."""
    lower, upper = summary.delta_interval_mw
    if summary.delta_known:
        return number(upper, 4)
    return marked(interval(lower, upper, 4), summary.delta_status)


@dataclass(frozen=True)
class Solve:
    """One run of a method. Some methods run several times, with different options."""

    method: str
    folder: str  # within the instance's
    summary: Summary


@dataclass(frozen=True, eq=False)
class Results:
    """All that a study stored of one instance. Each file is read when first needed."""

    folder: Path
    settings: InstanceSettings

    @property
    def name(self) -> str:
        return self.settings.name

    def table(self, name: str) -> pd.DataFrame:
        """Return a CSV file of the instance's folder."""
        return read_csv(self.folder / name)

    @cached_property
    def instance(self) -> Instance:
        return read_instance(self.folder)

    @cached_property
    def about(self) -> dict[str, Any]:
        """The fields of instance.json, firm_energy.json and checks.json together."""
        fields: dict[str, Any] = {}
        for name in ("instance.json", "firm_energy.json", "checks.json"):
            fields |= read_json(self.folder / name)
        return fields

    @property
    def total_mw(self) -> float:
        """The firm energy of all players together."""
        return float(self.about["firm_energy_mw"])

    @cached_property
    def players(self) -> pd.DataFrame:
        """Ids, stand-alone values, and names that tell namesakes apart."""
        table = self.table("standalone.csv")
        return table.assign(name=groups.told_apart(table["name"], table["id"]))

    @cached_property
    def rivers(self) -> groups.Rivers:
        """Each plant's river."""
        return groups.rivers(self.instance.system)

    @cached_property
    def groups(self) -> dict[str, pd.Series]:
        """Each player's `river` and `owner`, if known. Grouped plants have only their `player`."""
        names = self.players["name"]
        if self.instance.players:
            return {"player": names}
        found = {"river": self.rivers.names}
        owners = groups.owners(self.instance.system, names)
        if owners is not None:
            found["owner"] = owners
        return found

    @cached_property
    def summaries(self) -> dict[str, Summary]:
        """What each method proved."""
        return {method: Summary.read(self.folder / method) for method in self.settings.methods}

    @cached_property
    def least_core(self) -> str | None:
        """The method whose δ stands for the instance: `exact`, unless another got further."""

        def flaws(method: str) -> tuple[bool, ...]:
            summary = self.summaries[method]
            return summary.status != "optimal", not summary.delta_known, method != "exact"

        ran = [method for method in METHODS if method in self.summaries]
        proving = [method for method in ran if METHODS[method].proves_delta]
        return min(proving, key=flaws, default=None)

    @property
    def solution(self) -> Summary | None:
        """The summary of `least_core`."""
        return self.summaries[self.least_core] if self.least_core else None

    @property
    def rules(self) -> list[str]:
        """The methods whose shares are compared. Of the ways to find δ, one stands for all."""

        def has_own_shares(method: str) -> bool:
            return METHODS[method].unique or METHODS[method].kind is Kind.RULE

        return [m for m in self.summaries if has_own_shares(m) or m == self.least_core]

    @cached_property
    def draws(self) -> pd.DataFrame | None:
        """MRR's draws, if it ran."""
        if "mrr" not in self.summaries:
            return None
        draws = self.table("mrr/draws.csv")
        if "tie_break" not in draws:  # the first release had only one
            draws["tie_break"] = "vertex"
        return draws

    @cached_property
    def solves(self) -> list[Solve]:
        """Every run of every method, but for MRR's draws."""
        return [
            Solve(method, folder, Summary.read(self.folder / folder))
            for method in self.summaries
            if METHODS[method].kind is not Kind.SAMPLED
            for folder in self._run_folders(method)
        ]

    def _run_folders(self, method: str) -> list[str]:
        if not METHODS[method].runs:
            return [method]
        return [f"{method}/runs/{run}" for run in self.table(f"{method}/runs.csv")["run"]]

    @cached_property
    def shares(self) -> pd.DataFrame:
        """Each player's share in MW, with a column for each method."""
        columns = {m: self.table(f"{m}/allocation.csv")["allocation_mw"] for m in self.summaries}
        return pd.DataFrame(columns, self.players.index)

    def marks(self, method: str) -> list[str]:
        """Return what may keep a method's shares from being final."""
        summary = self.summaries[method]
        marks = ["estimate"] if summary.estimate else []
        if METHODS[method].kind is not Kind.RULE:  # a rule's status is only that of its audit
            marks.append(summary.status)
        return marks

    def title(self, method: str) -> str:
        """Return a method's name for the reader."""
        if self.summaries[method].solution == "prenucleolus":
            return t("word.prenucleolus")
        return method_text(method, "label")

    def label(self, method: str) -> str:
        """Return a method's title with its marks."""
        return marked(self.title(method), *self.marks(method))

    def describe(self, ids: list[str], most: int | None = None) -> str:
        """Return a coalition's members, or those outside it if they are fewer, largest first."""
        largest_first = self.shares.mean(axis=1).sort_values(ascending=False, kind="stable").index
        players = self.players.loc[largest_first]
        inside = players["id"].isin(ids)
        if inside.sum() > max(_ALWAYS_NAMED, len(inside) / 2):
            return t("word.all_but", names=listing(list(players.loc[~inside, "name"]), most))
        return listing(list(players.loc[inside, "name"]), most)
