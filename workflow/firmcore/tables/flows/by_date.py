"""The layout with a row for each month or day, and a column for each station."""

from firmcore.tables.flows.dated import DatedTable
from firmcore.tables.flows.monthly import monthly_record
from firmcore.tables.flows.stations import is_station_title, station_name
from firmcore.tables.record import Record
from firmcore.words import Cell


def read_by_date(table: DatedTable) -> Record:
    """Return the record of a table in which every column but the date's is a station."""
    dated = table.dated_rows()
    positions = table.other_columns()
    if not positions:
        raise table.grid.error(table.header, "there is no column for any station.")
    labels = _station_labels(table, positions)
    stations = {position: station_name(label) for position, label in labels.items()}
    found = table.start_collecting(dated)
    for position, fault in table.unit_faults(positions, found.remarks).items():
        found.refused[stations[position]] = fault
    for row, date in zip(dated.rows, dated.dates, strict=True):
        for position, station in stations.items():
            found.add(station, date, row, row[position])
    return monthly_record(table.grid, found)


def _station_labels(table: DatedTable, positions: list[int]) -> dict[int, Cell]:
    """Return the cell that names each column's station.

    That is its header, unless all the headers are alike and titles stand above them.
    """
    headers = {position: table.header[position] for position in positions}
    if table.header_at > 0 and len(positions) > 1 and len(set(headers.values())) == 1:
        above = table.grid.rows[table.header_at - 1]
        titles = {position: above[position] for position in positions}
        if all(map(is_station_title, titles.values())):
            return titles
    return headers
