"""The master problem's LP (3.11)-(3.13) in PuLP, for the solver that the user chose.

maximise δ (or minimise cost·φ, with no δ)
φ(S) = its fixed amount     for each fixed coalition, the grand one first
φ(S) - δ ≥ its floor        for each row
"""

from typing import NamedTuple

import numpy as np
import pulp

from firmcore.arrays import Coalition, Coalitions, Floats
from firmcore.errors import SolverError
from firmcore.runtime import clock
from firmcore.solver import Verdict, solve


class MasterSolution(NamedTuple):
    """An optimal vertex and its rows' duals, to the solver's digits."""

    shares_mw: Floats
    duals: Floats


class MasterLp:
    """The LP as PuLP holds it. It can grow, since building it costs more than solving it."""

    def __init__(self, fixed: Coalitions, fixed_mw: Floats, cost: Floats | None = None) -> None:
        self._problem = pulp.LpProblem("master", pulp.LpMinimize)
        self._shares = [self._problem.add_variable(f"phi_{i}") for i in range(fixed.shape[1])]
        self._fixed = fixed
        self._floors_mw = np.zeros(0)
        self._minus_delta: list[tuple[pulp.LpVariable, int]] = []
        if cost is None:
            delta = self._problem.add_variable("delta")
            self._problem.setObjective(-delta)
            self._minus_delta.append((delta, -1))
        else:
            self._problem.setObjective(pulp.lpDot(cost.tolist(), self._shares))
        for k, coalition in enumerate(fixed):  # (3.12)
            self._add_row(f"fixed_{k}", self._sum(coalition), pulp.LpConstraintEQ, fixed_mw[k])

    def can_grow_into(self, fixed: Coalitions, floors_mw: Floats) -> bool:
        """Return whether a master differs from this LP only by further rows."""
        known = len(self._floors_mw)
        return fixed is self._fixed and np.array_equal(floors_mw[:known], self._floors_mw)

    def extend(self, coalitions: Coalitions, floors_mw: Floats) -> None:
        """Add those of the master's rows that come after the ones that it has."""
        for k in range(len(self._floors_mw), len(floors_mw)):  # (3.13)
            terms = self._sum(coalitions[k]) + self._minus_delta
            self._add_row(f"row_{k}", terms, pulp.LpConstraintGE, floors_mw[k])
        self._floors_mw = floors_mw

    def solve(self, solver: str) -> MasterSolution:
        """Return an optimum. Raises TimeUp if the time limit comes first."""
        outcome = solve(self._problem, solver)
        if outcome.status is Verdict.STOPPED:
            raise clock.TimeUp
        if outcome.status is not Verdict.OPTIMAL:
            raise SolverError(f"{solver} found the master problem infeasible.")
        shares = [outcome.solutions[0][share.name] for share in self._shares]
        duals = [outcome.duals[f"row_{k}"] for k in range(len(self._floors_mw))]
        return MasterSolution(np.array(shares), np.array(duals))

    def _sum(self, coalition: Coalition) -> list[tuple[pulp.LpVariable, int]]:
        return [(self._shares[player], 1) for player in np.flatnonzero(coalition)]

    def _add_row(
        self, name: str, terms: list[tuple[pulp.LpVariable, int]], sense: int, right_side: float
    ) -> None:
        row = pulp.LpConstraint(pulp.LpAffineExpression(terms), sense, name, float(right_side))
        self._problem.addConstraint(row)
