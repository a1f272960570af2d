"""The month-by-month operation that is shown to users: one choice among the optimal ones."""

from dataclasses import dataclass

import numpy as np

from firmcore.arrays import Floats
from firmcore.hydro.models.interior import estimates
from firmcore.hydro.optima import Optima
from firmcore.hydro.prices import critical_period
from firmcore.hydro.system import HydroSystem
from firmcore.hydro.valuation import grand_optimum, is_long, proved_estimate, uses_interior_points

_MAX_HIGHS_MONTHS = 180  # over more, building even one plant's model in PuLP is the slower way
_SUSTAINED_SHARE = 1 - 1e-11  # of the firm energy: a schedule may miss it by τ/100
_NO_SPARE_MW = 1e-30  # avoids 0/0 in a month in which no plant can turbine more than its least


@dataclass(frozen=True)
class Schedule:
    """An operation of all plants that sustains their firm energy."""

    firm_energy_mw: float
    prices: Floats  # λ by month
    turbined_m3s: Floats  # plants by months
    storage: Floats  # m³/s-months above the minimum, at each month's end


def schedule(system: HydroSystem) -> Schedule:
    """Return the optimal operation that keeps the most energy in store, with no surplus."""
    is_large = uses_interior_points(system) or system.horizon > _MAX_HIGHS_MONTHS
    found = _by_interior_points(system) if is_large else None
    return found or _by_highs(system)


def _by_highs(system: HydroSystem) -> Schedule:
    """Hold the firm energy, and minimise generation less stored energy, summed over the months."""
    optima = Optima(system)
    optima.hold_firm_energy()
    optima.lp.forget()  # for a single solve, presolve beats the basis
    month_ends = [columns[1:] for columns in optima.storage_columns.values()]
    columns = np.concatenate([*optima.turbined_columns, *month_ends])
    costs = np.append(system.productivity, -system.productivity_below[system.reservoirs])
    optima.minimise(columns, np.repeat(costs, system.horizon))

    values = optima.lp.values
    storage = np.zeros((system.size, system.horizon))
    for plant, own_columns in zip(system.reservoirs, month_ends, strict=True):
        storage[plant] = values[own_columns]
    return Schedule(optima.firm_energy_mw, optima.prices, values[optima.turbined_columns], storage)


def _by_interior_points(system: HydroSystem) -> Schedule | None:
    """Solve once for the firm energy, and again with a reward for storage. None if that fails."""
    everyone = np.ones(system.size, dtype=bool)
    if is_long(system):
        firm_mw, _, duals = grand_optimum(system)
    else:
        proved = proved_estimate(system, everyone)
        if proved is None:
            return None
        estimate, duals = proved
        firm_mw = estimate.firm_mw
    prices = duals.energy
    for reward in _storage_rewards(system, prices):
        for estimate in estimates(system, everyone, reward):
            if estimate.firm_mw >= firm_mw * _SUSTAINED_SHARE:
                turbined_m3s = _turbined_for(system, estimate.storage, firm_mw)
                return Schedule(firm_mw, prices, turbined_m3s, estimate.storage)
    return None


def _storage_rewards(system: HydroSystem, prices: Floats) -> list[float]:
    """Return the rewards to try, which must be too small to be worth any firm energy.

    Giving up 1 MW for n months stores about n²/2 MW-months, summed over the months' ends. So a
    reward well below 2/n² is safe. A larger reward solves sooner, so the first takes n from the
    critical period, and only the second from the whole window. Over Brazil's whole record the
    first fails, after as long as the second takes, so a long window goes straight to the second.
    """
    safe = 0.01 / max(system.horizon, 120) ** 2
    if is_long(system):
        return [safe]
    first, last = critical_period(prices)
    return [0.03 / max(last - first, 60) ** 2, safe]


def _turbined_for(system: HydroSystem, storage: Floats, firm_mw: float) -> Floats:
    """Return the flows that generate just `firm_mw`, with this storage.

    Each plant turbines its least, and all turbine the same part of what more they could.
    """
    least_m3s = system.min_turbine_m3s[:, None]
    most_m3s = np.clip(system.outflow_m3s(storage), least_m3s, system.max_turbine_m3s[:, None])
    spare_m3s = most_m3s - least_m3s
    missing_mw = firm_mw - system.productivity @ least_m3s
    part = missing_mw / (system.productivity @ spare_m3s + _NO_SPARE_MW)
    return np.asarray(least_m3s + spare_m3s * np.clip(part, 0, 1))
