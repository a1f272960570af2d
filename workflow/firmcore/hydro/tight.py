"""Rows that leave whole coalitions' values unchanged and make fractional ones worth far less.

In the printed MILP a plant with y = 0.1 may turbine the whole river. Multiplying each plant's
water balance by its own y stops that. The products are linearised: m[i,j] is y[i]·y[j], and
z[i,t] is y[i] times the water stored upstream of plant i.
"""

from collections.abc import Sequence

import pulp

from firmcore import clock
from firmcore.hydro.model import Operation, Term, Variable, add_row
from firmcore.hydro.system import HydroSystem

Overlap = tuple[pulp.LpConstraint, int, int]  # the row m[i,j] ≥ y[i] + y[j] - 1, with i and j


class Tightening:
    """Adds the rows to a problem that holds an operation with variable members."""

    def __init__(
        self,
        problem: pulp.LpProblem,
        system: HydroSystem,
        member: Sequence[Variable],
        operation: Operation,
    ) -> None:
        self._problem, self._system = problem, system
        self._member, self._storage = member, operation.storage
        self.overlaps: list[Overlap] = []
        for i, y in enumerate(member):
            clock.check()
            stored = [operation.storage[i]] if i in operation.storage else []
            above = [j for j in operation.storage if j != i and system.receives[i, j]]
            if above:
                stored.append(self._stored_above(i, above))
            for t, turbined in enumerate(operation.turbined[i]):
                terms: list[Term] = [(turbined, 1), (y, -system.natural_m3s[i, t])]
                for level in stored:
                    terms += [(level[t + 1], 1), (level[t], -1)]
                add_row(problem, terms)

    def _stored_above(self, i: int, above: list[int]) -> list[Variable]:
        """z[i, ·]. Upstream storage is split into the part seen when i is in, and the rest."""
        problem, capacity = self._problem, self._system.capacity
        total = float(capacity[above].sum())
        room_in = problem.add_variable(f"room_in_{i}", 0, total)
        room_out = problem.add_variable(f"room_out_{i}", 0, total)
        both = [(self._both(i, j), capacity[j]) for j in above]
        each = [(self._member[j], capacity[j]) for j in above]
        add_row(problem, [*both, (room_in, -1)], pulp.LpConstraintEQ)
        add_row(problem, [*each, (room_in, -1), (room_out, -1)], pulp.LpConstraintEQ)
        seen = []
        for t, (least, most) in enumerate(zip(*self._system.storage_limits, strict=True)):
            z, rest = (problem.add_variable(f"{name}_{i}_{t}", 0, total) for name in ("z", "rest"))
            stored: list[Term] = [(self._storage[j][t], 1) for j in above]
            add_row(problem, [*stored, (z, -1), (rest, -1)], pulp.LpConstraintEQ)
            for part, room in ((z, room_in), (rest, room_out)):
                add_row(problem, [(part, 1), (room, -most)])
                if least > 0:
                    add_row(problem, [(part, -1), (room, least)])
            seen.append(z)
        return seen

    def _both(self, i: int, j: int) -> Variable:
        """m[i, j]."""
        problem, a, b = self._problem, self._member[i], self._member[j]
        if a is b:
            return a
        m = problem.add_variable(f"m_{i}_{j}", 0, 1)
        add_row(problem, [(m, 1), (a, -1)])
        add_row(problem, [(m, 1), (b, -1)])
        self.overlaps.append((add_row(problem, [(m, -1), (a, 1), (b, 1)], rhs=1), i, j))
        return m
