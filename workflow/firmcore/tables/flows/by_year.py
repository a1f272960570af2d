"""The layout with a row for each station and year, and a column for each month.

ONS's workbooks have a block of such rows for each station. They name the station once, above the
block or beside it, and close the block with rows of minima, means and maxima.
"""

import re
from dataclasses import dataclass, field, replace

from firmcore.errors import InputError
from firmcore.months import MONTH_NAMES, Date
from firmcore.tables.cells import spreadsheet_fault
from firmcore.tables.flows.dates import YEAR_HEADERS, is_evident_date
from firmcore.tables.flows.monthly import FlowCells, monthly_record, skipped_rows_note
from firmcore.tables.flows.stations import STATION_HEADERS, is_station_title, station_name
from firmcore.tables.flows.units import describing_columns, remarks_fault, row_fault
from firmcore.tables.grid import Grid, Row
from firmcore.tables.headers import has_figures, is_comment
from firmcore.tables.record import Fault, Record, without_padding
from firmcore.words import Cell, identifier, text

_SUMMARY = re.compile(r"m(in|ax)(im[ao]s?|imum)?|med(i[ao]s?)?|mean|mlt")
_MONTH_OF_SHORT_YEAR = re.compile(r"(\d\d?/)?\w{1,3}[-/]\d\d")  # jan/31
_MOST_LEADING_COLUMNS = 4  # before January's
_LEAST_BARE_CELLS = 12  # by which a row with no header is known; its last months may be blank


@dataclass(frozen=True)
class _Columns:
    """Where a row has its station, its year and its first flow, and how many cells it may have."""

    station: int | None = 0
    year: int = 1
    january: int = 2
    width: int = 14
    describing: dict[int, str] = field(default_factory=dict)  # of a row's unit or parameter


@dataclass
class _Block:
    """Rows that belong to one station. A block with no title has the station ""."""

    station: str
    rows: list[Row] = field(default_factory=list)


@dataclass
class _Parts:
    """A grid's rows, sorted into blocks of flows, the text around them, and unreadable rows."""

    blocks: list[_Block]
    remarks: list[str]
    skipped: list[Fault]


def names_twelve_months(row: Row) -> bool:
    """Return whether a row is a header with the months' names, from January to December."""
    return _january_position(row) is not None


def is_bare_year_row(row: Row) -> bool:
    """Return whether a row is a station, a year and its flows, which need no header."""
    if len(row.cells) < _LEAST_BARE_CELLS or not _is_year(row[1]):
        return False
    # A date and a flow of 1950 m³/s must not pass for a station and a year.
    return not (is_evident_date(row[0]) or _MONTH_OF_SHORT_YEAR.fullmatch(text(row[0])))


def read_by_year(grid: Grid, start_at: int) -> Record:
    """Return the record of a table whose header, or first row if it has none, is at `start_at`."""
    columns = _find_columns(grid, start_at)
    parts = _split_rows(grid, start_at, columns)
    found = FlowCells(remarks=parts.remarks, skipped=parts.skipped)
    if fault := remarks_fault(found.remarks):
        raise InputError(f"{grid.source}: {fault}")
    for block in parts.blocks:
        if block.station:
            _add_flows(block, columns, found)
    found.notes |= skipped_rows_note(found.skipped)
    untitled = [block.rows[0] for block in parts.blocks if block.rows and not block.station]
    if untitled:
        found.notes["untitled_blocks"] = [str(row.number) for row in untitled]
    for row in untitled:
        reason = spreadsheet_fault(row[columns.station or 0])
        found.skipped.append(Fault(row.number, reason or "no station is named for these flows."))
    if not (found.cells or found.skipped):
        raise grid.error(grid.rows[start_at], "there are no rows of data under this header.")
    record = monthly_record(grid, found)
    return replace(record, flows_m3s=without_padding(record.flows_m3s))


def _january_position(row: Row) -> int | None:
    leading = Row(row.number, row.cells[: _MOST_LEADING_COLUMNS + 12])
    months = [MONTH_NAMES.get(name) for name in leading.keys]
    for position in range(1, _MOST_LEADING_COLUMNS + 1):
        if months[position : position + 12] == list(range(1, 13)):
            return position
    return None


