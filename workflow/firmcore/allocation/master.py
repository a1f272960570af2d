"""The master problem (3.11)-(3.13): the least core over the coalitions found so far."""

from collections.abc import Iterable
from dataclasses import dataclass
from typing import Literal

import numpy as np
import pulp

from firmcore.allocation.projection import nearest_point, proportional
from firmcore.arrays import Coalition, Coalitions, Floats
from firmcore.errors import SolverError
from firmcore.game.base import Game, Span
from firmcore.runtime import clock
from firmcore.solver import Verdict, solve

TieBreak = Literal["vertex", "central"]


@dataclass(frozen=True)
class Face:
    """The optimal solutions of a master problem."""

    level_mw: float  # every row's advantage is at least this
    binding: Coalitions  # rows with a non-zero dual: exactly at the level all over the face
    values_mw: Floats  # f of those rows
    weights: Floats  # their duals
    vertex: Floats  # the solver's solution, to the solver's digits

    def lowered_to(self, level_mw: float) -> "Face":
        """All allocations that reach a lower level, at which no row binds."""
        return Face(level_mw, self.binding[:0], self.values_mw[:0], self.weights[:0], self.vertex)


class _Model:
    """A master in PuLP. Without a cost it maximises δ."""

    def __init__(self, fixed: Coalitions, fixed_mw: Floats, cost: Floats | None) -> None:
        self.problem = problem = pulp.LpProblem("master", pulp.LpMinimize)
        self.shares = [problem.add_variable(f"phi_{i}") for i in range(fixed.shape[1])]
        self._fixed, self._floors = fixed, np.zeros(0)
        self._less_delta = []
        if cost is None:
            delta = problem.add_variable("delta")
            problem.setObjective(-delta)
            self._less_delta.append((delta, -1))
        else:
            problem.setObjective(pulp.lpDot(cost.tolist(), self.shares))
        for k, coalition in enumerate(fixed):  # (3.12)
            self._add(f"fixed_{k}", coalition, [], pulp.LpConstraintEQ, fixed_mw[k])

    def grows_into(self, fixed: Coalitions, floors: Floats) -> bool:
        """Whether the master has only gained rows since this model was last extended."""
        return fixed is self._fixed and np.array_equal(floors[: len(self._floors)], self._floors)

    def extend(self, coalitions: Coalitions, floors: Floats) -> None:
        for k in range(len(self._floors), len(floors)):  # (3.13)
            self._add(f"row_{k}", coalitions[k], self._less_delta, pulp.LpConstraintGE, floors[k])
        self._floors = floors

    def _add(self, name: str, coalition: Coalition, extra: list, sense: int, rhs: float) -> None:
        terms = [(self.shares[i], 1) for i in np.flatnonzero(coalition)] + extra
        self.problem.addConstraint(
            pulp.LpConstraint(pulp.LpAffineExpression(terms), sense, name, float(rhs))
        )


