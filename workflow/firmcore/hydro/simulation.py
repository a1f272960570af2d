"""A simple operating rule, which meets a demand month by month with no foresight and no LP.

In each month all reservoirs move towards one share of their useful storage: the highest at which
the plants generate the demand. That is enough in all but the worst droughts. Nothing here is
trusted: `long_window` works out from the data what the resulting storage sustains.
"""

import numpy as np

from firmcore.arrays import Floats, Mask
from firmcore.hydro.system import HydroSystem
from firmcore.tolerances import FEASIBLE_FLOW_M3S

_SHARES = np.linspace(1, 0, 21)  # the shares that are tried; the rule interpolates between two
# Every plant passes this much more than it must, so that `limiting_months` sees its water unpriced.
_TRICKLE_M3S = 1e-3


class OperatingRule:
    """The rule for one set of plants. Storage here has an entry for each of its `reservoirs`."""

    def __init__(self, system: HydroSystem, member: Mask) -> None:
        self.reservoirs = np.flatnonzero(system.useful_storage * member)
        self._full = system.useful_storage[self.reservoirs]
        self._least_stored = np.outer(system.storage_limits.least[1:], self._full)
        self._productivity = system.productivity
        self._least_m3s = system.min_turbine_m3s * member
        self._most_m3s = system.max_turbine_m3s * member
        self._flow_m3s = system.net_flow_m3s.T.copy()  # months by plants
        owed_m3s = _owed_m3s(system, self._least_m3s + _TRICKLE_M3S)
        self._owed_m3s = owed_m3s[self.reservoirs].T.copy()
        self._reaches = system.receives[:, self.reservoirs].T.astype(float)  # reservoirs by plants

        # A tier is the reservoirs with one number of reservoirs below them. The highest go first.
        among_reservoirs = self._reaches[:, self.reservoirs]
        height = among_reservoirs.sum(axis=1)
        self._tiers = [np.flatnonzero(height == tier) for tier in np.unique(height)[::-1]]

        # The trials, in order of preference: every share with releases that the turbines can take,
        # and then every share with any release. A reservoir with no turbines goes by those below.
        own_m3s = self._most_m3s[self.reservoirs]
        usable_m3s = np.where(own_m3s > 0, own_m3s, (self._reaches * self._most_m3s).max(axis=1))
        unlimited = np.full_like(usable_m3s, np.inf)
        self._trial_release_m3s = np.repeat([usable_m3s, unlimited], len(_SHARES), axis=0)
        self._trial_stored = np.outer(np.tile(_SHARES, 2), self._full)

    def operate(self, month: int, stored: Floats, demand_mw: float) -> tuple[Floats, bool]:
        """Return the storage at a month's end, and whether the demand and all limits were met."""
        rises = self._trial_rises(month, stored)
        outflows_m3s = self._flow_m3s[month] - rises @ self._reaches
        generation_mw = np.minimum(outflows_m3s, self._most_m3s) @ self._productivity
        enough = np.flatnonzero(generation_mw >= demand_mw)
        if not len(enough):
            return stored + rises[generation_mw.argmax()], False

        trial = enough[0]
        rise = rises[trial]
        if trial > 0:  # generation is concave, so a mixture of two trials gives at least its mean
            surplus_mw = generation_mw[trial] - demand_mw
            part = surplus_mw / (generation_mw[trial] - generation_mw[trial - 1])
            rise = rise + part * (rises[trial - 1] - rise)
        outflow_m3s = self._flow_m3s[month] - rise @ self._reaches
        flows_met = (outflow_m3s >= self._least_m3s - FEASIBLE_FLOW_M3S / 2).all()
        stored = np.clip(stored + rise, 0, self._full)
        return stored, bool(flows_met and (stored >= self._least_stored[month]).all())

    def _trial_rises(self, month: int, stored: Floats) -> Floats:
        """Return the rise in each reservoir's storage, in each trial."""
        wanted = self._trial_stored - stored
        rises = np.zeros_like(wanted)
        for tier in self._tiers:
            plants = self.reservoirs[tier]
            arriving_m3s = self._flow_m3s[month, plants] - rises @ self._reaches[:, plants]
            rise = np.maximum(wanted[:, tier], arriving_m3s - self._trial_release_m3s[:, tier])
            rise = np.minimum(rise, arriving_m3s - self._owed_m3s[month, tier])
            rises[:, tier] = np.clip(rise, -stored[tier], self._full[tier] - stored[tier])
        return rises


def _owed_m3s(system: HydroSystem, least_m3s: Floats) -> Floats:
    """Return an outflow for each plant and month that leaves every plant below its least flow.

    What a reach lacks is asked of the plants next upstream, in proportion to their flows.
    """
    flow_m3s = system.net_flow_m3s
    owed_m3s = np.outer(least_m3s, np.ones(system.horizon))
    from_the_mouth = np.argsort(system.receives.sum(axis=0))
    for plant in from_the_mouth:
        below = system.downstream[plant]
        if below >= 0:
            lacking_m3s = owed_m3s[below] - system.incremental_m3s[below]
            from_upstream_m3s = flow_m3s[below] - system.incremental_m3s[below]
            part = flow_m3s[plant] / np.where(from_upstream_m3s > 0, from_upstream_m3s, np.inf)
            owed_m3s[plant] = np.maximum(owed_m3s[plant], part * lacking_m3s)
    return owed_m3s
