"""The plants and the players that an instance picks from its source."""

from collections.abc import Collection

import numpy as np
import pandas as pd

from firmcore.arrays import Indices
from firmcore.config.adjustments import LOSS_COLUMNS
from firmcore.config.keys import repeated
from firmcore.errors import InputError, suggestion
from firmcore.tables.cells import spreadsheet_fault
from firmcore.tables.newave.deck import Source
from firmcore.tables.newave.faults import Part
from firmcore.tables.numbers import MISSING
from firmcore.words import identifier, key


def chosen_rows(source: Source, chosen: str | int | list[str | int]) -> Indices:
    """Return the positions of an instance's plants, in table order. `chosen` is its `plants`."""
    if isinstance(chosen, list):
        rows = sorted(_position(source, str(item)) for item in chosen)
        twice = repeated(rows)
        if twice:
            name = source.plants["name"].iloc[twice[0]]
            raise InputError(f"plants lists {name} twice. Keep one.")
        return np.array(rows)
    existing = np.flatnonzero(source.existing)
    if not isinstance(chosen, int):
        return existing
    if chosen > len(existing):
        raise InputError(f"plants is {chosen}, but {source.name} has only {len(existing)}.")
    return existing[:chosen]


def _position(source: Source, wanted: str) -> int:
    """Return the position of the plant with this id, or this name, or one much like it."""
    ids = source.plants["id"]
    names = source.plants["name"]
    for matches in (ids == identifier(wanted), names == wanted, names.map(key) == key(wanted)):
        if matches.sum() > 1:
            raise InputError(f"plants: several are called '{wanted}'. Give the id instead.")
        if matches.any():
            return int(matches.argmax())
    raise InputError(
        f"plants: there is no plant '{wanted}' in {source.name}.{suggestion(wanted, names)} "
        "Give an id or a name from that table."
    )


def check_faults(source: Source, rows: Indices, adjustments: Collection[str]) -> None:
    """Raise the first of a deck's faults on which these plants' data depend.

    Their water runs through the plants below them, and they bear the losses of those above.
    """
    if not source.faults:
        return
    below = dict(zip(source.plants["id"], source.plants["downstream"], strict=True))
    chosen = set(source.plants["id"].iloc[rows])
    above = {plant for plant in below if chosen & _at_and_below(plant, below)}
    lakes_above = above & set(source.plants.loc[source.existing, "id"])
    on_the_way = {passed for plant in chosen for passed in _at_and_below(plant, below)}
    has_losses = any(name in adjustments for name in LOSS_COLUMNS)
    needed = {
        Part.NUMBERS: chosen | lakes_above if "evaporation" in adjustments else chosen,
        Part.WITHDRAWALS: above if "withdrawals" in adjustments else set(),
        Part.LINK: set(below) if has_losses else on_the_way,  # an unknown link may lead anywhere
    }
    for fault in source.faults:
        if fault.plant_id in needed[fault.part]:
            raise InputError(fault.message)


def _at_and_below(plant: str, below: dict[str, str]) -> set[str]:
    passed = set()
    while plant:
        passed.add(plant)
        plant = below[plant]
    return passed


def check_stations(source: Source, rows: Indices) -> None:
    """Raise an error unless the record has the flows of these plants' stations."""
    record = source.record
    by_plant_code = "plant_codes" in record.notes
    from_deck = "deck" in source.notes
    for row, plant in source.plants.iloc[rows].iterrows():
        # A plant's code is often another plant's station.
        in_doubt = by_plant_code and (from_deck or plant["id"] in record.flows_m3s)
        if in_doubt and plant["id"] != plant["station"]:
            remedy = "Give flows by station" if from_deck else "Write each plant's code as both"
            raise InputError(
                f"{source.name}, row {row}: {record.source} gives flows by plant code "
                f"(cod_usina), but {plant['name']} has id {plant['id']} and station "
                f"{plant['station']}. {remedy}."
            )
        if plant["station"] not in record.flows_m3s:
            raise InputError(
                f"{source.name}, row {row}: station {plant['station']} of {plant['name']} is not "
                f"in {record.source}. Add its flows, correct it, or leave the plant out."
            )


def players_column(source: Source, rows: Indices, wanted: str | None) -> str | None:
    """Return the column that names two players or more, or None where each plant is one."""
    if not wanted:
        _check_two_players(len(rows), "plants")
        return None
    column = key(wanted)
    if column not in source.plants:
        raise InputError(
            f"players: {source.name} has no column '{wanted}'."
            f"{suggestion(column, source.plants.columns)}"
        )
    labels = source.plants[column].iloc[rows].astype(str)
    _check_labels(labels, source.name, column)
    _check_two_players(len(labels.unique()), "players")
    return column


def _check_labels(labels: pd.Series, source: str, column: str) -> None:
    """Raise an error if a plant has no player, or if one player is spelt in two ways."""
    missing = labels.index[labels.str.casefold().isin(MISSING)]
    if len(missing):
        raise InputError(f"{source}, row {missing[0]}: {column} is missing, but names the players.")
    for row, label in labels.items():
        fault = spreadsheet_fault(label)
        if fault:
            raise InputError(f"{source}, row {row}: {column} names the players, but {fault}")
    spellings = labels.drop_duplicates()
    respelt = spellings[spellings.map(key).duplicated()]
    if len(respelt):
        raise InputError(
            f"{source}, row {respelt.index[0]}: {column} '{respelt.iloc[0]}' is spelt in another "
            "way above. Spell one player in one way."
        )


def _check_two_players(count: int, config_key: str) -> None:
    if count < 2:
        raise InputError(
            f"{config_key} gives a single player, and a game needs at least two. Add plants."
        )
