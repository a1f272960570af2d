"""A CSV file, a workbook or a DataFrame as rows of cells, whatever its separator and title rows."""

import csv
import io
import re
import unicodedata
import warnings
import zipfile
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from datetime import date
from decimal import Decimal
from functools import lru_cache
from itertools import islice
from numbers import Real
from pathlib import Path

import pandas as pd

from firmcore.errors import InputError, suggestion
from firmcore.limits import MAX_ROWS, MAX_STATIONS, MAX_UNPACKED_BYTES
from firmcore.runtime.files import unquoted
from firmcore.tables.content import decode, read_bytes
from firmcore.words import Cell, key, text

XLSX, XLS = b"PK\x03\x04", b"\xd0\xcf\x11\xe0"  # how such files start
_HEADER_WITHIN = 50  # rows
_HEADER = -1  # the number of a DataFrame's header, whose rows count from 0


@dataclass(frozen=True, eq=False)
class Frame:
    """A DataFrame in place of a file. Messages call it by the key that it was given for."""

    key: str
    data: pd.DataFrame

    def __str__(self) -> str:
        return f"{self.key} (DataFrame)"


Table = Path | Frame


@dataclass(frozen=True, slots=True)
class Row:
    number: int  # as an editor or a spreadsheet shows it
    cells: list[Cell]

    def __getitem__(self, column: int) -> Cell:
        return self.cells[column] if column < len(self.cells) else ""

    @property
    def keys(self) -> list[str]:
        return [key(cell) for cell in self.cells]


@dataclass(frozen=True)
class Grid:
    """One reading of a file: a sheet, or the text split at one separator. No row is blank."""

    path: Table | str
    rows: list[Row]
    separator: str = ""
    sheet: str = ""

    def error(self, row: Row, message: str) -> InputError:
        return InputError(f"{place(self.path, row.number)}: {message}")

    def header_at(self, is_header: Callable[[Row], object]) -> int | None:
        return next((k for k, row in enumerate(self.rows[:_HEADER_WITHIN]) if is_header(row)), None)

    def table(self, at: int) -> tuple[dict[str, int], list[Row]]:
        """The position of each column by its key, and the rows of data under the header."""
        header, body = self.rows[at], self.rows[at + 1 :]
        columns: dict[str, int] = {}
        for position, name in enumerate(header.keys):
            if name and columns.setdefault(name, position) != position:
                raise self.error(header, f"column '{name}' stands twice. Rename or delete one.")
        body = [row for row in body if row.cells != header.cells]
        while body and _is_footnote(body[-1]):
            body.pop()
        for row in body:
            if len(row.cells) > len(header.cells):
                raise self.error(
                    row,
                    f"{len(row.cells)} cells stand under {len(header.cells)} headers. "
                    "Quote any cell that holds the separator, and give every column a header.",
                )
        if not body:
            raise self.error(header, "there are no rows of data under this header.")
        return columns, body


def place(source: object, row: int) -> str:
    return f"{source}, row {row}" if row >= 0 else str(source)


def grids(path: Table, index: str) -> Iterator[Grid]:
    """The ways to read a table. The caller takes the one in which it finds its header.

    `index` is the column for which a DataFrame's unnamed index may stand.
    """
    if isinstance(path, Frame):
        yield from _frames(path, index)
        return
    content = read_bytes(path)
    if content.startswith(XLSX):
        yield from _sheets(path, content)
        return
    decoded = None if content.startswith(XLS) else decode(path, content)
    if decoded is None:
        raise InputError(f"{path}: neither text nor an xlsx workbook. Save it as CSV or xlsx.")
    yield from text_grids(path, decoded)


def text_grids(path: Path | str, decoded: str) -> Iterator[Grid]:
    for separator in ",;\t|":
        if separator in decoded[:20_000]:
            yield Grid(path, _rows(path, _records(path, decoded, separator)), separator)


def find_table(path: Table, required: Sequence[str]) -> tuple[Grid, dict[str, int], list[Row]]:
    """The one table in the file that has these columns."""
    tables, nearest = [], Row(_HEADER if isinstance(path, Frame) else 1, [])
    for grid in grids(path, required[0]):
        if (at := grid.header_at(lambda row: set(required) <= set(row.keys))) is not None:
            tables.append((grid, at))
            if not grid.sheet:
                break
        for row in grid.rows[:_HEADER_WITHIN]:
            nearest = max(nearest, row, key=lambda row: len(set(required) & set(row.keys)))
    if not tables:
        missing = next(name for name in required if name not in nearest.keys)
        hint = suggestion(missing, set(nearest.keys) - set(required))
        raise InputError(
            f"{place(path, nearest.number)}: there is no column '{missing}'."
            f"{hint.replace('Did you mean', 'Should it replace')} "
            f"The header needs {', '.join(required)}."
        )
    refuse_rival_sheets([grid for grid, _ in tables])
    grid, at = tables[0]
    return grid, *grid.table(at)


