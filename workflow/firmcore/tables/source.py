"""The plants, losses and flows that an instance names, from tables or from a deck."""

from dataclasses import replace
from functools import lru_cache
from pathlib import Path

import numpy as np
import pandas as pd

from firmcore.arrays import Indices
from firmcore.config.adjustments import LOSS_COLUMNS, PLANT_COLUMNS, present
from firmcore.config.data import INFLOW_TABLE, PLANT_TABLE, DataSettings
from firmcore.errors import InputError, suggestion
from firmcore.tables.grid import Frame, Table
from firmcore.tables.inflows import read_inflows
from firmcore.tables.losses import no_losses, read_losses
from firmcore.tables.newave.deck import Source, read_deck
from firmcore.tables.newave.deck_files import dating_files, find_deck
from firmcore.tables.numbers import MISSING
from firmcore.tables.plants import read_plants
from firmcore.words import identifier, key

_IN_A_DECK = {
    "installed_power": "the machines' power in hidr.dat",
    "modif": "modif.dat",
    "withdrawals": "dsvagua.dat",
}


def _named_tables(settings: DataSettings) -> dict[str, Table]:
    """Return an instance's tables by key, but for those that its deck holds."""
    defaults = {} if settings.deck else {"plant_table": PLANT_TABLE, "inflow_table": INFLOW_TABLE}
    given = {name: getattr(settings, name) for name in (*defaults, "loss_table")}
    chosen = defaults | {name: table for name, table in given.items() if table is not None}
    return {
        name: Path(table) if isinstance(table, str) else Frame(name, table)
        for name, table in chosen.items()
    }


def input_paths(settings: DataSettings) -> list[Path]:
    tables = {
        name: path for name, path in _named_tables(settings).items() if isinstance(path, Path)
    }
    paths = list(tables.values())
    if "inflow_table" in tables:
        paths += [file.on_disk for file in dating_files(tables["inflow_table"]).values()]
    return find_deck(Path(settings.deck)).paths + paths if settings.deck else paths


def read_source(settings: DataSettings) -> Source:
    paths = input_paths(settings)
    stamps = tuple(
        (p.resolve(), p.stat().st_mtime_ns, p.stat().st_size) for p in paths if p.exists()
    )
    return _read(settings.deck, settings.wanted, stamps, **_named_tables(settings))


@lru_cache(maxsize=16)  # instances mostly share their tables
def _read(deck: str | None, wanted: tuple[str, ...], _stamps: object, **tables: Table) -> Source:
    if deck:
        source = read_deck(Path(deck), wanted)
    else:
        plants = read_plants(tables["plant_table"], wanted)
        record, existing = read_inflows(tables["inflow_table"]), pd.Series(True, plants.index)
        source = Source(str(tables["plant_table"]), plants, no_losses(), record, existing, {})
    if "loss_table" not in tables:
        return source
    losses = read_losses(tables["loss_table"], list(source.plants["id"]))
    notes = {name: v for name, v in source.notes.items() if not name.startswith("withdrawal")}
    return replace(source, losses=losses, notes=notes)


def chosen_adjustments(source: Source, settings: DataSettings) -> list[str]:
    """Those that are wanted and have data. One that is listed by name must have them."""
    there = present(source.plants, source.losses)
    absent = [name for name in settings.wanted if name not in there]
    for name in absent if isinstance(settings.adjustments, list) else []:
        if settings.deck and not (name in LOSS_COLUMNS and settings.loss_table is not None):
            data = f"{_IN_A_DECK[name]}, which {settings.deck} lacks"
        elif name in LOSS_COLUMNS:
            table = _named_tables(settings).get("loss_table", "a table named by `loss_table`")
            data = f"a column {LOSS_COLUMNS[name]} in {table}"
        else:
            first, *others = PLANT_COLUMNS[name]
            data = f"a column {'such as ' * bool(others)}{first} in {source.name}"
        raise InputError(f"adjustments: {name} needs {data}. Add it, or leave {name} out.")
    return [name for name in settings.wanted if name in there]


def chosen_rows(source: Source, chosen: str | int | list[str | int]) -> Indices:
    """The positions of an instance's plants, in table order."""
    existing = np.flatnonzero(source.existing)
    if isinstance(chosen, list):
        rows = np.array(sorted(_position(source, str(item)) for item in chosen))
        for row in rows[1:][np.diff(rows) == 0][:1]:
            raise InputError(f"plants lists {source.plants['name'].iloc[row]} twice. Keep one.")
    elif isinstance(chosen, int) and chosen > len(existing):
        raise InputError(f"plants is {chosen}, but {source.name} has only {len(existing)}.")
    else:
        rows = existing[: chosen if isinstance(chosen, int) else None]
    # A plant's code is often another plant's station.
    codes = set(source.record.flows_m3s) if "plant_codes" in source.record.notes else set()
    for row, plant in source.plants.iloc[rows].iterrows():
        if plant["id"] in codes and plant["id"] != plant["station"]:
            raise InputError(
                f"{source.name}, row {row}: {source.record.source} gives flows by plant code "
                f"(cod_usina), but {plant['name']} has id {plant['id']} and station "
                f"{plant['station']}. Write each plant's code as both."
            )
        if plant["station"] not in source.record.flows_m3s:
            raise InputError(
                f"{source.name}, row {row}: station {plant['station']} of {plant['name']} is not "
                f"in {source.record.source}. Add its flows, correct it, or leave the plant out."
            )
    return rows


def _position(source: Source, wanted: str) -> int:
    ids, names = source.plants["id"], source.plants["name"]
    for matches in (ids == identifier(wanted), names == wanted, names.map(key) == key(wanted)):
        if matches.sum() > 1:
            raise InputError(f"plants: several are called '{wanted}'. Give the id instead.")
        if matches.any():
            return int(matches.argmax())
    raise InputError(
        f"plants: there is no plant '{wanted}' in {source.name}.{suggestion(wanted, names)} "
        "Give an id or a name from that table."
    )


def players_column(source: Source, rows: Indices, wanted: str | None) -> str | None:
    """The column that names the players, once it is known to give two or more."""
    column = key(wanted) if wanted else "id"
    if column not in source.plants:
        raise InputError(
            f"players: {source.name} has no column '{wanted}'."
            f"{suggestion(column, source.plants.columns)}"
        )
    labels = source.plants[column].iloc[rows].astype(str)
    for row in labels.index[labels.str.casefold().isin(MISSING) & bool(wanted)][:1]:
        raise InputError(f"{source.name}, row {row}: {column} is missing, but names the players.")
    spellings = labels.drop_duplicates()
    for row, label in spellings[spellings.map(key).duplicated() & bool(wanted)].items():
        raise InputError(
            f"{source.name}, row {row}: {column} '{label}' is spelt in another way above. "
            "Spell one player in one way."
        )
    if len(spellings) < 2:
        raise InputError(
            f"{'players' if wanted else 'plants'} gives a single player, and a game needs at "
            "least two. Add plants."
        )
    return column if wanted else None
