"""Charts of how long the methods took."""

from itertools import cycle
from typing import Any, NamedTuple

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.ticker import MaxNLocator

from firmcore.report.blocks import Figure
from firmcore.report.drawing import MARKERS, PALETTE, finished, legend, panels
from firmcore.report.language import t

# A logarithmic axis has no zero, so smaller values are drawn at these.
_LEAST_S = 1e-3
_LEAST_MW = 1e-4
_MARKERS_A_LINE = 12
_LABEL_HEIGHT = 0.08  # of the panel


class _End(NamedTuple):
    """The last point of a line."""

    cpu_s: float
    players: int
    label: str
    colour: str


def time_against_size(lines: dict[str, pd.DataFrame], months: int) -> Figure:
    """Return the chart of CPU time against size, with each line's label at its end.

    A line has a row for each instance, with its `players`, its `cpu_s` and whether it was `proved`.
    """
    drawing, (axes,) = panels(1, 1, 2.6)
    ends = []
    for (label, line), colour, marker in zip(lines.items(), PALETTE, MARKERS, strict=False):
        points = line.assign(cpu_s=line["cpu_s"].clip(_LEAST_S)).sort_values("players")
        style: dict[str, Any] = {"color": colour, "marker": marker, "ms": 5.5}
        axes.plot("players", "cpu_s", data=points, **style)
        axes.plot("players", "cpu_s", data=points[~points["proved"]], mfc="white", ls="", **style)
        ends.append(_End(points["cpu_s"].iloc[-1], points["players"].iloc[-1], label, colour))
    axes.set(yscale="log", xlabel=t("column.players"), ylabel=t("column.cpu_s"))
    axes.set_xlim(0, 1.25 * max(end.players for end in ends))  # with room for the labels
    axes.margins(y=0.08)
    axes.set_ylim(_whole_decades(axes.get_ylim()))
    axes.xaxis.set_major_locator(MaxNLocator(integer=True, steps=[1, 2, 5]))
    _label_ends(axes, ends)
    all_proved = all(line["proved"].all() for line in lines.values())
    hollow = None if all_proved else t("figure.hollow")
    return finished(drawing, t("figure.times", months=months), hollow)


def _whole_decades(limits: tuple[float, float]) -> tuple[float, float]:
    """Return a logarithmic axis's limits, widened so that at least two ticks have numbers."""
    low, high = np.log10(limits)
    return 10 ** np.floor(low), 10 ** np.ceil(high)


def _label_ends(axes: Axes, ends: list[_End]) -> None:
    """Write each label beside its line's end, raised where it would cover a lower one."""
    bottom_s, top_s = axes.get_ylim()
    least_ratio = (top_s / bottom_s) ** _LABEL_HEIGHT
    free_from_s: dict[int, float] = {}  # by the number of players
    for end in sorted(ends):
        at_s = max(end.cpu_s, free_from_s.get(end.players, 0))
        free_from_s[end.players] = at_s * least_ratio
        axes.annotate(
            end.label,
            (end.players, at_s),
            xytext=(7, 0),
            textcoords="offset points",
            va="center",
            color=end.colour,
            weight="bold",
            annotation_clip=False,
        )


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
    narrowing.set_xlim(_whole_decades(narrowing.get_xlim()))
    each_round.set(xlabel=t("figure.round"), ylabel=clock_title, ylim=(0, None))
    each_round.xaxis.set_major_locator(MaxNLocator(integer=True))
    legend(drawing, 3)
    return finished(drawing, t("figure.convergence", name=name))
