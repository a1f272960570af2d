"""The separation problem (3.4)-(3.10) as a PuLP model."""

import math

import numpy as np
import pulp

from firmcore.arrays import Floats, Indices
from firmcore.errors import SolverError
from firmcore.game.base import Game, Separation
from firmcore.hydro.models.printed import add_operation, add_row
from firmcore.hydro.models.tight import tighten
from firmcore.hydro.system import HydroSystem
from firmcore.runtime import clock
from firmcore.solver import Verdict, solve


class SeparationModel:
    """Minimise Σ φ[i]·y[i] - F over coalitions y. The objective starts as -F alone."""

    def __init__(
        self, system: HydroSystem, owner: Indices, *, tight: bool, prices: Floats | None = None
    ) -> None:
        self.system, self.owner, self.prices = system, owner, prices
        self.problem = problem = pulp.LpProblem("separation", pulp.LpMinimize)
        players = range(owner.max() + 1)
        self.y = [problem.add_variable(f"y_{k}", 0, 1, pulp.LpInteger) for k in players]
        member = [self.y[k] for k in owner]
        self.operation = add_operation(problem, system, member, prices)
        if tight:
            tighten(problem, system, member, self.operation)
        problem.setObjective(-self.operation.firm_mw)

    def exclude_empty_and_grand(self) -> "SeparationModel":
        count = [(y, 1.0) for y in self.y]
        add_row(self.problem, count, pulp.LpConstraintGE, 1)
        add_row(self.problem, count, pulp.LpConstraintLE, len(self.y) - 1)
        return self

    def separate(
        self, game: Game, shares: Floats, level: float, solver: str, cuts: int | None = None
    ) -> Separation:
        """Solve for the worst-off coalition, or stop after `cuts` coalitions below `level`."""
        self.problem.setObjective(pulp.lpDot(shares.tolist(), self.y) - self.operation.firm_mw)
        cutoff = level if cuts and math.isfinite(level) else None
        outcome = solve(self.problem, solver, cutoff=cutoff, max_solutions=cuts)
        solutions = outcome.solutions if cuts else outcome.solutions[:1]
        seen = {tuple(values[y.name] > 0.5 for y in self.y) for values in solutions}
        # The solver's own F has few digits, and need not be the best for its coalition.
        with clock.time_limit(None):
            valued = sorted((game.advantage(shares, np.array(y)), y) for y in seen)
        found = [np.array(y) for advantage, y in valued if advantage < level]
        finished = outcome.status is not Verdict.STOPPED
        if cuts and not found and not finished and clock.seconds_left() > 0:
            return self.separate(game, shares, level, solver)  # stopped on false alarms
        if finished and not found and outcome.bound < level - 10 * game.tolerance_mw:
            raise SolverError(
                f"{solver} cannot tell the worst-off coalition within its tolerances. "
                "Use the method exact, or the other solver."
            )
        return Separation(found[: cuts or 1], outcome.bound, finished or bool(cuts and found))
