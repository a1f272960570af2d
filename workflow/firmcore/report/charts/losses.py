"""Charts of MRR's draws: the cumulative distribution of each measure."""

from itertools import cycle

import pandas as pd
import seaborn as sns
from matplotlib.axes import Axes
from matplotlib.ticker import MaxNLocator

from firmcore.report.blocks import Figure
from firmcore.report.drawing import DASHES, PALETTE, as_percent, finished, legend, panels
from firmcore.report.draws import MEASURES, measure_title, settings, violations_are_estimated
from firmcore.report.language import marked, setting, t

_NARROWEST_AXIS = 1e-4  # where every draw's measure is zero


def both_losses(curves: dict[str, pd.DataFrame]) -> Figure:
    """Return the chart of the two losses. `curves` has the draws of each, by its label."""
    drawing, grid = panels(1, 2, 2.8)
    for axes, measure in zip(grid, ("core_loss", "leastcore_loss"), strict=True):
        _draw_distribution(axes, curves, measure)
    legend(drawing)
    return finished(drawing, t("figure.losses"))


def all_measures(draws: pd.DataFrame) -> Figure:
    """Return a chart with a panel for each measure, and a curve for each setting."""
    curves = {
        f"{each.sampling}, β = {setting(each.beta)}, {each.tie_break}": each.draws
        for each in settings(draws)
    }
    drawing, grid = panels(2, 2, 5.2)
    for axes, measure in zip(grid, MEASURES, strict=True):
        _draw_distribution(axes, curves, measure)
    legend(drawing, 3)
    return finished(drawing, t("figure.draws"))


def _draw_distribution(axes: Axes, curves: dict[str, pd.DataFrame], measure: str) -> None:
    for (label, draws), colour, dash in zip(curves.items(), cycle(PALETTE), cycle(DASHES)):
        sns.ecdfplot(draws, x=measure, ax=axes, label=label, color=colour, linestyle=dash)
    every = pd.concat(curves.values())
    title = marked(measure_title(measure), *_marks(every, measure))
    axes.set(xlabel=title, ylabel=t("figure.draws_below"))
    axes.set(xlim=(0, max(1.05 * every[measure].max(), _NARROWEST_AXIS)), ylim=(0, 1.03))
    axes.xaxis.set_major_locator(MaxNLocator(5, steps=[1, 2, 5]))
    as_percent(axes.xaxis)
    as_percent(axes.yaxis)


def _marks(draws: pd.DataFrame, measure: str) -> list[str]:
    """Return the statuses of the calculations on which a measure rests."""
    marks: list[str] = []
    if measure.startswith("leastcore"):
        marks += list(draws["exact_status"])
    if measure == "core_loss":
        marks += list(draws["worst_status"])
    if measure.endswith("violation") and violations_are_estimated(draws):
        marks.append("estimate")
    return marks
