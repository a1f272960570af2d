"""Labels, ids and names as people write them, in a form that can be compared."""

import re
import unicodedata
from datetime import date

Cell = str | float | date


def text(cell: Cell) -> str:
    """A cell as a label; 6, 6.0 and '6' are the same."""
    return str(int(cell)) if isinstance(cell, float) and cell.is_integer() else str(cell)


def identifier(cell: Cell) -> str:
    """An id or a station. Spreadsheets add and drop zeros in numeric ones."""
    whole = re.fullmatch(r"0*(\d+)([.,]0{1,2})?", text(cell))
    return whole[1] if whole else text(cell)


def key(cell: Cell) -> str:
    """A header or a name without its case, accents and punctuation."""
    plain = "".join(
        c for c in unicodedata.normalize("NFKD", text(cell)) if not unicodedata.combining(c)
    )
    return re.sub(r"[\W_]+", "_", plain.casefold()).strip("_")
