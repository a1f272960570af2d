"""A deck's polynomials as the points of a head table."""

import math

import numpy as np
from numpy.polynomial.polynomial import polyval

from firmcore.arrays import Floats
from firmcore.tables.curves import Curve, HeadTable, PlantCurves, Tailrace
from firmcore.tables.newave.hidr import Plant
from firmcore.tables.newave.polinjus import Family, Segment

_PRECISION_M = 0.004  # how far the straight lines may stray from a polynomial
_SAMPLES = 400  # of each polynomial, among which the points are chosen
_TURBINE_FLOWS = 20  # a tailrace curve ends at this many times the turbines' flow, if not before
_FALL_M = 0.1  # a fitted curve may dip by this much without being called faulty
_FAR = 0.1  # of the gross head: a curve this far from the registry's mean tailrace is not used


def head_table(
    source: str,
    registered: dict[int, Plant],
    modified: dict[int, Plant],
    families: dict[int, Family],
) -> HeadTable:
    """Return the curves of these plants, which are given by code.

    `modified` has them as modif.dat leaves them, and `families` has the curves of polinjus.
    """
    table = HeadTable(source)
    with np.errstate(all="ignore"):  # a polynomial that overflows is found faulty
        for code, plant in registered.items():
            curves = _plant_curves(plant, families.get(code))
            table.registered[str(code)] = curves
            if modified.get(code, plant) != plant:
                changed = _plant_curves(modified[code], families.get(code))
                if changed != curves:
                    table.modified[str(code)] = changed
    return table


def _plant_curves(plant: Plant, family: Family | None) -> PlantCurves:
    """Return a plant's curves. One that cannot be trusted gives way to its mean level."""
    flattened: tuple[str, ...] = ()
    lake = _lake(plant)
    if lake is None:
        flattened += ("falling_lake",)
        lake = Curve.flat(round(plant.mean_level_m, 4))
    if plant.productivity <= 0 or plant.columns["max_turbine_m3s"] == 0:
        return PlantCurves(lake, flattened=flattened)
    tailrace = _tailrace(plant, family or _own_family(plant), lake)
    if tailrace is None:
        flattened += ("constant_tailrace",)
        tailrace = Tailrace((Curve.flat(round(plant.tailrace_m, 4)),))
    head_loss = round(plant.head_loss, 4)
    return PlantCurves(
        lake,
        tailrace,
        specific_productivity=round(plant.specific_productivity, 9),
        head_loss_m=0.0 if plant.loss_in_percent else head_loss,
        head_loss_percent=head_loss if plant.loss_in_percent else 0.0,
        spill_raises_tailrace=plant.spill_raises_tailrace,
        flattened=flattened,
    )


def _lake(plant: Plant) -> Curve | None:
    """Return the lake's level over its useful storage, or None if it falls as the lake fills."""
    if plant.upstream_m is not None or not plant.stores:
        return Curve.flat(round(plant.mean_level_m, 4))
    volumes_hm3 = np.unique(np.linspace(plant.min_hm3, plant.max_hm3, _SAMPLES).round(2))
    levels_m = np.asarray(polyval(volumes_hm3, plant.level_polynomial), dtype=float)
    return None if _falls(levels_m) else _few_points(volumes_hm3, levels_m)


def _own_family(plant: Plant) -> Family:
    """Return the registry's own polynomials, each of which is for all flows."""
    return {
        lake_below_m: [Segment(0.0, math.inf, coefficients)]
        for lake_below_m, coefficients in plant.tailrace_polynomials.items()
    }


def _tailrace(plant: Plant, family: Family, lake: Curve) -> Tailrace | None:
    """Return the family as points, or None if it has no curves that can be trusted.

    Over the turbines' range of flows, none may fall or reach the lake, and the family must come
    near to the registry's mean tailrace.
    """
    turbines_m3s = plant.columns["max_turbine_m3s"]
    lakes_below_m = sorted(family)
    curves = []
    for lake_below_m in lakes_below_m:
        flows_m3s, levels_m = _sampled(family[lake_below_m], _TURBINE_FLOWS * turbines_m3s)
        working_m = levels_m[flows_m3s <= turbines_m3s]
        if not len(working_m) or _falls(working_m) or not working_m.max() < lake.levels_m[0]:
            return None
        has_head = np.maximum.accumulate(levels_m) < lake.levels_m[-1]
        curves.append(_few_points(flows_m3s[has_head], levels_m[has_head]))
    if not curves:
        return None
    lowest_m = min(curve.levels_m[0] for curve in curves)
    highest_m = max(float(curve.at(turbines_m3s)) for curve in curves)
    margin_m = _FAR * (plant.mean_level_m - plant.tailrace_m)
    if not lowest_m - margin_m <= plant.tailrace_m <= highest_m + margin_m:
        return None
    if len(curves) == 1:
        return Tailrace((curves[0],))
    return Tailrace(tuple(curves), tuple(round(level_m, 4) for level_m in lakes_below_m))


def _sampled(segments: list[Segment], most_m3s: float) -> tuple[Floats, Floats]:
    """Return rising flows and their levels. No polynomial is used outside its own range."""
    flows_m3s: list[Floats] = [np.empty(0)]
    levels_m: list[Floats] = [np.empty(0)]
    for segment in segments:
        if segment.least_m3s < most_m3s:
            # Closer together at small flows, where the turbines work.
            spacing = np.linspace(0, 1, _SAMPLES) ** 2
            width_m3s = min(segment.most_m3s, most_m3s) - segment.least_m3s
            flows_m3s.append((segment.least_m3s + spacing * width_m3s).round(2))
            levels_m.append(np.asarray(polyval(flows_m3s[-1], segment.coefficients), dtype=float))
    distinct_m3s, first = np.unique(np.concatenate(flows_m3s), return_index=True)
    return distinct_m3s, np.concatenate(levels_m)[first]


def _falls(levels_m: Floats) -> bool:
    """Return whether these levels fall by more than a fit may, or are not all numbers."""
    return not (np.maximum.accumulate(levels_m) - levels_m).max() <= _FALL_M


def _few_points(points: Floats, levels_m: Floats) -> Curve:
    """Return a curve through few of these points, which holds its level wherever they dip.

    The point that lies furthest from the curve joins it, until none is far.
    """
    levels_m = np.maximum.accumulate(levels_m).round(4)
    chosen = np.zeros(len(points), dtype=bool)
    chosen[[0, -1]] = True
    while True:
        errors_m = np.abs(np.interp(points, points[chosen], levels_m[chosen]) - levels_m)
        if errors_m.max() <= _PRECISION_M:
            return Curve.through(points[chosen], levels_m[chosen])
        chosen[errors_m.argmax()] = True
