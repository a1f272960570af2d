"""Months as people write them, in English or Portuguese, as a count from January of year 0."""

import re
from datetime import date

import pandas as pd
from openpyxl.utils.datetime import from_excel

from firmcore.tables.grid import Cell, Grid, Row, key, text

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
    if isinstance(cell, date):
        return 12 * cell.year + cell.month - 1
    written = re.sub(r"[T ]\d{1,2}:\d\d.*", "", text(cell))
    if re.fullmatch(r"\d{5}", written):  # a spreadsheet date that lost its format
        return parse_month(from_excel(int(written)))
    if compact := re.fullmatch(r"(\d{4})(\d\d)(\d\d)?", written):
        written = f"{compact[1]}-{compact[2]}"
    parts = [part for part in re.findall(r"\d+|[a-z]+", key(written)) if part != "de"]
    years = [part for part in parts if re.fullmatch(r"[1-9]\d{3}", part)]
    rest = [part for part in parts if part not in years]
    if len(years) != 1 or len(rest) not in (1, 2):
        return None
    if named := [part for part in rest if not part.isdigit()]:
        month = MONTH_NAMES.get(named[0], 0) if len(named) == 1 else 0
    else:
        month = int(rest[-1 if day_first and parts[0] != years[0] else 0])
    return 12 * int(years[0]) + month - 1 if 1 <= month <= 12 else None


def read_months(grid: Grid, rows: list[Row], column: int) -> list[int]:
    """The month of each row. Day and month are told apart by which order has no repeats."""
    orders = [[parse_month(row[column], first) for row in rows] for first in (True, False)]
    orders.sort(key=lambda months: -len(set(months) - {None}))
    if orders[0] != orders[1] and all(len(set(o) - {None}) == len(rows) for o in orders):
        raise grid.error(rows[0], "day and month cannot be told apart. Write months as 1952-01.")
    seen: dict[int, Row] = {}
    for row, month in zip(rows, orders[0], strict=True):
        if month is None:
            raise grid.error(
                row,
                f"'{text(row[column])}' is not a month with a four-digit year. "
                "Write it as 1952-01, 01/1952 or jan/1952.",
            )
        if seen.setdefault(month, row) is not row:
            raise grid.error(row, f"{label(month)} is also in row {seen[month].number}. Keep one.")
    for month in sorted(seen)[1:]:
        if month - 1 not in seen:
            gap = max(m for m in seen if m < month) + 1
            raise grid.error(seen[month], f"there is a gap in the months. Add {label(gap)}.")
    return list(seen)
