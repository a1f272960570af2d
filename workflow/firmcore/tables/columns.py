"""A table that is found by the names of its columns, as the plant and loss tables are."""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass

from firmcore.errors import InputError, suggestion
from firmcore.tables.grid import NO_ROW, Frame, Grid, Row, Table, place
from firmcore.tables.headers import (
    column_positions,
    data_rows,
    find_headers,
    opening_rows,
    width_fault,
)
from firmcore.tables.numbers import column_of, is_blank, read_numbers
from firmcore.tables.opening import open_grids, refuse_rival_sheets


@dataclass(frozen=True)
class NamedTable:
    """The rows of data in a grid, and the position of each column by its key."""

    grid: Grid
    columns: dict[str, int]
    rows: list[Row]

    def numbers(self, names: Iterable[str]) -> dict[str, list[float]]:
        """Return the numbers in those of these columns that the table has. A blank is NaN."""
        present = [name for name in names if name in self.columns]
        cells = {name: column_of(self.rows, self.columns[name]) for name in present}
        return read_numbers(self.grid, cells)

    def refuse_formulas(self, names: Sequence[str]) -> None:
        """Raise an error if a cell in these columns is a formula with no stored value."""
        for row in self.rows:
            self.grid.refuse_formulas(row, [row[self.columns[name]] for name in names])

    def blank_columns(self, names: Iterable[str], replacements: Mapping[str, str]) -> set[str]:
        """Return those of these optional columns that are there, but hold no data.

        A blank column still counts if the one that replaces it under `modif` holds some.
        """
        blank = set()
        for name in set(names) & set(self.columns):
            if not (self._has_data(name) or self._has_data(replacements.get(name))):
                blank.add(name)
        return blank

    def _has_data(self, name: str | None) -> bool:
        if name not in self.columns:
            return False
        return not all(is_blank(row[self.columns[name]]) for row in self.rows)


def find_table(table: Table, required: Sequence[str]) -> NamedTable:
    """Return the one table in the file that has the required columns."""
    tried = []
    found = []
    for grid in open_grids(table, index_name=required[0]):
        tried.append(grid)
        headers = find_headers(grid, lambda row: set(required) <= set(row.keys))
        if headers:
            found.append((grid, headers[0]))
            if not grid.sheet:
                break
    if not found:
        raise _missing_column(table, tried, required)
    refuse_rival_sheets([grid for grid, _ in found])
    grid, header_at = found[0]
    header = grid.rows[header_at]
    grid.refuse_formulas(header, header.cells)
    columns = column_positions(grid, header)
    rows = data_rows(grid, header_at)
    for row in rows:
        if fault := width_fault(row, header):
            raise grid.error(row, fault)
    return NamedTable(grid, columns, rows)


def _missing_column(table: Table, grids: list[Grid], required: Sequence[str]) -> InputError:
    """Return an error that names a column which the likeliest header lacks."""
    rows = [Row(NO_ROW if isinstance(table, Frame) else 1, [])]
    for grid in grids:
        rows += [grid.rows[position] for position in opening_rows(grid)]
    nearest = max(rows, key=lambda row: len(set(required) & set(row.keys)))
    if grids:
        grids[0].refuse_formulas(nearest, nearest.cells)
    missing = next(name for name in required if name not in nearest.keys)
    hint = suggestion(missing, set(nearest.keys) - set(required))
    return InputError(
        f"{place(table, nearest.number)}: there is no column '{missing}'."
        f"{hint.replace('Did you mean', 'Should it replace')} "
        f"The header needs {', '.join(required)}."
    )
