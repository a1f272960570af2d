"""An allocation that the user supplies."""

import math
from pathlib import Path

import numpy as np

from firmcore.arrays import Floats
from firmcore.errors import InputError, suggestion
from firmcore.tables.grid import find_table
from firmcore.tables.numbers import column_of, read_numbers
from firmcore.words import identifier, key


def read_proposed(path: Path, ids: list[str]) -> Floats:
    """The share of each of `ids`, in MW."""
    grid, columns, rows = find_table(path, ["id", "allocation_mw"])
    cells = column_of(rows, columns["allocation_mw"])
    numbers = read_numbers(grid, {"allocation_mw": cells})["allocation_mw"]
    loosely = {key(identifier(player)): player for player in ids}
    shares: dict[str, float] = {}
    for row, share in zip(rows, numbers, strict=True):
        written = identifier(row[columns["id"]])
        player = written if written in ids else loosely.get(key(written))
        if player is None:
            raise grid.error(
                row, f"id '{written}' is no player of this instance.{suggestion(written, ids)}"
            )
        if player in shares:
            raise grid.error(row, f"id {player} is a duplicate. Give each player one row.")
        if math.isnan(share) or share < 0:
            raise grid.error(row, "allocation_mw is missing or negative. Write 0 or more.")
        shares[player] = share
    if absent := [player for player in ids if player not in shares]:
        raise InputError(f"{path}: there is no row for id {', '.join(absent[:10])}. Add it.")
    return np.array([shares[player] for player in ids])
