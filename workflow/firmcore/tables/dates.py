"""A table's column of dates."""

from firmcore.months import Date, days_in, parse_date, parse_month
from firmcore.tables.grid import Grid
from firmcore.tables.numbers import Column
from firmcore.words import Cell, text


def read_dates(grid: Grid, cells: Column) -> tuple[list[Date], bool]:
    """Each cell's date, and whether they are days. In a monthly table every day is 0.

    Day and month are told apart by which order fits more cells, and then by which has no repeats.
    """
    written = list(dict.fromkeys(cell for _, cell in cells))
    orders = [{cell: parse_date(cell, first) for cell in written} for first in (True, False)]
    fits = [(sum(map(bool, order.values())), len(_months(order))) for order in orders]
    dates = orders[fits.index(max(fits))]
    if fits[0] == fits[1] == (len(written),) * 2 and any(
        parse_month(cell) != parse_month(cell, False) for cell in written
    ):
        raise grid.error(cells[0][0], "day and month cannot be told apart. Write 1952-01.")
    daily = len(set(dates.values())) > 2 * len(_months(dates))
    found = []
    for row, cell in cells:
        if (parsed := dates[cell]) is None:
            raise grid.error(
                row,
                f"'{text(cell)}' is not a month with a four-digit year. "
                "Write it as 1952-01, 01/1952 or jan/1952, or a day as 1952-01-31.",
            )
        if daily and not (1 <= parsed[1] <= 28 or 28 < parsed[1] <= days_in(parsed[0])):
            raise grid.error(row, f"'{text(cell)}' is not a day, as the other dates are.")
        found.append(parsed if daily else (parsed[0], 0))
    return found, daily


def _months(dates: dict[Cell, Date | None]) -> set[int]:
    return {parsed[0] for parsed in dates.values() if parsed}
