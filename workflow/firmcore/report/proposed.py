"""The section on a user's own shares: who would leave under them, and what makes them stable."""

import pandas as pd

from firmcore.report import advice, audit, heads, proposed_table, shares
from firmcore.report.blocks import Block, Heading, Note, Paragraph, Table, decimals
from firmcore.report.language import t, yes_or_no
from firmcore.report.proposed_table import PROPOSED
from firmcore.report.results import SAME_MW, Results
from firmcore.results.summary import Summary

_NAMED = 8  # players; a larger group is told by its rivers
_LARGEST = 5  # of its members
_VERDICTS = {
    "stable": "proposal.stable",
    "nearly": "proposal.nearly",
    "unstable": "proposal.unstable",
    "open": "proposal.open",
    "unbalanced": "proposal.unbalanced",
}


def finding(results: Results) -> Paragraph:
    """Return the verdict on the proposed shares, if the instance audited any."""
    summary = results.summaries.get(PROPOSED)
    if summary is None:
        return Paragraph()
    verdict = t(_VERDICTS[advice.verdict(results, PROPOSED)], name=results.name)
    if not summary.blocked:
        return Paragraph(verdict)
    leaves = t(
        "proposal.leaves",
        count=len(summary.worst_coalition),
        players=len(results.players),
        gain=advice.gain_found(summary),
    )
    return Paragraph(verdict, leaves)


def section(study: list[Results]) -> list[Block]:
    """Return what each instance that read a table of shares made of it."""
    with_table = [r for r in study if PROPOSED in r.summaries or _central_towards_table(r)]
    blocks: list[Block] = []
    for results in with_table:
        if len(with_table) > 1:
            blocks.append(Heading(t("proposal.title", name=results.name)))
        blocks += [
            Paragraph(*finding(results), *who_would_leave(results)),
            least_change(results),
            Paragraph(*proposed_table.too_high(results)),
            _players(results),
            Note(
                *_distance(results),
                *proposed_table.scaling(results),
                *proposed_table.mismatches(results),
            ),
        ]
    return blocks


def _central_towards_table(results: Results) -> Summary | None:
    central = results.summaries.get("central")
    return central if central and central.target == PROPOSED else None


def _distance(results: Results) -> list[str]:
    central = _central_towards_table(results)
    return audit.distance(central) if central else []


def who_would_leave(results: Results) -> list[str]:
    """Return who is in the worst-off group, and what it has inside and outside, if it gains."""
    summary = results.summaries.get(PROPOSED)
    if summary is None or not summary.blocked:
        return []
    members = results.players["id"].isin(summary.worst_coalition)
    receives_mw = results.shares.loc[members, PROPOSED].sum()
    alone_mw = receives_mw - summary.worst_advantage_mw
    is_settled = summary.advantage_known
    return [
        t("proposal.receives", receives=receives_mw, alone=alone_mw),
        *_at_true_heads(results),
        *_membership(results, members),
        *_stand_ins(results, summary),
        t("proposal.worst")
        if is_settled
        else t("proposal.worst_found", gain=advice.gain_by_leaving(summary)),
    ]


def _at_true_heads(results: Results) -> list[str]:
    """Return whether the worst-off group still gains when it is operated at true heads."""
    tested = heads.worst_off_at_true_heads(results, PROPOSED)
    if tested is None:
        return []
    gain_mw = tested["gain_by_leaving_mw"]
    if gain_mw < SAME_MW:
        return [t("proposal.true_heads_stays")]
    return [t("proposal.true_heads", gain=gain_mw, first=tested["start"], last=tested["end"])]


def _membership(results: Results, members: pd.Series) -> list[str]:
    """Return a group's members by name or, if they and the others are many, by river."""
    few_on_one_side = min(members.sum(), (~members).sum()) <= _NAMED
    if few_on_one_side or "river" not in results.groups:
        ids = list(results.players.loc[members, "id"])
        return [t("proposal.members", names=results.describe(ids, _NAMED))]
    return [
        t("proposal.largest", names=_largest(results, members)),
        t("proposal.outside", names=_largest(results, ~members)),
        *_by_river(results, members),
    ]


