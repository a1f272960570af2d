"""A schedule as tables: the whole system's, and each plant's alone and together."""

from dataclasses import replace

import numpy as np
import pandas as pd

from firmcore.arrays import Floats, Indices
from firmcore.hydro.feasibility import alone
from firmcore.hydro.prices import critical_period
from firmcore.hydro.schedule import Schedule, schedule
from firmcore.hydro.system import HydroSystem
from firmcore.runtime import parallel
from firmcore.units import HM3_PER_M3S_MONTH


def system_table(system: HydroSystem, operation: Schedule) -> pd.DataFrame:
    """Return the whole system's generation and stored energy, month by month."""
    first, last = critical_period(operation.prices)
    return pd.DataFrame(
        {
            "month": system.months,
            "generation_mw": system.productivity @ operation.turbined_m3s,
            "stored_mw_months": system.productivity_below @ operation.storage,
            "critical": [first <= month <= last for month in range(system.horizon)],
        }
    )


def plant_table(system: HydroSystem, together: Schedule, players: str | None) -> pd.DataFrame:
    """Return each plant by month, with its player alone and in the grand coalition: Table 5.5."""
    turbined_m3s = np.empty_like(together.turbined_m3s)
    storage = np.empty_like(together.storage)
    groups = list(system.plants.groupby(players or "id").indices.values())
    solved = parallel.each(lambda rows: _schedule_alone(system, rows), groups)
    for rows, own in zip(groups, solved, strict=True):
        turbined_m3s[rows] = own.turbined_m3s
        storage[rows] = own.storage
    table = system.plants[["id", "name"]].merge(pd.DataFrame({"month": system.months}), how="cross")
    return table.assign(
        **_columns(system, "alone", turbined_m3s, storage),
        **_columns(system, "together", together.turbined_m3s, together.storage),
    )


def _schedule_alone(system: HydroSystem, rows: Indices) -> Schedule:
    """Return the schedule of these plants on their own, with a row for each of them."""
    river = alone(system, rows)
    own = river.plants["id"].isin(system.plants["id"].iloc[rows]).to_numpy()
    found = schedule(river)
    return replace(found, turbined_m3s=found.turbined_m3s[own], storage=found.storage[own])


def _columns(
    system: HydroSystem, case: str, turbined_m3s: Floats, storage: Floats
) -> dict[str, Floats]:
    """Return one case's columns of the plant table. Its storage includes the minimum."""
    min_storage_hm3 = system.plants[["min_storage_hm3"]].to_numpy()
    return {
        f"turbined_{case}_m3s": turbined_m3s.ravel(),
        f"generation_{case}_mw": (turbined_m3s * system.productivity[:, None]).ravel(),
        f"storage_{case}_hm3": (min_storage_hm3 + storage * HM3_PER_M3S_MONTH).ravel(),
    }
