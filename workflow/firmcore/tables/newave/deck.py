"""A NEWAVE deck as a plant table, a loss table, a head table and an inflow record."""

from collections.abc import Callable, Collection
from dataclasses import dataclass, field
from pathlib import Path

import numpy as np
import pandas as pd

from firmcore.arrays import Floats
from firmcore.config.adjustments import ADJUSTMENTS, MODIFIED
from firmcore.errors import InputError
from firmcore.limits import MAX_NUMBER
from firmcore.months import label
from firmcore.tables.curves import HeadTable
from firmcore.tables.losses import KEYS
from firmcore.tables.newave.confhd import Entry, Rivers, read_confhd
from firmcore.tables.newave.deck_files import Deck, DeckFile
from firmcore.tables.newave.dger import Dger
from firmcore.tables.newave.dsvagua import read_dsvagua
from firmcore.tables.newave.exph import read_exph
from firmcore.tables.newave.faults import Faults, Part
from firmcore.tables.newave.finding import find_deck
from firmcore.tables.newave.head_curves import head_table
from firmcore.tables.newave.hidr import Plant, read_hidr
from firmcore.tables.newave.modif import Change, level_years, modified, read_modif
from firmcore.tables.newave.polinjus import read_polinjus
from firmcore.tables.newave.vazoes import read_vazoes
from firmcore.tables.newave.withdrawals import withdrawals_at_plants
from firmcore.tables.plants import NUMBERS, check_plants
from firmcore.tables.record import Notes, Record

_FIRST_COLUMNS = ["id", "name", "basin", "station", "downstream", *NUMBERS, "ree", "company"]
# These stand in for the numbers of a faulty plant, which no instance may then have.
_NO_NUMBERS = dict.fromkeys(NUMBERS, 0.0) | {"installed_mw": np.nan, "availability": 1.0}


@dataclass(frozen=True)
class Source:
    """The plants, losses and flows from which instances are cut. The last fields are a deck's."""

    name: str
    plants: pd.DataFrame
    losses: pd.DataFrame
    record: Record
    existing: pd.Series  # which plants `all` and a count refer to
    notes: Notes
    head_table: HeadTable | None = None  # read only for variable head
    faults: Faults = field(default_factory=Faults)
    first_estimate: str | None = None  # the month from which the flows were not yet observed
    steady_withdrawals_m3s: dict[str, list[float]] = field(default_factory=dict)  # by plant id


def read_deck(path: Path, adjustments: Collection[str] = ADJUSTMENTS) -> Source:
    """Return the deck at a path, with its own flows."""
    return import_deck(find_deck(path), adjustments)


def import_deck(
    deck: Deck,
    adjustments: Collection[str] = ADJUSTMENTS,
    *,
    record: Record | None = None,
    obey_switch: bool = True,
    with_curves: bool = False,
) -> Source:
    """Return a deck's tables, with `record` in place of its flows if that is given.

    A faulty file is passed over unless one of `adjustments` needs it. A fault in one plant's rows
    is kept in the result's `faults`. With `obey_switch`, there are no withdrawals where dger.dat
    switches them off. `with_curves` adds the head table.
    """
    reader = _Import(deck)
    if "dsvagua" in deck.files:
        needed = "withdrawals" in adjustments
        reader.add(lambda faults: reader.add_withdrawals(faults, obey_switch), needed)
    if "modif" in deck.files:
        reader.add(reader.add_changes, "modif" in adjustments)
    if with_curves:
        reader.add_curves()
    return reader.source(record)


