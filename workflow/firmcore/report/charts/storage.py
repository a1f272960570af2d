"""The chart of the energy in the reservoirs."""

import numpy as np
import pandas as pd

from firmcore.report.blocks import Figure
from firmcore.report.drawing import ORANGE, finished, legend, panels
from firmcore.report.language import month, t

_MOST_MARKED_MONTHS = 29
_MOST_TICKS = 9
_TICK_STEPS = (1, 2, 6, 12, 24, 60, 120, 240, 1200)  # months


def stored_energy(operation: pd.DataFrame, caption: str) -> Figure:
    """Return the chart of a system_operation.csv, with its critical period shaded."""
    drawing, (axes,) = panels(1, 1, 2.5)
    months = operation["month"]
    stored = operation["stored_mw_months"]
    at = np.arange(len(operation))
    marker = "o" if len(at) <= _MOST_MARKED_MONTHS else ""
    axes.plot(at, stored, marker=marker, label=t("figure.stored"))

    first, last = at[operation["critical"]][[0, -1]]
    label = t("figure.critical", first=month(months[first]), last=month(months[last]))
    axes.axvspan(first - 0.5, last + 0.5, color=ORANGE, alpha=0.25, label=label)

    step = next(step for step in _TICK_STEPS if len(at) <= _MOST_TICKS * step)
    axes.set_xticks(at[::step], months[::step])
    axes.set(ylabel=t("figure.stored_axis"), xlabel=t("figure.end_of_month"))
    axes.set_ylim(0, 1.08 * stored.max() or 1)
    legend(drawing)
    return finished(drawing, caption)
