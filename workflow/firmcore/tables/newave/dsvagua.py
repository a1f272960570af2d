"""A deck's withdrawals of water, dsvagua.dat."""

import re
from dataclasses import dataclass

import numpy as np

from firmcore.arrays import Floats
from firmcore.errors import InputError
from firmcore.tables.newave.deck_files import END, DeckFile, Line

_HEADER_LINES = 2
_FLOWS_AT, _FLOW_WIDTH = 9, 7  # in characters
_FLOW = re.compile(r" *([+-]?[\d.]+)?")


@dataclass(frozen=True)
class Row:
    """One use of water at one plant in one year. A plant's rows add up."""

    line: Line
    year: int
    code: int

    def taken_m3s(self) -> Floats:
        """Return the flow taken out in each month. The file gives it as negative."""
        flows = _fields(self.line)[2:]
        if len(flows) < 12:
            raise _truncated(self.line)
        return -np.array([self.line.real(flow, "a flow") for flow in flows])


def read_dsvagua(file: DeckFile) -> list[Row]:
    """Return the file's rows. Their flows are read only when they are asked for."""
    rows = []
    for line in file.lines():
        first_word = line.text.split()[0]
        if first_word == END:
            break
        is_header = line.number <= _HEADER_LINES and not first_word.isdigit()
        if is_header or line.is_comment:
            continue
        fields = _fields(line)
        if len(fields) < 2:
            raise _truncated(line)
        year = line.whole(fields[0], "the year", 1900, 2999)
        rows.append(Row(line, year, line.plant_code(fields[1])))
    return rows


def first_month(rows: list[Row], study_start: int | None) -> int:
    """Return the first of the twelve months to take: the study's first, if the rows have its year.

    Months count from January of year 0. A deck holds zeros for the months before its study. So
    where dger.dat does not say when that starts, the first month in which any plant has a
    withdrawal does. If the file ends with that year, the year is taken whole.
    """
    years = {row.year for row in rows}
    if study_start is None or study_start // 12 not in years:
        study_start = 12 * min(years) + _leading_zeros(rows, min(years))
    year = study_start // 12
    return study_start if year + 1 in years else 12 * year


def taken_in_twelve_months(rows: list[Row], start: int) -> Floats:
    """Return what these rows take out in the twelve months from `start`, January first."""
    year, month = divmod(start, 12)
    year_of_month = np.where(np.arange(12) >= month, year, year + 1)
    taken_m3s = np.zeros(12)
    for row in rows:
        if row.year in year_of_month:
            taken_m3s += np.where(year_of_month == row.year, row.taken_m3s(), 0)
    return taken_m3s


def _leading_zeros(rows: list[Row], year: int) -> int:
    """Return how many months pass in this year before the first withdrawal at any plant."""
    in_use = np.zeros(12, dtype=bool)
    for row in rows:
        if row.year == year:
            try:
                in_use |= row.taken_m3s() != 0
            except InputError:
                continue  # it is reported if an instance needs this plant
    return int(in_use.argmax())


def _fields(line: Line) -> list[str]:
    """Return the year, the plant's code and up to twelve flows.

    In their columns flows may touch, and a blank is 0. Out of them, spaces part the flows.
    """
    year_and_code = line.text[:_FLOWS_AT].split()
    starts = [_FLOWS_AT + month * _FLOW_WIDTH for month in range(12)]
    flows = [line.text[start : start + _FLOW_WIDTH] for start in starts]
    in_columns = all(len(flow) == _FLOW_WIDTH and _FLOW.fullmatch(flow) for flow in flows)
    if len(year_and_code) == 2 and in_columns:
        return [*year_and_code, *(flow.strip() or "0" for flow in flows)]
    return re.sub(r"(?<=\d)-", " -", line.text).split()[:14]


def _truncated(line: Line) -> InputError:
    return line.error("the line is truncated. It needs a year, a plant's code and twelve flows.")
