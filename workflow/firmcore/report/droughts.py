"""What the report says of an instance's droughts, and of how far its shares hang on one."""

import pandas as pd

from firmcore.report import advice
from firmcore.report.blocks import Block, Heading, Note, Paragraph, Table, percents
from firmcore.report.charts import exposure, storage
from firmcore.report.language import t
from firmcore.report.pooling import POOLED, Pooling, pooling_of
from firmcore.report.results import SAME_MW, Results

_RIVERS_NAMED = 3  # for each drought
_NOT_BY_THE_WORST = (POOLED, "proposed")  # the rules whose shares no one drought sets


def caution(results: Results) -> list[str]:
    """Return how far the shares depend on the months studied, or how to find that out."""
    pooling = pooling_of(results)
    if pooling and len(pooling.droughts) > 1:
        unfinished = [t("drought.estimate")] if results.summaries[POOLED].estimate else []
        return [*_measured_dependence(pooling), *unfinished]
    about = results.about
    starts_full_and_ends_free = about["initial_storage"] == 1 and not about["final_storage"]
    if about.get("whole_record") and starts_full_and_ends_free:
        whose = t("drought.of_worst", first=about["critical_start"], last=about["critical_end"])
        return [whose] if pooling else [whose, t("drought.add_pooled")]
    months = results.instance.system.months
    return [t("drought.of_window", first=months[0], last=months[-1]), t("drought.add_record")]


def _measured_dependence(pooling: Pooling) -> list[str]:
    count = len(pooling.droughts)
    if pooling.moved_mw.max() < SAME_MW:
        return [t("drought.same_shares", count=count)]
    shares_mw = pooling.shares_mw
    most_exposed = (shares_mw.max(axis=1) - shares_mw.min(axis=1)).idxmax()
    moved_mw = pooling.moved_mw.max()
    return [
        t("drought.depend"),
        *_which_sets_them(pooling),
        t("drought.moves", count=count, moved=moved_mw, part=moved_mw / pooling.results.total_mw),
        t(
            "drought.most_exposed",
            player=pooling.results.players["name"][most_exposed],
            low=shares_mw.loc[most_exposed].min(),
            high=shares_mw.loc[most_exposed].max(),
        ),
    ]


def _which_sets_them(pooling: Pooling) -> list[str]:
    """Return the sentence that the worst drought sets the shares to use, if it does."""
    if advice.chosen(pooling.results) in _NOT_BY_THE_WORST or not pooling.worst_limits_window:
        return []
    worst = pooling.droughts.loc[1]
    return [t("drought.set_by_worst", first=worst["start"], last=worst["end"])]


def blocks(results: Results) -> list[Block]:
    """Return the droughts, the choice that they pose and who is most exposed, if `pooled` ran."""
    pooling = pooling_of(results)
    if pooling is None:
        return []
    told: list[Block] = [Heading(t("drought.title"))]
    if results.instance.system.reservoirs.size:
        told.append(storage.with_droughts(results.table("system_operation.csv"), pooling.droughts))
    told += [
        Table.of(
            f"{results.name}-droughts",
            t("table.droughts"),
            overview(pooling),
            {"column.above_worst": percents(1)},
        ),
        _what_was_found(pooling),
        _rivers_table(pooling),
    ]
    if len(pooling.droughts) > 1:
        told += [
            Heading(t("choice.title")),
            *choice(pooling),
            exposure.chart(pooling, advice.chosen(results) or POOLED),
        ]
    return told


def overview(pooling: Pooling) -> pd.DataFrame:
    """Return a row for each drought: when it was, how severe, and which rivers it struck."""
    droughts = pooling.droughts
    firm_mw = droughts["firm_energy_mw"]
    ends = [
        t("drought.end_cut_short", end=end) if is_cut_short else end
        for end, is_cut_short in zip(droughts["end"], droughts["cut_short"], strict=True)
    ]
    table = {
        "column.drought": droughts.index,
        "column.start": droughts["start"],
        "column.end": ends,
        "column.firm_energy": firm_mw,
        "column.above_worst": firm_mw / firm_mw[1] - 1 if firm_mw[1] > 0 else None,
        "column.moved": pooling.moved_mw,
        "column.struck": [_rivers_struck(pooling, number) for number in droughts.index],
    }
    return pd.DataFrame(table)


