"""The levels and heads that NEWAVE printed for a deck, against which ours are checked."""

import re
import tarfile
from pathlib import Path

import pandas as pd

# The start of each listing's file name, which is also the name of inewave's reader for it.
_LISTINGS = {
    "qturuh": "turbined_m3s",
    "qvertuh": "spilled_m3s",
    "varmuh": "last_useful_hm3",  # only for a reservoir
    "hmont": "level_m",
    "hjus": "tailrace_m",
    "hliq": "net_head_m",
}
_KEYS = {"serie": "series", "data": "month", "patamar": "block"}  # a load block is part of a month


def printed_heads(archive: Path, plants: pd.DataFrame) -> pd.DataFrame:
    """Return a row for each of these plants that NEWAVE lists, and each series, month and block.

    `first_useful_hm3` is blank in the first month, and `lake_below_m` where that lake is unlisted.
    """
    listings = _listings(archive)
    table = listings["tailrace_m"]
    for column in _LISTINGS.values():
        if column != "tailrace_m":
            table = table.merge(listings[column], how="left")
    table = table[table["level_m"] > 0]  # the months before the study's first hold zeros
    table = table[table["id"].isin(plants["id"])].sort_values(["id", "series", "month", "block"])
    table["first_useful_hm3"] = table.groupby(["id", "series", "block"])["last_useful_hm3"].shift()
    table["downstream"] = table["id"].map(plants.set_index("id")["downstream"])
    lakes = listings["level_m"].rename(columns={"id": "downstream", "level_m": "lake_below_m"})
    given = ["first_useful_hm3", "last_useful_hm3", "turbined_m3s", "spilled_m3s", "lake_below_m"]
    columns = ["id", *_KEYS.values(), *given, "level_m", "tailrace_m", "net_head_m"]
    return table.merge(lakes, how="left")[columns]


def _listings(archive: Path) -> dict[str, pd.DataFrame]:
    """Return the table of each quantity, for all the plants, by the name of its column."""
    from inewave import nwlistop  # slow to import

    parts: dict[str, list[pd.DataFrame]] = {column: [] for column in _LISTINGS.values()}
    with tarfile.open(archive) as tar:
        for member in tar:
            named = re.search(rf"/({'|'.join(_LISTINGS)})(\d{{3}})\.out$", member.name)
            file = tar.extractfile(member) if named else None
            if named and file:
                column = _LISTINGS[named[1]]
                reader = getattr(nwlistop, named[1].capitalize())
                values = reader.read(file.read().decode("latin-1")).valores
                values = values.rename(columns=_KEYS | {"valor": column})
                values["month"] = values["month"].dt.strftime("%Y-%m")
                parts[column].append(values.assign(id=str(int(named[2]))))
    return {column: pd.concat(tables) for column, tables in parts.items()}
