"""Firm energy of any set of plants from one LP, and what its duals say about other sets."""

from dataclasses import dataclass

import numpy as np

from firmcore.arrays import Floats, Mask
from firmcore.hydro.model import firm_energy_problem
from firmcore.hydro.system import HydroSystem
from firmcore.solver import LinearProgram

_CHUNK = 2_000_000  # numbers in one block of a bound's matrix product


@dataclass(frozen=True)
class Duals:
    """Prices at which no set of plants can earn less than its firm energy."""

    system: HydroSystem
    energy: Floats  # λ[t] ≥ 0, summing to one
    water: Floats  # μ[i,t] ≥ 0: the worth of one more m³/s passing plant i

    @property
    def inflow_worth_mw(self) -> Floats:
        return np.asarray((self.water * self.system.natural_m3s).sum(axis=1))

    @property
    def turbine_worth_mw(self) -> Floats:
        system = self.system
        margin = np.outer(system.productivity, self.energy) - self.water
        best = np.where(
            margin > 0, system.max_turbine_m3s[:, None], system.min_turbine_m3s[:, None]
        )
        return np.asarray((margin * best).sum(axis=1))

    @property
    def storage_worth_mw(self) -> Floats:
        """Of each reservoir, when it serves all the plants below it."""
        gain = self.system.receives.T @ self._gain_from_holding()
        return self.system.capacity * self._best_storage(gain).sum(axis=1)

    def upper_bounds(self, members: Mask) -> Floats:
        """An upper bound on the firm energy of each row of `members`."""
        system, gain = self.system, self._gain_from_holding()
        passes = system.receives[:, system.reservoirs]
        # One column for each reservoir and instant at which some price changes.
        which, t = np.nonzero(passes.T @ np.abs(gain) > 1e-14)
        j = system.reservoirs[which]
        gains = passes[:, which] * gain[:, t] * system.capacity[j]
        least, most = (limit[t] for limit in system.storage_limits)
        owned = (which[:, None] == np.arange(len(system.reservoirs))) * (most - least)[:, None]
        base = (gains * least) @ (which[:, None] == np.arange(len(system.reservoirs)))
        flows = self.inflow_worth_mw + self.turbine_worth_mw
        bounds = np.empty(len(members))
        step = _CHUNK // max(len(t), system.size)
        for start in range(0, len(members), step):
            y = members[start : start + step].astype(float)
            storage = y @ base + np.maximum(y @ gains, 0) @ owned
            bounds[start : start + step] = y @ flows + (storage * y[:, system.reservoirs]).sum(1)
        return bounds

    def ceilings_mw(self) -> Floats:
        """A figure for each plant whose sum over any set is at least that set's firm energy."""
        per_unit = np.maximum(self._best_storage(self._gain_from_holding()).sum(axis=1), 0)
        reach = self.system.receives @ self.system.capacity
        return self.inflow_worth_mw + self.turbine_worth_mw + reach * per_unit

    def _gain_from_holding(self) -> Floats:
        """[i, t]: what plant i gains from a unit of water stored above it at instant t."""
        return np.diff(self.water, axis=1, prepend=0, append=0)

    def _best_storage(self, gain: Floats) -> Floats:
        least, most = self.system.storage_limits
        return np.maximum(gain * least, gain * most)


class Valuation:
    """The printed model in HiGHS. A set of plants changes only bounds, so the basis is reused."""

    def __init__(self, system: HydroSystem, prices: Floats | None = None) -> None:
        self.system, self._prices = system, prices
        problem, operation = firm_energy_problem(system, prices=prices)
        self._lp = lp = LinearProgram(problem, simplex_rows=20_000)
        owned = [*enumerate(operation.turbined), *operation.storage.items()]
        self._columns = lp.columns(variable for _, series in owned for variable in series)
        self._plant = np.array([i for i, series in owned for _ in series])
        self._lower, self._upper = lp.lower[self._columns], lp.upper[self._columns]
        self._balance = np.array([lp.rows(rows) for rows in operation.balance])
        self._demand = lp.rows(operation.demand)
        self._member: Floats = np.ones(system.size)

    def firm_energy_mw(self, plants: Mask | Floats) -> float:
        """-inf if the plants cannot meet their limits. A fraction scales a plant's capacities."""
        member = plants.astype(float)
        if np.abs(member - self._member).sum() > max(10, self.system.size / 5):
            self._lp.forget()  # so far from the last set that presolve beats the old basis
        changed = (member != self._member)[self._plant]
        scale = member[self._plant[changed]]
        self._lp.set_bounds(
            self._columns[changed], self._lower[changed] * scale, self._upper[changed] * scale
        )
        self._member = member
        return 0.0 - self._lp.objective if self._lp.solve() else -np.inf

    def duals(self) -> Duals:
        """Of the set last solved. A non-member's water is priced as if it had a free turbine."""
        system, prices = self.system, -self._lp.duals
        energy = np.maximum(prices[self._demand], 0) if self._prices is None else self._prices
        energy = energy / energy.sum()
        here = prices[self._balance]
        below = np.where(system.downstream[:, None] >= 0, here[system.downstream], 0)
        outside = np.outer(system.productivity, energy)
        water = np.where(self._member[:, None] > 0, np.maximum(here - below, 0), outside)
        return Duals(system, energy, water)

    def reset(self) -> None:
        self._lp.set_bounds(self._columns, self._lower, self._upper)
        self._member = np.ones(self.system.size)
        self._lp.reset()
