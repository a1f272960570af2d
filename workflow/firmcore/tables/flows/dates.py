"""The dates of a table of flows."""

import re
from dataclasses import dataclass

from firmcore.months import Date, days_in, parse_date, parse_month
from firmcore.tables.cells import spreadsheet_fault
from firmcore.tables.grid import Grid, Row
from firmcore.tables.numbers import Column, column_of, is_number
from firmcore.tables.record import Fault
from firmcore.words import Cell, text

# In order of preference. Those with a prefix are the names of ONS's open data.
DATE_HEADERS = [
    "date", "data", "din_instante", "dat_referencia", "dat_medicao", "din_medicao",
    "datetime", "datahora", "data_hora", "data_hora_dado",
    "month", "mes", "period", "periodo", "mes_ano", "ano_mes", "day", "dia",
]  # fmt: skip
YEAR_HEADERS = ["year", "ano"]
_PART_HEADERS = [YEAR_HEADERS, ["month", "mes"], ["day", "dia"]]
SAMPLE_ROWS = 20  # enough to see whether a column holds dates
_MOST_DATES_A_MONTH = 2  # on average, in a table that is not daily


@dataclass(frozen=True)
class DatedRows:
    """The rows whose dates could be read, with those dates. In a monthly table every day is 0."""

    rows: list[Row]
    dates: list[Date]
    daily: bool
    skipped: list[Fault]  # the other rows


def is_date(cell: Cell) -> bool:
    """Return whether a cell is a date, with its day either first or second."""
    return bool(parse_month(cell) or parse_month(cell, day_first=False))


def is_evident_date(cell: Cell) -> bool:
    """Return whether a cell is a date, and could not just as well be a number."""
    if not is_date(cell) or is_number(cell):
        return False
    # Split at the wrong separator, the flows 1,5;2019,5 leave the cell '5;2019'.
    return bool(re.search(r"[-/.A-Za-z]", text(cell))) and not re.search(r"[;|]", text(cell))


def date_cells(names: list[str], rows: list[Row]) -> Column:
    """Return each row's date, from one column or joined from those of its year, month and day.

    `names` are the keys of the header's cells.
    """
    parts = []
    for headers in _PART_HEADERS:
        parts += [names.index(name) for name in headers if name in names][:1]
    part_names = {name for headers in _PART_HEADERS for name in headers}
    whole = [names.index(name) for name in DATE_HEADERS if name in set(names) - part_names]
    for position in whole + parts:
        if any(is_date(row[position]) for row in rows[:SAMPLE_ROWS]):
            return column_of(rows, position)
    joined = whole[:1] or parts
    return [(row, "-".join(text(row[position]) for position in joined)) for row in rows]


def read_dates(grid: Grid, cells: Column, *, may_be_daily: bool = True) -> DatedRows:
    """Return the rows with their dates. A row whose date cannot be read is skipped."""
    parsed = _parse_in_best_order(grid, cells)
    distinct = {date for date in parsed.values() if date}
    months = {date.month for date in distinct}
    daily = may_be_daily and len(distinct) > _MOST_DATES_A_MONTH * len(months)
    faults = {cell: _date_fault(cell, date, daily) for cell, date in parsed.items()}
    rows = []
    dates = []
    skipped = []
    for row, cell in cells:
        date = parsed[cell]
        if fault := faults[cell]:
            skipped.append(Fault(row.number, fault))
        elif date:
            rows.append(row)
            dates.append(date if daily else Date(date.month))
    return DatedRows(rows, dates, daily, skipped)


def _parse_in_best_order(grid: Grid, cells: Column) -> dict[Cell, Date | None]:
    """Return the date of each distinct cell, with the day either first or second in all of them.

    The order that fits more cells wins, and then the one that gives more months.
    """
    written = list(dict.fromkeys(cell for _, cell in cells))
    day_first = {cell: parse_date(cell, day_first=True) for cell in written}
    month_first = {cell: parse_date(cell, day_first=False) for cell in written}
    first_months = [date.month for date in day_first.values() if date]
    second_months = [date.month for date in month_first.values() if date]
    first_fit = (len(first_months), len(set(first_months)))
    second_fit = (len(second_months), len(set(second_months)))
    repeats_no_month = len(first_months) == len(set(first_months))
    if first_fit == second_fit and repeats_no_month and first_months != second_months:
        raise grid.error(cells[0][0], "day and month cannot be told apart. Write 1952-01.")
    return day_first if first_fit >= second_fit else month_first


def _date_fault(cell: Cell, date: Date | None, daily: bool) -> str | None:
    if date is None:
        return spreadsheet_fault(cell) or (
            f"'{text(cell)}' is not a month with a four-digit year. "
            "Write it as 1952-01, 01/1952 or jan/1952, or a day as 1952-01-31."
        )
    if daily and not 1 <= date.day <= days_in(date.month):
        return f"'{text(cell)}' is not a day, as the other dates are."
    return None
