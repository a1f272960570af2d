"""The plant table."""

import math
from collections.abc import Collection, Mapping

import pandas as pd

from firmcore.config.adjustments import ADJUSTMENTS, MODIFIED, plant_columns
from firmcore.errors import InputError, suggestion
from firmcore.limits import MAX_PLANTS
from firmcore.tables.cells import spreadsheet_fault
from firmcore.tables.columns import NamedTable, find_table
from firmcore.tables.grid import Table
from firmcore.words import identifier, text

LABELS = ["id", "name", "station", "downstream"]
_IDENTIFIERS = ["id", "station", "downstream"]
NUMBERS = [
    "productivity_mw_per_m3s",
    "min_turbine_m3s",
    "max_turbine_m3s",
    "min_storage_hm3",
    "max_storage_hm3",
]
_NO_PLANT = ["0", "-"]  # as a downstream link, unless a plant has that id


def read_plants(path: Table, adjustments: Collection[str] = ()) -> pd.DataFrame:
    """Return the checked plant table, indexed by row number.

    Columns that these adjustments do not need are kept as text. A blank optional one is left out.
    """
    table = find_table(path, LABELS + NUMBERS)
    if len(table.rows) > MAX_PLANTS:
        raise InputError(
            f"{path}: {len(table.rows):,} plants are past the limit of {MAX_PLANTS:,}."
        )
    table.refuse_formulas(LABELS)
    labels = {}
    for name, position in table.columns.items():
        as_label = identifier if name in _IDENTIFIERS else text
        labels[name] = [as_label(row[position]) for row in table.rows]
    numbers = table.numbers(NUMBERS + plant_columns(adjustments))
    plants = pd.DataFrame({**labels, **numbers}, index=[row.number for row in table.rows])
    plants = plants.drop(columns=list(_columns_without_data(table)))
    plants["station"] = plants["station"].str.casefold()  # as the inflow table's headers are
    links = plants["downstream"]
    to_sea = links.isin(_NO_PLANT) & ~links.isin(plants["id"])
    plants.loc[to_sea, "downstream"] = ""
    check_plants(plants, str(path))
    return plants


def _columns_without_data(table: NamedTable) -> set[str]:
    """Return the optional columns that count as absent, since they are wholly blank."""
    blank = table.blank_columns(plant_columns(ADJUSTMENTS), MODIFIED)
    # A deck's plants are exported with all the modif_ columns, where blank means "no change".
    if set(MODIFIED.values()) <= set(table.columns):
        blank -= set(MODIFIED.values())
    return blank


def check_plants(plants: pd.DataFrame, source: str) -> None:
    """Refuse a table with a bad value, a repeated id, a link to no plant or a looping river."""
    row_of: dict[str, object] = {}
    for row, plant in plants.iterrows():
        fault = _label_fault(plant) or _number_fault(plant)
        if fault:
            raise InputError(f"{source}, row {row}: {fault}")
        if plant["id"] in row_of:
            raise InputError(
                f"{source}, row {row}: id {plant['id']} is a duplicate of row "
                f"{row_of[plant['id']]}. Give each plant its own id."
            )
        row_of[plant["id"]] = row
    below = dict(zip(plants["id"], plants["downstream"], strict=True))
    for plant_id, link in below.items():
        if link and link not in below:
            raise InputError(
                f"{source}, row {row_of[plant_id]}: downstream '{link}' is no plant's id."
                f"{suggestion(link, below)} Give the next plant's id, or leave it empty."
            )
    for plant_id in below:
        loop = _loop_from(plant_id, below)
        if loop:
            raise InputError(
                f"{source}, row {row_of[plant_id]}: the river runs in a loop, "
                f"{' -> '.join(loop)}. Correct one of these plants' downstream."
            )


def _loop_from(plant_id: str, below: Mapping[str, str]) -> list[str]:
    """Return the way downstream from a plant back to itself, or nothing if there is none."""
    way = [plant_id]
    while below[way[-1]] and len(way) <= len(below):
        way.append(below[way[-1]])
        if way[-1] == plant_id:
            return way
    return []


def _label_fault(plant: pd.Series) -> str | None:
    for column in ("id", "name", "station"):
        if not plant[column]:
            return f"{column} is missing. Fill it in."
    for column in ("id", "station"):
        if fault := spreadsheet_fault(plant[column]):
            return f"{column} is missing, as {fault}"
    return None


def _number_fault(plant: pd.Series) -> str | None:
    name = plant["name"]
    for column in NUMBERS:
        if math.isnan(plant[column]):
            return f"{column} of {name} is missing. Write a number; 0 if there is none."
    numbers = {
        str(column): value
        for column, value in plant.items()
        if isinstance(value, float) and not math.isnan(value)
    }
    for column, value in numbers.items():
        if value < 0:
            return f"{column} of {name} is negative ({value:g}). Use 0 or more."
        if value > 1 and column.endswith("availability"):
            return f"{column} of {name} is {value:g}. Write a share, as 0.95 for 95%."
    replacements = {column: new for column, new in MODIFIED.items() if new in numbers}
    return _range_fault(plant, {}) or _range_fault(plant, replacements)


def _range_fault(plant: pd.Series, replacements: Mapping[str, str]) -> str | None:
    """Return a message if a minimum is above its maximum, once these columns are replaced."""
    for quantity in ("turbine_m3s", "storage_hm3"):
        least = replacements.get(f"min_{quantity}", f"min_{quantity}")
        most = replacements.get(f"max_{quantity}", f"max_{quantity}")
        if plant[least] > plant[most]:
            return (
                f"{least} of {plant['name']} ({plant[least]:g}) is above {most} "
                f"({plant[most]:g}). Correct one of them."
            )
    return None
