"""Labels, ids and names as people write them, in a form that can be compared."""

import re
import unicodedata
from datetime import date

Cell = str | float | date  # what a table's cell holds; a blank one is ""


def text(cell: Cell) -> str:
    """Return a cell as a label, so that 6, 6.0 and '6' are the same."""
    if isinstance(cell, float) and cell.is_integer():
        return str(int(cell))
    return str(cell)


def identifier(cell: Cell) -> str:
    """Return an id or a station without the zeros that spreadsheets add and drop: 006.0 is 6."""
    whole_number = re.fullmatch(r"0*(\d+)([.,]0{1,2})?", text(cell))
    return whole_number[1] if whole_number else text(cell)


def key(cell: Cell) -> str:
    """Return a header or a name without case, accents and punctuation: 'Mês/Ano' is 'mes_ano'."""
    decomposed = unicodedata.normalize("NFKD", text(cell))
    unaccented = "".join(letter for letter in decomposed if not unicodedata.combining(letter))
    return re.sub(r"[\W_]+", "_", unaccented.casefold()).strip("_")
