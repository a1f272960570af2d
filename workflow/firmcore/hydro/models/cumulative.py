"""One coalition's LP as arrays, in the cumulative form that the interior-point method solves.

It is the LP of "A coalition's value" in docs/mathematics.md, with u for turbined flows, v for
storage at each month's end and F for the firm energy:

    maximise F + Σ reward·v,  subject to  limits + A·(u, v, F) ≥ 0

`Rows` names the six kinds of row of A. Unlike elsewhere, arrays here have a row for each month.
"""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from firmcore.arrays import Floats, Mask
from firmcore.hydro.system import HydroSystem
from firmcore.tolerances import FEASIBLE_FLOW_M3S


class Point(NamedTuple):
    """The variables, or a move in them."""

    turbined: Floats  # u in m³/s: months by the model's plants
    storage: Floats  # v in m³/s-months: months by the model's reservoirs
    firm_mw: Floats  # F, a single number

    def moved(self, move: "Point", length: float) -> "Point":
        """Return the point that lies `length` times `move` away."""
        return Point(*(here + length * step for here, step in zip(self, move, strict=True)))


class Rows(NamedTuple):
    """A number for each row of the LP, by kind of row. Δv is a month's rise in storage."""

    water: Floats  # q - u - Σ Δv ≥ 0, over the reservoirs at or above the plant
    least_turbined: Floats  # u - least ≥ 0
    most_turbined: Floats  # most - u ≥ 0
    least_stored: Floats  # v - least ≥ 0
    most_stored: Floats  # most - v ≥ 0
    demand: Floats  # unregulated generation + Σ ρ·u - F ≥ 0

    def flat(self) -> Floats:
        """Return all the numbers as one vector, which `CumulativeModel.by_kind` takes apart."""
        return np.concatenate([kind.ravel() for kind in self])


@dataclass(frozen=True)
class Estimate:
    """An operation within every limit, and prices that may prove it optimal."""

    firm_mw: float  # what the operation sustains
    storage: Floats  # m³/s-months at each month's end: all the system's plants by months
    energy: Floats  # λ by month
    water: Floats  # μ: plants by months


