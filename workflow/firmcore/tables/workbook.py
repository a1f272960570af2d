"""The sheets of an xlsx workbook.

A workbook stores each formula beside the value that it last gave. A script that writes one cannot
calculate, and stores nothing or 0 there. Such a cell must not pass for a blank or a zero.
"""

import io
import re
import warnings
import zipfile
from collections.abc import Iterator
from pathlib import Path
from typing import Any

from firmcore.errors import InputError
from firmcore.limits import MAX_UNPACKED_BYTES
from firmcore.tables.cells import uncalculated_cell
from firmcore.tables.grid import Grid, make_rows

_FORMULA_TAG = re.compile(rb"<(\w+:)?f[ >/]")
# How a script asks the spreadsheet program to calculate the workbook when it is opened.
_AWAITS_CALCULATION = re.compile(rb"""fullCalcOnLoad=["'](1|true)""")


def sheet_grids(path: Path, content: bytes) -> list[Grid]:
    """Return a grid for each sheet."""
    try:
        with warnings.catch_warnings(action="ignore"):  # about styles, which do not matter
            return _read_sheets(path, content)
    except InputError:
        raise
    except Exception as error:  # openpyxl has no error class of its own for a damaged file
        raise InputError(
            f"{path}: not a readable xlsx workbook ({error}). Save it again."
        ) from None


def _read_sheets(path: Path, content: bytes) -> list[Grid]:
    with zipfile.ZipFile(io.BytesIO(content)) as archive:
        if sum(item.file_size for item in archive.infolist()) > MAX_UNPACKED_BYTES:
            raise InputError(f"{path}: unpacks to over {MAX_UNPACKED_BYTES // 10**6} MB.")
        has_formulas = _mentions(archive, _FORMULA_TAG, in_parts_named="sheet")
        zeros_are_fillers = _mentions(archive, _AWAITS_CALCULATION, in_parts_named="workbook")
    sheets = _open_sheets(content, stored_values=True)
    # openpyxl gives either values or formulas. Most workbooks are spared the second reading.
    formula_sheets = _open_sheets(content, stored_values=False) if has_formulas else []
    grids = []
    for position, sheet in enumerate(sheets):
        if has_formulas:
            values = _marked_values(sheet, formula_sheets[position], zeros_are_fillers)
        else:
            values = sheet.iter_rows(values_only=True)
        grids.append(Grid(path, make_rows(path, enumerate(values, 1)), sheet=sheet.title))
    return grids


def _mentions(archive: zipfile.ZipFile, pattern: re.Pattern[bytes], in_parts_named: str) -> bool:
    parts = [name for name in archive.namelist() if in_parts_named in name.casefold()]
    return any(pattern.search(archive.read(name)) for name in parts)


def _open_sheets(content: bytes, stored_values: bool) -> list[Any]:
    import openpyxl  # slow to import, and most jobs read no workbook

    book = openpyxl.load_workbook(io.BytesIO(content), read_only=True, data_only=stored_values)
    sheets: list[Any] = book.worksheets
    for sheet in sheets:
        sheet.reset_dimensions()  # some writers record them wrongly
    return sheets


def _marked_values(values: Any, formulas: Any, zeros_are_fillers: bool) -> Iterator[list[object]]:
    """Yield the rows of a sheet's values, with a mark for each formula that has none."""
    for stored_row, formula_row in zip(values.iter_rows(), formulas.iter_rows(), strict=True):
        row: list[object] = []
        for stored, formula in zip(stored_row, formula_row, strict=True):
            if formula.data_type == "f" and _lacks_value(stored, zeros_are_fillers):
                row.append(uncalculated_cell(formula.coordinate, values.title))
            else:
                row.append(stored.value)
        yield row


def _lacks_value(stored: Any, zeros_are_fillers: bool) -> bool:
    if stored.value is None:
        return bool(stored.data_type != "str")  # a formula that gave empty text is a true blank
    return zeros_are_fillers and stored.value == 0
