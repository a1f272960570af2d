"""The hydro constraints, written once for every solver and formulation.

Equation numbers are the thesis's. Flows are in m³/s and storage in m³/s-months above the
minimum. Every variable has finite bounds, which `LinearProgram.affine_bound` relies on.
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
    storage: dict[int, list[Variable]]  # at the start, then after each month
    balance: list[list[pulp.LpConstraint]]
    demand: list[pulp.LpConstraint]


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
    plants, months = range(system.size), range(system.horizon)
    least, most = system.storage_limits
    ceiling_mw = float(system.productivity @ system.max_turbine_m3s)
    firm = problem.add_variable("F", -1, ceiling_mw + 1)
    all_water = system.net_flow_m3s + (system.receives @ system.useful_storage)[:, None]
    u, w, v = [], [], {}
    for i in plants:
        clock.check()
        y, low, high = member[i], system.min_turbine_m3s[i], system.max_turbine_m3s[i]
        u.append([_limited(problem, f"u_{i}_{t}", low, high, y) for t in months])  # (2.26), (2.29)
        w.append([problem.add_variable(f"w_{i}_{t}", 0, all_water[i, t] + 1) for t in months])
        if (full := system.useful_storage[i]) > 0:
            v[i] = [  # (2.25), (2.28)
                _limited(problem, f"v_{i}_{t}", least[t] * full, most[t] * full, y)
                for t in range(system.horizon + 1)
            ]

    balance = []
    for i in plants:
        clock.check()
        above = np.flatnonzero(system.downstream == i)
        rows = []
        for t in months:  # (2.24)
            terms: list[Term] = [(u[i][t], 1), (w[i][t], 1)]
            terms += [(flow[m][t], -1) for m in above for flow in (u, w)]
            if i in v:
                terms += [(v[i][t + 1], 1), (v[i][t], -1)]
            rows.append(add_row(problem, terms, pulp.LpConstraintEQ, system.incremental_m3s[i, t]))
        balance.append(rows)

    rho = system.productivity
    if prices is None:  # (2.27)
        supply = [[(u[i][t], -rho[i]) for i in plants] for t in months]
    else:
        supply = [[(u[i][t], -prices[t] * rho[i]) for i in plants for t in months]]
    demand = [add_row(problem, [(firm, 1), *terms]) for terms in supply]
    return Operation(firm, u, v, balance, demand)


def firm_energy_problem(
    system: HydroSystem, member: Sequence[float] | None = None, prices: Floats | None = None
) -> tuple[pulp.LpProblem, Operation]:
    """The printed model (2.23)-(2.30), minimising -F. By default all plants are members."""
    problem = pulp.LpProblem("firm_energy", pulp.LpMinimize)
    operation = add_operation(problem, system, member or [1.0] * system.size, prices)
    problem.setObjective(-operation.firm_mw)
    return problem, operation


def add_row(
    problem: pulp.LpProblem, terms: list[Term], sense: int = pulp.LpConstraintLE, rhs: float = 0
) -> pulp.LpConstraint:
    """Add Σ terms ≤ rhs, or another sense. Much faster than PuLP's operators."""
    merged: dict[Variable, float] = {}
    for variable, factor in terms:
        merged[variable] = merged.get(variable, 0.0) + float(factor)
    row = pulp.LpConstraint(pulp.LpAffineExpression(merged), sense, rhs=float(rhs))
    problem.addConstraint(row)
    return row


def _limited(
    problem: pulp.LpProblem, name: str, low: float, high: float, y: Variable | float
) -> Variable:
    """A variable between low·y and high·y."""
    if isinstance(y, float):
        return problem.add_variable(name, low * y, high * y)
    variable = problem.add_variable(name, 0, high)
    add_row(problem, [(variable, 1), (y, -high)])
    if low > 0:
        add_row(problem, [(variable, -1), (y, low)])
    return variable
