"""Natural flows, in any of the layouts that they come in."""

import re
from collections.abc import Callable, Iterable
from dataclasses import replace
from functools import partial
from itertools import chain

import numpy as np
import pandas as pd

from firmcore.errors import InputError
from firmcore.months import MONTH_NAMES, Date, days_in, label, month_index, parse_month
from firmcore.tables.dates import read_dates
from firmcore.tables.grid import Grid, Row, refuse_rival_sheets, text_grids
from firmcore.tables.numbers import Column, column_of, read_numbers
from firmcore.tables.record import Record, check_record_size, without_padding
from firmcore.words import Cell, identifier, key, text

# Each in order of preference. Those with a prefix are the names of ONS's open data.
_DATE_HEADERS = [
    "date", "data", "din_instante", "dat_referencia", "dat_medicao", "din_medicao",
    "month", "mes", "period", "periodo", "mes_ano", "ano_mes", "day", "dia",
]  # fmt: skip
_YEAR_HEADERS = ["year", "ano"]
_STATION_HEADERS = ["station", "posto", "cod_posto", "num_posto", "id_posto", "estacao"]
_PLANT_HEADERS = ["cod_usina", "id_reservatorio", "nom_reservatorio"]
_FLOW = re.compile(r"(val_)?(natural_)?((in)?flow|vazao)(_?natural)?(_m3_?s)?")
_TITLE = re.compile(r".*\((\d+)\)")  # CAMARGOS (1)
_SUMMARY = re.compile(r"m(in|ax)(im[ao]s?|imum)?|med(i[ao]s?)?|mean|mlt")


def read_flow_text(source: str, decoded: str) -> Record:
    """Return the flows in a file's text. Messages call the file `source`."""
    return read_flow_grids(source, chain(text_grids(source, decoded), [_spaced(source, decoded)]))


def read_flow_grids(source: object, readings: Iterable[Grid]) -> Record:
    found = []
    for grid in readings:
        if read := _layout(grid):
            found.append((grid, read))
            if not grid.sheet:
                break
    if not found:
        raise InputError(
            f"{source}: no inflows were found. It needs a column 'month' and one column for each "
            "station, or the columns station, date and flow, or rows of station, year and twelve "
            "flows."
        )
    refuse_rival_sheets([grid for grid, _ in found])
    return found[0][1]()


def _layout(grid: Grid) -> Callable[[], Record] | None:
    """The reader of the flows in this grid, if it has any."""
    if (at := grid.header_at(_names_twelve_months)) is not None:
        return partial(_by_year, grid, at)
    headers = [k for k, row in enumerate(grid.rows[:50]) if set(_DATE_HEADERS) & set(row.keys)]
    # The widest, because a title such as "Data; 2020" may stand above the header.
    at = max(headers, key=lambda k: len(grid.rows[k].cells), default=None)
    if at is not None and len(grid.rows[at].cells) > 1:
        is_long = {*_STATION_HEADERS, *_PLANT_HEADERS} & set(grid.rows[at].keys)
        return partial(_long if is_long else _by_date, grid, at)
    if (at := grid.header_at(lambda r: len(r.cells) >= 12 and _is_year(r[1]))) is not None:
        return partial(_by_year, grid, at)
    return None


def _by_date(grid: Grid, at: int) -> Record:
    """A row for each month or day, and a column for each station."""
    columns, rows = grid.table(at)
    dates, daily = read_dates(grid, _pop_dates(columns, rows))
    if not columns:
        raise grid.error(grid.rows[at], "there is no column for any station.")
    if not daily:
        _check_sequence(grid, rows, [month for month, _ in dates])
    stations = [_station(grid.rows[at][position]) for position in columns.values()]
    flows = [(row, row[position]) for row in rows for position in columns.values()]
    each = [date for date in dates for _ in stations]
    return _record(grid, stations * len(rows), each, flows, daily)


def _long(grid: Grid, at: int) -> Record:
    """A row for each station and date."""
    columns, rows = grid.table(at)
    by = next(name for name in _STATION_HEADERS + _PLANT_HEADERS if name in columns)
    station_at = columns.pop(by)
    if by == "cod_usina":  # a reservoir with no plant has no code
        rows = [row for row in rows if row[station_at] != ""] or rows
    cells = _pop_dates(columns, rows)
    named = [name for name in columns if _FLOW.fullmatch(name)]
    named = [name for name in named if "natural" in name] or named or list(columns)
    if len(named) != 1 or (named[0].startswith("val_") and not _FLOW.fullmatch(named[0])):
        raise grid.error(grid.rows[at], "no one column holds the natural flow. Name it 'flow'.")
    stations = {cell: _station(cell) for cell in {row[station_at] for row in rows}}
    for row in rows:
        if not stations[row[station_at]]:
            raise grid.error(row, "no station is named for this flow.")
    dates, daily = read_dates(grid, cells)
    flows = column_of(rows, columns[named[0]])
    record = _record(grid, [stations[row[station_at]] for row in rows], dates, flows, daily)
    return replace(record, notes=record.notes | ({"plant_codes": []} if by == "cod_usina" else {}))


def _pop_dates(columns: dict[str, int], rows: list[Row]) -> Column:
    """Each row's date, from one column or from those of its year, month and day."""
    parts = [
        next((columns.pop(name) for name in names if name in columns), None)
        for names in (_YEAR_HEADERS, ("month", "mes"), ("day", "dia"))
    ]
    whole = [columns.pop(name) for name in _DATE_HEADERS if name in columns]
    apart = [position for position in parts if position is not None]
    for position in whole + apart:
        if parse_month(rows[0][position]) or parse_month(rows[0][position], day_first=False):
            return column_of(rows, position)
    return [(row, "-".join(text(row[position]) for position in whole[:1] or apart)) for row in rows]


