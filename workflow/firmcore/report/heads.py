"""What variable head changes in an instance, and how far its linear game is from true heads."""

import numpy as np
import pandas as pd

from firmcore.hydro.heads.stored import ERRORS, SHARES
from firmcore.report.blocks import (
    Advice,
    Block,
    Fold,
    Heading,
    Note,
    Paragraph,
    Table,
    decimals,
    percents,
)
from firmcore.report.charts import bars
from firmcore.report.charts.levels import levels
from firmcore.report.language import marked, t
from firmcore.report.results import SAME_MW, Results
from firmcore.tables.record import Notes

_RESERVOIRS = 6  # in the chart of levels
_NAMED = 3  # players, among those who gain or lose most, or in a coalition
_SHARE_COLUMNS = ["column.head_constant_mw", "column.head_variable_mw", "column.change"]


def section(study: list[Results]) -> list[Block]:
    """Return the findings of the first instance with variable head, and the detail of each."""
    variable = [results for results in study if results.instance.heads]
    blocks: list[Block] = []
    for results in variable:
        findings = [_totals(results), _gains(results), _linear_error(results)]
        warnings = [Advice(sentence) for sentence in curve_warnings(results.about["notes"])]
        detail = [*warnings, *_detail(results)]
        if results is variable[0]:
            blocks += findings
        else:
            detail = findings + detail
        blocks.append(Fold(t("heads.detail", name=results.name), detail))
    return blocks


def sheets(study: list[Results]) -> dict[str, pd.DataFrame]:
    """Return the workbook's tables on variable head, by the names of their sheets."""
    variable = [results for results in study if results.instance.heads]
    shared = [results for results in variable if results.summaries]
    parts = {
        t("sheet.heads"): [(results, _productivities(results)) for results in variable],
        t("sheet.head_shares"): [(results, _shares(results)) for results in shared],
        t("sheet.head_errors"): [(results, _errors(results)) for results in shared],
    }
    return {name: _stacked(tables) for name, tables in parts.items() if tables}


def _stacked(tables: list[tuple[Results, pd.DataFrame]]) -> pd.DataFrame:
    """Return the instances' tables one under another, with a first column that tells whose."""
    by_name = {results.name: table for results, table in tables}
    return pd.concat(by_name, names=["column.instance"]).reset_index(level=0)


def _totals(results: Results) -> Paragraph:
    heads = results.instance.heads
    assert heads is not None
    without_curves = results.about["notes"].get("no_curves", [])
    return Paragraph(
        t(
            "heads.totals",
            name=results.name,
            first=heads.months[0],
            last=heads.months[-1],
            true=heads.firm_mw,
            linear=results.total_mw,
            constant=results.about["constant_head_mw"],
        ),
        t("heads.some_constant", count=len(without_curves), names=without_curves)
        if without_curves
        else None,
    )


def _gains(results: Results) -> Paragraph:
    """Return who gains and who loses most, and how much changes hands at an equal total."""
    if not results.summaries:
        return Paragraph()
    shares = _shares(results)
    constant_mw, variable_mw, change_mw = (shares[column] for column in _SHARE_COLUMNS)
    scale = variable_mw.sum() / constant_mw.sum() if constant_mw.sum() > 0 else 1.0
    moved_mw = (variable_mw - scale * constant_mw).abs().sum() / 2
    by_name = change_mw.set_axis(shares["column.player"])
    gainers = _by_how_much(by_name[by_name > SAME_MW].nlargest(_NAMED))
    losers = _by_how_much(by_name[by_name < -SAME_MW].nsmallest(_NAMED).abs())
    return Paragraph(
        t("heads.gainers", names=gainers) if gainers else None,
        t("heads.losers", names=losers) if losers else t("heads.no_losers"),
        t("heads.moved", rule=_compared_rule(results), moved=moved_mw),
    )


def _by_how_much(change_mw: pd.Series) -> list[str]:
    return [t("heads.by", name=name, mw=mw) for name, mw in change_mw.items()]


def _compared_rule(results: Results) -> str:
    is_estimate = results.table(SHARES)["estimate"].any()
    return marked(t("heads.rule"), "estimate" if is_estimate else None)


def _linear_error(results: Results) -> Paragraph:
    """Return how far the tested coalitions' values are off, and whether any would leave."""
    if not results.summaries:
        return Paragraph()
    methods = results.table(ERRORS)["method"]
    of_main_method = _errors(results)[methods == methods[0]]  # proposed shares have a section
    tested = of_main_method.iloc[1:]  # the first is that of all players
    errors = tested["column.head_error"].dropna()
    gains_mw = tested["column.head_gain"]
    rule = results.label(methods[0])
    sentences = [t("heads.unproved")]
    if len(errors):
        sentences.append(t("heads.off", count=len(errors), low=errors.min(), high=errors.max()))
    if len(errors) > 1:
        furthest = tested.loc[errors.abs().idxmax()]
        off_mw = abs(furthest["column.head_linear"] - furthest["column.head_true"])
        name = furthest["column.head_coalition"]
        sentences.append(t("heads.furthest", coalition=name, mw=off_mw))
    if gains_mw.max() <= SAME_MW:
        return Paragraph(*sentences, t("heads.none_leaves", rule=rule))
    most = tested.loc[gains_mw.idxmax()]
    leaves = t(
        "heads.leaves",
        rule=rule,
        count=int((gains_mw > SAME_MW).sum()),
        coalition=most["column.head_coalition"],
        gain=most["column.head_gain"],
    )
    return Paragraph(*sentences, leaves)


