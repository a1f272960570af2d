"""Numbers with a decimal point or a decimal comma. What could be either is refused."""

import math
import re
from collections.abc import Mapping, Sequence
from functools import lru_cache

from firmcore.limits import MAX_NUMBER
from firmcore.tables.grid import Grid, Row
from firmcore.words import Cell

Column = Sequence[tuple[Row, Cell]]  # cells that hold the same kind of quantity
MISSING = {"", "-", "na", "n/a", "#n/a", "#n/d", "n/d", "nd", "nan", "null", "none"}
_PATTERNS = {
    mark: re.compile(
        rf"[+-]?(\d+|[1-9]\d{{0,2}}([{group} '’]\d{{3}})+|(?=[{mark}]\d))"
        rf"([{mark}]\d*)?(e[+-]?\d+)?",
        re.IGNORECASE | re.ASCII,
    )
    for mark, group in (".,", ",.")
}


def column_of(rows: Sequence[Row], position: int) -> Column:
    return [(row, row[position]) for row in rows]


def read_numbers(grid: Grid, columns: Mapping[str, Column]) -> dict[str, list[float]]:
    """Each column's numbers; a missing one is NaN."""
    marks = {name: _decimal_marks(column) for name, column in columns.items()}
    in_file = set().union(*marks.values())
    numbers = {}
    for name, column in columns.items():
        mark = _settle(grid, column, marks[name], in_file)
        known: dict[Cell, float] = {}  # daily records repeat their numbers
        for row, cell in column:
            if cell not in known:
                known[cell] = _number(grid, row, name, cell, mark)
        numbers[name] = [known[cell] for _, cell in column]
    return numbers


@lru_cache(maxsize=100_000)
def _readings(cell: str) -> dict[str, float]:
    """The cell's value under each decimal mark that fits it."""
    cell = cell.replace("\u2212", "-")
    return {
        mark: float(re.sub(rf"[^\deE+\-{mark}]", "", cell).replace(",", "."))
        for mark, pattern in _PATTERNS.items()
        if pattern.fullmatch(cell)
    }


def _texts(column: Column) -> set[str]:
    return {cell for _, cell in column if isinstance(cell, str)}


def _decimal_marks(column: Column) -> set[str]:
    """The marks shown by cells that can be read in one way only."""
    return {mark for cell in _texts(column) if len(r := _readings(cell)) == 1 for mark in r}


def _settle(grid: Grid, column: Column, own: set[str], in_file: set[str]) -> str | None:
    """The decimal mark for a column's cells like 1.692, or None if the file does not show it."""
    cells = _texts(column)
    doubtful = {cell for cell in cells if len(set(_readings(cell).values())) > 1}
    written = {mark for cell in doubtful for mark in ".," if mark in cell}
    # A file with decimal commas is not separated by commas.
    if not in_file and grid.separator == "," and written == {"."}:
        in_file = {"."}
    if len(in_file) != 1:
        return None
    (mark,) = in_file
    plain = [cell for cell in cells - doubtful if _readings(cell)]
    ungrouped = any(re.match(r"[+-]?\d{4}", cell) for cell in plain)
    if written - {mark}:
        # As a thousands mark: no large number may lack it, and it may be no slip of the finger.
        shown = any(written - {mark} <= set(cell) for cell in plain)
        small = max((abs(_readings(cell)[mark]) for cell in plain), default=math.inf) < 10
        return mark if shown or not (ungrouped or (own and small)) else None
    # As a decimal mark: among whole numbers alone, it looks too much like a thousands mark.
    return None if plain and not own else mark


def _number(grid: Grid, row: Row, name: str, cell: Cell, mark: str | None) -> float:
    if isinstance(cell, str) and cell.casefold() in MISSING:
        return math.nan
    readings = {".": cell} if isinstance(cell, float) else _readings(str(cell))
    if not readings:
        raise grid.error(row, f"{name} is '{cell}', which is not a number. Write digits only.")
    values = sorted(set(readings.values()))
    if len(values) > 1 and mark is None:
        raise grid.error(
            row,
            f"{name} '{cell}' is ambiguous: it could be {values[0]:g} or {values[1]:g}. "
            "Remove the thousands separators, or write a fourth decimal.",
        )
    value = values[0] if len(values) == 1 else readings[str(mark)]
    if not abs(value) <= MAX_NUMBER:
        raise grid.error(row, f"{name} is {value:g}, past the limit of {MAX_NUMBER:g}.")
    return value
