"""The tight model with each plant's months merged into blocks: a smaller relaxation of it.

A plant's water balance is kept only over whole blocks. That loses nothing for a coalition whose
water prices are constant within each block, and they change only a few times in a drought.
"""

from collections import defaultdict
from itertools import pairwise

import numpy as np
from numpy.typing import NDArray

from firmcore.arrays import Floats, Indices, Mask
from firmcore.hydro.models.duals import Duals
from firmcore.hydro.system import HydroSystem
from firmcore.runtime import clock
from firmcore.solver.sparse import SparseModel

# [i, t]: whether a block of plant i ends at instant t; the last row ends every plant's. At instant
# 0, whether the plant keeps its water balance as a non-member too. A larger entry is a finer model.
Cuts = NDArray[np.int8]
_CONTESTED = 2  # a cut at which some plants want more water in store, and others less
_STEP = 1e-11  # a smaller change of price is rounding
_Terms = list[tuple[int, float]]


def cuts_for(duals: Duals, member: Mask) -> Cuts:
    """The fewest cuts with which the model has this coalition's prices."""
    change = np.diff(np.vstack([duals.water, duals.energy]), axis=1, prepend=0, append=0)
    change[:, [0, -1]] = 0
    rises, falls = change > _STEP, change < -_STEP
    cuts = (rises | falls).astype(np.int8)
    cuts[:-1] |= cuts[-1]
    passes = duals.system.receives[:, duals.system.reservoirs].astype(float)
    contested = (passes.T @ rises[:-1]) * (passes.T @ falls[:-1])
    cuts[:-1][(passes @ contested > 0) & (rises | falls)[:-1]] = _CONTESTED
    cuts[:-1, 0] = ~member & (duals.water > _STEP).any(axis=1)
    return cuts


