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
from firmcore.tolerances import BINDING_DUAL, HIGHS_MILP_FEASIBILITY, MILP_GAP_MW

_AtBound = highspy.HighsBasisStatus.kLower
_Basic = highspy.HighsBasisStatus.kBasic
_Model = highspy.HighsModelStatus
_VERDICTS = {
    _Model.kOptimal: Verdict.OPTIMAL,
    _Model.kInfeasible: Verdict.INFEASIBLE,
    _Model.kObjectiveBound: Verdict.ABOVE_CUTOFF,
    _Model.kTimeLimit: Verdict.STOPPED,
    _Model.kSolutionLimit: Verdict.STOPPED,
}
_WIDEST_RANGE = 1e10  # of one model's coefficients, for double precision
_PRIMAL_SIMPLEX = 4  # a value of HiGHS's `simplex_strategy`
_CENTRAL_DUALS_GAP = 1e-9  # relative. It decides only how good such duals are, and proves nothing
_MILP_OPTIONS = {
    "mip_rel_gap": 0.0,
    "mip_abs_gap": MILP_GAP_MW,
    "mip_feasibility_tolerance": HIGHS_MILP_FEASIBILITY,
    "mip_improving_solution_save": True,
    # As with CBC, the search for good solutions costs more than it saves.
    "mip_heuristic_effort": 0.0,
    "mip_heuristic_run_rins": False,
    "mip_heuristic_run_rens": False,
    "mip_heuristic_run_root_reduced_cost": False,
    "mip_heuristic_run_feasibility_jump": False,
    "mip_pscost_minreliable": 0,
}


@dataclass(frozen=True)
class Basis:
    """A simplex basis, with the keys of its model's columns and rows in their order."""

    status: highspy.HighsBasis
    columns: Collection[Hashable]
    rows: Collection[Hashable]


