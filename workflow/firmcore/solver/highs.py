"""HiGHS in this process: single solves, and LPs that are re-solved from their last basis."""

import math
from collections.abc import Collection, Hashable, Iterable
from dataclasses import dataclass

import highspy
import numpy as np
import pulp

from firmcore.arrays import Floats, Indices
from firmcore.errors import SolverError
from firmcore.runtime import clock
from firmcore.solver.outcome import Outcome, Verdict
from firmcore.solver.sparse import SparseModel

_AtBound = highspy.HighsBasisStatus.kLower
_Basic = highspy.HighsBasisStatus.kBasic
_Model = highspy.HighsModelStatus
_STATUS = {
    _Model.kOptimal: Verdict.OPTIMAL,
    _Model.kInfeasible: Verdict.INFEASIBLE,
    _Model.kObjectiveBound: Verdict.ABOVE_CUTOFF,
    _Model.kTimeLimit: Verdict.STOPPED,
    _Model.kSolutionLimit: Verdict.STOPPED,
}
_WIDEST_RANGE = 1e10  # of one model's coefficients, for double precision
# As with CBC, the search for good solutions costs more than it saves.
_MILP_OPTIONS = {
    "mip_rel_gap": 0.0,
    "mip_abs_gap": 1e-7,
    "mip_feasibility_tolerance": 1e-8,
    "mip_heuristic_effort": 0.0,
    "mip_heuristic_run_rins": False,
    "mip_heuristic_run_rens": False,
    "mip_heuristic_run_root_reduced_cost": False,
    "mip_heuristic_run_feasibility_jump": False,
    "mip_pscost_minreliable": 0,
    "mip_improving_solution_save": True,
}


@dataclass(frozen=True)
class Basis:
    status: highspy.HighsBasis
    columns: Collection[Hashable]
    rows: Collection[Hashable]


