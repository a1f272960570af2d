"""How much of the study was checked a second way, as each instance's checks.json tells."""

from typing import Any

import numpy as np

from firmcore.arrays import Coalition
from firmcore.game.firm import FirmEnergyGame
from firmcore.report.blocks import Block, Paragraph, Table
from firmcore.report.language import listing, mark_text, t
from firmcore.report.pooling import POOLED
from firmcore.report.results import Results
from firmcore.validation.milp import MAX_QUICK_RIVER_PLANT_MONTHS, MAX_WHOLE_PLANT_MONTHS


def confirmation(results: Results, method: str) -> str | None:
    """Return how much of a large instance's proof was confirmed a second way."""
    if not _is_large(results):
        return None
    check = _river_check(results, method)
    if not check:
        return t("made.search_alone")
    if check["rivers_confirmed"] == check["rivers"]:
        return t("made.all_rivers", count=check["rivers"])
    not_tried = check.get("not_tried", [])
    out_of_time = check.get("out_of_time", [])
    left_mw = results.shares.loc[_on_rivers_of(results, not_tried + out_of_time), method].sum()
    if left_mw > 0:
        sentences = [t("made.part_of_proof", part=1 - left_mw / results.total_mw)]
    else:  # earlier releases did not say which rivers were left out
        sentences = [t("made.some_rivers", **check)]
    if not_tried:
        sentences.append(t("made.not_tried", rivers=_river_names(results, not_tried)))
    if out_of_time:
        sentences.append(t("made.out_of_time", rivers=_river_names(results, out_of_time)))
    return " ".join([*sentences, t("made.rest_of_proof")])


def _on_rivers_of(results: Results, plant_ids: list[str]) -> Coalition:
    """Return the players of the rivers on which these plants stand."""
    system = results.instance.system
    owner = FirmEnergyGame(system, results.instance.players).owner
    river_of_player = system.rivers(owner)
    owners_of_those = owner[system.plants["id"].isin(plant_ids)]
    return np.isin(river_of_player, river_of_player[owners_of_those])


def _river_names(results: Results, plant_ids: list[str]) -> list[str]:
    """Return the names of the rivers on which these plants stand."""
    on_those = results.instance.system.plants["id"].isin(plant_ids)
    return list(results.rivers.names[on_those].unique())


def blocks(study: list[Results]) -> list[Block]:
    """Return the tables of what was checked."""
    formats = {"column.largest_difference": "{:.0e}".format}
    return [
        Table.of("checks", t("table.checks"), map(_checked, study), formats),
        _long_windows(study),
        *_lower_bounds([results for results in study if _is_large(results)]),
    ]


def _long_windows(study: list[Results]) -> Paragraph:
    """Return how values over a long window were checked, and what of `pooled` was not."""
    two_sided = [results.name for results in study if results.about.get("values_from_both_sides")]
    has_pooled = any(POOLED in results.summaries for results in study)
    return Paragraph(
        t("made.both_sides", names=two_sided) if two_sided else None,
        t("made.average_unchecked") if has_pooled else None,
    )


def _is_large(results: Results) -> bool:
    """Return whether the instance is too large for one MILP to check its lower bound."""
    system = results.instance.system
    return system.size * system.horizon > MAX_WHOLE_PLANT_MONTHS


def _river_check(results: Results, method: str) -> dict[str, Any] | None:
    """Return what was confirmed river by river. Of several runs, the first stands for all."""
    checks = results.about.get("rivers", {})  # the first release had none
    first = next(solve for solve in results.solves if solve.method == method)
    return checks.get(first.folder)


def _checked(results: Results) -> dict[str, object]:
    about = results.about
    in_highs = about.get("printed_solver") == "highs"
    return {
        "column.instance": results.name,
        "column.checked_in": t("made.in_highs" if in_highs else "made.in_cbc"),
        "column.values_checked": about["values_checked"],
        "column.largest_difference": about["largest_difference_mw"],
        "column.upper_bounds": len(about["certificates"]),
        "column.lower_bound": _lower_bound_checked(about),
    }


def _lower_bound_checked(about: dict[str, Any]) -> str:
    if about.get("rivers"):
        return t("made.by_river")
    confirms = about["certificates"].get("exact", {}).get("milp_confirms")
    if confirms is None:
        return t("made.not_run")
    return t("word.yes") if confirms else mark_text("time_limit")


def _lower_bounds(large: list[Results]) -> list[Block]:
    """Return on what each lower bound of the large instances rests."""
    rows = []
    for results in large:
        methods = dict.fromkeys(solve.method for solve in results.solves)
        rows += [_lower_bound_row(results, method) for method in methods]
    if not rows:
        return []
    budget_s = max(results.about.get("milp_budget_s", 0) for results in large)
    knows_slow = any("slow_river_check_s" in results.about for results in large)
    return [
        Paragraph(
            t("made.large", size=MAX_WHOLE_PLANT_MONTHS),
            t("made.budget", budget=budget_s) if budget_s else None,
            t("made.slow_rivers", size=MAX_QUICK_RIVER_PLANT_MONTHS) if knows_slow else None,
            t("made.the_rest"),
        ),
        Table.of("lower-bounds", t("table.lower_bounds"), rows),
    ]


def _lower_bound_row(results: Results, method: str) -> dict[str, str]:
    row = {"column.instance": results.name, "column.rule": results.label(method)}
    check = _river_check(results, method)
    if check:
        rivers = t("word.of", part=check["rivers_confirmed"], whole=check["rivers"])
        players = t("word.of", part=check["players_confirmed"], whole=check["players"])
        row |= {"column.rivers_confirmed": rivers, "column.players_confirmed": players}
        if check.get("not_tried"):
            row["column.not_tried"] = listing(_river_names(results, check["not_tried"]))
        if check.get("out_of_time"):
            row["column.out_of_time"] = listing(_river_names(results, check["out_of_time"]))
    return row | {"column.rests_on": _rests_on(check)}


def _rests_on(check: dict[str, Any] | None) -> str:
    if not check or not check["rivers_confirmed"]:
        return t("made.rests_on_search")
    if check["rivers_confirmed"] < check["rivers"]:
        return t("made.rests_on_part")
    return t("made.rests_on_both")
