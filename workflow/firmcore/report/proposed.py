"""What was done to a user's table of shares before it was audited or aimed at."""

from firmcore.report.language import t
from firmcore.report.results import Results
from firmcore.results.summary import Summary


def mismatches(results: Results) -> list[str]:
    """Return the sentences that name the players which the table lacks, and its rows for others."""
    summaries = results.summaries.values()
    filled = {player for summary in summaries for player in summary.proposed_filled}
    left_out = {row: None for summary in summaries for row in summary.proposed_left_out}
    sentences: list[str] = []
    if filled:
        names = results.players.loc[results.players["id"].isin(filled), "name"]
        sentences.append(t("partial.filled", count=len(names), names=list(names)))
    if left_out:
        sentences.append(t("partial.left_out", names=list(left_out)))
    return sentences


def scaling(results: Results) -> list[str]:
    """Return the sentence on how the table's shares were scaled, if they were."""
    summary = results.summaries.get("proposed")
    if summary is None or summary.proposed_total_mw is None:
        return []
    given_mw = summary.proposed_total_mw
    if not summary.proposed_filled:
        return [t("caveat.scaled", given=given_mw, total=results.total_mw)]
    filled = results.players["id"].isin(summary.proposed_filled)
    filled_mw = results.shares.loc[filled, "proposed"].sum()
    return [t("partial.scaled", given=given_mw, rest=results.total_mw - filled_mw, mw=filled_mw)]


def stand_ins(results: Results, summary: Summary) -> list[str]:
    """Return the sentence on the members of the worst-off coalition that the table lacks."""
    ids = set(summary.proposed_filled) & set(summary.worst_coalition)
    names = list(results.players.loc[results.players["id"].isin(ids), "name"])
    return [t("partial.in_group", count=len(names), names=names)] if names else []
