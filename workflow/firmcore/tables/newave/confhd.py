"""The plants of a deck's study and their rivers, confhd.dat.

Beside real plants it lists twins: fictitious copies that carry a plant's water into another
region's accounts. A twin is no player, but it may hold its plant's only link downstream.
"""

import re
from dataclasses import dataclass, replace

import pandas as pd

from firmcore.errors import InputError
from firmcore.limits import MAX_PLANTS
from firmcore.tables.newave.deck_files import END, DeckFile, Line
from firmcore.tables.newave.faults import Faults, Part
from firmcore.tables.newave.hidr import Plant

SEA = 0  # the code below a river's last plant
_HEADER_LINES = 2
_LINE_WIDTH = 80
_EXPANDING = "EE"  # in operation, with an expansion under way
_EXISTING = ("EX", _EXPANDING)
_PLANNED = ("NE", "NC")  # not yet built, and not considered
_TWINS_NAME = re.compile(r"FICT?(?![A-Z])")


@dataclass(frozen=True)
class Entry:
    """One plant's line."""

    line: Line
    code: int
    name: str
    station: int
    downstream: int
    ree: str  # its equivalent energy reservoir, a group of plants
    status: str
    modified: bool  # whether its block in modif.dat counts

    @property
    def exists(self) -> bool:
        return self.status not in _PLANNED

    @property
    def is_expanding(self) -> bool:
        return self.status == _EXPANDING


@dataclass(frozen=True)
class Rivers:
    """The real plants, each of which drains to another of them or to the sea, and the twins."""

    real: list[Entry]
    twins: list[Entry]


def read_confhd(file: DeckFile, registry: dict[int, Plant], faults: Faults) -> Rivers:
    """Return the deck's rivers, and add to `faults` those of single plants."""
    entries = _entries(file, faults)
    twins = [entry for entry in entries if _is_twin(entry, entries, registry)]
    real = [entry for entry in entries if entry not in twins]
    if not real:
        raise InputError(f"{file}: it lists only fictitious plants.")
    for twin in twins:
        _pass_faults_to_original(twin, real, faults)
    known = {SEA, *(entry.code for entry in real)}
    linked = []
    for entry in real:
        below = _next_real_plant(entry, real, twins)
        if below not in known:
            message = f"downstream '{below}' is no plant's id. Give the next plant's code, or 0."
            faults.add(entry.code, Part.LINK, entry.line.error(message))
            below = SEA
        linked.append(replace(entry, downstream=below))
    return Rivers(linked, twins)


def _pass_faults_to_original(twin: Entry, real: list[Entry], faults: Faults) -> None:
    """Make a twin's faults those of the links that may run through it."""
    own = [fault for fault in faults if fault.plant_id == str(twin.code)]
    for fault in own:
        faults.remove(fault)
        for entry in real:
            if entry.station == twin.station or entry.downstream == twin.code:
                faults.add(entry.code, Part.LINK, InputError(fault.message))


def _next_real_plant(entry: Entry, real: list[Entry], twins: list[Entry]) -> int:
    """Return the code that a plant drains to, with each twin on the way taken for its plant."""
    links_of_own_twins = [twin.downstream for twin in twins if twin.station == entry.station]
    code = entry.downstream or max(links_of_own_twins, default=SEA)
    unvisited = {twin.code: twin for twin in twins}
    while code in unvisited:
        twin = unvisited.pop(code)
        originals = [other for other in real if other.station == twin.station and other != entry]
        code = originals[0].code if originals else twin.downstream
    return code


def _is_twin(entry: Entry, entries: list[Entry], registry: dict[int, Plant]) -> bool:
    """Return whether an entry is a twin: one with no productivity, at a real plant's station.

    A reservoir that feeds a powerhouse may have both signs, but a twin never drains into its own
    plant. A name such as FICT. or FIC stands in for one of the two signs, and is never enough.
    """

    def is_idle(listed: Entry) -> bool:
        return listed.code not in registry or registry[listed.code].specific_productivity == 0

    def has_twins_name(listed: Entry) -> bool:
        return bool(_TWINS_NAME.match(listed.name.upper()))

    sharing = [other for other in entries if other.station == entry.station and other is not entry]
    if has_twins_name(entry):
        return is_idle(entry) or not all(map(has_twins_name, sharing))
    return (
        entry.code in registry
        and is_idle(entry)
        and not all(map(is_idle, sharing))
        and all(entry.downstream != other.code for other in sharing)
    )


def _entries(file: DeckFile, faults: Faults) -> list[Entry]:
    """Return the first entry of each code."""
    from inewave.newave import Confhd  # slow to import, and most studies have no deck

    lines = [line for line in file.lines() if line.number > _HEADER_LINES]
    lines = [line for line in lines if line.text.strip() != END and not line.is_comment]
    if not lines:
        raise InputError(f"{file}: it lists no plants. The file is truncated. Copy it again.")
    if len(lines) > MAX_PLANTS:
        raise InputError(f"{file}: {len(lines):,} plants are past the limit of {MAX_PLANTS:,}.")
    text = "\n" * _HEADER_LINES + "".join(f"{line.text:{_LINE_WIDTH}}\n" for line in lines)
    rows = pd.DataFrame(Confhd.read(text).usinas).to_dict("records")
    entries: dict[int, Entry] = {}
    for line, row in zip(lines, rows, strict=True):
        entry = _entry(line, row)
        if entry.code in entries:
            earlier = entries[entry.code].line.number
            message = f"plant {entry.code} is also in row {earlier}. Keep one."
            faults.add(entry.code, Part.LINK, line.error(message))
            continue
        if entry.status not in (*_EXISTING, *_PLANNED):
            if line is lines[-1]:  # the file may have been cut, and other plants lost with it
                raise _malformed(line)
            faults.add(entry.code, Part.NUMBERS, _malformed(line))
        entries[entry.code] = entry
    return list(entries.values())


def _entry(line: Line, row: dict) -> Entry:
    """Return a line's entry. Without its three codes, no river of the deck can be trusted."""
    if pd.isna([row["codigo_usina"], row["posto"], row["codigo_usina_jusante"]]).any():
        raise _malformed(line)
    return Entry(
        line=line,
        code=int(row["codigo_usina"]),
        name=row["nome_usina"],
        station=int(row["posto"]),
        downstream=int(row["codigo_usina_jusante"]),
        ree="" if pd.isna(row["ree"]) else str(int(row["ree"])),
        status=str(row["usina_existente"]).upper(),
        modified=row["usina_modificada"] == 1,
    )


def _malformed(line: Line) -> InputError:
    return line.error(
        "the line is truncated or out of its columns. It needs a code, a station, "
        "a downstream code and EX, EE, NE or NC."
    )
