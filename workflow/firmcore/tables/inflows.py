"""The inflow table: NEWAVE's binary file, or a table in any of the layouts that flows come in."""

from pathlib import Path

from firmcore.tables.content import decode, read_bytes
from firmcore.tables.flow_tables import read_flow_grids, read_flow_text
from firmcore.tables.grid import XLS, XLSX, Table, grids
from firmcore.tables.newave.deck_files import DeckFile, dating_files
from firmcore.tables.newave.vazoes import read_vazoes
from firmcore.tables.record import Record


def read_inflows(table: Table) -> Record:
    """Return the record of natural flows in a file or a DataFrame."""
    if isinstance(table, Path):
        content = read_bytes(table)
        if not content.startswith((XLSX, XLS)):
            decoded = decode(table, content)
            if decoded is None:
                return read_vazoes(DeckFile.at(table), dating_files(table))
            return read_flow_text(str(table), decoded)
    return read_flow_grids(table, grids(table, "month"))
