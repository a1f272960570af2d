"""The loss table: water that leaves the river at each plant, by calendar month."""

import pandas as pd

from firmcore.config.adjustments import LOSS_COLUMNS, MODIFIED_LOSSES
from firmcore.errors import InputError, suggestion
from firmcore.months import MONTH_NAMES
from firmcore.tables.codes import is_large_nines, is_usual_code
from firmcore.tables.columns import NamedTable, find_table
from firmcore.tables.grid import Table
from firmcore.words import identifier, key, text

KEYS = ["id", "month"]
_COLUMNS = [*LOSS_COLUMNS.values(), *MODIFIED_LOSSES.values()]
_MONTHS = MONTH_NAMES | {str(month): month for month in range(1, 13)}
_SUM_DECIMALS = 9  # of m³/s: enough for any loss, and few enough to drop a sum's rounding noise


def no_losses() -> pd.DataFrame:
    """Return a loss table with no rows and no losses."""
    return pd.DataFrame(columns=KEYS)


def read_losses(path: Table, ids: list[str]) -> pd.DataFrame:
    """Return twelve rows for each plant that the table names.

    A blank cell is NaN, and a wholly blank column is left out.
    """
    table = find_table(path, KEYS)
    _check_header(path, table)
    table.refuse_formulas(KEYS)
    losses = pd.DataFrame(_plants_and_months(table, ids), columns=KEYS)
    blank = table.blank_columns(_COLUMNS, MODIFIED_LOSSES)
    numbers = table.numbers(name for name in _COLUMNS if name not in blank)
    if not numbers:
        return no_losses()
    losses = losses.assign(**numbers)
    for name in numbers:
        _check_column(table, losses, name)
    return losses


def _check_header(path: Table, table: NamedTable) -> None:
    """Refuse a header with no loss, or with a name that seems to be a loss's, misspelt."""
    absent = set(_COLUMNS) - set(table.columns)
    for name in table.columns:
        hint = suggestion(name, absent)
        if hint and name not in _COLUMNS:
            raise InputError(f"{path}: there is no loss '{name}'.{hint} Losses are in m³/s.")
    if absent >= set(LOSS_COLUMNS.values()):
        raise InputError(f"{path}: it needs a column {' or '.join(LOSS_COLUMNS.values())}.")


def _plants_and_months(table: NamedTable, ids: list[str]) -> list[tuple[str, int]]:
    """Return each row's plant and calendar month. No two rows may share them."""
    by_key = {key(plant): plant for plant in ids}
    row_of: dict[tuple[str, int], int] = {}
    for row in table.rows:
        written = identifier(row[table.columns["id"]])
        plant = written if written in ids else by_key.get(key(written))
        if plant is None:
            raise table.grid.error(
                row, f"id '{written}' is not in the plant table.{suggestion(written, ids)}"
            )
        when = row[table.columns["month"]]
        month = _MONTHS.get(identifier(when).casefold().rstrip(".").replace("ç", "c"))
        if month is None:
            raise table.grid.error(
                row, f"'{text(when)}' is no calendar month. Write 1 to 12, or jan."
            )
        if (plant, month) in row_of:
            raise table.grid.error(
                row, f"id {plant} in month {month} is also in row {row_of[plant, month]}. Keep one."
            )
        row_of[plant, month] = row.number
    return list(row_of)


def _check_column(table: NamedTable, losses: pd.DataFrame, name: str) -> None:
    """Refuse a code for a missing value, and a plant that has this loss in some months only."""
    for row, loss_m3s in zip(table.rows, losses[name], strict=True):
        if is_usual_code(loss_m3s) or is_large_nines(loss_m3s):
            raise table.grid.error(
                row,
                f"{name} is {loss_m3s:g}, a code for a missing value. "
                "Give the loss, or 0 where there is none.",
            )
    for plant, own in losses.groupby("id", sort=False):
        given = set(own.loc[own[name].notna(), "month"])
        lacking = set(range(1, 13)) - given
        if given and lacking:
            raise table.grid.error(
                table.rows[own.index[0]],
                f"id {plant} has no {name} in month {min(lacking)}. "
                "Give all twelve months, with 0 where there is no loss.",
            )


def losses_of(
    ids: list[str], losses: pd.DataFrame, plants: pd.DataFrame, existing: pd.Series
) -> pd.DataFrame:
    """Return the table for the plants `ids` alone, with the same total loss at and above each.

    The losses of a plant that is left out pass to the next one downstream that is in. If it is
    not built, it has no lake, and so no evaporation.
    """
    table = losses.copy()
    lakeless = set(plants.loc[~existing, "id"]) - set(ids)
    evaporation = table.columns.intersection([*MODIFIED_LOSSES, *MODIFIED_LOSSES.values()])
    table.loc[table["id"].isin(lakeless), evaporation] = 0.0
    table["id"] = pd.Categorical(table["id"].map(_next_kept(plants, set(ids))), ids)
    # A blank modif_ cell means "no change". It is filled for the sum, and blanked again after it.
    pairs = {old: new for old, new in MODIFIED_LOSSES.items() if {old, new} <= set(table)}
    table = table.fillna({new: table[old] for old, new in pairs.items()})
    sums = table.groupby(KEYS, observed=True).sum().round(_SUM_DECIMALS)
    table = sums.reset_index().astype({"id": str})
    for old, new in pairs.items():
        plant_is_unchanged = (table[new] == table[old]).groupby(table["id"]).transform("all")
        table[new] = table[new].mask(plant_is_unchanged)
    return table


def _next_kept(plants: pd.DataFrame, kept: set[str]) -> dict[str, str | None]:
    """Return for each plant the first kept one at or below it, or None if there is none."""
    below = dict(zip(plants["id"], plants["downstream"], strict=True))
    next_kept = {}
    for plant in below:
        here = plant
        while here and here not in kept:
            here = below[here]
        next_kept[plant] = here or None
    return next_kept
