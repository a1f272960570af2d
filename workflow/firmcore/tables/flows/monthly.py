"""From the cells that a layout's reader collects to a record of monthly flows."""

from dataclasses import dataclass, field
from itertools import chain

import numpy as np
import pandas as pd

from firmcore.arrays import Floats, Indices, Mask
from firmcore.errors import InputError
from firmcore.limits import MAX_MONTHS
from firmcore.months import Date, days_in, label, month_index
from firmcore.tables.codes import missing_codes
from firmcore.tables.grid import NO_ROW, Grid, Row, place
from firmcore.tables.numbers import try_numbers
from firmcore.tables.record import Fault, Notes, Record, check_record_size
from firmcore.words import Cell

_DAY_SLOTS = 32  # the days of a month, and 0 for the month as a whole


@dataclass
class FlowCells:
    """What a layout's reader finds. The first three lists have one entry for each flow."""

    stations: list[str] = field(default_factory=list)
    dates: list[Date] = field(default_factory=list)
    cells: list[tuple[Row, Cell]] = field(default_factory=list)
    daily: bool = False
    remarks: list[str] = field(default_factory=list)  # the file's titles, comments and notes
    skipped: list[Fault] = field(default_factory=list)  # rows of no known month or station
    refused: dict[str, Fault] = field(default_factory=dict)  # stations that hold no m³/s
    notes: Notes = field(default_factory=dict)

    def add(self, station: str, date: Date, row: Row, cell: Cell) -> None:
        """Add one flow."""
        self.stations.append(station)
        self.dates.append(date)
        self.cells.append((row, cell))


@dataclass(frozen=True)
class _Slots:
    """Where each flow belongs in the table of months by stations, whose entries are "slots"."""

    first_month: int
    month_count: int
    station_names: list[str]
    station: Indices  # of each flow, as a position in `station_names`
    slot: Indices  # of each flow, counted row by row
    day: Indices  # of each flow

    def sums(self, weights: Floats | None = None) -> Floats:
        """Return the table of the sums of the flows' `weights`, or of the flows' number."""
        shape = (self.month_count, len(self.station_names))
        return np.bincount(self.slot, weights, shape[0] * shape[1]).reshape(shape).astype(float)

    def frame(self, values: Floats | Indices) -> pd.DataFrame:
        """Return such a table with its months and stations as labels."""
        index = month_index(self.first_month, self.month_count)
        return pd.DataFrame(values, index, self.station_names)


def monthly_record(grid: Grid, found: FlowCells) -> Record:
    """Return the record of these flows. Days are averaged, and a month that lacks one is NaN.

    A fault that concerns one month or station is kept in the record, to be raised if it is used.
    """
    skipped = _first_of_each_run(found.skipped)
    if not found.cells:
        reason = skipped[0] if skipped else Fault(NO_ROW, "there are no rows of flows.")
        raise InputError(f"{place(grid.source, reason.row_number)}: {reason.reason}")
    slots = _assign_slots(grid, found)
    numbers = try_numbers(grid, "the flow", found.cells, found.remarks)
    flows_m3s = np.array(numbers.values)
    notes = found.notes | _blank_out_codes(flows_m3s, slots, found.daily)

    needed = np.ones((slots.month_count, 1))
    if found.daily:
        notes["daily_flows"] = []
        needed[:, 0] = [days_in(slots.first_month + k) for k in range(slots.month_count)]
    complete = slots.sums() >= needed
    if not complete.any():
        raise InputError(f"{grid.source}: its flows are daily, but no month has all its days.")
    means_m3s = np.where(complete, slots.sums(flows_m3s) / needed, np.nan)

    faults = {}
    for position, fault in _flow_faults(found, slots, numbers.faults).items():
        means_m3s.flat[slots.slot[position]] = np.nan
        faults[label(found.dates[position].month), found.stations[position]] = fault
    rows = _rows_by_slot(found, slots, complete, np.isnan(flows_m3s))
    return Record(
        str(grid.source), slots.frame(means_m3s), slots.frame(rows), notes, faults, skipped
    )


def skipped_rows_note(skipped: list[Fault]) -> Notes:
    """Return the report's note on these rows, with neighbours joined in ranges such as 7–9."""
    ranges: list[list[int]] = []
    for number in sorted(fault.row_number for fault in skipped):
        if ranges and number == ranges[-1][1] + 1:
            ranges[-1][1] = number
        else:
            ranges.append([number, number])
    names = [str(first) if first == last else f"{first}–{last}" for first, last in ranges]
    return {"skipped_rows": names} if names else {}


def _first_of_each_run(skipped: list[Fault]) -> list[Fault]:
    """Return the faults in the file's order, but for those that the row above has too."""
    known = set(skipped)
    firsts = [fault for fault in skipped if Fault(fault.row_number - 1, fault.reason) not in known]
    return sorted(firsts, key=lambda fault: fault.row_number)


