"""An allocation that the user supplies."""

import math
from pathlib import Path

import numpy as np

from firmcore.arrays import Floats
from firmcore.errors import InputError, suggestion
from firmcore.tables.columns import find_table
from firmcore.words import identifier, key

_MOST_IDS_NAMED = 10  # in a message


def read_proposed(path: Path, ids: list[str]) -> Floats:
    """Return the share of each of `ids`, in MW."""
    table = find_table(path, ["id", "allocation_mw"])
    table.refuse_formulas(["id"])
    numbers = table.numbers(["allocation_mw"])["allocation_mw"]
    by_key = {key(identifier(player)): player for player in ids}
    shares_mw: dict[str, float] = {}
    for row, share_mw in zip(table.rows, numbers, strict=True):
        written = identifier(row[table.columns["id"]])
        player = written if written in ids else by_key.get(key(written))
        if player is None:
            raise table.grid.error(
                row, f"id '{written}' is no player of this instance.{suggestion(written, ids)}"
            )
        if player in shares_mw:
            raise table.grid.error(row, f"id {player} is a duplicate. Give each player one row.")
        if math.isnan(share_mw) or share_mw < 0:
            raise table.grid.error(row, "allocation_mw is missing or negative. Write 0 or more.")
        shares_mw[player] = share_mw
    absent = [player for player in ids if player not in shares_mw]
    if absent:
        named = ", ".join(absent[:_MOST_IDS_NAMED])
        raise InputError(f"{path}: there is no row for id {named}. Add it.")
    return np.array([shares_mw[player] for player in ids])
