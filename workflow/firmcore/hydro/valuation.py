"""The firm energy of any set of plants, with the prices that prove it.

See "A coalition's value" in docs/mathematics.md.
"""

from functools import cached_property
from typing import NamedTuple

import numpy as np

from firmcore.arrays import Floats, Mask
from firmcore.hydro.models.cumulative import Estimate
from firmcore.hydro.models.duals import Duals
from firmcore.hydro.models.interior import estimates
from firmcore.hydro.models.printed import firm_energy_problem
from firmcore.hydro.system import HydroSystem
from firmcore.solver import LinearProgram
from firmcore.tolerances import INTERIOR_GAP, INTERIOR_GAP_OFFSET_MW

_MAX_SIMPLEX_PLANT_MONTHS: float = 2_000  # above this, interior points beat a warm simplex
_MAX_COLD_SIMPLEX_ROWS = 20_000  # above this, HiGHS's own interior points beat a cold simplex
# Presolve beats the last basis once more than 10 plants change, and more than one in 5.
_FAR_PLANTS, _FAR_ONE_IN = 10, 5
_RIPPLE = 1e-6  # of the largest price: interior points leave differences up to this size


class Valuation:
    """Values sets of a system's plants, by whichever method is quicker for its size.

    With `prices`, a set is worth its generation at those monthly prices, not its firm energy.
    """

    def __init__(self, system: HydroSystem, prices: Floats | None = None) -> None:
        self.system = system
        self._prices = prices
        self.uses_interior_points = prices is None and uses_interior_points(system)

    @cached_property
    def simplex(self) -> "Simplex":
        """The model in HiGHS, which is built only if it is needed."""
        return Simplex(self.system, self._prices)

    def solve(self, member: Mask) -> tuple[float, Duals | None]:
        """Return a set's value in MW and its prices, or -inf and None if it cannot operate."""
        if self.uses_interior_points:
            proved = proved_estimate(self.system, member)
            if proved is not None:
                return proved.estimate.firm_mw, proved.duals
            self.reset()  # so that this value, too, depends on no solve before it
        value_mw = self.simplex.firm_energy_mw(member)
        if value_mw == -np.inf:
            return value_mw, None
        return value_mw, self.simplex.duals()

    def reset(self) -> None:
        """Forget all earlier solves, so that what follows is reproducible."""
        if "simplex" in vars(self):
            self.simplex.reset()


def uses_interior_points(system: HydroSystem) -> bool:
    """Return whether the system is large enough for our own interior-point method."""
    return system.size * system.horizon > _MAX_SIMPLEX_PLANT_MONTHS


class Proved(NamedTuple):
    """An operation that is proved optimal, and its prices without their ripple."""

    estimate: Estimate
    duals: Duals


def proved_estimate(system: HydroSystem, member: Mask) -> Proved | None:
    """Return the first estimate by interior points that meets its own dual bound, if any does."""
    for estimate in estimates(system, member):
        bound_mw = Duals(system, estimate.energy, estimate.water).worth_mw(member)
        allowed_mw = INTERIOR_GAP * (estimate.firm_mw + INTERIOR_GAP_OFFSET_MW)
        if bound_mw - estimate.firm_mw <= allowed_mw:
            return Proved(estimate, _without_ripple(system, estimate))
    return None


def _without_ripple(system: HydroSystem, estimate: Estimate) -> Duals:
    """Return an estimate's prices as step functions, from which the search reads its blocks."""
    energy = _as_steps(estimate.energy[None], estimate.energy.max())[0]
    water = _as_steps(estimate.water, system.productivity.max() * energy.max())
    return Duals(system, energy / energy.sum(), water / energy.sum())


def _as_steps(prices: Floats, largest: float) -> Floats:
    """Return the rows with each run of nearly equal prices at its mean, or at zero if near it."""
    ripple = _RIPPLE * largest
    starts_run = np.abs(np.diff(prices, axis=1, prepend=np.inf)).ravel() > ripple
    run = np.cumsum(starts_run) - 1
    means = np.bincount(run, prices.ravel()) / np.bincount(run)
    return np.where(means > ripple, means, 0)[run].reshape(prices.shape)


class Simplex:
    """The printed model in HiGHS. A set of plants changes only bounds, so the basis is reused."""

    def __init__(self, system: HydroSystem, prices: Floats | None = None) -> None:
        self.system = system
        self._prices = prices
        problem, operation = firm_energy_problem(system, prices=prices)
        lp = LinearProgram(problem, simplex_rows=_MAX_COLD_SIMPLEX_ROWS)
        self._lp = lp
        self._balance_rows = np.array([lp.rows(rows) for rows in operation.balance])
        self._demand_rows = lp.rows(operation.demand)
        # The columns whose bounds scale with a plant's membership, and that plant for each.
        owned = [*enumerate(operation.turbined), *operation.storage.items()]
        self._columns = np.concatenate([lp.columns(series) for _, series in owned])
        self._plant = np.concatenate([np.full(len(series), plant) for plant, series in owned])
        self._lower = lp.lower[self._columns]
        self._upper = lp.upper[self._columns]
        self._member: Floats = np.ones(system.size)

    def firm_energy_mw(self, plants: Mask | Floats) -> float:
        """Solve for these plants and return their value, or -inf if they cannot meet their limits.

        A fraction scales a plant's turbines and storage.
        """
        member = plants.astype(float)
        distance = np.abs(member - self._member).sum()
        if distance > max(_FAR_PLANTS, self.system.size / _FAR_ONE_IN):
            self._lp.forget()
        changed = (member != self._member)[self._plant]
        scale = member[self._plant[changed]]
        self._lp.set_bounds(
            self._columns[changed], self._lower[changed] * scale, self._upper[changed] * scale
        )
        self._member = member
        if not self._lp.solve():
            return -np.inf
        return 0.0 - self._lp.objective  # a plain minus would turn 0.0 into -0.0

    def duals(self) -> Duals:
        """Return the prices of the set that was solved last.

        A printed balance prices water for the plant and all below it. The plant's own μ is what
        the water loses in price by passing it.
        """
        downstream = self.system.downstream
        prices = -self._lp.duals
        energy = np.maximum(prices[self._demand_rows], 0) if self._prices is None else self._prices
        here = prices[self._balance_rows]
        below = np.where(downstream[:, None] >= 0, here[downstream], 0)
        return Duals(self.system, energy / energy.sum(), np.maximum(here - below, 0))

    def reset(self) -> None:
        """Return to the grand coalition, with no basis."""
        self._lp.set_bounds(self._columns, self._lower, self._upper)
        self._member = np.ones(self.system.size)
        self._lp.reset()
