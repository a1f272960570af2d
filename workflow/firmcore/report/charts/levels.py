"""The chart of the main reservoirs' levels, from a head_operation.csv."""

import math

import pandas as pd
from matplotlib.ticker import MaxNLocator

from firmcore.report.blocks import Figure
from firmcore.report.drawing import finished, panels, short_name
from firmcore.report.language import t

_COLUMNS = 3
_TICKS = 3  # of months, in each panel
_LEAST_SPAN_M = 1.0  # a lake that hardly moves is drawn as level, and not as its rounding


def levels(operation: pd.DataFrame, ids: list[str]) -> Figure:
    """Return a panel for each of these reservoirs, with its level in each month."""
    columns = min(len(ids), _COLUMNS)
    rows = math.ceil(len(ids) / columns)
    drawing, grid = panels(rows, columns, 0.3 + 1.5 * rows)
    for axes, plant in zip(grid, ids, strict=False):
        own = operation[operation["id"] == plant].reset_index()
        axes.plot(own["level_m"], marker="o" if len(own) == 1 else "")
        axes.set_title(short_name(own["name"][0]), fontsize="medium")
        step = math.ceil(len(own) / _TICKS)
        axes.set_xticks(own.index[::step], own["month"][::step])
        axes.yaxis.set_major_locator(MaxNLocator(4, steps=[1, 2, 5, 10]))
        low_m, high_m = axes.get_ylim()
        if own["level_m"].max() - own["level_m"].min() < _LEAST_SPAN_M:
            middle_m = (low_m + high_m) / 2
            axes.set_ylim(middle_m - _LEAST_SPAN_M, middle_m + _LEAST_SPAN_M)
    for axes in grid[len(ids) :]:
        axes.remove()
    drawing.supylabel(t("heads.level_axis"), fontsize="medium")
    return finished(drawing, t("heads.levels"))
