"""Numbers with a decimal point or a decimal comma. What could be either is refused.

A "mark" is a decimal mark, "." or ",". A cell is "doubtful" if each mark gives it another value,
as with 1.692.
"""

import math
import re
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from functools import lru_cache

from firmcore.limits import MAX_NUMBER
from firmcore.tables.cells import spreadsheet_fault
from firmcore.tables.grid import Grid, Row
from firmcore.words import Cell

Column = Sequence[tuple[Row, Cell]]  # cells that hold the same kind of quantity, with their rows
MISSING = {"", "-", "na", "n/a", "#n/a", "#n/d", "n/d", "nd", "nan", "null", "none"}
# Among numbers below this, one of thousands is more likely a slip of the finger.
_SMALL_NUMBER = 10
# Nobody means minus 999 thousand, so this code for a missing value shows the mark.
_CODE_WITH_DECIMALS = re.compile(r"-999([.,])(000|900|990|999)\b")


def _number_pattern(mark: str, thousands: str) -> re.Pattern[str]:
    grouped = rf"[1-9]\d{{0,2}}([{thousands} '’]\d{{3}})+"
    whole = rf"\d+|{grouped}|(?=[{mark}]\d)"  # .5 has no whole part
    return re.compile(rf"[+-]?({whole})([{mark}]\d*)?(e[+-]?\d+)?", re.IGNORECASE | re.ASCII)


_PATTERNS = {".": _number_pattern(".", thousands=","), ",": _number_pattern(",", thousands=".")}


@dataclass(frozen=True)
class Numbers:
    """A column's numbers, with NaN for each cell that is blank or cannot be read."""

    values: list[float]
    faults: dict[Cell, str]  # what to tell the user of each cell that cannot be read


def column_of(rows: Sequence[Row], position: int) -> Column:
    """Return the cells at one position of these rows."""
    return [(row, row[position]) for row in rows]


def is_blank(cell: Cell) -> bool:
    """Return whether a cell is empty or says so, as NA does. A spreadsheet's #N/A is a fault."""
    return isinstance(cell, str) and cell.casefold() in MISSING and not cell.startswith("#")


def is_number(cell: Cell) -> bool:
    """Return whether a cell is a number under either mark."""
    return isinstance(cell, float) or bool(_readings(str(cell)))


def read_numbers(grid: Grid, columns: Mapping[str, Column]) -> dict[str, list[float]]:
    """Return each column's numbers, with NaN for a blank. Any other cell is refused."""
    file_marks: set[str] = set()
    for column in columns.values():
        file_marks |= _shown_marks(_texts(column))
    values = {}
    for name, column in columns.items():
        numbers = _parse_column(name, column, _choose_mark(grid, _texts(column), file_marks))
        for row, cell in column:
            if cell in numbers.faults:
                raise grid.error(row, numbers.faults[cell])
        values[name] = numbers.values
    return values


def try_numbers(grid: Grid, name: str, column: Column, remarks: Sequence[str]) -> Numbers:
    """Return a column's numbers and faults, for a caller that refuses only the cells in use.

    `remarks` are the file's titles and comments, which may show the mark where no cell does.
    """
    cells = _texts(column)
    file_marks = _shown_marks(cells)
    mark = _choose_mark(grid, cells, file_marks)
    if mark is None and not file_marks:
        code = _CODE_WITH_DECIMALS.search("\n".join([*remarks, *sorted(cells)]))
        mark = code[1] if code else None
    return _parse_column(name, column, mark)


@lru_cache(maxsize=100_000)
def _readings(cell: str) -> dict[str, float]:
    """Return the cell's value under each mark that fits it."""
    cell = cell.replace("\u2212", "-")  # the typographic minus
    readings = {}
    for mark, pattern in _PATTERNS.items():
        if pattern.fullmatch(cell):
            ungrouped = re.sub(rf"[^\deE+\-{mark}]", "", cell)
            readings[mark] = float(ungrouped.replace(",", "."))
    return readings


def _texts(column: Column) -> set[str]:
    """Return the distinct cells that are text. A workbook's numbers need no mark."""
    return {cell for _, cell in column if isinstance(cell, str)}


def _shown_marks(cells: set[str]) -> set[str]:
    """Return the marks of the cells that can be read with one mark only, such as 0,25."""
    marks: set[str] = set()
    for cell in cells:
        if len(_readings(cell)) == 1:
            marks.update(_readings(cell))
    return marks


def _choose_mark(grid: Grid, cells: set[str], file_marks: set[str]) -> str | None:
    """Return the mark for a column's doubtful cells, or None if the file does not settle it."""
    doubtful = {cell for cell in cells if len(set(_readings(cell).values())) > 1}
    signs = {sign for sign in ".," if any(sign in cell for cell in doubtful)}
    # A file with decimal commas is not separated by commas.
    if not file_marks and grid.separator == "," and signs == {"."}:
        file_marks = {"."}
    if len(file_marks) != 1:
        return None
    (mark,) = file_marks
    clear = {cell for cell in cells - doubtful if _readings(cell)}
    if signs - {mark}:
        return mark if _may_group_thousands(clear, mark) else None
    # Among whole numbers alone, a decimal mark looks too much like one of thousands.
    if clear and not _shown_marks(clear):
        return None
    return mark


def _may_group_thousands(clear: set[str], mark: str) -> bool:
    """Return whether a column's clear cells let the sign that is not `mark` group thousands."""
    thousands = "," if mark == "." else "."
    if any(thousands in cell for cell in clear):
        return True
    if any(re.match(r"[+-]?\d{4}", cell) for cell in clear):  # a large number that lacks the sign
        return False
    if not _shown_marks(clear):
        return True
    return max(abs(_readings(cell)[mark]) for cell in clear) >= _SMALL_NUMBER


def _parse_column(name: str, column: Column, mark: str | None) -> Numbers:
    values: dict[Cell, float] = {}
    faults: dict[Cell, str] = {}
    for cell in {cell for _, cell in column}:  # daily records repeat their numbers
        try:
            values[cell] = _parse_number(name, cell, mark)
        except ValueError as fault:
            values[cell] = math.nan
            faults[cell] = str(fault)
    return Numbers([values[cell] for _, cell in column], faults)


def _parse_number(name: str, cell: Cell, mark: str | None) -> float:
    """Return a cell's number, or NaN for a blank. A ValueError says why it has none."""
    if is_blank(cell):
        return math.nan
    readings = {".": cell} if isinstance(cell, float) else _readings(str(cell))
    if not readings:
        if fault := spreadsheet_fault(cell):
            raise ValueError(f"{name} is missing, as {fault}")
        raise ValueError(f"{name} is '{cell}', which is not a number. Write digits only.")
    values = sorted(set(readings.values()))
    if len(values) == 1:
        value = values[0]
    elif mark:
        value = readings[mark]
    else:
        raise ValueError(
            f"{name} '{cell}' is ambiguous: it could be {values[0]:g} or {values[1]:g}. "
            "Remove the thousands separators, or write a fourth decimal."
        )
    if not abs(value) <= MAX_NUMBER:
        raise ValueError(f"{name} is {value:g}, past the limit of {MAX_NUMBER:g}.")
    return value
