"""The priced months of a window, and what each plant generates in them."""

from dataclasses import replace

import numpy as np

from firmcore.arrays import Floats
from firmcore.hydro.optima import Optima
from firmcore.hydro.schedule import schedule
from firmcore.hydro.system import HydroSystem
from firmcore.runtime import clock
from firmcore.tolerances import PRICED_MONTH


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
    mean = np.full(priced.sum(), 1 / priced.sum())
    midway_m3s = []
    try:
        optima = Optima(system)
        optima.lp.hold_optimum()
        optima.hold_firm_energy()
        for columns in optima.turbined_columns[:, priced]:
            least_m3s = optima.minimise(columns, mean)
            most_m3s = -optima.minimise(columns, -mean)
            midway_m3s.append((least_m3s + most_m3s) / 2)
    except clock.TimeUp:
        with clock.time_limit(None):
            rest_m3s = schedule(system).turbined_m3s[len(midway_m3s) :, priced].mean(axis=1)
        return system.productivity * np.append(midway_m3s, rest_m3s), False
    return np.asarray(system.productivity * midway_m3s), True