def _check_sequence(grid: Grid, rows: list[Row], months: list[int]) -> None:
    seen: dict[int, Row] = {}
    for row, month in zip(rows, months, strict=True):
        if seen.setdefault(month, row) is not row:
            raise grid.error(row, f"{label(month)} is also in row {seen[month].number}. Keep one.")
    for month in sorted(seen)[1:]:
        if month - 1 not in seen:
            gap = max(m for m in seen if m < month) + 1
            raise grid.error(seen[month], f"there is a gap in the months. Add {label(gap)}.")


def _by_year(grid: Grid, at: int) -> Record:
    """Twelve flows a row, after a station and a year. ONS's workbooks name a station once."""
    header = grid.rows[at]
    first = (
        [MONTH_NAMES.get(k) for k in header.keys].index(1) if _names_twelve_months(header) else 2
    )
    year_at = next((k for k in range(first) if key(header[k]) in _YEAR_HEADERS), first - 1)
    station_at = next(
        (k for k in range(first) if key(header[k]) in _STATION_HEADERS),
        0 if year_at else 1 if first > 1 else None,
    )
    width = len(header.cells) if _names_twelve_months(header) else 14
    stations: list[str] = []
    dates: list[Date] = []
    flows: list[tuple[Row, Cell]] = []
    station = None
    for k, row in enumerate(grid.rows):
        filled = [cell for cell in row.cells if cell != ""]
        if len(filled) == 1 and _TITLE.fullmatch(text(filled[0])):
            station = _station(filled[0])
        elif k >= at and _is_year(row[year_at]):
            # A merged cell names its station in the first of its rows.
            if station_at is not None and row[station_at] != "":
                station = _station(row[station_at])
            if not station:
                raise grid.error(row, "no station is named for these flows.")
            if len(row.cells) > width:
                raise grid.error(
                    row,
                    f"it has {len(row.cells)} cells where {width} are expected. "
                    "Quote any number that holds the separator.",
                )
            january = 12 * int(identifier(row[year_at]))
            stations += [station] * 12
            dates += [(january + m, 0) for m in range(12)]
            flows += [(row, row[first + m]) for m in range(12)]
        elif k > at and row.keys != header.keys and not _is_summary(row, first):
            raise grid.error(row, f"'{text(row[year_at])}' is not a four-digit year.")
    if not flows:
        raise grid.error(header, "there are no rows of data under this header.")
    record = _record(grid, stations, dates, flows, daily=False)
    return replace(record, flows_m3s=without_padding(record.flows_m3s))


def _is_summary(row: Row, first: int) -> bool:
    words = {name.partition("_")[0] for name in row.keys[:first]}
    return len(row.cells) == 1 or any(_SUMMARY.fullmatch(word) for word in words)


def _names_twelve_months(row: Row) -> bool:
    numbers = [MONTH_NAMES.get(name) for name in row.keys[:20]]
    return any(numbers[k : k + 12] == list(range(1, 13)) for k in range(1, 5))


def _is_year(cell: Cell) -> bool:
    return bool(re.fullmatch(r"[12]\d{3}", identifier(cell)))


def _station(cell: Cell) -> str:
    titled = _TITLE.fullmatch(text(cell))
    return identifier(titled[1] if titled else cell).casefold()


def _spaced(path: str, decoded: str) -> Grid:
    """The text export of VAZOES.DAT. Its flows are 6 wide, and may touch."""
    rows = []
    for number, line in enumerate(decoded.splitlines(), 1):
        cells: list[Cell] = list(line.split())
        if len(cells) < 14 and len(line := line.rstrip()) == 80 and re.fullmatch(r"[\d -]+", line):
            cells = [*line[:8].split(), *(line[k : k + 6].strip() for k in range(8, 80, 6))]
        if cells:
            rows.append(Row(number, cells))
    return Grid(path, rows)


def _record(
    grid: Grid, stations: list[str], dates: list[Date], flows: Column, daily: bool
) -> Record:
    """From the station, the date and the cell of each flow. A month that lacks a day is NaN."""
    station, names = pd.factorize(np.array(stations, dtype=object))
    month, day = np.array(dates).T
    first, count = int(month.min()), int(np.ptp(month)) + 1
    check_record_size(grid.path, count, len(names))
    at = (month - first) * len(names) + station
    for k in np.flatnonzero(pd.Index(when := 32 * at + day).duplicated())[:1]:
        date = label(month[k]) + (f"-{day[k]:02d}" if daily else "")
        other = flows[int((when == when[k]).argmax())][0].number
        raise grid.error(
            flows[k][0], f"station {stations[k]} in {date} is also in row {other}. Keep one."
        )
    numbers = read_numbers(grid, {"the flow": flows})["the flow"]
    shape = count, len(names)
    sums, counts = (np.bincount(at, w, count * len(names)).reshape(shape) for w in (numbers, None))
    needed = np.array([[days_in(first + t) if daily else 1] for t in range(count)])
    means = np.where(counts == needed, sums / needed, np.nan)
    rows = np.full(shape, -1)
    if not daily:
        rows.flat[at] = [row.number for row, _ in flows]
    elif np.isnan(means).all():
        raise InputError(f"{grid.path}: its flows are daily, but no month has all its days.")
    index = month_index(first, count)
    tables = [pd.DataFrame(values, index, list(names)) for values in (means, rows)]
    return Record(str(grid.path), tables[0], tables[1], {"daily_flows": []} if daily else {})
