"""Whether the plants can meet their limits, and a message that names one that they cannot."""

from dataclasses import dataclass, replace

import numpy as np
import pulp

from firmcore.arrays import Indices
from firmcore.errors import InputError, SolverError
from firmcore.hydro.models.printed import Operation, Variable, add_row, firm_energy_problem
from firmcore.hydro.system import HydroSystem
from firmcore.solver import LinearProgram

_SHORTFALL = 1e-7  # in m³/s or m³/s-months; a smaller one is within HiGHS's feasibility tolerance


@dataclass(frozen=True)
class _Limit:
    """A lower limit that takes water to meet."""

    month: int
    plant: int
    variable: Variable
    least: float
    aim: str  # completes "has too little water to ..."


def check_limits(system: HydroSystem, players: str | None = None) -> None:
    """Raise InputError unless each player alone, and all together, can meet their limits."""
    must_fill = (system.final_storage or 0) > system.initial_storage
    needs_water = (system.min_turbine_m3s > 0) | (must_fill & (system.useful_storage > 0))
    for player, rows in system.plants.groupby(players or "id").indices.items():
        if needs_water[rows].any():
            who = player if players else "it"
            _check(alone(system, rows), f"{who} is alone")
    if needs_water.any():
        _check(system, "all plants operate together")


def no_operation(system: HydroSystem) -> SolverError:
    """Return the error for a system that HiGHS calls infeasible, unless a limit is to blame.

    Then it raises InputError itself.
    """
    check_limits(system)
    return SolverError("HiGHS found no operation, though the plants can meet their limits.")


def alone(system: HydroSystem, rows: Indices) -> HydroSystem:
    """Return the system of these plants and, idle, of those below them.

    The idle ones stay because they may not be left a negative flow.
    """
    at_or_below = system.receives[:, rows].any(axis=1)
    river = system.only(np.flatnonzero(at_or_below))
    plants = river.plants.copy()
    idle = ~plants["id"].isin(system.plants["id"].iloc[rows])
    limits = ["min_turbine_m3s", "max_turbine_m3s", "min_storage_hm3", "max_storage_hm3"]
    plants.loc[idle, limits] = 0
    return replace(river, plants=plants)


def _check(system: HydroSystem, case: str) -> None:
    """Raise InputError for the first limit that must give way.

    Each limit may fall short, at a cost that falls with time. So water is not taken from an early
    month for the sake of a later one, and the month named is the one in which it runs out.
    """
    relaxed = replace(system, plants=system.plants.assign(min_turbine_m3s=0.0), final_storage=None)
    problem, operation = firm_energy_problem(relaxed)
    limits = _turbine_limits(system, operation) + _final_limits(system, operation)
    shortfalls = [problem.add_variable(f"short_{k}", 0) for k in range(len(limits))]
    for shortfall, limit in zip(shortfalls, limits, strict=True):
        add_row(problem, [(limit.variable, 1), (shortfall, 1)], pulp.LpConstraintGE, limit.least)
    costs = np.linspace(2, 1, len(limits))
    problem.setObjective(pulp.lpDot(costs.tolist(), shortfalls))
    lp = LinearProgram(problem)
    lp.solve()
    missed = np.flatnonzero(lp.values[lp.columns(shortfalls)] > _SHORTFALL)
    if len(missed):
        limit = limits[missed[0]]
        plant = system.plants.iloc[limit.plant]
        raise InputError(
            f"{plant['name']} (id {plant['id']}) has too little water to {limit.aim} in "
            f"{system.months[limit.month]} when {case}. Lower that limit, or raise initial_storage."
        )


def _turbine_limits(system: HydroSystem, operation: Operation) -> list[_Limit]:
    """Return the limits of minimum turbining, month by month."""
    limits = []
    for month in range(system.horizon):
        for plant in np.flatnonzero(system.min_turbine_m3s > 0).tolist():
            least = system.min_turbine_m3s[plant]
            aim = f"turbine its min_turbine_m3s of {least:g}"
            limits.append(_Limit(month, plant, operation.turbined[plant][month], least, aim))
    return limits


def _final_limits(system: HydroSystem, operation: Operation) -> list[_Limit]:
    """Return the limits of the final storage."""
    share = system.final_storage
    if not share:
        return []
    month = system.horizon - 1
    aim = f"reach final_storage {share:g}"
    return [
        _Limit(month, plant, storage[-1], share * system.useful_storage[plant], aim)
        for plant, storage in operation.storage.items()
    ]
