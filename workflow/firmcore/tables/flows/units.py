"""Signs that a table's numbers are not flows in m³/s.

Nothing is converted: a label may hide a factor, as in "1000 cfs", so the user is told what to do.
"""

import re
import unicodedata
from collections.abc import Iterable
from functools import lru_cache
from typing import NamedTuple

from firmcore.tables.grid import Row
from firmcore.words import Cell, identifier, key, text

# The patterns are matched against text in which ³ has become 3.
_PER_SECOND = r"(\s?[/_]\s?s(e[cg])?|\W?s\^?[-−]1)"  # /s, _s, /sec or s-1


def _words(pattern: str) -> re.Pattern[str]:
    """Return a pattern that matches whole words only. An underscore parts words too."""
    return re.compile(rf"(?<![^\W_])({pattern})(?![^\W_])", re.IGNORECASE)


# Units of flow, by their signs and by their names in English and Portuguese.
_M3S = _words(rf"m\W?3({_PER_SECOND}|s)|cms|cumecs?|cubic met\w+ per sec\w*|metros c\w+ por seg\w*")
_CUBIC_FEET = r"k?cfs|cusecs?|(ft|feet|p[eé]s)\^?3|cu\.? ?ft|cubic[ _]f[eo]+t|p[eé]s c[uú]bicos"
_LITRES = rf"l{_PER_SECOND}|lps|(lit(er|re|ro)s?)[ /](per |por )?s\w*|(flow|vaz[aã]o|q)_ls"
_SLOWER_RATES = r"[hk]?m\W?3\s?/\s?(h|d|day|dia|month|m[eê]s|year|ano)|ml/d(ay)?|acre.f\w+|mgd"
_MULTIPLES = rf"(1[.,]?000|10\^?3|mil|thousands?( of)?) ?m\W?3{_PER_SECOND}|[hk]m3{_PER_SECOND}"
_IN_CUBIC_FEET = "in ft³/s (1 ft³/s is 0.0283168 m³/s)"
# What a message says of each unit that is not m³/s, and the pattern that finds it.
_OTHER_FLOW_UNITS = {
    _IN_CUBIC_FEET: _words(_CUBIC_FEET),
    "in l/s (1 l/s is 0.001 m³/s)": _words(_LITRES),
    "volumes by the hour, day, month or year": _words(_SLOWER_RATES),
    "in multiples of m³/s": _words(_MULTIPLES),
}

# Units and names of quantities that are no flows.
# Case matters in the units: "(M)" after a station's name is "montante".
_NO_FLOW_UNIT = r"(mm|cm|m|ft|feet|[hH]m3|MW\w*|[GM]Wh|%)(/\w+)?"
_NO_FLOW_WORDS = (
    r"cotas?|n[ií]ve(l|is)|(water[ _])?levels?|stage|gau?ge[ _]height|"
    r"chuvas?|precipita\w+|rain(fall)?|ena"
)
_NO_FLOW = "levels, rain, volumes or energy, and no flows"
_FLOW_WORDS = _words(r"\w*flows?|discharges?|vaz[aã]o|vaz[oõ]es|descargas?")

# Remarks that say outright what the unit is. 'Must be converted to m³/s' does not.
_DECLARED_UNIT = re.compile(r"\W*(units?|unidades?)\b([\w ]*[:=])?\s*(?P<unit>.*?)\.?", re.I)
_CONVERTED = re.compile(
    r"(?<!be )(?<!not )(?<!ser )\bconvert(ed|id[ao]s?)\b.*\b(to|into|para|em)\b(?P<unit>.*)",
    re.I,
)

# The USGS heads a column with a series' number, a quantity's code and a statistic: 7_00060_00003.
# Libraries leave out the first or the last. The code alone could be a station.
_USGS_HEADER = re.compile(r"(?=.*_)((x|\d+)_)??(?P<quantity>00\d{3})(_\d{5}|_mean)?")
USGS_DISCHARGE = "00060"  # always in ft³/s

# Columns that say, row by row, what the numbers beside them are.
_UNIT_HEADERS = {"unit", "units", "unidade", "unit_of_measure", "variable", "variavel"}
_PARAMETER_HEADERS = {"param", "parameter", "parametro", "parameter_cd", "parameter_code"}
DESCRIBING_HEADERS = _UNIT_HEADERS | _PARAMETER_HEADERS
# What a parameter's code stands for: 2 is the Water Survey of Canada's, and the others the USGS's.
_PARAMETER_LABELS = {"2": "level", "60": "ft³/s", "65": "gage height"}


class _Mention(NamedTuple):
    """A unit as a file writes it, and as a message explains it."""

    written: str
    meaning: str


