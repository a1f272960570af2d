"""A NEWAVE deck as a plant table, a loss table and an inflow record."""

from collections.abc import Collection
from contextlib import AbstractContextManager, nullcontext, suppress
from dataclasses import dataclass
from pathlib import Path

import numpy as np
import pandas as pd

from firmcore.arrays import Floats
from firmcore.config.adjustments import ADJUSTMENTS, MODIFIED
from firmcore.errors import InputError
from firmcore.limits import MAX_NUMBER
from firmcore.months import label
from firmcore.tables.losses import KEYS
from firmcore.tables.newave.confhd import Entry, Rivers, read_confhd
from firmcore.tables.newave.deck_files import Deck, DeckFile, find_deck
from firmcore.tables.newave.dger import Dger
from firmcore.tables.newave.dsvagua import Withdrawals, first_month, read_dsvagua
from firmcore.tables.newave.hidr import Plant, read_hidr
from firmcore.tables.newave.modif import modified, read_exph, read_modif
from firmcore.tables.newave.vazoes import read_vazoes
from firmcore.tables.plants import check_plants
from firmcore.tables.record import Notes, Record


@dataclass(frozen=True)
class Source:
    """The plants, losses and flows from which instances are cut."""

    name: str
    plants: pd.DataFrame
    losses: pd.DataFrame
    record: Record
    existing: pd.Series  # which plants `all` and a count refer to
    notes: Notes


def read_deck(path: Path, adjustments: Collection[str] = ADJUSTMENTS) -> Source:
    return import_deck(find_deck(path), adjustments)


def import_deck(deck: Deck, adjustments: Collection[str] = ADJUSTMENTS) -> Source:
    """A faulty file is passed over, unless one of these adjustments needs it."""
    files, notes = deck.files, {"deck": [], **deck.notes}
    registry = read_hidr(files["hidr"])
    rivers = read_confhd(files["confhd"], registry)
    if not rivers.real:
        raise InputError(f"{files['confhd']}: it lists only fictitious plants.")
    for entry in rivers.real:
        if entry.code not in registry:
            raise entry.line.error(f"plant {entry.code} is not in {files['hidr']}.")
    plants = [registry[entry.code] for entry in rivers.real]
    numbers, evaporation = _derived(plants, files["hidr"])
    labels = [_labels(entry, rivers) for entry in rivers.real]
    table = pd.DataFrame(labels).join(numbers.dropna(axis=1, how="all"))
    table["company"] = [str(plant.company) for plant in plants]
    losses = pd.MultiIndex.from_product([table["id"], range(1, 13)], names=KEYS).to_frame(False)
    losses["evaporation_m3s"] = evaporation.ravel()

    def if_sound(adjustment: str) -> AbstractContextManager[None]:
        return nullcontext() if adjustment in adjustments else suppress(InputError)

    if "dsvagua" in files:
        with if_sound("withdrawals"):
            taken = _withdrawals(files, rivers, registry, notes)
            losses["withdrawal_m3s"] = taken.ravel()
    if "modif" in files:
        with if_sound("modif"):
            changed, lakes = _derived(
                _modified(files, rivers.real, registry, notes), files["modif"]
            )
            changed = changed.mask(changed == numbers)
            table = table.join(changed[list(MODIFIED)].rename(columns=MODIFIED))
            losses["modif_evaporation_m3s"] = lakes.ravel()

    table.index = pd.Index([entry.line.number for entry in rivers.real])
    check_plants(table, str(files["confhd"]))
    existing = pd.Series([entry.exists for entry in rivers.real], table.index)
    table["basin"] = _last_plants(table, existing)
    named = {
        "twins": [twin.name for twin in rivers.twins],
        "planned": list(table.loc[~existing, "name"]),
        "negative_head": [plant.name for plant in plants if plant.productivity < 0],
    }
    notes |= {key: names for key, names in named.items() if names}
    # The columns that came first keep their places.
    first = [*table.columns[:5], *numbers.columns[:5], "ree", "company"]
    table = table[[*first, *table.columns.drop(first)]]
    record = read_vazoes(files["vazoes"], files)
    return Source(str(files["confhd"]), table, losses, record, existing, notes)


