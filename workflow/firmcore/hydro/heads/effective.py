"""One productivity and one turbine limit for each plant, from an operation at true heads."""

from dataclasses import dataclass, replace

import numpy as np
import pandas as pd

from firmcore.arrays import Floats
from firmcore.hydro.droughts import worst_droughts
from firmcore.hydro.heads.operate import PricedOperation, operate
from firmcore.hydro.heads.physics import HeadSystem
from firmcore.hydro.long_window import relaxed
from firmcore.hydro.system import HydroSystem

LONG_WINDOW_MONTHS = 120  # over a longer window, heads are found in its worst drought alone
_PRICED = 0.01  # of the highest price; the reward for storage leaves smaller ones in other months
_AT_LIMIT = 0.999  # a plant that turbines this share of its limit runs at the limit


@dataclass(frozen=True)
class EffectiveHeads:
    """What the linear game takes from the operation at true heads. Series are by plant id."""

    productivity: pd.Series  # MW per m³/s
    max_turbine_m3s: pd.Series
    firm_mw: float  # the least monthly power of that operation; not proved to be the greatest
    operation: pd.DataFrame  # that operation, by plant and month

    @property
    def months(self) -> list[str]:
        return list(dict.fromkeys(self.operation["month"]))

    def applied_to(self, system: HydroSystem) -> HydroSystem:
        """Return the system with these productivities and turbine limits."""
        ids = system.plants["id"]
        plants = system.plants.assign(
            productivity_mw_per_m3s=ids.map(self.productivity),
            max_turbine_m3s=ids.map(self.max_turbine_m3s),
        )
        return replace(system, plants=plants)


def effective_heads(heads: HeadSystem) -> EffectiveHeads:
    """Operate all plants together, and return what each has in the months that limit them."""
    if heads.system.horizon > LONG_WINDOW_MONTHS:
        worst = worst_droughts(heads.at_constant_head(), 1)[0]
        heads = in_drought(heads, worst.first, worst.last)
    found = operate(heads)
    constant = heads.at_constant_head()
    productivity = np.where(heads.varies, _productivity(found), constant.productivity)
    limit_m3s = np.where(
        heads.varies, _limit_m3s(heads, found, productivity), constant.max_turbine_m3s
    )
    ids = heads.system.plants["id"].to_numpy()
    return EffectiveHeads(
        pd.Series(productivity, ids),
        pd.Series(limit_m3s, ids),
        found.operation.firm_mw,
        _operation_table(heads, found),
    )


def in_drought(heads: HeadSystem, first: int, last: int) -> HeadSystem:
    """Return the system over the months from `first` to `last`.

    They start full and have a free end, unless they share that end with the window.
    """
    return heads.with_system(relaxed(heads.system, first, last))


def _productivity(found: PricedOperation) -> Floats:
    """Return each plant's generation over its turbined flow, with months weighted by price.

    A plant that turbines nothing in the priced months gets the mean of its productivity in them.
    """
    operation = found.operation
    weights = operation.turbined_m3s * found.prices
    weights[weights.sum(axis=1) <= 0] = found.prices
    return np.asarray(np.average(operation.productivity, axis=1, weights=weights))


def _limit_m3s(heads: HeadSystem, found: PricedOperation, productivity: Floats) -> Floats:
    """Return each plant's mean limit over the priced months in which it runs at the limit.

    It never gives more than the available power at the effective productivity.
    """
    operation = found.operation
    priced = found.prices > _PRICED * found.prices.max()
    at_limit = operation.turbined_m3s >= _AT_LIMIT * operation.limit_m3s
    limit_m3s = heads.limit_m3s(productivity[:, None])[:, 0]
    for i, months in enumerate(at_limit & priced):
        if months.any():
            mean_m3s = np.average(operation.limit_m3s[i, months], weights=found.prices[months])
            limit_m3s[i] = np.clip(mean_m3s, heads.system.min_turbine_m3s[i], limit_m3s[i])
    return limit_m3s


def _operation_table(heads: HeadSystem, found: PricedOperation) -> pd.DataFrame:
    """Return the operation by plant and month, with all that is needed to work it out again."""
    system, operation = heads.system, found.operation
    table = system.plants[["id", "name"]].merge(pd.DataFrame({"month": system.months}), how="cross")
    columns = {
        "storage_hm3": heads.volume_hm3(operation.storage),
        "level_m": operation.level_m,
        "turbined_m3s": operation.turbined_m3s,
        "spilled_m3s": operation.outflow_m3s - operation.turbined_m3s,
        "productivity_mw_per_m3s": operation.productivity,
        "generation_mw": operation.productivity * operation.turbined_m3s,
    }
    return table.assign(**{name: values.ravel() for name, values in columns.items()})
