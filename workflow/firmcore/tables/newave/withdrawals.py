"""The withdrawals at each real plant of a deck, from the rows of dsvagua.dat."""

from dataclasses import dataclass, field

import numpy as np

from firmcore.arrays import Floats
from firmcore.months import label
from firmcore.tables.newave.confhd import Rivers
from firmcore.tables.newave.dsvagua import Row, first_month, taken_in_twelve_months
from firmcore.tables.newave.faults import Faults, Part
from firmcore.tables.newave.hidr import Plant
from firmcore.tables.record import Notes

_DECIMALS = 6  # sums of the file's numbers have no more, but for the noise of floats


@dataclass
class Withdrawals:
    """What is taken from the rivers, and what its reading has to tell."""

    taken_m3s: Floats  # by real plant and calendar month
    steady_m3s: dict[str, list[float]] = field(default_factory=dict)  # constant rows, by plant id
    notes: Notes = field(default_factory=dict)


def withdrawals_at_plants(
    rows: list[Row],
    study_start: int | None,
    rivers: Rivers,
    registry: dict[int, Plant],
    faults: Faults,
) -> Withdrawals:
    """Return the withdrawals of the study's first twelve months, and add the rows' `faults`.

    A twin's rows repeat its plant's, and are dropped. Those of a plant outside the deck's study
    pass down the registry's links to the first plant within it.
    """
    start = first_month(rows, study_start)
    position = {entry.code: place for place, entry in enumerate(rivers.real)}
    found = Withdrawals(np.zeros((len(position), 12)))
    found.notes = _notes_on_months(start, study_start)
    for code in sorted({row.code for row in rows} - _twin_codes(rivers, registry)):
        heir = _first_listed_plant(code, set(position), registry)
        if heir is None:
            name = registry[code].name if code in registry else str(code)
            found.notes.setdefault("withdrawals_outside", []).append(name)
            continue
        with faults.catching(heir, Part.WITHDRAWALS):
            own = [row for row in rows if row.code == code]
            found.taken_m3s[position[heir]] += taken_in_twelve_months(own, start)
            found.steady_m3s.setdefault(str(heir), []).extend(_steady_m3s(own, start))
    found.taken_m3s = np.round(found.taken_m3s, _DECIMALS) + 0.0  # adding 0 turns -0 into 0
    return found


def _notes_on_months(start: int, study_start: int | None) -> Notes:
    notes = {"withdrawal_months": [label(start), label(start + 11)]}
    if study_start is None or study_start // 12 != start // 12:
        notes["withdrawal_start_assumed"] = []
    elif study_start > start:
        notes["withdrawals_before_study"] = [label(start), label(study_start - 1)]
    return notes


def _steady_m3s(rows: list[Row], start: int) -> list[float]:
    """Return the flow of each row that takes the same in every month, in the last year taken."""
    last_year = (start + 11) // 12
    flows = [row.taken_m3s() for row in rows if row.year == last_year]
    return [float(taken[0]) for taken in flows if np.ptp(taken) == 0]


def _twin_codes(rivers: Rivers, registry: dict[int, Plant]) -> set[int]:
    """Return the codes of the twins in confhd.dat, and of those that only the registry has."""
    real = {entry.code for entry in rivers.real}
    stations = {entry.station for entry in rivers.real}
    twins = {twin.code for twin in rivers.twins}
    for code, plant in registry.items():
        if code not in real and plant.specific_productivity == 0 and plant.station in stations:
            twins.add(code)
    return twins


def _first_listed_plant(code: int, listed: set[int], registry: dict[int, Plant]) -> int | None:
    """Return the first of the listed plants at or below this one, if there is any."""
    unvisited = registry.keys() - listed
    while code in unvisited:
        unvisited.remove(code)
        code = registry[code].downstream
    return code if code in listed else None