class _Import:
    """A deck's tables as they grow: first the registry's columns, then each optional file's."""

    def __init__(self, deck: Deck) -> None:
        self.files = deck.files
        self.notes: Notes = {"deck": [], **deck.notes}
        self.faults = Faults()
        self.steady_withdrawals_m3s: dict[str, list[float]] = {}
        self.modified: dict[int, Plant] = {}  # by code, once modif.dat is read
        self.head_table: HeadTable | None = None
        self.registry = read_hidr(self.files["hidr"])
        self.rivers: Rivers = read_confhd(self.files["confhd"], self.registry, self.faults)
        self.entries = self.rivers.real
        for entry in self.entries:
            if entry.code not in self.registry:
                error = entry.line.error(f"plant {entry.code} is not in {self.files['hidr']}.")
                self.faults.add(entry.code, Part.NUMBERS, error)
        self.numbers, evaporation_m3s = self._derive(self.registry, "hidr", self.faults)
        labels = pd.DataFrame([self._labels(entry) for entry in self.entries])
        self.plants = labels.join(self.numbers.dropna(axis=1, how="all"))
        keys = pd.MultiIndex.from_product([labels["id"], range(1, 13)], names=KEYS)
        self.losses = keys.to_frame(index=False).assign(evaporation_m3s=evaporation_m3s.ravel())

    def add(self, add_columns: Callable[[Faults], None], needed: bool) -> None:
        """Add an optional file's columns. If it is not needed, any fault leaves them all out."""
        if needed:
            add_columns(self.faults)
            return
        before = self.plants.copy(), self.losses.copy(), self.modified
        faults = Faults()
        try:
            add_columns(faults)
        except InputError:
            return
        if faults:
            self.plants, self.losses, self.modified = before

    def add_withdrawals(self, faults: Faults, obey_switch: bool) -> None:
        """Add the loss table's column of withdrawals, if dsvagua.dat has any rows."""
        dger = Dger(self.files.get("dger"))
        if dger.switches_withdrawals_off():
            self.notes["withdrawals_off" if obey_switch else "withdrawals_despite_switch"] = []
            if obey_switch:
                return
        rows = read_dsvagua(self.files["dsvagua"])
        if rows:
            start = dger.study_start()
            found = withdrawals_at_plants(rows, start, self.rivers, self.registry, faults)
            self.losses["withdrawal_m3s"] = found.taken_m3s.ravel()
            self.steady_withdrawals_m3s = found.steady_m3s
            self.notes |= found.notes

    def add_changes(self, faults: Faults) -> None:
        """Add the modif_ columns. In the plant table they are blank where nothing changes."""
        self.modified = self._modified_plants(faults)
        numbers, evaporation_m3s = self._derive(self.modified, "modif", faults)
        changed = numbers.mask(numbers == self.numbers)
        self.plants = self.plants.join(changed[list(MODIFIED)].rename(columns=MODIFIED))
        self.losses["modif_evaporation_m3s"] = evaporation_m3s.ravel()

    def add_curves(self) -> None:
        """Add the head table, with the curves of every plant whose numbers are sound."""
        faulty = {int(fault.plant_id) for fault in self.faults if fault.part is Part.NUMBERS}
        codes = [entry.code for entry in self.entries if entry.code not in faulty]
        self.head_table = head_table(
            source=str(self.files["hidr"]),
            registered={code: self.registry[code] for code in codes},
            modified={code: self.modified[code] for code in codes if code in self.modified},
            families=read_polinjus(self.files["polinjus"]) if "polinjus" in self.files else {},
        )

    def source(self, record: Record | None) -> Source:
        """Return the finished tables. The plants are indexed by their rows in confhd.dat."""
        name = str(self.files["confhd"])
        plants = self.plants.set_axis([entry.line.number for entry in self.entries])
        check_plants(plants, name)
        existing = pd.Series([entry.exists for entry in self.entries], plants.index)
        plants["basin"] = _basins(self.entries)
        registered = [self.registry[e.code] for e in self.entries if e.code in self.registry]
        self._note("twins", [twin.name for twin in self.rivers.twins])
        self._note("planned", [entry.name for entry in self.entries if not entry.exists])
        self._note("negative_head", [plant.name for plant in registered if plant.productivity < 0])
        start = _study_start(self.files.get("dger"))
        if start is not None:
            self.notes["study_start"] = [label(start)]
        return Source(
            name=name,
            plants=plants[[*_FIRST_COLUMNS, *plants.columns.drop(_FIRST_COLUMNS)]],
            losses=self.losses,
            record=record or read_vazoes(self.files["vazoes"], self.files),
            existing=existing,
            notes=self.notes,
            head_table=self.head_table,
            faults=self.faults,
            # A deck is published before the month that precedes its study has ended.
            first_estimate=None if record or start is None else label(start - 1),
            steady_withdrawals_m3s=self.steady_withdrawals_m3s,
        )

    def _note(self, key: str, names: list[str]) -> None:
        if names:
            self.notes[key] = names

    def _labels(self, entry: Entry) -> dict[str, str]:
        plant = self.registry.get(entry.code)
        return {
            "id": str(entry.code),
            "name": entry.name,
            "station": str(entry.station),
            "downstream": str(entry.downstream or ""),
            "ree": entry.ree,
            "company": str(plant.company) if plant else "",
        }

    def _derive(
        self, plants: dict[int, Plant], role: str, faults: Faults
    ) -> tuple[pd.DataFrame, Floats]:
        """Return the plant table's numbers, and the evaporation by plant and month.

        Numbers that cannot be right are added to `faults`, and blamed on the file with this role.
        """
        rows = [_NO_NUMBERS] * len(self.entries)
        evaporation_m3s = np.zeros((len(self.entries), 12))
        for row, entry in enumerate(self.entries):
            if entry.code in plants:
                with faults.catching(entry.code, Part.NUMBERS):
                    rows[row], evaporation_m3s[row] = _numbers(plants[entry.code], self.files[role])
        return pd.DataFrame(rows), evaporation_m3s

    def _modified_plants(self, faults: Faults) -> dict[int, Plant]:
        """Return the plants by code, as modif.dat and exph.dat leave them."""
        modif = read_modif(self.files["modif"])
        added = read_exph(self.files["exph"]) if "exph" in self.files else {}
        flagged = [entry for entry in self.entries if entry.modified]
        unflagged = [entry for entry in self.entries if not entry.modified]
        expanding = [entry for entry in self.entries if entry.is_expanding]
        self._note("modif_ignored", modif.ignored([entry.code for entry in flagged]))
        self._note("modif_unflagged", [e.name for e in unflagged if modif.applied(e.code)])
        self._note("expanded", [entry.name for entry in self.entries if entry.code in added])
        self._note("unfinished", [entry.name for entry in expanding if entry.code not in added])

        changes = {entry.code: modif.applied(entry.code) for entry in flagged}
        years = self._level_years(changes, faults)
        plants = {}
        for code in (entry.code for entry in self.entries if entry.code in self.registry):
            with faults.catching(code, Part.NUMBERS):
                own = changes.get(code, [])
                plants[code] = modified(self.registry[code], own, added.get(code, []), years[code])
        return plants

    def _level_years(self, changes: dict[int, list[Change]], faults: Faults) -> dict[int, int]:
        """Return by plant code the year over which its CFUGA and CMONT are averaged.

        It is the last year of the study in which an existing plant has such a level. No record
        that is ignored has a say, and a planned plant has one only for itself.
        """
        study_ends = Dger(self.files.get("dger")).study_last_year() or np.inf
        own_last = {entry.code: 0 for entry in self.entries}
        for code, own in changes.items():
            with faults.catching(code, Part.NUMBERS):
                own_last[code] = max((y for y in level_years(own) if y <= study_ends), default=0)
        last = max((own_last[entry.code] for entry in self.entries if entry.exists), default=0)
        if last:
            self.notes["level_year"] = [str(last)]
        return {code: max(year, last) for code, year in own_last.items()}


