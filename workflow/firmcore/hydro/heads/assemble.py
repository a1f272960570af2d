"""Join an instance's plants to their curves, and check that the two agree."""

import logging
from collections.abc import Collection
from dataclasses import replace

import numpy as np
import pandas as pd

from firmcore.arrays import Floats
from firmcore.errors import InputError
from firmcore.hydro.adjust import adjusted
from firmcore.hydro.heads.physics import HeadSystem
from firmcore.hydro.system import HydroSystem
from firmcore.tables.curves import HeadTable, PlantCurves, Tailrace
from firmcore.tables.record import Notes

log = logging.getLogger(__name__)

# For the log, by the key of a note. The report's sentences are in report/<language>/heads.toml.
_WARNINGS = {
    "no_curves": "these plants have no curves, and keep their constant head",
    "falling_lake": "the deck's level falls as these plants' lakes fill, and is held at its mean",
    "constant_tailrace": "the deck has no tailrace curve that fits these plants, so it is constant",
}
_SHORT_OF_STORAGE = 0.01  # a lake's curve may end this share of its volume early: sheets round


def head_system(
    unadjusted: HydroSystem, losses: pd.DataFrame, adjustments: Collection[str], table: HeadTable
) -> HeadSystem:
    """Return the adjusted system with its curves, in the order of the plants' ids.

    In that order every sum and every LP is the same, however the plant table is sorted.
    """
    by_id = unadjusted.only(np.argsort(unadjusted.plants["id"].to_numpy(str)))
    # Installed power limits the flow at each month's head, and not once at the constant one.
    system = adjusted(by_id, losses, set(adjustments) - {"installed_power"})
    rated = adjusted(by_id, losses, set(adjustments) & {"modif"}).plants
    given = table.curves(modif="modif" in adjustments)
    plants = rated.set_index("id", drop=False)
    curves = {}
    for plant_id, plant in plants.iterrows():
        if plant_id in given:
            where = f"{table.source}: {plant['name']} (id {plant_id})"
            _check_lake(given[plant_id], plant, where)
            curves[plant_id] = _ready_to_use(given, plants, plant_id, where)
    return HeadSystem(system, curves, _available_mw(rated, adjustments))


def head_notes(heads: HeadSystem) -> Notes:
    """Return the names of the plants that have no curves, or some that could not be used."""
    notes: Notes = {}
    system = heads.system
    generates = system.max_output_mw > 0
    for i, own in enumerate(heads.own_curves):
        if own:
            for key in own.flattened:
                notes.setdefault(key, []).append(system.names[i])
        elif generates[i]:
            notes.setdefault("no_curves", []).append(system.names[i])
    return notes


def log_head_warnings(notes: Notes) -> None:
    for key, sentence in _WARNINGS.items():
        if key in notes:
            log.warning("head: %s: %s.", sentence, ", ".join(notes[key]))


def _available_mw(plants: pd.DataFrame, adjustments: Collection[str]) -> Floats:
    if "installed_power" not in adjustments:
        return np.full(len(plants), np.inf)
    power_mw = plants["installed_mw"].astype(float)
    if "outages" in adjustments:
        power_mw = power_mw * plants["availability"].fillna(1)
    return np.asarray(power_mw.fillna(np.inf))


def _check_lake(curves: PlantCurves, plant: pd.Series, where: str) -> None:
    """Refuse a curve of the lake that does not cover the plant's storage."""
    least_hm3, most_hm3 = plant["min_storage_hm3"], plant["max_storage_hm3"]
    first_hm3, last_hm3 = curves.lake.points[0], curves.lake.points[-1]
    missed_hm3 = max(first_hm3 - least_hm3, most_hm3 - last_hm3)
    if not curves.lake.is_flat and missed_hm3 > _SHORT_OF_STORAGE * most_hm3:
        raise InputError(
            f"{where} has levels for {first_hm3:g} to {last_hm3:g} hm³, but stores {least_hm3:g} "
            f"to {most_hm3:g} hm³. Add points to cover that. Volumes are total, not useful ones."
        )


def _ready_to_use(
    given: dict[str, PlantCurves], plants: pd.DataFrame, plant_id: str, where: str
) -> PlantCurves:
    """Return a plant's curves with a specific productivity, or just its lake if it is idle."""
    own, plant = given[plant_id], plants.loc[plant_id]
    has_productivity = own.specific_productivity or plant["productivity_mw_per_m3s"] > 0
    if plant["max_turbine_m3s"] == 0 or not has_productivity:
        return replace(own, tailrace=None)
    if own.tailrace is None:
        raise InputError(
            f"{where} has turbines but no tailrace_m. Give it, as one figure if it is fixed."
        )
    _check_head(own, own.tailrace, plant, where)
    if own.specific_productivity:
        return own
    # Calibrate: the table's productivity holds at the mean levels of the lake and the tailrace.
    tailrace = own.tailrace.curves[0]
    if own.tailrace.has_backwater:
        below = plant["downstream"]
        tailrace = own.tailrace.curve_at(_mean_level_m(given[below], plants.loc[below]))
    tailrace_m = tailrace.mean_m(0, plant["max_turbine_m3s"])
    head_m = float(own.net_head_m(_mean_level_m(own, plant), tailrace_m))
    return replace(own, specific_productivity=plant["productivity_mw_per_m3s"] / head_m)


def _mean_level_m(curves: PlantCurves, plant: pd.Series) -> float:
    return curves.lake.mean_m(plant["min_storage_hm3"], plant["max_storage_hm3"])


def _check_head(curves: PlantCurves, tailrace: Tailrace, plant: pd.Series, where: str) -> None:
    """Refuse curves that leave no head when the lake is lowest and the turbines run full."""
    lake_m = float(curves.lake.at(plant["min_storage_hm3"]))
    tailrace_m = max(float(curve.at(plant["max_turbine_m3s"])) for curve in tailrace.curves)
    head_m = float(curves.net_head_m(lake_m, tailrace_m))
    if min(head_m, lake_m - tailrace_m) <= 0:
        raise InputError(
            f"{where} has no head: its lake falls to {lake_m:g} m and its tailrace rises to "
            f"{tailrace_m:g} m at the turbines' full flow, which leaves {head_m:g} m after the "
            "head loss. Check the loss, and that both levels are above the same datum."
        )
