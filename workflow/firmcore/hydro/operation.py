"""Month-by-month operation: schedules, the critical period, and limits that cannot be met."""

from dataclasses import dataclass, replace

import numpy as np
import pandas as pd
import pulp

from firmcore.arrays import Floats, Indices
from firmcore.errors import InputError, SolverError
from firmcore.hydro.models.interior import estimates
from firmcore.hydro.models.printed import add_row, firm_energy_problem
from firmcore.hydro.system import HydroSystem
from firmcore.hydro.valuation import proved_estimate, uses_interior_points
from firmcore.runtime import clock
from firmcore.solver import LinearProgram
from firmcore.units import HM3_PER_M3S_MONTH

_PRICED = 1e-7  # a month with a higher λ limits the firm energy


@dataclass(frozen=True)
class Schedule:
    firm_energy_mw: float
    prices: Floats  # λ by month
    turbined_m3s: Floats  # plants by months
    storage: Floats  # m³/s-months above the minimum, at each month's end


class Optima:
    """The grand coalition's LP, solved. Many operations usually sustain its firm energy."""

    def __init__(self, system: HydroSystem) -> None:
        problem, operation = firm_energy_problem(system)
        self.lp = lp = LinearProgram(problem, simplex_rows=5_000)
        if not lp.solve():
            raise no_operation(system)
        self.firm_energy_mw = 0.0 - lp.objective
        self.demand = lp.rows(operation.demand)
        self.prices = -lp.duals[self.demand]
        self.turbined = np.array([lp.columns(series) for series in operation.turbined])
        self.storage = {i: lp.columns(series[1:]) for i, series in operation.storage.items()}
        self._firm = lp.columns([operation.firm_mw])

    def hold_firm_energy(self) -> None:
        firm_mw = np.array([self.firm_energy_mw * (1 - 1e-13)])
        self.lp.set_bounds(self._firm, firm_mw, firm_mw)

    def least(self, columns: Indices, costs: Floats) -> float:
        """The least cost of any optimal operation, once the firm energy is held."""
        costly = np.flatnonzero(self.lp.cost)
        self.lp.set_costs(costly, np.zeros(len(costly)))
        self.lp.set_costs(columns, costs)
        if not self.lp.solve():
            raise SolverError("HiGHS lost the optimal operation.")
        return self.lp.objective


def schedule(system: HydroSystem) -> Schedule:
    """The optimal operation that keeps the most energy in store, and generates no surplus."""
    if uses_interior_points(system) and (found := _interior_schedule(system)):
        return found
    optima, horizon = Optima(system), system.horizon
    optima.hold_firm_energy()
    optima.lp.forget()  # for a single solve, presolve beats the basis
    stored = [(optima.storage[i], -system.productivity_below[i]) for i in optima.storage]
    terms = [*zip(optima.turbined, system.productivity, strict=True), *stored]
    optima.least(
        np.concatenate([columns for columns, _ in terms]),
        np.repeat([cost for _, cost in terms], horizon),
    )
    values, storage = optima.lp.values, np.zeros((system.size, horizon))
    for i, columns in optima.storage.items():
        storage[i] = values[columns]
    return Schedule(optima.firm_energy_mw, optima.prices, values[optima.turbined], storage)


def _interior_schedule(system: HydroSystem) -> Schedule | None:
    everyone = np.ones(system.size, dtype=bool)
    if not (proved := proved_estimate(system, everyone)):
        return None
    firm_mw = proved[0].firm_mw
    first, last = critical_period(proved[1].energy)
    # A reward for storage must be too small to be worth any firm energy. The larger is quicker.
    rewards = 0.03 / max(last - first, 60) ** 2, 0.01 / max(system.horizon, 120) ** 2
    for kept in (kept for keep in rewards for kept in estimates(system, everyone, keep)):
        if kept.firm_mw >= firm_mw * (1 - 1e-11):
            start = system.initial_storage * system.useful_storage[:, None]
            flow = system.net_flow_m3s - system.receives @ np.diff(kept.storage, prepend=start)
            least = system.min_turbine_m3s[:, None]
            spare = np.clip(flow, least, system.max_turbine_m3s[:, None]) - least
            needed = (firm_mw - system.productivity @ least) / (system.productivity @ spare + 1e-30)
            turbined = least + spare * np.clip(needed, 0, 1)
            return Schedule(firm_mw, proved[1].energy, turbined, kept.storage)
    return None


def system_table(system: HydroSystem, operation: Schedule) -> pd.DataFrame:
    """The whole system, month by month."""
    first, last = critical_period(operation.prices)
    return pd.DataFrame(
        {
            "month": system.months,
            "generation_mw": system.productivity @ operation.turbined_m3s,
            "stored_mw_months": system.productivity_below @ operation.storage,
            "critical": [first <= t <= last for t in range(system.horizon)],
        }
    )


