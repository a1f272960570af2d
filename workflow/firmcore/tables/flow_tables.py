"""Natural flows in a table, whichever of the layouts in flows/ it has."""

import re
from collections.abc import Callable, Iterable, Iterator
from functools import partial
from itertools import tee

from firmcore.errors import InputError
from firmcore.tables.delimited import text_grids
from firmcore.tables.flows.by_date import read_by_date
from firmcore.tables.flows.by_month import day_columns, read_by_month
from firmcore.tables.flows.by_year import is_bare_year_row, names_twelve_months, read_by_year
from firmcore.tables.flows.date_header import heads_dates, named_date_header, unnamed_date_header
from firmcore.tables.flows.dated import dated_table
from firmcore.tables.flows.long import read_long, station_column
from firmcore.tables.grid import Grid, Row
from firmcore.tables.headers import COMMENT_MARKS, find_headers, opening_rows
from firmcore.tables.opening import refuse_rival_sheets
from firmcore.tables.record import Record
from firmcore.words import Cell

Reader = Callable[[], Record]  # reads a table that has been recognised
# A line of the text export of VAZOES.DAT: a station and a year, and then twelve flows.
_EXPORT_LABELS_WIDTH = 8
_EXPORT_FLOW_WIDTH = 6
_EXPORT_WIDTH = _EXPORT_LABELS_WIDTH + 12 * _EXPORT_FLOW_WIDTH


def read_flow_text(source: str, decoded: str) -> Record:
    """Return the flows in a file's text. Messages call the file `source`."""
    return read_flow_grids(source, _splittings(source, decoded))


def read_flow_grids(source: object, grids: Iterable[Grid]) -> Record:
    """Return the flows in the one of these grids that holds any."""
    searched, again = tee(grids)
    read = _find_reader(searched)
    if read:
        return read()
    for grid in again:
        for position in opening_rows(grid):
            grid.refuse_formulas(grid.rows[position], grid.rows[position].cells)
    raise InputError(
        f"{source}: no inflows were found. It needs a column 'month' and one column for each "
        "station, or the columns station, date and flow, or rows of station, year and twelve "
        "flows."
    )


def _find_reader(grids: Iterable[Grid]) -> Reader | None:
    """Return the reader of the grid that shows the clearest sign of flows, if any shows one."""
    # Splitting a large text is slow, so each separator is tried only when the last has failed.
    for sign, candidates in zip(_SIGNS, tee(grids, len(_SIGNS)), strict=True):
        found = []
        for grid in candidates:
            if read := sign(grid):
                found.append((grid, read))
                if not grid.sheet:
                    break
        if found:
            refuse_rival_sheets([grid for grid, _ in found])
            return found[0][1]
    return None


def _clear_layout(grid: Grid) -> Reader | None:
    """Return a reader if the grid has the months' names, named dates, or stations and years."""
    month_headers = find_headers(grid, names_twelve_months)
    if month_headers:
        return partial(read_by_year, grid, month_headers[0])
    date_header = named_date_header(grid)
    if date_header is not None and heads_dates(grid, date_header):
        return partial(_read_dated, grid, date_header)
    for position in opening_rows(grid):
        if is_bare_year_row(grid.rows[position]):
            return partial(read_by_year, grid, position)
    return None


def _unnamed_dates(grid: Grid) -> Reader | None:
    """Return a reader if the grid has a column of dates, whatever its header."""
    positions = unnamed_date_header(grid)
    return partial(_read_dated, grid, *positions) if positions else None


def _unreadable_dates(grid: Grid) -> Reader | None:
    """Return a reader, which will say what is wrong, if the grid only names a column of dates."""
    date_header = named_date_header(grid)
    return None if date_header is None else partial(_read_dated, grid, date_header)


_SIGNS = (_clear_layout, _unnamed_dates, _unreadable_dates)  # the clearest first


def _read_dated(grid: Grid, header_at: int, dates_at: int | None = None) -> Record:
    """Return the record of a table with a date in each row."""
    table = dated_table(grid, header_at, dates_at)
    station_at = station_column(table)
    if station_at is None:
        return read_by_date(table)
    if day_columns(table):
        return read_by_month(table, station_at)
    return read_long(table, station_at)


def _splittings(source: str, decoded: str) -> Iterator[Grid]:
    """Yield the text as it splits at each separator, and last as it splits at spaces."""
    yield from text_grids(source, decoded)
    lines = enumerate(decoded.splitlines(), 1)
    rows = [Row(number, _spaced_cells(line)) for number, line in lines if line.split()]
    yield Grid(source, rows)


def _spaced_cells(line: str) -> list[Cell]:
    """Return a line's words. In the text export of VAZOES.DAT, flows may touch or be blank."""
    line = line.rstrip()
    words = line.split()
    if words[0] in COMMENT_MARKS:  # the mark is no column of its own
        words[:2] = [" ".join(words[:2])]
    elif len(words) < 14 and len(line) == _EXPORT_WIDTH and re.fullmatch(r"[\d -]+", line):
        words = line[:_EXPORT_LABELS_WIDTH].split()
        for start in range(_EXPORT_LABELS_WIDTH, _EXPORT_WIDTH, _EXPORT_FLOW_WIDTH):
            words.append(line[start : start + _EXPORT_FLOW_WIDTH].strip())
    return list(words)