class Master:
    """Rows φ(S) - f(S) ≥ δ, and equations φ(S) = constant. δ is free: the core may be empty."""

    def __init__(self, game: Game, solver: str) -> None:
        self.game, self.solver = game, solver
        self.rows: dict[bytes, float] = {}  # f(S) by coalition, in the order found
        self.fixed, self.fixed_mw = game.everyone[None], np.array([game.total_mw])
        self.span: Span | None = None  # None until more than the grand coalition is fixed
        self._kept: _Model | None = None
        for single, value in zip(game.singletons, game.standalone_mw, strict=True):
            self.rows[single.tobytes()] = value

    def add(self, coalitions: Iterable[Coalition]) -> int:
        """Add rows, and count those that are new."""
        before = len(self.rows)
        for coalition in coalitions:
            key = coalition.tobytes()
            if key not in self.rows and (value := self.game.value(coalition)) > -np.inf:
                self.rows[key] = value
        return len(self.rows) - before

    def assume(self, coalitions: Coalitions, bounds_mw: Floats) -> None:
        """Add or replace rows at upper bounds on their values. The caller answers for those."""
        for coalition, bound in zip(coalitions, bounds_mw, strict=True):
            if bound > -np.inf:
                self.rows[coalition.tobytes()] = bound
            else:
                self.rows.pop(coalition.tobytes(), None)
                self._kept = None

    def all_rows(self) -> tuple[Coalitions, Floats]:
        coalitions = np.frombuffer(b"".join(self.rows), dtype=bool).reshape(len(self.rows), -1)
        return coalitions, np.array(list(self.rows.values()))

    def open_rows(self) -> tuple[Coalitions, Floats]:
        """The rows whose advantage the equations leave open, and their values."""
        coalitions, values = self.all_rows()
        keep = ~self.span.holds(coalitions) if self.span else slice(None)
        return coalitions[keep], values[keep]

    def fix(self, face: Face) -> int:
        """Turn the face's binding rows into equations, and count the degrees of freedom left."""
        for coalition, value in zip(face.binding, face.values_mw, strict=True):
            if not Span(self.fixed).holds(coalition):
                self.fixed = np.vstack([self.fixed, coalition])
                self.fixed_mw = np.append(self.fixed_mw, value + face.level_mw)
        self.span = Span(self.fixed)
        return self.game.size - len(self.fixed)

    def maximise_advantage(self) -> Face:
        binding, values, duals, vertex = self._solve(None, 0.0)
        # CBC returns 8 digits, too few beside f(N). Its choice of rows is enough to redo the
        # duals in full: Σ w·1[S] must be a combination of the equations, and Σ w = 1.
        free = binding @ Span(self.fixed).free_directions
        system = np.vstack([free.T, np.ones(len(duals))])
        wanted = np.append(np.zeros(free.shape[1]), 1)
        weights = duals + np.linalg.lstsq(system, wanted - system @ duals)[0]
        anchor = np.linalg.lstsq(self.fixed.astype(float), self.fixed_mw)[0]
        level = float(weights @ (binding @ anchor - values))
        keep = weights > 1e-11
        return Face(level, binding[keep], values[keep], weights[keep], vertex)

    def minimise(self, cost: Floats, level_mw: float) -> Face:
        """Minimise cost·φ over the allocations that give every row `level_mw`."""
        return Face(level_mw, *self._solve(cost, level_mw))

    def chosen(self, face: Face, tie_break: TieBreak) -> Floats:
        """The solver's vertex, or the point nearest to shares in proportion to values alone."""
        if tie_break == "vertex":
            return self.nearest(face, face.vertex)
        game = self.game
        alone_mw = np.where(game.standalone_mw > game.tolerance_mw, game.standalone_mw, 0)
        return self.nearest(face, *proportional(game.total_mw, alone_mw))

    def nearest(self, face: Face, target: Floats, spread: Floats | None = None) -> Floats:
        """The point of the face that minimises Σ (φ - target)² / spread."""
        coalitions, values = self.open_rows()
        return nearest_point(
            target,
            np.ones(self.game.size) if spread is None else spread,
            equations=(
                np.vstack([self.fixed, face.binding]),
                np.append(self.fixed_mw, face.values_mw + face.level_mw),
            ),
            floors=(coalitions, values + face.level_mw),
            tolerance=self.game.tolerance_mw / 4,
        )

    def _solve(
        self, cost: Floats | None, level_mw: float
    ) -> tuple[Coalitions, Floats, Floats, Floats]:
        coalitions, values = self.open_rows()
        if cost is not None:
            # The margin keeps rounding from emptying a least core that has no interior.
            floors = values + level_mw - self.game.tolerance_mw / 50
            model = _Model(self.fixed, self.fixed_mw, cost)
        else:
            if self._kept is None or not self._kept.grows_into(self.fixed, values):
                self._kept = _Model(self.fixed, self.fixed_mw, None)
            model, floors = self._kept, values
        model.extend(coalitions, floors)
        outcome = solve(model.problem, self.solver)
        if outcome.status is Verdict.STOPPED:
            raise clock.TimeUp
        if outcome.status is not Verdict.OPTIMAL:
            raise SolverError(f"{self.solver} found the master problem infeasible.")
        duals = np.array([outcome.duals[f"row_{k}"] for k in range(len(values))])
        vertex = np.array([outcome.solutions[0][share.name] for share in model.shares])
        keep = duals > 1e-9
        return coalitions[keep], values[keep], duals[keep], vertex
