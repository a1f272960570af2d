"""Lower bounds on many sets' firm energy at once, from an operating rule that needs no LP.

In each month every reservoir goes the same part of the way from its fullest possible storage to
its emptiest: just far enough to meet the demand. Over one dry season that usually sustains the
whole firm energy. The rule is not trusted: what its storage sustains is worked out from the data.
"""

import numpy as np

from firmcore.arrays import Floats, Mask
from firmcore.hydro.system import HydroSystem
from firmcore.runtime import clock
from firmcore.tolerances import FEASIBLE_FLOW_M3S

_SETS_AT_ONCE = 1_000  # more would leave the cache
_NEWTON_STEPS = 4  # the first is exact unless it takes some turbine to its limit
_LEAST_SLOPE_MW = 1e-9  # in place of zero, where no release adds to generation


class Drawdown:
    """The rule for one system. Arrays have a row for each set, and storage is by reservoir."""

    def __init__(self, system: HydroSystem) -> None:
        self._system = system
        reservoirs = system.reservoirs
        self._reaches = system.receives[:, reservoirs].T.astype(float)  # reservoirs by plants
        self._upstream_first = np.argsort(system.receives[reservoirs].sum(axis=1))

        # The floor of each month's end: the least storage from which a reservoir can still reach
        # its final one, on the water that comes in below the reservoirs above it.
        own_m3s = np.linalg.solve(self._reaches[:, reservoirs].T, system.net_flow_m3s[reservoirs])
        to_come = own_m3s.sum(axis=1, keepdims=True) - own_m3s.cumsum(axis=1)
        final = system.storage_limits.least[-1] * system.useful_storage[reservoirs]
        self._floors = np.maximum(final - to_come.T, 0)  # months by reservoirs

    def lower_bounds(self, members: Mask, demands_mw: Floats) -> Floats:
        """Return what each set sustains when it aims at its demand; -inf if it breaks a limit."""
        bounds_mw = np.empty(len(members))
        for start in range(0, len(members), _SETS_AT_ONCE):
            clock.check()
            some = slice(start, start + _SETS_AT_ONCE)
            bounds_mw[some] = self._sustained_mw(members[some], demands_mw[some])
        return bounds_mw

    def _sustained_mw(self, members: Mask, demands_mw: Floats) -> Floats:
        system = self._system
        has_reservoir = members[:, system.reservoirs]
        full = has_reservoir * system.useful_storage[system.reservoirs]
        productivity = members * system.productivity
        least_m3s = members * system.min_turbine_m3s - FEASIBLE_FLOW_M3S

        stored = full * system.initial_storage
        sustained_mw = np.full(len(members), np.inf)
        for month, flow_m3s in enumerate(system.net_flow_m3s.T):
            fullest = stored + self._most_rise(flow_m3s, room=full - stored)
            drawable = fullest - self._floors[month] * has_reservoir
            part = self._part_to_draw(
                flow_m3s - (fullest - stored) @ self._reaches,
                drawable @ self._reaches,
                productivity,
                demands_mw,
            )
            wanted = fullest - part[:, None] * drawable

            # The bound rests on these lines alone. They hold whatever is wanted.
            after = np.clip(wanted, full * system.storage_limits.least[month + 1], full)
            outflow_m3s = flow_m3s - (after - stored) @ self._reaches
            sustained_mw = np.minimum(sustained_mw, self._generation_mw(outflow_m3s, productivity))
            sustained_mw[(outflow_m3s < least_m3s).any(axis=1)] = -np.inf
            stored = after
        return sustained_mw

    def _most_rise(self, flow_m3s: Floats, room: Floats) -> Floats:
        """Return the rise in storage when each reservoir keeps all the water that it can."""
        rise = np.zeros_like(room)
        for reservoir in self._upstream_first:
            plant = self._system.reservoirs[reservoir]
            arriving_m3s = flow_m3s[plant] - rise @ self._reaches[:, plant]
            rise[:, reservoir] = np.minimum(room[:, reservoir], arriving_m3s)
        return rise

    def _part_to_draw(
        self, held_m3s: Floats, drawn_m3s: Floats, productivity: Floats, demands_mw: Floats
    ) -> Floats:
        """Return the part, from 0 to 1, at which outflows of held + part·drawn meet the demand.

        Generation is concave and piecewise linear in it, so Newton's method never overshoots.
        """
        part = np.zeros(len(demands_mw))
        for _ in range(_NEWTON_STEPS):
            outflow_m3s = held_m3s + part[:, None] * drawn_m3s
            lacking_mw = demands_mw - self._generation_mw(outflow_m3s, productivity)
            has_room = outflow_m3s < self._system.max_turbine_m3s
            slope_mw = np.vecdot(drawn_m3s * has_room, productivity)
            part = np.clip(part + lacking_mw / np.maximum(slope_mw, _LEAST_SLOPE_MW), 0, 1)
        return part

    def _generation_mw(self, outflow_m3s: Floats, productivity: Floats) -> Floats:
        turbined_m3s = np.minimum(outflow_m3s, self._system.max_turbine_m3s)
        return np.asarray(np.vecdot(turbined_m3s, productivity))
