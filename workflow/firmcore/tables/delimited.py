"""Text whose cells are parted by commas, semicolons, tabs or bars."""

import csv
import io
import re
from collections.abc import Iterable, Iterator
from itertools import chain

from firmcore.errors import InputError
from firmcore.tables.grid import Grid, make_rows
from firmcore.tables.headers import COMMENT_MARKS

_SEPARATORS = ",;\t|"


def text_grids(source: str, decoded: str) -> Iterator[Grid]:
    """Yield the text as it splits at each separator that it holds."""
    for separator in _SEPARATORS:
        if separator in decoded:
            yield Grid(source, make_rows(source, _records(source, decoded, separator)), separator)


def _records(source: str, decoded: str, separator: str) -> Iterator[tuple[int, list[str]]]:
    """Yield each record's first line number and its cells. A quoted cell may span lines."""
    lines = io.StringIO(decoded, newline=None)
    number = 1
    widest = 0
    for line in lines:
        is_comment = line.lstrip().startswith(COMMENT_MARKS)
        # A quote that a comment leaves open must not swallow the table.
        following: Iterable[str] = [] if is_comment else lines
        if '"' not in line:
            cells = line.split(separator)
            lines_read = 1
        else:
            reader = csv.reader(
                chain([line], following), delimiter=separator, skipinitialspace=True
            )
            try:
                cells = next(reader)
            except csv.Error as error:
                raise InputError(f"{source}, row {number}: {error}. Check its quotes.") from None
            lines_read = reader.line_num
        if not is_comment:
            widest = max(widest, len(cells))
        if lines_read > 1 and _swallows_rows(cells, separator, widest):
            raise InputError(
                f"{source}, row {number}: a quoted cell runs on into the next rows. "
                "Check its quotes."
            )
        yield number, cells
        number += lines_read


def _swallows_rows(cells: list[str], separator: str, table_width: int) -> bool:
    """Return whether a cell of several lines holds rows of the table, and not just a long note."""
    # A quote that opens in mid-row hides that row's width, so the row itself may be the guide.
    least_width = len(cells) if len(cells) > 1 else max(table_width, 2)
    for cell in cells:
        for line in cell.splitlines()[1:]:
            parts = line.split(separator)
            has_number = any(re.fullmatch(r"[-+\d.,\s]*\d\s*", part) for part in parts)
            if len(parts) >= least_width and has_number:
                return True
    return False
