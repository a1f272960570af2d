"""The rivers and owners by which the report sums the plants of a large system."""

import numpy as np
import pandas as pd

from firmcore.hydro.system import HydroSystem
from firmcore.report.language import t

_OWNER_COLUMNS = ("owner", "company")


def rivers(system: HydroSystem, names: pd.Series) -> pd.Series:
    """Return each plant's river: its `basin`, or else the last plant that its water passes."""
    plants = system.plants
    mouths = np.flatnonzero(system.downstream < 0)
    own_mouth = mouths[system.receives[mouths].argmax(axis=0)]
    last_plants = names.iloc[own_mouth].reset_index(drop=True)
    river = last_plants
    if "basin" in plants:
        river = plants["basin"].where(plants["basin"] != "", last_plants)
    is_a_plant = river.isin([*plants["name"], *last_plants])  # as a deck's basins are named
    return river.mask(is_a_plant, river.map(lambda plant: str(t("word.river_to", plant=plant))))


def owners(system: HydroSystem, names: pd.Series) -> pd.Series | None:
    """Return each plant's owner, or None if the plant table has no column for it."""
    columns = [column for column in _OWNER_COLUMNS if column in system.plants]
    if not columns:
        return None
    owner = system.plants[columns[0]].replace("", t("word.unknown"))
    # A deck has only a code for each, which its largest plant makes recognisable.
    smallest_first = names.iloc[np.argsort(system.productivity * system.max_turbine_m3s)]
    largest_plant = smallest_first.groupby(owner).last()

    def recognisable(name: str) -> str:
        if name.isdigit():
            return str(t("word.coded_owner", code=name, plant=largest_plant[name]))
        return str(name)

    return owner.map(recognisable)
