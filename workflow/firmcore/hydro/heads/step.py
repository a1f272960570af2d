"""One step of the search with true heads: the LP that holds near a given operation.

Its variables are changes from that operation: Δv in storage and Δu in turbined flow. A plant's
power g = ρ·u changes by Δg = ρ·Δu + u·Δρ, where Δρ is linear in the mean storage of its own lake,
in that of the lake below, and in the flow that sets its tailrace. With U(i) the reservoirs at or
above plant i, and Δq[i,t] = Σ_{j∈U(i)} (Δv[j,t−1] − Δv[j,t]) the change in its outflow:

    maximise F
    F ≤ Σ_i (g[i,t] + Δg[i,t])             demand, with the price λ[t]
    Δu[i,t] ≤ spill[i,t] + Δq[i,t]         water
    g[i,t] + Δg[i,t] ≤ available power     only where g is near it
    |Δv[j,t]| ≤ box·W[j]                   and u and v within their limits

Only power is approximated. So the storage that the LP finds can always be operated.
"""

from dataclasses import dataclass

import numpy as np

from firmcore.arrays import Floats
from firmcore.errors import SolverError
from firmcore.hydro.heads.physics import HeadSystem, TrueOperation
from firmcore.solver import LinearProgram
from firmcore.solver.highs import Basis
from firmcore.solver.sparse import SparseModel

_Terms = list[tuple[int, float]]  # columns and their factors

_SECANT = 0.005  # slopes are taken over this share of useful storage, or of the turbines' flow
_NEAR_FULL_POWER = 0.9  # below this share of its power, a plant's flow limit stands in for its row
# MW of firm energy for each MW-month in store. It decides the months that do not limit F, in
# which the lakes would otherwise wander. It moves a water value by well under 1%.
_STORAGE_REWARD = 1e-6
_SIMPLEX_ROWS = 3_000  # above this, interior points solve the first LP sooner
_DEVEX = 1  # HiGHS's cheaper pricing rule, which needs no set-up from a given basis


@dataclass(frozen=True)
class Step:
    """The LP's optimum."""

    storage: Floats
    prices: Floats  # λ by month
    basis: Basis  # from which the next step starts


@dataclass(frozen=True)
class _Slopes:
    """How each plant's productivity changes, by month."""

    per_storage: Floats  # with its own mean storage
    per_storage_below: Floats  # with that of the next lake down
    per_flow: Floats  # with the flow that sets its tailrace


def best_step(heads: HeadSystem, around: TrueOperation, box: float, basis: Basis | None) -> Step:
    """Solve the LP in which each storage may move by `box` times its useful storage."""
    model = _StepModel(heads, around, box)
    lp = LinearProgram(model.lp, simplex_rows=_SIMPLEX_ROWS)
    lp.set_options(simplex_dual_edge_weight_strategy=_DEVEX)
    if basis is not None:
        lp.basis = basis
    if not lp.solve():
        raise SolverError("HiGHS lost the operation while it followed the plants' heads.")
    values = lp.values
    storage = around.storage.copy()
    for j, columns in model.storage.items():
        storage[j] += values[columns[1:]]
    prices = np.maximum(-lp.duals[model.demand], 0)
    return Step(storage, prices / prices.sum(), lp.basis)


def _slopes(heads: HeadSystem, around: TrueOperation) -> _Slopes:
    """Return secants across a short stretch of each curve, which smooth over its corners."""
    level_m = around.level_m
    below_m = heads.below(level_m)
    flow_m3s = around.tailrace_flow_m3s

    useful = heads.system.useful_storage[:, None]
    mean = heads.mean_storage(around.storage)
    less = np.clip(mean - _SECANT * useful, 0, useful)
    more = np.clip(mean + _SECANT * useful, 0, useful)
    width = np.where(more > less, more - less, 1.0)
    low_m = heads.level_m(less)
    high_m = heads.level_m(more)

    reach_m3s = _SECANT * np.maximum(heads.system.max_turbine_m3s[:, None], 1e-6)
    low_m3s = np.maximum(flow_m3s - reach_m3s, 0)
    high_m3s = flow_m3s + reach_m3s

    rho = heads.productivity
    by_lake = rho(high_m, below_m, flow_m3s) - rho(low_m, below_m, flow_m3s)
    by_lake_below = rho(level_m, heads.below(high_m), flow_m3s)
    by_lake_below -= rho(level_m, heads.below(low_m), flow_m3s)
    by_flow = rho(level_m, below_m, high_m3s) - rho(level_m, below_m, low_m3s)
    return _Slopes(
        by_lake / width, by_lake_below / heads.below(width), by_flow / (high_m3s - low_m3s)
    )


