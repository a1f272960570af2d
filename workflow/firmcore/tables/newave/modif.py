"""A deck's changes to the registry, modif.dat: a block of records for each plant."""

import re
from copy import deepcopy
from dataclasses import dataclass

import numpy as np

from firmcore.tables.newave.deck_files import END, DeckFile, Line
from firmcore.tables.newave.exph import expanded
from firmcore.tables.newave.hidr import SETS, Plant

# Each keyword that is applied, and the values that follow it.
_VALUES = {
    "VOLMIN": ["a volume", "'h' or '%'"],
    "VOLMAX": ["a volume", "'h' or '%'"],
    "NUMCNJ": ["the number of sets"],
    "NUMMAQ": ["the number of machines", "the set"],
    "POTEFE": ["the power", "the set"],
    "PRODESP": ["the specific productivity"],
    "PERDHIDR": ["the head loss"],
    "TEIF": ["the rate"],
    "IP": ["the rate"],
    "COEFEVAP": ["the evaporation", "the month"],
    "VOLCOTA": ["a coefficient"] * 5,
    "COTAREA": ["a coefficient"] * 5,
    "CFUGA": ["the month", "the year", "the level"],  # of the tailrace
    "CMONT": ["the month", "the year", "the level"],  # of the lake
}
_SPELLINGS = {"POTEF": "POTEFE"}
_LEVELS = ("CFUGA", "CMONT")
_OUTSIDE_THE_STUDY = ("PRE", "POS")  # in place of a year
_HEADER_LINES = 2
_WORD = re.compile(r"'[^']*'|%|[^\s'%]+|'")  # free format: fixed columns misread EPE's decks
_KEYWORD = re.compile("[A-Z]{2,10}")
_MAX_COEFFICIENT = 1e15
_VOLUME_ROUNDING_HM3 = 0.01  # a volume copied from the registry's printout may be off by this


@dataclass(frozen=True)
class Change:
    """One record. Its methods return the value at a position among `words`, once checked."""

    line: Line
    keyword: str
    words: list[str]

    @property
    def is_ignored(self) -> bool:
        """Whether it is a sound keyword that the model has no use for, as an operating rule is."""
        return self.keyword not in _VALUES and bool(_KEYWORD.fullmatch(self.keyword))

    @property
    def is_dated_level(self) -> bool:
        """Whether it sets a level from some month of the study."""
        return self.keyword in _LEVELS and self.words[1].upper() not in _OUTSIDE_THE_STUDY

    def check(self) -> None:
        """Raise an error if its keyword is garbled, or a value is missing."""
        if self.keyword not in _VALUES:
            raise self.line.error(_no_keyword(self.keyword))
        needed = _VALUES[self.keyword]
        if len(self.words) < len(needed):
            lacking = needed[len(self.words)]
            raise self.line.error(f"{self.keyword} lacks {lacking}. Complete the line.")

    def real(self, position: int, most: float = np.inf) -> float:
        value = self.line.real(self.words[position], self._meaning(position))
        if not 0 <= value <= most:
            fault = "negative" if value < 0 else f"above {most:g}"
            raise self.line.error(f"{self._meaning(position)} is {fault}.")
        return value

    def signed(self, position: int) -> float:
        return self.line.real(self.words[position], f"a value of {self.keyword}", _MAX_COEFFICIENT)

    def whole(self, position: int, least: int, most: int) -> int:
        return self.line.whole(self.words[position], self._meaning(position), least, most)

    def machine_set(self) -> int:
        """Return the set of NUMMAQ or POTEFE, counted from 0."""
        return self.whole(1, 1, SETS) - 1

    def year(self) -> int:
        """Return the year of CFUGA or CMONT."""
        return self.whole(1, 1000, 2999)

    def _meaning(self, position: int) -> str:
        return f"{_VALUES[self.keyword][position]} of {self.keyword}"


@dataclass(frozen=True)
class Modif:
    """The records by plant code. Their values are checked only when they are applied."""

    blocks: dict[int, list[Change]]

    def applied(self, code: int) -> list[Change]:
        """Return the records that change a plant."""
        return [change for change in self.blocks.get(code, []) if not change.is_ignored]

    def ignored(self, codes: list[int]) -> list[str]:
        """Return the keywords in these plants' blocks that change nothing."""
        changes = [change for code in codes for change in self.blocks.get(code, [])]
        return sorted({change.keyword for change in changes if change.is_ignored})


