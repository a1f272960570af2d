"""A record of natural monthly flows, and what a reader has to say about its input."""

from dataclasses import dataclass, field

import numpy as np
import pandas as pd

from firmcore.arrays import Floats
from firmcore.errors import InputError
from firmcore.limits import MAX_MONTHS, MAX_STATIONS
from firmcore.months import month_index, parse_month
from firmcore.tables.grid import NO_ROW, place

# What was assumed or ignored: the key of a sentence in the report, and the names that it lists.
Notes = dict[str, list[str]]
_REMEDY = "Give the natural flow there, or choose other months."


@dataclass(frozen=True, slots=True)
class Fault:
    """What is wrong in a row of a file, in words that follow its number in a message."""

    row_number: int
    reason: str


@dataclass(frozen=True)
class Record:
    """Flows by month and station, with NaN where there is none that can be trusted.

    Real records have holes and faults, so only the part in use is checked: see `window`.
    """

    source: str
    flows_m3s: pd.DataFrame
    rows: pd.DataFrame | None = None  # the row in which each flow or its blank stands, or NO_ROW
    notes: Notes = field(default_factory=dict)
    faults: dict[tuple[str, str], Fault] = field(default_factory=dict)  # by month and station
    skipped: list[Fault] = field(default_factory=list)  # rows that belong to no month or station

    def window(self, stations: list[str], start: str, months: int) -> pd.DataFrame:
        """Return these stations' flows for `months` from `start`, or refuse the first bad one."""
        stations = list(dict.fromkeys(stations))
        first = parse_month(start)
        assert first is not None
        labels = month_index(first, months)
        self._refuse_faults(stations, labels)
        index = self.flows_m3s.index
        if labels[0] not in index or labels[-1] not in index:
            near_row = self._nearest_row(labels[-1] if labels[0] in index else start, stations[0])
            raise InputError(
                f"{months} months from {start} lie outside the record in {self.source}, which "
                f"runs from {index[0]} to {index[-1]}. Change start or months."
                f"{self._skipped_near(near_row)}"
            )
        flows = self.flows_m3s.loc[labels[0] : labels[-1], stations]
        unusable = np.argwhere(~(flows.to_numpy() >= 0))
        if unusable.size:
            month_at, station_at = unusable[0]
            raise InputError(self._unusable(labels[month_at], stations[station_at]))
        return flows

    def whole(self, stations: list[str]) -> pd.DataFrame:
        """Return these stations' flows from the first month that all have to the last.

        A faulty flow at either end is refused: unlike a blank, it does not shorten the record.
        """
        shared = set(self.flows_m3s.index) | {month for month, _ in self.faults}
        for station in set(stations):
            faulty = {month for month, owner in self.faults if owner == station}
            shared &= set(self.flows_m3s[station].dropna().index) | faulty
        months = sorted(shared or self.flows_m3s.index)
        count = len(pd.period_range(months[0], months[-1], freq="M"))
        return self.window(stations, months[0], count)

    def _refuse_faults(self, stations: list[str], labels: pd.Index) -> None:
        if not self.faults:
            return
        for month in labels:
            for station in stations:
                if fault := self.faults.get((month, station)):
                    raise InputError(f"{place(self.source, fault.row_number)}: {fault.reason}")

    def _unusable(self, month: str, station: str) -> str:
        """Return the message for a flow that is negative or missing."""
        flow_m3s = self.flows_m3s.at[month, station]
        row_number = NO_ROW if self.rows is None else int(self.rows[station][month])
        subject = f"{place(self.source, row_number)}: the flow at station {station} in {month}"
        if pd.notna(flow_m3s):
            return f"{subject} is negative ({flow_m3s:g}). {_REMEDY}"
        is_daily = "daily_flows" in self.notes
        missing = "missing for one day or more" if is_daily else "missing"
        if row_number != NO_ROW:
            return f"{subject} is {missing}. A blank or a code such as -999 is no flow. {_REMEDY}"
        near_row = self._nearest_row(month, station)
        is_gap = self.rows is not None and (self.rows.loc[month] == NO_ROW).to_numpy().all()
        if is_gap and not (is_daily or self.skipped):
            return (
                f"{place(self.source, near_row)}: there is a gap in the months. Add {month}, or "
                f"choose other months: the flow at station {station} in {month} is missing."
            )
        return f"{subject} is {missing}. {_REMEDY}{self._skipped_near(near_row)}"

    def _nearest_row(self, month: str, station: str) -> int:
        """Return the row of a station's next flow from `month` on, or else of its last."""
        if self.rows is None:
            return NO_ROW
        known = self.rows[station][self.rows[station] != NO_ROW]
        if known.empty:
            return NO_ROW
        later = known[known.index >= month]
        return int(known.iloc[-1] if later.empty else later.iloc[0])

    def _skipped_near(self, row_number: int) -> str:
        """Return a sentence on the nearest skipped row, which may be why a flow is missing."""
        if not self.skipped:
            return ""
        nearest = min(self.skipped, key=lambda fault: abs(fault.row_number - row_number))
        return f" The cause may be in row {nearest.row_number}: {nearest.reason}"


def without_padding(flows: pd.DataFrame) -> pd.DataFrame:
    """Return the flows with NaN for the zeros that only pad them, up to the last month with any.

    A record kept in whole years has zeros where it has no data, and they are not a drought.
    """
    values = flows.to_numpy(float, copy=True)
    wet_months = np.flatnonzero(np.nan_to_num(values).any(axis=1))
    length = wet_months.max(initial=0) + 1
    values = values[:length]
    for series in values.T:
        _blank_out_padding(series)
    return pd.DataFrame(values, flows.index[:length], flows.columns)


def _blank_out_padding(series: Floats) -> None:
    """Set to NaN the zeros that pad one station's flows.

    Some stations do run dry. So the zeros at an end are padding only if they last longer than
    any dry spell within the record, and at its start only if they fill a year.
    """
    wet_months = np.flatnonzero(np.nan_to_num(series))
    if not wet_months.size:
        series[:] = np.nan
        return
    first_wet = wet_months[0]
    last_wet = wet_months[-1]
    if wet_months.size < (last_wet - first_wet) / 2:  # mostly dry, as a spillway's station is
        return
    zeros_so_far = np.cumsum(series == 0)
    longest_dry_spell = np.diff(zeros_so_far[wet_months]).max(initial=0)
    if first_wet >= 12 and first_wet > longest_dry_spell:
        series[:first_wet] = np.nan
    if len(series) - 1 - last_wet > longest_dry_spell:
        series[last_wet + 1 :] = np.nan


def check_record_size(source: object, months: int, stations: int) -> None:
    """Refuse a record of this size if it is past the limits."""
    if months > MAX_MONTHS or stations > MAX_STATIONS:
        raise InputError(
            f"{source}: {months:,} months by {stations:,} stations is past the limit of "
            f"{MAX_MONTHS:,} by {MAX_STATIONS:,}."
        )