def refuse_rival_sheets(found: list[Grid]) -> None:
    if len(found) > 1 and found[0].sheet:
        raise InputError(
            f"{found[0].path}: sheets '{found[0].sheet}' and '{found[1].sheet}' both hold such a "
            "table. Keep one of them."
        )


def _frames(frame: Frame, index: str) -> Iterator[Grid]:
    data = frame.data
    levels = [name for name in data.index.names if name is not None and name not in data.columns]
    readings = [data.reset_index(levels) if levels else data]
    if data.index.names == [None] and not isinstance(data.index, pd.RangeIndex):
        readings.append(data.reset_index(names=index, allow_duplicates=True))
    for table in readings:
        cells = table.astype(object).where(table.notna(), None).to_numpy().tolist()
        yield Grid(frame, _rows(frame, enumerate([list(table.columns), *cells], _HEADER)))


def _records(path: object, decoded: str, separator: str) -> Iterator[tuple[int, Sequence[object]]]:
    lines = io.StringIO(decoded, newline=None).readlines()
    reader, first = csv.reader(lines, delimiter=separator, skipinitialspace=True), 0
    try:
        for cells in reader:
            # A quote that is never closed would swallow the rows after it.
            if reader.line_num > first + 1 and any(_holds_rows(c, separator, cells) for c in cells):
                raise csv.Error("a quoted cell runs on into the next rows")
            yield first + 1, cells
            first = reader.line_num
    except csv.Error as error:
        raise InputError(f"{path}, row {first + 1}: {error}. Check its quotes.") from None


def _holds_rows(cell: str, separator: str, record: list[str]) -> bool:
    return any(line.count(separator) >= max(len(record) - 1, 1) for line in cell.splitlines()[1:])


def _sheets(path: Path, content: bytes) -> list[Grid]:
    import openpyxl  # slow to import, and most jobs read no workbook

    try:
        with zipfile.ZipFile(io.BytesIO(content)) as archive:
            if sum(item.file_size for item in archive.infolist()) > MAX_UNPACKED_BYTES:
                raise InputError(f"{path}: unpacks to over {MAX_UNPACKED_BYTES // 10**6} MB.")
        with warnings.catch_warnings(action="ignore"):  # about styles, which do not matter
            book = openpyxl.load_workbook(io.BytesIO(content), read_only=True, data_only=True)
            found = []
            for sheet in book.worksheets:
                sheet.reset_dimensions()  # some writers record them wrongly
                rows = _rows(path, enumerate(sheet.iter_rows(values_only=True), 1))
                found.append(Grid(path, rows, sheet=sheet.title))
            return found
    except InputError:
        raise
    except Exception as error:  # openpyxl has no error class of its own for a damaged file
        raise InputError(
            f"{path}: not a readable xlsx workbook ({error}). Save it again."
        ) from None


def _rows(path: object, records: Iterator[tuple[int, Sequence[object]]]) -> list[Row]:
    rows: list[Row] = []
    for number, record in records:
        end = len(record)
        while end and _cell(record[end - 1]) == "":
            end -= 1
        if end > MAX_STATIONS + 1 or len(rows) >= MAX_ROWS:
            raise InputError(
                f"{place(path, number)}: past the limit of {MAX_ROWS:,} rows or "
                f"{MAX_STATIONS + 1:,} columns."
            )
        if end:
            rows.append(Row(number, [_cell(value) for value in islice(record, end)]))
    return rows


def _cell(value: object) -> Cell:
    if isinstance(value, str):
        return _plain(value)
    if isinstance(value, float | Real | Decimal) and not isinstance(value, bool):
        return float(value)
    return value if isinstance(value, date) else "" if value is None else str(value)


@lru_cache(maxsize=100_000)  # long tables repeat their cells
def _plain(written: str) -> str:
    cell = " ".join(written.replace("\u200b", "").split())
    kept_as_text = re.fullmatch(r'="([^"]*)"', cell)  # how Excel is told not to convert
    return unicodedata.normalize("NFC", kept_as_text[1] if kept_as_text else unquoted(cell))


def _is_footnote(row: Row) -> bool:
    """A total, or a line of words such as the source, under the table."""
    filled = [cell for cell in row.cells if cell != ""]
    first = text(filled[0])
    is_words = len(filled) == 1 and (" " in first or first.startswith("#"))
    return key(first) in ("total", "soma", "sum") or (is_words and not first[0].isdigit())