def read_modif(file: DeckFile) -> Modif:
    blocks: dict[int, list[Change]] = {}
    block = None
    for line in file.lines():
        first, *words = _WORD.findall(line.text)
        keyword = _SPELLINGS.get(first.upper(), first.upper())
        code = words[0] if words else ""
        in_header = line.number <= _HEADER_LINES
        if keyword == "USINA" and (code.isdigit() or not in_header):
            block = blocks.setdefault(line.plant_code(code), [])
        elif (in_header and block is None) or line.is_comment or keyword == END:
            continue
        elif block is None or keyword.startswith("USI"):  # whose records follow is not known
            raise line.error(_no_keyword(first))
        else:
            block.append(Change(line, keyword, words))
    return Modif(blocks)


def _no_keyword(word: str) -> str:
    return f"'{word[:30]}' is no keyword of a block that starts with USINA."


def level_years(changes: list[Change]) -> list[int]:
    """Return the years of the study in which these records set a level."""
    for change in changes:
        change.check()
    return [change.year() for change in changes if change.is_dated_level]


def modified(registered: Plant, changes: list[Change], added: list[Line], year: int) -> Plant:
    """Return the plant after these changes, at its mean levels in `year`.

    `added` are its lines of exph.dat. It counts with all their machines, whatever their dates.
    """
    plant = deepcopy(registered)
    for change in changes:
        change.check()
        _apply(change, plant, registered)
    _settle_volumes(plant, _only(changes, "VOLMIN", "VOLMAX"))
    plant.tailrace_m = _mean_level_m(_only(changes, "CFUGA"), plant.tailrace_m, year)
    lake_levels = [change for change in _only(changes, "CMONT") if change.is_dated_level]
    if lake_levels:
        plant.upstream_m = _mean_level_m(lake_levels, plant.mean_level_m, year)
    stated_sets = {change.machine_set() for change in _only(changes, "NUMMAQ")}
    return expanded(plant, added, stated_sets)


def _only(changes: list[Change], *keywords: str) -> list[Change]:
    return [change for change in changes if change.keyword in keywords]


def _apply(change: Change, plant: Plant, registered: Plant) -> None:
    """Change `plant` by an undated record."""
    match change.keyword:
        case "VOLMIN":
            plant.min_hm3 = _volume_hm3(change, registered)
        case "VOLMAX":
            plant.max_hm3 = _volume_hm3(change, registered)
        case "NUMCNJ":
            plant.sets = change.whole(0, 0, SETS)
        case "NUMMAQ":
            plant.machines[change.machine_set()] = change.whole(0, 0, 999)
        case "POTEFE":
            plant.machine_mw[change.machine_set()] = change.real(0)
        case "PRODESP":
            plant.specific_productivity = change.real(0, most=1)
        case "PERDHIDR":
            plant.head_loss = change.real(0)
        case "TEIF":
            plant.forced_outage_percent = change.real(0, most=100)
        case "IP":
            plant.planned_outage_percent = change.real(0, most=100)
        case "COEFEVAP":
            plant.evaporation_mm[change.whole(1, 1, 12) - 1] = change.signed(0)
        case "VOLCOTA":
            plant.level_polynomial = [change.signed(power) for power in range(5)]
        case "COTAREA":
            plant.area_polynomial = [change.signed(power) for power in range(5)]


def _volume_hm3(change: Change, registered: Plant) -> float:
    """Return the volume of VOLMIN or VOLMAX, which is in hm³ or in percent of useful storage."""
    unit = change.words[1].strip("'\" ").lower()
    if unit == "%":
        return registered.min_hm3 + change.real(0) / 100 * (registered.max_hm3 - registered.min_hm3)
    if not unit.startswith("h"):
        raise change.line.error(f"the unit of {change.keyword} must be 'h' or '%'.")
    return change.real(0)


def _settle_volumes(plant: Plant, changes: list[Change]) -> None:
    """Check the volumes that these records gave, and move the reference volume between them."""
    if not changes:
        return
    if plant.monthly and plant.min_hm3 > plant.max_hm3 + _VOLUME_ROUNDING_HM3:
        raise changes[-1].line.error(
            f"the least volume of {plant.name} ({plant.min_hm3:g} hm³) is now above its "
            f"greatest ({plant.max_hm3:g} hm³). Correct one of them."
        )
    plant.reference_hm3 = min(max(plant.reference_hm3, plant.min_hm3), plant.max_hm3)


def _mean_level_m(changes: list[Change], before_m: float, year: int) -> float:
    """Return the mean level over `year`. Each holds until the next, and `before_m` at first."""
    level_from = {
        (change.year(), change.whole(0, 1, 12)): change.signed(2)
        for change in changes
        if change.is_dated_level
    }
    if not level_from:
        return before_m
    levels_m = []
    for month in range(1, 13):
        dates = [date for date in level_from if date <= (year, month)]
        levels_m.append(level_from[max(dates)] if dates else before_m)
    return float(np.mean(levels_m))
