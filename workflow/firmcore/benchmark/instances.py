"""The benchmark's instances, as keys of `load_game` that the release understands too."""

import os

import pandas as pd

from firmcore.benchmark.measure import Figures
from firmcore.paths import RESOURCES

FULL_START = {"initial_storage": 1, "final_storage": None}
OFFICIAL_DROUGHT = {"start": "1949-06", "months": 90, **FULL_START}
RECENT_DROUGHT = {"start": "2016-05", "months": 67, **FULL_START}
WHOLE_RECORD = {"start": "1931-01", "months": 1114, **FULL_START}
BRAZIL_2021 = {
    "plant_table": str(RESOURCES / "brazil_plants.csv"),
    "inflow_table": str(RESOURCES / "brazil_inflows.csv"),
    "adjustments": [],
}
BRAZIL_2023 = {
    "plant_table": str(RESOURCES / "brazil_2023_plants.csv"),
    "inflow_table": str(RESOURCES / "brazil_2023_inflows.csv"),
    "loss_table": str(RESOURCES / "brazil_2023_losses.csv"),
    "adjustments": "all",
}
VARIABLE_HEAD = {"head": "variable", "head_table": str(RESOURCES / "brazil_2023_heads.csv")}


def thesis(plants: int, months: int) -> Figures:
    """Return the thesis's first so many plants, over its window of that length or from 1931."""
    start = {12: "1952-01", 84: "1950-01"}.get(months, "1931-01")
    return {"plants": plants, "start": start, "months": months}


def by_plant(shares_mw: list[float]) -> pd.Series:
    """Return shares of BRAZIL_2023 by their plants' ids."""
    ids = pd.read_csv(RESOURCES / "brazil_2023_plants.csv")["id"]
    return pd.Series(shares_mw, ids, name="allocation_mw")


def garantias(fallback_mw: pd.Series) -> pd.Series | None:
    """Return the table that GARANTIAS names, if any, with its blanks filled from `fallback_mw`."""
    table = os.getenv("GARANTIAS")
    if not table:
        return None
    official_mw = pd.read_csv(table, index_col="id")["garantia_fisica_mw"]
    return official_mw.reindex(fallback_mw.index).fillna(fallback_mw).rename("allocation_mw")
