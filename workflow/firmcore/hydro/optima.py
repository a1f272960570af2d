"""The grand coalition's LP, solved and kept in HiGHS, to choose among its optimal solutions."""

import numpy as np

from firmcore.arrays import Floats, Indices
from firmcore.errors import SolverError
from firmcore.hydro.feasibility import no_operation
from firmcore.hydro.models.printed import firm_energy_problem
from firmcore.hydro.system import HydroSystem
from firmcore.solver import LinearProgram

_MAX_SIMPLEX_ROWS = 5_000  # above this, HiGHS's interior points make the first solve sooner
_HELD_SHARE = 1 - 1e-13  # of the firm energy; all of it might be infeasible by rounding


class Optima:
    """The printed model of all plants, solved. Many operations usually sustain its firm energy."""

    def __init__(self, system: HydroSystem) -> None:
        problem, operation = firm_energy_problem(system)
        lp = LinearProgram(problem, simplex_rows=_MAX_SIMPLEX_ROWS)
        if not lp.solve():
            raise no_operation(system)
        self.lp = lp
        self.firm_energy_mw = 0.0 - lp.objective  # a plain minus would turn 0.0 into -0.0
        self.demand_rows = lp.rows(operation.demand)
        self.prices = -lp.duals[self.demand_rows]  # one optimal λ
        # Plants by months.
        self.turbined_columns = np.array([lp.columns(series) for series in operation.turbined])
        # For each reservoir's plant: at the start, then at each month's end.
        self.storage_columns = {i: lp.columns(series) for i, series in operation.storage.items()}
        self._firm_column = lp.columns([operation.firm_mw])

    def hold_firm_energy(self) -> None:
        """Fix F at its optimum, so that only optimal operations are left."""
        firm_mw = np.array([self.firm_energy_mw * _HELD_SHARE])
        self.lp.set_bounds(self._firm_column, firm_mw, firm_mw)

    def hold_ends(self, start: Floats, end: Floats) -> None:
        """Start from this storage by plant, and end with at least that, within the held bounds."""
        plants = list(self.storage_columns)
        columns = np.array(list(self.storage_columns.values()))
        self.lp.set_bounds(columns[:, 0], start[plants], start[plants])
        upper = self.lp.upper[columns[:, -1]]
        lower = np.clip(end[plants], self.lp.lower[columns[:, -1]], upper)
        self.lp.set_bounds(columns[:, -1], lower, upper)

    def minimise(self, columns: Indices, costs: Floats) -> float:
        """Solve for these costs in place of all others, and return the least total."""
        costly = np.flatnonzero(self.lp.cost)
        self.lp.set_costs(costly, np.zeros(len(costly)))
        self.lp.set_costs(columns, costs)
        if not self.lp.solve():
            raise SolverError("HiGHS lost the optimal operation.")
        return self.lp.objective
