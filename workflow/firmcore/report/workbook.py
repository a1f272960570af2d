"""results.xlsx: the report's main tables, with numbers as numbers and names as text."""

import io
from pathlib import Path

import pandas as pd
from openpyxl import Workbook
from openpyxl.cell.cell import ILLEGAL_CHARACTERS_RE, Cell
from openpyxl.styles import Alignment, Font

from firmcore.report import advice, droughts, heads, instance, shares
from firmcore.report.blocks import title
from firmcore.report.compare import Pair
from firmcore.report.language import mark_text, t, yes_or_no
from firmcore.report.pooling import Pooling, pooling_of
from firmcore.report.results import Results
from firmcore.runtime.files import write_bytes
from firmcore.study.compare import is_unique

_FOUR_DECIMALS = "#,##0.0000"
_FORMATS = {
    "column.gain": "0.0%",
    "column.above_worst": "0.0%",
    "column.share_of_usual": "0%",
    "column.head_change": "0.0%",
    "column.head_error": "0.0%",
    "column.head_constant": _FOUR_DECIMALS,
    "column.head_effective": _FOUR_DECIMALS,
    "column.delta_lower": _FOUR_DECIMALS,
    "column.delta_upper": _FOUR_DECIMALS,
    "column.advantage_lower": _FOUR_DECIMALS,
    "column.advantage_found": _FOUR_DECIMALS,
}
_LONGEST_SHEET_NAME = 31  # characters, which is Excel's limit
_NARROWEST_COLUMN = 16  # characters
_WIDEST_COLUMN = 40


def write_workbook(path: Path, study: list[Results], pairs: list[Pair]) -> None:
    """Write the workbook in the current language."""
    book = Workbook()
    book.remove(book.active)
    for name, table in _sheets(study, pairs).items():
        _add_sheet(book, name[:_LONGEST_SHEET_NAME], table)
    content = io.BytesIO()
    book.save(content)
    write_bytes(path, content.getvalue())


def _sheets(study: list[Results], pairs: list[Pair]) -> dict[str, pd.DataFrame]:
    """Return each sheet's table, by its name."""
    audits = [_audit(results, method) for results in study for method in results.summaries]
    sheets: dict[str, pd.DataFrame] = {
        t("sheet.overview"): pd.DataFrame(map(_overview, study)),
        t("sheet.audits"): pd.DataFrame(audits),
    }
    poolings = list(filter(None, map(pooling_of, study)))
    if poolings:
        sheets[t("sheet.droughts")] = pd.concat(map(_droughts, poolings))
        sheets[t("sheet.by_drought")] = pd.concat(map(_shares_by_drought, poolings))
        sheets[t("sheet.rivers")] = pd.concat(map(_rivers_by_drought, poolings))
    sheets |= heads.sheets(study)
    if pairs:
        sheets[t("sheet.comparisons")] = pd.concat(map(_changes, pairs))
    # The number keeps apart names that Excel's limit would make alike.
    for number, results in enumerate(study, 1):
        sheets[t("sheet.instance", number=number, name=results.name)] = _shares(results)
    return sheets


def _overview(results: Results) -> dict[str, object]:
    row = instance.overview_row(results)
    if results.solution:
        row["column.delta_lower"], row["column.delta_upper"] = results.solution.delta_interval_mw
        row["column.status"] = mark_text(results.solution.status)
    return row


def _audit(results: Results, method: str) -> dict[str, object]:
    summary = results.summaries[method]
    return {
        "column.instance": results.name,
        "column.method": method,
        "column.rule": results.label(method),
        "column.verdict": advice.verdict_text(results, method),
        "column.status": mark_text(summary.status),
        "column.estimate": yes_or_no(summary.estimate),
        "column.unique": yes_or_no(is_unique(summary)),
        "column.advantage_lower": summary.delta_lower_mw,
        "column.advantage_found": summary.worst_advantage_mw,
        "column.excess": summary.excess_mw,
        "column.cpu_s": summary.cpu_seconds,
        "column.worst_coalition": results.describe(summary.worst_coalition),
    }


