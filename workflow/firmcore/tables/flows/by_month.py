"""The layout with a row for each station and month, and a column for each day.

ANA's HidroWeb exports it. There a month may stand twice: raw (level 1) and reviewed (level 2).
"""

import re
from typing import NamedTuple

from firmcore.errors import InputError
from firmcore.months import Date, days_in
from firmcore.tables.cells import spreadsheet_fault
from firmcore.tables.flows.dated import DatedTable
from firmcore.tables.flows.monthly import monthly_record, skipped_rows_note
from firmcore.tables.flows.stations import station_name
from firmcore.tables.flows.units import header_fault, remarks_fault
from firmcore.tables.grid import Row
from firmcore.tables.numbers import is_blank
from firmcore.tables.record import Fault, Record
from firmcore.words import Cell, identifier

_DAY_HEADER = re.compile(r"(?P<quantity>vazao|flow|cota|level|chuva)_?(?P<day>\d\d?)")
_DAYS = set(range(1, 32))
_LEVEL_HEADERS = ("nivelconsistencia", "nivel_consistencia")
_REVIEWED = "2"
_BLANK_STATUS = "0"


class _Merit(NamedTuple):
    """What makes one row of a month better than another, with the weightiest first."""

    has_flows: bool
    is_reviewed: bool
    is_daily_mean: bool  # and not a reading at some hour


def day_columns(table: DatedTable) -> dict[int, int]:
    """Return the position of each day's column, or nothing if the table has another layout."""
    positions = {}
    for position, name in enumerate(table.names):
        if header := _DAY_HEADER.fullmatch(name):
            positions[int(header["day"])] = position
    return positions if set(positions) == _DAYS else {}


def read_by_month(table: DatedTable, station_at: int) -> Record:
    """Return the record of such a table, from the best row of each station and month."""
    days = day_columns(table)
    dated = table.dated_rows(may_be_daily=False)
    found = table.start_collecting(dated)
    found.daily = True
    quantity = table.names[days[1]].rstrip("_01")
    if fault := header_fault(quantity):
        raise table.grid.error(table.header, fault)
    if fault := remarks_fault(found.remarks):
        raise InputError(f"{table.grid.source}: {fault}")

    columns = {name: position for position, name in enumerate(table.names)}
    rivals: dict[tuple[str, int], list[Row]] = {}
    for row, date in zip(dated.rows, dated.dates, strict=True):
        station = station_name(row[station_at])
        fault = spreadsheet_fault(row[station_at])
        if fault or not station:
            found.skipped.append(Fault(row.number, fault or "no station is named for these flows."))
        else:
            rivals.setdefault((station, date.month), []).append(row)
    for (station, month), rows in rivals.items():
        for row in _best_rows(rows, columns, days):
            for day in range(1, days_in(month) + 1):
                cell = _flow_cell(row, table.names[days[day]], columns)
                found.add(station, Date(month, day), row, cell)
    found.notes |= skipped_rows_note(found.skipped)
    if set(_LEVEL_HEADERS) & set(columns):
        found.notes["reviewed_flows"] = []
    return monthly_record(table.grid, found)


def _best_rows(rows: list[Row], columns: dict[str, int], days: dict[int, int]) -> list[Row]:
    """Return the best of the rows of one month. If several tie, the month is a repeat."""
    merits = [
        _Merit(
            has_flows=not all(is_blank(row[position]) for position in days.values()),
            is_reviewed=_code(row, columns, *_LEVEL_HEADERS) == _REVIEWED,
            is_daily_mean=_code(row, columns, "mediadiaria", "media_diaria") != "0",
        )
        for row in rows
    ]
    return [row for row, merit in zip(rows, merits, strict=True) if merit == max(merits)]


def _flow_cell(row: Row, name: str, columns: dict[str, int]) -> Cell:
    """Return a day's cell. A zero whose status says that the day is blank is no flow."""
    cell = row[columns[name]]
    is_zero = identifier(cell) == "0"
    if is_zero and _code(row, columns, f"{name}status", f"{name}_status") == _BLANK_STATUS:
        return ""
    return cell


def _code(row: Row, columns: dict[str, int], *names: str) -> str | None:
    """Return a row's code in the first of these columns that the table has."""
    for name in names:
        if name in columns:
            return identifier(row[columns[name]])
    return None