class LinearProgram:
    """A minimisation held in HiGHS, with integrality relaxed."""

    def __init__(self, model: pulp.LpProblem | SparseModel, simplex_rows: float = math.inf) -> None:
        """With more rows than `simplex_rows`, a solve with no basis uses interior points."""
        self.simplex_rows = simplex_rows
        self._problem = model  # keeps PuLP's rows, and so their ids, alive
        model = model if isinstance(model, SparseModel) else SparseModel.of(model)
        self._column, self._row = model.column_at, model.row_at
        self._matrix = model.matrix()
        self._transposed = self._matrix.T
        self.lower, self.upper, self.cost = np.array(model.columns, dtype=float).T.copy()
        self.row_lower, self.row_upper = np.array(model.rows, dtype=float).T.copy()
        self.highs = highspy.Highs()
        self.set_options(output_flag=False, threads=1)
        self._load()

    def _load(self) -> None:
        matrix = self._matrix.tocsc()
        matrix.eliminate_zeros()
        model = highspy.HighsLp()
        model.num_row_, model.num_col_ = matrix.shape
        model.col_cost_, model.col_lower_, model.col_upper_ = self.cost, self.lower, self.upper
        model.row_lower_, model.row_upper_ = self.row_lower, self.row_upper
        model.a_matrix_.start_, model.a_matrix_.index_ = matrix.indptr, matrix.indices
        model.a_matrix_.value_ = matrix.data
        self.highs.passModel(model)

    def columns(self, variables: Iterable[pulp.LpVariable]) -> Indices:
        return np.array([self._column[variable.name] for variable in variables], dtype=np.intp)

    def rows(self, constraints: Iterable[pulp.LpConstraint]) -> Indices:
        return np.array([self._row[id(row)] for row in constraints], dtype=np.intp)

    def set_options(self, **options: float | str) -> None:
        for name, value in options.items():
            self.highs.setOptionValue(name, value)

    def set_bounds(self, columns: Indices, lower: Floats, upper: Floats) -> None:
        self.lower[columns], self.upper[columns] = lower, upper
        self.highs.changeColsBounds(len(columns), columns.astype(np.int32), lower, upper)

    def set_row_limits(self, rows: Indices, lower: Floats, upper: Floats) -> None:
        self.row_lower[rows], self.row_upper[rows] = lower, upper
        for row, low, high in zip(rows.tolist(), lower, upper, strict=True):
            self.highs.changeRowBounds(row, low, high)

    def set_costs(self, columns: Indices, costs: Floats) -> None:
        self.cost[columns] = costs
        self.highs.changeColsCost(len(columns), columns.astype(np.int32), costs)

    def hold_optimum(self) -> None:
        """Fix whatever has a price. Only optimal solutions are left, and other costs solve fast."""
        solution = self.highs.getSolution()
        columns = np.flatnonzero(np.abs(solution.col_dual) > 1e-9)
        values = np.array(solution.col_value)[columns]
        self.set_bounds(columns, values, values)
        duals = self.duals
        side = self._priced_sides(duals)
        rows = np.flatnonzero((np.abs(duals) > 1e-9) & np.isfinite(side))
        self.set_row_limits(rows, side[rows], side[rows])
        self.set_options(simplex_strategy=4)  # primal, as the basis stays feasible

    def forget(self) -> None:
        """Drop the basis, so that the next solve is presolved and starts cold."""
        self.highs.clearSolver()

    def reset(self) -> None:
        """Drop all history, scaling included, so that what follows is reproducible."""
        self._load()

    def run(self) -> Verdict | None:
        """One attempt within the time limit; None is numerical trouble."""
        # HiGHS counts its limit from its first run.
        self.set_options(time_limit=self.highs.getRunTime() + max(clock.seconds_left(), 0.0))
        self.highs.run()
        if self.highs.getModelStatus() == _Model.kNotset:
            # HiGHS refuses any number of threads but that of the pool that it already has.
            self.set_options(threads=0)
            self.highs.run()
        return _STATUS.get(self.highs.getModelStatus())

    def solve(self) -> bool:
        """True if an optimum is proved, False if infeasibility is. Raises TimeUp otherwise."""
        return self.solve_below(math.inf) is Verdict.OPTIMAL

    def solve_below(self, cutoff: float) -> Verdict:
        """Solve, but stop as soon as the duals show the optimum to be above `cutoff`."""
        clock.check()
        large_and_cold = len(self.row_lower) > self.simplex_rows and not self.highs.getBasis().valid
        self.set_options(objective_bound=cutoff, solver="ipm" if large_and_cold else "simplex")
        status = self.run()
        if status is None:
            self.forget()
            self.set_options(solver="simplex" if large_and_cold else "ipm")
            status = self.run()
        if status is None:
            raise self.failure()
        if status is Verdict.STOPPED:
            raise clock.TimeUp
        return status

    def central_duals(self) -> Floats:
        """Row prices from the middle of the optimal ones. Only `affine_bound` vouches for them."""
        self.set_options(solver="ipm", run_crossover="off", presolve="off")
        self.set_options(ipm_optimality_tolerance=1e-9)
        if self.run() is Verdict.STOPPED:
            raise clock.TimeUp
        if not self.highs.getSolution().dual_valid:
            self.solve()
        return self.duals

    def failure(self) -> SolverError:
        reason = self.highs.modelStatusToString(self.highs.getModelStatus())
        return SolverError(f"HiGHS gave no answer ({reason}).{self._scale_note()}")

    def _scale_note(self) -> str:
        """The data are blamed only where the model's numbers show a reason."""
        sizes = np.abs(self._matrix.data[self._matrix.data != 0])
        if not len(sizes) or sizes.max() < _WIDEST_RANGE * sizes.min():
            return ""
        return f" Its coefficients run from {sizes.min():g} to {sizes.max():g}: check the units."

    @property
    def objective(self) -> float:
        return float(self.highs.getObjectiveValue())

    @property
    def values(self) -> Floats:
        return np.array(self.highs.getSolution().col_value)

    @property
    def duals(self) -> Floats:
        return np.array(self.highs.getSolution().row_dual)

    @property
    def basis(self) -> Basis:
        return Basis(self.highs.getBasis(), self._column, self._row)

    @basis.setter
    def basis(self, basis: Basis) -> None:
        """One from another model is matched by keys, and HiGHS mends what does not fit."""
        status = basis.status
        if basis.columns is not self._column:
            columns = dict(zip(basis.columns, status.col_status, strict=True))
            rows = dict(zip(basis.rows, status.row_status, strict=True))
            status = highspy.HighsBasis()
            status.col_status = [columns.get(key, _AtBound) for key in self._column]
            status.row_status = [rows.get(key, _Basic) for key in self._row]
        self.highs.setBasis(status)

    def _priced_sides(self, duals: Floats) -> Floats:
        return np.asarray(np.where(duals > 0, self.row_lower, self.row_upper), dtype=float)

    def affine_bound(self, duals: Floats, columns: Indices) -> tuple[float, Floats]:
        """(c, g) such that the cost of all other columns is at least c + g·x[columns].

        This is weak duality, worked out here for any row prices. It holds whatever the
        solver's tolerances, provided that every other column has finite bounds.
        """
        side = self._priced_sides(duals)
        usable = np.isfinite(side)
        duals = np.where(usable, duals, 0.0)
        priced = self._transposed @ duals
        reduced = self.cost - priced
        least = reduced * np.where(reduced > 0, self.lower, self.upper)
        least[columns] = 0.0
        return float(duals[usable] @ side[usable] + least.sum()), -priced[columns]


def solve_with_highs(
    problem: pulp.LpProblem, cutoff: float | None, max_solutions: int | None
) -> Outcome:
    program = LinearProgram(problem)
    names = [variable.name for variable in problem.variables()]
    if not problem.isMIP():
        if not program.solve():
            return Outcome.none_below(math.inf)
        rows = [row.name for row in problem.constraints()]
        values = dict(zip(names, program.values, strict=True))
        duals = dict(zip(rows, program.duals, strict=True))
        return Outcome(Verdict.OPTIMAL, program.objective, [values], duals)

    highs, cutoff = program.highs, math.inf if cutoff is None else cutoff
    for column in program.columns(v for v in problem.variables() if v.cat == pulp.LpInteger):
        highs.changeColIntegrality(int(column), highspy.HighsVarType.kInteger)
    program.set_options(**_MILP_OPTIONS, objective_bound=cutoff)
    if max_solutions:
        # The limit counts solutions above the cutoff too, unless a row rules them out.
        priced = np.flatnonzero(program.cost).astype(np.int32)
        highs.addRow(-math.inf, cutoff, len(priced), priced, program.cost[priced])
        program.set_options(mip_max_improving_sols=max_solutions)
    status = program.run()
    if status is None:
        raise program.failure()
    found = [s.col_value for s in highs.getSavedMipSolutions() if s.objective < cutoff]
    if status is Verdict.OPTIMAL and program.objective < cutoff:
        found.append(highs.getSolution().col_value)  # presolve may finish without saving it
    if status is not Verdict.STOPPED and not found:
        return Outcome.none_below(cutoff)
    solutions = [dict(zip(names, values, strict=True)) for values in reversed(found)]
    return Outcome(status, min(highs.getInfo().mip_dual_bound, cutoff), solutions)
