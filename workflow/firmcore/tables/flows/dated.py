"""A table with a date in each row, and the rules that its three layouts share."""

from dataclasses import dataclass

from firmcore.tables.flows.date_header import is_row_of_units
from firmcore.tables.flows.dates import (
    DATE_HEADERS,
    YEAR_HEADERS,
    DatedRows,
    date_cells,
    read_dates,
)
from firmcore.tables.flows.monthly import FlowCells, skipped_rows_note
from firmcore.tables.flows.units import (
    DESCRIBING_HEADERS,
    describing_columns,
    header_fault,
    remarks_fault,
    row_fault,
    states_m3s,
    unit_fault,
)
from firmcore.tables.grid import NO_ROW, Grid, Row
from firmcore.tables.headers import (
    data_rows,
    has_figures,
    width_fault,
)
from firmcore.tables.record import Fault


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
        """The row that names the columns."""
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
            remarks=self._remarks(dated.skipped),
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

    def _remarks(self, skipped: list[Fault]) -> list[str]:
        """Return the sheet's name, and the text above, below and between the rows of data."""
        skipped_numbers = {fault.row_number for fault in skipped}
        data = [row for row in self.rows if row.number not in skipped_numbers or has_figures(row)]
        in_table = {row.number for row in [self.header, self.units, *data]}
        others = [row for row in self.grid.rows if row.number not in in_table]
        lines = [row.line for row in others if row.cells != self.header.cells]
        return [self.grid.sheet, *lines]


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
    if len(rows) > 1 and is_row_of_units(rows[0]):
        units = rows.pop(0)
    return DatedTable(grid, header_at, names, rows, units)
