"""One cell of a table: its plain form, and the ways in which a spreadsheet can fail to fill it."""

import re
import unicodedata
from datetime import date
from decimal import Decimal
from functools import lru_cache
from numbers import Real

from firmcore.runtime.files import unquoted
from firmcore.words import Cell, text

# What Excel and LibreOffice show for a formula that failed, in English and Portuguese.
_ERROR = re.compile(r"#(N/[AD]|DIV/0!|[A-ZÚ]{3,10}[!?])|Erro?:5\d\d", re.IGNORECASE)
_UNCALCULATED = re.compile(r"#FORMULA\((.+? of sheet '.*?')\)")


def plain_cell(value: object) -> Cell:
    """Return a value from a file or a DataFrame as a number, a date or trimmed text."""
    if isinstance(value, str):
        return _plain_text(value)
    if value is None:
        return ""
    if isinstance(value, float | Real | Decimal) and not isinstance(value, bool):
        return float(value)
    return value if isinstance(value, date) else str(value)


@lru_cache(maxsize=100_000)  # long tables repeat their cells
def _plain_text(written: str) -> str:
    trimmed = " ".join(written.replace("\u200b", "").split())
    kept_as_text = re.fullmatch(r'="([^"]*)"', trimmed)  # how Excel is told not to convert
    return unicodedata.normalize("NFC", kept_as_text[1] if kept_as_text else unquoted(trimmed))


def uncalculated_cell(coordinate: str, sheet: str) -> str:
    """Return the text that stands for a formula whose value the workbook does not store.

    It is neither blank nor a number, so no reader can take it for either.
    """
    return f"#FORMULA({coordinate} of sheet '{sheet}')"


def formula_fault(cell: Cell) -> str | None:
    """Return what to tell the user if the cell is a formula with no stored value."""
    formula = _UNCALCULATED.search(text(cell))
    if not formula:
        return None
    return (
        f"cell {formula[1]} holds a formula with no stored value. "
        "Open the workbook in a spreadsheet program, recalculate it and save it."
    )


def spreadsheet_fault(cell: Cell) -> str | None:
    """Return what to tell the user if the cell is such a formula, or an error such as #REF!."""
    if _ERROR.fullmatch(text(cell)):
        return f"a cell holds the spreadsheet error {cell}. Mend its formula, or write the value."
    return formula_fault(cell)
