"""The LP that bounds the advantage of all a leaf's coalitions at once.

minimise φ·y - F over the coarse model, with y[k] = 1 inside the leaf, 0 ≤ y[k] ≤ 1 where it is
free, and 0 elsewhere. Each of the leaf's coalitions, with its best operation, is a solution. So
the optimum is at most any one's advantage. See "The search tree" in docs/mathematics.md.
"""

import math
from dataclasses import dataclass
from functools import lru_cache
from typing import NamedTuple

from firmcore.arrays import Coalition, Floats
from firmcore.game.firm import FirmEnergyGame
from firmcore.hydro.models.blocks import Blocks, blocks_for
from firmcore.hydro.models.coarse import CoarseModel
from firmcore.search.leaf import AffineBound, Leaf, ModelChoice
from firmcore.search.split import RiverBound
from firmcore.solver import LinearProgram, Verdict
from firmcore.solver.highs import Basis

_KEPT_PLANTS = 4_000  # in all the models that stay built
_KEPT_MODELS = 8  # besides those, however many plants they have
# A solve goes this far past the level, so that its bound survives a small change of shares.
_OVERSHOOT_OF_LEVEL = 0.3
_OVERSHOOT_OF_TOTAL = 1e-5
_HIGHS_OPTIONS = {"simplex_dual_edge_weight_strategy": 1}  # Devex, which restarts cheaply
_PROOF_OPTIONS = {
    "dual_feasibility_tolerance": 1e-9,  # whatever it allows is lost from the bound
    "dual_simplex_cost_perturbation_multiplier": 0.0,  # or HiGHS rarely sees the cutoff
}


@dataclass(frozen=True)
class Relaxed:
    """The solution of a leaf's LP. Only `affine` is a proof; the rest steers the search."""

    affine: AffineBound
    point: Floats  # the fractional coalition that is worst off
    earned_mw: Floats  # each player's generation there, at the LP's prices
    basis: Basis
    model: CoarseModel
    duals: Floats  # the prices of the model's rows


class _Built(NamedTuple):
    """A coarse model, and the copy of it that HiGHS holds."""

    model: CoarseModel
    lp: LinearProgram


class Relaxation:
    """Builds the leaves' LPs, keeps the latest of them, and solves them.

    `for_proof` makes the bounds as close as they can be, though a large LP may then stall a while.
    """

    def __init__(self, game: FirmEnergyGame, *, for_proof: bool = True) -> None:
        self._game = game
        self._options = (_HIGHS_OPTIONS | _PROOF_OPTIONS) if for_proof else _HIGHS_OPTIONS
        grand_blocks = blocks_for(game.grand_duals, game.everyone[game.owner])
        self.root_model = ModelChoice(grand_blocks, game.everyone)
        self._built = lru_cache(_KEPT_PLANTS // game.system.size + _KEPT_MODELS)(self._build)
        self._last_basis: Basis | None = None  # HiGHS still holds this one
        self._river_bounds: list[RiverBound] = []

    def set_river_bounds(self, river_bounds: list[RiverBound]) -> None:
        """Add what the split proved as rows, so that no leaf repeats a river's own search."""
        self._river_bounds = [bound for bound in river_bounds if len(bound.players) > 1]
        self._built.cache_clear()

    def exact_blocks(self, coalition: Coalition) -> Blocks | None:
        """Return the blocks that make the LP exact for a coalition; None if it cannot operate."""
        duals = self._game.duals(coalition)
        if duals is None:
            return None
        return blocks_for(duals, coalition[self._game.owner])

    def solve(self, leaf: Leaf, shares: Floats, level: float) -> Relaxed | None:
        """Solve a leaf's LP, or stop once its bound is well above `level`.

        Return None if the leaf holds no proper coalition that can operate.
        """
        model, lp = self._load(leaf, shares)
        cutoff = (
            level + _OVERSHOOT_OF_LEVEL * abs(level) + _OVERSHOOT_OF_TOTAL * self._game.total_mw
        )
        verdict = lp.solve_below(cutoff)
        if verdict is Verdict.INFEASIBLE:
            return None
        duals = lp.duals
        affine = AffineBound(*lp.affine_bound(duals, model.y))
        proves_level = affine.least_advantage(shares, leaf.inside, leaf.free) >= level
        if verdict is not Verdict.OPTIMAL and not proves_level:
            # HiGHS stopped at the cutoff, but its prices do not bear that out.
            if not lp.solve():
                return None
            duals = lp.duals
            affine = AffineBound(*lp.affine_bound(duals, model.y))

        self._last_basis = lp.basis
        values = lp.values
        earned_mw = model.earned_mw(values, duals)
        return Relaxed(affine, values[model.y], earned_mw, self._last_basis, model, duals)

    def _load(self, leaf: Leaf, shares: Floats) -> _Built:
        """Return the leaf's LP, with its costs, its bounds and its last basis set."""
        model, lp = self._built(leaf.model)
        lp.set_costs(model.y, shares)
        lp.set_bounds(model.y, leaf.inside.astype(float), (leaf.inside | leaf.free).astype(float))
        if leaf.basis is not None:
            is_loaded = leaf.basis is self._last_basis and leaf.basis.columns is model.column_at
            if not is_loaded:
                lp.basis = leaf.basis
        self._last_basis = None
        return _Built(model, lp)

    def _build(self, choice: ModelChoice) -> _Built:
        game = self._game
        blocks = choice.blocks
        if self._river_bounds:  # their rows are at the grand coalition's prices
            blocks = blocks.with_common_ends(self.root_model.blocks.common_ends)
        model = CoarseModel(game.system, game.owner, blocks, choice.present, game.prices)
        model.add_row("proper", [(y, 1) for y in model.y], lower=1, upper=game.size - 1)
        for bound in self._river_bounds:
            self._add_river_row(model, bound)
        lp = LinearProgram(model)
        lp.set_options(**self._options)
        return _Built(model, lp)

    def _add_river_row(self, model: CoarseModel, bound: RiverBound) -> None:
        """Add: what the river earns - φ·y ≤ -least_mw, with the φ for which that was proved.

        It holds for every coalition, so it stays valid when the search moves on to other shares.
        """
        earned = model.earnings(bound.players, self._game.grand_duals.energy)
        paid = zip(model.y[bound.players], -bound.shares, strict=True)
        key = ("river", bound.players[0])
        model.add_row(key, [*earned, *paid], lower=-math.inf, upper=-bound.least_mw)
