"""What the audits found: how stable each rule is, and what qualifies a method's answer."""

from firmcore.report import advice
from firmcore.report.blocks import Paragraph, Table
from firmcore.report.language import fine, interval, marked, rough_percent, t, yes_or_no
from firmcore.report.results import Results
from firmcore.results.summary import Summary
from firmcore.study.compare import is_unique

_NAMED = 5  # members of a coalition
_SENTENCES = {
    "stable": "stability.stable",
    "nearly": "stability.nearly",
    "unstable": "stability.unstable",
    "open": "stability.open",
}


def stability(results: Results) -> Paragraph:
    """Return a sentence for each verdict, with its rules and by how much each misses the core."""
    verdicts = {method: advice.verdict(results, method) for method in advice.ranked(results)}
    sentences: list[str] = []
    for verdict, key in _SENTENCES.items():
        rules = [_sized(results, method) for method in verdicts if verdicts[method] == verdict]
        if rules:
            total_mw = results.total_mw
            sentences.append(
                t(key, rules=rules, count=len(rules), total=total_mw, limit=advice.NEARLY)
            )
    unbalanced = [method for method in verdicts if verdicts[method] == "unbalanced"]
    return Paragraph(*sentences, *(_wrong_total(results, method) for method in unbalanced))


def _sized(results: Results, method: str) -> str:
    """Return a rule's label and, unless it is stable, by how much it may miss the core."""
    summary = results.summaries[method]
    if summary.in_core:
        return results.label(method)
    return t("stability.sized", rule=results.label(method), gain=advice.gain_by_leaving(summary))


def _wrong_total(results: Results, method: str) -> str:
    excess_mw = results.summaries[method].excess_mw
    key = "stability.over" if excess_mw > 0 else "stability.under"
    return t(key, rule=results.label(method), excess=abs(excess_mw))


def table(results: Results) -> Table:
    """Return each rule's verdict, with its worst-off coalition."""
    rows = [_row(results, method) for method in advice.ranked(results)]
    formats = {"column.advantage": fine, "column.coalition_loss": rough_percent}
    return Table.of(f"{results.name}-audit", t("table.audit", name=results.name), rows, formats)


def _row(results: Results, method: str) -> dict[str, object]:
    summary = results.summaries[method]
    found_mw = summary.worst_advantage_mw
    bounds = marked(interval(summary.delta_lower_mw, found_mw, 2), summary.status)
    members = results.players["id"].isin(summary.worst_coalition)
    alone_mw = results.shares.loc[members, method].sum() - found_mw
    has_loss = summary.blocked and alone_mw > 0
    return {
        "column.rule": results.label(method),
        "column.verdict": advice.verdict_text(results, method),
        "column.unique": yes_or_no(is_unique(summary)),
        "column.advantage": found_mw if summary.advantage_known else bounds,
        "column.worst_coalition": results.describe(summary.worst_coalition, _NAMED),
        "column.coalition_loss": -found_mw / alone_mw if has_loss else None,
    }


def caveats(results: Results) -> Paragraph:
    """Return what a gap, a time limit or a target means for each method's answer."""
    sentences: list[str] = []
    for method, summary in results.summaries.items():
        if summary.selection_level_mw is not None:
            sentences.append(t("caveat.level", method=method, level=summary.selection_level_mw))
        if summary.solution and summary.status == "within_gap":
            sentences.append(t("caveat.nucleolus_within_gap", gap=summary.gap_mw))
        if summary.solution and summary.status == "time_limit":
            sentences.append(t("caveat.nucleolus_time_limit"))
        if summary.target not in (None, "proposed"):  # those shares have a section of their own
            sentences += [nearness(summary), *distance(summary)]
    return Paragraph(*sentences)


def nearness(central: Summary) -> str:
    """Return how near `central` came to its target."""
    target = t(f"target.{central.target}")
    if central.status != "time_limit":
        return t("caveat.target", target=target, moved=central.moved_mw)
    key = "caveat.not_nearest" if central.in_core else "caveat.not_stable"
    return t(key, target=target, moved=central.moved_mw)


def distance(central: Summary) -> list[str]:
    """Return how much nearer `central` might have come, if it ran out of time."""
    if central.status != "time_limit":
        return []
    return [t("caveat.distance", distance=central.distance_mw, lower=central.distance_lower_mw)]
