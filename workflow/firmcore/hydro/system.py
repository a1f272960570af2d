"""Plants on rivers over a window of months, as arrays."""

import hashlib
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
import pandas as pd
import scipy  # its parts load when first used

from firmcore.arrays import Floats, Indices, Mask
from firmcore.units import HM3_PER_M3S_MONTH


@dataclass(frozen=True, eq=False)
class HydroSystem:
    """Arrays have a row for each plant, in table order, and a column for each month."""

    plants: pd.DataFrame  # the plant table; `downstream` is an id in it, or empty
    inflows: pd.DataFrame  # natural flow in m³/s: months by stations
    initial_storage: float = 0.8
    final_storage: float | None = 0.8
    # Water lost at a plant and at all above it, in m³/s: ids by the calendar months 1 to 12.
    losses: pd.DataFrame | None = None

    @property
    def size(self) -> int:
        return len(self.plants)

    @property
    def horizon(self) -> int:
        return len(self.inflows)

    @cached_property
    def names(self) -> list[str]:
        return list(self.plants["name"])

    @cached_property
    def months(self) -> list[str]:
        return [str(month) for month in self.inflows.index]

    @cached_property
    def productivity(self) -> Floats:
        return self.plants["productivity_mw_per_m3s"].to_numpy(float)

    @cached_property
    def min_turbine_m3s(self) -> Floats:
        return self.plants["min_turbine_m3s"].to_numpy(float)

    @cached_property
    def max_turbine_m3s(self) -> Floats:
        return self.plants["max_turbine_m3s"].to_numpy(float)

    @cached_property
    def useful_storage(self) -> Floats:
        """Useful storage in m³/s-months."""
        useful_hm3 = self.plants["max_storage_hm3"] - self.plants["min_storage_hm3"]
        return useful_hm3.to_numpy(float) / HM3_PER_M3S_MONTH

    @cached_property
    def reservoirs(self) -> Indices:
        return np.flatnonzero(self.useful_storage > 0)

    @cached_property
    def storage_limits(self) -> tuple[Floats, Floats]:
        """Least and greatest share of useful storage: at the start, then after each month."""
        least, most = np.zeros(self.horizon + 1), np.ones(self.horizon + 1)
        least[0] = most[0] = self.initial_storage
        least[-1] = self.final_storage or 0.0
        return least, most

    @cached_property
    def balance_m3s(self) -> Floats:
        """The station's flow less the losses at and above the plant. Negative if they exceed it."""
        flow = self.inflows[list(self.plants["station"])].to_numpy(float).T
        if self.losses is None:
            return flow
        calendar = [int(month[-2:]) for month in self.months]
        return np.asarray(flow - self.losses.loc[self.plants["id"], calendar].to_numpy(float))

    @cached_property
    def net_flow_m3s(self) -> Floats:
        """The flow that reaches a plant when no reservoir operates, net of losses."""
        return np.maximum(self.balance_m3s, 0)

    @cached_property
    def incremental_m3s(self) -> Floats:
        """Natural flow less that of the plants next upstream. It is at times negative."""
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
        for j in range(self.size):
            i = j
            while i >= 0:
                passes[i, j] = True
                i = self.downstream[i]
        return passes

    @cached_property
    def productivity_below(self) -> Floats:
        """MW from each m³/s released at a plant, over that plant and all below it."""
        return np.asarray(self.productivity @ self.receives)

    @cached_property
    def fingerprint(self) -> str:
        """Equal for two systems only if every number in their models is."""
        numbers = [
            self.productivity,
            self.min_turbine_m3s,
            self.max_turbine_m3s,
            self.useful_storage,
            self.downstream,
            self.net_flow_m3s,
            *self.storage_limits,
        ]
        return hashlib.sha256(repr([a.tolist() for a in numbers]).encode()).hexdigest()

    def rivers(self, owner: Indices) -> Indices:
        """A number for each owner of plants, shared by those whom water links."""
        ownership = np.eye(owner.max() + 1)[:, owner]
        links = ownership @ self.receives @ ownership.T
        return np.asarray(scipy.sparse.csgraph.connected_components(links)[1])

    def only(self, rows: Indices) -> "HydroSystem":
        """These plants alone. Water passes a plant left out, to the next one that is in."""
        kept = set(rows.tolist())
        links = []
        for i in self.downstream[rows]:
            while i >= 0 and i not in kept:
                i = self.downstream[i]
            links.append(self.plants["id"].iloc[i] if i >= 0 else "")
        return replace(
            self, plants=self.plants.iloc[rows].assign(downstream=links).reset_index(drop=True)
        )
