"""The record of natural monthly flows, in any of the layouts that it comes in."""

import re
from dataclasses import dataclass
from pathlib import Path

import numpy as np
import pandas as pd

from firmcore.errors import InputError
from firmcore.limits import MAX_MONTHS, MAX_STATIONS
from firmcore.tables.grid import (
    Cell,
    Grid,
    Row,
    decode,
    grids,
    identifier,
    key,
    read_bytes,
    refuse_rival_sheets,
    text,
)
from firmcore.tables.months import MONTH_NAMES, label, month_index, read_months
from firmcore.tables.numbers import read_numbers

_MONTH_HEADERS = {"month", "date", "period", "mes", "data", "periodo", "mes_ano", "ano_mes"}
_YEAR_HEADERS = {"year", "ano"}
_TITLE = re.compile(r".*\((\d+)\)")  # CAMARGOS (1)
_Entry = tuple[str, int, Row, Cell]  # station, month, where it stands, flow


@dataclass(frozen=True)
class Record:
    """Flows by month and station. Real records have holes, so only the part in use is checked."""

    source: str
    flows_m3s: pd.DataFrame
    rows: pd.DataFrame | None = None  # where each flow stands in the file

    def window(self, stations: list[str], start: str, months: int) -> pd.DataFrame:
        index = self.flows_m3s.index
        if start not in index or (first := list(index).index(start)) + months > len(index):
            raise InputError(
                f"{months} months from {start} lie outside the record in {self.source}, which "
                f"runs from {index[0]} to {index[-1]}. Change start or months."
            )
        flows = self.flows_m3s[list(dict.fromkeys(stations))].iloc[first : first + months]
        for t, k in np.argwhere(~(flows.to_numpy() >= 0))[:1]:
            month, station = flows.index[t], flows.columns[k]
            row = 0 if self.rows is None else self.rows.at[month, station]
            fault = "missing" if pd.isna(flows.iat[t, k]) else f"negative ({flows.iat[t, k]:g})"
            raise InputError(
                f"{self.source}{f', row {row}' if row else ''}: the flow at station {station} in "
                f"{month} is {fault}. Give the natural flow there, or choose other months."
            )
        return flows


def read_inflows(path: Path) -> Record:
    content = read_bytes(path)
    decoded = decode(path, content)
    if decoded is None and not content.startswith((b"PK\x03\x04", b"\xd0\xcf\x11\xe0")):
        return read_vazoes(str(path), content)
    found = [(grid, entries) for grid in grids(path, content) if (entries := _entries(grid))]
    if not found and decoded:
        grid = _spaced(path, decoded)
        found = [(grid, entries)] if (entries := _entries(grid)) else []
    if not found:
        raise InputError(
            f"{path}: no inflows were found. It needs a column 'month' and one column for each "
            "station, or rows of station, year and twelve flows."
        )
    refuse_rival_sheets([grid for grid, _ in found])
    return _record(*found[0])


