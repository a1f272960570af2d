"""Which rows of a grid are its header and its data, among titles, comments and closing notes."""

import re
from collections.abc import Callable
from datetime import date

from firmcore.months import parse_month
from firmcore.tables.cells import spreadsheet_fault
from firmcore.tables.grid import Frame, Grid, Row
from firmcore.words import Cell, key, text

COMMENT_MARKS = ("#", "//")
_HEADER_WITHIN_ROWS = 50  # not counting comments
_LEAST_SENTENCE_WORDS = 3
_MOST_NUMBERS_IN_A_NOTE = 2
_TOTALS = ("total", "soma", "sum")


def is_comment(grid: Grid, row: Row) -> bool:
    """Return whether a row starts with a comment's mark. An error such as #REF! is none."""
    first = row[0]
    if not (isinstance(first, str) and first.startswith(COMMENT_MARKS)):
        return False
    return not (isinstance(grid.source, Frame) or spreadsheet_fault(first))


def opening_rows(grid: Grid) -> list[int]:
    """Return the positions of the first rows that are no comments: where a header may stand."""
    positions = []
    for position, row in enumerate(grid.rows):
        if not is_comment(grid, row):
            positions.append(position)
        if len(positions) == _HEADER_WITHIN_ROWS:
            break
    return positions


def find_headers(grid: Grid, is_header: Callable[[Row], object]) -> list[int]:
    """Return the positions of the rows that could be the header.

    Some programs put a comment's mark before the header itself. So where there is no other
    header, a comment counts if a row of data that fits it stands right under it.
    """
    opening = opening_rows(grid)
    headers = [position for position in opening if is_header(grid.rows[position])]
    if headers:
        return headers
    for position in opening:
        if position == 0:
            continue
        above = grid.rows[position - 1]
        if is_comment(grid, above) and _fits_under(grid.rows[position], above) and is_header(above):
            return [position - 1]
    return []


def _fits_under(row: Row, header: Row) -> bool:
    return 2 <= len(row.cells) <= len(header.cells) and row[0] != "" and has_figures(row)


def column_positions(grid: Grid, header: Row) -> dict[str, int]:
    """Return the position of each named column by its key. A name may stand only once."""
    positions: dict[str, int] = {}
    for position, name in enumerate(header.keys):
        if name in positions:
            raise grid.error(header, f"column '{name}' stands twice. Rename or delete one.")
        if name:
            positions[name] = position
    return positions


def data_rows(grid: Grid, header_at: int) -> list[Row]:
    """Return the rows under a header, but for comments, closing notes and the header's repeats."""
    header = grid.rows[header_at]
    below = [row for row in grid.rows[header_at + 1 :] if row.cells != header.cells]
    rows = _without_closing_notes([row for row in below if not is_comment(grid, row)], header)
    # '#1' is a label, and no comment, if it is a name or if all the rows start in that way.
    if not rows or key(header[0]) == "name":
        labelled = [row for row in below if not is_comment(grid, row) or _starts_with_label(row)]
        rows = _without_closing_notes(labelled, header)
    if not rows:
        raise grid.error(header, "there are no rows of data under this header.")
    return rows


def _starts_with_label(row: Row) -> bool:
    return len(row.cells) > 1 and bool(re.match(r"#\w", text(row[0])))


def width_fault(row: Row, header: Row) -> str | None:
    """Return what to tell the user if a row has more cells than its header."""
    if len(row.cells) <= len(header.cells):
        return None
    return (
        f"{len(row.cells)} cells stand under {len(header.cells)} headers. "
        "Quote any cell that holds the separator, and give every column a header."
    )


def has_figures(row: Row) -> bool:
    """Return whether a cell of the row is, or starts like, a number or a date."""
    return any(map(_is_figure, row.cells))


def _is_figure(cell: Cell) -> bool:
    return isinstance(cell, float | date) or bool(re.match(r"[-+.,]?\d", cell))


def _without_closing_notes(rows: list[Row], header: Row) -> list[Row]:
    """Return the rows up to the first note after which no row has figures."""
    end = len(rows)
    for position in reversed(range(len(rows))):
        if _is_note(rows[position], header):
            end = position
        elif has_figures(rows[position]):
            break
    return rows[:end]


def _is_note(row: Row, header: Row) -> bool:
    """Return whether a row is a total or mere words, such as a source or a note's title."""
    first, *others = row.filled
    if not isinstance(first, str) or spreadsheet_fault(first) or parse_month(first):
        return False
    if key(first) in _TOTALS:
        return True
    is_sentence = len(re.findall(r"[^\W\d]{2,}", first)) >= _LEAST_SENTENCE_WORDS
    if _is_figure(first) and not is_sentence:
        return False
    if not others:
        return True
    # A sentence that is not quoted falls apart at its commas, and a part may be a year.
    figures = [cell for cell in others if _is_figure(cell)]
    numbers = [cell for cell in figures if not re.fullmatch(r"(19|20)\d\d\b\D*", text(cell))]
    if ":" in first:  # Source: ONS, table 5, 2019
        return len(numbers) <= min(len(others) / 2, _MOST_NUMBERS_IN_A_NOTE)
    fits_header = len(row.cells) == len(header.cells)
    return " " in first and not (figures if fits_header else numbers)
