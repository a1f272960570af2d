"""Charts of how long the methods took."""

from itertools import cycle
from typing import Any

import numpy as np
import pandas as pd
from matplotlib.ticker import MaxNLocator

from firmcore.report.blocks import Figure
from firmcore.report.drawing import MARKERS, PALETTE, finished, legend, panels
from firmcore.report.language import t

_SHORT_MONTHS = 24
# A logarithmic axis has no zero, so smaller values are drawn at these.
_LEAST_S = 1e-3
_LEAST_MW = 1e-4
_MARKERS_A_LINE = 12


def time_against_size(times: pd.DataFrame) -> Figure:
    """`times` has a row for each instance and `series`. Those that find δ are drawn in colour."""
    windows = times.groupby(times["months"] > _SHORT_MONTHS)
    series = times.drop_duplicates("series").set_index("series")["coloured"]
    styles: dict[str, dict[str, Any]] = {}
    for name, colour, marker in zip(series.index[series], cycle(PALETTE), cycle(MARKERS)):
        styles[name] = {"color": colour, "marker": marker, "lw": 1.5, "ms": 5.5, "zorder": 3}
    for name, marker in zip(series.index[~series], cycle(MARKERS)):
        styles[name] = {"color": "#8a929b", "marker": marker, "lw": 0.6, "ms": 4, "ls": ":"}
    drawing, grid = panels(1, len(windows), 3.0 + 0.2 * (len(series) // 4), shared=True)
    for axes, (_, part) in zip(grid, windows, strict=True):
        # A line joins only instances that differ in their number of plants alone.
        for (name, _, _), line in part.groupby(["series", "months", "grouped"], sort=False):
            own = line.sort_values("players")
            axes.plot(own["players"], own["cpu_s"].clip(1e-3), label=name, **styles[name])
            hollow: dict[str, Any] = styles[name] | {"mfc": "white", "ls": "", "zorder": 4}
            if len(unproved := own[~own["proved"]]):
                axes.plot(unproved["players"], unproved["cpu_s"].clip(1e-3), **hollow)
        lengths = [str(months) for months in sorted(part["months"].unique())]
        axes.set(yscale="log", xlabel=t("column.players"), title=t("figure.months", months=lengths))
        axes.xaxis.set_major_locator(MaxNLocator(integer=True, steps=[1, 2, 5]))
    grid[0].set_ylabel(t("column.cpu_s"))
    legend(drawing, order=list(styles))
    return finished(drawing, t("figure.times"), "" if times["proved"].all() else t("figure.hollow"))


def convergence(name: str, rounds: dict[str, pd.DataFrame]) -> Figure:
    """Return the chart of each run's rounds.csv: δ's proved interval, and each round's time."""
    drawing, (narrowing, each_round) = panels(1, 2, 3.0 + 0.2 * (len(rounds) // 3))
    has_cpu = all("cpu_seconds" in table for table in rounds.values())  # the first release had not
    clock = "cpu_seconds" if has_cpu else "seconds"
    clock_title = t("column.cpu_s" if has_cpu else "column.wall_s")
    for (label, table), colour, marker in zip(rounds.items(), cycle(PALETTE), cycle(MARKERS)):
        style: dict[str, Any] = {"color": colour, "marker": marker, "ms": 4, "lw": 1}
        style["markevery"] = 1 + len(table) // _MARKERS_A_LINE
        width_mw = np.maximum(table["upper_mw"] - table["lower_mw"], _LEAST_MW)
        narrowing.plot(np.maximum(table[clock], _LEAST_S), width_mw, label=label, **style)
        each_round.plot(table["round"], np.diff(table[clock], prepend=0), **style)
    narrowing.set(xscale="log", yscale="log", xlabel=clock_title, ylabel=t("figure.width"))
    left, right = np.log10(narrowing.get_xlim())
    narrowing.set_xlim(10 ** np.floor(left), 10 ** np.ceil(right))  # so that two ticks have numbers
    each_round.set(xlabel=t("figure.round"), ylabel=clock_title, ylim=(0, None))
    each_round.xaxis.set_major_locator(MaxNLocator(integer=True))
    legend(drawing, 3)
    return finished(drawing, t("figure.convergence", name=name))
