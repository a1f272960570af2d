"""Solve a PuLP model with the solver that the user chose."""

import pulp

from firmcore.errors import SolverError
from firmcore.runtime import clock
from firmcore.solver.cbc import solve_with_cbc
from firmcore.solver.highs import solve_with_highs
from firmcore.solver.outcome import Outcome

_SOLVERS = {"cbc": solve_with_cbc, "highs": solve_with_highs}


def solve(
    problem: pulp.LpProblem,
    solver: str,
    *,
    cutoff: float | None = None,
    max_solutions: int | None = None,
) -> Outcome:
    """Minimise within the current time limit.

    A MILP looks only for solutions below `cutoff`, and stops after `max_solutions` of them.
    """
    # The two solvers' duals agree in sign on a minimisation only.
    assert problem.sense == pulp.LpMinimize
    if solver not in _SOLVERS:
        raise SolverError(f"There is no solver '{solver}'. Use cbc or highs.")
    clock.check()
    return _SOLVERS[solver](problem, cutoff, max_solutions)
