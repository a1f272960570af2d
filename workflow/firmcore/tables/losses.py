"""The loss table: water that leaves the river at each plant, by calendar month."""

import pandas as pd

from firmcore.config.adjustments import LOSS_COLUMNS, MODIFIED_LOSSES
from firmcore.errors import InputError, suggestion
from firmcore.months import MONTH_NAMES
from firmcore.tables.grid import Table, find_table
from firmcore.tables.numbers import column_of, read_numbers
from firmcore.words import identifier, key, text

KEYS = ["id", "month"]
_COLUMNS = [*LOSS_COLUMNS.values(), *MODIFIED_LOSSES.values()]
_MONTHS = MONTH_NAMES | {str(month): month for month in range(1, 13)}


def no_losses() -> pd.DataFrame:
    return pd.DataFrame(columns=KEYS)


def read_losses(path: Table, ids: list[str]) -> pd.DataFrame:
    """Twelve rows for each plant that the table names. A blank is NaN."""
    grid, columns, rows = find_table(path, KEYS)
    for name in columns:
        if name not in _COLUMNS and (hint := suggestion(name, set(_COLUMNS) - set(columns))):
            raise InputError(f"{path}: there is no loss '{name}'.{hint} Losses are in m³/s.")
    if not set(LOSS_COLUMNS.values()) & set(columns):
        raise InputError(f"{path}: it needs a column {' or '.join(LOSS_COLUMNS.values())}.")
    seen: dict[tuple[str, int], int] = {}
    loosely = {key(plant): plant for plant in ids} | {plant: plant for plant in ids}
    for row in rows:
        written, when = identifier(row[columns["id"]]), row[columns["month"]]
        if (plant := loosely.get(written) or loosely.get(key(written))) is None:
            raise grid.error(
                row, f"id '{written}' is not in the plant table.{suggestion(written, ids)}"
            )
        if (
            month := _MONTHS.get(identifier(when).casefold().rstrip(".").replace("ç", "c"))
        ) is None:
            raise grid.error(row, f"'{text(when)}' is no calendar month. Write 1 to 12, or jan.")
        if seen.setdefault((plant, month), row.number) != row.number:
            raise grid.error(
                row, f"id {plant} in month {month} is also in row {seen[plant, month]}. Keep one."
            )
    cells = {name: column_of(rows, columns[name]) for name in _COLUMNS if name in columns}
    losses = pd.DataFrame(seen.keys(), columns=KEYS).assign(**read_numbers(grid, cells))
    for plant, own in losses.groupby("id", sort=False):
        for name in cells:
            given = set(own.loc[own[name].notna(), "month"])
            if 0 < len(given) < 12:
                raise grid.error(
                    rows[own.index[0]],
                    f"id {plant} has no {name} in month {min(set(range(1, 13)) - given)}. "
                    "Give all twelve months, with 0 where there is no loss.",
                )
    return losses


def losses_of(
    ids: list[str], losses: pd.DataFrame, plants: pd.DataFrame, existing: pd.Series
) -> pd.DataFrame:
    """The table for these plants alone, which keeps the sum of the losses at and above each.

    The losses of a plant left out pass to the next one that is in. If it is not built, it has
    no lake.
    """
    below, heirs = dict(zip(plants["id"], plants["downstream"], strict=True)), {}
    kept = set(ids)
    for plant in below:
        here = plant
        while here and here not in kept:
            here = below[here]
        heirs[plant] = here or None
    table = losses.copy()
    dry = table["id"].isin(set(plants.loc[~existing, "id"]) - kept)
    table.loc[dry, table.columns.intersection([*MODIFIED_LOSSES, *MODIFIED_LOSSES.values()])] = 0.0
    table["id"] = pd.Categorical(table["id"].map(heirs), ids)
    pairs = {old: new for old, new in MODIFIED_LOSSES.items() if {old, new} <= set(table)}
    table = table.fillna({new: table[old] for old, new in pairs.items()})
    table = table.groupby(KEYS, observed=True).sum().round(9).reset_index().astype({"id": str})
    for old, new in pairs.items():
        table[new] = table[new].mask(
            (table[new] == table[old]).groupby(table["id"]).transform("all")
        )
    return table
