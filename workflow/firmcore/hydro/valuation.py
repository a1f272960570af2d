"""Firm energy of any set of plants, with the prices that prove it."""

from functools import cached_property

import numpy as np

from firmcore.arrays import Floats, Mask
from firmcore.hydro.models.duals import Duals
from firmcore.hydro.models.interior import Estimate, estimates
from firmcore.hydro.models.printed import firm_energy_problem
from firmcore.hydro.system import HydroSystem
from firmcore.solver import LinearProgram

_MAX_SIMPLEX_PLANT_MONTHS = 2_000  # above this, interior points beat a warm simplex
_GAP = 2e-11  # of the firm energy: a fiftieth of a game's tolerance


class Valuation:
    def __init__(self, system: HydroSystem, prices: Floats | None = None) -> None:
        self.system, self._prices = system, prices
        self.uses_interior_points = prices is None and uses_interior_points(system)

    @cached_property
    def simplex(self) -> "Simplex":
        return Simplex(self.system, self._prices)

    def solve(self, member: Mask) -> tuple[float, Duals | None]:
        """-inf, and no prices, if the plants cannot meet their limits."""
        if self.uses_interior_points:
            if proved := proved_estimate(self.system, member):
                return proved[0].firm_mw, proved[1]
            self.reset()
        value = self.simplex.firm_energy_mw(member)
        return value, self.simplex.duals() if value > -np.inf else None

    def reset(self) -> None:
        if "simplex" in vars(self):
            self.simplex.reset()


def uses_interior_points(system: HydroSystem) -> bool:
    return system.size * system.horizon > _MAX_SIMPLEX_PLANT_MONTHS


def proved_estimate(system: HydroSystem, member: Mask) -> tuple[Estimate, Duals] | None:
    """An operation by interior points, and prices that show it to be optimal."""
    for estimate in estimates(system, member):
        duals = Duals(system, estimate.energy, estimate.water)
        if duals.worth_mw(member) - estimate.firm_mw <= _GAP * (estimate.firm_mw + 1e3):
            energy = _steps(estimate.energy[None], estimate.energy.max())[0]
            water = _steps(estimate.water, system.productivity.max() * energy.max())
            return estimate, Duals(system, energy / energy.sum(), water / energy.sum())
    return None


def _steps(prices: Floats, scale: float) -> Floats:
    """Each row as a step function, without the ripple that interior points leave."""
    starts = np.abs(np.diff(prices, axis=1, prepend=np.inf)).ravel() > 1e-6 * scale
    step = np.cumsum(starts) - 1
    means = np.bincount(step, prices.ravel()) / np.bincount(step)
    return np.where(means > 1e-6 * scale, means, 0)[step].reshape(prices.shape)


class Simplex:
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
        """Of the set last solved."""
        system, prices = self.system, -self._lp.duals
        energy = np.maximum(prices[self._demand], 0) if self._prices is None else self._prices
        energy = energy / energy.sum()
        here = prices[self._balance]
        below = np.where(system.downstream[:, None] >= 0, here[system.downstream], 0)
        return Duals(system, energy, np.maximum(here - below, 0))

    def reset(self) -> None:
        self._lp.set_bounds(self._columns, self._lower, self._upper)
        self._member = np.ones(self.system.size)
        self._lp.reset()
