"""What is odd in a deck's own data for an instance. The numbers are kept, and the user is told."""

import logging
from collections.abc import Collection

import numpy as np

from firmcore.hydro.system import HydroSystem
from firmcore.tables.newave.deck import Source
from firmcore.tables.record import Notes

log = logging.getLogger(__name__)

# For the log, by the key of a note. The report's sentences are in report/<language>/deck.toml.
_WARNINGS = {
    "no_machines": "these existing plants have no machines, and generate nothing: {all}.",
    "withdrawn_twice": "a withdrawal seems to be out of these plants' flows already: {all}.",
    "estimated_flows": "the flows from {first} on may be estimates.",
    "withdrawals_before_study": "dsvagua.dat may hold only zeros for {first} to {last}.",
    "withdrawals_off": "dger.dat switches the withdrawals off, so they are left out.",
    "withdrawals_despite_switch": "dger.dat switches the withdrawals off, but they are listed.",
    "faults_elsewhere": "the rows of these plants are faulty, and were not needed: {all}.",
}
_LEAST_DIVERSION_M3S = 5  # two small rivers may often differ by less, by chance


def oddities(source: Source, system: HydroSystem, adjustments: Collection[str]) -> Notes:
    """Return the notes on what is odd in the part of a deck that an adjusted system has."""
    if "deck" not in source.notes:
        return {}
    faulty = source.plants["id"].isin([fault.plant_id for fault in source.faults])
    notes = {
        "no_machines": _without_machines(source, system),
        "withdrawn_twice": _withdrawn_twice(source, system) if "withdrawals" in adjustments else [],
        "estimated_flows": _estimated_months(source, system),
        "faults_elsewhere": list(source.plants.loc[faulty, "name"]),
    }
    return {key: items for key, items in notes.items() if items}


def log_warnings(notes: Notes) -> None:
    """Log each of these notes that is a warning."""
    for key, items in notes.items():
        if key in _WARNINGS:
            ends = {"first": items[0], "last": items[-1]} if items else {}
            log.warning("deck: %s", _WARNINGS[key].format(all=", ".join(items), **ends))


def _without_machines(source: Source, system: HydroSystem) -> list[str]:
    """Return the existing plants that have a head but no turbines. A mere reservoir has neither."""
    plants = system.plants
    exists = plants["id"].isin(source.plants.loc[source.existing, "id"])
    idle = (plants["productivity_mw_per_m3s"] > 0) & (plants["max_turbine_m3s"] == 0)
    return list(plants.loc[exists & idle, "name"])


def _withdrawn_twice(source: Source, system: HydroSystem) -> list[str]:
    """Return the plants whose station already lacks the flow that a withdrawal takes.

    The sign is a row of dsvagua.dat that takes the same flow in every month, where the plant's
    station lies below another of the record by just that flow in most months.
    """
    flows_m3s = source.record.flows_m3s
    names = []
    for plant in system.plants.itertuples():
        steady_m3s = source.steady_withdrawals_m3s.get(str(plant.id), [])
        diversions_m3s = [flow for flow in steady_m3s if flow >= _LEAST_DIVERSION_M3S]
        for taken_m3s in diversions_m3s:
            gaps_m3s = flows_m3s.sub(flows_m3s[plant.station], axis=0)
            share_of_months = np.isclose(gaps_m3s, taken_m3s).mean(axis=0)
            if share_of_months.max() > 0.5:
                names.append(str(plant.name))
                break
    return names


def _estimated_months(source: Source, system: HydroSystem) -> list[str]:
    """Return the first and the last month of the window whose flows are estimates, if any are."""
    if source.first_estimate is None:
        return []
    months = [month for month in system.months if month >= source.first_estimate]
    return [months[0], months[-1]] if months else []
