"""The long layout, with a row for each station and date. ONS's open data come in it."""

import re

from firmcore.errors import InputError
from firmcore.tables.cells import spreadsheet_fault
from firmcore.tables.flows.dated import DatedTable
from firmcore.tables.flows.monthly import monthly_record, skipped_rows_note
from firmcore.tables.flows.stations import STATION_HEADERS, station_name
from firmcore.tables.flows.units import USGS_DISCHARGE, header_fault, usgs_quantity
from firmcore.tables.grid import place
from firmcore.tables.record import Fault, Record

_PLANT_CODE = "cod_usina"
_PLANT_HEADERS = [_PLANT_CODE, "id_reservatorio", "nom_reservatorio"]
_UNIT = r"(_(m3_?s|cms|cfs|ft_?3_?s|l_?s))?"
_OUR_FLOW = re.compile(rf"(val_)?(natural_)?((in)?flow|vazao)(_?natural)?{_UNIT}")
_OTHER_FLOW = re.compile(rf"(discharge|streamflow|descarga|q|value|valor){_UNIT}")


def station_column(table: DatedTable) -> int | None:
    """Return the position of the column of stations, which only a long table has."""
    for name in STATION_HEADERS + _PLANT_HEADERS:
        if name in table.names:
            return table.names.index(name)
    # A column 'id' holds stations if they repeat beside a flow. Otherwise it numbers the rows.
    if "id" in table.names and _named_flow_columns(table):
        position = table.names.index("id")
        if len({row[position] for row in table.rows}) < len(table.rows):
            return position
    return None


def read_long(table: DatedTable, station_at: int) -> Record:
    """Return the record of a table whose stations are in the column at `station_at`."""
    flow_at = _flow_column(table, station_at)
    dated = table.dated_rows()
    found = table.start_collecting(dated)
    refusal = table.unit_faults([flow_at], found.remarks).get(flow_at)
    if refusal:
        raise InputError(f"{place(table.grid.source, refusal.row_number)}: {refusal.reason}")
    by_plant_code = table.names[station_at] == _PLANT_CODE
    written = {row[station_at] for row in dated.rows}
    stations = {cell: station_name(cell) for cell in written if not spreadsheet_fault(cell)}
    for row, date in zip(dated.rows, dated.dates, strict=True):
        cell = row[station_at]
        if stations.get(cell):
            found.add(stations[cell], date, row, row[flow_at])
        elif cell != "" or not by_plant_code:  # a reservoir with no plant has no code
            reason = spreadsheet_fault(cell) or "no station is named for this flow."
            found.skipped.append(Fault(row.number, reason))
    found.notes |= skipped_rows_note(found.skipped)
    if by_plant_code:
        found.notes["plant_codes"] = []
    return monthly_record(table.grid, found)


def _flow_column(table: DatedTable, station_at: int) -> int:
    """Return the position of the natural flow: a column named so, or else the only one left."""
    named = _named_flow_columns(table)
    in_m3s = [position for position in named if not header_fault(table.header[position])]
    left = [position for position in table.other_columns() if position != station_at]
    # ONS's other quantities, such as val_vazaoafluente, are not the natural flow.
    if len(left) == 1 and table.names[left[0]].startswith("val_"):
        left = []
    candidates = in_m3s or named[:1] or left
    if len(candidates) != 1:
        raise table.grid.error(
            table.header, "no one column holds the natural flow. Name it 'flow', in m³/s."
        )
    return candidates[0]


def _named_flow_columns(table: DatedTable) -> list[int]:
    """Return the positions of the columns whose names say most clearly that they hold the flow."""
    names = dict(enumerate(table.names))
    ours = [position for position, name in names.items() if _OUR_FLOW.fullmatch(name)]
    natural = [position for position in ours if "natural" in names[position]]
    others = [
        position
        for position, name in names.items()
        if _OTHER_FLOW.fullmatch(name) or usgs_quantity(name) == USGS_DISCHARGE
    ]
    return natural or ours or others