def _rivers_struck(pooling: Pooling, number: int) -> str | None:
    """Return the rivers that lost most natural energy in a drought, each with what it kept."""
    lost_mw = pooling.usual_mw[number] - pooling.natural_mw[number]
    struck = lost_mw[lost_mw >= SAME_MW].nlargest(_RIVERS_NAMED).index
    kept = pooling.share_of_usual[number]
    return ", ".join(t("drought.river", river=river, kept=kept[river]) for river in struck) or None


def _what_was_found(pooling: Pooling) -> Note:
    """Return how to read the table of droughts, and what the months studied could not show."""
    droughts = pooling.droughts
    sentences: list[str] = [t("drought.table_note")]
    if pooling.results.instance.heads:
        sentences.append(t("drought.same_heads"))
    asked = pooling.details["droughts"]
    if len(droughts) < asked:
        sentences.append(t("drought.fewer", asked=asked, count=len(droughts)))
    for number, drought in droughts[droughts["cut_short"]].iterrows():
        sentences.append(t("drought.cut_short", number=number, last=drought["end"]))
    return Note(*sentences)


def by_river(pooling: Pooling) -> pd.DataFrame:
    """Return each river's natural energy in each drought, as a share of the usual."""
    largest_first = pooling.usual_mw[1].sort_values(ascending=False).index
    table = pooling.share_of_usual.loc[largest_first]
    titled = table.rename(columns=lambda number: t("column.in_drought", number=number))
    return titled.reset_index(names="column.river")


def _rivers_table(pooling: Pooling) -> Table:
    data = by_river(pooling)
    formats = dict.fromkeys(data.columns[1:], percents(0))
    name = f"{pooling.results.name}-rivers-in-droughts"
    return Table.of(name, t("table.rivers_in_droughts"), data, formats, folded=True)


def choice(pooling: Pooling) -> list[Paragraph]:
    """Return the case for a stable allocation, and the case for the pooled one."""
    return [Paragraph(*_stable_option(pooling)), Paragraph(*_pooled_option(pooling))]


def _stable_option(pooling: Pooling) -> list[str]:
    """Return the case for a stable allocation that follows the worst drought, if any."""
    results = pooling.results
    others = [method for method in advice.ranked(results) if method not in _NOT_BY_THE_WORST]
    stable = [method for method in others if results.summaries[method].in_core]
    if not stable:
        any_stable = any(summary.in_core for summary in results.summaries.values())
        return [] if any_stable else [t("choice.none_stable")]
    rule = results.label(stable[0])
    if not pooling.worst_limits_window:
        return [t("choice.stable_by_storage", rule=rule)]
    worst = pooling.droughts.loc[1]
    return [t("choice.stable", rule=rule, first=worst["start"], last=worst["end"])]


def _pooled_option(pooling: Pooling) -> list[str]:
    """Return the case for the pooled allocation, and what it costs in stability."""
    results = pooling.results
    label = results.label(POOLED)
    on_average = pooling.details["stable_on_average"]
    return [
        t("choice.pooled", rule=label, count=len(pooling.droughts), each=pooling.rule),
        *_cost_in_stability(results),
        t("choice.stable_on_average" if on_average else "choice.not_on_average"),
    ]


def _cost_in_stability(results: Results) -> list[str]:
    summary = results.summaries[POOLED]
    if summary.in_core:
        return [t("choice.also_stable")]
    gain = advice.gain_by_leaving(summary)
    if summary.in_core is None:
        return [t("choice.may_miss", gain=gain)]
    if summary.advantage_known:
        return [t("choice.misses", gain=gain)]
    return [t("choice.misses", gain=gain), t("choice.interval")]
