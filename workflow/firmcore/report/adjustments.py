"""What an instance's adjustments changed, and what the import of its data assumed."""

from itertools import pairwise

import numpy as np
import pandas as pd

from firmcore.arrays import Floats, Indices
from firmcore.config.adjustments import ADJUSTMENTS, present
from firmcore.hydro.system import HydroSystem
from firmcore.report.blocks import Block, Bullets, Heading, Note, Paragraph, Table
from firmcore.report.language import entries, t
from firmcore.report.results import Results
from firmcore.units import HM3_PER_M3S_MONTH

_NAMED, _LISTED = 3, 10  # plants, for each adjustment and for all together
_NEGLIGIBLE_MW = 0.005
# Notes that matter only once an adjustment is applied.
_NEEDS = dict.fromkeys(["expanded", "unfinished", "modif_ignored", "modif_unflagged"], "modif")
_NEEDS |= dict.fromkeys(
    ["withdrawal_year", "withdrawal_months", "withdrawals_outside"], "withdrawals"
)


def section(results: Results) -> list[Block]:
    instance, name = results.instance, results.name
    there, applied = present(instance.unadjusted.plants, instance.losses), instance.adjustments
    unused = [each for each in there if each not in applied]
    blocks: list[Block] = []
    if applied or unused or results.settings.adjustments == "all":
        absent = [each for each in ADJUSTMENTS if each not in there]
        lists = {"applied": applied, "unused": unused, "absent": absent}
        told = [t(f"adjusted.{key}", names=list(map(_word, v))) for key, v in lists.items() if v]
        nothing = None if applied else t("adjusted.nothing")
        blocks += [Heading(t("adjusted.title")), Paragraph(nothing, *told)]
    if applied:
        steps = _steps(instance.steps, results.about.get("by_adjustment_mw", {}))
        blocks.append(Table.of(f"{name}-adjustments", t("table.steps"), steps))
    if len(plants := _plants(instance.unadjusted, instance.system)):
        table = Table.of(f"{name}-adjusted-plants", t("table.adjusted_plants"), plants)
        blocks += [table, Note(t("adjusted.ranked"))]
    if len(short := _shortfalls(instance.system)):
        table = Table.of(f"{name}-shortfalls", t("table.shortfalls"), short)
        blocks += [table, Note(t("adjusted.shortfalls"))]
    elif instance.system.losses is not None:
        blocks.append(Paragraph(t("adjusted.no_shortfall")))
    return [*blocks, *_notes(results)]


def _word(adjustment: str) -> str:
    return str(t(f"adjustment.{adjustment}"))


def _notes(results: Results) -> list[Block]:
    """Each note of the import has an entry under its own name, in one of two sections."""
    applied = results.instance.adjustments
    notes = {
        key: [str(item) for item in items]
        for key, items in results.about.get("notes", {}).items()
        if key not in _NEEDS or _NEEDS[key] in applied
    }
    if "deck" in notes and "modif" not in applied:
        notes["no_modif"] = []
    blocks: list[Block] = []
    for kind in ("assumed", "ignored"):
        told: list[str] = [
            t(
                f"{kind}.{key}",
                all=notes[key],
                first="".join(notes[key][:1]),
                rest=notes[key][1:],
                last="".join(notes[key][-1:]),
            )
            for key in entries(kind)
            if key in notes
        ]
        if kind == "assumed":
            told += results.about.get("import_notes", [])  # sentences that version 0.1.0 stored
        if told:
            blocks += [Heading(t(f"adjusted.{kind}")), Bullets(map(Paragraph, told))]
    return blocks


def _steps(systems: dict[str, HydroSystem], firm_mw: dict[str, float | None]) -> pd.DataFrame:
    energy = pd.Series(firm_mw, list(systems), dtype=float)
    changed = [
        ", ".join(after.names[i] for i in _most_changed(before, after)[:_NAMED])
        for before, after in pairwise(systems.values())
    ]
    table = pd.DataFrame({"firm_energy": energy, "change": energy.diff(), "most": ["", *changed]})
    return table.mask(table == "").rename(_word).reset_index(names="adjustment")


def _most_changed(before: HydroSystem, after: HydroSystem) -> Indices:
    """By the largest change in MW: of greatest output, of the mean flow, or of stored water."""

    def measures_mw(system: HydroSystem) -> Floats:
        flows_m3s = np.array([system.max_turbine_m3s, system.net_flow_m3s.mean(axis=1)])
        stored_mw = system.useful_storage * before.productivity_below / system.horizon
        return np.vstack([system.productivity * flows_m3s, stored_mw])

    change_mw = np.abs(measures_mw(after) - measures_mw(before)).max(axis=0)
    return np.argsort(-change_mw, kind="stable")[: np.count_nonzero(change_mw > _NEGLIGIBLE_MW)]


def _plants(before: HydroSystem, after: HydroSystem) -> pd.DataFrame:
    table = pd.DataFrame({"plant": after.names})
    for case, system in {"before": before, "after": after}.items():
        table[f"output_{case}_mw"] = system.productivity * system.max_turbine_m3s
        table[f"flow_{case}_m3s"] = system.net_flow_m3s.mean(axis=1)
        table[f"storage_{case}_hm3"] = system.useful_storage * HM3_PER_M3S_MONTH
    return table.iloc[_most_changed(before, after)[:_LISTED], [0, 1, 4, 2, 5, 3, 6]]


def _shortfalls(system: HydroSystem) -> pd.DataFrame:
    short_m3s = system.net_flow_m3s - system.balance_m3s
    table = pd.DataFrame(
        {
            "plant": system.names,
            "months": np.count_nonzero(short_m3s > 1e-9, axis=1),
            "greatest_m3s": short_m3s.max(axis=1),
            "worst_month": np.array(system.months)[short_m3s.argmax(axis=1)],
            "volume_hm3": short_m3s.sum(axis=1) * HM3_PER_M3S_MONTH,
        }
    )
    return table[table["months"] > 0].sort_values("volume_hm3", ascending=False)
