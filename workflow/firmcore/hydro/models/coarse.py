"""The coarse model: the tight model with each plant's months merged into blocks.

Summing rows can only raise F, so it is a relaxation whatever the blocks. It loses nothing for a
coalition whose prices are constant within each block, and they change only a few times in a
drought. See "The coarse model" in docs/mathematics.md.

A *period* is the run of months between two instants at which every plant's block ends.
"""

from collections import defaultdict
from typing import NamedTuple

import numpy as np

from firmcore.arrays import Floats, Indices, Mask
from firmcore.hydro.models.blocks import PRICE_STEP, Blocks, blocks_for
from firmcore.hydro.models.coarse_storage import Products, StorageRows, Terms, scaled
from firmcore.hydro.models.duals import Duals
from firmcore.hydro.system import HydroSystem
from firmcore.runtime import clock
from firmcore.solver.sparse import SparseModel


class _Block(NamedTuple):
    """One plant's months from instant `start` to instant `end`. Volumes are in m³/s-months."""

    plant: int
    start: int
    end: int
    inflow: float
    usable: float  # the most that its turbines could take, with all the storage above it


class _WaterRow(NamedTuple):
    """Where a block's water balance stands in the model."""

    row: int
    block: _Block
    as_member: bool


class _Output(NamedTuple):
    """All blocks' generation, as arrays: block k gives `mw_months[k]` times `column[k]`."""

    period: Indices
    player: Indices
    column: Indices
    mw_months: Floats


