"""The layout of the cascade diagrams: a line for each plant, tributaries in lanes to the right."""

from dataclasses import dataclass

import numpy as np

from firmcore.hydro.system import HydroSystem


@dataclass(frozen=True)
class Place:
    """A position in a river's diagram."""

    lane: int  # from the left, where the main stem is
    line: int  # from the top


@dataclass(frozen=True)
class Node:
    """A plant in a river's diagram."""

    name: str
    kind: str  # reservoir, run (of river), or storage: a reservoir with no generation
    installed_mw: float
    place: Place
    below: Place | None  # of the next plant down the river


def rivers(system: HydroSystem) -> list[list[Node]]:
    """Return each river's plants from its sources down, the largest river first."""
    return [_river(system, mouth) for mouth in _next_upstream(system, -1)]


def _next_upstream(system: HydroSystem, plant: int) -> list[int]:
    """Return the plants that flow into `plant`, the one with most plants above it first."""
    plants_above = system.receives.sum(axis=1)
    upstream = np.flatnonzero(system.downstream == plant).tolist()
    return sorted(upstream, key=lambda each: -plants_above[each])


def _river(system: HydroSystem, mouth: int) -> list[Node]:
    lanes = {}  # by plant, in the order of a walk up from the mouth
    pending = [(mouth, 0)]
    while pending:
        plant, lane = pending.pop()
        lanes[plant] = lane
        for offset, upstream in enumerate(_next_upstream(system, plant)):
            pending.append((upstream, lane + offset))
    places = {plant: Place(lanes[plant], line) for line, plant in enumerate(reversed(lanes))}
    return [_node(system, plant, places) for plant in places]


def _node(system: HydroSystem, plant: int, places: dict[int, Place]) -> Node:
    installed_mw = system.productivity[plant] * system.max_turbine_m3s[plant]
    if plant not in system.reservoirs:
        kind = "run"
    elif installed_mw > 0:
        kind = "reservoir"
    else:
        kind = "storage"
    below = places.get(system.downstream[plant])
    return Node(system.names[plant], kind, installed_mw, places[plant], below)
