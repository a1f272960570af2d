"""Who gains and who loses from one instance to another."""

from dataclasses import dataclass
from functools import cached_property

import pandas as pd

from firmcore.config.data import DataSettings
from firmcore.report import advice, share_figures
from firmcore.report.blocks import Block, Heading, Paragraph, Table, decimals
from firmcore.report.instance import is_cut_short, window
from firmcore.report.language import marked, t
from firmcore.report.results import Results
from firmcore.report.shares import SAME_MW, extremes
from firmcore.study.compare import comparisons, is_unique


@dataclass(frozen=True)
class Pair:
    before: Results
    after: Results
    methods: list[str]  # that both ran

    @cached_property
    def rows(self) -> pd.DataFrame:
        """As in comparisons.csv."""
        pair = self.before.name, self.after.name, self.methods
        return comparisons(self.before.folder.parent, [pair])

    @cached_property
    def shown(self) -> list[str]:
        """The rules of both, the best to compare first; or failing those, whatever both ran."""
        common = [m for m in advice.ranked(self.after) if m in self.before.rules]
        return sorted(common or self.methods, key=lambda method: not self.unique(method))

    @cached_property
    def names(self) -> pd.Series:
        """By id, with namesakes told apart."""
        after, before = (r.players.set_index("id")["name"] for r in (self.after, self.before))
        names = after.combine_first(before)
        return names.mask(names.duplicated(keep=False), names + " (" + names.index + ")")

    def unique(self, method: str) -> bool:
        return all(is_unique(results.summaries[method]) for results in (self.before, self.after))

    def label(self, method: str) -> str:
        marks = [*self.before.marks(method), *self.after.marks(method)]
        titles = dict.fromkeys([self.before.title(method), self.after.title(method)])
        return marked(" / ".join(titles), *marks, "" if self.unique(method) else "not_unique")

    def under(self, method: str) -> pd.DataFrame:
        return self.rows[self.rows["method"] == method].set_index("id")


def finding(pair: Pair) -> Paragraph:
    before_mw, after_mw = pair.before.total_mw, pair.after.total_mw
    change = after_mw - before_mw
    key = "same" if abs(change) < SAME_MW else "rises" if change > 0 else "falls"
    names = {"before": pair.before.name, "after": pair.after.name}
    total = t(f"compare.{key}", change=abs(change), old=before_mw, new=after_mw, **names)
    short = [results.name for results in (pair.before, pair.after) if is_cut_short(results)]
    caution = t("compare.cut_short", names=short) if short else None
    if not pair.shown:
        return Paragraph(total, caution, t("compare.no_method"))
    change_mw = pair.under(method := pair.shown[0])["change_mw"].rename(pair.names)
    counts = {"gain": (change_mw >= SAME_MW).sum(), "lose": (change_mw <= -SAME_MW).sum()}
    split = t("compare.split", rule=pair.label(method), players=len(change_mw), **counts)
    warning = None if pair.unique(method) else t("compare.may_mean_nothing")
    return Paragraph(total, caution, split, *extremes(change_mw), warning)


def section(pairs: list[Pair]) -> list[Block]:
    return [block for pair in pairs for block in _pair(pair)]


def _pair(pair: Pair) -> list[Block]:
    before, after = pair.before, pair.after
    blocks: list[Block] = [
        Heading(t("compare.title", before=before.name, after=after.name)),
        Paragraph(t("compare.before"), window(before), t("compare.after"), window(after)),
        _settings(pair),
        finding(pair),
        _entries(pair),
    ]
    if not pair.shown:
        return blocks
    first = pair.shown[0]
    changes = pd.DataFrame({pair.label(m): pair.under(m)["change_mw"] for m in pair.shown})
    if len(changes) > share_figures.MOST_BARS and (groups := _groups(pair)):
        caption = t("figure.compare_groups", rule=pair.label(first))
        blocks.append(share_figures.group_changes(changes.iloc[:, 0], groups, caption))
    loose = [after.title(m) for m in pair.shown if not pair.unique(m)]
    return [
        *blocks,
        share_figures.largest_changes(changes.rename(pair.names), t("figure.compare")),
        Paragraph(t("compare.not_unique", rules=loose, count=len(loose)) if loose else None),
        _table(pair, changes),
    ]


def _settings(pair: Pair) -> Paragraph:
    old, new = pair.before.settings, pair.after.settings
    keys = [key for key in DataSettings.model_fields if getattr(old, key) != getattr(new, key)]
    return Paragraph(t("compare.settings", keys=keys) if keys else None)


def _entries(pair: Pair) -> Paragraph:
    before, after = (pd.Index(results.players["id"]) for results in (pair.before, pair.after))
    moves = {"enter": after.difference(before), "leave": before.difference(after)}
    differ = pair.before.instance.players != pair.after.instance.players
    return Paragraph(
        t("compare.other_players") if differ else None,
        *(
            t(f"compare.{key}", names=list(pair.names[ids]), count=len(ids))
            for key, ids in moves.items()
            if len(ids)
        ),
    )


def _groups(pair: Pair) -> dict[str, pd.Series]:
    """By id, for the kinds of group that both have. The later instance's names win."""
    after, before = (
        {kind: names.set_axis(results.players["id"]) for kind, names in results.groups.items()}
        for results in (pair.after, pair.before)
    )
    kinds = (kind for kind in after if kind in before and kind != "player")
    return {kind: after[kind].combine_first(before[kind]) for kind in kinds}


def _table(pair: Pair, changes: pd.DataFrame) -> Table:
    first = pair.under(pair.shown[0])
    data = pd.DataFrame(
        {"player": pair.names, "before": first["before_mw"], "after": first["after_mw"]}
    )
    data = data.join(changes.rename(columns=lambda rule: t("column.change_under", rule=rule)))
    return Table.of(
        f"{pair.before.name}-to-{pair.after.name}",
        t("table.compare", rule=pair.label(pair.shown[0])),
        data.sort_values(data.columns[3], key=abs, ascending=False),
        dict.fromkeys(data.columns[1:], decimals(2)),
        folded=len(data) > share_figures.MOST_BARS,
    )
