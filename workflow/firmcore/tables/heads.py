"""The head table: points of each plant's curves, and the constants that go with them.

A row may hold a point of the lake, a point of the tailrace, any of the constants, or all of these
side by side. See "Head table" in docs/tables.md.
"""

import math
from collections import defaultdict
from dataclasses import dataclass
from itertools import pairwise

import pandas as pd

from firmcore.errors import InputError, suggestion
from firmcore.tables.codes import is_usual_code
from firmcore.tables.columns import NamedTable, find_table
from firmcore.tables.curves import Curve, HeadTable, PlantCurves, Tailrace
from firmcore.tables.grid import Grid, Row, Table
from firmcore.tables.numbers import is_blank
from firmcore.words import identifier, key, text

_NUMBERS = [
    "volume_hm3",
    "level_m",
    "flow_m3s",
    "tailrace_m",
    "lake_below_m",
    "specific_productivity",
    "head_loss_m",
    "head_loss_percent",
]
_SWITCHES = ["spill_raises_tailrace", "modif"]
_COLUMNS = ["id", *_NUMBERS, *_SWITCHES]
_LEVELS = ["level_m", "tailrace_m", "lake_below_m"]  # which may be below the datum
# The column on the left means nothing without that on the right.
_NEEDS = {"volume_hm3": "level_m", "flow_m3s": "tailrace_m", "lake_below_m": "tailrace_m"}
_YES = {"yes", "y", "true", "1", "sim", "s", "verdadeiro"}
_NO = {"no", "n", "false", "0", "nao", "falso"}
# Water gives at most 0.00981. A figure over ten times that is an efficiency, or is in kW.
_MAX_SPECIFIC_PRODUCTIVITY = 0.1


@dataclass(frozen=True)
class _Entry:
    """A row, with the cells that are filled in. A switch is 1 or 0."""

    row: Row
    values: dict[str, float]


def read_heads(path: Table, plants: pd.DataFrame) -> HeadTable:
    """Return the curves that a table gives for any of these plants."""
    found = find_table(path, ["id", "level_m"])
    grid, columns = found.grid, found.columns
    for name in columns:
        hint = suggestion(name, set(_COLUMNS) - set(columns))
        if name not in _COLUMNS and hint:
            raise InputError(f"{path}: a head table has no column '{name}'.{hint}")
    names = dict(zip(plants["id"], plants["name"], strict=True))
    loosely = {key(plant): plant for plant in names} | {plant: plant for plant in names}
    entries: dict[tuple[str, bool], list[_Entry]] = defaultdict(list)
    for entry in _entries(found):
        written = identifier(entry.row[columns["id"]])
        plant = loosely.get(written) or loosely.get(key(written))
        if plant is None:
            problem = f"id '{written}' is not in the plant table.{suggestion(written, names)}"
            raise grid.error(entry.row, problem if written else "id is missing. Fill it in.")
        modif = bool(entry.values.pop("modif", False))
        if entry.values:
            entries[plant, modif].append(entry)

    table = HeadTable(str(path))
    for (plant, modif), own in entries.items():
        curves = table.modified if modif else table.registered
        curves[plant] = _PlantRows(grid, f"{names[plant]} (id {plant})", own).curves()
    below = dict(zip(plants["id"], plants["downstream"], strict=True))
    for (plant, modif), own in entries.items():
        curves = table.curves(modif)
        tailrace = curves[plant].tailrace
        if tailrace and tailrace.has_backwater and below[plant] not in curves:
            raise grid.error(
                own[0].row,
                f"{names[plant]} (id {plant}) has tailrace curves for several lake_below_m, but "
                "the table has no level_m for its downstream plant. Add it, or keep one curve.",
            )
    return table


def _entries(found: NamedTable) -> list[_Entry]:
    """Return every row, once each of its cells is known to make sense."""
    grid, columns, rows = found.grid, found.columns, found.rows
    found.refuse_formulas([name for name in ("id", *_SWITCHES) if name in columns])
    numbers = found.numbers(_NUMBERS)
    for name in _SWITCHES:
        if name in columns:
            numbers[name] = [_switch(grid, row, name, columns[name]) for row in rows]
    entries = []
    for k, row in enumerate(rows):
        values = {name: column[k] for name, column in numbers.items() if not math.isnan(column[k])}
        for name, value in values.items():
            if value < 0 and name not in _LEVELS:
                raise grid.error(row, f"{name} is negative ({value:g}). Use 0 or more.")
            if value < 0 and is_usual_code(value):
                raise grid.error(
                    row, f"{name} is {value:g}, a code for a missing value. Delete it."
                )
            if name in _NEEDS and _NEEDS[name] not in values:
                raise grid.error(row, f"there is a {name} but no {_NEEDS[name]}. Fill it in.")
        entries.append(_Entry(row, values))
    return entries


def _switch(grid: Grid, row: Row, name: str, column: int) -> float:
    written = text(row[column])
    if is_blank(row[column]):
        return math.nan
    if key(identifier(written)) not in _YES | _NO:
        raise grid.error(row, f"{name} is '{written[:30]}'. Write yes or no, or leave it empty.")
    return float(key(identifier(written)) in _YES)


