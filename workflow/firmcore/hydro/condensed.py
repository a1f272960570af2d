"""A long window without the months that do not matter. See "Long windows" in docs/mathematics.md."""

from dataclasses import replace

import numpy as np
import pandas as pd

from firmcore.arrays import Mask
from firmcore.hydro.models.duals import Duals
from firmcore.hydro.system import HydroSystem


def condensed(system: HydroSystem, kept: Mask) -> HydroSystem:
    """Return the system over the `kept` months, with one flood in place of each run of others.

    A *flood* is a month with water enough to fill every reservoir and run every turbine. So any
    operation of the whole window can be followed in the kept months, and no set of plants
    sustains less here than there. A set whose `months_that_matter` are kept sustains the same.
    """
    starts_a_gap = ~kept & np.append(True, kept[:-1])
    flood_m3s = system.receives @ (system.useful_storage + system.max_turbine_m3s)
    flows_m3s = np.where(kept, system.net_flow_m3s, flood_m3s[:, None])
    months = np.flatnonzero(kept | starts_a_gap)
    ids = system.plants["id"]
    inflows = pd.DataFrame(flows_m3s[:, months].T, system.inflows.index[months], ids)
    # The flows are net of losses, which differ from plant to plant even at one station.
    return replace(system, plants=system.plants.assign(station=ids), inflows=inflows, losses=None)


def months_that_matter(duals: Duals) -> Mask:
    """Return the months in which a set's energy, or any of its water, has a price."""
    return np.asarray((duals.energy > 0) | (duals.water > 0).any(axis=0))


def widened(months: Mask, by: int) -> Mask:
    """Return these months, and all within `by` months of one."""
    near = np.convolve(months, np.ones(2 * by + 1))
    return np.asarray(near[by : by + len(months)] > 0)
