"""Rows that leave whole coalitions' values unchanged and make fractional ones worth far less.

In the printed MILP a plant with y = 0.1 may turbine the whole river. Multiplying each plant's
water balance by its own y stops that. The products are linearised: m[i,j] is y[i]·y[j], and
z[i,t] is y[i] times the water stored upstream of plant i. Sums over j are over the reservoirs
upstream of plant i. See "The tight model" in docs/mathematics.md.
"""

from collections.abc import Sequence
from typing import NamedTuple

import pulp

from firmcore.hydro.models.printed import (
    Operation,
    Term,
    Variable,
    add_between,
    add_row,
    storage_rise,
)
from firmcore.hydro.system import HydroSystem
from firmcore.runtime import clock


class _Room(NamedTuple):
    """The useful storage of the members upstream of plant i, in two parts, in m³/s-months."""

    inside: Variable  # times y[i]
    outside: Variable  # times 1 - y[i]
    most: float  # if every reservoir upstream is a member


def tighten(
    problem: pulp.LpProblem, system: HydroSystem, member: Sequence[Variable], operation: Operation
) -> None:
    """Add the tight model's rows to a printed model whose memberships are variables."""
    for plant, y in enumerate(member):
        clock.check()
        stored = []
        if plant in operation.storage:
            stored.append(operation.storage[plant])  # already zero unless the plant is a member
        upstream = [j for j in operation.storage if j != plant and system.receives[plant, j]]
        if upstream:
            room = _add_room_upstream(problem, system, member, plant, upstream)
            storages = [operation.storage[j] for j in upstream]
            stored.append(_add_storage_upstream(problem, system, plant, storages, room))
        _add_member_balance(problem, system, plant, y, operation.turbined[plant], stored)


def _add_member_balance(
    problem: pulp.LpProblem,
    system: HydroSystem,
    plant: int,
    y: Variable,
    turbined: list[Variable],
    stored: list[list[Variable]],
) -> None:
    """Add a plant's cumulative water balance times its own y, in m³/s. `stored` holds v and z.

    u[i,t] + (v[i,t] - v[i,t-1]) + (z[i,t] - z[i,t-1]) ≤ q[i,t]·y[i]
    """
    for t, flow_m3s in enumerate(system.net_flow_m3s[plant]):
        terms: list[Term] = [(turbined[t], 1), (y, -flow_m3s)]
        for storage in stored:
            terms += storage_rise(storage, t)
        add_row(problem, terms)


def _add_room_upstream(
    problem: pulp.LpProblem,
    system: HydroSystem,
    member: Sequence[Variable],
    plant: int,
    upstream: list[int],
) -> _Room:
    """Add the two parts of the members' useful storage upstream of a plant, in m³/s-months.

    inside = Σ W[j]·m[i,j]        inside + outside = Σ W[j]·y[j]
    """
    most = float(system.useful_storage[upstream].sum())
    inside = problem.add_variable(f"room_in_{plant}", 0, most)
    outside = problem.add_variable(f"room_out_{plant}", 0, most)
    with_plant: list[Term] = []
    in_all: list[Term] = []
    for j in upstream:
        both = _add_product(problem, f"m_{plant}_{j}", member[plant], member[j])
        with_plant.append((both, system.useful_storage[j]))
        in_all.append((member[j], system.useful_storage[j]))
    add_row(problem, [*with_plant, (inside, -1)], pulp.LpConstraintEQ)
    add_row(problem, [*in_all, (inside, -1), (outside, -1)], pulp.LpConstraintEQ)
    return _Room(inside, outside, most)


def _add_storage_upstream(
    problem: pulp.LpProblem,
    system: HydroSystem,
    plant: int,
    storages: list[list[Variable]],
    room: _Room,
) -> list[Variable]:
    """Add and return z[i,t], by splitting the water upstream as its room is, in m³/s-months.

    z[i,t] + rest[i,t] = Σ v[j,t]
    a[t]·inside ≤ z[i,t] ≤ b[t]·inside        a[t]·outside ≤ rest[i,t] ≤ b[t]·outside
    """
    least, most = system.storage_limits
    series = []
    for t in range(system.horizon + 1):
        z = problem.add_variable(f"z_{plant}_{t}", 0, room.most)
        rest = problem.add_variable(f"rest_{plant}_{t}", 0, room.most)
        stored: list[Term] = [(storage[t], 1) for storage in storages]
        add_row(problem, [*stored, (z, -1), (rest, -1)], pulp.LpConstraintEQ)
        add_between(problem, z, least[t], most[t], room.inside)
        add_between(problem, rest, least[t], most[t], room.outside)
        series.append(z)
    return series


def _add_product(problem: pulp.LpProblem, name: str, a: Variable, b: Variable) -> Variable:
    """Add and return a variable m that equals a·b wherever both are 0 or 1.

    0 ≤ m ≤ a        m ≤ b        m ≥ a + b - 1
    """
    if a is b:  # two plants of one player
        return a
    m = problem.add_variable(name, 0, 1)
    add_row(problem, [(m, 1), (a, -1)])
    add_row(problem, [(m, 1), (b, -1)])
    add_row(problem, [(m, -1), (a, 1), (b, 1)], rhs=1)
    return m
