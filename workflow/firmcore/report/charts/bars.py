"""Bar charts of who gets what. A large system is drawn by its groups and its largest changes."""

import textwrap

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.ticker import MaxNLocator

from firmcore.report.blocks import Figure
from firmcore.report.drawing import BLUE, RED, finished, legend, name_rows, panels
from firmcore.report.language import t
from firmcore.report.results import Results

MOST_BARS = 20
_MOST_GROUPS = 12
_STEPS = [1, 2, 3, 4, 5]  # between ticks
_TITLE_LETTERS = 70  # that fit across the page
_GREY = "#b0b0b0"
_TITLES = {"player": "figure.by_player", "river": "figure.by_river", "owner": "figure.by_owner"}


def allocation(results: Results, method: str | None) -> Figure:
    """Return the chart of what the players sustain alone, and receive under `method`."""
    table = pd.DataFrame({t("figure.alone"): results.players["standalone_mw"]})
    if method:
        table[results.label(method)] = results.shares[method]
    if len(table) > MOST_BARS:
        parts = {kind: _summed(table, names) for kind, names in results.groups.items()}
    else:
        parts = {"player": table.set_axis(results.players["name"])}
    drawing, grid = panels(1, len(parts), 1.2 + 0.22 * max(map(len, parts.values())))
    for axes, (kind, part) in zip(grid, parts.items(), strict=True):
        _draw_side_by_side(axes, part)
        axes.xaxis.set_major_locator(MaxNLocator(6 // len(parts)))
        axes.set(xlabel=t("figure.firm_energy"), title=t(_TITLES[kind]))
    legend(drawing)
    return finished(
        drawing,
        t("figure.allocation", name=results.name),
        *(results.rivers.notes if "river" in parts else []),
        t("figure.owner_note") if "owner" in parts else None,
    )


def _draw_side_by_side(axes: Axes, table: pd.DataFrame) -> None:
    """Draw a grey bar for the first column, and a blue one for any second."""
    height = 0.4
    middle = (len(table.columns) - 1) / 2
    for place, (label, colour) in enumerate(zip(table, [_GREY, BLUE], strict=False)):
        at = np.arange(len(table)) + height * (place - middle)
        axes.barh(at, table[label], height, label=label, color=colour, linewidth=0)
    name_rows(axes, table.index)


def group_changes(change_mw: pd.Series, groups: dict[str, pd.Series], caption: str) -> Figure:
    """Return the chart of the players' changes, summed by each kind of group."""
    parts = {kind: _summed(change_mw.to_frame(), names) for kind, names in groups.items()}
    drawing, grid = panels(1, len(parts), 0.9 + 0.2 * max(map(len, parts.values())))
    for axes, (kind, part) in zip(grid, parts.items(), strict=True):
        _draw_gains_and_losses(axes, part.iloc[:, 0], t(_TITLES[kind]))
        name_rows(axes, part.index)
    drawing.supxlabel(t("figure.change"), fontsize="medium")
    return finished(drawing, caption)


def largest_changes(change_mw: pd.DataFrame, caption: str) -> Figure:
    """Return a chart with a panel for each column, and a bar for the players that move most."""
    smallest_first = change_mw.abs().max(axis=1).to_numpy().argsort(kind="stable")
    shown = change_mw.iloc[smallest_first[::-1][:MOST_BARS]]
    busiest_column = shown.abs().sum().idxmax()
    shown = shown.sort_values(busiest_column, ascending=False)
    drawing, grid = panels(1, len(shown.columns), 1.1 + 0.16 * len(shown), shared=True)
    ticks = min(max(3, 14 // len(grid)), 7)
    for axes, label in zip(grid, shown, strict=True):
        title = textwrap.fill(label, _TITLE_LETTERS // len(grid), break_long_words=False)
        _draw_gains_and_losses(axes, shown[label], title)
        axes.xaxis.set_major_locator(MaxNLocator(ticks, steps=_STEPS))
    name_rows(grid[0], shown.index)
    drawing.supxlabel(t("figure.change"), fontsize="medium")
    return finished(drawing, caption, _how_many(len(shown), len(change_mw)))


def ranges(results: Results) -> Figure:
    """Return the chart of the widest ranges of shares within the least core."""
    table = results.table("ranges/allocation.csv").assign(name=results.players["name"])
    table["width"] = table["highest_mw"] - table["lowest_mw"]
    shown = table.nlargest(MOST_BARS, "width")
    drawing, (axes,) = panels(1, 1, 0.8 + 0.2 * len(shown))
    low = shown["lowest_mw"] - shown["standalone_mw"]
    axes.barh(range(len(shown)), shown["width"], 0.6, low, color=BLUE, ec=BLUE)
    name_rows(axes, shown["name"])
    axes.set_xlabel(t("figure.above_alone"))
    return finished(
        drawing,
        t("figure.ranges", rule=results.label("ranges")),
        None if table["range_proved"].all() else t("figure.outer"),
        _how_many(len(shown), len(table)),
    )


def _how_many(shown: int, players: int) -> str | None:
    """Return the sentence that owns up to leaving players out, if any are."""
    return t("figure.largest", shown=shown, players=players) if shown < players else None


def _draw_gains_and_losses(axes: Axes, change_mw: pd.Series, title: str) -> None:
    colours = [BLUE if change > 0 else RED for change in change_mw]
    axes.barh(range(len(change_mw)), change_mw, 0.7, color=colours, linewidth=0)
    axes.axvline(0, color="#555", linewidth=0.8)
    axes.grid(axis="y", visible=False)
    axes.xaxis.set_major_locator(MaxNLocator(4, steps=_STEPS))
    axes.set_title(title, fontsize="medium")


def _summed(table: pd.DataFrame, groups: pd.Series) -> pd.DataFrame:
    """Return the sums of the groups that are largest in the last column, and of all the rest."""
    sums = table.groupby(groups).sum()
    sums = sums.sort_values(sums.columns[-1], key=abs, ascending=False, kind="stable")
    if len(sums) <= _MOST_GROUPS + 1:
        return sums
    rest = sums.iloc[_MOST_GROUPS:]
    rest_as_a_row = rest.sum().to_frame(t("figure.rest", count=len(rest))).T
    return pd.concat([sums.iloc[:_MOST_GROUPS], rest_as_a_row])
