"""Dates as people write them, in English or Portuguese. A month counts from January of year 0."""

import calendar
import re
from datetime import date, timedelta

import pandas as pd

from firmcore.words import Cell, key, text

Date = tuple[int, int]  # a month, and a day of it or 0
_ENGLISH = "january february march april may june july august september october november december"
_PORTUGUESE = (
    "janeiro fevereiro marco abril maio junho julho agosto setembro outubro novembro dezembro"
)
MONTH_NAMES = {
    word: number
    for names in (_ENGLISH, _PORTUGUESE)
    for number, name in enumerate(names.split(), 1)
    for word in (name, name[:3])
} | {"sept": 9}


def label(month: int) -> str:
    return f"{month // 12:04d}-{month % 12 + 1:02d}"


def month_index(first: int, count: int) -> pd.Index:
    return pd.Index([label(first + k) for k in range(count)], name="month")


def parse_month(cell: Cell, day_first: bool = True) -> int | None:
    parsed = parse_date(cell, day_first)
    return parsed[0] if parsed else None


def days_in(month: int) -> int:
    return calendar.monthrange(month // 12, month % 12 + 1)[1]


def parse_date(cell: Cell, day_first: bool) -> Date | None:
    if isinstance(cell, date):
        return 12 * cell.year + cell.month - 1, cell.day
    written = re.sub(r"[T ]\d{1,2}:\d\d.*", "", text(cell))
    if re.fullmatch(r"[0-9]{5}", written) and int(written):  # a spreadsheet date with no format
        return parse_date(date(1899, 12, 30) + timedelta(int(written)), day_first)
    if compact := re.fullmatch(r"(\d{4})(\d\d)(\d\d)?", written):
        written = "-".join(compact.groups(""))
    parts = [part for part in re.findall(r"\d{1,9}|[a-z]+", key(written)) if part != "de"]
    years = [part for part in parts if re.fullmatch(r"[1-9]\d{3}", part)]
    rest = [part for part in parts if part not in years]
    named = [part for part in rest if not part.isdigit()]
    if len(years) != 1 or len(rest) not in (1, 2) or len(named) > 1:
        return None
    if named:
        month = MONTH_NAMES.get(rest.pop(rest.index(named[0])), 0)
    else:
        month = int(rest.pop(-1 if day_first and parts[0] != years[0] else 0))
    day = int(rest[0]) if rest else 0
    return (12 * int(years[0]) + month - 1, day) if 1 <= month <= 12 else None
