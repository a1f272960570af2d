"""The hydro constraints as the thesis prints them, in PuLP, for every solver.

Equation numbers are the thesis's. Flows are in m³/s, and storage in m³/s-months above the minimum.
y[i] is 1 if plant i is a member, and may be a number or a variable. Every variable has finite
bounds, which `LinearProgram.affine_bound` relies on.
"""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import TypeAlias

import numpy as np
import pulp

from firmcore.arrays import Floats
from firmcore.hydro.system import HydroSystem
from firmcore.runtime import clock

Variable: TypeAlias = pulp.LpVariable
Term = tuple[Variable, float]


@dataclass(frozen=True)
class Operation:
    """The variables and rows of one operation of the system, by plant and then month."""

    firm_mw: Variable
    turbined: list[list[Variable]]
    storage: dict[int, list[Variable]]  # of reservoirs only: at the start, then after each month
    balance: list[list[pulp.LpConstraint]]
    demand: list[pulp.LpConstraint]


def firm_energy_problem(
    system: HydroSystem, member: Sequence[float] | None = None, prices: Floats | None = None
) -> tuple[pulp.LpProblem, Operation]:
    """Return the printed model (2.23)-(2.30), minimising -F. By default all plants are members."""
    problem = pulp.LpProblem("firm_energy", pulp.LpMinimize)
    operation = add_operation(problem, system, member or [1.0] * system.size, prices)
    problem.setObjective(-operation.firm_mw)
    return problem, operation


def add_operation(
    problem: pulp.LpProblem,
    system: HydroSystem,
    member: Sequence[Variable] | Sequence[float],
    prices: Floats | None = None,
) -> Operation:
    """Add (2.24)-(2.30) for a coalition, or (3.5)-(3.8) if `member` holds variables.

    A non-member lets all water pass. With `prices`, monthly weights that sum to one, F is the
    weighted mean of generation instead of its minimum: an upper bound that adds over rivers.
    """
    firm_mw = problem.add_variable("F", -1, system.max_generation_mw + 1)  # neither bound binds
    turbined, spilled, storage = [], [], {}
    for plant in range(system.size):
        clock.check()
        turbined.append(_add_turbined(problem, system, plant, member[plant]))
        spilled.append(_add_spilled(problem, system, plant))
        if system.useful_storage[plant] > 0:
            storage[plant] = _add_storage(problem, system, plant, member[plant])

    balance = []
    for plant in range(system.size):
        clock.check()
        balance.append(_add_water_balance(problem, system, plant, turbined, spilled, storage))

    if prices is None:
        demand = _add_monthly_demand(problem, system, firm_mw, turbined)
    else:
        demand = [_add_priced_demand(problem, system, firm_mw, turbined, prices)]
    return Operation(firm_mw, turbined, storage, balance, demand)


def _add_turbined(
    problem: pulp.LpProblem, system: HydroSystem, plant: int, y: Variable | float
) -> list[Variable]:
    """Add a plant's turbined flows, within its turbines' limits: (2.26) and (2.29), in m³/s.

    min_turbine[i]·y[i] ≤ u[i,t] ≤ max_turbine[i]·y[i]
    """
    least = system.min_turbine_m3s[plant]
    most = system.max_turbine_m3s[plant]
    return [_add_limited(problem, f"u_{plant}_{t}", least, most, y) for t in range(system.horizon)]


def _add_spilled(problem: pulp.LpProblem, system: HydroSystem, plant: int) -> list[Variable]:
    """Add a plant's spilled flows w[i,t] ≥ 0, in m³/s.

    Their upper bound is more than all the water that could reach the plant, and never binds.
    """
    all_water = system.net_flow_m3s[plant] + system.storage_above[plant]
    return [problem.add_variable(f"w_{plant}_{t}", 0, most + 1) for t, most in enumerate(all_water)]


