"""A deck's changes to the registry: modif.dat, and the machines that exph.dat adds."""

import re
from collections import Counter, defaultdict
from copy import deepcopy
from dataclasses import dataclass

import numpy as np

from firmcore.tables.newave.deck_files import DeckFile, Line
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
    "CFUGA": ["the month", "the year", "the level"],
    "CMONT": ["the month", "the year", "the level"],
}
_SPELLINGS = {"POTEF": "POTEFE"}
_LEVELS = ("CFUGA", "CMONT")
_MAX_COEFFICIENT = 1e15


@dataclass(frozen=True)
class Change:
    line: Line
    keyword: str
    words: list[str]

    def real(self, k: int, most: float = np.inf) -> float:
        what = f"{_VALUES[self.keyword][k]} of {self.keyword}"
        if not 0 <= (value := self.line.real(self.words[k], what)) <= most:
            raise self.line.error(f"{what} is {'negative' if value < 0 else f'above {most:g}'}.")
        return value

    def signed(self, k: int) -> float:
        return self.line.real(self.words[k], f"a value of {self.keyword}", _MAX_COEFFICIENT)

    def whole(self, k: int, least: int, most: int) -> int:
        what = f"{_VALUES[self.keyword][k]} of {self.keyword}"
        return self.line.whole(self.words[k], what, least, most)


@dataclass(frozen=True)
class Modif:
    blocks: dict[int, list[Change]]  # by plant code
    last_year: int  # of any dated record

    def applied(self, code: int) -> list[Change]:
        return [change for change in self.blocks.get(code, []) if change.keyword in _VALUES]

    def ignored(self, codes: list[int]) -> list[str]:
        changes = (change for code in codes for change in self.blocks.get(code, []))
        return sorted({change.keyword for change in changes} - set(_VALUES))


def read_modif(file: DeckFile) -> Modif:
    blocks: dict[int, list[Change]] = {}
    block, years = None, [0]
    for line in file.lines():
        # Free format: fixed columns misread EPE's decks.
        first, *words = re.findall(r"'[^']*'|%|[^\s'%]+|'", line.text)
        keyword = _SPELLINGS.get(first.upper(), first.upper())
        if keyword == "USINA" and (line.number > 2 or "".join(words[:1]).isdigit()):
            code = line.whole("".join(words[:1]), "the plant's code", 1, 9999)
            block = blocks.setdefault(code, [])
        elif (block is None and line.number <= 2) or keyword[0] in "*&" or keyword == "9999":
            continue
        elif block is None or not re.fullmatch("[A-Z]{2,10}", keyword):
            raise line.error(f"'{first[:30]}' is no keyword of a block that starts with USINA.")
        elif len(words) < len(needed := _VALUES.get(keyword, [])):
            raise line.error(f"{keyword} lacks {needed[len(words)]}. Complete the line.")
        else:
            block.append(Change(line, keyword, words))
            if dated := re.match(r"\d\d? ([12]\d{3}) ", " ".join(words)):
                years.append(int(dated[1]))
    return Modif(blocks, max(years))


def read_exph(file: DeckFile) -> dict[int, list[Line]]:
    """The lines that each add a machine, by plant code."""
    added: dict[int, list[Line]] = defaultdict(list)
    code = None
    for line in file.lines():
        first = line.text[:4].strip()
        if line.number <= 3 and code is None and not first.isdigit():
            continue
        if first == "9999":
            code = None
            continue
        if first or code is None:
            code = line.whole(first, "the plant's code in columns 1-4", 1, 9999)
        if line.text[44:].strip() or not first:
            line.whole(line.text[44:46], "the month in columns 45-46", 1, 12)
            line.whole(line.text[47:51], "the year in columns 48-51", 1900, 2999)
            added[code].append(line)
    return added