def plant_table(system: HydroSystem, together: Schedule, players: str | None) -> pd.DataFrame:
    """Each plant by month, with its player alone and in the grand coalition: Table 5.5."""
    turbined, storage = np.empty_like(together.turbined_m3s), np.empty_like(together.storage)
    for rows in system.plants.groupby(players or "id").indices.values():
        river = _alone(system, rows)
        own = river.plants["id"].isin(system.plants["id"].iloc[rows]).to_numpy()
        operation = schedule(river)
        turbined[rows], storage[rows] = operation.turbined_m3s[own], operation.storage[own]
    table = system.plants[["id", "name"]].merge(pd.DataFrame({"month": system.months}), how="cross")
    cases = {"alone": (turbined, storage), "together": (together.turbined_m3s, together.storage)}
    dead_hm3 = system.plants[["min_storage_hm3"]].to_numpy()
    for case, (flow, stored) in cases.items():
        table[f"turbined_{case}_m3s"] = flow.ravel()
        table[f"generation_{case}_mw"] = (flow * system.productivity[:, None]).ravel()
        table[f"storage_{case}_hm3"] = (dead_hm3 + stored * HM3_PER_M3S_MONTH).ravel()
    return table


def critical_period(prices: Floats) -> tuple[int, int]:
    """The first and the last month in which more demand would lower the firm energy."""
    priced = np.flatnonzero(prices > _PRICED)
    return int(priced[0]), int(priced[-1])


def priced_months(system: HydroSystem, prices: Floats) -> tuple[HydroSystem, Floats]:
    """Without the unpriced months at either end, where they change no coalition's priced value."""
    first, last = np.flatnonzero(prices)[[0, -1]]
    idle = not system.min_turbine_m3s.any()  # so that reservoirs may simply keep their water
    months = slice(
        first if idle and system.initial_storage == 1 else 0,
        last + 1 if idle and not system.final_storage else None,
    )
    return replace(system, inflows=system.inflows.iloc[months]), prices[months]


def critical_generation_mw(system: HydroSystem, prices: Floats) -> tuple[Floats, bool]:
    """Each plant's mean generation in the priced months: midway between its least and its most.

    False if time ran out, and the remaining plants' is that of one optimal operation.
    """
    months, midway = prices > _PRICED, []
    try:
        optima, mean = Optima(system), np.full(months.sum(), 1 / months.sum())
        optima.lp.hold_optimum()
        optima.hold_firm_energy()
        for columns in optima.turbined[:, months]:
            midway.append((optima.least(columns, mean) - optima.least(columns, -mean)) / 2)
    except clock.TimeUp:
        with clock.time_limit(None):
            rest = schedule(system).turbined_m3s[len(midway) :, months].mean(axis=1)
        return system.productivity * np.append(midway, rest), False
    return np.asarray(system.productivity * midway), True


def check_limits(system: HydroSystem, players: str | None = None) -> None:
    """Each player alone, and all together, must be able to meet their limits."""
    filling = (system.final_storage or 0) > system.initial_storage
    demanding = (system.min_turbine_m3s > 0) | (filling & (system.useful_storage > 0))
    for player, rows in system.plants.groupby(players or "id").indices.items():
        if demanding[rows].any():
            _check(_alone(system, rows), f"{player if players else 'it'} is alone")
    if demanding.any():
        _check(system, "all plants operate together")


def no_operation(system: HydroSystem) -> SolverError:
    """For a system that HiGHS calls infeasible. Raises InputError if a limit is to blame."""
    check_limits(system)
    return SolverError("HiGHS found no operation, though the plants can meet their limits.")


def _alone(system: HydroSystem, rows: Indices) -> HydroSystem:
    """These plants, with those below them idle: they may not leave any a negative flow."""
    river = system.only(np.flatnonzero(system.receives[:, rows].any(axis=1)))
    plants = river.plants.copy()
    limits = ["min_turbine_m3s", "max_turbine_m3s", "min_storage_hm3", "max_storage_hm3"]
    plants.loc[~plants["id"].isin(system.plants["id"].iloc[rows]), limits] = 0
    return replace(river, plants=plants)


def _check(system: HydroSystem, case: str) -> None:
    """Let each limit give way, at a price that falls with time, and name the first that does."""
    relaxed = replace(system, plants=system.plants.assign(min_turbine_m3s=0.0), final_storage=None)
    problem, operation = firm_energy_problem(relaxed)
    last = system.horizon - 1
    limits = [
        (t, i, operation.turbined[i][t], least, f"turbine its min_turbine_m3s of {least:g}")
        for t in range(system.horizon)
        for i, least in enumerate(system.min_turbine_m3s)
        if least > 0
    ]
    if final := system.final_storage:
        limits += [
            (
                last,
                i,
                levels[-1],
                final * system.useful_storage[i],
                f"reach final_storage {final:g}",
            )
            for i, levels in operation.storage.items()
        ]
    shortfalls = [problem.add_variable(f"short_{k}", 0) for k in range(len(limits))]
    for short, (_, _, variable, least, _) in zip(shortfalls, limits, strict=True):
        add_row(problem, [(variable, 1), (short, 1)], pulp.LpConstraintGE, least)
    problem.setObjective(pulp.lpDot(np.linspace(2, 1, len(limits)).tolist(), shortfalls))
    lp = LinearProgram(problem)
    lp.solve()
    for k in np.flatnonzero(lp.values[lp.columns(shortfalls)] > 1e-7)[:1]:
        t, i, _, _, what = limits[k]
        raise InputError(
            f"{system.names[i]} (id {system.plants['id'].iloc[i]}) has too little water to {what} "
            f"in {system.months[t]} when {case}. Lower that limit, or raise initial_storage."
        )