def read_vazoes(source: str, content: bytes) -> Record:
    """NEWAVE's binary record: 320 or 600 stations a month from January 1931, with no header."""
    flows = np.frombuffer(content[: len(content) // 4 * 4], "<i4")
    shapes = [
        flows.reshape(-1, n) for n in (320, 600) if flows.any() and len(content) % (4 * n) == 0
    ]
    # Where both widths divide the size, the true one keeps unused stations in the same columns.
    disorder = [np.diff(s[s.any(axis=1)] != 0, axis=0).sum() / np.count_nonzero(s) for s in shapes]
    if not shapes or min(disorder) > 0.15:
        raise InputError(
            f"{source}: its {len(content):,} bytes are not whole months of 320 or 600 stations. "
            "The file is truncated or is no VAZOES.DAT. Copy it again."
        )
    if len(shapes) == 2 and max(disorder) <= 2 * min(disorder):
        raise InputError(
            f"{source}: ambiguous, as it could hold 320 or 600 stations. Use its text export."
        )
    table = shapes[int(np.argmin(disorder))]
    _check_size(source, len(table), table.shape[1])
    stations = [str(k + 1) for k in range(table.shape[1])]
    frame = pd.DataFrame(table.astype(float), month_index(12 * 1931, len(table)), stations)
    return Record(source, _without_padding(frame.loc[:, table.any(axis=0)]))


def _entries(grid: Grid) -> list[_Entry]:
    if (at := grid.header_at(_names_twelve_months)) is not None:
        return _by_year(grid, at)
    headers = [k for k, row in enumerate(grid.rows[:50]) if _MONTH_HEADERS & set(row.keys)]
    # The widest, because a title such as "Data; 2020" may stand above the header.
    at = max(headers, key=lambda k: len(grid.rows[k].cells), default=None)
    if at is not None and len(grid.rows[at].cells) > 1:
        return _by_month(grid, at)
    if (at := grid.header_at(lambda r: len(r.cells) >= 12 and _is_year(r[1]))) is not None:
        return _by_year(grid, at)
    return []


def _by_month(grid: Grid, at: int) -> list[_Entry]:
    """A row for each month and a column for each station."""
    columns, rows = grid.table(at)
    header = grid.rows[at]
    month_at = columns.pop(next(name for name in columns if name in _MONTH_HEADERS))
    _check_size(str(grid.path), len(rows), len(columns))
    months = read_months(grid, rows, month_at)
    stations = [(_station(header[position]), position) for position in columns.values()]
    return [(s, m, row, row[p]) for m, row in zip(months, rows, strict=True) for s, p in stations]


def _by_year(grid: Grid, at: int) -> list[_Entry]:
    """Twelve flows a row, after a station and a year, or in the ONS workbook after a year."""
    header = grid.rows[at]
    first = (
        [MONTH_NAMES.get(k) for k in header.keys].index(1) if _names_twelve_months(header) else 2
    )
    year_at = next((k for k in range(first) if key(header[k]) in _YEAR_HEADERS), first - 1)
    station_at = next(
        (k for k in range(first) if key(header[k]) in ("station", "posto")),
        0 if year_at else 1 if first > 1 else None,
    )
    width = len(header.cells) if _names_twelve_months(header) else 14
    entries: list[_Entry] = []
    station = None
    for k, row in enumerate(grid.rows):
        if len(row.cells) == 1 and _TITLE.fullmatch(text(row[0])):
            station = _station(row[0])
        elif k >= at and _is_year(row[year_at]):
            station = station if station_at is None else _station(row[station_at])
            if not station:
                raise grid.error(row, "no station is named for these flows.")
            if len(row.cells) > width:
                raise grid.error(
                    row,
                    f"it has {len(row.cells)} cells where {width} are expected. "
                    "Quote any number that holds the separator.",
                )
            january = 12 * int(identifier(row[year_at]))
            entries += [(station, january + m, row, row[first + m]) for m in range(12)]
        elif k > at and row.keys != header.keys and not _is_summary(row, first):
            raise grid.error(row, f"'{text(row[year_at])}' is not a four-digit year.")
    return entries


def _is_summary(row: Row, first: int) -> bool:
    return len(row.cells) == 1 or bool({"min", "med", "max", "media"} & set(row.keys[:first]))


def _names_twelve_months(row: Row) -> bool:
    numbers = [MONTH_NAMES.get(name) for name in row.keys[:20]]
    return any(numbers[k : k + 12] == list(range(1, 13)) for k in range(1, 5))


def _is_year(cell: Cell) -> bool:
    return bool(re.fullmatch(r"[12]\d{3}", identifier(cell)))


def _station(cell: Cell) -> str:
    titled = _TITLE.fullmatch(text(cell))
    return identifier(titled[1] if titled else cell).casefold()


def _spaced(path: Path, decoded: str) -> Grid:
    """The text export of VAZOES.DAT. Its flows are 6 wide, and may touch."""
    rows = []
    for number, line in enumerate(decoded.splitlines(), 1):
        cells: list[Cell] = list(line.split())
        if len(cells) < 14 and len(line := line.rstrip()) == 80 and re.fullmatch(r"[\d -]+", line):
            cells = [*line[:8].split(), *(line[k : k + 6].strip() for k in range(8, 80, 6))]
        if cells:
            rows.append(Row(number, cells))
    return Grid(path, rows)


def _record(grid: Grid, entries: list[_Entry]) -> Record:
    numbers = read_numbers(grid, {"the flow": [(row, cell) for _, _, row, cell in entries]})
    stations = {name: k for k, name in enumerate(dict.fromkeys(entry[0] for entry in entries))}
    first, last = min(e[1] for e in entries), max(e[1] for e in entries)
    _check_size(str(grid.path), last - first + 1, len(stations))
    flows = np.full((last - first + 1, len(stations)), np.nan)
    rows = np.zeros(flows.shape, dtype=int)
    for (station, month, row, _), flow in zip(entries, numbers["the flow"], strict=True):
        at = month - first, stations[station]
        if rows[at]:
            raise grid.error(
                row, f"station {station} in {label(month)} is also in row {rows[at]}. Keep one."
            )
        flows[at], rows[at] = flow, row.number
    index = month_index(first, len(flows))
    frame = pd.DataFrame(flows, index, list(stations))
    if len({month for _, month, row, _ in entries[:12] if row is entries[0][2]}) == 12:  # by year
        frame = _without_padding(frame)
    return Record(str(grid.path), frame, pd.DataFrame(rows, index, list(stations)))


def _without_padding(flows: pd.DataFrame) -> pd.DataFrame:
    """A record kept in whole years ends in zeros, which are not a drought."""
    recorded = np.flatnonzero((flows.fillna(0) != 0).any(axis=1))
    return flows.iloc[: recorded.max(initial=0) + 1]


def _check_size(source: str, months: int, stations: int) -> None:
    if months > MAX_MONTHS or stations > MAX_STATIONS:
        raise InputError(
            f"{source}: {months:,} months by {stations:,} stations is past the limit of "
            f"{MAX_MONTHS:,} by {MAX_STATIONS:,}."
        )
