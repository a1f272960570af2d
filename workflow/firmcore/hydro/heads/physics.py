"""Plants whose power follows their heads, and what a given operation of them delivers.

Arrays have a row for each plant and a column for each month. Storage is in m³/s-months above the
minimum, at each month's end. See "The physics" in docs/heads.md.
"""

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
import pandas as pd

from firmcore.arrays import Floats, Indices, Mask
from firmcore.hydro.feasibility import alone
from firmcore.hydro.system import HydroSystem
from firmcore.tables.curves import Curve, PlantCurves
from firmcore.units import HM3_PER_M3S_MONTH

_SETTLING_ROUNDS = 8  # each gains about two digits of a flow that its own tailrace limits


@dataclass(frozen=True)
class TrueOperation:
    """An operation, worked out from its storage with the true curves."""

    storage: Floats
    outflow_m3s: Floats  # turbined and spilled
    turbined_m3s: Floats
    limit_m3s: Floats  # the most that could be turbined at the month's head
    level_m: Floats  # of the lake, at the month's mean volume; NaN for a plant with no curves
    tailrace_flow_m3s: Floats  # the flow that sets the tailrace
    productivity: Floats  # MW per m³/s

    @property
    def power_mw(self) -> Floats:
        """The system's power in each month."""
        return np.asarray((self.productivity * self.turbined_m3s).sum(axis=0))

    @property
    def firm_mw(self) -> float:
        return float(self.power_mw.min())


@dataclass(frozen=True, eq=False)
class HeadSystem:
    """A system with its curves. A plant that has none keeps its constant productivity."""

    system: HydroSystem  # its turbine limits are those of flow alone
    curves: dict[str, PlantCurves]  # by id; those with a tailrace have a specific productivity
    available_mw: Floats  # installed power times availability; infinite where it is no limit

    @cached_property
    def own_curves(self) -> list[PlantCurves | None]:
        return [self.curves.get(plant) for plant in self.system.plants["id"]]

    @cached_property
    def varies(self) -> Mask:
        """Which plants have a productivity that follows their head."""
        return np.array([bool(own and own.tailrace) for own in self.own_curves])

    @cached_property
    def spill_raises_tailrace(self) -> Mask:
        return np.array([own is None or own.spill_raises_tailrace for own in self.own_curves])

    def with_start(self, storage: Floats) -> Floats:
        """Return the storage at the start of the first month, and then at each month's end."""
        return np.column_stack([self.system.initial_storage * self.system.useful_storage, storage])

    def mean_storage(self, storage: Floats) -> Floats:
        """Return the mean of each month's first and last storage."""
        ends = self.with_start(storage)
        return (ends[:, :-1] + ends[:, 1:]) / 2

    def volume_hm3(self, storage: Floats) -> Floats:
        """Return the lakes' total volumes at this storage."""
        dead_hm3 = self.system.plants[["min_storage_hm3"]].to_numpy(float)
        return np.asarray(dead_hm3 + storage * HM3_PER_M3S_MONTH)

    def level_m(self, storage: Floats) -> Floats:
        """Return the lakes' levels at this storage, or NaN for a plant with no curves."""
        volumes_hm3 = self.volume_hm3(storage)
        levels_m = np.full(storage.shape, np.nan)
        for i, own in enumerate(self.own_curves):
            if own:
                levels_m[i] = own.lake.at(volumes_hm3[i])
        return levels_m

    def productivity(self, level_m: Floats, lake_below_m: Floats, flow_m3s: Floats) -> Floats:
        """Return specific productivity × net head. A flood that drowns a plant leaves it none."""
        productivity = np.repeat(self.system.productivity[:, None], level_m.shape[1], axis=1)
        for i, own in enumerate(self.own_curves):
            if own and own.tailrace:
                tailrace_m = own.tailrace.at(flow_m3s[i], lake_below_m[i])
                head_m = np.maximum(own.net_head_m(level_m[i], tailrace_m), 0)
                productivity[i] = head_m * own.specific_productivity
        return productivity

    def below(self, level_m: Floats) -> Floats:
        """Return the level of the next lake down. Only a plant with backwater reads its row."""
        return level_m[self.system.downstream]

    def limit_m3s(self, productivity: Floats) -> Floats:
        """Return the lesser of the turbines' flow and the flow that gives the available power."""
        full_power_m3s = np.full(productivity.shape, np.inf)
        np.divide(self.available_mw[:, None], productivity, full_power_m3s, where=productivity > 0)
        least_m3s, most_m3s = self.system.min_turbine_m3s, self.system.max_turbine_m3s
        return np.clip(full_power_m3s, least_m3s[:, None], most_m3s[:, None])

    def replay(self, storage: Floats) -> TrueOperation:
        """Return the operation with this storage, in which each plant turbines all that it can."""
        system = self.system
        outflow_m3s = np.maximum(system.outflow_m3s(storage), 0)  # below it only by rounding
        level_m = self.level_m(self.mean_storage(storage))
        turbined_m3s = np.minimum(outflow_m3s, system.max_turbine_m3s[:, None])
        # Where spill goes elsewhere, the limit and the tailrace depend on each other.
        for _ in range(_SETTLING_ROUNDS):
            flow_m3s = np.where(self.spill_raises_tailrace[:, None], outflow_m3s, turbined_m3s)
            productivity = self.productivity(level_m, self.below(level_m), flow_m3s)
            limit_m3s = self.limit_m3s(productivity)
            before_m3s = turbined_m3s
            turbined_m3s = np.minimum(outflow_m3s, limit_m3s)
            if (turbined_m3s == before_m3s)[~self.spill_raises_tailrace].all():
                break
        return TrueOperation(
            storage, outflow_m3s, turbined_m3s, limit_m3s, level_m, flow_m3s, productivity
        )

    def with_system(self, system: HydroSystem) -> "HeadSystem":
        """Return the same curves on some of these plants, or over other months."""
        rows = pd.Index(self.system.plants["id"]).get_indexer(system.plants["id"])
        return HeadSystem(system, self.curves, self.available_mw[rows])

    def at_constant_head(self) -> HydroSystem:
        """Return the linear system in which every plant has its table's productivity."""
        limit_m3s = self.limit_m3s(self.system.productivity[:, None])[:, 0]
        return replace(self.system, plants=self.system.plants.assign(max_turbine_m3s=limit_m3s))

    def coalition(self, rows: Indices) -> "HeadSystem":
        """Return the system of these plants, and of those below them, which let all water pass.

        The others' lakes stay at their mean levels, as do those that an instance leaves out.
        """
        curves = dict(self.curves)
        for plant in self.system.plants.drop(index=rows).itertuples():
            if plant.id in curves:
                mean_m = curves[plant.id].lake.mean_m(plant.min_storage_hm3, plant.max_storage_hm3)
                curves[plant.id] = PlantCurves(Curve.flat(mean_m))
        return replace(self, curves=curves).with_system(alone(self.system, rows))
