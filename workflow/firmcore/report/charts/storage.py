"""Charts of the energy in the reservoirs, from a system_operation.csv."""

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.figure import Figure as Drawing

from firmcore.report.blocks import Figure
from firmcore.report.drawing import ORANGE, finished, legend, panels
from firmcore.report.language import month, t

_MOST_MARKED_MONTHS = 29
_MOST_THICK_MONTHS = 240  # a longer line is drawn thin, or its years would merge
_MOST_TICKS = 10
_TICK_STEPS = (1, 2, 6, 12, 24, 60, 120, 240, 1200)  # months


def stored_energy(operation: pd.DataFrame, caption: str) -> Figure:
    """Return the chart of stored energy, with the critical period shaded."""
    drawing, axes = _stored_line(operation, 2.5)
    months = operation["month"]
    first, last = np.flatnonzero(operation["critical"])[[0, -1]]
    label = t("figure.critical", first=month(months[first]), last=month(months[last]))
    axes.axvspan(first - 0.5, last + 0.5, color=ORANGE, alpha=0.25, label=label)
    axes.set_xlabel(t("figure.end_of_month"))
    legend(drawing)
    return finished(drawing, caption)


def with_droughts(operation: pd.DataFrame, droughts: pd.DataFrame) -> Figure:
    """Return the chart of stored energy, with each drought shaded and its number above it."""
    drawing, axes = _stored_line(operation, 2.0)
    months = pd.Index(operation["month"])
    for number, drought in droughts.iterrows():
        first, last = months.get_indexer([drought["start"], drought["end"]])
        axes.axvspan(first - 0.5, last + 0.5, color=ORANGE, alpha=0.35, linewidth=0)
        above = axes.get_xaxis_transform()  # months across, and the panel's height as 1
        axes.text((first + last) / 2, 1.02, number, transform=above, ha="center", weight="bold")
    return finished(drawing, t("figure.droughts"))


def _stored_line(operation: pd.DataFrame, height_in: float) -> tuple[Drawing, Axes]:
    """Return a drawing of the stored energy, with the months at 0, 1, and so on."""
    drawing, (axes,) = panels(1, 1, height_in)
    stored = operation["stored_mw_months"]
    at = np.arange(len(operation))
    axes.plot(
        at,
        stored,
        marker="o" if len(at) <= _MOST_MARKED_MONTHS else "",
        linewidth=1.5 if len(at) <= _MOST_THICK_MONTHS else 0.8,
        label=t("figure.stored"),
    )
    step = next(step for step in _TICK_STEPS if len(at) <= _MOST_TICKS * step)
    labels = operation["month"][::step]
    axes.set_xticks(at[::step], labels.str[:4] if step > 12 else labels)
    axes.set_xlim(-0.5, len(at) - 0.5)
    axes.set_ylim(0, 1.08 * stored.max() or 1)
    axes.set_ylabel(t("figure.stored_axis"))
    return drawing, axes