class _StepModel:
    """The LP of the module's docstring, as a minimisation of −F."""

    def __init__(self, heads: HeadSystem, around: TrueOperation, box: float) -> None:
        system = heads.system
        self._heads = heads
        self._around = around
        self._slopes = _slopes(heads, around)
        self.lp = SparseModel()
        firm = self.lp.add_column("F", -np.inf, np.inf, cost=-1.0)
        # Each reservoir's columns: at the start, then after each month.
        self.storage = {j: self._add_storage(j, box) for j in system.reservoirs.tolist()}

        supply: list[_Terms] = [[] for _ in range(system.horizon)]
        for i in range(system.size):
            above = [j for j in self.storage if system.receives[i, j]]
            if above or system.downstream[i] in self.storage:  # else nothing of it can change
                for t in range(system.horizon):
                    supply[t] += self._add_plant_month(i, t, above)
        self.demand = [
            self.lp.add_row(("demand", t), [(firm, 1), *_times(-1, supply[t])], upper=power_mw)
            for t, power_mw in enumerate(around.power_mw)
        ]

    def _add_storage(self, j: int, box: float) -> list[int]:
        system = self._heads.system
        useful = system.useful_storage[j]
        least, most = system.storage_limits
        now = self._heads.with_start(self._around.storage)[j]
        down = np.clip(least * useful - now, -box * useful, 0)
        up = np.clip(most * useful - now, 0, box * useful)
        reward = _STORAGE_REWARD * system.productivity_below[j]
        return [self.lp.add_column(("v", j, t), down[t], up[t], -reward) for t in range(len(now))]

    def _add_plant_month(self, i: int, t: int, above: list[int]) -> _Terms:
        """Add Δu with its rows, and return Δg."""
        system, around = self._heads.system, self._around
        turbined_m3s = around.turbined_m3s[i, t]
        power_mw = around.productivity[i, t] * turbined_m3s
        available_mw = self._heads.available_mw[i]
        near_full_power = power_mw > _NEAR_FULL_POWER * available_mw
        most_m3s = system.max_turbine_m3s[i] if near_full_power else around.limit_m3s[i, t]
        less_m3s = min(system.min_turbine_m3s[i] - turbined_m3s, 0)
        turbined = self.lp.add_column(("u", i, t), less_m3s, most_m3s - turbined_m3s)

        outflow: _Terms = []
        for j in above:
            outflow += [(self.storage[j][t], 1), (self.storage[j][t + 1], -1)]
        spill_m3s = around.outflow_m3s[i, t] - turbined_m3s
        self.lp.add_row(("water", i, t), [(turbined, 1), *_times(-1, outflow)], upper=spill_m3s)

        tailrace_flow = outflow if self._heads.spill_raises_tailrace[i] else [(turbined, 1.0)]
        slopes = self._slopes
        power = [
            (turbined, around.productivity[i, t]),
            *_times(turbined_m3s * slopes.per_flow[i, t], tailrace_flow),
            *_times(turbined_m3s * slopes.per_storage[i, t], self._mean_storage(i, t)),
            *_times(
                turbined_m3s * slopes.per_storage_below[i, t],
                self._mean_storage(system.downstream[i], t),
            ),
        ]
        if near_full_power:
            self.lp.add_row(("power", i, t), power, upper=max(available_mw - power_mw, 0))
        return power

    def _mean_storage(self, j: int, t: int) -> _Terms:
        if j not in self.storage:
            return []
        return [(self.storage[j][t], 0.5), (self.storage[j][t + 1], 0.5)]


def _times(factor: float, terms: _Terms) -> _Terms:
    return [(column, float(factor) * value) for column, value in terms] if factor else []
