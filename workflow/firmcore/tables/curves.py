"""A plant's curves: the level of its lake, the level of its tailrace, and the head between them."""

from collections.abc import Collection
from dataclasses import dataclass, field, replace

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from firmcore.arrays import Floats
from firmcore.config.adjustments import MODIFIED


@dataclass(frozen=True)
class Curve:
    """A level against a volume or a flow: straight between its points, and level beyond them."""

    points: tuple[float, ...]  # rising volumes in hm³, or rising flows in m³/s
    levels_m: tuple[float, ...]

    @classmethod
    def flat(cls, level_m: float) -> "Curve":
        return cls((0.0,), (float(level_m),))

    @classmethod
    def through(cls, points: ArrayLike, levels_m: ArrayLike) -> "Curve":
        curve = cls(tuple(np.asarray(points).tolist()), tuple(np.asarray(levels_m).tolist()))
        return cls.flat(curve.levels_m[0]) if curve.is_flat else curve

    @property
    def is_flat(self) -> bool:
        return len(set(self.levels_m)) == 1

    def at(self, points: ArrayLike) -> Floats:
        return np.asarray(np.interp(np.asarray(points), self.points, self.levels_m))

    def mean_m(self, low: float, high: float) -> float:
        """Return the mean level between two volumes or flows."""
        if high <= low or self.is_flat:
            return float(self.at(low))
        corners = np.unique(np.clip([low, *self.points, high], low, high))
        return float(np.trapezoid(self.at(corners), corners) / (high - low))


@dataclass(frozen=True)
class Tailrace:
    """The level below a plant against its flow, for one or more levels of the next lake down.

    That lake's backwater lifts the tailrace. Between two of its levels the curves are
    interpolated, and beyond them the nearest one holds.
    """

    curves: tuple[Curve, ...]
    lakes_below_m: tuple[float, ...] = (0.0,)  # rising; one for each curve

    @property
    def has_backwater(self) -> bool:
        return len(self.curves) > 1

    def at(self, flow_m3s: ArrayLike, lake_below_m: ArrayLike) -> Floats:
        if not self.has_backwater:
            return self.curves[0].at(flow_m3s)
        lake_m = np.asarray(lake_below_m)
        weights = [np.interp(lake_m, self.lakes_below_m, own) for own in np.eye(len(self.curves))]
        levels_m = [curve.at(flow_m3s) for curve in self.curves]
        return np.asarray(sum(w * level for w, level in zip(weights, levels_m, strict=True)))

    def curve_at(self, lake_below_m: float) -> Curve:
        """Return the one curve that holds while the lake below stays at this level."""
        flows_m3s = np.unique(np.concatenate([curve.points for curve in self.curves]))
        return Curve.through(flows_m3s, self.at(flows_m3s, lake_below_m).round(6))


@dataclass(frozen=True)
class PlantCurves:
    """What a plant's power depends on: it is specific productivity × net head × turbined flow."""

    lake: Curve  # against total volume
    tailrace: Tailrace | None = None  # a reservoir with no turbines needs none
    specific_productivity: float | None = None  # MW per m³/s per metre; None is to be calibrated
    head_loss_m: float = 0.0
    head_loss_percent: float = 0.0
    spill_raises_tailrace: bool = True
    # The keys of the notes on a deck's curves that could not be used, and were made flat.
    flattened: tuple[str, ...] = ()

    def net_head_m(self, lake_m: ArrayLike, tailrace_m: ArrayLike) -> Floats:
        gross_m = np.subtract(lake_m, tailrace_m)
        return np.asarray(gross_m * (1 - self.head_loss_percent / 100) - self.head_loss_m)


@dataclass(frozen=True)
class HeadTable:
    """The curves of the plants that have any, by id."""

    source: str  # the file, for messages
    registered: dict[str, PlantCurves] = field(default_factory=dict)
    modified: dict[str, PlantCurves] = field(default_factory=dict)  # replace those under `modif`

    def curves(self, modif: bool) -> dict[str, PlantCurves]:
        return self.registered | self.modified if modif else self.registered

    def only(self, ids: Collection[str], plants: pd.DataFrame, existing: pd.Series) -> "HeadTable":
        """Return the table of these plants alone, out of the whole plant table.

        The lake of a plant that is left out is still there, and stays at its mean level. One that
        is not built backs up no water.
        """
        lakes = plants[existing]
        registered = _only(self.curves(modif=False), ids, plants, lakes)
        modified = _only(self.curves(modif=True), ids, plants, _with_modified_storage(lakes))
        changed = {plant: own for plant, own in modified.items() if own != registered.get(plant)}
        return HeadTable(self.source, registered, changed)


def _only(
    curves: dict[str, PlantCurves], ids: Collection[str], plants: pd.DataFrame, lakes: pd.DataFrame
) -> dict[str, PlantCurves]:
    below = dict(zip(plants["id"], plants["downstream"], strict=True))
    storage_hm3 = lakes.set_index("id")[["min_storage_hm3", "max_storage_hm3"]]
    kept = {plant: curves[plant] for plant in ids if plant in curves}
    for plant, own in kept.items():
        lake = below[plant]
        if own.tailrace is None or not own.tailrace.has_backwater or lake in kept:
            continue
        if lake in curves and lake in storage_hm3.index:
            curve = own.tailrace.curve_at(curves[lake].lake.mean_m(*storage_hm3.loc[lake]))
        else:
            curve = own.tailrace.curves[0]
        kept[plant] = replace(own, tailrace=Tailrace((curve,)))
    return kept


def _with_modified_storage(plants: pd.DataFrame) -> pd.DataFrame:
    changed = plants.copy()
    for column in ("min_storage_hm3", "max_storage_hm3"):
        if MODIFIED[column] in plants:
            modified_hm3 = pd.to_numeric(plants[MODIFIED[column]], errors="coerce")
            changed[column] = modified_hm3.fillna(plants[column])
    return changed
