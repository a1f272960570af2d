"""The adjustments, and the columns of the plant and loss tables that hold their data."""

from collections.abc import Collection
from typing import Literal, get_args

import pandas as pd

Adjustment = Literal["installed_power", "modif", "outages", "evaporation", "withdrawals"]
ADJUSTMENTS: tuple[Adjustment, ...] = get_args(Adjustment)  # in the order of the report

# Under `modif`, a number in the column modif_x replaces that in the column x.
MODIFIED = {
    column: f"modif_{column}"
    for column in (
        "productivity_mw_per_m3s",
        "max_turbine_m3s",
        "min_storage_hm3",
        "max_storage_hm3",
        "installed_mw",
        "availability",
    )
}
MODIFIED_LOSSES = {"evaporation_m3s": "modif_evaporation_m3s"}
PLANT_COLUMNS = {
    "installed_power": ["installed_mw"],
    "modif": list(MODIFIED.values()),
    "outages": ["availability"],
}
LOSS_COLUMNS = {"evaporation": "evaporation_m3s", "withdrawals": "withdrawal_m3s"}


def present(plants: pd.DataFrame, losses: pd.DataFrame) -> list[str]:
    """Return the adjustments for which these tables have data.

    A column is enough: the readers leave out one that is blank throughout.
    """
    there = {name for name, columns in PLANT_COLUMNS.items() if set(columns) & set(plants)}
    there |= {name for name, column in LOSS_COLUMNS.items() if column in losses}
    if set(MODIFIED_LOSSES.values()) & set(losses):
        there.add("modif")
    return [name for name in ADJUSTMENTS if name in there]


def plant_columns(adjustments: Collection[str]) -> list[str]:
    """Return the columns of the plant table that these adjustments read."""
    return [column for name in adjustments for column in PLANT_COLUMNS.get(name, [])]
