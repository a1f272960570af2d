"""The priced months of a window, and what each plant generates in them."""

from collections.abc import Iterator
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from firmcore.arrays import Floats, Mask
from firmcore.hydro.long_window import limiting_months, relaxed
from firmcore.hydro.optima import Optima
from firmcore.hydro.schedule import schedule
from firmcore.hydro.system import HydroSystem
from firmcore.hydro.valuation import grand_optimum, is_long
from firmcore.runtime import clock
from firmcore.tolerances import PRICED_MONTH

_MARGINS = (0, 12, 60)  # the months on each side of the limiting ones that are tried, in turn
_SAME_FLOW_M3S = 1e-6  # ten times HiGHS's feasibility tolerance
_FULL = 1 - 1e-9  # interior points leave a full reservoir about this share of its storage


class _Range(NamedTuple):
    """A plant's mean turbined flow in the priced months, over all optimal operations."""

    least_m3s: float
    most_m3s: float

    @property
    def width_m3s(self) -> float:
        return self.most_m3s - self.least_m3s


def priced_months(system: HydroSystem, prices: Floats) -> tuple[HydroSystem, Floats]:
    """Return the system and its prices without the unpriced months at either end.

    An end is dropped only if that changes no coalition's priced value: reservoirs that start full
    can stay full until the first priced month, and nothing is asked of them after the last.
    """
    priced = np.flatnonzero(prices)
    can_keep_water = not system.min_turbine_m3s.any()
    start = priced[0] if can_keep_water and system.initial_storage == 1 else 0
    stop = priced[-1] + 1 if can_keep_water and not system.final_storage else system.horizon
    return replace(system, inflows=system.inflows.iloc[start:stop]), prices[start:stop]


def critical_generation_mw(system: HydroSystem, prices: Floats) -> tuple[Floats, bool]:
    """Return each plant's mean generation in the priced months, and whether there was time.

    It is midway between the plant's least and its most, over all optimal operations. If time runs
    out, the remaining plants get that of one optimal operation.
    """
    priced = prices > PRICED_MONTH
    midway_m3s = []
    try:
        ranges = _ranges_by_stretches if is_long(system) else _ranges
        for turbined in ranges(system, priced):
            midway_m3s.append((turbined.least_m3s + turbined.most_m3s) / 2)
    except clock.TimeUp:
        with clock.time_limit(None):
            rest_m3s = schedule(system).turbined_m3s[len(midway_m3s) :, priced].mean(axis=1)
        return system.productivity * np.append(midway_m3s, rest_m3s), False
    return np.asarray(system.productivity * midway_m3s), True


def _ranges(system: HydroSystem, priced: Mask) -> Iterator[_Range]:
    """Yield each plant's range, from an LP of all the system's months."""
    optima = _held_optima(system)
    for plant in range(system.size):
        yield _range(optima, plant, priced)


def _ranges_by_stretches(system: HydroSystem, priced: Mask) -> Iterator[_Range]:
    """Yield each plant's range in a long window, from the shortest stretch that proves them."""
    storage = grand_optimum(system).storage
    first, last = limiting_months(system, storage)
    for margin in _MARGINS:
        start = max(first - margin, 0)
        end = min(last + margin, system.horizon - 1)
        ranges = _proved_ranges(system, priced, storage, start, end)
        if ranges is not None:
            yield from ranges
            return
    yield from _ranges(system, priced)


def _proved_ranges(
    system: HydroSystem, priced: Mask, storage: Floats, first: int, last: int
) -> list[_Range] | None:
    """Return the window's ranges from these months alone, or None if they do not suffice.

    Started full with a free end, the stretch allows every optimal operation of the window, so its
    ranges are too wide if anything. Held at both ends to `storage`, which is one such operation, it
    allows only those that extend to the window, so they are too narrow if anything.
    """
    optima = _held_optima(relaxed(system, first, last))
    priced = priced[first : last + 1]
    widest = [_range(optima, plant, priced) for plant in range(system.size)]
    undecided = [i for i, wide in enumerate(widest) if wide.width_m3s > _SAME_FLOW_M3S]
    if not undecided:
        return widest

    full = system.useful_storage
    start = storage[:, first - 1] if first else system.initial_storage * full
    optima.hold_ends(np.where(start > _FULL * full, full, start), storage[:, last])
    if not optima.lp.solve():  # only by rounding, as `storage` itself fits
        return None
    for plant in undecided:
        if _range(optima, plant, priced).width_m3s < widest[plant].width_m3s - _SAME_FLOW_M3S:
            return None
    return widest


def _held_optima(system: HydroSystem) -> Optima:
    """Return the system's LP, with only its optimal operations left."""
    optima = Optima(system)
    optima.lp.hold_optimum()
    optima.hold_firm_energy()
    return optima


def _range(optima: Optima, plant: int, priced: Mask) -> _Range:
    columns = optima.turbined_columns[plant, priced]
    mean = np.full(len(columns), 1 / len(columns))
    least_m3s = optima.minimise(columns, mean)
    most_m3s = -optima.minimise(columns, -mean)
    return _Range(least_m3s, most_m3s)
