"""The statistics of MRR's draws, beside those of the thesis's section 5.2.2."""

from typing import Any, NamedTuple

import pandas as pd

from firmcore.report.blocks import Table
from firmcore.report.draws import MEASURES, measure_title, statuses
from firmcore.report.language import marked, number, percent, setting, t
from firmcore.report.thesis.cases import Match, Published, translated

_THESIS_EPSILON = 0.01
_OUR_COLUMNS = {"vertex": "column.ours_vertex", "central": "column.ours_central"}
_PLAIN_STATISTICS = {
    "min": "statistic.min",
    "median": "statistic.median",
    "mean": "statistic.mean",
    "max": "statistic.max",
}


class Statistic(NamedTuple):
    """One figure about a set of draws, as text."""

    title: str
    ours: str
    theirs: str


def table(matches: list[Match]) -> Table:
    """Return each figure that the thesis gives for its draws, and ours under each tie-break."""
    rows = [row for match in matches for row in _rows(match)]
    formats = dict.fromkeys(["column.thesis", *_OUR_COLUMNS.values()], str)
    return Table.of("thesis-mrr", t("table.thesis_draws"), rows, formats)


def _rows(match: Match) -> list[dict[str, object]]:
    draws = match.results.draws
    if draws is None:
        return []
    alike = draws[(draws["sampling"] == "uniform") & (draws["epsilon"] == _THESIS_EPSILON)]
    rows: dict[tuple[float, str], dict[str, object]] = {}  # by β and title
    for (beta, tie_break), group in alike.groupby(["beta", "tie_break"], sort=False):
        theirs = match.case.get("mrr", {}).get(str(beta), {})
        for statistic in statistics(group, theirs):
            new_row: dict[str, object] = {
                "column.case": match.label,
                "β": setting(beta),
                "column.our_draws": len(group),
                "column.figure": statistic.title,
                "column.thesis": statistic.theirs,
            }
            row = rows.setdefault((beta, statistic.title), new_row)
            row[_OUR_COLUMNS[tie_break]] = marked(statistic.ours, *statuses(group))
    return list(rows.values())


def statistics(draws: pd.DataFrame, theirs: Published) -> list[Statistic]:
    """Return each figure that the thesis gives for such draws, worked out for ours too."""
    found = []
    if "sample_size" in theirs:
        ours = number(draws["sample_size"].iloc[0], 0)
        found.append(Statistic(t("statistic.sample_size"), ours, number(theirs["sample_size"], 0)))
    for measure in MEASURES:
        for kind, figure in theirs.get(measure, {}).items():
            found += _of_measure(draws[measure], measure_title(measure), kind, figure)
    if "seconds" in theirs:
        ours = number(draws["cpu_seconds"].mean(), 2)
        found.append(Statistic(t("statistic.seconds"), ours, number(theirs["seconds"])))
    return found


def _of_measure(values: pd.Series, name: str, kind: str, figure: Any) -> list[Statistic]:
    """Return one kind of statistic. `below` and `above` have a share of draws for each level."""
    if kind == "below":
        return [
            _share_of_draws(t("statistic.below", name=name, level=level), values < level, share)
            for level, share in figure.items()
        ]
    if kind == "above":
        return [
            _share_of_draws(t("statistic.above", name=name, level=level), values > level, share)
            for level, share in figure.items()
        ]
    if kind == "below_mean":
        title = t("statistic.below_mean", name=name)
        return [_share_of_draws(title, values < values.mean(), figure)]
    theirs = translated(figure) if isinstance(figure, str) else setting(figure)
    return [Statistic(t(_PLAIN_STATISTICS[kind], name=name), percent(values.agg(kind), 2), theirs)]


def _share_of_draws(title: str, counted: pd.Series, their_share: float) -> Statistic:
    return Statistic(title, percent(counted.mean(), 0), percent(their_share, 0))