def _add_storage(
    problem: pulp.LpProblem, system: HydroSystem, plant: int, y: Variable | float
) -> list[Variable]:
    """Add a reservoir's storage, within its limits: (2.25) and (2.28), in m³/s-months.

    a[t]·W[i]·y[i] ≤ v[i,t] ≤ b[t]·W[i]·y[i], with a and b from `system.storage_limits`
    """
    full = system.useful_storage[plant]
    least, most = system.storage_limits
    return [
        _add_limited(problem, f"v_{plant}_{t}", least[t] * full, most[t] * full, y)
        for t in range(system.horizon + 1)
    ]


def _add_water_balance(
    problem: pulp.LpProblem,
    system: HydroSystem,
    plant: int,
    turbined: list[list[Variable]],
    spilled: list[list[Variable]],
    storage: dict[int, list[Variable]],
) -> list[pulp.LpConstraint]:
    """Add a plant's water balances: (2.24), in m³/s. The sum is over the plants next upstream.

    u[i,t] + w[i,t] - Σ (u[m,t] + w[m,t]) + v[i,t] - v[i,t-1] = incremental[i,t]
    """
    next_upstream = np.flatnonzero(system.downstream == plant)
    rows = []
    for t, inflow in enumerate(system.incremental_m3s[plant]):
        terms: list[Term] = [(turbined[plant][t], 1), (spilled[plant][t], 1)]
        for above in next_upstream:
            terms += [(turbined[above][t], -1), (spilled[above][t], -1)]
        if plant in storage:
            terms += storage_rise(storage[plant], t)
        rows.append(add_row(problem, terms, pulp.LpConstraintEQ, inflow))
    return rows


def _add_monthly_demand(
    problem: pulp.LpProblem, system: HydroSystem, firm_mw: Variable, turbined: list[list[Variable]]
) -> list[pulp.LpConstraint]:
    """Add that every month's generation covers the firm energy: (2.27), in MW.

    F ≤ Σ_i ρ[i]·u[i,t]
    """
    rows = []
    for t in range(system.horizon):
        terms: list[Term] = [(firm_mw, 1)]
        for flows, productivity in zip(turbined, system.productivity, strict=True):
            terms.append((flows[t], -productivity))
        rows.append(add_row(problem, terms))
    return rows


def _add_priced_demand(
    problem: pulp.LpProblem,
    system: HydroSystem,
    firm_mw: Variable,
    turbined: list[list[Variable]],
    prices: Floats,
) -> pulp.LpConstraint:
    """Add the rows (2.27) summed at monthly prices, in MW: see "The river split".

    F ≤ Σ_t λ[t]·Σ_i ρ[i]·u[i,t]
    """
    terms: list[Term] = [(firm_mw, 1)]
    for flows, productivity in zip(turbined, system.productivity, strict=True):
        terms += zip(flows, -prices * productivity, strict=True)
    return add_row(problem, terms)


def _add_limited(
    problem: pulp.LpProblem, name: str, least: float, most: float, y: Variable | float
) -> Variable:
    """Add a variable between least·y and most·y: by its bounds, or by rows if y is a variable."""
    if isinstance(y, float):
        return problem.add_variable(name, least * y, most * y)
    variable = problem.add_variable(name, 0, most)
    add_between(problem, variable, least, most, y)
    return variable


def add_between(
    problem: pulp.LpProblem, variable: Variable, least: float, most: float, scale: Variable
) -> None:
    """Add least·scale ≤ variable ≤ most·scale, for a variable that cannot be negative."""
    add_row(problem, [(variable, 1), (scale, -most)])
    if least > 0:
        add_row(problem, [(variable, -1), (scale, least)])


def storage_rise(storage: list[Variable], month: int) -> list[Term]:
    """Return the terms of the storage at a month's end, less that at its start."""
    return [(storage[month + 1], 1), (storage[month], -1)]


def add_row(
    problem: pulp.LpProblem, terms: list[Term], sense: int = pulp.LpConstraintLE, rhs: float = 0
) -> pulp.LpConstraint:
    """Add Σ terms ≤ rhs, or another sense. It is much faster than PuLP's operators."""
    merged: dict[Variable, float] = {}
    for variable, factor in terms:
        merged[variable] = merged.get(variable, 0.0) + float(factor)
    row = pulp.LpConstraint(pulp.LpAffineExpression(merged), sense, rhs=float(rhs))
    problem.addConstraint(row)
    return row
