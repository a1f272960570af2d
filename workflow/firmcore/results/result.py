"""An audited allocation: what the Python interface returns, and what a result's folder holds."""

from dataclasses import dataclass
from functools import cached_property
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from firmcore.allocation.result import Allocation
from firmcore.arrays import Floats
from firmcore.game.firm import FirmEnergyGame
from firmcore.proof import Status, bounds_meet
from firmcore.results.summary import Certificate, Summary, Weighted
from firmcore.runtime.files import write_csv

RESULT_FILES = ["allocation.csv", "summary.json", "coalitions.csv", "rounds.csv"]
_ROUNDING_MW = 0.005  # for each player: a table with two decimals still sums to f(N)


@dataclass(frozen=True, repr=False)
class Result:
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

    def to_frame(self) -> pd.DataFrame:
        """A row for each player, as in allocation.csv."""
        game, allocation = self.game, self.allocation
        players = {"id": game.ids, "name": game.names, "standalone_mw": game.standalone_mw}
        shares = {"allocation_mw": self.shares_mw, **allocation.columns}
        return pd.DataFrame(players | shares).assign(
            status=self.status, estimate=allocation.estimate
        )

    def write(self, folder: Path) -> None:
        write_csv(folder / "allocation.csv", self.to_frame())
        write_csv(folder / "coalitions.csv", self._coalitions())
        write_csv(folder / "rounds.csv", self.allocation.rounds.assign(status=self.status))
        self.summary.write(folder)

    @cached_property
    def summary(self) -> Summary:
        game, allocation, tolerance = self.game, self.allocation, self.game.tolerance_mw
        worst, face = allocation.worst, allocation.certificate
        assert worst is not None
        assert allocation.delta_lower_mw is not None
        attained = game.advantage(self.shares_mw, worst)
        upper = min(attained, face.level_mw) if face else attained
        lower = min(allocation.delta_lower_mw, upper)
        known = bounds_meet(lower, attained, tolerance)
        excess = float(self.shares_mw.sum() - game.total_mw)
        outside = not bounds_meet(attained, 0, tolerance) or abs(excess) > _ROUNDING_MW * game.size
        summary = Summary(
            **(self.about | allocation.details),
            status=self.status,
            estimate=allocation.estimate,
            delta_mw=upper if known else lower,
            delta_lower_mw=lower,
            worst_advantage_mw=attained,
            worst_coalition=game.member_ids(worst),
            in_core=False if outside else True if known or lower >= -tolerance else None,
            excess_mw=excess,
            tolerance_mw=tolerance,
        )
        if face:
            rows = zip(face.binding, face.weights, face.values_mw, strict=True)
            summary.delta_upper_mw = face.level_mw
            summary.empty_core = not bounds_meet(face.level_mw, 0, tolerance)
            summary.certificate = Certificate(
                delta_lower_mw=lower,
                delta_upper_mw=face.level_mw,
                coalitions=[
                    Weighted(members=game.member_ids(coalition), weight=weight, value_mw=value)
                    for coalition, weight, value in rows
                ],
            )
        return summary

    def _coalitions(self) -> pd.DataFrame:
        """The certificate's coalitions, which bind; for other methods the worst-off one."""
        face, worst = self.allocation.certificate, self.allocation.worst
        assert worst is not None
        coalitions = face.binding if face else worst[None]
        values = face.values_mw if face else np.array([self.game.value(worst)])
        received = coalitions @ self.shares_mw
        return pd.DataFrame(
            {
                "members": ["; ".join(self.game.member_ids(row)) for row in coalitions],
                "value_mw": values,
                "allocation_mw": received,
                "advantage_mw": received - values,
                "weight": face.weights if face else np.nan,
                "status": self.status,
            }
        )