class LinearProgram:
    """A minimisation held in HiGHS, with integrality relaxed."""

    def __init__(self, model: pulp.LpProblem | SparseModel, simplex_rows: float = math.inf) -> None:
        """Load a model. With more rows than `simplex_rows`, a cold solve uses interior points.

        A solve is *cold* if there is no basis to start from.
        """
        self.simplex_rows = simplex_rows
        self._problem = model  # keeps PuLP's rows, and so their ids, alive
        model = model if isinstance(model, SparseModel) else SparseModel.of(model)
        self._column_at = model.column_at
        self._row_at = model.row_at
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
        model.col_cost_ = self.cost
        model.col_lower_ = self.lower
        model.col_upper_ = self.upper
        model.row_lower_ = self.row_lower
        model.row_upper_ = self.row_upper
        model.a_matrix_.start_ = matrix.indptr
        model.a_matrix_.index_ = matrix.indices
        model.a_matrix_.value_ = matrix.data
        self.highs.passModel(model)

    def columns(self, variables: Iterable[pulp.LpVariable]) -> Indices:
        """Return the places of PuLP's variables among the columns."""
        return np.array([self._column_at[variable.name] for variable in variables], dtype=np.intp)

    def rows(self, constraints: Iterable[pulp.LpConstraint]) -> Indices:
        """Return the places of PuLP's constraints among the rows."""
        return np.array([self._row_at[id(row)] for row in constraints], dtype=np.intp)

    def set_options(self, **options: float | str) -> None:
        for name, value in options.items():
            self.highs.setOptionValue(name, value)

    def set_bounds(self, columns: Indices, lower: Floats, upper: Floats) -> None:
        self.lower[columns] = lower
        self.upper[columns] = upper
        self.highs.changeColsBounds(len(columns), columns.astype(np.int32), lower, upper)

    def set_row_limits(self, rows: Indices, lower: Floats, upper: Floats) -> None:
        self.row_lower[rows] = lower
        self.row_upper[rows] = upper
        for row, low, high in zip(rows.tolist(), lower, upper, strict=True):
            self.highs.changeRowBounds(row, low, high)

    def set_costs(self, columns: Indices, costs: Floats) -> None:
        self.cost[columns] = costs
        self.highs.changeColsCost(len(columns), columns.astype(np.int32), costs)

    def hold_optimum(self) -> None:
        """Fix every column and row whose dual is not zero, so that only optimal solutions are left.

        Other costs then choose among them, and solve fast.
        """
        solution = self.highs.getSolution()
        columns = np.flatnonzero(np.abs(solution.col_dual) > BINDING_DUAL)
        values = np.array(solution.col_value)[columns]
        self.set_bounds(columns, values, values)
        duals = self.duals
        limits = self._priced_limits(duals)
        rows = np.flatnonzero((np.abs(duals) > BINDING_DUAL) & np.isfinite(limits))
        self.set_row_limits(rows, limits[rows], limits[rows])
        self.set_options(simplex_strategy=_PRIMAL_SIMPLEX)  # as the basis stays feasible

    def forget(self) -> None:
        """Drop the basis, so that the next solve is presolved and starts cold."""
        self.highs.clearSolver()

    def reset(self) -> None:
        """Drop all history, scaling included, so that what follows is reproducible."""
        self._load()

    def run(self) -> Verdict | None:
        """Run HiGHS once within the time limit. Return None after numerical trouble."""
        # HiGHS counts its limit from its first run.
        self.set_options(time_limit=self.highs.getRunTime() + max(clock.seconds_left(), 0.0))
        self.highs.run()
        if self.highs.getModelStatus() == _Model.kNotset:
            # HiGHS refuses any number of threads but that of the pool that it already has.
            self.set_options(threads=0)
            self.highs.run()
        return _VERDICTS.get(self.highs.getModelStatus())

    def solve(self) -> bool:
        """Return True if an optimum is proved, and False if infeasibility is, or raise TimeUp."""
        return self.solve_below(math.inf) is Verdict.OPTIMAL

    def solve_below(self, cutoff: float) -> Verdict:
        """Solve, but stop as soon as the duals show the optimum to be above `cutoff`."""
        clock.check()
        algorithm, fallback = self._algorithms()
        self.set_options(objective_bound=cutoff, solver=algorithm)
        verdict = self.run()
        if verdict is None:
            self.forget()
            self.set_options(solver=fallback)
            verdict = self.run()
        if verdict is None:
            raise self.failure()
        if verdict is Verdict.STOPPED:
            raise clock.TimeUp
        return verdict

    def _algorithms(self) -> tuple[str, str]:
        """Return HiGHS's algorithm for the next solve, and the one to try if that has trouble."""
        too_many_rows_for_cold_simplex = len(self.row_lower) > self.simplex_rows
        if too_many_rows_for_cold_simplex and not self.highs.getBasis().valid:
            return "ipm", "simplex"
        return "simplex", "ipm"

    def central_duals(self) -> Floats:
        """Solve, and return row duals from the middle of the optimal ones.

        They are approximate: only `affine_bound` makes a proof of them.
        """
        self.set_options(solver="ipm", run_crossover="off", presolve="off")
        self.set_options(ipm_optimality_tolerance=_CENTRAL_DUALS_GAP)
        if self.run() is Verdict.STOPPED:
            raise clock.TimeUp
        if not self.highs.getSolution().dual_valid:
            self.solve()
        return self.duals

    def failure(self) -> SolverError:
        """Return the error to raise after a run that gave no verdict."""
        reason = self.highs.modelStatusToString(self.highs.getModelStatus())
        return SolverError(f"HiGHS gave no answer ({reason}).{self._scale_note()}")

    def _scale_note(self) -> str:
        """Return a sentence that blames the data, only where the model's numbers show a reason."""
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
        return Basis(self.highs.getBasis(), self._column_at, self._row_at)

    @basis.setter
    def basis(self, basis: Basis) -> None:
        """Start the next solve from `basis`.

        One from another model is matched by keys, and HiGHS mends what does not fit.
        """
        status = basis.status
        if basis.columns is not self._column_at:
            columns = dict(zip(basis.columns, status.col_status, strict=True))
            rows = dict(zip(basis.rows, status.row_status, strict=True))
            status = highspy.HighsBasis()
            status.col_status = [columns.get(key, _AtBound) for key in self._column_at]
            status.row_status = [rows.get(key, _Basic) for key in self._row_at]
        self.highs.setBasis(status)

    def _priced_limits(self, duals: Floats) -> Floats:
        """Return each row's lower limit where its dual is positive, and else its upper one."""
        return np.asarray(np.where(duals > 0, self.row_lower, self.row_upper), dtype=float)

    def affine_bound(self, duals: Floats, columns: Indices) -> tuple[float, Floats]:
        """Return (c, s) such that the cost of all other columns is at least c + s·x[columns].

        This is weak duality, worked out here for any duals π. With b the limits that π prices,

            cost·x  ≥  π·b + (cost − Aᵀπ)·x

        and each other column is put at the bound that makes its term least. It holds whatever the
        solver's tolerances, provided that those columns have finite bounds.
        """
        limits = self._priced_limits(duals)
        usable = np.isfinite(limits)  # a dual whose sign points to no limit is dropped
        duals = np.where(usable, duals, 0.0)
        charges = self._transposed @ duals
        reduced_costs = self.cost - charges
        least_terms = reduced_costs * np.where(reduced_costs > 0, self.lower, self.upper)
        least_terms[columns] = 0.0
        constant = float(duals[usable] @ limits[usable] + least_terms.sum())
        assert math.isfinite(constant), "a column has no finite bounds"
        return constant, -charges[columns]


