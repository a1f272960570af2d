"""An instance's allocation: its shares, and how the rules differ."""

import pandas as pd

from firmcore.report import advice
from firmcore.report.blocks import Block, Fold, Note, Paragraph, Table, decimals
from firmcore.report.charts import bars
from firmcore.report.language import marked, t
from firmcore.report.pooling import POOLED
from firmcore.report.results import SAME_MW, Results

_MOST_OPEN_ROWS = 20  # a longer table is sorted by share, and may be folded
_NAMED = 8  # members of a coalition


def columns(results: Results, methods: list[str]) -> pd.DataFrame:
    """Return a row for each player, with its stand-alone value and these methods' shares.

    Where `pooled` ran, the range over the droughts stands beside the first method's share.
    """
    players = results.players
    table = pd.DataFrame({"column.player": players["name"]})
    table["column.alone"] = players["standalone_mw"]
    for method in methods:
        rule = results.label(method)
        table[column_title(results, method)] = results.shares[method]
        stored = results.table(f"{method}/allocation.csv")
        if "standard_error_mw" in stored:
            table[t("column.standard_error", rule=rule)] = stored["standard_error_mw"]
        if method == methods[0] and POOLED in results.summaries:
            pooled = results.table(f"{POOLED}/allocation.csv")
            marks = results.marks(POOLED)
            table[marked(t("column.lowest_drought"), *marks)] = pooled["lowest_mw"]
            table[marked(t("column.highest_drought"), *marks)] = pooled["highest_mw"]
    if "ranges" in results.summaries:
        table = table.join(_least_core_ranges(results))
    return table


def column_title(results: Results, method: str) -> str:
    """Return the title of the column that holds a method's shares."""
    return f"{results.label(method)} (MW)"


def _least_core_ranges(results: Results) -> pd.DataFrame:
    ranges = results.table("ranges/allocation.csv")
    marks = results.marks("ranges")
    table = pd.DataFrame(
        {
            marked(t("column.lowest"), *marks): ranges["lowest_mw"],
            marked(t("column.highest"), *marks): ranges["highest_mw"],
        }
    )
    if not ranges["range_proved"].all():
        words = {True: t("word.proved"), False: t("word.outer_bound")}
        table["column.range"] = ranges["range_proved"].map(words)
    return table


def table(results: Results, folded: bool) -> Table:
    """Return every rule's shares, the rule to use first. This is what the search box reads."""
    rules = advice.ranked(results)
    data = columns(results, rules)
    grouped_by = results.instance.players
    is_long = len(data) > _MOST_OPEN_ROWS
    if is_long:
        order = column_title(results, rules[0]) if rules else "column.alone"
        data = data.sort_values(order, ascending=False)
    if is_long and not grouped_by:
        data.insert(1, "column.river", results.groups["river"])
    method = advice.chosen(results)
    return Table.of(
        f"{results.name}-shares",
        _caption(results),
        data,
        dict.fromkeys(data.select_dtypes("number"), decimals(2)),
        folded=folded and is_long,
        found_by=list(search_words(results)[data.index]),
        note=_key(results),
        stressed=column_title(results, method) if method else "",
    )


def _caption(results: Results) -> str:
    """Return whose shares these are, and which to use. The search box shows it above a row."""
    grouped_by = results.instance.players
    whose = t("table.shares_by" if grouped_by else "table.shares", name=results.name, by=grouped_by)
    method = advice.chosen(results)
    if method is None or len(results.rules) == 1:
        return whose
    return t("table.shares_to_use", whose=whose, rule=results.label(method))


def _key(results: Results) -> Note:
    """Return how to read the columns of the table of shares that are no rule's."""
    has_zero = (results.players["standalone_mw"] < SAME_MW).any()
    return Note(
        t("key.alone"),
        t("key.zero_alone") if has_zero else None,
        t("key.droughts") if POOLED in results.summaries else None,
    )


def search_words(results: Results) -> pd.Series:
    """Return each player's name, followed by the names and ids of its plants."""
    plants = results.instance.system.plants
    player_ids = plants[results.instance.players or "id"].astype(str)
    plant_words = (plants["name"] + " " + plants["id"]).groupby(player_ids).agg(" ".join)
    return results.players["name"] + " " + results.players["id"].map(plant_words)