def _assign_slots(grid: Grid, found: FlowCells) -> _Slots:
    station, names = pd.factorize(np.array(found.stations, dtype=object))
    month, day = np.fromiter(chain.from_iterable(found.dates), int).reshape(-1, 2).T
    first_month = int(month.min())
    month_count = int(month.max()) - first_month + 1
    if month_count > MAX_MONTHS:  # most often, a year is mistyped
        first_row = found.cells[int(month.argmin())][0]
        last_row = found.cells[int(month.argmax())][0]
        raise InputError(
            f"{grid.source}: from {label(first_month)} in row {first_row.number} to "
            f"{label(int(month.max()))} in row {last_row.number} is past the limit of "
            f"{MAX_MONTHS:,} months. Check those dates."
        )
    check_record_size(grid.source, month_count, len(names))
    slot = (month - first_month) * len(names) + station
    return _Slots(first_month, month_count, list(names), station, slot, day)


def _blank_out_codes(flows_m3s: Floats, slots: _Slots, daily: bool) -> Notes:
    """Set each code for a missing flow to NaN, and return the report's notes on what was found."""
    codes: set[float] = set()
    with_negative_days = []
    by_station = np.argsort(slots.station, kind="stable")
    groups = np.split(by_station, np.cumsum(np.bincount(slots.station))[:-1])
    for station, positions in zip(slots.station_names, groups, strict=True):
        own = flows_m3s[positions]
        own_codes = missing_codes(own)
        own[np.isin(own, own_codes)] = np.nan
        flows_m3s[positions] = own
        codes.update(own_codes)
        if daily and (own < 0).any():
            with_negative_days.append(station)
    notes = {
        "missing_codes": [f"{code:.7g}" for code in sorted(codes)],
        "negative_days": with_negative_days,
    }
    return {name: listed for name, listed in notes.items() if listed}


def _flow_faults(found: FlowCells, slots: _Slots, cell_faults: dict[Cell, str]) -> dict[int, Fault]:
    """Return one fault for each slot that has any, by the position of a flow in that slot."""
    faults: dict[int, Fault] = {}
    faulty_slots = set()

    def add(position: int, fault: Fault) -> None:
        if slots.slot[position] not in faulty_slots:
            faulty_slots.add(slots.slot[position])
            faults[position] = fault

    if found.refused:
        for position, station in enumerate(found.stations):
            if station in found.refused:
                add(position, found.refused[station])
    for position, earlier in _repeats(slots).items():
        add(position, _repeat_fault(found, position, earlier))
    if cell_faults:
        for position, (row, cell) in enumerate(found.cells):
            if cell in cell_faults:
                add(position, Fault(row.number, cell_faults[cell]))
    return faults


def _repeats(slots: _Slots) -> dict[int, int]:
    """Return for each slot's first repeated flow the position of the flow that it repeats."""
    moments = _DAY_SLOTS * slots.slot + slots.day
    _, firsts, groups = np.unique(moments, return_index=True, return_inverse=True)
    earlier = firsts[groups]
    repeated = np.flatnonzero(earlier != np.arange(len(moments)))
    _, first_in_slot = np.unique(slots.slot[repeated], return_index=True)
    return {int(position): int(earlier[position]) for position in repeated[first_in_slot]}


def _repeat_fault(found: FlowCells, position: int, earlier: int) -> Fault:
    row = found.cells[position][0]
    other = found.cells[earlier][0]
    station = found.stations[position]
    if other is row:
        return Fault(NO_ROW, f"the column of station {station} stands twice. Keep one.")
    date = found.dates[position]
    when = f"{label(date.month)}-{date.day:02d}" if found.daily else label(date.month)
    if found.daily or not _holds_other_stations(found, position):
        when = f"station {station} in {when}"
    return Fault(row.number, f"{when} is also in row {other.number}. Keep one.")


def _holds_other_stations(found: FlowCells, position: int) -> bool:
    """Return whether the row of this flow also holds the flow of another station."""
    neighbours = range(max(position - 1, 0), min(position + 2, len(found.cells)))
    row = found.cells[position][0]
    return len({found.stations[k] for k in neighbours if found.cells[k][0] is row}) > 1


def _rows_by_slot(found: FlowCells, slots: _Slots, complete: Mask, is_blank: Mask) -> Indices:
    """Return the row to name for each slot: that of a blank, or any of a complete month's."""
    row_numbers = np.array([row.number for row, _ in found.cells])
    rows = np.full(complete.shape, NO_ROW)
    rows.flat[slots.slot] = row_numbers
    rows[~complete] = NO_ROW
    blanks = np.flatnonzero(is_blank)[::-1]  # backwards, so that a month's first blank stays
    rows.flat[slots.slot[blanks]] = row_numbers[blanks]
    return rows
