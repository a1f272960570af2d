"""The LP that bounds the advantage of many coalitions at once."""

import math
from collections.abc import Callable
from dataclasses import dataclass
from functools import lru_cache, partial
from typing import TYPE_CHECKING

import numpy as np

from firmcore.arrays import Coalition, Floats, Mask
from firmcore.hydro.models.coarse import CoarseModel, Cuts, cuts_for
from firmcore.search.split import RiverBound
from firmcore.solver import LinearProgram, Verdict
from firmcore.solver.highs import Basis

if TYPE_CHECKING:
    from firmcore.game.firm import FirmEnergyGame

_KEPT_PLANTS = 4_000  # in all the models that stay built


@dataclass(frozen=True, eq=False)
class Blocks:
    """What decides a coarse model. Leaves share one until they need finer blocks."""

    cuts: Cuts
    present: Mask


@dataclass(frozen=True)
class Relaxed:
    """On the coalitions in question, -f(y) ≥ constant + slope·y."""

    constant: float
    slope: Floats
    point: Floats  # the fractional coalition that is worst off
    earned_mw: Floats  # each player's generation there, at the LP's prices
    basis: Basis
    cuts_in_use: Callable[[], Cuts]  # those that this bound needs


class Relaxation:
    def __init__(self, game: "FirmEnergyGame") -> None:
        self._game = game
        self.river = game.system.rivers(game.owner)
        self.first = Blocks(cuts_for(game.grand_duals, game.everyone[game.owner]), game.everyone)
        self._built = lru_cache(_KEPT_PLANTS // game.system.size + 8)(self._build)
        self._loaded: Basis | None = None
        self._river_bounds: list[RiverBound] = []

    def use(self, river_bounds: list[RiverBound]) -> None:
        """Add what the split proved as rows, so that no leaf repeats a river's own search."""
        self._river_bounds = [bound for bound in river_bounds if len(bound.players) > 1]
        self._built.cache_clear()

    def cuts_for(self, coalition: Coalition) -> Cuts | None:
        duals = self._game.duals(coalition)
        return cuts_for(duals, coalition[self._game.owner]) if duals else None

    def _build(self, blocks: Blocks) -> tuple[CoarseModel, LinearProgram]:
        game, cuts = self._game, blocks.cuts.copy()
        if self._river_bounds:
            cuts[-1] |= self.first.cuts[-1]
        model = CoarseModel(game.system, game.owner, cuts, blocks.present, game.prices)
        model.add_row("proper", [(y, 1) for y in model.y], 1, game.size - 1)
        for bound in self._river_bounds:
            paid = zip(model.y[bound.players], -bound.shares, strict=True)
            earned = model.priced(bound.players, game.grand_duals.energy)
            model.add_row(("river", bound.players[0]), [*earned, *paid], upper=-bound.least_mw)
        lp = LinearProgram(model)
        # Devex pricing restarts cheaply, and with perturbed costs HiGHS rarely sees the cutoff.
        lp.set_options(
            dual_feasibility_tolerance=1e-9,
            simplex_dual_edge_weight_strategy=1,
            dual_simplex_cost_perturbation_multiplier=0.0,
        )
        return model, lp

    def solve(
        self,
        blocks: Blocks,
        inside: Mask,
        free: Mask,
        shares: Floats,
        level: float,
        basis: Basis | None,
    ) -> Relaxed | None:
        """Over the coalitions that hold `inside` and any of `free`. None if there are none."""
        model, lp = self._built(blocks)
        lp.set_costs(model.y, shares)
        lp.set_bounds(model.y, inside.astype(float), (inside | free).astype(float))
        if basis and (basis is not self._loaded or basis.columns is not model.column_at):
            lp.basis = basis
        self._loaded = None
        # Going somewhat past the level lets the bound survive the next small change of shares.
        for cutoff in (level + 0.3 * abs(level) + 1e-5 * self._game.total_mw, math.inf):
            if (status := lp.solve_below(cutoff)) is Verdict.INFEASIBLE:
                return None
            duals = lp.duals
            constant, slope = lp.affine_bound(duals, model.y)
            net = shares + slope
            bound = constant + net @ inside + np.minimum(net, 0) @ free
            if status is Verdict.OPTIMAL or bound >= level:
                break
        self._loaded, values = lp.basis, lp.values
        point, earned = values[model.y], model.earned_mw(values, duals)
        in_use = partial(model.cuts_in_use, duals)
        return Relaxed(constant, slope, point, earned, self._loaded, in_use)
