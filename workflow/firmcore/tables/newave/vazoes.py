"""NEWAVE's flow history, vazoes.dat: 320 or 600 stations a month as integers, with no header."""

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from firmcore.errors import InputError
from firmcore.months import month_index
from firmcore.tables.content import decode
from firmcore.tables.flow_tables import read_flow_text
from firmcore.tables.newave.deck_files import DeckFile
from firmcore.tables.newave.dger import Dger
from firmcore.tables.record import Record, check_record_size, without_padding

_Integers = NDArray[np.int32]
_INTEGER_BYTES = 4
_WIDTHS = (320, 600)  # stations
_USUAL_FIRST_YEAR = 1931
_GREATEST_FLOW_M3S = 1_000_000  # text or a real number, read as an integer, is far greater
_MOST_DISORDER = 0.15  # of a history that is read at its true width
_CLEARLY_MORE = 2  # times the disorder of the true width, which the other must have
_POSTOS_RECORD = np.dtype([("name", "S12"), ("first_year", "<i4"), ("last_year", "<i4")])


def read_vazoes(file: DeckFile, beside: dict[str, DeckFile]) -> Record:
    """Return the flows of the binary file, or of a text export that stands in its place.

    `beside` holds the deck's other files, which may give a binary file's first year.
    """
    content = file.read()
    text = decode(file, content)
    if text:
        return read_flow_text(str(file), text)
    table = _history(file, content)
    check_record_size(file, *table.shape)
    year = _first_year(beside)
    notes = {"first_year": [str(year)]}
    if year is None:
        year = _USUAL_FIRST_YEAR
        notes = {"first_year_assumed": [str(year)]}
    stations = [str(column + 1) for column in range(table.shape[1])]
    flows = pd.DataFrame(table, month_index(12 * year, len(table)), stations)
    return Record(str(file), without_padding(flows.loc[:, table.any(axis=0)]), notes=notes)


def _history(file: DeckFile, content: bytes) -> _Integers:
    """Return the flows by month and station."""
    flows = np.frombuffer(content, "<i4", count=len(content) // _INTEGER_BYTES)
    other_kind = _other_kind(flows, file.name)
    if other_kind:
        raise InputError(
            f"{file}: this is no flow history. It seems to be {other_kind}. "
            "Give NEWAVE's VAZOES.DAT, or a table of flows."
        )
    widths = [width for width in _WIDTHS if len(content) % (_INTEGER_BYTES * width) == 0]
    tables = [flows.reshape(-1, width) for width in widths] if flows.any() else []
    disorders = [_disorder(table) for table in tables]
    if not tables or min(disorders) > _MOST_DISORDER:
        raise InputError(
            f"{file}: its {len(content):,} bytes are not whole months of 320 or 600 stations. "
            "The file is truncated or is no VAZOES.DAT. Copy it again."
        )
    if len(tables) == 2 and max(disorders) <= _CLEARLY_MORE * min(disorders):
        raise InputError(
            f"{file}: ambiguous, as it could hold 320 or 600 stations. Use its text export."
        )
    return tables[int(np.argmin(disorders))]


def _disorder(table: _Integers) -> float:
    """Return how often a column turns to zero or from it, for each flow that is not zero.

    At the true width the unused stations keep their columns, and this is nearly 0.
    """
    flowing = table[table.any(axis=1)] != 0
    return float(np.diff(flowing, axis=0).sum() / flowing.sum())


def _other_kind(numbers: _Integers, name: str) -> str | None:
    """Return what a file with these numbers seems to be, if that is no flow history."""
    too_large = (numbers > _GREATEST_FLOW_M3S) | (numbers < -_GREATEST_FLOW_M3S)
    if too_large.any():
        as_reals = numbers[too_large].view("<f4")
        if ((as_reals > 1e-9) & (as_reals <= 1)).all():
            return "DECOMP's inflow scenarios, as it holds probabilities"
        return "another binary file, or a damaged one, as it holds numbers that are no flows"
    if (numbers < 0).sum() > np.count_nonzero(numbers) / 10:
        return "incremental flows or deviations, as many are negative"
    # Nothing but its name tells a history of one year from the means of each month.
    is_one_year = any(len(numbers) == 12 * width for width in _WIDTHS)
    if is_one_year and not name.startswith("vazoes"):
        return "the long-term means of MLT.DAT, as it holds just twelve months"
    return None


def _first_year(files: dict[str, DeckFile]) -> int | None:
    """Return the history's first year from dger.dat, or else from postos.dat."""
    year = Dger(files.get("dger")).history_first_year()
    if year is not None or "postos" not in files:
        return year
    content = files["postos"].read()
    stations = np.frombuffer(content, _POSTOS_RECORD, len(content) // _POSTOS_RECORD.itemsize)
    return min((int(year) for year in stations["first_year"] if 1800 <= year < 3000), default=None)
