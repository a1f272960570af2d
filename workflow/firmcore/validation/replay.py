"""The power that an operation sustains, worked out month by month in plain arithmetic.

It uses no solver and none of the models, so it bounds a coalition's value from below whatever
faults they may have.
"""

import numpy as np

from firmcore.arrays import Floats, Mask
from firmcore.errors import CheckError
from firmcore.hydro.system import HydroSystem
from firmcore.tolerances import REPLAY_SLACK_M3S


def sustained_mw(system: HydroSystem, member: Mask, storage: Floats) -> float:
    """Return the least monthly power of the plants `member`, if they hold this storage.

    `storage` is above the minimum, in m³/s-months: plants by months' ends. Each member turbines
    all that it can. Raises CheckError if the operation breaks a limit.
    """
    room = system.useful_storage * member
    least_m3s = system.min_turbine_m3s * member
    most_m3s = system.max_turbine_m3s * member
    upstream_first = np.argsort(system.receives.sum(axis=1), kind="stable")
    before = system.initial_storage * room
    monthly_mw = []
    for t, month in enumerate(system.months):
        after = storage[:, t]
        outflow_m3s = system.incremental_m3s[:, t] + before - after
        for plant in upstream_first:
            below = system.downstream[plant]
            if below >= 0:
                outflow_m3s[below] += outflow_m3s[plant]
        _require(system, after, 0, f"holds less than its least storage in {month}")
        _require(system, room, after, f"holds more than it has room for in {month}")
        _require(system, outflow_m3s, least_m3s, f"passes less than its least flow in {month}")
        monthly_mw.append(system.productivity @ np.minimum(outflow_m3s, most_m3s))
        before = after
    _require(system, before, (system.final_storage or 0) * room, "ends with too little in store")
    return float(min(monthly_mw))


def _require(system: HydroSystem, more: Floats, less: Floats | float, fault: str) -> None:
    """Raise CheckError, naming the first plant, unless more ≥ less at every plant."""
    broken = np.flatnonzero(~(more >= less - REPLAY_SLACK_M3S))
    if len(broken):
        raise CheckError(f"In an operation that was checked, {system.names[broken[0]]} {fault}.")
