"""Core points found river by river. See "The river split" in docs/mathematics.md."""

from collections.abc import Callable

import numpy as np

from firmcore.allocation.generation import RowGenerator, Trial
from firmcore.allocation.master import Master
from firmcore.allocation.progress import Progress
from firmcore.allocation.projection import Distance, by_surplus
from firmcore.arrays import Indices
from firmcore.game.firm import FirmEnergyGame
from firmcore.game.rivers import river_game, rivers_of
from firmcore.runtime import clock, parallel
from firmcore.search.start import ProvedShares, relaxed_core_point
from firmcore.tolerances import START_SLACK

_START_DEPTH = 0.5  # half of a river's δ is inside its core, and far easier to prove than all


def deep_start(game: FirmEnergyGame, solver: str) -> ProvedShares:
    """Return the start of a least-core solve: a point deep in each river's own core."""

    def share(_: Indices, river: FirmEnergyGame) -> ProvedShares:
        point = relaxed_core_point(river)
        if point.bound_mw >= -START_SLACK * game.tolerance_mw:
            return point
        return _nearest_in_core(river, solver, by_surplus(river, point.shares_mw), _START_DEPTH)

    return _river_by_river(game, share)


def nearest_by_rivers(game: FirmEnergyGame, solver: str, distance: Distance) -> ProvedShares:
    """Return the point that is, in each river, the nearest one of that river's own core."""

    def share(players: Indices, river: FirmEnergyGame) -> ProvedShares:
        own = Distance(distance.target[players], distance.spread[players])
        return _nearest_in_core(river, solver, own, depth=0)

    return _river_by_river(game, share)


def _river_by_river(
    game: FirmEnergyGame, share: Callable[[Indices, FirmEnergyGame], ProvedShares]
) -> ProvedShares:
    """Share each river's game by `share`, and set the results side by side.

    If each is in its river's core, the whole is in the core. Negative bounds add up.
    """

    def solve(players: Indices) -> ProvedShares:
        clock.check()
        return share(players, river_game(game, players))

    shares = np.zeros(game.size)
    bound_mw = 0.0
    rivers = sorted(rivers_of(game), key=len, reverse=True)  # the longest task first
    for players, own in zip(rivers, parallel.each(solve, rivers), strict=True):
        shares[players] = own.shares_mw
        bound_mw += min(own.bound_mw, 0.0)
    excess_mw = shares.sum() - game.total_mw  # rounding only
    return ProvedShares(shares - excess_mw / game.size, bound_mw - max(excess_mw, 0.0))


def _nearest_in_core(
    game: FirmEnergyGame, solver: str, distance: Distance, depth: float
) -> ProvedShares:
    """Return the nearest point that gives every coalition `depth`·δ, or δ if that is negative."""
    if game.size == 1:
        return ProvedShares(np.array([game.total_mw]), 0.0)
    generator = RowGenerator.with_search(game, Progress(Master(game, solver), quiet=True))

    def propose(master: Master) -> Trial:
        face = master.maximise_advantage()
        if face.level_mw > 0:
            face = face.lowered_to(depth * face.level_mw)
        return Trial(face, master.nearest(face, distance))

    trial = generator.settle(propose)
    return ProvedShares(trial.shares, generator.proved_mw)
