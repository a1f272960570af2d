"""What an instance's adjustments changed, and what the import of its data assumed."""

from collections.abc import Iterable
from itertools import pairwise

import numpy as np
import pandas as pd

from firmcore.arrays import Floats, Indices
from firmcore.config.adjustments import ADJUSTMENTS, present
from firmcore.hydro.instance import Instance
from firmcore.hydro.system import HydroSystem
from firmcore.report.blocks import Advice, Block, Bullets, Heading, Note, Paragraph, Table
from firmcore.report.language import entries, t
from firmcore.report.results import Results
from firmcore.tables.record import Notes
from firmcore.units import HM3_PER_M3S_MONTH

_NAMED_PLANTS = 3  # for each adjustment
_LISTED_PLANTS = 10  # for all the adjustments together
_NEGLIGIBLE_MW = 0.005  # it would be shown as 0.00
_NEGLIGIBLE_M3S = 1e-9  # the noise of floats
# The notes that matter only once an adjustment is applied, and that adjustment.
_NEEDS = {
    "expanded": "modif",
    "unfinished": "modif",
    "level_year": "modif",
    "modif_ignored": "modif",
    "modif_unflagged": "modif",
    "withdrawal_year": "withdrawals",
    "withdrawal_months": "withdrawals",
    "withdrawals_outside": "withdrawals",
}


def section(results: Results) -> list[Block]:
    """Return the part of an instance's page on its adjustments and the import of its data."""
    instance = results.instance
    blocks = _introduction(results)
    if instance.adjustments:
        steps = _steps(instance.steps, results.about.get("by_adjustment_mw", {}))
        blocks.append(Table.of(f"{results.name}-adjustments", t("table.steps"), steps))
    plants = _changed_plants(instance.unadjusted, instance.system)
    if len(plants):
        table = Table.of(f"{results.name}-adjusted-plants", t("table.adjusted_plants"), plants)
        blocks += [table, Note(t("adjusted.ranked"))]
    shortfalls = _shortfalls(instance.system)
    if len(shortfalls):
        table = Table.of(f"{results.name}-shortfalls", t("table.shortfalls"), shortfalls)
        blocks += [table, Note(t("adjusted.shortfalls"))]
    elif instance.system.losses is not None:
        blocks.append(Paragraph(t("adjusted.no_shortfall")))
    return [*blocks, *_about_import(results)]


def _introduction(results: Results) -> list[Block]:
    """Return the heading, and which adjustments are applied, unused or without data."""
    instance = results.instance
    has_data = present(instance.unadjusted.plants, instance.losses)
    if not (has_data or results.settings.adjustments == "all"):
        return []
    notes = results.about.get("notes", {})
    return [Heading(t("adjusted.title")), Paragraph(*which_apply(instance, notes))]


def which_apply(instance: Instance, notes: Notes) -> list[str]:
    """Return the sentences on which adjustments are applied, unused or without data."""
    there = present(instance.unadjusted.plants, instance.losses)
    unused = [name for name in there if name not in instance.adjustments]
    absent = [name for name in ADJUSTMENTS if name not in there]
    if "withdrawals_off" in notes:  # which a note of its own tells
        absent.remove("withdrawals")
    sentences: list[str] = [t("adjusted.nothing")]
    if instance.adjustments:
        sentences = [t("adjusted.applied", names=_words(instance.adjustments))]
    if unused:
        sentences.append(t("adjusted.unused", names=_words(unused)))
    if absent:
        sentences.append(t("adjusted.absent", names=_words(absent)))
    return sentences


def _words(adjustments: Iterable[str]) -> list[str]:
    return [str(t(f"adjustment.{name}")) for name in adjustments]


def oddities(results: Results) -> Paragraph:
    """Return a pointer to the warnings about an instance's deck, which its detail holds."""
    count = len(note_sentences("odd", _notes(results)))
    return Paragraph(t("finding.odd_deck", name=results.name, count=count) if count else None)


def _notes(results: Results) -> Notes:
    """Return the import's notes that bear on the instance, given its adjustments."""
    applied = results.instance.adjustments
    notes = {
        key: [str(item) for item in items]
        for key, items in results.about.get("notes", {}).items()
        if key not in _NEEDS or _NEEDS[key] in applied
    }
    if "deck" in notes and "modif" not in applied:
        notes["no_modif"] = []
    return notes


