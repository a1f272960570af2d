"""Dates as people write them, in English or Portuguese.

A month is an integer that counts from January of year 0, so that months can be subtracted. Its
label is the text '1952-01'.
"""

import calendar
import re
from datetime import date, timedelta
from typing import NamedTuple

import pandas as pd

from firmcore.words import Cell, key, text

_ENGLISH = "january february march april may june july august september october november december"
_PORTUGUESE = (
    "janeiro fevereiro marco abril maio junho julho agosto setembro outubro novembro dezembro"
)
# The number, from 1 to 12, of each month's name and abbreviation.
MONTH_NAMES = {
    word: number
    for names in (_ENGLISH, _PORTUGUESE)
    for number, name in enumerate(names.split(), 1)
    for word in (name, name[:3])
} | {"sept": 9}
_SPREADSHEET_DAY_ZERO = date(1899, 12, 30)


class Date(NamedTuple):
    """A month, and a day of it. The day is 0 where the date names a whole month."""

    month: int
    day: int = 0


def label(month: int) -> str:
    """Return a month as '1952-01'."""
    return f"{month // 12:04d}-{month % 12 + 1:02d}"


def month_index(first: int, count: int) -> pd.Index:
    """Return the labels of `count` months from `first` on."""
    return pd.Index([label(first + k) for k in range(count)], name="month")


def days_in(month: int) -> int:
    """Return how many days a month has."""
    return calendar.monthrange(month // 12, month % 12 + 1)[1]


def parse_month(cell: Cell, day_first: bool = True) -> int | None:
    """Return the month of the date in a cell, or None if it holds no date."""
    parsed = parse_date(cell, day_first)
    return parsed.month if parsed else None


def parse_date(cell: Cell, day_first: bool) -> Date | None:
    """Return the date in a cell, or None if it holds none with a four-digit year.

    `day_first` says whether 01/02/1952 is in February. The day is not checked against its month.
    """
    if isinstance(cell, date):
        return Date(12 * cell.year + cell.month - 1, cell.day)
    written = re.sub(r"[T ]\d{1,2}:\d\d.*", "", text(cell))  # without the time of day
    if re.fullmatch(r"[0-9]{5}", written) and int(written):  # a spreadsheet's count of days
        return parse_date(_SPREADSHEET_DAY_ZERO + timedelta(int(written)), day_first)
    compact = re.fullmatch(r"(\d{4})(\d\d)(\d\d)?", written)  # 195201 or 19520131
    if compact:
        written = "-".join(compact.groups(""))
    parts = re.findall(r"\d{1,9}|[a-z]+", key(written))
    return _date_of_parts([part for part in parts if part != "de"], day_first)


def _date_of_parts(parts: list[str], day_first: bool) -> Date | None:
    """Return the date that a year, a month and perhaps a day make, in any usual order."""
    years = [part for part in parts if re.fullmatch(r"[1-9]\d{3}", part)]
    names = [part for part in parts if not part.isdigit()]
    numbers = [int(part) for part in parts if part.isdigit() and part not in years]
    if len(years) != 1 or len(names) > 1 or len(names) + len(numbers) not in (1, 2):
        return None
    if names:
        month = MONTH_NAMES.get(names[0], 0)
    elif day_first and parts[0] != years[0]:
        month = numbers.pop()
    else:
        month = numbers.pop(0)
    if not 1 <= month <= 12:
        return None
    day = numbers[0] if numbers else 0
    return Date(12 * int(years[0]) + month - 1, day)
