"""Real limits and losses. They change a system's data, and leave the model as it is."""

from collections.abc import Collection
from dataclasses import replace

import numpy as np
import pandas as pd

from firmcore.config.adjustments import LOSS_COLUMNS, MODIFIED, MODIFIED_LOSSES
from firmcore.errors import InputError
from firmcore.hydro.system import HydroSystem


def adjusted(system: HydroSystem, losses: pd.DataFrame, names: Collection[str]) -> HydroSystem:
    """Return the system with the named adjustments, given its loss table.

    The columns that are applied leave the plant table, so that none can be applied twice.
    """
    plants = system.plants.copy()
    if "modif" in names:
        plants = _modified(plants, MODIFIED)
        losses = _modified(losses, MODIFIED_LOSSES)
    if "installed_power" in names:
        productivity = plants["productivity_mw_per_m3s"]
        full_power_m3s = plants.pop("installed_mw") / productivity.where(productivity > 0)
        plants["max_turbine_m3s"] = np.fmin(plants["max_turbine_m3s"], full_power_m3s)
    if "outages" in names:
        plants["max_turbine_m3s"] = plants["max_turbine_m3s"] * plants.pop("availability").fillna(1)
    _check_turbine_limits(plants)
    loss_columns = [column for name, column in LOSS_COLUMNS.items() if name in names]
    if not loss_columns:
        return replace(system, plants=plants)
    return replace(system, plants=plants, losses=_losses_above(system, losses, loss_columns))


def _modified(table: pd.DataFrame, replacements: dict[str, str]) -> pd.DataFrame:
    """Return the table with each replacement's numbers moved into the column that it replaces."""
    table = table.copy()
    for column, replacement in replacements.items():
        if replacement in table:
            new = table.pop(replacement).astype(float)
            if column in table:
                table[column] = table[column].where(new.isna(), new)
    return table


def _check_turbine_limits(plants: pd.DataFrame) -> None:
    crossed = plants[plants["min_turbine_m3s"] > plants["max_turbine_m3s"]]
    if len(crossed):
        plant = crossed.iloc[0]
        raise InputError(
            f"adjustments: they leave {plant['name']} (id {plant['id']}) a turbine limit of "
            f"{plant['max_turbine_m3s']:g} m³/s, below its min_turbine_m3s. Lower that minimum."
        )


def _losses_above(system: HydroSystem, losses: pd.DataFrame, columns: list[str]) -> pd.DataFrame:
    """Return the m³/s lost at and above each plant, by calendar month, summed over `columns`."""
    own = losses.set_index(["id", "month"])[columns].astype(float).sum(axis=1).unstack()
    own = own.reindex(index=system.plants["id"], columns=range(1, 13)).fillna(0)
    return pd.DataFrame(system.receives @ own.to_numpy(float), own.index, own.columns)