def room_between_rules(results: Results) -> list[str]:
    """Return how far the shares to use are from others that are stable, or nearly so."""
    method = advice.chosen(results)
    others = [rule for rule in results.rules if advice.is_at_least_nearly_stable(results, rule)]
    if method not in others:
        return []
    change_mw = results.shares[others].sub(results.shares[method], axis=0)
    moved_mw = change_mw.clip(lower=0).sum()
    if moved_mw.max() < SAME_MW:
        return []
    return [t("rules.room", rule=results.label(moved_mw.idxmax()), moved=moved_mw.max())]


def between_rules(results: Results) -> list[Block]:
    """Return who would gain and lose under each rule, against the one to use."""
    rules = advice.ranked(results)
    if len(rules) < 2:
        return []
    base, *others = rules
    change_mw = results.shares[others].sub(results.shares[base], axis=0)
    change_mw = change_mw.set_axis(results.players["name"]).rename(columns=results.label)
    if change_mw.abs().max(axis=None) < SAME_MW:
        return [Paragraph(t("rules.same"))]
    furthest = change_mw.abs().sum().idxmax()
    moved_mw = change_mw[furthest].clip(lower=0).sum()
    moves = t("rules.moves", base=results.label(base), rule=furthest, moved=moved_mw)
    caption = t("figure.rules", base=results.label(base), name=results.name)
    return [
        Paragraph(moves, *extremes(change_mw[furthest])),
        Fold(t("rules.by_player"), [bars.largest_changes(change_mw, caption)]),
    ]


def extremes(change_mw: pd.Series) -> list[str]:
    """Return sentences on the largest gain and the largest loss, where there are any."""
    sentences: list[str] = []
    if change_mw.max() >= SAME_MW:
        sentences.append(t("rules.gains", player=change_mw.idxmax(), change=change_mw.max()))
    if change_mw.min() <= -SAME_MW:
        sentences.append(t("rules.loses", player=change_mw.idxmin(), change=-change_mw.min()))
    return sentences


def room(results: Results) -> Paragraph:
    """Return the finding on the share that the least core leaves most open."""
    if "ranges" not in results.summaries or results.summaries["ranges"].status != "optimal":
        return Paragraph()
    ends = results.table("ranges/allocation.csv")
    width_mw = ends["highest_mw"] - ends["lowest_mw"]
    if width_mw.max() < 2 * SAME_MW:
        return Paragraph()
    widest = width_mw.idxmax()
    player = results.players["name"][widest]
    low, high = ends.loc[widest, ["lowest_mw", "highest_mw"]]
    return Paragraph(t("finding.room", name=results.name, player=player, low=low, high=high))


def least_core(results: Results) -> list[Block]:
    """Return the ranges within the least core, and the coalitions that limit its δ."""
    if "ranges" not in results.summaries:
        return [_binding(results)]
    return [Fold(t("instance.ranges"), [bars.ranges(results)]), _binding(results)]


def _binding(results: Results) -> Fold | None:
    """Return the coalitions whose weighted rows prove the upper bound on δ."""
    solution = results.solution
    if solution is None or solution.certificate is None:
        return None
    coalitions = solution.certificate.coalitions
    stored = results.table(f"{results.least_core}/coalitions.csv")
    members = {
        "column.coalition": [results.describe(each.members, _NAMED) for each in coalitions],
        "column.players": [len(each.members) for each in coalitions],
    }
    numbers = {
        "column.alone": stored["value_mw"],
        "column.receives": stored["allocation_mw"],
        "column.own_advantage": stored["advantage_mw"],
        "column.weight": stored["weight"],
    }
    if solution.status == "optimal":
        caption: str = t("table.binding")
    else:
        caption = marked(t("table.tightest"), solution.delta_status)
    formats = dict.fromkeys(numbers, decimals(4))
    whole = Table.of(f"{results.name}-binding", caption, members | numbers, formats)
    note = Note(t("instance.members", name=results.name, method=results.least_core))
    return Fold(t("instance.binding"), [whole, note])
