"""Plants on rivers over a window of months, as arrays."""

import hashlib
from dataclasses import dataclass, replace
from functools import cached_property
from typing import NamedTuple

import numpy as np
import pandas as pd
import scipy  # its parts load when first used

from firmcore.arrays import Floats, Indices, Mask
from firmcore.units import HM3_PER_M3S_MONTH


class StorageLimits(NamedTuple):
    """Shares of useful storage at each instant: the window's start, then each month's end."""

    least: Floats  # a[t] in docs/mathematics.md
    most: Floats  # b[t]


@dataclass(frozen=True, eq=False)
class HydroSystem:
    """The plants, their flows and their storage at both ends: all that a model is built from.

    Arrays have a row for each plant, in table order, and a column for each month. Storage is in
    m³/s-months, the water that 1 m³/s brings in a month, so that it adds to flows directly.
    """

    plants: pd.DataFrame  # the plant table; `downstream` is an id in it, or empty
    inflows: pd.DataFrame  # natural flow in m³/s: months by stations
    initial_storage: float = 0.8  # the share of useful storage in every reservoir at the start
    final_storage: float | None = 0.8  # the least share at the end; None leaves the end free
    # Water lost at a plant and at all above it, in m³/s: ids by the calendar months 1 to 12.
    losses: pd.DataFrame | None = None

    @property
    def size(self) -> int:
        """The number of plants."""
        return len(self.plants)

    @property
    def horizon(self) -> int:
        """The number of months."""
        return len(self.inflows)

    @cached_property
    def names(self) -> list[str]:
        return list(self.plants["name"])

    @cached_property
    def months(self) -> list[str]:
        """Each month as YYYY-MM."""
        return self.inflows.index.astype(str).tolist()

    @cached_property
    def productivity(self) -> Floats:
        """MW for each m³/s turbined."""
        return self.plants["productivity_mw_per_m3s"].to_numpy(float)

    @cached_property
    def min_turbine_m3s(self) -> Floats:
        return self.plants["min_turbine_m3s"].to_numpy(float)

    @cached_property
    def max_turbine_m3s(self) -> Floats:
        return self.plants["max_turbine_m3s"].to_numpy(float)

    @cached_property
    def max_output_mw(self) -> Floats:
        """Each plant's power with its turbines at their limit."""
        return self.productivity * self.max_turbine_m3s

    @cached_property
    def max_generation_mw(self) -> float:
        """The power of all turbines at their limits."""
        return float(self.productivity @ self.max_turbine_m3s)

    @cached_property
    def useful_storage(self) -> Floats:
        """The storage between each plant's minimum and its maximum, in m³/s-months."""
        useful_hm3 = self.plants["max_storage_hm3"] - self.plants["min_storage_hm3"]
        return useful_hm3.to_numpy(float) / HM3_PER_M3S_MONTH

    @cached_property
    def reservoirs(self) -> Indices:
        """The rows of the plants that can store water."""
        return np.flatnonzero(self.useful_storage > 0)

    @cached_property
    def storage_limits(self) -> StorageLimits:
        least = np.zeros(self.horizon + 1)
        most = np.ones(self.horizon + 1)
        least[0] = most[0] = self.initial_storage
        least[-1] = self.final_storage or 0.0
        return StorageLimits(least, most)

    @cached_property
    def balance_m3s(self) -> Floats:
        """The station's flow less the losses at and above the plant. Negative if they exceed it."""
        flow = self.inflows[list(self.plants["station"])].to_numpy(float).T
        if self.losses is None:
            return flow
        losses = self.losses.loc[self.plants["id"]].to_numpy(float)
        calendar = [int(month[-2:]) for month in self.months]
        return np.asarray(flow - losses.take(self.losses.columns.get_indexer(calendar), axis=1))

    @cached_property
    def net_flow_m3s(self) -> Floats:
        """The flow that reaches a plant when no reservoir operates, net of losses."""
        return np.maximum(self.balance_m3s, 0)

    @cached_property
    def incremental_m3s(self) -> Floats:
        """Net flow less that of the plants next upstream. It is at times negative."""
        flow = self.net_flow_m3s.copy()
        linked = self.downstream >= 0
        np.subtract.at(flow, self.downstream[linked], self.net_flow_m3s[linked])
        return flow

    @cached_property
    def downstream(self) -> Indices:
        """The row of the next plant down the river, or -1."""
        return pd.Index(self.plants["id"]).get_indexer(pd.Index(self.plants["downstream"]))

    @cached_property
    def receives(self) -> Mask:
        """[i, j]: the water of plant j passes plant i, which includes j itself."""
        passes = np.zeros((self.size, self.size), dtype=bool)
        for source in range(self.size):
            plant = source
            while plant >= 0:
                passes[plant, source] = True
                plant = self.downstream[plant]
        return passes

    @cached_property
    def storage_above(self) -> Floats:
        """The useful storage at and above each plant, in m³/s-months."""
        return np.asarray(self.receives @ self.useful_storage)

    @cached_property
    def productivity_below(self) -> Floats:
        """MW from each m³/s released at a plant, over that plant and all below it."""
        return np.asarray(self.productivity @ self.receives)

    @cached_property
    def fingerprint(self) -> str:
        """A checksum that two systems share only if every number in their models is equal."""
        numbers = [
            self.productivity,
            self.min_turbine_m3s,
            self.max_turbine_m3s,
            self.useful_storage,
            self.downstream,
            self.net_flow_m3s,
            *self.storage_limits,
        ]
        return hashlib.sha256(repr([array.tolist() for array in numbers]).encode()).hexdigest()

    def rivers(self, owner: Indices) -> Indices:
        """Return a river's number for each player, given each plant's player.

        Players whom water links, directly or through others, are on one river.
        """
        owns = np.eye(owner.max() + 1)[:, owner]  # players by plants
        links = owns @ self.receives @ owns.T
        _, river = scipy.sparse.csgraph.connected_components(links)
        return np.asarray(river)

    def only(self, rows: Indices) -> "HydroSystem":
        """Return the system of these plants. Water passes one left out, to the next that is in."""
        kept = set(rows.tolist())
        links = []
        for below in self.downstream[rows]:
            while below >= 0 and below not in kept:
                below = self.downstream[below]
            links.append(self.plants["id"].iloc[below] if below >= 0 else "")
        plants = self.plants.iloc[rows].assign(downstream=links)
        return replace(self, plants=plants.reset_index(drop=True))

    def stretch(self, first: int, last: int) -> "HydroSystem":
        """Return the months from `first` to `last`, both included, started full with a free end.

        No set of plants sustains less in a stretch than in the whole window, since more water at
        the start can be spilled.
        """
        inflows = self.inflows.iloc[first : last + 1]
        return replace(self, inflows=inflows, initial_storage=1.0, final_storage=None)

    def outflow_m3s(self, storage: Floats, member: Mask | None = None) -> Floats:
        """Return what each plant turbines or spills, given the storage at each month's end.

        Only the reservoirs of `member`, by default all, hold water at the start.
        """
        start = self.initial_storage * self.useful_storage
        if member is not None:
            start = start * member
        held = np.diff(storage, prepend=start[:, None])
        return np.asarray(self.net_flow_m3s - self.receives @ held)