def _labels(entry: Entry, rivers: Rivers) -> dict[str, str]:
    return {
        "id": str(entry.code),
        "name": entry.name,
        "basin": "",
        "station": str(entry.station),
        "downstream": str(rivers.downstream(entry) or ""),
        "ree": entry.ree,
    }


def _derived(plants: list[Plant], source: DeckFile) -> tuple[pd.DataFrame, Floats]:
    """The plant table's numbers, and each plant's evaporation by month."""
    with np.errstate(all="ignore"):
        numbers = pd.DataFrame([plant.columns for plant in plants])
        evaporation = np.array([plant.evaporation_m3s for plant in plants])
    known = numbers.fillna({"installed_mw": 0}).to_numpy()
    sound = (known >= 0).all(axis=1) & (np.abs(np.c_[known, evaporation]) <= MAX_NUMBER).all(axis=1)
    for k in np.flatnonzero(~sound)[:1]:
        raise InputError(
            f"{source}: the numbers of {plants[k].name} give a volume, a head, an area or a power "
            f"that is negative or past the limit of {MAX_NUMBER:g}. Correct them."
        )
    return numbers, evaporation


def _modified(
    files: dict[str, DeckFile], entries: list[Entry], registry: dict[int, Plant], notes: Notes
) -> list[Plant]:
    modif = read_modif(files["modif"])
    added = read_exph(files["exph"]) if "exph" in files else {}
    named = {
        "modif_ignored": modif.ignored([entry.code for entry in entries if entry.modified]),
        "modif_unflagged": [e.name for e in entries if modif.applied(e.code) and not e.modified],
        "expanded": [entry.name for entry in entries if added.get(entry.code)],
        "unfinished": [e.name for e in entries if e.status == "EE" and not added.get(e.code)],
    }
    notes |= {key: names for key, names in named.items() if names}
    return [
        modified(
            registry[entry.code],
            modif.applied(entry.code) if entry.modified else [],
            added.get(entry.code, []),
            modif.last_year,
        )
        for entry in entries
    ]


def _withdrawals(
    files: dict[str, DeckFile], rivers: Rivers, registry: dict[int, Plant], notes: Notes
) -> Floats:
    """By plant and month. Those at a plant outside the study pass down the registry's links."""
    rows = read_dsvagua(files["dsvagua"])
    taken = {}
    if rows:
        twelve = Withdrawals(rows, first_month(rows, Dger(files.get("dger")).study_start()))
        taken = {code: sum(twelve.by_calendar_month(code)) for code in {row.code for row in rows}}
        notes["withdrawal_months"] = [label(twelve.first_month), label(twelve.first_month + 11)]
    position = {entry.code: k for k, entry in enumerate(rivers.real)}
    stations = {entry.station for entry in rivers.real}
    unlisted = registry.keys() - position.keys()
    twins = {twin.code for twin in rivers.twins} | {
        code
        for code in unlisted
        if registry[code].specific_productivity == 0 and registry[code].station in stations
    }
    total = np.zeros((len(position), 12))
    for code in sorted(taken.keys() - twins):  # a twin's rows repeat its plant's
        here, ahead = code, set(unlisted)
        while here in ahead:
            ahead.remove(here)
            here = registry[here].downstream
        if here in position:
            total[position[here]] += taken[code]
        else:
            name = registry[code].name if code in registry else str(code)
            notes.setdefault("withdrawals_outside", []).append(name)
    return np.round(total, 6) + 0


def _last_plants(table: pd.DataFrame, existing: pd.Series) -> list[str]:
    """Each plant's river, named after the last existing plant on it."""
    plants = table.assign(existing=existing).set_index("id").to_dict("index")
    names = []
    for here in table["id"]:
        last = plants[here]["name"]
        while here := plants[here]["downstream"]:
            last = plants[here]["name"] if plants[here]["existing"] else last
        names.append(last)
    return names