def worst_off_at_true_heads(results: Results, method: str) -> pd.Series | None:
    """Return the row of head_errors.csv for a method's worst-off coalition, if it was tested."""
    if not results.instance.heads:
        return None
    table = results.table(ERRORS)
    rows = table[(table["method"] == method) & (table["kind"] == "worst_off")]
    return rows.iloc[0] if len(rows) else None


def curve_warnings(notes: Notes) -> list[str]:
    """Return the sentences that name the plants whose curves are missing, or were not used."""
    sentences: list[str] = []
    if "no_curves" in notes:
        sentences.append(t("heads.no_curves", names=notes["no_curves"]))
    if "falling_lake" in notes:
        sentences.append(t("heads.falling_lake", names=notes["falling_lake"]))
    if "constant_tailrace" in notes:
        sentences.append(t("heads.constant_tailrace", names=notes["constant_tailrace"]))
    return sentences


def _detail(results: Results) -> list[Block]:
    name = results.name
    blocks: list[Block] = []
    if results.summaries:
        shares = _shares(results)
        change_mw = shares.set_index("column.player")["column.change"]
        formats = {"column.head_error": percents(1)}
        blocks += [
            Heading(t("heads.who")),
            bars.largest_changes(change_mw.to_frame(_compared_rule(results)), t("heads.changes")),
            Table.of(f"{name}-head-shares", t("heads.shares"), shares, folded=True),
            Heading(t("heads.not_covered")),
            Table.of(f"{name}-head-errors", t("heads.errors"), _errors(results), formats),
            Note(t("heads.errors_note")),
        ]
    heads = results.instance.heads
    assert heads is not None
    reservoirs = _main_reservoirs(results)
    table = _productivities(results)
    formats = {
        "column.head_constant": decimals(4),
        "column.head_effective": decimals(4),
        "column.head_change": percents(1),
    }
    return [
        *blocks,
        Heading(t("heads.operation")),
        levels(heads.operation, reservoirs) if reservoirs else None,
        Table.of(f"{name}-heads", t("heads.productivities"), table, formats, folded=True),
    ]


def _main_reservoirs(results: Results) -> list[str]:
    """Return the ids of the reservoirs with curves that store the most energy."""
    system, heads = results.instance.system, results.instance.heads
    assert heads is not None
    has_level = heads.operation.groupby("id")["level_m"].count() > 0
    stored = pd.Series(system.useful_storage * system.productivity_below, system.plants["id"])
    return list(stored[has_level & (stored > 0)].nlargest(_RESERVOIRS).index)


def _productivities(results: Results) -> pd.DataFrame:
    constant = results.instance.at_constant_head
    effective = results.instance.system.productivity
    return pd.DataFrame(
        {
            "column.id": constant.plants["id"],
            "column.plant": constant.names,
            "column.head_constant": constant.productivity,
            "column.head_effective": effective,
            "column.head_change": _off_by(effective, constant.productivity),
        }
    )


def _shares(results: Results) -> pd.DataFrame:
    table = results.table(SHARES)
    return pd.DataFrame(
        {
            "column.id": table["id"],
            "column.player": results.players["name"],
            "column.head_constant_mw": table["constant_mw"],
            "column.head_variable_mw": table["variable_mw"],
            "column.change": table["variable_mw"] - table["constant_mw"],
        }
    )


def _errors(results: Results) -> pd.DataFrame:
    table = results.table(ERRORS)
    names = [_coalition(results, row.method, row.kind, row.members) for row in table.itertuples()]
    return pd.DataFrame(
        {
            "column.head_coalition": names,
            "column.head_linear": table["linear_mw"],
            "column.head_true": table["variable_head_mw"],
            "column.head_error": _off_by(table["linear_mw"], table["variable_head_mw"]),
            "column.head_receives": table["scaled_allocation_mw"],
            "column.head_gain": table["gain_by_leaving_mw"],
            "column.head_months": [
                t("word.interval", low=row.start, high=row.end) for row in table.itertuples()
            ],
        }
    )


def _coalition(results: Results, method: str, kind: str, members: str) -> str:
    """Return the words for a coalition of head_errors.csv."""
    if kind == "all":
        return t("heads.everyone")
    ids = [player for player in results.players["id"] if f"; {player}; " in f"; {members}; "]
    described = results.describe(ids, _NAMED)
    if kind == "worst_off":
        return t("heads.worst_off", names=described, rule=results.label(method))
    if kind == "river" and "river" in results.groups:
        rivers = results.groups["river"][results.players["id"].isin(ids)]
        if rivers.nunique() == 1:
            return t("heads.river", name=rivers.iloc[0])
    return described


def _off_by(values: np.ndarray | pd.Series, bases: np.ndarray | pd.Series) -> pd.Series:
    """Return how far each value lies above its base, as a share of it. NaN where that is zero."""
    base = pd.Series(bases)
    return pd.Series(values) / base.where(base > 0) - 1
