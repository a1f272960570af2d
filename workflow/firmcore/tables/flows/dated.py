"""What the layouts with a date in each row share: finding the header, and choosing the rows."""

from dataclasses import dataclass
from itertools import islice, pairwise

from firmcore.tables.flows.dates import (
    DATE_HEADERS,
    SAMPLE_ROWS,
    YEAR_HEADERS,
    DatedRows,
    date_cells,
    is_date,
    is_evident_date,
    read_dates,
)
from firmcore.tables.flows.monthly import FlowCells, skipped_rows_note
from firmcore.tables.flows.units import (
    DESCRIBING_HEADERS,
    describing_columns,
    header_fault,
    is_unit,
    remarks_fault,
    row_fault,
    states_m3s,
    unit_fault,
)
from firmcore.tables.grid import NO_ROW, Grid, Row
from firmcore.tables.headers import (
    data_rows,
    find_headers,
    has_figures,
    is_comment,
    opening_rows,
    width_fault,
)
from firmcore.tables.numbers import is_blank
from firmcore.tables.record import Fault
from firmcore.words import text


@dataclass(frozen=True)
class DatedTable:
    """A header with a column of dates, and the rows under it."""

    grid: Grid
    header_at: int
    names: list[str]  # the keys of the header's cells; the column of dates always has a known one
    rows: list[Row]
    units: Row  # the row of units under the header, which is empty in most tables

    @property
    def header(self) -> Row:
        return self.grid.rows[self.header_at]

    def other_columns(self) -> list[int]:
        """Return the positions of the named columns that hold no date and no unit."""
        taken = {"", *DATE_HEADERS, *YEAR_HEADERS, *DESCRIBING_HEADERS}
        return [position for position, name in enumerate(self.names) if name not in taken]

    def dated_rows(self, *, may_be_daily: bool = True) -> DatedRows:
        """Return the rows of flows with their dates, and why each other row is skipped."""
        describing = describing_columns(self.names)
        sound = []
        skipped = []
        for row in self.rows:
            fault = width_fault(row, self.header) or row_fault(row, describing)
            if fault:
                skipped.append(Fault(row.number, fault))
            else:
                sound.append(row)
        dated = read_dates(self.grid, date_cells(self.names, sound), may_be_daily=may_be_daily)
        return DatedRows(dated.rows, dated.dates, dated.daily, skipped + dated.skipped)

    def start_collecting(self, dated: DatedRows) -> FlowCells:
        """Return a collection with no flows yet, for a layout's reader to fill."""
        return FlowCells(
            daily=dated.daily,
            remarks=self._remarks(),
            skipped=list(dated.skipped),
            notes=skipped_rows_note(dated.skipped),
        )

    def unit_faults(self, positions: list[int], remarks: list[str]) -> dict[int, Fault]:
        """Return, for those of these columns that do not hold m³/s, the reason to think so.

        A column's own label outweighs the text around the table.
        """
        around = remarks_fault(remarks)
        faults = {}
        for position in positions:
            labels = [self.header[position], self.units[position]]
            own = header_fault(self.header[position]) or unit_fault(self.units[position])
            if own:
                faults[position] = Fault(self.header.number, own)
            elif around and not any(map(states_m3s, labels)):
                faults[position] = Fault(NO_ROW, around)
        return faults

    def _remarks(self) -> list[str]:
        """Return the text of the sheet's name, and of the titles, comments and closing notes."""
        in_table = {row.number for row in [self.header, self.units, *self.rows]}
        others = [row for row in self.grid.rows if row.number not in in_table]
        lines = [row_text(row) for row in others if row.cells != self.header.cells]
        return [self.grid.sheet, *lines]


def row_text(row: Row) -> str:
    """Return a row's cells as one line."""
    return " ".join(map(text, row.filled))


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
    opening = opening_rows(grid)
    opening[1:] = [at for at in opening[1:] if not _is_row_of_units(grid.rows[at])]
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


def dated_table(grid: Grid, header_at: int, dates_at: int | None = None) -> DatedTable:
    """Return the table under a header. `dates_at` is the column of dates, if it has no name."""
    header = grid.rows[header_at]
    grid.refuse_formulas(header, header.cells)
    names = header.keys
    if dates_at is not None:
        names[dates_at] = DATE_HEADERS[0]
    for name in [*DATE_HEADERS, *YEAR_HEADERS]:
        if names.count(name) > 1:
            raise grid.error(header, f"column '{name}' stands twice. Rename or delete one.")
    rows = data_rows(grid, header_at)
    units = Row(NO_ROW, [])
    if len(rows) > 1 and _is_row_of_units(rows[0]):
        units = rows.pop(0)
    return DatedTable(grid, header_at, names, rows, units)


def _is_row_of_units(row: Row) -> bool:
    """Return whether a row has no figures, and either a unit in a cell or only dashes."""
    if has_figures(row):
        return False
    return any(map(is_unit, row.cells)) or all(map(is_blank, row.cells))
