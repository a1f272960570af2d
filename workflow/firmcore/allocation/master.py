"""The master problem: the least core over the coalitions found so far, which are its *rows*.

With fewer rows than the game has coalitions, its δ is an upper bound on the game's.
"""

from collections.abc import Iterable
from dataclasses import dataclass
from typing import Literal

import numpy as np

from firmcore.allocation.master_lp import MasterLp
from firmcore.allocation.projection import Distance, nearest_point, proportional
from firmcore.arrays import Coalition, Coalitions, Floats
from firmcore.game.base import Game
from firmcore.search.span import Span
from firmcore.tolerances import (
    BINDING_DUAL,
    CERTIFICATE_WEIGHT,
    LEAST_CORE_MARGIN,
    TRIAL_POINT_SLACK,
)

TieBreak = Literal["vertex", "central"]


@dataclass(frozen=True)
class Face:
    """All optimal allocations of a master problem, which form a *face* of its polyhedron.

    They are those that give every row an advantage of at least `level_mw`, and the binding rows
    exactly that. When the master maximises δ, the binding rows and their weights also prove that
    no allocation does better: see "The upper bound on δ" in docs/mathematics.md.
    """

    level_mw: float
    binding: Coalitions  # the rows with a non-zero dual
    values_mw: Floats  # f of those rows
    weights: Floats  # their duals
    vertex: Floats  # the solver's solution, to the solver's digits

    def lowered_to(self, level_mw: float) -> "Face":
        """Return the set of all allocations that reach a lower level, at which no row binds."""
        return Face(level_mw, self.binding[:0], self.values_mw[:0], self.weights[:0], self.vertex)


class Master:
    """Rows φ(S) - f(S) ≥ δ, and equations φ(S) = constant. δ is free: the core may be empty.

    It starts with the single players' rows, and the one equation φ(N) = f(N).
    """

    def __init__(self, game: Game, solver: str) -> None:
        self.game = game
        self.solver = solver
        self.rows: dict[bytes, float] = {}  # f(S) by coalition, in the order found
        self.fixed = game.everyone[None]
        self.fixed_mw = np.array([game.total_mw])
        self.span: Span | None = None  # of `fixed`, once that is more than the grand coalition
        self._kept_lp: MasterLp | None = None
        for single, value_mw in zip(game.singletons, game.standalone_mw, strict=True):
            self.rows[single.tobytes()] = value_mw

    # --- Its rows and equations ---

    def add(self, coalitions: Iterable[Coalition]) -> int:
        """Add rows for those of these coalitions that can operate. Return how many are new."""
        before = len(self.rows)
        for coalition in coalitions:
            key = coalition.tobytes()
            if key in self.rows:
                continue
            value_mw = self.game.value(coalition)
            if value_mw > -np.inf:
                self.rows[key] = value_mw
        return len(self.rows) - before

    def set_rows_at_bounds(self, coalitions: Coalitions, bounds_mw: Floats) -> None:
        """Add or replace rows at upper bounds on their values. The caller answers for those."""
        for coalition, bound_mw in zip(coalitions, bounds_mw, strict=True):
            if bound_mw > -np.inf:
                self.rows[coalition.tobytes()] = bound_mw
            else:
                self.rows.pop(coalition.tobytes(), None)
                self._kept_lp = None

    def all_rows(self) -> tuple[Coalitions, Floats]:
        """Return every row's coalition and value."""
        flags = np.frombuffer(b"".join(self.rows), dtype=bool)
        return flags.reshape(len(self.rows), -1), np.array(list(self.rows.values()))

    def open_rows(self) -> tuple[Coalitions, Floats]:
        """Return the coalitions and values of the rows that the equations do not settle."""
        coalitions, values_mw = self.all_rows()
        if self.span is None:
            return coalitions, values_mw
        is_open = ~self.span.contains(coalitions)
        return coalitions[is_open], values_mw[is_open]

    def fix(self, face: Face) -> None:
        """Turn a face's binding rows into equations, as the nucleolus does after each level."""
        for coalition, value_mw in zip(face.binding, face.values_mw, strict=True):
            if not Span(self.fixed).contains(coalition):
                self.fixed = np.vstack([self.fixed, coalition])
                self.fixed_mw = np.append(self.fixed_mw, value_mw + face.level_mw)
        self.span = Span(self.fixed)

    @property
    def is_settled(self) -> bool:
        """Whether the equations leave a single allocation."""
        return len(self.fixed) >= self.game.size

    # --- Its optima ---

    def maximise_advantage(self) -> Face:
        """Return the allocations whose least advantage over the open rows is highest."""
        coalitions, values_mw = self.open_rows()
        if self._kept_lp is None or not self._kept_lp.can_grow_into(self.fixed, values_mw):
            self._kept_lp = MasterLp(self.fixed, self.fixed_mw)
        self._kept_lp.extend(coalitions, values_mw)
        vertex, duals = self._kept_lp.solve(self.solver)
        binds = duals > BINDING_DUAL
        binding = coalitions[binds]
        values_mw = values_mw[binds]

        weights = self._exact_weights(binding, duals[binds])
        # Under those weights, every allocation that meets the equations has one mean advantage.
        any_allocation = np.linalg.lstsq(self.fixed.astype(float), self.fixed_mw)[0]
        level_mw = float(weights @ (binding @ any_allocation - values_mw))
        keep = weights > CERTIFICATE_WEIGHT
        return Face(level_mw, binding[keep], values_mw[keep], weights[keep], vertex)

    def minimise(self, cost: Floats, level_mw: float) -> Face:
        """Return the allocations of least cost·φ among those that give every row `level_mw`."""
        coalitions, values_mw = self.open_rows()
        lp = MasterLp(self.fixed, self.fixed_mw, cost)
        lp.extend(coalitions, values_mw + level_mw - LEAST_CORE_MARGIN * self.game.tolerance_mw)
        vertex, duals = lp.solve(self.solver)
        binds = duals > BINDING_DUAL
        return Face(level_mw, coalitions[binds], values_mw[binds], duals[binds], vertex)

    def nearest(self, face: Face, distance: Distance) -> Floats:
        """Return the point of a face at the least distance, in full precision."""
        coalitions, values_mw = self.open_rows()
        equations = np.vstack([self.fixed, face.binding])
        equations_mw = np.append(self.fixed_mw, face.values_mw + face.level_mw)
        return nearest_point(
            distance,
            equations=(equations, equations_mw),
            floors=(coalitions, values_mw + face.level_mw),
            tolerance=TRIAL_POINT_SLACK * self.game.tolerance_mw,
        )

    def optimum(self, face: Face, tie_break: TieBreak) -> Floats:
        """Return the solver's vertex, or the point nearest to shares by stand-alone values."""
        game = self.game
        if tie_break == "vertex":
            return self.nearest(face, Distance(face.vertex, np.ones(game.size)))
        alone_mw = np.where(game.standalone_mw > game.tolerance_mw, game.standalone_mw, 0)
        return self.nearest(face, proportional(game.total_mw, alone_mw))

    def _exact_weights(self, binding: Coalitions, duals: Floats) -> Floats:
        """Return the binding rows' duals in full precision.

        CBC returns 8 digits, too few beside f(N). But its choice of rows is enough to redo them:
        Σ w·1[S] must be a combination of the equations, and Σ w = 1.
        """
        outside_span = binding @ Span(self.fixed).free_directions
        conditions = np.vstack([outside_span.T, np.ones(len(duals))])
        wanted = np.append(np.zeros(outside_span.shape[1]), 1)
        correction = np.linalg.lstsq(conditions, wanted - conditions @ duals)[0]
        return np.asarray(duals + correction)
