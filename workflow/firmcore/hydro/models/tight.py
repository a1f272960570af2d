"""Rows that leave whole coalitions' values unchanged and make fractional ones worth far less.

In the printed MILP a plant with y = 0.1 may turbine the whole river. Multiplying each plant's
water balance by its own y stops that. The products are linearised: m[i,j] is y[i]·y[j], and
z[i,t] is y[i] times the water stored upstream of plant i.
"""

from collections.abc import Sequence

import pulp

from firmcore.hydro.models.printed import Operation, Term, Variable, add_row
from firmcore.hydro.system import HydroSystem
from firmcore.runtime import clock


def tighten(
    problem: pulp.LpProblem, system: HydroSystem, member: Sequence[Variable], operation: Operation
) -> None:
    for i, y in enumerate(member):
        clock.check()
        stored = [operation.storage[i]] if i in operation.storage else []
        above = [j for j in operation.storage if j != i and system.receives[i, j]]
        if above:
            stored.append(_stored_above(problem, system, member, operation, i, above))
        for t, turbined in enumerate(operation.turbined[i]):
            terms: list[Term] = [(turbined, 1), (y, -system.net_flow_m3s[i, t])]
            for level in stored:
                terms += [(level[t + 1], 1), (level[t], -1)]
            add_row(problem, terms)


def _stored_above(
    problem: pulp.LpProblem,
    system: HydroSystem,
    member: Sequence[Variable],
    operation: Operation,
    i: int,
    above: list[int],
) -> list[Variable]:
    """z[i, ·]. Upstream storage is split into the part seen when i is in, and when it is out."""
    y, total = member[i], float(system.useful_storage[above].sum())
    room_in = problem.add_variable(f"room_in_{i}", 0, total)
    room_out = problem.add_variable(f"room_out_{i}", 0, total)
    both = [
        (_product(problem, f"m_{i}_{j}", y, member[j]), system.useful_storage[j]) for j in above
    ]
    each = [(member[j], system.useful_storage[j]) for j in above]
    add_row(problem, [*both, (room_in, -1)], pulp.LpConstraintEQ)
    add_row(problem, [*each, (room_in, -1), (room_out, -1)], pulp.LpConstraintEQ)
    seen = []
    for t, (least, most) in enumerate(zip(*system.storage_limits, strict=True)):
        z, rest = (problem.add_variable(f"{name}_{i}_{t}", 0, total) for name in ("z", "rest"))
        stored: list[Term] = [(operation.storage[j][t], 1) for j in above]
        add_row(problem, [*stored, (z, -1), (rest, -1)], pulp.LpConstraintEQ)
        for part, room in ((z, room_in), (rest, room_out)):
            add_row(problem, [(part, 1), (room, -most)])
            if least > 0:
                add_row(problem, [(part, -1), (room, least)])
        seen.append(z)
    return seen


def _product(problem: pulp.LpProblem, name: str, a: Variable, b: Variable) -> Variable:
    if a is b:
        return a
    m = problem.add_variable(name, 0, 1)
    add_row(problem, [(m, 1), (a, -1)])
    add_row(problem, [(m, 1), (b, -1)])
    add_row(problem, [(m, -1), (a, 1), (b, 1)], rhs=1)
    return m
