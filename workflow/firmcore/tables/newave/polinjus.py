"""A deck's tailrace curves: polinjus.csv, or the older polinjus.dat.

A plant has a family of curves, one for each of several levels of the lake below it. A curve is a
chain of quartics in the flow, each for a range of flows.
"""

import re
from collections import defaultdict
from dataclasses import dataclass, field

from firmcore.errors import InputError
from firmcore.tables.newave.deck_files import DeckFile, Line

_CURVE = "HIDRELETRICA-CURVAJUSANTE"
_COUNT = f"{_CURVE}-POLINOMIOPORPARTES"
_SEGMENT = f"{_COUNT}-SEGMENTO"
# How many values follow each keyword. The last two keywords are those of polinjus.dat.
_VALUES = {_CURVE: 3, _COUNT: 3, _SEGMENT: 10, "CURVAJUS": 4, "PPPJUS": 9}
_MAX_COEFFICIENT = 1e15  # a range with no end is written as one that ends at 1e12


@dataclass(frozen=True)
class Segment:
    """The tailrace's level in metres, as a polynomial in the flow, over a range of flows."""

    least_m3s: float
    most_m3s: float
    coefficients: list[float]  # the constant first


Family = dict[float, list[Segment]]  # by the level of the lake below; segments by rising flow


@dataclass
class _Curve:
    """What the lines read so far say of one curve."""

    first_line: Line
    lake_below_m: float | None = None
    count: int | None = None  # of its segments
    segments: list[Segment] = field(default_factory=list)


def read_polinjus(file: DeckFile) -> dict[int, Family]:
    """Return the family of each plant that the file lists, by plant code."""
    curves: dict[tuple[int, int], _Curve] = {}
    for line in file.lines():
        if line.text.lstrip(' \t"').startswith("&"):
            continue
        keyword, values = _fields(line)
        if keyword in _VALUES:
            code = line.whole(values[0], "the plant's code", 1, 9999)
            number = line.whole(values[1], "the curve's number", 1, 999)
            _add_line(curves.setdefault((code, number), _Curve(line)), line, keyword, values[2:])
    if not curves:
        raise InputError(f"{file}: it has no curves. The file is truncated. Copy it again.")
    families: dict[int, Family] = defaultdict(dict)
    for (code, number), curve in curves.items():
        name = f"curve {number} of plant {code}"
        if curve.lake_below_m is None:
            raise curve.first_line.error(f"no line gives {name} its level of the lake below.")
        families[code][curve.lake_below_m] = _whole_chain(curve, name)
    return dict(families)


def _fields(line: Line) -> tuple[str, list[str]]:
    """Return a line's keyword and its values. Other records about tailraces are passed over."""
    keyword, *values = re.findall(r'[^\s;"]+', line.text) or [""]
    keyword = keyword.upper()
    if keyword not in _VALUES and keyword and not keyword.startswith("HIDRELETRICA-"):
        raise line.error(f"'{keyword[:30]}' is no keyword of tailrace curves. Copy the file again.")
    if keyword in _VALUES and len(values) != _VALUES[keyword]:
        raise line.error(
            f"{keyword} has {len(values)} values, and needs {_VALUES[keyword]}. Correct the line."
        )
    return keyword, values


def _add_line(curve: _Curve, line: Line, keyword: str, values: list[str]) -> None:
    if keyword in (_CURVE, "CURVAJUS"):
        curve.lake_below_m = line.real(values[0], "the level of the lake below")
    if keyword in (_COUNT, "CURVAJUS"):
        curve.count = line.whole(values[-1], "the number of segments", 1, 999)
    if keyword in (_SEGMENT, "PPPJUS"):
        least, most, *coefficients = (
            line.real(word, "a value of the segment", _MAX_COEFFICIENT) for word in values[-7:]
        )
        if not 0 <= least <= most:
            raise line.error(f"the segment runs from {least:g} to {most:g} m³/s. Correct them.")
        curve.segments.append(Segment(least, most, coefficients))


def _whole_chain(curve: _Curve, name: str) -> list[Segment]:
    """Return a curve's segments by rising flow, once all are known to be there."""
    expected = curve.count or max(len(curve.segments), 1)
    if len(curve.segments) != expected:
        raise curve.first_line.error(
            f"{name} has {len(curve.segments)} segments, where {expected} are expected. "
            "The file is truncated or damaged. Copy it again."
        )
    return sorted(curve.segments, key=lambda segment: segment.least_m3s)
