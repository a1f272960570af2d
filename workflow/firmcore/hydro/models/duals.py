"""One coalition's prices of energy and water, and what they say about every other."""

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from firmcore.arrays import Floats, Mask
from firmcore.hydro.system import HydroSystem

_CHUNK = 100_000  # numbers in one block of a bound's matrix product; more would leave the cache


@dataclass(frozen=True)
class Duals:
    """Prices at which no set of plants can earn less than its firm energy."""

    system: HydroSystem
    energy: Floats  # λ[t] ≥ 0, summing to one
    water: Floats  # μ[i,t] ≥ 0: the worth of one more m³/s passing plant i

    def worth_mw(self, member: Mask) -> float:
        """The dual objective of a set of plants: an upper bound on its firm energy."""
        own = self.turbine_worth_mw + self.storage_worth_mw
        return float(self.inflow_worth_mw.sum() + own @ member)

    def for_outsiders(self, member: Mask) -> "Duals":
        """Better for other sets: a non-member's water is priced as if it had a free turbine."""
        outside = np.outer(self.system.productivity, self.energy)
        return replace(self, water=np.where(member[:, None], self.water, outside))

    @property
    def inflow_worth_mw(self) -> Floats:
        return np.asarray((self.water * self.system.net_flow_m3s).sum(axis=1))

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
        return self.system.useful_storage * self._best_storage(gain).sum(axis=1)

    def upper_bounds(self, members: Mask) -> Floats:
        """An upper bound on the firm energy of each row of `members`."""
        flows, base, gains, owned = self._bound_terms
        bounds = np.empty(len(members))
        step = 1 + _CHUNK // max(gains.shape)
        for start in range(0, len(members), step):
            y = members[start : start + step].astype(float)
            storage = y @ base + np.maximum(y @ gains, 0) @ owned
            stored = (storage * y[:, self.system.reservoirs]).sum(axis=1)
            bounds[start : start + step] = y @ flows + stored
        return bounds

    @cached_property
    def _bound_terms(self) -> tuple[Floats, Floats, Floats, Floats]:
        system, gain = self.system, self._gain_from_holding()
        passes = system.receives[:, system.reservoirs]
        # One column for each reservoir and instant at which some price changes.
        which, t = np.nonzero(passes.T @ np.abs(gain) > 1e-14)
        gains = passes[:, which] * gain[:, t] * system.useful_storage[system.reservoirs[which]]
        least, most = (limit[t] for limit in system.storage_limits)
        owned = which[:, None] == np.arange(len(system.reservoirs))
        flows = self.inflow_worth_mw + self.turbine_worth_mw
        return flows, (gains * least) @ owned, gains, owned * (most - least)[:, None]

    def ceilings_mw(self) -> Floats:
        """A figure for each plant whose sum over any set is at least that set's firm energy."""
        per_unit = np.maximum(self._best_storage(self._gain_from_holding()).sum(axis=1), 0)
        reach = self.system.receives @ self.system.useful_storage
        return self.inflow_worth_mw + self.turbine_worth_mw + reach * per_unit

    def _gain_from_holding(self) -> Floats:
        """[i, t]: what plant i gains from a unit of water stored above it at instant t."""
        return np.diff(self.water, axis=1, prepend=0, append=0)

    def _best_storage(self, gain: Floats) -> Floats:
        least, most = self.system.storage_limits
        return np.maximum(gain * least, gain * most)
