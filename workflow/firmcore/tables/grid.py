"""A CSV or xlsx file as rows of cells, whatever its encoding, separator and title rows."""

import codecs
import csv
import io
import re
import unicodedata
import warnings
import zipfile
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from datetime import date
from itertools import islice
from pathlib import Path

import openpyxl

from firmcore.errors import InputError, suggestion
from firmcore.files import unquoted
from firmcore.limits import MAX_FILE_BYTES, MAX_STATIONS, MAX_UNPACKED_BYTES

Cell = str | float | date
_HEADER_WITHIN = 50  # rows
_MAX_ROWS = 300_000
_MARKS = [
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
]


@dataclass(frozen=True)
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

    path: Path
    rows: list[Row]
    separator: str = ""
    sheet: str = ""

    def error(self, row: Row, message: str) -> InputError:
        return InputError(f"{self.path}, row {row.number}: {message}")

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


def text(cell: Cell) -> str:
    """A cell as a label; 6, 6.0 and '6' are the same."""
    return str(int(cell)) if isinstance(cell, float) and cell.is_integer() else str(cell)


def identifier(cell: Cell) -> str:
    """An id or a station. Spreadsheets add and drop zeros in numeric ones."""
    whole = re.fullmatch(r"0*(\d+)([.,]0{1,2})?", text(cell))
    return whole[1] if whole else text(cell)


def key(cell: Cell) -> str:
    """A header or a name without its case, accents and punctuation."""
    plain = "".join(
        c for c in unicodedata.normalize("NFKD", text(cell)) if not unicodedata.combining(c)
    )
    return re.sub(r"[\W_]+", "_", plain.casefold()).strip("_")


def read_bytes(path: Path) -> bytes:
    if not path.is_file():
        near = suggestion(path.name, (p.name for p in path.parent.glob("*")))
        raise InputError(f"{path}: there is no such file.{near}")
    if path.stat().st_size > MAX_FILE_BYTES:
        raise InputError(f"{path}: larger than the limit of {MAX_FILE_BYTES // 10**6} MB.")
    try:
        content = path.read_bytes()
    except OSError as error:
        raise InputError(f"{path}: cannot be read: {error.strerror}.") from None
    if not content.strip():
        raise InputError(f"{path}: the file is empty.")
    return content


def decode(source: str | Path, content: bytes) -> str | None:
    """None if this is not text."""
    encodings = [name for mark, name in _MARKS if content.startswith(mark)][:1]
    if not encodings and b"\0" in content[:200]:
        encodings = [
            "utf-16-le" if content[1:200:2].count(0) > content[:200:2].count(0) else "utf-16-be"
        ]
    for encoding in encodings or ["utf-8", "cp1252"]:
        try:
            decoded = content.decode(encoding).replace("\ufeff", "").rstrip("\x1a")
        except UnicodeDecodeError as error:
            if encoding == "utf-8" and _is_mostly_utf8(content):
                row = content.count(b"\n", 0, error.start) + 1
                raise InputError(
                    f"{source}, row {row}: a character is not UTF-8, as the rest of the file is. "
                    "Retype it, or save the file again as UTF-8."
                ) from None
            continue
        return None if "\0" in decoded else decoded
    return None


def _is_mostly_utf8(content: bytes) -> bool:
    accented = [c for c in content.decode("utf-8", "replace") if not c.isascii()]
    return accented.count("\ufffd") <= len(accented) / 2


def grids(path: Path, content: bytes) -> Iterator[Grid]:
    """The ways to read a file. The caller takes the one in which it finds its header."""
    if content.startswith(b"PK\x03\x04"):
        yield from _sheets(path, content)
        return
    decoded = None if content.startswith(b"\xd0\xcf\x11\xe0") else decode(path, content)
    if decoded is None:
        raise InputError(f"{path}: neither text nor an xlsx workbook. Save it as CSV or xlsx.")
    for separator in ",;\t|":
        if separator in decoded[:20_000]:
            yield Grid(path, _rows(path, _records(path, decoded, separator)), separator)


def find_table(path: Path, required: Sequence[str]) -> tuple[Grid, dict[str, int], list[Row]]:
    """The one table in the file that has these columns."""
    tables, nearest = [], Row(1, [])
    for grid in grids(path, read_bytes(path)):
        if (at := grid.header_at(lambda row: set(required) <= set(row.keys))) is not None:
            tables.append((grid, at))
        for row in grid.rows[:_HEADER_WITHIN]:
            nearest = max(nearest, row, key=lambda row: len(set(required) & set(row.keys)))
    if not tables:
        missing = next(name for name in required if name not in nearest.keys)
        hint = suggestion(missing, set(nearest.keys) - set(required))
        raise InputError(
            f"{path}, row {nearest.number}: there is no column '{missing}'."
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


def _records(path: Path, decoded: str, separator: str) -> Iterator[tuple[int, Sequence[object]]]:
    lines = io.StringIO(decoded, newline=None).readlines()
    reader, first = csv.reader(lines, delimiter=separator, skipinitialspace=True), 0
    try:
        for cells in reader:
            # A quote that is never closed would swallow the rows after it.
            if any(separator in cell and _holds_rows(cell, separator, cells) for cell in cells):
                raise csv.Error("a quoted cell runs on into the next rows")
            yield first + 1, cells
            first = reader.line_num
    except csv.Error as error:
        raise InputError(f"{path}, row {first + 1}: {error}. Check its quotes.") from None


def _holds_rows(cell: str, separator: str, record: list[str]) -> bool:
    return any(line.count(separator) >= max(len(record) - 1, 1) for line in cell.splitlines()[1:])


def _sheets(path: Path, content: bytes) -> list[Grid]:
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


def _rows(path: Path, records: Iterator[tuple[int, Sequence[object]]]) -> list[Row]:
    rows: list[Row] = []
    for number, record in records:
        end = len(record)
        while end and _cell(record[end - 1]) == "":
            end -= 1
        if end > MAX_STATIONS + 1 or len(rows) >= _MAX_ROWS:
            raise InputError(
                f"{path}, row {number}: past the limit of {_MAX_ROWS:,} rows or "
                f"{MAX_STATIONS + 1:,} columns."
            )
        if end:
            rows.append(Row(number, [_cell(value) for value in islice(record, end)]))
    return rows


def _cell(value: object) -> Cell:
    if isinstance(value, str):
        spaced = " ".join(value.replace("\u200b", "").split())
        return spaced if spaced.isalnum() and spaced.isascii() else _plain(spaced)
    if isinstance(value, int | float) and not isinstance(value, bool):
        return float(value)
    return value if isinstance(value, date) else "" if value is None else str(value)


def _plain(cell: str) -> str:
    kept_as_text = re.fullmatch(r'="([^"]*)"', cell)  # how Excel is told not to convert
    return unicodedata.normalize("NFC", kept_as_text[1] if kept_as_text else unquoted(cell))


def _is_footnote(row: Row) -> bool:
    """A total, or a line of words such as the source, under the table."""
    filled = [cell for cell in row.cells if cell != ""]
    first = text(filled[0])
    is_words = len(filled) == 1 and (" " in first or first.startswith("#"))
    return key(first) in ("total", "soma", "sum") or (is_words and not first[0].isdigit())