def _about_import(results: Results) -> list[Block]:
    """Return what the import found odd, what it assumed and what it ignored."""
    notes = _notes(results)
    blocks: list[Block] = []
    warnings = note_sentences("odd", notes)
    if warnings:
        blocks += [Heading(t("deck.odd")), *map(Advice, warnings)]
    # The first release stored whole sentences.
    assumed = note_sentences("assumed", notes) + results.about.get("import_notes", [])
    if assumed:
        blocks += [Heading(t("adjusted.assumed")), Bullets(map(Paragraph, assumed))]
    ignored = note_sentences("ignored", notes)
    if ignored:
        blocks += [Heading(t("adjusted.ignored")), Bullets(map(Paragraph, ignored))]
    return blocks


def note_sentences(kind: str, notes: Notes) -> list[str]:
    """Return the sentence of each note that has an entry in the catalogue's section `kind`."""
    sentences: list[str] = []
    for key in entries(kind):
        if key in notes:
            items = notes[key]
            ends = {"first": items[0], "last": items[-1]} if items else {}
            sentences.append(t(f"{kind}.{key}", all=items, rest=items[1:], **ends))
    return sentences


def _steps(systems: dict[str, HydroSystem], firm_mw: dict[str, float | None]) -> pd.DataFrame:
    """Return the firm energy as each adjustment is added, and the plants that it changes most."""
    energy = pd.Series(firm_mw, list(systems), dtype=float)
    most: list[str | None] = [None]
    for before, after in pairwise(systems.values()):
        plants = _most_changed(before, after)[:_NAMED_PLANTS]
        most.append(", ".join(after.names[plant] for plant in plants) or None)
    return pd.DataFrame(
        {
            "column.adjustment": _words(systems),
            "column.firm_energy": energy,
            "column.change": energy.diff(),
            "column.most": most,
        }
    )


def _most_changed(before: HydroSystem, after: HydroSystem) -> Indices:
    """Return the plants that differ, by their largest change in MW.

    That is a change in greatest output, in the power of the mean flow, or in that of the storage.
    """

    def measures_mw(system: HydroSystem) -> Floats:
        flows_m3s = np.array([system.max_turbine_m3s, system.net_flow_m3s.mean(axis=1)])
        stored_mw = system.useful_storage * before.productivity_below / system.horizon
        return np.vstack([system.productivity * flows_m3s, stored_mw])

    change_mw = np.abs(measures_mw(after) - measures_mw(before)).max(axis=0)
    ranked = np.argsort(-change_mw, kind="stable")
    return ranked[change_mw[ranked] > _NEGLIGIBLE_MW]


def _changed_plants(before: HydroSystem, after: HydroSystem) -> pd.DataFrame:
    """Return the output, the flow and the storage of the plants that change most."""
    table = pd.DataFrame(
        {
            "column.plant": after.names,
            "column.output_before_mw": before.max_output_mw,
            "column.output_after_mw": after.max_output_mw,
            "column.flow_before_m3s": before.net_flow_m3s.mean(axis=1),
            "column.flow_after_m3s": after.net_flow_m3s.mean(axis=1),
            "column.storage_before_hm3": before.useful_storage * HM3_PER_M3S_MONTH,
            "column.storage_after_hm3": after.useful_storage * HM3_PER_M3S_MONTH,
        }
    )
    return table.iloc[_most_changed(before, after)[:_LISTED_PLANTS]]


def _shortfalls(system: HydroSystem) -> pd.DataFrame:
    """Return the plants whose losses exceed their natural flow in some month, worst first."""
    short_m3s = system.net_flow_m3s - system.balance_m3s
    table = pd.DataFrame(
        {
            "column.plant": system.names,
            "column.months": np.count_nonzero(short_m3s > _NEGLIGIBLE_M3S, axis=1),
            "column.greatest_m3s": short_m3s.max(axis=1),
            "column.worst_month": np.array(system.months)[short_m3s.argmax(axis=1)],
            "column.volume_hm3": short_m3s.sum(axis=1) * HM3_PER_M3S_MONTH,
        }
    )
    return table[table["column.months"] > 0].sort_values("column.volume_hm3", ascending=False)