class CoarseModel(SparseModel):
    """Minimise -F over the players that are `present`. With `prices`, F is priced generation."""

    def __init__(
        self,
        system: HydroSystem,
        owner: Indices,
        cuts: Cuts,
        present: Mask,
        prices: Floats | None = None,
    ) -> None:
        super().__init__()
        clock.check()
        self._system, self._owner, self._cuts = system, owner.tolist(), cuts
        self._reservoirs = np.flatnonzero(system.useful_storage * present[owner])
        self._water: list[tuple[int, int, int, int, bool]] = []  # row, plant, block, as a member
        self.y = np.array([self.add_column(("y", k), 0, 1) for k in range(len(present))])
        ceiling_mw = float(system.productivity @ system.max_turbine_m3s)
        firm = self.add_column("F", -1, ceiling_mw + 1, cost=-1)
        steps = np.diff(np.zeros(system.horizon) if prices is None else prices)
        common = np.flatnonzero(cuts[-1]), np.flatnonzero(abs(steps) > _STEP) + 1
        self._ends = ends = np.union1d(np.concatenate(common), [0, system.horizon])
        period_of = np.searchsorted(ends, np.arange(system.horizon), "right") - 1

        # (period, player, column, MW-months for a unit of that column)
        output: list[tuple[int, int, int, float]] = []
        for i in np.flatnonzero(present[owner] | (cuts[:-1, 0] > 0)).tolist():
            instants = np.union1d(np.flatnonzero(cuts[i]), ends)
            for start, (column, volume) in zip(instants, self._plant(i, instants), strict=False):
                output.append((period_of[start], owner[i], column, system.productivity[i] * volume))
        self._output = tuple(np.array(part) for part in zip(*output, strict=True))

        # Each demand row is F ≤ Σ weight·output, over one period or over all of them.
        self._weights = (
            1 / np.diff(ends) if prices is None else np.maximum.reduceat(prices, ends[:-1])
        )
        supply: dict[object, _Terms] = defaultdict(list)
        for period, _, column, energy in output:
            span = (ends[period], ends[period + 1]) if prices is None else "all"
            supply["demand", span].append((column, -self._weights[period] * energy))
        self._demand = [self.add_row(key, [(firm, 1), *terms]) for key, terms in supply.items()]

    def priced(self, players: Indices, prices: Floats) -> _Terms:
        """These players' priced generation; less, if prices change between the common cuts."""
        period, _, column, energy = (a[np.isin(self._output[1], players)] for a in self._output)
        lowest = np.minimum.reduceat(prices, self._ends[:-1])
        return list(zip(column.tolist(), (lowest[period] * energy).tolist(), strict=True))

    def earned_mw(self, values: Floats, duals: Floats) -> Floats:
        """Each player's generation in a solution, at that solution's prices."""
        period, player, column, energy = self._output
        earned = self._energy_prices(duals)[period] * energy * values[column]
        return np.bincount(player, earned, len(self.y)).astype(float)

    def cuts_in_use(self, duals: Floats) -> Cuts:
        system = self._system
        water, member = np.zeros((system.size, system.horizon)), np.ones(system.size, dtype=bool)
        for row, i, start, end, as_member in self._water:
            if duals[row]:
                water[i, start:end] -= duals[row] / (end - start)
                member[i] &= as_member
        energy = np.repeat(self._energy_prices(duals), np.diff(self._ends))
        return np.minimum(cuts_for(Duals(system, energy, water), member), self._cuts)

    def _energy_prices(self, duals: Floats) -> Floats:
        """λ in each period between the common cuts, from the prices of the rows."""
        return np.asarray(-duals[self._demand] * self._weights)

    def _plant(self, i: int, instants: Indices) -> _Terms:
        """Add a plant's rows. Returns its turbined volume in each block, as a multiple."""
        system, y, flow = self._system, self._owner[i], self._system.net_flow_m3s[i]
        above = self._reservoirs[system.receives[i, self._reservoirs]].tolist()
        storable = float(system.useful_storage[above].sum())
        usable = np.minimum(flow + storable, system.max_turbine_m3s[i])
        inflows, limits = (np.add.reduceat(a, instants[:-1]).tolist() for a in (flow, usable))
        if not above:
            return [(y, limit) for limit in limits]
        stored, turbined = self._stored(i, instants.tolist(), above), []
        for (s, t), inflow, limit in zip(pairwise(stored), inflows, limits, strict=True):
            # Columns are mean flows, which keeps long and short blocks to one scale.
            months, key = t - s, (i, s, t)
            u = self.add_column(("u", key), 0, limit / months)
            terms = [(u, 1), (y, -inflow / months), *_change(stored[s][0], stored[t][0], months)]
            self._water.append((self.add_row(("water", key), terms), *key, True))
            if limit < inflow + storable:
                self.add_row(("most", key), [(u, 1), (y, -limit / months)])
            if least := system.min_turbine_m3s[i]:
                self.add_row(("least", key), [(u, -1), (y, least)])
            if self._cuts[i, 0]:
                terms = [(y, inflow / months), *_change(stored[s][1], stored[t][1], months)]
                row = self.add_row(("passing", key), terms, upper=inflow / months)
                self._water.append((row, *key, False))
            turbined.append((u, float(months)))
        return turbined

    def _stored(
        self, i: int, instants: list[int], above: list[int]
    ) -> dict[int, tuple[_Terms, _Terms]]:
        """At each instant, the water stored at or above plant i, times y[i] and times 1 - y[i]."""
        system, y = self._system, self._owner[i]
        own = [j for j in above if self._owner[j] == y]
        others = [j for j in above if self._owner[j] != y]
        room_in, room_out = self._rooms(i, others)
        rooms = [(y, float(system.useful_storage[own].sum())), *room_in], room_out
        total, stored = float(system.useful_storage[above].sum()), {}

        def at_most(name: str, t: int, room: _Terms) -> _Terms:
            column = self.add_column((name, i, t), 0, total)
            self.add_row((name, i, t), [(column, 1), *_times(room, -1)])
            return [(column, 1.0)]

        for t in instants:
            if t in (0, system.horizon):  # at the end, no plant gains from more than the least
                level = system.storage_limits[0][t]
                stored[t] = _times(rooms[0], level), _times(rooms[1], level)
            elif self._cuts[i, t] != _CONTESTED:  # as if the plant had the reservoirs to itself
                unseen = at_most("out", t, room_out) if self._cuts[i, 0] else []
                stored[t] = at_most("in", t, rooms[0]), unseen
            elif others:
                seen, unseen = at_most("in", t, room_in), at_most("out", t, room_out)
                terms = [*self._storage(others, t), *_times(seen + unseen, -1)]
                self.add_row(("split", i, t), terms, lower=0)
                stored[t] = self._storage(own, t) + seen, unseen
            else:
                stored[t] = self._storage(own, t), []
        return stored

    def _storage(self, reservoirs: list[int], t: int) -> _Terms:
        for j in reservoirs:
            if (key := ("v", j, t)) not in self.column_at:
                full = self._system.useful_storage[j]
                self.add_row(key, [(self.add_column(key, 0, full), 1), (self._owner[j], -full)])
        return [(self.column_at["v", j, t], 1.0) for j in reservoirs]

    def _rooms(self, i: int, others: list[int]) -> tuple[_Terms, _Terms]:
        """Other players' member reservoirs above plant i, times y[i] and times 1 - y[i]."""
        if not others:
            return [], []
        y, sizes = (
            self._owner[i],
            [(self._owner[j], self._system.useful_storage[j]) for j in others],
        )
        total = sum(size for _, size in sizes)
        inside, outside = (self.add_column((k, i), 0, total) for k in ("room in", "room out"))
        self.add_row(("room", i), [*sizes, (inside, -1), (outside, -1)], lower=0)
        apart = [(self._without(player, y), size) for player, size in sizes]
        self.add_row(("apart", i), [*apart, (outside, -1)])
        self.add_row(("absent", i), [(outside, 1), (y, total)], upper=total)
        return [(inside, 1.0)], [(outside, 1.0)]

    def _without(self, player: int, other: int) -> int:
        """At least y[player]·(1 - y[other])."""
        if (key := ("without", player, other)) not in self.column_at:
            self.add_row(key, [(player, 1), (other, -1), (self.add_column(key, 0, 1), -1)])
        return self.column_at[key]


def _times(terms: _Terms, factor: float) -> _Terms:
    return [(column, factor * size) for column, size in terms]


def _change(before: _Terms, after: _Terms, months: int) -> _Terms:
    return _times(after, 1 / months) + _times(before, -1 / months)