def modified(registered: Plant, changes: list[Change], added: list[Line], year: int) -> Plant:
    """The plant in `year`, once all its machines are added."""
    plant = deepcopy(registered)
    for change in changes:
        _apply(plant, registered, change)
    if volumes := [change for change in changes if change.keyword in ("VOLMIN", "VOLMAX")]:
        # A volume copied from the registry's printout may be off in its last digits.
        if plant.min_hm3 > plant.max_hm3 + 0.01 and plant.monthly:
            raise volumes[-1].line.error(
                f"the least volume of {plant.name} ({plant.min_hm3:g} hm³) is now above its "
                f"greatest ({plant.max_hm3:g} hm³). Correct one of them."
            )
        plant.reference_hm3 = min(max(plant.reference_hm3, plant.min_hm3), plant.max_hm3)
    tailrace, upstream = ([c for c in changes if c.keyword == keyword] for keyword in _LEVELS)
    plant.tailrace_m = _mean_level(tailrace, plant.tailrace_m, year)
    if upstream:
        plant.upstream_m = _mean_level(upstream, plant.mean_level_m, year)
    stated = {change.whole(1, 1, SETS) - 1 for change in changes if change.keyword == "NUMMAQ"}
    _expand(plant, added, stated)
    return plant


def _apply(plant: Plant, registered: Plant, change: Change) -> None:
    match change.keyword:
        case "VOLMIN":
            plant.min_hm3 = _volume(registered, change)
        case "VOLMAX":
            plant.max_hm3 = _volume(registered, change)
        case "NUMCNJ":
            plant.sets = change.whole(0, 0, SETS)
        case "NUMMAQ":
            plant.machines[change.whole(1, 1, SETS) - 1] = change.whole(0, 0, 999)
        case "POTEFE":
            plant.machine_mw[change.whole(1, 1, SETS) - 1] = change.real(0)
        case "PRODESP":
            plant.specific_productivity = change.real(0, 1)
        case "PERDHIDR":
            plant.head_loss = change.real(0)
        case "TEIF":
            plant.forced_outage_percent = change.real(0, 100)
        case "IP":
            plant.planned_outage_percent = change.real(0, 100)
        case "COEFEVAP":
            plant.evaporation_mm[change.whole(1, 1, 12) - 1] = change.signed(0)
        case "VOLCOTA":
            plant.level_polynomial = [change.signed(k) for k in range(5)]
        case "COTAREA":
            plant.area_polynomial = [change.signed(k) for k in range(5)]


def _volume(registered: Plant, change: Change) -> float:
    unit = change.words[1].strip("'\" ").lower()
    if unit == "%":
        return registered.min_hm3 + change.real(0) / 100 * (registered.max_hm3 - registered.min_hm3)
    if not unit.startswith("h"):
        raise change.line.error(f"the unit of {change.keyword} must be 'h' or '%'.")
    return change.real(0)


def _mean_level(changes: list[Change], before: float, year: int) -> float:
    """The mean over `year`. A level holds until the next one."""
    since = {
        (change.whole(1, 1000, 2999), change.whole(0, 1, 12)): change.signed(2)
        for change in changes
        if change.words[1].upper() not in ("PRE", "POS")  # years outside the study
    }
    since[0, 0] = before
    levels = [since[max(date for date in since if date <= (year, m))] for m in range(1, 13)]
    return float(np.mean(levels)) if len(since) > 1 else before


def _expand(plant: Plant, added: list[Line], stated: set[int]) -> None:
    """`stated` are the sets whose machines at the start are known. Others are counted in full."""
    if not added:
        return
    start = [count * (k < plant.sets) for k, count in enumerate(plant.machines)]
    for k, count in Counter(_set_of(line, plant) for line in added).items():
        start[k] = start[k] + count if k in stated else max(start[k], count)
    plant.machines, plant.sets = start, SETS


def _set_of(line: Line, plant: Plant) -> int:
    if line.text[62:66].strip():
        return line.whole(line.text[62:66], "the set in column 65", 1, SETS) - 1
    # Older decks give a machine's power alone.
    power_mw = line.real(line.text[51:59], "the machine's power in columns 53-58")
    return int(np.abs(np.array(plant.machine_mw) - power_mw).argmin())