def solve_with_highs(
    problem: pulp.LpProblem, cutoff: float | None, max_solutions: int | None
) -> Outcome:
    """Return what HiGHS establishes within the time limit. The arguments are those of `solve`."""
    if problem.isMIP():
        return _solve_milp(problem, math.inf if cutoff is None else cutoff, max_solutions)
    return _solve_lp(problem)


def _solve_lp(problem: pulp.LpProblem) -> Outcome:
    program = LinearProgram(problem)
    if not program.solve():
        return Outcome.none_below(math.inf)
    values = _by_name(problem.variables(), program.values)
    duals = _by_name(problem.constraints(), program.duals)
    return Outcome(Verdict.OPTIMAL, program.objective, [values], duals)


def _solve_milp(problem: pulp.LpProblem, cutoff: float, max_solutions: int | None) -> Outcome:
    program = LinearProgram(problem)
    highs = program.highs
    variables = problem.variables()
    integers = [variable for variable in variables if variable.cat == pulp.LpInteger]
    for column in program.columns(integers):
        highs.changeColIntegrality(int(column), highspy.HighsVarType.kInteger)
    program.set_options(**_MILP_OPTIONS, objective_bound=cutoff)
    if max_solutions:
        # The limit counts solutions above the cutoff too, unless a row rules them out.
        with_cost = np.flatnonzero(program.cost).astype(np.int32)
        highs.addRow(-math.inf, cutoff, len(with_cost), with_cost, program.cost[with_cost])
        program.set_options(mip_max_improving_sols=max_solutions)

    verdict = program.run()
    if verdict is None:
        raise program.failure()
    found = [saved.col_value for saved in highs.getSavedMipSolutions() if saved.objective < cutoff]
    if verdict is Verdict.OPTIMAL and program.objective < cutoff:
        found.append(highs.getSolution().col_value)  # presolve may finish without saving it
    if verdict is not Verdict.STOPPED and not found:
        return Outcome.none_below(cutoff)
    best_first = [_by_name(variables, values) for values in reversed(found)]
    return Outcome(verdict, min(highs.getInfo().mip_dual_bound, cutoff), best_first)


def _by_name(
    named: Iterable[pulp.LpVariable | pulp.LpConstraint], numbers: Iterable[float]
) -> dict[str, float]:
    return {item.name: number for item, number in zip(named, numbers, strict=True)}
