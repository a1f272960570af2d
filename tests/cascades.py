"""A small cascade with curves, and its power worked out apart from the package."""

import numpy as np
import pandas as pd

from firmcore.config.data import DataSettings
from firmcore.hydro.instance import build_instance

HM3 = 2.628  # in a m³/s-month
FLOWS = np.array([300, 260, 180, 110, 70, 50, 40, 40, 60, 110, 190, 280])  # at the upper plant
VOLUMES = [100, 400, 800, 1300]
UPPER_M = [480, 492, 501, 508]
LOWER_M = [420, 429, 436, 441]
# The upper plant's tailrace at 0 and 600 m³/s, with the lower lake at 420 and at 441 m.
BACKWATER_M = {420: [432, 438], 441: [441, 443]}


def tables(years=1):
    """Two reservoirs in a row and, on a river of its own, a plant with no storage."""
    plants = pd.DataFrame(
        {
            "id": ["1", "2", "3"],
            "name": ["Upper", "Lower", "Aside"],
            "station": ["1", "2", "3"],
            "downstream": ["2", "", ""],
            "productivity_mw_per_m3s": [0.52, 0.45, 0.2],
            "min_turbine_m3s": 0.0,
            "max_turbine_m3s": [260.0, 380.0, 150.0],
            "min_storage_hm3": [100.0, 100.0, 10.0],
            "max_storage_hm3": [1300.0, 1300.0, 10.0],
            "installed_mw": [125.0, 170.0, 30.0],
            "availability": [0.95, 0.9, 1.0],
            "owner": ["A", "B", "A"],
        }
    )
    flows = np.tile(FLOWS, years)
    months = pd.period_range("2000-01", periods=len(flows), freq="M").astype(str)
    inflows = pd.DataFrame({"month": months, "1": flows, "2": 1.5 * flows, "3": 0.5 * flows + 20})
    rows = [
        *({"id": 1, "volume_hm3": v, "level_m": m} for v, m in zip(VOLUMES, UPPER_M, strict=True)),
        *({"id": 2, "volume_hm3": v, "level_m": m} for v, m in zip(VOLUMES, LOWER_M, strict=True)),
        *(
            {"id": 1, "flow_m3s": flow, "tailrace_m": level, "lake_below_m": lake}
            for lake, levels in BACKWATER_M.items()
            for flow, level in zip([0, 600], levels, strict=True)
        ),
        {"id": 1, "specific_productivity": 0.009, "head_loss_m": 1.0},
        {"id": 2, "specific_productivity": 0.0088, "head_loss_percent": 2.0},
        {"id": 2, "flow_m3s": 0, "tailrace_m": 378, "spill_raises_tailrace": "no"},
        {"id": 2, "flow_m3s": 400, "tailrace_m": 383},
        {"id": 3, "level_m": 75, "flow_m3s": 0, "tailrace_m": 50, "specific_productivity": 0.009},
        {"id": 3, "flow_m3s": 200, "tailrace_m": 54},
    ]
    return {"plant_table": plants, "inflow_table": inflows, "head_table": pd.DataFrame(rows)}


def settings(**changes):
    window = {"start": "2000-01", "months": 12, "initial_storage": 1, "final_storage": None}
    return tables() | window | {"head": "variable", "adjustments": "all"} | changes


def instance(**changes):
    return build_instance(DataSettings.read(settings(**changes)))


def upper_productivity(mean_hm3, outflow_m3s, lake_below_m):
    low_m, high_m = (np.interp(outflow_m3s, [0, 600], ends) for ends in BACKWATER_M.values())
    tailrace_m = low_m + (high_m - low_m) * (lake_below_m - 420) / 21
    return 0.009 * (np.interp(mean_hm3, VOLUMES, UPPER_M) - tailrace_m - 1)


def lower_productivity(mean_hm3, turbined_m3s):
    gross_m = np.interp(mean_hm3, VOLUMES, LOWER_M) - 378 - 5 * turbined_m3s / 400
    return 0.0088 * 0.98 * gross_m


def aside_productivity(outflow_m3s):
    return 0.009 * (25 - outflow_m3s / 50)


def saved(folder, given):
    """Return the settings with each DataFrame written to a file in `folder`."""
    paths = {}
    for key, table in given.items():
        if isinstance(table, pd.DataFrame):
            paths[key] = str(folder / f"{key}.csv")
            table.to_csv(paths[key], index=False)
    return given | paths
