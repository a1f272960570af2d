"""NEWAVE's binary flow history: 320 or 600 stations a month, with no header."""

import re

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from firmcore.errors import InputError
from firmcore.months import month_index
from firmcore.tables.newave.deck_files import DeckFile
from firmcore.tables.record import Record, check_record_size, without_padding

_USUAL_FIRST_YEAR = 1931
_GREATEST_FLOW_M3S = 1_000_000  # text or a real number, read as an integer, is far greater
_FIRST_YEAR_LINE = 21  # of dger.dat


def read_vazoes(file: DeckFile, beside: dict[str, DeckFile]) -> Record:
    """`beside` holds the deck's other files, which may give the first year."""
    table = _history(file)
    check_record_size(file, *table.shape)
    year = _first_year(beside)
    stations = [str(k + 1) for k in range(table.shape[1])]
    flows = pd.DataFrame(table, month_index(12 * (year or _USUAL_FIRST_YEAR), len(table)), stations)
    note = {"first_year": [str(year)]} if year else {"first_year_assumed": [str(_USUAL_FIRST_YEAR)]}
    return Record(str(file), without_padding(flows.loc[:, table.any(axis=0)]), notes=note)


def _history(file: DeckFile) -> NDArray[np.int32]:
    content = file.read()
    flows = np.frombuffer(content[: len(content) // 4 * 4], "<i4")
    if seems := _other_kind(flows, file.name):
        raise InputError(
            f"{file}: this is no flow history. It seems to be {seems}. "
            "Give NEWAVE's VAZOES.DAT, or a table of flows."
        )
    shapes = [
        flows.reshape(-1, n) for n in (320, 600) if flows.any() and len(content) % (4 * n) == 0
    ]
    # Where both widths divide the size, the true one keeps unused stations in the same columns.
    disorder = [np.diff(s[s.any(axis=1)] != 0, axis=0).sum() / np.count_nonzero(s) for s in shapes]
    if not shapes or min(disorder) > 0.15:
        raise InputError(
            f"{file}: its {len(content):,} bytes are not whole months of 320 or 600 stations. "
            "The file is truncated or is no VAZOES.DAT. Copy it again."
        )
    if len(shapes) == 2 and max(disorder) <= 2 * min(disorder):
        raise InputError(
            f"{file}: ambiguous, as it could hold 320 or 600 stations. Use its text export."
        )
    return shapes[int(np.argmin(disorder))]


def _other_kind(numbers: NDArray[np.int32], name: str) -> str | None:
    odd = numbers[(numbers > _GREATEST_FLOW_M3S) | (numbers < -_GREATEST_FLOW_M3S)].view("<f4")
    if odd.size and ((odd > 1e-9) & (odd <= 1)).all():
        return "DECOMP's inflow scenarios, as it holds probabilities"
    if odd.size:
        return "another binary file, or a damaged one, as it holds numbers that are no flows"
    if (numbers < 0).sum() > np.count_nonzero(numbers) / 10:
        return "incremental flows or deviations, as many are negative"
    # Nothing but its name tells a history of one year from the means of each month.
    if len(numbers) in (12 * 320, 12 * 600) and not name.startswith("vazoes"):
        return "the long-term means of MLT.DAT, as it holds just twelve months"
    return None


def _first_year(files: dict[str, DeckFile]) -> int | None:
    lines = files["dger"].lines(may_be_empty=True) if "dger" in files else []
    # NEWAVE goes by the line's place. The label finds it in a file that was edited.
    labelled = [line for line in lines if re.match(r"\s*ANO INIC\w*\W+HIST", line.text, re.I)]
    for line in labelled or [line for line in lines if line.number == _FIRST_YEAR_LINE]:
        if year := re.search(r"(?<!\d)(1[89]|2\d)\d\d(?!\d)", line.text):
            return int(year[0])
        raise line.error("the flow history's first year is missing. Write it with four digits.")
    if postos := files.get("postos"):  # a name of 12 bytes, the first year and the last
        content = postos.read()
        years = np.frombuffer(content[: len(content) // 20 * 20], "<i4")[3::5]
        return min((int(year) for year in years if 1800 <= year < 3000), default=None)
    return None
