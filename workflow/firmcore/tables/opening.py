"""A CSV file, a workbook or a DataFrame as the grids in which its table may stand."""

from collections.abc import Iterator

import pandas as pd

from firmcore.errors import InputError
from firmcore.tables.content import decode, read_bytes
from firmcore.tables.delimited import text_grids
from firmcore.tables.grid import NO_ROW, Frame, Grid, Table, make_rows
from firmcore.tables.workbook import sheet_grids

XLSX_START = b"PK\x03\x04"
XLS_START = b"\xd0\xcf\x11\xe0"


def open_grids(table: Table, index_name: str) -> Iterator[Grid]:
    """Yield the ways to read a table. The caller takes the one in which it finds its header.

    `index_name` is the column for which a DataFrame's unnamed index may stand.
    """
    if isinstance(table, Frame):
        yield from _frame_grids(table, index_name)
        return
    content = read_bytes(table)
    if content.startswith(XLSX_START):
        yield from sheet_grids(table, content)
        return
    decoded = None if content.startswith(XLS_START) else decode(table, content)
    if decoded is None:
        raise InputError(f"{table}: neither text nor an xlsx workbook. Save it as CSV or xlsx.")
    yield from text_grids(str(table), decoded)


def refuse_rival_sheets(grids: list[Grid]) -> None:
    """Raise an error if the table was found in more than one sheet."""
    if len(grids) > 1:
        raise InputError(
            f"{grids[0].source}: sheets '{grids[0].sheet}' and '{grids[1].sheet}' both hold such "
            "a table. Keep one of them."
        )


def _frame_grids(frame: Frame, index_name: str) -> Iterator[Grid]:
    """Yield a DataFrame with its named index as columns, and then with its unnamed one."""
    data = frame.data
    levels = [name for name in data.index.names if name is not None and name not in data.columns]
    yield _frame_grid(frame, data.reset_index(levels) if levels else data)
    if data.index.names == [None] and not isinstance(data.index, pd.RangeIndex):
        yield _frame_grid(frame, data.reset_index(names=index_name, allow_duplicates=True))


def _frame_grid(frame: Frame, data: pd.DataFrame) -> Grid:
    """Return a grid whose rows count from 0, as `iloc` does, under a header with no number."""
    values = data.astype(object).where(data.notna(), None).to_numpy().tolist()
    return Grid(frame, make_rows(frame, [(NO_ROW, list(data.columns)), *enumerate(values)]))
