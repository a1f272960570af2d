"""The plants, losses, curves and flows that an instance names, from tables or from a deck."""

from dataclasses import dataclass, replace
from functools import lru_cache
from pathlib import Path

import pandas as pd

from firmcore.config.adjustments import LOSS_COLUMNS, PLANT_COLUMNS, present
from firmcore.config.data import INFLOW_TABLE, PLANT_TABLE, DataSettings
from firmcore.errors import InputError
from firmcore.tables.grid import Frame, Table
from firmcore.tables.heads import read_heads
from firmcore.tables.inflows import read_inflows
from firmcore.tables.losses import no_losses, read_losses
from firmcore.tables.newave.deck import Source, import_deck
from firmcore.tables.newave.deck_files import Deck, dating_files
from firmcore.tables.newave.finding import find_deck
from firmcore.tables.plants import read_plants

_IN_A_DECK = {
    "installed_power": "the machines' power in hidr.dat",
    "modif": "modif.dat",
    "withdrawals": "dsvagua.dat with one row or more",
}


@dataclass(frozen=True)
class _Inputs:
    """All of an instance's settings on which its source depends."""

    deck: Path | None
    plant_table: Table | None  # None with a deck
    inflow_table: Table | None  # None for a deck's own flows
    loss_table: Table | None
    head_table: Table | None  # None too where the head is constant
    deck_curves: bool  # whether the curves of variable head come from the deck
    adjustments: tuple[str, ...]
    lists_withdrawals: bool  # by name, and not just through `all`

    @classmethod
    def of(cls, settings: DataSettings) -> "_Inputs":
        plants = _table("plant_table", settings.plant_table)
        inflows = _table("inflow_table", settings.inflow_table)
        if not settings.deck:
            plants = plants or Path(PLANT_TABLE)
            inflows = inflows or Path(INFLOW_TABLE)
        variable = settings.head == "variable"
        return cls(
            deck=Path(settings.deck) if settings.deck else None,
            plant_table=plants,
            inflow_table=inflows,
            loss_table=_table("loss_table", settings.loss_table),
            head_table=_table("head_table", settings.head_table) if variable else None,
            deck_curves=variable and settings.head_table is None,
            adjustments=settings.wanted,
            lists_withdrawals="withdrawals" in settings.listed,
        )

    def find_deck(self) -> Deck:
        """Return the deck's files, but for those that a table replaces or nothing needs."""
        assert self.deck is not None
        deck = find_deck(self.deck, with_flows=self.inflow_table is None)
        unused = set() if self.deck_curves else {"polinjus", "indices"}
        if self.loss_table is not None:
            unused.add("dsvagua")
        return replace(deck, files={r: f for r, f in deck.files.items() if r not in unused})


def _table(key: str, given: str | pd.DataFrame | None) -> Table | None:
    if given is None:
        return None
    return Path(given) if isinstance(given, str) else Frame(key, given)


def input_paths(settings: DataSettings) -> list[Path]:
    """Return every file on disk from which an instance is read."""
    inputs = _Inputs.of(settings)
    paths = inputs.find_deck().paths if inputs.deck else []
    tables = (inputs.plant_table, inputs.inflow_table, inputs.loss_table, inputs.head_table)
    paths += [table for table in tables if isinstance(table, Path)]
    if isinstance(inputs.inflow_table, Path):
        paths += [file.on_disk for file in dating_files(inputs.inflow_table).values()]
    return paths


def read_source(settings: DataSettings) -> Source:
    """Return an instance's source. Files are read again only if they have changed."""
    paths = [path for path in input_paths(settings) if path.exists()]
    stamps = tuple((path.resolve(), path.stat().st_mtime_ns, path.stat().st_size) for path in paths)
    return _read(_Inputs.of(settings), stamps)


@lru_cache(maxsize=16)  # instances mostly share their tables
def _read(inputs: _Inputs, _stamps: object) -> Source:
    source = _from_deck(inputs) if inputs.deck else _from_tables(inputs)
    if inputs.loss_table is not None:
        source = replace(source, losses=read_losses(inputs.loss_table, list(source.plants["id"])))
    if inputs.head_table is not None:
        source = replace(source, head_table=read_heads(inputs.head_table, source.plants))
    return source


def _from_tables(inputs: _Inputs) -> Source:
    assert inputs.plant_table is not None
    assert inputs.inflow_table is not None
    plants = read_plants(inputs.plant_table, inputs.adjustments)
    record = read_inflows(inputs.inflow_table)
    existing = pd.Series(True, plants.index)
    return Source(str(inputs.plant_table), plants, no_losses(), record, existing, {})


def _from_deck(inputs: _Inputs) -> Source:
    deck = inputs.find_deck()
    record = None
    if inputs.inflow_table is not None:
        record = read_inflows(inputs.inflow_table)
        deck = replace(deck, notes=deck.notes | {"own_flows": [str(inputs.inflow_table)]})
    return import_deck(
        deck,
        inputs.adjustments,
        record=record,
        obey_switch=not inputs.lists_withdrawals,
        with_curves=inputs.deck_curves,
    )


def chosen_adjustments(source: Source, settings: DataSettings) -> list[str]:
    """Return the wanted adjustments that have data. One that is listed by name must have them."""
    there = present(source.plants, source.losses)
    for name in settings.listed:
        if name not in there:
            data = _data_for(name, source, _Inputs.of(settings))
            raise InputError(f"adjustments: {name} needs {data}. Add it, or leave {name} out.")
    return [name for name in settings.wanted if name in there]


def _data_for(adjustment: str, source: Source, inputs: _Inputs) -> str:
    """Return the words for where an adjustment's data would be."""
    if adjustment in LOSS_COLUMNS and (inputs.loss_table or not inputs.deck):
        table = inputs.loss_table or "a table named by `loss_table`"
        return f"a column {LOSS_COLUMNS[adjustment]} in {table}"
    if inputs.deck:
        return f"{_IN_A_DECK[adjustment]}, which {inputs.deck} lacks"
    first, *others = PLANT_COLUMNS[adjustment]
    column = f"such as {first}" if others else first
    return f"a column {column} in {source.name}"
