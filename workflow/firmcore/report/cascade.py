"""The layout of the cascade diagrams: a line for each plant, tributaries in lanes to the right."""

from dataclasses import dataclass

import numpy as np

from firmcore.hydro.system import HydroSystem


@dataclass(frozen=True)
class Node:
    name: str
    kind: str  # reservoir, run (of river), or storage: a reservoir with no generation
    installed_mw: float
    lane: int
    line: int
    below: tuple[int, int] | None  # the lane and line of the next plant


def rivers(system: HydroSystem) -> list[list[Node]]:
    """Each river's plants from its sources down, the largest river first."""
    reach = system.receives.sum(axis=1)
    mouths = sorted(np.flatnonzero(system.downstream < 0), key=lambda i: -reach[i])
    return [_river(system, int(mouth)) for mouth in mouths]


def _river(system: HydroSystem, mouth: int) -> list[Node]:
    reach, lanes, pending = system.receives.sum(axis=1), {}, [(mouth, 0)]
    while pending:
        plant, lane = pending.pop()
        lanes[plant] = lane
        above = sorted(np.flatnonzero(system.downstream == plant), key=lambda i: -reach[i])
        pending += [(int(i), lane + k) for k, i in enumerate(above)]
    place = {plant: (lanes[plant], line) for line, plant in enumerate(reversed(lanes))}
    installed = system.productivity * system.max_turbine_m3s
    kinds = np.where(
        system.useful_storage > 0, np.where(installed > 0, "reservoir", "storage"), "run"
    )
    return [
        Node(system.names[i], str(kinds[i]), installed[i], *at, place.get(system.downstream[i]))
        for i, at in place.items()
    ]
