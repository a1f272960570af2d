"""Rows of cells, which is what a CSV file, a workbook and a DataFrame all become."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from pathlib import Path

import pandas as pd

from firmcore.errors import InputError
from firmcore.limits import MAX_ROWS, MAX_STATIONS
from firmcore.tables.cells import formula_fault, plain_cell
from firmcore.words import Cell, key, text

NO_ROW = -1  # a row number that messages leave out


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
    """A row's cells, up to the last that is not blank. Any cell beyond them reads as blank."""

    number: int  # as an editor or a spreadsheet shows it
    cells: list[Cell]

    def __getitem__(self, position: int) -> Cell:
        return self.cells[position] if position < len(self.cells) else ""

    @property
    def keys(self) -> list[str]:
        """The cells without case, accents and punctuation."""
        return [key(cell) for cell in self.cells]

    @property
    def line(self) -> str:
        """The cells as one line of text."""
        return " ".join(map(text, self.filled))

    @property
    def filled(self) -> list[Cell]:
        """The cells that are not blank."""
        return [cell for cell in self.cells if cell != ""]


@dataclass(frozen=True)
class Grid:
    """One way to read a file: a sheet, or the text split at one separator. No row is blank."""

    source: Table | str  # what messages call the file
    rows: list[Row]
    separator: str = ""
    sheet: str = ""

    def error(self, row: Row, message: str) -> InputError:
        """Return an error that names the file and the row."""
        return InputError(f"{place(self.source, row.number)}: {message}")

    def refuse_formulas(self, row: Row, cells: Iterable[Cell]) -> None:
        """Raise an error if one of these cells of a row is a formula with no stored value."""
        for cell in cells:
            if fault := formula_fault(cell):
                raise self.error(row, fault)


def place(source: object, row_number: int) -> str:
    """Return the start of a message: the file, and the row if there is one."""
    return str(source) if row_number == NO_ROW else f"{source}, row {row_number}"


def make_rows(source: object, records: Iterable[tuple[int, Sequence[object]]]) -> list[Row]:
    """Return a row for each numbered record of raw values that is not blank."""
    rows: list[Row] = []
    for number, values in records:
        width = len(values)
        while width and plain_cell(values[width - 1]) == "":
            width -= 1
        if width > MAX_STATIONS + 1 or len(rows) >= MAX_ROWS:
            raise InputError(
                f"{place(source, number)}: past the limit of {MAX_ROWS:,} rows or "
                f"{MAX_STATIONS + 1:,} columns."
            )
        if width:
            rows.append(Row(number, [plain_cell(value) for value in values[:width]]))
    return rows
