"""An allocation that the user supplies."""

import math
from dataclasses import dataclass
from pathlib import Path

import numpy as np
from numpy.typing import NDArray

from firmcore.arrays import Floats
from firmcore.errors import InputError, suggestion
from firmcore.tables.columns import NamedTable, find_table
from firmcore.tables.grid import Row
from firmcore.words import identifier, key, text

_SHARES = "allocation_mw"
_OFFICIAL_SHARES = "garantia_fisica_mw"  # read where there is no column of the usual name
_MOST_IDS_NAMED = 10  # in a message


@dataclass(frozen=True)
class Proposal:
    """What a table of shares gives to an instance's players."""

    shares_mw: Floats  # in the players' order, with NaN for a player that has none
    left_out: list[str]  # the rows that give a share to no player, by id and any name
    names: dict[str, str]  # what the table calls each player, by id, if it has a column `name`

    @property
    def missing(self) -> NDArray[np.bool_]:
        """Whether each player lacks a share."""
        return np.isnan(self.shares_mw)

    @property
    def total_mw(self) -> float:
        """The sum of the shares that the players have."""
        return float(np.nansum(self.shares_mw))


def read_proposal(path: Path, ids: list[str], *, partial: bool) -> Proposal:
    """Return a table's shares. A `partial` table may lack some players' shares, and have others."""
    table, column = _find_shares(path)
    table.refuse_formulas(["id"])
    by_key = {key(identifier(player)): player for player in ids}
    shares_mw: dict[str, float] = {}
    names = {}
    left_out = []
    for row, share_mw in zip(table.rows, table.numbers([column])[column], strict=True):
        written = identifier(row[table.columns["id"]])
        player = written if written in ids else by_key.get(key(written))
        name = text(row[table.columns["name"]]) if "name" in table.columns else ""
        if player is None and not (partial and written):
            raise table.grid.error(
                row, f"id '{written}' is no player of this instance.{suggestion(written, ids)}"
            )
        if player in shares_mw:
            raise table.grid.error(row, f"id {player} is a duplicate. Give each player one row.")
        _check_share(table, row, column, share_mw, may_be_blank=partial)
        if player is not None:
            shares_mw[player] = share_mw
            names[player] = name
        elif share_mw > 0:
            left_out.append(f"{name} ({written})" if name else written)
    in_order = np.array([shares_mw.get(player, math.nan) for player in ids])
    proposal = Proposal(in_order, left_out, {player: n for player, n in names.items() if n})
    _check_coverage(path, proposal, ids, partial)
    return proposal


def _find_shares(path: Path) -> tuple[NamedTable, str]:
    """Return the table, and the name of its column of shares."""
    try:
        return find_table(path, ["id", _SHARES]), _SHARES
    except InputError as usual_fault:
        try:
            return find_table(path, ["id", _OFFICIAL_SHARES]), _OFFICIAL_SHARES
        except InputError as other_fault:
            lacks_both = f"no column '{_OFFICIAL_SHARES}'" in str(other_fault)
            lacks_usual = f"no column '{_SHARES}'" in str(usual_fault)
            raise (other_fault if lacks_usual and not lacks_both else usual_fault) from None


def _check_share(
    table: NamedTable, row: Row, column: str, share_mw: float, may_be_blank: bool
) -> None:
    fault = f"{column} is missing or negative. Write 0 or more."
    if share_mw < 0:
        raise table.grid.error(row, fault)
    if math.isnan(share_mw) and not may_be_blank:
        raise table.grid.error(row, f"{fault} To leave it blank, set `partial_proposed: true`.")


def _check_coverage(path: Path, proposal: Proposal, ids: list[str], partial: bool) -> None:
    """Refuse a whole table that lacks a player, and a partial one that gives them nothing."""
    if partial and proposal.total_mw == 0:
        raise InputError(
            f"{path}: it gives no share to any player. Their ids are such as "
            f"{', '.join(ids[:_MOST_IDS_NAMED])}."
        )
    absent = [player for player, missing in zip(ids, proposal.missing, strict=True) if missing]
    if absent and not partial:
        named = ", ".join(absent[:_MOST_IDS_NAMED])
        raise InputError(
            f"{path}: there is no row for id {named}. Add it, or set `partial_proposed: true`."
        )
