"""The section on a user's own shares: who would leave under them, and what makes them stable."""

from collections.abc import Sequence

import pandas as pd

from firmcore.arrays import Floats
from firmcore.game.firm import FirmEnergyGame
from firmcore.report import advice, audit, heads, shares
from firmcore.report.blocks import Block, Heading, Note, Paragraph, Table, decimals
from firmcore.report.language import t, yes_or_no
from firmcore.report.results import SAME_MW, Results
from firmcore.results.summary import Summary

PROPOSED = "proposed"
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


def as_audited(results: Results) -> list[str]:
    """Return in brief how the audited shares differ from the table: scaled, or filled in."""
    summary = results.summaries.get(PROPOSED)
    if summary is None:
        return []
    sentences: list[str] = []
    if summary.proposed_total_mw:
        table_mw = results.shares.loc[~_is_filled(results), PROPOSED].sum()
        factor = table_mw / summary.proposed_total_mw
        sentences.append(t("proposal.factor", factor=factor))
    if summary.proposed_filled:
        filled_mw = results.shares.loc[_is_filled(results), PROPOSED].sum()
        sentences.append(t("partial.count", count=len(summary.proposed_filled), mw=filled_mw))
    return sentences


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
            Paragraph(*_too_high(results)),
            _players(results),
            Note(*_distance(results), *_scaling(results), *_mismatches(results)),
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


def above_output(names: Sequence[str], given_mw: Floats, output_mw: Floats) -> list[str]:
    """Return the warning on shares above a player's greatest output, where it has any output."""
    too_high = [
        t("proposal.against", name=name, given=given, output=output)
        for name, given, output in zip(names, given_mw, output_mw, strict=True)
        if 0 < output < given - SAME_MW
    ]
    return [t("proposal.above_output", names=too_high)] if too_high else []


def _too_high(results: Results) -> list[str]:
    if PROPOSED not in results.summaries:
        return []
    game = FirmEnergyGame(results.instance.system, results.instance.players)
    output_mw = game.by_player(game.system.max_output_mw)
    return above_output(list(results.players["name"]), _as_given_mw(results).to_numpy(), output_mw)


def _players(results: Results) -> Table | None:
    """Return each player's proposed share, whether it would leave, and its least change."""
    summary = results.summaries.get(PROPOSED)
    if summary is None:
        return None
    data = pd.DataFrame({"column.player": results.players["name"]})
    if summary.proposed_total_mw is not None:
        data["column.as_given"] = _as_given_mw(results)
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


def _is_filled(results: Results) -> pd.Series:
    """Return, for each player, whether the table lacks it."""
    filled = [id_ for summary in results.summaries.values() for id_ in summary.proposed_filled]
    return results.players["id"].isin(filled)


def _as_given_mw(results: Results) -> pd.Series:
    """Return the table's shares before any scaling, with NaN for a player that it lacks."""
    audited_mw = results.shares[PROPOSED].mask(_is_filled(results))
    given_total_mw = results.summaries[PROPOSED].proposed_total_mw
    if given_total_mw is None:
        return audited_mw
    return audited_mw / audited_mw.sum() * given_total_mw


def _scaling(results: Results) -> list[str]:
    """Return the sentence on how the table's shares were scaled, if they were."""
    summary = results.summaries.get(PROPOSED)
    if summary is None or summary.proposed_total_mw is None:
        return []
    given_mw = summary.proposed_total_mw
    if not summary.proposed_filled:
        return [t("proposal.scaled", given=given_mw, total=results.total_mw)]
    filled_mw = results.shares.loc[_is_filled(results), PROPOSED].sum()
    return [t("partial.scaled", given=given_mw, rest=results.total_mw - filled_mw, mw=filled_mw)]


def _mismatches(results: Results) -> list[str]:
    """Return the sentences that name the players which the table lacks, and its rows for others."""
    filled = list(results.players.loc[_is_filled(results), "name"])
    rows = [row for summary in results.summaries.values() for row in summary.proposed_left_out]
    sentences: list[str] = []
    if filled:
        sentences.append(t("partial.filled", count=len(filled), names=filled))
    if rows:
        sentences.append(t("partial.left_out", names=list(dict.fromkeys(rows))))
    return sentences
