"""What an allocation method returns."""

from dataclasses import dataclass, field
from typing import Any

import pandas as pd

from firmcore.allocation.master import Face
from firmcore.allocation.rounds import rounds_table
from firmcore.arrays import Coalition, Floats
from firmcore.proof import Status


@dataclass
class Allocation:
    """Shares, and whatever the method proved about them. A sharing rule need give only shares."""

    shares_mw: Floats
    finished: bool = True  # False if a time limit ended the solve
    within_gap: bool = False  # it stopped at the gap that was allowed, with its bounds apart
    estimate: bool = False  # the shares come from a sample, or from a rule that ran out of time
    delta_lower_mw: float | None = None  # proved: no coalition's advantage is smaller
    certificate: Face | None = None  # proves that no allocation does better than its level
    worst: Coalition | None = None  # the worst-off coalition known
    columns: dict[str, Floats] = field(default_factory=dict)  # more columns for allocation.csv
    details: dict[str, Any] = field(default_factory=dict)  # more fields for summary.json
    tables: dict[str, pd.DataFrame] = field(default_factory=dict)  # more CSV files, by name
    rounds: pd.DataFrame = field(default_factory=lambda: rounds_table([]))

    @property
    def status(self) -> Status:
        if not self.finished:
            return "time_limit"
        return "within_gap" if self.within_gap else "optimal"

    @property
    def delta_upper_mw(self) -> float | None:
        return self.certificate.level_mw if self.certificate else None
