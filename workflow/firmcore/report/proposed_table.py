"""How a user's table became the audited shares: scaled, filled in, and what is odd in it."""

from collections.abc import Sequence

import pandas as pd

from firmcore.arrays import Floats
from firmcore.game.firm import FirmEnergyGame
from firmcore.report.language import t
from firmcore.report.results import SAME_MW, Results

PROPOSED = "proposed"


def in_brief(results: Results) -> list[str]:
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


def scaling(results: Results) -> list[str]:
    """Return the sentence on how the table's shares were scaled, if they were."""
    summary = results.summaries.get(PROPOSED)
    if summary is None or summary.proposed_total_mw is None:
        return []
    given_mw = summary.proposed_total_mw
    if not summary.proposed_filled:
        return [t("proposal.scaled", given=given_mw, total=results.total_mw)]
    filled_mw = results.shares.loc[_is_filled(results), PROPOSED].sum()
    return [t("partial.scaled", given=given_mw, rest=results.total_mw - filled_mw, mw=filled_mw)]


def mismatches(results: Results) -> list[str]:
    """Return the sentences that name the players which the table lacks, and its rows for others."""
    filled = list(results.players.loc[_is_filled(results), "name"])
    rows = [row for summary in results.summaries.values() for row in summary.proposed_left_out]
    sentences: list[str] = []
    if filled:
        sentences.append(t("partial.filled", count=len(filled), names=filled))
    if rows:
        sentences.append(t("partial.left_out", names=list(dict.fromkeys(rows))))
    return sentences


def too_high(results: Results) -> list[str]:
    """Return the warning of `above_output` for an instance's table, if it audited one."""
    if PROPOSED not in results.summaries:
        return []
    game = FirmEnergyGame(results.instance.system, results.instance.players)
    output_mw = game.by_player(game.system.max_output_mw)
    return above_output(list(results.players["name"]), as_given_mw(results).to_numpy(), output_mw)


def above_output(names: Sequence[str], given_mw: Floats, output_mw: Floats) -> list[str]:
    """Return the warning on shares above a player's greatest output, where it has any output."""
    named = [
        t("proposal.against", name=name, given=given, output=output)
        for name, given, output in zip(names, given_mw, output_mw, strict=True)
        if 0 < output < given - SAME_MW
    ]
    return [t("proposal.above_output", names=named)] if named else []


def as_given_mw(results: Results) -> pd.Series:
    """Return the table's shares before any scaling, with NaN for a player that it lacks."""
    audited_mw = results.shares[PROPOSED].mask(_is_filled(results))
    given_total_mw = results.summaries[PROPOSED].proposed_total_mw
    if given_total_mw is None:
        return audited_mw
    return audited_mw / audited_mw.sum() * given_total_mw


def _is_filled(results: Results) -> pd.Series:
    """Return, for each player, whether the table lacks it."""
    filled = [id_ for summary in results.summaries.values() for id_ in summary.proposed_filled]
    return results.players["id"].isin(filled)
