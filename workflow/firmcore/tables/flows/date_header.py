"""Finding the header of a table that has a date in each row."""

from itertools import islice, pairwise

from firmcore.tables.flows.dates import (
    DATE_HEADERS,
    SAMPLE_ROWS,
    date_cells,
    is_date,
    is_evident_date,
)
from firmcore.tables.flows.units import (
    is_unit,
)
from firmcore.tables.grid import Grid, Row
from firmcore.tables.headers import (
    find_headers,
    has_figures,
    is_comment,
    opening_rows,
    width_fault,
)
from firmcore.tables.numbers import is_blank


def named_date_header(grid: Grid) -> int | None:
    """Return the position of the header that names a column of dates, if there is one.

    A title such as "Data; 2020" may stand above it. So the header is the one that has dates
    under it, and then the widest.
    """

    def likelihood(position: int) -> tuple[bool, bool, int]:
        has_dates = heads_dates(grid, position)
        is_next_to_them = heads_dates(grid, position, within_rows=1)
        return has_dates, is_next_to_them, len(grid.rows[position].cells)

    return max(find_headers(grid, _names_dates), key=likelihood, default=None)


def _names_dates(row: Row) -> bool:
    return len(row.cells) > 1 and not set(DATE_HEADERS).isdisjoint(row.keys)


def heads_dates(grid: Grid, header_at: int, within_rows: int = SAMPLE_ROWS) -> bool:
    """Return whether a row soon under a header fits it, and has a date where it names one."""
    header = grid.rows[header_at]
    under = (row for row in islice(grid.rows, header_at + 1, None) if not is_comment(grid, row))
    fitting = [row for row in islice(under, within_rows) if not width_fault(row, header)]
    return any(is_date(cell) for _, cell in date_cells(header.keys, fitting))


def unnamed_date_header(grid: Grid) -> tuple[int, int] | None:
    """Return the positions of a header and of its dates, whose name is blank or unknown to us."""
    opening = [at for at in opening_rows(grid) if at == 0 or not is_row_of_units(grid.rows[at])]
    for header_at, row_at in pairwise(opening):
        header = grid.rows[header_at]
        if len(header.cells) < 2 or any(map(is_evident_date, header.cells)):
            continue
        first_rows = grid.rows[row_at : row_at + 2]
        for position, name in enumerate(header.keys):
            is_name = not name[:1].isdigit()
            if is_name and all(is_evident_date(row[position]) for row in first_rows):
                return header_at, position
    return None


def is_row_of_units(row: Row) -> bool:
    """Return whether a row has no figures, and either a unit in a cell or only dashes."""
    if has_figures(row):
        return False
    return any(map(is_unit, row.cells)) or all(map(is_blank, row.cells))
