"""The plant table."""

import math
from collections.abc import Collection
from itertools import product

import pandas as pd

from firmcore.config.adjustments import MODIFIED, plant_columns
from firmcore.errors import InputError, suggestion
from firmcore.limits import MAX_PLANTS
from firmcore.tables.grid import Table, find_table
from firmcore.tables.numbers import column_of, read_numbers
from firmcore.words import identifier, text

LABELS = ["id", "name", "station", "downstream"]
_CODES = ["id", "station", "downstream"]
NUMBERS = [
    "productivity_mw_per_m3s",
    "min_turbine_m3s",
    "max_turbine_m3s",
    "min_storage_hm3",
    "max_storage_hm3",
]


def read_plants(path: Table, adjustments: Collection[str] = ()) -> pd.DataFrame:
    """Indexed by row number. Columns that these adjustments do not need are kept as text."""
    grid, columns, rows = find_table(path, LABELS + NUMBERS)
    if len(rows) > MAX_PLANTS:
        raise InputError(f"{path}: {len(rows):,} plants are past the limit of {MAX_PLANTS:,}.")
    numeric = [name for name in NUMBERS + plant_columns(adjustments) if name in columns]
    numbers = read_numbers(grid, {name: column_of(rows, columns[name]) for name in numeric})
    labels = {
        name: [(identifier if name in _CODES else text)(row[at]) for row in rows]
        for name, at in columns.items()
    }
    plants = pd.DataFrame({**labels, **numbers}, index=[row.number for row in rows])
    plants["station"] = plants["station"].str.casefold()  # as the inflow table's headers are
    links = plants["downstream"]
    to_sea = links.isin(["0", "-"]) & ~links.isin(plants["id"])
    plants.loc[to_sea, "downstream"] = ""
    check_plants(plants, str(path))
    return plants


def check_plants(plants: pd.DataFrame, source: str) -> None:
    row_of: dict[str, object] = {}
    for row, plant in plants.iterrows():
        if problem := _problem(plant):
            raise InputError(f"{source}, row {row}: {problem}")
        if row_of.setdefault(plant["id"], row) != row:
            raise InputError(
                f"{source}, row {row}: id {plant['id']} is a duplicate of row "
                f"{row_of[plant['id']]}. Give each plant its own id."
            )
    below = dict(zip(plants["id"], plants["downstream"], strict=True))
    for plant_id, link in below.items():
        if link and link not in below:
            raise InputError(
                f"{source}, row {row_of[plant_id]}: downstream '{link}' is no plant's id."
                f"{suggestion(link, below)} Give the next plant's id, or leave it empty."
            )
    for plant_id in below:
        path = {plant_id: None}
        here = below[plant_id]
        while here and here not in path:
            path[here], here = None, below[here]
        if here == plant_id:
            raise InputError(
                f"{source}, row {row_of[plant_id]}: the river runs in a loop, "
                f"{' -> '.join([*path, here])}. Correct one of these plants' downstream."
            )


def _problem(plant: pd.Series) -> str | None:
    for column in ("id", "name", "station"):
        if not plant[column]:
            return f"{column} is missing. Fill it in."
    for column in NUMBERS:
        if math.isnan(plant[column]):
            return f"{column} of {plant['name']} is missing. Write a number; 0 if there is none."
    numbers = {str(c): v for c, v in plant.items() if isinstance(v, float) and not math.isnan(v)}
    for column, value in numbers.items():
        if value < 0:
            return f"{column} of {plant['name']} is negative ({value:g}). Use 0 or more."
        if value > 1 and column.endswith("availability"):
            return f"{column} of {plant['name']} is {value:g}. Write a share, as 0.95 for 95%."
    modified = {column: name for column, name in MODIFIED.items() if name in numbers}
    for names, quantity in product(({}, modified), ("turbine_m3s", "storage_hm3")):
        least, most = (names.get(c, c) for c in (f"min_{quantity}", f"max_{quantity}"))
        if plant[least] > plant[most]:
            return (
                f"{least} of {plant['name']} ({plant[least]:g}) is above {most} "
                f"({plant[most]:g}). Correct one of them."
            )
    return None
