"""The results of `pooled`, read for the report, and what each drought did to each river."""

from dataclasses import dataclass
from functools import cached_property
from typing import Any

import pandas as pd

from firmcore.report.language import marked
from firmcore.report.results import SAME_MW, Results, method_text

POOLED = "pooled"


@dataclass(frozen=True, eq=False)
class Pooling:
    """An instance's droughts, numbered from 1 for the worst, and the shares that each gives."""

    results: Results

    @cached_property
    def droughts(self) -> pd.DataFrame:
        """droughts.csv, by number."""
        return self.results.table(f"{POOLED}/droughts.csv").set_index("drought")

    @cached_property
    def details(self) -> dict[str, Any]:
        """The fields of its summary.json."""
        return self.results.summaries[POOLED].model_dump()

    @property
    def rule(self) -> str:
        """The label of the method that shared each drought, marked if it did not finish."""
        label = method_text(self.details["pooled_method"], "label")
        return marked(label, *self.results.marks(POOLED))

    @cached_property
    def shares_mw(self) -> pd.DataFrame:
        """A row for each player and a column for each drought, which sums to the total."""
        table = self.results.table(f"{POOLED}/by_drought.csv")
        by_id = table.pivot(index="id", columns="drought", values="allocation_mw")
        return by_id.loc[self.results.players["id"]].reset_index(drop=True)

    @property
    def worst_limits_window(self) -> bool:
        """Whether the worst drought sets the firm energy, and not the initial or final storage."""
        return bool(self.droughts["firm_energy_mw"][1] - self.results.total_mw < SAME_MW)

    @property
    def moved_mw(self) -> pd.Series:
        """For each drought, how much changes hands between the worst one's shares and its own."""
        return self.shares_mw.sub(self.shares_mw[1], axis=0).clip(lower=0).sum()

    @cached_property
    def natural_mw(self) -> pd.DataFrame:
        """Each river's mean natural energy in each drought: rivers by droughts."""
        return self._mean_in_each_drought(self._natural_by_month_mw)

    @cached_property
    def usual_mw(self) -> pd.DataFrame:
        """As `natural_mw`, had each month brought its calendar month's mean over the window.

        A drought starts and ends with a dry season, so the plain mean would overstate it.
        """
        by_month = self._natural_by_month_mw
        calendar_months = by_month.index.str[-2:]
        return self._mean_in_each_drought(by_month.groupby(calendar_months).transform("mean"))

    @property
    def share_of_usual(self) -> pd.DataFrame:
        """`natural_mw` as a share of `usual_mw`, or NaN for a river that never has any."""
        return self.natural_mw / self.usual_mw

    @cached_property
    def _natural_by_month_mw(self) -> pd.DataFrame:
        """Productivity times the flow net of losses, summed over each river: months by rivers."""
        system = self.results.instance.system
        energy_mw = system.productivity[:, None] * system.net_flow_m3s
        by_plant = pd.DataFrame(energy_mw, columns=system.months)
        return by_plant.groupby(self.results.rivers.names).sum().T

    def _mean_in_each_drought(self, by_month: pd.DataFrame) -> pd.DataFrame:
        means = {
            number: by_month.loc[drought["start"] : drought["end"]].mean()
            for number, drought in self.droughts.iterrows()
        }
        return pd.DataFrame(means)


def pooling_of(results: Results) -> Pooling | None:
    """Return the instance's droughts, if it ran `pooled`."""
    return Pooling(results) if POOLED in results.summaries else None
