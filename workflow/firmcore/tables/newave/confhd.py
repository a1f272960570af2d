"""The plants of a deck's study and their rivers, confhd.dat."""

import re
from dataclasses import dataclass

import pandas as pd

from firmcore.errors import InputError
from firmcore.limits import MAX_PLANTS
from firmcore.tables.newave.deck_files import DeckFile, Line
from firmcore.tables.newave.hidr import Plant

_EXISTING = ("EX", "EE")  # in operation, the second with an expansion under way


@dataclass(frozen=True)
class Entry:
    line: Line
    code: int
    name: str
    station: int
    downstream: int
    ree: str
    status: str
    modified: bool  # whether its block in modif.dat counts

    @property
    def exists(self) -> bool:
        return self.status in _EXISTING


@dataclass(frozen=True)
class Rivers:
    real: list[Entry]
    twins: list[Entry]  # copies that carry a plant's water into another region's accounts

    def downstream(self, entry: Entry) -> int:
        """The next real plant, or 0. A twin may hold its plant's only link."""
        own = [twin.downstream for twin in self.twins if twin.station == entry.station]
        code = entry.downstream or max(own, default=0)
        twins = {twin.code: twin for twin in self.twins}
        while twin := twins.pop(code, None):
            originals = (e.code for e in self.real if e.station == twin.station and e is not entry)
            code = next(originals, twin.downstream)
        return code


def read_confhd(file: DeckFile, registry: dict[int, Plant]) -> Rivers:
    entries = _entries(file)
    twin = [_is_twin(entry, entries, registry) for entry in entries]
    return Rivers(
        [entry for entry, is_twin in zip(entries, twin, strict=True) if not is_twin],
        [entry for entry, is_twin in zip(entries, twin, strict=True) if is_twin],
    )


def _is_twin(entry: Entry, entries: list[Entry], registry: dict[int, Plant]) -> bool:
    """A twin has no productivity and a real plant's station.

    So may a reservoir that feeds a powerhouse, but a twin never drains into its own plant.
    A name such as FICT. or FIC stands in for one of the two signs, and is never enough.
    """

    def idle(listed: Entry) -> bool:
        return listed.code not in registry or registry[listed.code].specific_productivity == 0

    def named(listed: Entry) -> bool:
        return bool(re.match(r"FICT?(?![A-Z])", listed.name.upper()))

    sharing = [other for other in entries if other.station == entry.station and other is not entry]
    if named(entry):
        return idle(entry) or not all(map(named, sharing))
    return (
        entry.code in registry
        and idle(entry)
        and not all(map(idle, sharing))
        and all(entry.downstream != other.code for other in sharing)
    )


def _entries(file: DeckFile) -> list[Entry]:
    from inewave.newave import Confhd  # slow to import, and most studies have no deck

    lines = [line for line in file.lines() if line.number > 2 and line.text.strip() != "9999"]
    if not lines:
        raise InputError(f"{file}: it lists no plants. The file is truncated. Copy it again.")
    if len(lines) > MAX_PLANTS:
        raise InputError(f"{file}: {len(lines):,} plants are past the limit of {MAX_PLANTS:,}.")
    text = "".join(f"{row:80}\n" for row in ("", "", *(line.text for line in lines)))
    rows = pd.DataFrame(Confhd.read(text).usinas).to_dict("records")
    entries: list[Entry] = []
    for line, row in zip(lines, rows, strict=True):
        codes = [row["codigo_usina"], row["posto"], row["codigo_usina_jusante"]]
        status = str(row["usina_existente"]).upper()
        if pd.isna(codes).any() or status not in (*_EXISTING, "NE", "NC"):
            raise line.error(
                "the line is truncated or out of its columns. It needs a code, a station, "
                "a downstream code and EX, EE, NE or NC."
            )
        code, station, downstream = map(int, codes)
        for other in (entry for entry in entries if entry.code == code):
            raise line.error(f"plant {code} is also in row {other.line.number}. Keep one.")
        ree = "" if pd.isna(row["ree"]) else str(int(row["ree"]))
        modified = row["usina_modificada"] == 1
        entries.append(
            Entry(line, code, row["nome_usina"], station, downstream, ree, status, modified)
        )
    return entries
