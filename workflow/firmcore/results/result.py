"""An audited allocation: what the Python interface returns, and what a result's folder holds."""

from dataclasses import dataclass
from functools import cached_property
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from firmcore.allocation.master import Face
from firmcore.allocation.result import Allocation
from firmcore.arrays import Coalition, Floats
from firmcore.game.firm import FirmEnergyGame
from firmcore.proof import Status, bounds_meet
from firmcore.results.summary import Certificate, Summary, Weighted
from firmcore.runtime.files import write_csv
from firmcore.tolerances import SHARE_ROUNDING_MW

RESULT_FILES = ["allocation.csv", "summary.json", "coalitions.csv", "rounds.csv"]


@dataclass(frozen=True, repr=False)
class Result:
    """A method's allocation after its audit. docs/python.md lists what is public."""

    game: FirmEnergyGame
    allocation: Allocation
    about: dict[str, Any]  # the method, its settings and its times

    def __repr__(self) -> str:
        summary = self.summary
        return (
            f"<{summary.method}: {summary.status}, smallest advantage {summary.delta_mw:.4f} MW, "
            f"in_core={summary.in_core}>"
        )

    @property
    def shares_mw(self) -> Floats:
        return self.allocation.shares_mw

    @property
    def status(self) -> Status:
        return self.allocation.status

    @property
    def delta_lower_mw(self) -> float:
        return self.summary.delta_lower_mw

    @property
    def delta_upper_mw(self) -> float | None:
        return self.summary.delta_upper_mw

    @property
    def tables(self) -> dict[str, pd.DataFrame]:
        """The method's own tables, by the names of their files without `.csv`."""
        return self.allocation.tables

    def to_frame(self) -> pd.DataFrame:
        """Return a row for each player, as in allocation.csv."""
        return pd.DataFrame(
            {
                "id": self.game.ids,
                "name": self.game.names,
                "standalone_mw": self.game.standalone_mw,
                "allocation_mw": self.shares_mw,
                **self.allocation.columns,
                "status": self.status,
                "estimate": self.allocation.estimate,
            }
        )

    def write(self, folder: Path) -> None:
        """Write the method's own tables and RESULT_FILES. The summary comes last."""
        for name, table in self.tables.items():
            write_csv(folder / f"{name}.csv", table)
        write_csv(folder / "allocation.csv", self.to_frame())
        write_csv(folder / "coalitions.csv", self._coalitions())
        write_csv(folder / "rounds.csv", self.allocation.rounds.assign(status=self.status))
        self.summary.write(folder)

    @cached_property
    def summary(self) -> Summary:
        """What was proved about the allocation."""
        game = self.game
        allocation = self.allocation
        least_core = allocation.certificate
        assert allocation.delta_lower_mw is not None
        attained_mw = game.advantage(self.shares_mw, self._worst)
        upper_mw = min(attained_mw, least_core.level_mw) if least_core else attained_mw
        lower_mw = min(allocation.delta_lower_mw, upper_mw)
        is_known = bounds_meet(lower_mw, attained_mw, game.tolerance_mw)
        summary = Summary(
            **(self.about | allocation.details),
            status=self.status,
            estimate=allocation.estimate,
            delta_mw=upper_mw if is_known else lower_mw,
            delta_lower_mw=lower_mw,
            worst_advantage_mw=attained_mw,
            worst_coalition=game.member_ids(self._worst),
            in_core=self._in_core(lower_mw, attained_mw),
            excess_mw=self._excess_mw,
            tolerance_mw=game.tolerance_mw,
        )
        if least_core:
            summary.delta_upper_mw = least_core.level_mw
            summary.empty_core = not bounds_meet(least_core.level_mw, 0, game.tolerance_mw)
            summary.certificate = self._certificate(least_core, lower_mw)
        return summary

    @property
    def _worst(self) -> Coalition:
        assert self.allocation.worst is not None  # the audit has found it
        return self.allocation.worst

    @property
    def _excess_mw(self) -> float:
        """How much more than f(N) the shares hand out."""
        return float(self.shares_mw.sum() - self.game.total_mw)

    def _in_core(self, lower_mw: float, attained_mw: float) -> bool | None:
        """Return the verdict on a least advantage between these bounds; None if it is open."""
        tolerance_mw = self.game.tolerance_mw
        if abs(self._excess_mw) > SHARE_ROUNDING_MW * self.game.size:
            return False
        if not bounds_meet(attained_mw, 0, tolerance_mw):
            return False
        if lower_mw >= -tolerance_mw or bounds_meet(lower_mw, attained_mw, tolerance_mw):
            return True
        return None

    def _certificate(self, least_core: Face, lower_mw: float) -> Certificate:
        rows = zip(least_core.binding, least_core.weights, least_core.values_mw, strict=True)
        coalitions = [
            Weighted(members=self.game.member_ids(coalition), weight=weight, value_mw=value_mw)
            for coalition, weight, value_mw in rows
        ]
        return Certificate(
            delta_lower_mw=lower_mw, delta_upper_mw=least_core.level_mw, coalitions=coalitions
        )

    def _coalitions(self) -> pd.DataFrame:
        """Return the certificate's coalitions, which bind; for other methods the worst-off one."""
        least_core = self.allocation.certificate
        if least_core:
            coalitions = least_core.binding
            values_mw = least_core.values_mw
            weights = least_core.weights
        else:
            coalitions = self._worst[None]
            values_mw = np.array([self.game.value(self._worst)])
            weights = np.array([np.nan])
        received_mw = coalitions @ self.shares_mw
        return pd.DataFrame(
            {
                "members": ["; ".join(self.game.member_ids(row)) for row in coalitions],
                "value_mw": values_mw,
                "allocation_mw": received_mw,
                "advantage_mw": received_mw - values_mw,
                "weight": weights,
                "status": self.status,
            }
        )
