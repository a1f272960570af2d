"""Who gains and who loses from one instance to another."""

from dataclasses import dataclass
from functools import cached_property

import pandas as pd

from firmcore.config.data import DataSettings
from firmcore.report import advice, shares, window
from firmcore.report.blocks import Block, Fold, Heading, Paragraph, Table, decimals
from firmcore.report.charts import bars
from firmcore.report.groups import told_apart
from firmcore.report.language import marked, t
from firmcore.report.results import SAME_MW, Results
from firmcore.study.compare import comparisons, is_unique


@dataclass(frozen=True)
class Pair:
    """Two instances that the study compares."""

    before: Results
    after: Results
    methods: list[str]  # that both ran

    @cached_property
    def rows(self) -> pd.DataFrame:
        """The pair's rows of comparisons.csv."""
        comparison = (self.before.name, self.after.name, self.methods)
        return comparisons(self.before.folder.parent, [comparison])

    @cached_property
    def shown(self) -> list[str]:
        """The rules of both, the best to compare first; or failing those, whatever both ran."""
        common = [method for method in advice.ranked(self.after) if method in self.before.rules]
        return sorted(common or self.methods, key=lambda method: not self.is_unique(method))

    @cached_property
    def names(self) -> pd.Series:
        """The players' names by id, with namesakes told apart."""
        before = _by_id(self.before, self.before.players["name"])
        names = _by_id(self.after, self.after.players["name"]).combine_first(before)
        return told_apart(names, names.index)

    def is_unique(self, method: str) -> bool:
        """Return whether the data alone decide a method's shares in both instances."""
        return all(is_unique(results.summaries[method]) for results in (self.before, self.after))

    def label(self, method: str) -> str:
        """Return a method's title, with its marks in either instance."""
        marks = [*self.before.marks(method), *self.after.marks(method)]
        if not self.is_unique(method):
            marks.append("not_unique")
        titles = dict.fromkeys([self.before.title(method), self.after.title(method)])
        return marked(" / ".join(titles), *marks)

    def under(self, method: str) -> pd.DataFrame:
        """Return one method's rows, by id."""
        return self.rows[self.rows["method"] == method].set_index("id")


def _by_id(results: Results, values: pd.Series) -> pd.Series:
    return values.set_axis(results.players["id"])


def finding(pair: Pair) -> Paragraph:
    """Return how the total changes, and who gains and loses most."""
    cut_short = [each.name for each in (pair.before, pair.after) if window.is_cut_short(each)]
    total = [_total(pair), t("compare.cut_short", names=cut_short) if cut_short else None]
    if not pair.shown:
        return Paragraph(*total, t("compare.no_method"))
    method = pair.shown[0]
    change_mw = pair.under(method)["change_mw"].rename(pair.names)
    split = t(
        "compare.split",
        rule=pair.label(method),
        players=len(change_mw),
        gain=(change_mw >= SAME_MW).sum(),
        lose=(change_mw <= -SAME_MW).sum(),
    )
    warning = None if pair.is_unique(method) else t("compare.may_mean_nothing")
    return Paragraph(*total, split, *shares.extremes(change_mw), warning)


def _total(pair: Pair) -> str:
    change_mw = pair.after.total_mw - pair.before.total_mw
    if abs(change_mw) < SAME_MW:
        key = "compare.same"
    else:
        key = "compare.rises" if change_mw > 0 else "compare.falls"
    return t(
        key,
        before=pair.before.name,
        after=pair.after.name,
        change=abs(change_mw),
        old=pair.before.total_mw,
        new=pair.after.total_mw,
    )


def section(pairs: list[Pair]) -> list[Block]:
    """Return what differs in each pair, and its players' changes."""
    blocks: list[Block] = []
    for pair in pairs:
        blocks += [
            Heading(t("compare.title", before=pair.before.name, after=pair.after.name)),
            _differences(pair),
            finding(pair),
            _different_players(pair),
            *_changes(pair),
        ]
    return blocks


def _differences(pair: Pair) -> Paragraph:
    """Return each instance's plants and months, and the settings in which the two differ."""
    old = pair.before.settings
    new = pair.after.settings
    keys = [key for key in DataSettings.model_fields if getattr(old, key) != getattr(new, key)]
    return Paragraph(
        t("compare.before"),
        window.extent(pair.before),
        t("compare.after"),
        window.extent(pair.after),
        t("compare.settings", keys=keys) if keys else None,
    )


def _different_players(pair: Pair) -> Paragraph:
    before = pd.Index(pair.before.players["id"])
    after = pd.Index(pair.after.players["id"])
    entering = list(pair.names[after.difference(before)])
    leaving = list(pair.names[before.difference(after)])
    regrouped = pair.before.instance.players != pair.after.instance.players
    return Paragraph(
        t("compare.other_players") if regrouped else None,
        t("compare.enter", names=entering, count=len(entering)) if entering else None,
        t("compare.leave", names=leaving, count=len(leaving)) if leaving else None,
    )


def _changes(pair: Pair) -> list[Block]:
    """Return the charts and the table of each player's change under each rule."""
    if not pair.shown:
        return []
    change_mw = pd.DataFrame({pair.label(m): pair.under(m)["change_mw"] for m in pair.shown})
    by_player: list[Block] = [
        bars.largest_changes(change_mw.rename(pair.names), t("figure.compare"))
    ]
    not_unique = [pair.after.title(m) for m in pair.shown if not pair.is_unique(m)]
    if not_unique:
        warning = t("compare.not_unique", rules=not_unique, count=len(not_unique))
        by_player.append(Paragraph(warning))
    groups = _groups(pair)
    if not groups or len(change_mw) <= bars.MOST_BARS:
        return [*by_player, _table(pair, change_mw)]
    caption = t("figure.compare_groups", rule=pair.label(pair.shown[0]))
    return [
        bars.group_changes(change_mw.iloc[:, 0], groups, caption),
        Fold(t("compare.by_player"), by_player),
        _table(pair, change_mw),
    ]


def _groups(pair: Pair) -> dict[str, pd.Series]:
    """Return the rivers and owners by id, where both instances have them. The later names win."""
    groups: dict[str, pd.Series] = {}
    for kind in ("river", "owner"):
        if kind in pair.before.groups and kind in pair.after.groups:
            before = _by_id(pair.before, pair.before.groups[kind])
            groups[kind] = _by_id(pair.after, pair.after.groups[kind]).combine_first(before)
    return groups


def _table(pair: Pair, change_mw: pd.DataFrame) -> Table:
    method = pair.shown[0]
    rows = pair.under(method)
    changes = change_mw.rename(columns=lambda rule: t("column.change_under", rule=rule))
    data = pd.DataFrame(
        {
            "column.player": pair.names,
            "column.before": rows["before_mw"],
            "column.after": rows["after_mw"],
        }
    ).join(changes)
    return Table.of(
        f"{pair.before.name}-to-{pair.after.name}",
        t("table.compare", rule=pair.label(method)),
        data.sort_values(changes.columns[0], key=abs, ascending=False),
        dict.fromkeys(data.columns[1:], decimals(2)),
        folded=len(data) > bars.MOST_BARS,
    )
