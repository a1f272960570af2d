"""An instance's result files, read for the report."""

from dataclasses import dataclass
from functools import cached_property
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from firmcore.hydro.instance import Instance, read_instance
from firmcore.methods import METHODS
from firmcore.methods.base import Kind
from firmcore.report.language import entries, interval, listing, marked, number, t
from firmcore.results.summary import Summary
from firmcore.runtime.files import read_csv, read_json
from firmcore.study.config import InstanceSettings

_OWNER_COLUMNS = ("owner", "company")


def method_text(method: str, part: str) -> str:
    """Its `label` or `meaning`. The English stands in the method's own file, and is the default."""
    return str(entries("method").get(method, {}).get(part) or getattr(METHODS[method], part))


def delta_text(summary: Summary) -> str:
    """δ where it is proved, and otherwise its proved interval."""
    lower, upper = summary.delta_interval_mw
    if summary.delta_known:
        return number(upper, 4)
    return marked(interval(lower, upper, 4), summary.status)


@dataclass(frozen=True, eq=False)
class Results:
    folder: Path
    settings: InstanceSettings

    @property
    def name(self) -> str:
        return self.settings.name

    @cached_property
    def instance(self) -> Instance:
        return read_instance(self.folder)

    @cached_property
    def about(self) -> dict[str, Any]:
        files = ("instance.json", "firm_energy.json", "checks.json")
        return {
            key: value for name in files for key, value in read_json(self.folder / name).items()
        }

    @property
    def total_mw(self) -> float:
        return float(self.about["firm_energy_mw"])

    @cached_property
    def players(self) -> pd.DataFrame:
        """Ids, stand-alone values, and names that tell namesakes apart."""
        table = self.table("standalone.csv")
        twins = table["name"].duplicated(keep=False)
        return table.assign(
            name=table["name"].mask(twins, table["name"] + " (" + table["id"] + ")")
        )

    @cached_property
    def groups(self) -> dict[str, pd.Series]:
        """Each player's `river` and, if the plant table tells, its `owner`."""
        if self.instance.players:
            return {"player": self.players["name"]}
        system = self.instance.system
        plants, mouths = system.plants, np.flatnonzero(system.downstream < 0)
        rivers = self.players["name"].iloc[mouths[system.receives[mouths].argmax(axis=0)]]
        groups = {"river": rivers.reset_index(drop=True)}
        if "basin" in plants:
            groups["river"] = plants["basin"].where(plants["basin"] != "", groups["river"])
        last = groups["river"].isin([*plants["name"], *rivers])  # as a deck's basins are named
        ends = groups["river"].map(lambda plant: str(t("word.river_to", plant=plant)))
        groups["river"] = groups["river"].mask(last, ends)
        for column in [column for column in _OWNER_COLUMNS if column in plants][:1]:
            owners = plants[column].replace("", t("word.unknown"))
            # A deck has only a code for each, which its largest plant makes recognisable.
            by_size = self.players["name"].iloc[
                np.argsort(system.productivity * system.max_turbine_m3s)
            ]
            codes = by_size.groupby(owners).last().items()
            named = {c: t("word.coded_owner", code=c, plant=p) for c, p in codes if c.isdigit()}
            groups["owner"] = owners.map(lambda owner, named=named: str(named.get(owner, owner)))
        return groups

    @cached_property
    def summaries(self) -> dict[str, Summary]:
        return {m: Summary.read(self.folder / m) for m in self.settings.methods}

    @cached_property
    def least_core(self) -> str | None:
        """The method whose δ stands for the instance: `exact`, unless another got further."""
        run = {m: self.summaries[m] for m in METHODS if m in self.summaries}
        return min(
            (method for method in run if METHODS[method].proves_delta),
            key=lambda m: (run[m].status != "optimal", not run[m].delta_known, m != "exact"),
            default=None,
        )

    @property
    def solution(self) -> Summary | None:
        return self.summaries[self.least_core] if self.least_core else None

    @property
    def rules(self) -> list[str]:
        """The methods whose shares are compared. Of the ways to find δ, one stands for all."""
        own = [m for m in self.summaries if METHODS[m].unique or METHODS[m].kind is Kind.RULE]
        return [m for m in self.summaries if m in own or m == self.least_core]

    @cached_property
    def draws(self) -> pd.DataFrame | None:
        if "mrr" not in self.summaries:
            return None
        draws = self.table("mrr/draws.csv")
        return draws if "tie_break" in draws else draws.assign(tie_break="vertex")  # from 0.1.0

    @cached_property
    def runs(self) -> list[tuple[str, str, Summary]]:
        """(method, folder, summary) of each solve, but for MRR's draws."""
        folders = []
        for method in (m for m in self.summaries if METHODS[m].kind is not Kind.SAMPLED):
            labels = self.table(f"{method}/runs.csv")["run"] if METHODS[method].runs else []
            folders += [(method, f"{method}/runs/{run}") for run in labels] or [(method, method)]
        return [(m, name, Summary.read(self.folder / name)) for m, name in folders]

    @cached_property
    def shares(self) -> pd.DataFrame:
        """In MW, with a column for each method."""
        columns = {m: self.table(f"{m}/allocation.csv")["allocation_mw"] for m in self.summaries}
        return pd.DataFrame(columns, self.players.index)

    def table(self, name: str) -> pd.DataFrame:
        return read_csv(self.folder / name)

    def marks(self, method: str) -> list[str]:
        """What keeps its shares from being final. A rule's status is that of its audit."""
        summary, is_rule = self.summaries[method], METHODS[method].kind is Kind.RULE
        return ["estimate"] * summary.estimate + [summary.status] * (not is_rule)

    def title(self, method: str) -> str:
        empty = self.summaries[method].solution == "prenucleolus"
        return t("word.prenucleolus") if empty else method_text(method, "label")

    def label(self, method: str) -> str:
        return marked(self.title(method), *self.marks(method))

    def describe(self, ids: list[str], most: int | None = None) -> str:
        """A coalition by its members, or by those outside it if they are fewer; largest first."""
        players = self.players.sort_values("standalone_mw", ascending=False, kind="stable")
        inside = players["id"].isin(ids)
        if inside.sum() > max(3, len(inside) / 2):
            return t("word.all_but", names=listing(list(players.loc[~inside, "name"]), most))
        return listing(list(players.loc[inside, "name"]), most)