def usgs_quantity(header: Cell) -> str | None:
    """Return the quantity's code if this is a header of the US Geological Survey."""
    match = _USGS_HEADER.fullmatch(key(header))
    return match["quantity"] if match else None


def states_m3s(label: Cell) -> bool:
    """Return whether a label says m³/s."""
    return bool(_M3S.search(_plain(label)))


def header_fault(header: Cell) -> str | None:
    """Return what to tell the user if a column's header says that it holds no m³/s."""
    written = _plain(header)
    quantity = usgs_quantity(header)
    if quantity == USGS_DISCHARGE:
        return _message(written, f"a USGS station's flows, {_IN_CUBIC_FEET}")
    if unit := _other_flow_unit(written):
        return _message(written, unit.meaning)
    has_no_flow_unit = re.search(rf"[(\[]{_NO_FLOW_UNIT}[)\]]$|_(mm|cm|hm3)$", written)
    names_no_flow = re.fullmatch(rf"({_NO_FLOW_WORDS})(_m|_ft)?", written, re.IGNORECASE)
    if (quantity or has_no_flow_unit or names_no_flow) and not states_m3s(header):
        return _message(written, _NO_FLOW)
    return None


@lru_cache(maxsize=1000)  # a column of units repeats its cells
def unit_fault(unit: Cell) -> str | None:
    """Return what to tell the user if a cell that gives a unit or a quantity denies m³/s."""
    if re.fullmatch(_NO_FLOW_UNIT, _plain(unit)):
        return _message(_plain(unit), _NO_FLOW)
    return header_fault(unit)


def is_unit(cell: Cell) -> bool:
    """Return whether a cell is a unit, as 'm³/s' and '(cfs)' are, and 'flow_ls' is not."""
    written = _plain(cell).strip("()[] ")
    if re.fullmatch(_NO_FLOW_UNIT, written) or _M3S.fullmatch(written):
        return True
    return any(
        pattern.match(written) and not _FLOW_WORDS.search(written)
        for pattern in _OTHER_FLOW_UNITS.values()
    )


def describing_columns(names: list[str]) -> dict[int, str]:
    """Return, by position, those of a header's keys whose columns give a unit or a parameter."""
    return {position: name for position, name in enumerate(names) if name in DESCRIBING_HEADERS}


def row_fault(row: Row, describing: dict[int, str]) -> str | None:
    """Return what to tell the user if a row's own unit or parameter denies that it holds m³/s."""
    for position, name in describing.items():
        label = row[position]
        if name in _PARAMETER_HEADERS:
            label = _PARAMETER_LABELS.get(identifier(label), label)
        if fault := unit_fault(label):
            return fault
    return None


def remarks_fault(remarks: Iterable[str]) -> str | None:
    """Return what to tell the user if a file's titles, comments or notes deny that it is m³/s."""
    lines = [_plain(line) for line in remarks]
    if any(map(_settles_m3s, lines)):
        return None
    speaks_of_flows = any(_FLOW_WORDS.search(line) or states_m3s(line) for line in lines)
    for line in lines:
        if unit := _other_flow_unit(line):
            return _message(unit.written, unit.meaning)
        declared = _DECLARED_UNIT.fullmatch(line)
        if declared and re.fullmatch(_NO_FLOW_UNIT, declared["unit"]):
            return _message(line, _NO_FLOW)
        if _is_no_flow_title(line) and not speaks_of_flows:
            return _message(line, _NO_FLOW)
    return None


def _settles_m3s(line: str) -> bool:
    """Return whether a line is like 'Unit: m³/s' or 'Converted from cfs to m³/s'."""
    stated = _DECLARED_UNIT.fullmatch(line) or _CONVERTED.search(line)
    if not stated:
        return False
    return states_m3s(stated["unit"]) and not _other_flow_unit(stated["unit"])


def _is_no_flow_title(line: str) -> bool:
    """Return whether a line is like 'Cotas (cm)', and not like 'Cota da régua (m): 512'."""
    ends_in_unit = re.search(rf"[(\[]{_NO_FLOW_UNIT}[)\]]\W*$", line)
    return bool(ends_in_unit and _words(_NO_FLOW_WORDS).search(line))


def _other_flow_unit(line: str) -> _Mention | None:
    """Return the first mention of a unit of flow that is not m³/s."""
    for meaning, pattern in _OTHER_FLOW_UNITS.items():
        if match := pattern.search(line):
            return _Mention(match[0], meaning)
    return None


def _plain(label: Cell) -> str:
    return unicodedata.normalize("NFKC", text(label))  # ³ becomes 3


def _message(evidence: str, meaning: str) -> str:
    return (
        f"the file says '{evidence}', so its numbers seem to be {meaning}. Give flows in m³/s, "
        "and change those words to say so, as the header 'flow_m3s' does."
    )