class CumulativeModel:
    """The data of a coalition's LP.

    A plant is regulated if a member's reservoir lies at or above it. An unregulated plant needs
    no variables, as it turbines whatever arrives. A regulated non-member needs them only if its
    reach loses water, since the members could then leave it a negative flow.
    """

    def __init__(
        self,
        system: HydroSystem,
        member: Mask,
        storage_reward: float = 0.0,
        start: Floats | None = None,
    ) -> None:
        """`storage_reward` is the MW of firm energy that a MW-month in store is worth, monthly.

        `start` is the storage of the members' reservoirs, in place of the system's initial one.
        """
        self.system = system
        self.reservoirs = np.flatnonzero(system.useful_storage * member)
        passes = system.receives[:, self.reservoirs]
        regulated = passes.any(axis=1)
        loses_water = (system.incremental_m3s < 0).any(axis=1)
        # A plant is *regulated* if a member's reservoir lies at or above it. A non-member needs a
        # row only if its reach loses water: otherwise the rows above keep its flow from going
        # negative.
        self.plants = regulated & (member | loses_water)
        self.passes = passes[self.plants].astype(float)  # [i, j]: j's water passes plant i

        least_m3s = system.min_turbine_m3s * member
        most_m3s = system.max_turbine_m3s * member
        run_of_river_m3s = np.minimum(system.net_flow_m3s, most_m3s[:, None])
        self._unregulated = ~regulated & member
        self.unregulated_mw = (system.productivity * self._unregulated) @ run_of_river_m3s
        meets_least = run_of_river_m3s >= least_m3s[:, None]
        self._unregulated_can_run = meets_least[self._unregulated].all()

        # Interior points need room between two limits, so an idle plant gets a turbine of 1 m³/s
        # that generates nothing. That is the same as spilling.
        self.productivity = (system.productivity * (most_m3s > 0))[self.plants]
        self.least_m3s = least_m3s[self.plants]
        self.most_m3s = np.where(most_m3s > 0, most_m3s, 1.0)[self.plants]

        self.most_stored = system.useful_storage[self.reservoirs]
        self.least_stored = np.outer(system.storage_limits.least[1:], self.most_stored)
        self.reward = storage_reward * system.productivity_below[self.reservoirs]

        self.inflow_m3s = system.net_flow_m3s[self.plants].T.copy()
        # The sizes by which the method scales its start and judges its progress.
        self.typical_m3s = self.inflow_m3s.mean(axis=0) + self.most_m3s
        self.typical_mw = 1 + float(np.mean(system.productivity @ run_of_river_m3s)) / 2
        # The initial storage counts as inflow of the first month, so v starts from zero.
        if start is None:
            self.inflow_m3s[0] += self.passes @ self.most_stored * system.initial_storage
        else:
            self.inflow_m3s[0] += self.passes @ start

        limits = Rows(
            water=self.inflow_m3s,
            least_turbined=self.every_month(-self.least_m3s),
            most_turbined=self.every_month(self.most_m3s),
            least_stored=-self.least_stored,
            most_stored=self.every_month(self.most_stored),
            demand=self.unregulated_mw,
        )
        self.limits = limits.flat()
        self._kind_ends = np.cumsum([kind.size for kind in limits[:-1]])

    def every_month(self, values: Floats) -> Floats:
        """Return an array with these values in each month's row."""
        return np.tile(values, (self.system.horizon, 1))

    def by_kind(self, values: Floats) -> Rows:
        """Return a vector with a number for each row as named arrays, which are views of it."""
        months = self.system.horizon
        kinds = np.split(values, self._kind_ends)
        return Rows(*(kind.reshape(months, len(kind) // months) for kind in kinds))

    def rows_times(self, point: Point) -> Floats:
        """Return A·point."""
        return Rows(
            water=-point.turbined - self.held_above(point.storage),
            least_turbined=point.turbined,
            most_turbined=-point.turbined,
            least_stored=point.storage,
            most_stored=-point.storage,
            demand=point.turbined @ self.productivity - point.firm_mw,
        ).flat()

    def held_above(self, storage: Floats) -> Floats:
        """Return Σ Δv: the m³/s that go into store at or above each plant, in each month."""
        return rise(storage) @ self.passes.T

    def sustained_mw(self, storage: Floats) -> float | None:
        """Return what this storage sustains, or None if it leaves a plant below its least flow.

        The firm energy is worked out from the data, so it holds however the storage was found.
        """
        storage = np.clip(storage, self.least_stored, self.most_stored)
        flow_m3s = self.inflow_m3s - self.held_above(storage)
        if (flow_m3s < self.least_m3s - FEASIBLE_FLOW_M3S).any() or not self._unregulated_can_run:
            return None
        regulated_mw = np.minimum(flow_m3s, self.most_m3s) @ self.productivity
        return float((self.unregulated_mw + regulated_mw).min())

    def estimate(self, storage: Floats, row_prices: Floats) -> Estimate | None:
        """Return this storage and these prices in the system's terms, or None if it cannot run."""
        system = self.system
        storage = np.clip(storage, self.least_stored, self.most_stored)
        firm_mw = self.sustained_mw(storage)
        if firm_mw is None:
            return None
        all_storage = np.zeros((system.size, system.horizon))
        all_storage[self.reservoirs] = storage.T

        prices = self.by_kind(row_prices / row_prices[-system.horizon :].sum())
        energy = prices.demand[:, 0]
        # More water is worth ρ·λ to an unregulated plant, for as long as it can turbine more.
        has_room = system.net_flow_m3s < system.max_turbine_m3s[:, None]
        water = (self._unregulated[:, None] & has_room) * np.outer(system.productivity, energy)
        water[self.plants] = prices.water.T
        return Estimate(firm_mw, all_storage, energy, water)


def rise(storage: Floats) -> Floats:
    """Return Δv: each month's storage less that of the month before, starting from zero."""
    change = storage.copy()
    change[1:] -= storage[:-1]
    return change


def rise_transposed(monthly: Floats) -> Floats:
    """Return Δᵀ·monthly: each month's value less that of the month after, ending with zero."""
    change = monthly.copy()
    change[:-1] -= monthly[1:]
    return change
