"""results.xlsx: the report's main tables, with numbers as numbers and names as text."""

import io
from pathlib import Path

import pandas as pd
from openpyxl import Workbook
from openpyxl.cell.cell import ILLEGAL_CHARACTERS_RE
from openpyxl.styles import Alignment, Font

from firmcore.report import advice, instance, shares
from firmcore.report.blocks import title
from firmcore.report.compare import Pair
from firmcore.report.language import t
from firmcore.report.results import Results
from firmcore.runtime.files import write_bytes
from firmcore.study.compare import is_unique

_FORMATS = {"gain": "0.0%"} | dict.fromkeys(
    ["delta_lower", "delta_upper", "advantage_lower", "advantage_found"], "#,##0.0000"
)
_SHEET_NAME, _WIDEST = 31, 40  # characters


def write_workbook(path: Path, study: list[Results], pairs: list[Pair]) -> None:
    sheets = {
        t("sheet.overview"): pd.DataFrame(map(_overview, study)),
        t("sheet.audits"): pd.DataFrame(_audit(r, m) for r in study for m in r.summaries),
    }
    if pairs:
        sheets[t("sheet.comparisons")] = pd.concat(map(_changes, pairs))
    # The number keeps apart names that Excel's limit would make alike.
    for k, results in enumerate(study, 1):
        order = list(dict.fromkeys([*advice.ranked(results), *results.summaries]))
        table = shares.columns(results, order)
        table.insert(0, "id", results.players["id"])
        for kind in [kind for kind in results.groups if kind != "player"][::-1]:
            table.insert(2, kind, results.groups[kind])
        sheets[t("sheet.instance", number=k, name=results.name)] = table
    book = Workbook()
    book.remove(book.active)
    for name, table in sheets.items():
        _add_sheet(book, name[:_SHEET_NAME], table)
    book.save(content := io.BytesIO())
    write_bytes(path, content.getvalue())


def _yes(fact: bool) -> str:
    return t("word.yes" if fact else "word.no")


def _overview(results: Results) -> dict[str, object]:
    row = instance.overview_row(results)
    if solution := results.solution:
        row["delta_lower"], row["delta_upper"] = solution.delta_interval_mw
        row["status"] = t(f"mark.{solution.status}")
    return row


def _audit(results: Results, method: str) -> dict[str, object]:
    summary = results.summaries[method]
    return {
        "instance": results.name,
        "method": method,
        "rule": results.label(method),
        "verdict": t(f"verdict.{advice.verdict(results, method)}"),
        "status": t(f"mark.{summary.status}"),
        "estimate": _yes(summary.estimate),
        "unique": _yes(is_unique(summary)),
        "advantage_lower": summary.delta_lower_mw,
        "advantage_found": summary.worst_advantage_mw,
        "excess": summary.excess_mw,
        "cpu_s": summary.cpu_seconds,
        "worst_coalition": results.describe(summary.worst_coalition),
    }


def _changes(pair: Pair) -> pd.DataFrame:
    names = {"before": "instance_before", "after": "instance_after", "name": "player"}
    names |= {"before_mw": "before", "after_mw": "after", "change_mw": "change"}
    table = pair.rows.rename(columns=names)
    for column in ("before_status", "after_status"):
        table[column] = table[column].map(lambda status: t(f"mark.{status}"))
    return table.assign(estimate=table["estimate"].map(_yes), unique=table["unique"].map(_yes))


def _add_sheet(book: Workbook, name: str, table: pd.DataFrame) -> None:
    sheet = book.create_sheet(name)
    for across, column in enumerate(table, 1):
        values = [title(column), *table[column].tolist()]
        for down, value in enumerate(values, 1):
            cell = sheet.cell(down, across)
            if isinstance(value, str):
                cell.value = ILLEGAL_CHARACTERS_RE.sub(" ", value)
                cell.data_type, cell.number_format = "s", "@"  # never a formula, even if edited
            elif pd.notna(value):
                cell.value = value
                usual = "#,##0.00" if isinstance(value, float) else "0"
                cell.number_format = _FORMATS.get(column, usual)
        head = sheet.cell(1, across)
        head.font, head.alignment = Font(bold=True), Alignment(wrap_text=True, vertical="top")
        longest = max((len(value) for value in values[1:] if isinstance(value, str)), default=0)
        sheet.column_dimensions[head.column_letter].width = min(max(longest + 2, 16), _WIDEST)
    sheet.freeze_panes, sheet.auto_filter.ref = "A2", sheet.dimensions
