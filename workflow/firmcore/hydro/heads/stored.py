"""The files of an instance with variable head, from which every later job takes its heads."""

from pathlib import Path
from typing import Any

import pandas as pd

from firmcore.errors import InputError
from firmcore.hydro.heads.effective import EffectiveHeads
from firmcore.hydro.system import HydroSystem
from firmcore.runtime.files import read_csv, write_csv
from firmcore.tables.curves import HeadTable
from firmcore.tables.heads import head_frame, read_heads

_RESULT = "heads.csv"
_CURVES = "head_curves.csv"
_OPERATION = "head_operation.csv"
ERRORS = "head_errors.csv"  # this and the next are written later, by study/head_effects.py
SHARES = "head_shares.csv"


def write_heads(
    folder: Path, heads: EffectiveHeads, table: HeadTable, constant: HydroSystem
) -> dict[str, Any]:
    """Write the tables, and return the entry of instance.json, which keeps every digit."""
    result = constant.plants[["id", "name"]].assign(
        constant_mw_per_m3s=constant.productivity,
        effective_mw_per_m3s=heads.applied_to(constant).productivity,
    )
    write_csv(folder / _RESULT, result)
    write_csv(folder / _CURVES, head_frame(table))
    write_csv(folder / _OPERATION, heads.operation)
    return {
        "variable_head_mw": heads.firm_mw,
        "productivity_mw_per_m3s": heads.productivity.to_dict(),
        "max_turbine_m3s": heads.max_turbine_m3s.to_dict(),
    }


def delete_heads(folder: Path) -> None:
    """Delete the tables that an earlier run with variable head may have left."""
    for name in (_RESULT, _CURVES, _OPERATION, ERRORS, SHARES):
        (folder / name).unlink(missing_ok=True)


def read_effective_heads(folder: Path, entry: dict[str, Any]) -> EffectiveHeads:
    """Return the heads for which `write_heads` gave this entry."""
    return EffectiveHeads(
        productivity=pd.Series(entry["productivity_mw_per_m3s"]),
        max_turbine_m3s=pd.Series(entry["max_turbine_m3s"]),
        firm_mw=entry["variable_head_mw"],
        operation=read_csv(_existing(folder / _OPERATION)),
    )


def read_stored_curves(folder: Path, plants: pd.DataFrame) -> HeadTable:
    """Return the curves of an instance's plants. Few jobs need them, and they are slow to read."""
    return read_heads(_existing(folder / _CURVES), plants)


def _existing(path: Path) -> Path:
    if not path.exists():
        raise InputError(f"{path} is missing. Delete instance.json beside it, and run again.")
    return path
