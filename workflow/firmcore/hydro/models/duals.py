"""One coalition's prices of energy and water, and the bounds that they put on every other's value.

The symbols and the proof are in "The dual bound" in docs/mathematics.md. For any set S of plants,

    f(S) ≤ Σ_{i∈S} Σ_t μ[i,t]·q[i,t]                               the worth of its inflows
         + Σ_{i∈S} Σ_t max over u of (ρ[i]·λ[t] - μ[i,t])·u        of its turbines
         + Σ_{j∈S} Σ_t W[j]·max(a[t]·p[j,t], b[t]·p[j,t])          of its storage

where p[j,t] is the sum of μ[i,t+1] - μ[i,t] over the members i at or below reservoir j.
"""

from dataclasses import dataclass, replace
from functools import cached_property
from typing import NamedTuple

import numpy as np

from firmcore.arrays import Floats, Mask
from firmcore.hydro.system import HydroSystem

_CHUNK = 100_000  # numbers in one block of a bound's matrix product; more would leave the cache
_PRICE_CHANGE = 1e-14  # MW per m³/s; a smaller change between two months is rounding
_RIPPLE = 1e-6  # of the largest price: interior points leave differences up to this size


class _BoundTerms(NamedTuple):
    """The bound as matrices, using max(a·p, b·p) = a·p + (b - a)·max(p, 0).

    A "change" is a reservoir and an instant at which some water price at or below it changes.
    """

    flows_mw: Floats  # by plant: the worth of its inflows and turbines
    at_least_mw: Floats  # plants by reservoirs: the plant's part of Σ_t a[t]·W[j]·p[j,t]
    gains_mw: Floats  # plants by changes: the plant's part of W[j]·p[j,t]
    free_share: Floats  # changes by reservoirs: b[t] - a[t], in the column of the change's own


@dataclass(frozen=True)
class Duals:
    """Prices at which no set of plants can earn less than its firm energy."""

    system: HydroSystem
    energy: Floats  # λ[t] ≥ 0, summing to one
    water: Floats  # μ[i,t] ≥ 0: the MW that one more m³/s passing plant i is worth

    @property
    def inflow_worth_mw(self) -> Floats:
        """The worth of the water that reaches each plant."""
        return np.asarray((self.water * self.system.net_flow_m3s).sum(axis=1))

    @property
    def turbine_worth_mw(self) -> Floats:
        """What each plant's turbines earn, buying water at μ and selling energy at λ."""
        system = self.system
        margin = np.outer(system.productivity, self.energy) - self.water
        best_m3s = np.where(
            margin > 0, system.max_turbine_m3s[:, None], system.min_turbine_m3s[:, None]
        )
        return np.asarray((margin * best_m3s).sum(axis=1))

    @property
    def storage_worth_mw(self) -> Floats:
        """What each plant's reservoir earns, when it serves all the plants below it."""
        gain = self.system.receives.T @ self._gain_from_holding()
        return self.system.useful_storage * self._best_holding(gain)

    def worth_mw(self, member: Mask) -> float:
        """Return the dual objective of a set of plants: an upper bound on its firm energy.

        Unlike `upper_bounds` it prices the non-members' water too, which must not turn negative.
        So it is exact at the set's own optimal prices.
        """
        own_mw = self.turbine_worth_mw + self.storage_worth_mw
        return float(self.inflow_worth_mw.sum() + own_mw @ member)

    def upper_bounds(self, members: Mask) -> Floats:
        """Return an upper bound on the firm energy of each row of `members`, in MW."""
        terms = self._bound_terms
        bounds = np.empty(len(members))
        step = 1 + _CHUNK // max(terms.gains_mw.shape)
        for start in range(0, len(members), step):
            y = members[start : start + step].astype(float)
            above_least_mw = np.maximum(y @ terms.gains_mw, 0) @ terms.free_share
            by_reservoir_mw = y @ terms.at_least_mw + above_least_mw
            storage_mw = (by_reservoir_mw * y[:, self.system.reservoirs]).sum(axis=1)
            bounds[start : start + step] = y @ terms.flows_mw + storage_mw
        return bounds

    def ceilings_mw(self) -> Floats:
        """Return a figure for each plant whose sum over any set is at least that set's value.

        Each plant is paid as if it alone commanded all the storage at or above it.
        """
        per_unit = np.maximum(self._best_holding(self._gain_from_holding()), 0)
        return self.inflow_worth_mw + self.turbine_worth_mw + self.system.storage_above * per_unit

    def for_outsiders(self, member: Mask) -> "Duals":
        """Return these prices of a set, with its non-members' water priced at ρ·λ.

        That bounds other sets better. At a price of zero, a plant that joined would be counted
        as running its turbines flat out.
        """
        outside = np.outer(self.system.productivity, self.energy)
        return replace(self, water=np.where(member[:, None], self.water, outside))

    def without_ripple(self) -> "Duals":
        """Return prices from interior points as step functions, as a vertex's are."""
        energy = _as_steps(self.energy[None], self.energy.max())[0]
        water = _as_steps(self.water, self.system.productivity.max() * energy.max())
        return Duals(self.system, energy / energy.sum(), water / energy.sum())

    @cached_property
    def _bound_terms(self) -> _BoundTerms:
        system = self.system
        gain = self._gain_from_holding()
        passes = system.receives[:, system.reservoirs]
        reservoir, instant = np.nonzero(passes.T @ np.abs(gain) > _PRICE_CHANGE)
        useful_storage = system.useful_storage[system.reservoirs[reservoir]]
        gains_mw = passes[:, reservoir] * gain[:, instant] * useful_storage
        least = system.storage_limits.least[instant]
        most = system.storage_limits.most[instant]
        is_own = reservoir[:, None] == np.arange(len(system.reservoirs))
        return _BoundTerms(
            flows_mw=self.inflow_worth_mw + self.turbine_worth_mw,
            at_least_mw=(gains_mw * least) @ is_own,
            gains_mw=gains_mw,
            free_share=is_own * (most - least)[:, None],
        )

    def _gain_from_holding(self) -> Floats:
        """Return μ[i,t+1] - μ[i,t]: plant i's gain from a unit stored above it at instant t."""
        return np.diff(self.water, axis=1, prepend=0, append=0)

    def _best_holding(self, gain: Floats) -> Floats:
        """Return Σ_t max(a[t]·gain, b[t]·gain) for each row: what a unit of storage can earn."""
        least, most = self.system.storage_limits
        return np.asarray(np.maximum(gain * least, gain * most).sum(axis=1))


def _as_steps(prices: Floats, largest: float) -> Floats:
    """Return the rows with each run of nearly equal prices at its mean, or at zero if near it."""
    ripple = _RIPPLE * largest
    starts_run = np.abs(np.diff(prices, axis=1, prepend=np.inf)).ravel() > ripple
    run = np.cumsum(starts_run) - 1
    means = np.bincount(run, prices.ravel()) / np.bincount(run)
    return np.where(means > ripple, means, 0)[run].reshape(prices.shape)
