"""The machines that a deck's study adds to its plants, exph.dat."""

import re
from collections import Counter, defaultdict
from dataclasses import replace

import numpy as np

from firmcore.tables.newave.deck_files import END, DeckFile, Line
from firmcore.tables.newave.hidr import SETS, Plant

_HEADER_LINES = 3
# The fields of a line. NEWAVE counts its columns from 1, and so do the messages.
_CODE = slice(0, 4)
_MONTH = slice(44, 46)
_YEAR = slice(47, 51)
_POWER = slice(51, 59)
_SET = slice(62, 66)
_BRACKETS = str.maketrans("()[],;", "      ")
_PROGRESS = re.compile(r"[(\[] *\d+ */ *\d+ *[)\]]")  # (01/02): the first machine of two
_MACHINE_AND_SET = re.compile(r"\s*\d+\s+(\d+)(?!\S)")


def read_exph(file: DeckFile) -> dict[int, list[Line]]:
    """Return the lines that each add a machine, by plant code."""
    added: dict[int, list[Line]] = defaultdict(list)
    code = None
    for line in file.lines():
        written_code = line.text[_CODE].strip()
        is_header = line.number <= _HEADER_LINES and code is None and not written_code.isdigit()
        if is_header or line.is_comment:
            continue
        if written_code == END:
            code = None
            continue
        if written_code or code is None:
            code = line.plant_code(written_code, "the plant's code in columns 1-4")
        # A plant's first line may tell only of the filling of its lake.
        if line.text[_MONTH.start :].strip() or not written_code:
            added[code].append(line)
    return dict(added)


def expanded(plant: Plant, added: list[Line], stated_sets: set[int]) -> Plant:
    """Return the plant once these machines are added.

    `stated_sets`, counted from 0, are those whose machines at the study's start modif.dat gives.
    For any other set, the registry is taken to count the new machines already.
    """
    if not added:
        return plant
    machines = plant.machines_in_use
    for machine_set, count in Counter(_set_of(line, plant) for line in added).items():
        if machine_set in stated_sets:
            machines[machine_set] += count
        else:
            machines[machine_set] = max(machines[machine_set], count)
    return replace(plant, machines=machines, sets=SETS)


def _set_of(line: Line, plant: Plant) -> int:
    """Return the set, counted from 0, to which a line adds its machine."""
    line.whole(line.text[_MONTH], "the month in columns 45-46", 1, 12)
    line.whole(line.text[_YEAR], "the year in columns 48-51", 1900, 2999)
    text = _PROGRESS.sub(lambda found: " " * len(found[0]), line.text).translate(_BRACKETS)
    both = _MACHINE_AND_SET.match(text[_POWER.stop :])
    written_set = both[1] if both else text[_SET].strip()
    if written_set:
        return line.whole(written_set, "the set in column 65", 1, SETS) - 1
    # Older decks give a machine's power alone.
    power_mw = line.real(line.text[_POWER].rstrip("(["), "the machine's power in columns 53-58")
    return int(np.abs(np.array(plant.machine_mw) - power_mw).argmin())
