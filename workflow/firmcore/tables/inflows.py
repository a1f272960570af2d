"""The inflow table: NEWAVE's binary file, or a table in any of the layouts that flows come in."""

from pathlib import Path

from firmcore.tables.content import decode, read_bytes
from firmcore.tables.flow_tables import read_flow_grids, read_flow_text
from firmcore.tables.grid import Table
from firmcore.tables.newave.deck_files import DeckFile, dating_files
from firmcore.tables.newave.vazoes import read_vazoes
from firmcore.tables.opening import XLS_START, XLSX_START, open_grids
from firmcore.tables.record import Record


def read_inflows(table: Table) -> Record:
    """Return the record of natural flows in a file or a DataFrame."""
    if isinstance(table, Path):
        content = read_bytes(table)
        if not content.startswith((XLSX_START, XLS_START)):
            decoded = decode(table, content)
            if decoded is None:
                return read_vazoes(DeckFile.at(table), dating_files(table))
            return read_flow_text(str(table), decoded)
    return read_flow_grids(table, open_grids(table, index_name="month"))
