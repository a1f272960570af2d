"""What all the charts share. Series differ by marker or dash as well as by colour."""

import io
from collections.abc import Iterable

import matplotlib as mpl
import seaborn as sns
from matplotlib.artist import Artist
from matplotlib.axes import Axes
from matplotlib.axis import Axis
from matplotlib.figure import Figure as Drawing
from matplotlib.ticker import FuncFormatter, NullLocator, ScalarFormatter

from firmcore.report.blocks import Figure, data_uri
from firmcore.report.language import exactly, setting

# Okabe and Ito's colours, which colour-blind readers can tell apart.
BLUE, RED, GREEN, PINK, ORANGE = "#0072B2", "#D55E00", "#009E73", "#CC79A7", "#E69F00"
PALETTE = [BLUE, RED, GREEN, PINK, ORANGE, "#56B4E9", "#000000"]
MARKERS = ["o", "s", "^", "D", "v", "P", "X", "*", "<", ">"]
DASHES = ["-", "--", "-.", ":"]
_WIDTH_IN = 8.4
_LONGEST_NAME = 30  # characters


def set_style() -> None:
    """Make matplotlib draw without a screen, in the report's style, and the same in every run."""
    mpl.use("agg")
    sns.set_theme(style="whitegrid", palette=PALETTE, font_scale=0.85)
    mpl.rcParams.update(
        {
            "text.parse_math": False,  # a $ in a plant's name is a dollar sign
            "svg.fonttype": "none",
            "svg.hashsalt": "firmcore",
            "font.family": "sans-serif",
            "font.sans-serif": ["DejaVu Sans", "Verdana"],
            "grid.color": "#e6e6e6",
        }
    )


def panels(
    rows: int, columns: int, height_in: float, shared: bool = False
) -> tuple[Drawing, list[Axes]]:
    """Return an empty drawing as wide as the page, and its panels, which may share their axes."""
    drawing = Drawing(figsize=(_WIDTH_IN, height_in), layout="constrained")
    grid = drawing.subplots(rows, columns, squeeze=False, sharex=shared, sharey=shared)
    return drawing, list(grid.flat)


def legend(drawing: Drawing, columns: int = 4, order: list[str] | None = None) -> None:
    """Add one legend above all the panels."""
    found: dict[str, Artist] = {}
    for axes in drawing.axes:
        handles, labels = axes.get_legend_handles_labels()
        found |= dict(zip(labels, handles, strict=True))
    labels = order or list(found)
    handles = [found[label] for label in labels]
    drawing.legend(handles, labels, loc="outside upper center", ncols=columns, frameon=False)


def name_rows(axes: Axes, names: Iterable[str]) -> None:
    """Label the rows 0, 1, ... of a bar chart, from the top."""
    labels = [short_name(name) for name in names]
    axes.set_yticks(range(len(labels)), labels)
    axes.set_ylim(len(labels) - 0.5, -0.5)
    axes.grid(axis="y", visible=False)


def short_name(name: str) -> str:
    """Return a user's name for something as a chart can show it."""
    # SVG is XML, in which a control character would spoil the whole figure.
    printable = "".join(letter if letter.isprintable() else " " for letter in name)
    if len(printable) > _LONGEST_NAME:
        return printable[: _LONGEST_NAME - 1] + "…"
    return printable


def as_percent(axis: Axis) -> None:
    """Label an axis of shares with percentages."""
    axis.set_major_formatter(FuncFormatter(lambda share, _: setting(share)))


def finished(drawing: Drawing, *caption: str | None) -> Figure:
    """Return the drawing as a block, with the numbers on its axes in the report's language."""
    for axes in drawing.axes:
        _translate_numbers(axes.xaxis)
        _translate_numbers(axes.yaxis)
    svg = io.BytesIO()
    drawing.savefig(svg, format="svg", metadata={"Date": None, "Creator": None})
    return Figure(" ".join(filter(None, caption)), data_uri("image/svg+xml", svg.getvalue()))


def _translate_numbers(axis: Axis) -> None:
    if isinstance(axis.get_major_formatter(), ScalarFormatter) or axis.get_scale() == "log":
        # A tick at zero may be −1e-17.
        axis.set_major_formatter(FuncFormatter(lambda value, _: exactly(round(value, 9) + 0.0)))
        axis.set_minor_locator(NullLocator())  # unlabelled, and half the time of a chart