def _find_columns(grid: Grid, header_at: int) -> _Columns:
    """Return the columns that a header shows, or the usual ones if the row is no header."""
    header = grid.rows[header_at]
    january = _january_position(header)
    if january is None:
        return _Columns()
    leading = header.keys[:january]
    years = [position for position, name in enumerate(leading) if name in YEAR_HEADERS]
    year = years[0] if years else january - 1
    named = [position for position, name in enumerate(leading) if name in STATION_HEADERS]
    describing = describing_columns(leading)
    filled = [
        position
        for position in range(january)
        if position not in (year, *describing) and any(row[position] != "" for row in grid.rows)
    ]
    station = next(iter(named + filled), None)
    return _Columns(station, year, january, len(header.cells), describing)


def _split_rows(grid: Grid, start_at: int, columns: _Columns) -> _Parts:
    """Return the grid's rows by what they are. A title, a summary or a lone cell ends a block."""
    header = grid.rows[start_at]
    blocks = [_Block("")]
    remarks = [grid.sheet]
    skipped = []
    for position, row in enumerate(grid.rows):
        if is_comment(grid, row):
            remarks.append(row.line)
            continue
        if position >= start_at and _is_year(row[columns.year]):
            station = _station_of_new_block(row, blocks[-1], columns)
            if station is not None:
                blocks.append(_Block(station))
            blocks[-1].rows.append(row)
            continue
        remarks.append(row.line)
        is_lone_cell = len(row.filled) == 1
        if is_lone_cell and is_station_title(row.filled[0]):
            blocks.append(_Block(station_name(row.filled[0])))
        elif position < start_at or row.keys == header.keys:
            continue
        elif is_lone_cell or _is_summary(row, columns):
            if blocks[-1].rows:
                blocks.append(_Block(""))
        elif has_figures(row):
            skipped.append(Fault(row.number, _year_fault(row[columns.year])))
            station = _named_station(row, columns)
            if station is not None:  # the rows after this one are still that station's
                blocks.append(_Block(station))
    return _Parts(blocks, remarks, skipped)


def _station_of_new_block(row: Row, block: _Block, columns: _Columns) -> str | None:
    """Return the station of the block that a row of flows opens, or None if it goes on in `block`.

    A merged cell names its station in the first of its rows only. So a row that names none opens
    a block with no title only if the years start again.
    """
    station = _named_station(row, columns)
    if station is not None:
        return station
    if len(block.rows) < 2:
        return None
    year = _year(row, columns)
    first_year = _year(block.rows[0], columns)
    last_year = _year(block.rows[-1], columns)
    starts_again = first_year < last_year and year <= first_year
    follows_a_gap = row.number > block.rows[-1].number + 1
    overlaps = follows_a_gap and year in {_year(other, columns) for other in block.rows}
    return "" if starts_again or overlaps else None


def _named_station(row: Row, columns: _Columns) -> str | None:
    """Return the station in a row, "" if its cell is faulty, or None if the row names none."""
    if columns.station is None or row[columns.station] == "":
        return None
    cell = row[columns.station]
    return "" if spreadsheet_fault(cell) else station_name(cell)


def _add_flows(block: _Block, columns: _Columns, found: FlowCells) -> None:
    for row in block.rows:
        reason = row_fault(row, columns.describing)
        if len(row.cells) > columns.width:
            reason = (
                f"it has {len(row.cells)} cells where {columns.width} are expected. "
                "Quote any number that holds the separator."
            )
        if reason:
            found.skipped.append(Fault(row.number, reason))
            continue
        january = 12 * _year(row, columns)
        for month in range(12):
            found.add(block.station, Date(january + month), row, row[columns.january + month])


def _is_summary(row: Row, columns: _Columns) -> bool:
    """Return whether a row holds minima, means or maxima."""
    first_words = [name.partition("_")[0] for name in row.keys[: columns.january]]
    return any(_SUMMARY.fullmatch(word) for word in first_words)


def _is_year(cell: Cell) -> bool:
    return bool(re.fullmatch(r"[12]\d{3}", identifier(cell)))


def _year(row: Row, columns: _Columns) -> int:
    return int(identifier(row[columns.year]))


def _year_fault(cell: Cell) -> str:
    return spreadsheet_fault(cell) or f"'{text(cell)}' is not a four-digit year."