def _numbers(plant: Plant, file: DeckFile) -> tuple[dict[str, float], Floats]:
    """Return a plant's numbers in the plant table and its evaporation, once they are checked."""
    with np.errstate(all="ignore"):
        columns = plant.columns
        evaporation_m3s = plant.evaporation_m3s
    # The installed power is blank where a machine has none in the registry.
    known = [v for name, v in columns.items() if name != "installed_mw" or not np.isnan(v)]
    in_range = all(0 <= value <= MAX_NUMBER for value in [*known, *np.abs(evaporation_m3s)])
    if not in_range or columns["availability"] > 1:
        raise InputError(
            f"{file}: the numbers of {plant.name} give a volume, a head, an area, a power or an "
            f"outage rate that is negative or past the limit of {MAX_NUMBER:g}. Correct them."
        )
    return columns, evaporation_m3s


def _basins(entries: list[Entry]) -> list[str]:
    """Return each plant's river, named after the last existing plant on it."""
    by_code = {entry.code: entry for entry in entries}
    names = []
    for entry in entries:
        name = entry.name
        below = by_code.get(entry.downstream)
        while below:
            if below.exists:
                name = below.name
            below = by_code.get(below.downstream)
        names.append(name)
    return names


def _study_start(dger: DeckFile | None) -> int | None:
    """Return the first month of the deck's own study, if dger.dat gives a sound one."""
    try:
        return Dger(dger).study_start()
    except InputError:  # only a note and a warning hang on it
        return None