class CoarseModel(SparseModel):
    """Minimise -F, with a column y for each player. Only those `present` may have y above 0.

    With `prices`, F is the generation at those monthly prices, as in a river's game.
    """

    def __init__(
        self,
        system: HydroSystem,
        owner: Indices,
        blocks: Blocks,
        present: Mask,
        prices: Floats | None = None,
    ) -> None:
        super().__init__()
        clock.check()
        self._system = system
        self._owner: list[int] = owner.tolist()
        self._blocks = blocks
        self._reservoirs = np.flatnonzero(system.useful_storage * present[owner])
        self._period_ends = _period_ends(blocks, prices, system.horizon)
        self._water_rows: list[_WaterRow] = []

        # These come first, so that a player's number is also the column of its y.
        self.y = np.array([self.add_column(("y", player), 0, 1) for player in range(len(present))])
        # Every column needs finite bounds, for `affine_bound`. These two never bind.
        firm = self.add_column("F", -1, system.max_generation_mw + 1, cost=-1)
        self._output = self._add_plants(np.flatnonzero(present[owner] | blocks.balanced_outside))

        # What one MW-month counts for, in the demand row of its period.
        if prices is None:
            self._weights = 1 / np.diff(self._period_ends)
        else:
            self._weights = np.maximum.reduceat(prices, self._period_ends[:-1])
        self._demand_rows = self._add_demand(firm, in_one_row=prices is not None)

    # --- Reading the model and its solutions ---

    def earnings(self, players: Indices, prices: Floats) -> Terms:
        """Return these players' generation at monthly `prices`, as a linear expression.

        Each period counts at its lowest price, so the expression never overstates.
        """
        output = self._output
        theirs = np.isin(output.player, players)
        lowest = np.minimum.reduceat(prices, self._period_ends[:-1])
        factors = lowest[output.period[theirs]] * output.mw_months[theirs]
        return list(zip(output.column[theirs].tolist(), factors.tolist(), strict=True))

    def earned_mw(self, values: Floats, duals: Floats) -> Floats:
        """Return each player's generation in a solution, at that solution's prices."""
        output = self._output
        prices = self._energy_prices(duals)[output.period]
        earned = prices * output.mw_months * values[output.column]
        return np.bincount(output.player, earned, len(self.y)).astype(float)

    def blocks_in_use(self, duals: Floats) -> Blocks:
        """Return the model's blocks, merged wherever these row prices do not tell them apart."""
        system = self._system
        water = np.zeros((system.size, system.horizon))
        member = np.ones(system.size, dtype=bool)
        for row, block, as_member in self._water_rows:
            if duals[row]:
                months = block.end - block.start
                water[block.plant, block.start : block.end] -= duals[row] / months
                member[block.plant] &= as_member
        energy = np.repeat(self._energy_prices(duals), np.diff(self._period_ends))
        return blocks_for(Duals(system, energy, water), member).intersection(self._blocks)

    def _energy_prices(self, duals: Floats) -> Floats:
        """Return λ in each period, from the prices of the rows."""
        return np.asarray(-duals[self._demand_rows] * self._weights)

    # --- Building it ---

    def _add_plants(self, plants: Indices) -> _Output:
        """Add these plants' columns and rows, and return their generation."""
        system = self._system
        storage = StorageRows(self, system, self._owner, self._blocks)
        period_of = np.searchsorted(self._period_ends, np.arange(system.horizon), "right") - 1
        outputs = []
        for plant in plants.tolist():
            instants = np.union1d(np.flatnonzero(self._blocks.ends[plant]), self._period_ends)
            turbined = self._add_plant(plant, instants, storage)
            for start, (column, volume) in zip(instants[:-1], turbined, strict=True):
                mw_months = system.productivity[plant] * volume
                outputs.append((period_of[start], self._owner[plant], column, mw_months))
        return _Output(*(np.array(field) for field in zip(*outputs, strict=True)))

    def _add_plant(self, plant: int, instants: Indices, storage: StorageRows) -> Terms:
        """Add a plant's rows, and return the volume that it turbines in each of its blocks."""
        system = self._system
        above = self._reservoirs[system.receives[plant, self._reservoirs]].tolist()
        storable = float(system.useful_storage[above].sum())
        flow = system.net_flow_m3s[plant]
        usable_flow = np.minimum(flow + storable, system.max_turbine_m3s[plant])
        inflow = np.add.reduceat(flow, instants[:-1]).tolist()
        usable = np.add.reduceat(usable_flow, instants[:-1]).tolist()
        if not above:  # it turbines what comes, and needs no column but its y
            return [(self._owner[plant], volume) for volume in usable]

        ends = instants.tolist()
        water = storage.add_water_above(plant, ends, above)
        turbined = []
        for k in range(len(inflow)):
            block = _Block(plant, ends[k], ends[k + 1], inflow[k], usable[k])
            u = self._add_member_balance(block, water[k], water[k + 1])
            self._add_turbine_limits(block, u, storable)
            if self._blocks.balanced_outside[plant]:
                self._add_outsider_balance(block, water[k], water[k + 1])
            turbined.append((u, float(block.end - block.start)))
        return turbined

    def _add_member_balance(self, block: _Block, before: Products, after: Products) -> int:
        """Add the turbined flow u and its water balance, and return u's column.

        u + (inside[end] - inside[start]) / months ≤ y·inflow / months, in m³/s. Mean flows keep
        long and short blocks to one scale.
        """
        key = (block.plant, block.start, block.end)
        months = block.end - block.start
        u = self.add_column(("u", key), 0, block.usable / months)
        terms = [(u, 1), (self._owner[block.plant], -block.inflow / months)]
        terms += _mean_rise(before.inside, after.inside, months)
        row = self.add_row(("water", key), terms, upper=0)
        self._water_rows.append(_WaterRow(row, block, as_member=True))
        return u

    def _add_turbine_limits(self, block: _Block, u: int, storable: float) -> None:
        """Add y·least ≤ u ≤ y·usable / months, in m³/s, where the water balance leaves a need."""
        key = (block.plant, block.start, block.end)
        y = self._owner[block.plant]
        if block.usable < block.inflow + storable:
            most_m3s = block.usable / (block.end - block.start)
            self.add_row(("most", key), [(u, 1), (y, -most_m3s)], upper=0)
        least_m3s = self._system.min_turbine_m3s[block.plant]
        if least_m3s > 0:
            self.add_row(("least", key), [(u, -1), (y, least_m3s)], upper=0)

    def _add_outsider_balance(self, block: _Block, before: Products, after: Products) -> None:
        """Add the row that keeps the flow past a non-member from going negative.

        (outside[end] - outside[start]) / months ≤ (1 - y)·inflow / months, in m³/s.
        """
        key = (block.plant, block.start, block.end)
        months = block.end - block.start
        inflow_m3s = block.inflow / months
        terms = [(self._owner[block.plant], inflow_m3s)]
        terms += _mean_rise(before.outside, after.outside, months)
        row = self.add_row(("passing", key), terms, upper=inflow_m3s)
        self._water_rows.append(_WaterRow(row, block, as_member=False))

    def _add_demand(self, firm: int, in_one_row: bool) -> list[int]:
        """Add F ≤ Σ weight·output in MW, for each period or over all, and return the rows."""
        output = self._output
        ends = self._period_ends.tolist()
        factors = -self._weights[output.period] * output.mw_months
        supply: dict[object, Terms] = defaultdict(list)
        for period, column, factor in zip(
            output.period.tolist(), output.column.tolist(), factors.tolist(), strict=True
        ):
            months = "all" if in_one_row else (ends[period], ends[period + 1])
            supply["demand", months].append((column, factor))
        return [self.add_row(key, [(firm, 1), *terms], upper=0) for key, terms in supply.items()]


def _period_ends(blocks: Blocks, prices: Floats | None, horizon: int) -> Indices:
    """Return the instants at which every plant's block ends, the window's two ends included."""
    ends = np.union1d(np.flatnonzero(blocks.common_ends), [0, horizon])
    if prices is None:
        return ends
    price_changes = np.flatnonzero(abs(np.diff(prices)) > PRICE_STEP) + 1
    return np.union1d(ends, price_changes)


def _mean_rise(before: Terms, after: Terms, months: int) -> Terms:
    """Return (after - before) / months: the mean flow that goes into storage."""
    return scaled(after, 1 / months) + scaled(before, -1 / months)