def _largest(results: Results, among: pd.Series) -> list[str]:
    """Return the names of those with the largest proposed shares."""
    largest = results.shares.loc[among, PROPOSED].nlargest(_LARGEST).index
    return list(results.players.loc[largest, "name"])


def _by_river(results: Results, members: pd.Series) -> list[str]:
    """Return the rivers that a group has whole, in part and not at all, the largest first."""
    river = results.groups["river"]
    largest_first = results.shares[PROPOSED].groupby(river).sum().sort_values(ascending=False).index
    counts = members.groupby(river).agg(["sum", "size"]).loc[largest_first]
    whole: list[str] = []
    partly: list[str] = []
    absent: list[str] = []
    for name, inside, size in counts.itertuples():
        if inside == size:
            whole.append(name)
        elif inside:
            partly.append(t("proposal.part", river=name, part=inside, whole=size))
        else:
            absent.append(name)
    rivers_by_sentence = {
        "proposal.whole_rivers": whole,
        "proposal.part_rivers": partly,
        "proposal.other_rivers": absent,
    }
    return [t(key, rivers=rivers) for key, rivers in rivers_by_sentence.items() if rivers]


def _stand_ins(results: Results, summary: Summary) -> list[str]:
    """Return the sentence on the members of the worst-off group that the table lacks."""
    ids = set(summary.proposed_filled) & set(summary.worst_coalition)
    return [t("partial.in_group", count=len(ids))] if ids else []


def least_change(results: Results) -> Paragraph:
    """Return how far `central` moved the proposed shares, and who gains and loses most by that."""
    central = _central_towards_table(results)
    if central is None:
        return Paragraph()
    stored = results.table("central/allocation.csv").set_axis(results.players["name"])
    change_mw = stored["allocation_mw"] - stored["proportional_mw"]
    audited = results.summaries.get(PROPOSED)
    shown_as_scaled = audited is not None and advice.verdict(results, PROPOSED) != "unbalanced"
    beyond_stability = central.delta_lower_mw >= SAME_MW
    return Paragraph(
        _kind_of_change(central),
        None if shown_as_scaled else t("proposal.target_scaled"),
        audit.nearness(central),
        _least_moved(audited) if audited and shown_as_scaled else None,
        *shares.extremes(change_mw),
        t("proposal.beyond", delta=central.delta_lower_mw) if beyond_stability else None,
    )


def _kind_of_change(central: Summary) -> str:
    if central.status == "time_limit":
        return t("proposal.unfinished")
    return t("proposal.least_core" if central.delta_lower_mw >= SAME_MW else "proposal.change")


def _least_moved(audited: Summary) -> str | None:
    """Return the least that any stable sharing must move: what the worst-off group lacks."""
    return t("proposal.least_moved", gain=advice.gain_found(audited)) if audited.blocked else None


def _players(results: Results) -> Table | None:
    """Return each player's proposed share, whether it would leave, and its least change."""
    summary = results.summaries.get(PROPOSED)
    if summary is None:
        return None
    data = pd.DataFrame({"column.player": results.players["name"]})
    if summary.proposed_total_mw is not None:
        data["column.as_given"] = proposed_table.as_given_mw(results)
    data["column.as_audited"] = results.shares[PROPOSED]
    if summary.blocked:
        data["column.leaves"] = results.players["id"].isin(summary.worst_coalition).map(yes_or_no)
    if _central_towards_table(results):
        data[shares.column_title(results, "central")] = results.shares["central"]
        data["column.change"] = results.shares["central"] - results.shares[PROPOSED]
    data = data.sort_values("column.as_audited", ascending=False)
    return Table.of(
        f"{results.name}-proposed",
        t("proposal.table", name=results.name),
        data,
        dict.fromkeys(data.select_dtypes("number"), decimals(2)),
        folded=True,
        found_by=list(shares.search_words(results)[data.index]),
        note=Note(t("proposal.one_group") if summary.blocked else None),
    )