def _droughts(pooling: Pooling) -> pd.DataFrame:
    table = droughts.overview(pooling)
    table["column.end"] = pooling.droughts["end"]  # the page adds to it the next column's word
    table.insert(3, "column.cut_short", pooling.droughts["cut_short"].map(yes_or_no))
    table.insert(0, "column.instance", pooling.results.name)
    return table


def _shares_by_drought(pooling: Pooling) -> pd.DataFrame:
    """Return a row for each player, with its share of the total as each drought would set it."""
    results = pooling.results
    players = {
        "column.instance": results.name,
        "column.id": results.players["id"],
        "column.player": results.players["name"],
    }
    shares_mw = pooling.shares_mw.rename(columns=lambda n: t("column.in_drought_mw", number=n))
    return pd.DataFrame(players).join(shares_mw)


def _rivers_by_drought(pooling: Pooling) -> pd.DataFrame:
    """Return a row for each river in each drought, with its natural energy."""
    columns = {
        "column.natural": pooling.natural_mw.stack(),
        "column.usual": pooling.usual_mw.stack(),
        "column.share_of_usual": pooling.share_of_usual.stack(),
    }
    table = pd.DataFrame(columns).reset_index(names=["column.river", "column.drought"])
    table.insert(0, "column.instance", pooling.results.name)
    return table


def _changes(pair: Pair) -> pd.DataFrame:
    rows = pair.rows
    return pd.DataFrame(
        {
            "column.instance_before": rows["before"],
            "column.instance_after": rows["after"],
            "column.method": rows["method"],
            "column.id": rows["id"],
            "column.player": rows["name"],
            "column.before": rows["before_mw"],
            "column.after": rows["after_mw"],
            "column.change": rows["change_mw"],
            "column.before_status": rows["before_status"].map(mark_text),
            "column.after_status": rows["after_status"].map(mark_text),
            "column.estimate": rows["estimate"].map(yes_or_no),
            "column.unique": rows["unique"].map(yes_or_no),
        }
    )


def _shares(results: Results) -> pd.DataFrame:
    """Return every player's share under every method, the one to use first."""
    methods = list(dict.fromkeys([*advice.ranked(results), *results.summaries]))
    table = shares.columns(results, methods)
    if "owner" in results.groups:
        table.insert(1, "column.owner", results.groups["owner"])
    if "river" in results.groups:
        table.insert(1, "column.river", results.groups["river"])
    table.insert(0, "column.id", results.players["id"])
    return table


def _add_sheet(book: Workbook, name: str, table: pd.DataFrame) -> None:
    sheet = book.create_sheet(name)
    for across, column in enumerate(table, 1):
        head = sheet.cell(1, across)
        _fill(head, title(column))
        head.font = Font(bold=True)
        head.alignment = Alignment(wrap_text=True, vertical="top")
        values = table[column].tolist()
        for down, value in enumerate(values, 2):
            _fill(sheet.cell(down, across), value, _FORMATS.get(column))
        longest = max((len(value) for value in values if isinstance(value, str)), default=0)
        width = min(max(longest + 2, _NARROWEST_COLUMN), _WIDEST_COLUMN)
        sheet.column_dimensions[head.column_letter].width = width
    sheet.freeze_panes = "A2"
    sheet.auto_filter.ref = sheet.dimensions


def _fill(cell: Cell, value: object, number_format: str | None = None) -> None:
    """Put a text or a number in a cell. Text is never a formula, even once edited."""
    if isinstance(value, str):
        cell.value = ILLEGAL_CHARACTERS_RE.sub(" ", value)
        cell.data_type = "s"
        cell.number_format = "@"
    elif pd.notna(value):
        cell.value = value
        cell.number_format = number_format or ("#,##0.00" if isinstance(value, float) else "0")
