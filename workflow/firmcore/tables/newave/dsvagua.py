"""A deck's withdrawals of water, dsvagua.dat."""

import re

import numpy as np

from firmcore.arrays import Floats
from firmcore.tables.newave.deck_files import DeckFile, Line

_FIELD = re.compile(r" *([+-]?[\d.]+)?")


def read_dsvagua(file: DeckFile) -> tuple[int | None, dict[int, Floats]]:
    """The first year, and by plant code the m³/s taken out in each of its months."""
    years: dict[int, dict[int, Floats]] = {}
    for line in file.lines():
        first = line.text.split()[0]
        if first == "9999":
            break
        if (line.number <= 2 and not first.isdigit()) or first[0] in "*&":
            continue
        year, code, *flows = _fields(line)
        plants = years.setdefault(line.whole(year, "the year", 1900, 2999), {})
        plant = line.whole(code, "the plant's code", 1, 9999)
        added = np.array([line.real(flow, "a flow") for flow in flows])
        plants[plant] = plants.get(plant, np.zeros(12)) - added
    return (min(years), years[min(years)]) if years else (None, {})


def _fields(line: Line) -> list[str]:
    """In their columns flows may touch, and a blank is 0. Out of them, spaces part the flows."""
    flows = [line.text[k : k + 7] for k in range(9, 93, 7)]
    if len(first := line.text[:9].split()) == 2 and all(
        len(flow) == 7 and _FIELD.fullmatch(flow) for flow in flows
    ):
        return [*first, *(flow.strip() or "0" for flow in flows)]
    if len(words := re.sub(r"(?<=\d)-", " -", line.text).split()) < 14:
        raise line.error("the line is truncated. It needs a year, a plant's code and twelve flows.")
    return words[:14]