@dataclass(frozen=True)
class _PlantRows:
    """The rows of one plant, with what a message about them needs."""

    grid: Grid
    name: str
    entries: list[_Entry]

    def curves(self) -> PlantCurves:
        if not self._having("level_m"):
            raise self.grid.error(
                self.entries[0].row,
                f"{self.name} has no level_m. Give its lake's level, as one figure if it is fixed.",
            )
        specific = self._constant("specific_productivity")
        if specific is not None and not 0 < specific <= _MAX_SPECIFIC_PRODUCTIVITY:
            raise self.grid.error(
                self._having("specific_productivity")[0].row,
                f"specific_productivity of {self.name} is {specific:g}. It is in MW per m³/s per "
                "metre: 0.00981 times the efficiency, so about 0.009. Or leave it empty.",
            )
        return PlantCurves(
            lake=self._curve(self._having("level_m"), "volume_hm3", "level_m"),
            tailrace=self._tailrace(),
            specific_productivity=specific,
            head_loss_m=self._constant("head_loss_m") or 0.0,
            head_loss_percent=self._constant("head_loss_percent") or 0.0,
            spill_raises_tailrace=self._constant("spill_raises_tailrace") != 0,
        )

    def _having(self, column: str) -> list[_Entry]:
        return [entry for entry in self.entries if column in entry.values]

    def _constant(self, column: str) -> float | None:
        """Return a figure that stands in one row, or is the same in several."""
        given = self._having(column)
        for first, second in pairwise(given):
            if first.values[column] != second.values[column]:
                raise self.grid.error(
                    second.row,
                    f"{column} of {self.name} differs from that in row {first.row.number}. "
                    "A plant has one. Give it once.",
                )
        return given[0].values[column] if given else None

    def _tailrace(self) -> Tailrace | None:
        points = self._having("tailrace_m")
        if not points:
            return None
        lakes_m = sorted({entry.values["lake_below_m"] for entry in self._having("lake_below_m")})
        if len(lakes_m) < 2:
            return Tailrace((self._curve(points, "flow_m3s", "tailrace_m"),))
        by_lake = defaultdict(list)
        for entry in points:
            if "lake_below_m" not in entry.values:
                raise self.grid.error(
                    entry.row,
                    f"lake_below_m is missing, and {self.name} has curves for several. Fill it in.",
                )
            by_lake[entry.values["lake_below_m"]].append(entry)
        curves = [self._curve(by_lake[lake_m], "flow_m3s", "tailrace_m") for lake_m in lakes_m]
        return Tailrace(tuple(curves), tuple(lakes_m))

    def _curve(self, entries: list[_Entry], against: str, level: str) -> Curve:
        """Return the curve through these points, in whatever order they stand."""
        levels_m = {entry.values[level] for entry in entries}
        unplaced = [entry for entry in entries if against not in entry.values]
        if unplaced and len(levels_m) > 1:
            raise self.grid.error(
                unplaced[0].row, f"{against} is missing, and {self.name} has several {level}."
            )
        if len(levels_m) == 1:
            return Curve.flat(levels_m.pop())
        ordered = sorted(entries, key=lambda entry: entry.values[against])
        for low, high in pairwise(ordered):
            self._check_rises(low, high, against, level)
        points = {entry.values[against]: entry.values[level] for entry in ordered}
        return Curve(tuple(points), tuple(points.values()))

    def _check_rises(self, low: _Entry, high: _Entry, against: str, level: str) -> None:
        low_m, high_m = low.values[level], high.values[level]
        if low.values[against] == high.values[against] and low_m != high_m:
            raise self.grid.error(
                high.row,
                f"{self.name} has another {level} for {against} {low.values[against]:g} in row "
                f"{low.row.number}. Keep one.",
            )
        if high_m < low_m:
            raise self.grid.error(
                high.row,
                f"{level} of {self.name} falls from {low_m:g} (row {low.row.number}) to "
                f"{high_m:g} as {against} rises. It must rise or stay level. Correct one of them.",
            )


def head_frame(table: HeadTable) -> pd.DataFrame:
    """Return the table in the form that `read_heads` reads back to the same curves."""
    rows = []
    for plant, curves in table.registered.items():
        rows += [{"id": plant, **row} for row in _rows_of(curves)]
    for plant, curves in table.modified.items():
        rows += [{"id": plant, "modif": "yes", **row} for row in _rows_of(curves)]
    return pd.DataFrame(rows, columns=_COLUMNS)


def _rows_of(curves: PlantCurves) -> list[dict[str, object]]:
    """Return a plant's rows: its lake's points, then its tailrace's. The first has constants."""
    rows = _point_rows(curves.lake, "volume_hm3", "level_m")
    if curves.tailrace is None:
        return rows
    rows[0] |= {
        "specific_productivity": curves.specific_productivity,
        "head_loss_m": curves.head_loss_m or None,
        "head_loss_percent": curves.head_loss_percent or None,
        "spill_raises_tailrace": "yes" if curves.spill_raises_tailrace else "no",
    }
    for curve, lake_m in zip(curves.tailrace.curves, curves.tailrace.lakes_below_m, strict=True):
        lake = {"lake_below_m": lake_m} if curves.tailrace.has_backwater else {}
        rows += [row | lake for row in _point_rows(curve, "flow_m3s", "tailrace_m")]
    return rows


def _point_rows(curve: Curve, against: str, level: str) -> list[dict[str, object]]:
    if curve.is_flat:
        return [{level: curve.levels_m[0]}]
    pairs = zip(curve.points, curve.levels_m, strict=True)
    return [{against: point, level: level_m} for point, level_m in pairs]
