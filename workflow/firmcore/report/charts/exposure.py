"""The chart of the rivers and players whose shares depend most on the drought."""

import pandas as pd
from matplotlib.axes import Axes
from matplotlib.ticker import MaxNLocator

from firmcore.report.blocks import Figure
from firmcore.report.drawing import BLUE, RED, finished, legend, name_rows, panels
from firmcore.report.language import t
from firmcore.report.pooling import POOLED, Pooling

_MOST_ROWS = 10
_PALE_BLUE = "#b5d7ec"


def chart(pooling: Pooling, method: str) -> Figure:
    """Return the widest ranges over the droughts, with the shares of `method` and of `pooled`."""
    results = pooling.results
    groups = {t("figure.by_player"): results.players["name"]}
    has_rivers = "river" in results.groups and results.groups["river"].nunique() > 1
    if has_rivers:
        groups = {t("figure.by_river"): results.groups["river"]} | groups
    rows = min(len(results.players), _MOST_ROWS)
    drawing, grid = panels(1, len(groups), 1.2 + 0.19 * rows)
    for axes, (title, names) in zip(grid, groups.items(), strict=True):
        _draw_ranges(axes, pooling, method, names)
        axes.set(title=title, xlabel=t("figure.share"))
    legend(drawing)
    caption = t("figure.exposure", rule=pooling.rule)
    return finished(drawing, caption, *(results.rivers.notes if has_rivers else []))


def _draw_ranges(axes: Axes, pooling: Pooling, method: str, names: pd.Series) -> None:
    """Draw the widest ranges of the groups that `names` makes of the players."""
    results = pooling.results
    # A river is summed in each drought first: its plants need not all do worst in the same one.
    by_drought_mw = pooling.shares_mw.groupby(names).sum()
    lowest_mw = by_drought_mw.min(axis=1)
    width_mw = (by_drought_mw.max(axis=1) - lowest_mw).nlargest(_MOST_ROWS)
    shown = width_mw.index
    shares_mw = results.shares.groupby(names).sum().loc[shown]
    at = range(len(shown))
    label = t("figure.over_droughts")
    axes.barh(at, width_mw, 0.7, lowest_mw[shown], color=_PALE_BLUE, linewidth=0, label=label)
    if method != POOLED:
        axes.plot(shares_mw[method], at, "|", color=BLUE, ms=10, mew=2, label=results.label(method))
    axes.plot(shares_mw[POOLED], at, "D", color=RED, ms=3.5, label=results.label(POOLED))
    name_rows(axes, shown)
    axes.set_xlim(0, 1.04 * max(by_drought_mw.max(axis=None), shares_mw[method].max()) or 1)
    axes.xaxis.set_major_locator(MaxNLocator(4))
