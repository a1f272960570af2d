"""The separation problem (3.4)-(3.10) as a MILP, for CBC or HiGHS to solve."""

import math

import numpy as np
import pulp

from firmcore.arrays import Coalition, Floats
from firmcore.errors import SolverError
from firmcore.game.firm import FirmEnergyGame
from firmcore.hydro.models.printed import add_operation, add_row
from firmcore.hydro.models.tight import tighten
from firmcore.runtime import clock
from firmcore.search.separation import Separation
from firmcore.solver import Verdict, solve
from firmcore.tolerances import MILP_SLACK


class SeparationModel:
    """Minimise Σ φ[i]·y[i] - F over coalitions y. Until shares are given, the objective is -F.

    `tight` adds the rows of "The tight model" in docs/mathematics.md to the printed ones.
    """

    def __init__(self, game: FirmEnergyGame, *, tight: bool) -> None:
        self.game = game
        self.problem = pulp.LpProblem("separation", pulp.LpMinimize)
        self.y = [
            self.problem.add_variable(f"y_{player}", 0, 1, pulp.LpInteger)
            for player in range(game.size)
        ]
        member = [self.y[player] for player in game.owner]
        self.operation = add_operation(self.problem, game.system, member, game.prices)
        if tight:
            tighten(self.problem, game.system, member, self.operation)
        self.problem.setObjective(-self.operation.firm_mw)

    def exclude_empty_and_grand(self) -> None:
        """Add 1 ≤ Σ y ≤ n - 1."""
        count = [(y, 1.0) for y in self.y]
        add_row(self.problem, count, pulp.LpConstraintGE, 1)
        add_row(self.problem, count, pulp.LpConstraintLE, len(self.y) - 1)

    def separate(
        self, shares: Floats, level: float, solver: str, stop_after: int | None = None
    ) -> Separation:
        """Find the worst-off coalition, or stop after so many coalitions below `level`."""
        self.problem.setObjective(pulp.lpDot(shares.tolist(), self.y) - self.operation.firm_mw)
        cutoff = level if stop_after and math.isfinite(level) else None
        outcome = solve(self.problem, solver, cutoff=cutoff, max_solutions=stop_after)
        solutions = outcome.solutions if stop_after else outcome.solutions[:1]
        found = self._truly_below(solutions, shares, level)
        ran_to_the_end = outcome.status is not Verdict.STOPPED
        if found:
            finished = ran_to_the_end or stop_after is not None
            return Separation(found[: stop_after or 1], outcome.bound, finished)

        if stop_after and not ran_to_the_end and clock.seconds_left() > 0:
            return self.separate(shares, level, solver)  # all that stopped it were false alarms
        if ran_to_the_end and outcome.bound < level - MILP_SLACK * self.game.tolerance_mw:
            raise SolverError(
                f"{solver} cannot tell the worst-off coalition within its tolerances. "
                "Use the method exact, or the other solver."
            )
        return Separation([], outcome.bound, ran_to_the_end)

    def _truly_below(
        self, solutions: list[dict[str, float]], shares: Floats, level: float
    ) -> list[Coalition]:
        """Return the solutions' coalitions whose exact advantage is below `level`, worst first.

        The solver's own F has few digits, and need not be the best for its coalition.
        """
        coalitions = {tuple(values[y.name] > 0.5 for y in self.y) for values in solutions}
        with clock.time_limit(None):
            valued = sorted((self.game.advantage(shares, np.array(y)), y) for y in coalitions)
        return [np.array(y) for advantage, y in valued if advantage < level]
