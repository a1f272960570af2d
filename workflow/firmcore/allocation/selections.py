"""Choices within the least core: the nucleolus, the central point, and each player's range."""

import logging
from pathlib import Path

import numpy as np

from firmcore import clock
from firmcore.allocation.exact import prove_least_core, surplus_spread
from firmcore.allocation.generation import RowGenerator
from firmcore.allocation.master import Face, Master
from firmcore.allocation.progress import Progress
from firmcore.allocation.result import Allocation
from firmcore.arrays import Floats
from firmcore.game.base import Game

log = logging.getLogger(__name__)
LEAST_WEIGHT = 1e-3  # of the mean share; a pure reservoir has no natural energy of its own


def nucleolus(game: Game, solver: str, saved_rows: Path | None = None) -> Allocation:
    """Raise the least advantage, fix the rows whose duals are non-zero, and repeat on the rest.

    Shares are not held above stand-alone values, so with an empty core this is the prenucleolus.
    """
    progress = Progress(Master(game, solver), saved_rows)
    master, generator = progress.master, RowGenerator(progress)
    levels: list[Face] = []
    try:
        levels.append(prove_least_core(generator))
        spread = surplus_spread(game, progress.shares)

        def propose(master: Master) -> tuple[Face, Floats]:
            face = master.maximise_advantage()
            return face, master.nearest(face, progress.shares, spread)

        while master.fix(levels[-1]) > 0:
            face, shares = generator.settle(propose)
            levels.append(face)
            progress.accept(shares, min(progress.lower_mw, generator.proved_mw))
            log.info("level %d: advantage %.6f MW", len(levels), face.level_mw)
        finished = True
    except clock.TimeUp:
        finished = False
    result = progress.result(levels[0] if levels else None, finished)
    empty = result.delta_upper_mw is not None and result.delta_upper_mw < -game.tolerance_mw
    result.details |= {"solution": "prenucleolus" if empty else "nucleolus", "levels": len(levels)}
    return result


def central(game: Game, solver: str, weights: Floats, saved_rows: Path | None = None) -> Allocation:
    """Minimise Σ (φ - p)² / p over the least core, where p shares f(N) in proportion to weights."""
    weights = weights if weights.any() else np.ones(game.size)
    target = game.total_mw * weights / weights.sum()
    spread = np.maximum(weights, LEAST_WEIGHT * weights.mean())
    progress = Progress(Master(game, solver), saved_rows)
    generator, least_core = RowGenerator(progress), None
    try:
        least_core = face = prove_least_core(generator)
        _, shares = generator.settle(lambda master: (face, master.nearest(face, target, spread)))
        progress.accept(shares, generator.proved_mw)
        result = progress.result(least_core)
    except clock.TimeUp:
        result = progress.result(least_core, finished=False)
    result.columns["proportional_mw"] = target
    return result


def ranges(game: Game, solver: str, saved_rows: Path | None = None) -> Allocation:
    """Each player's extreme shares. After a time limit, the rest are outer bounds."""
    progress = Progress(Master(game, solver), saved_rows)
    generator, least_core = RowGenerator(progress), None
    extremes = np.full((2, game.size), np.nan)
    try:
        least_core = prove_least_core(generator)
        centre = progress.shares
        for player, single in enumerate(game.singletons):
            for side, sign in enumerate((1.0, -1.0)):
                point = _extreme_point(generator, least_core, centre, sign * single)
                extremes[side, player] = point[player]
        progress.accept(centre, progress.lower_mw)
    except clock.TimeUp:
        pass
    proved = ~np.isnan(extremes)
    result = progress.result(least_core, finished=bool(proved.all()))
    floors = game.standalone_mw + progress.lower_mw
    outer = np.array([floors, game.total_mw - (floors.sum() - floors)])
    result.columns["lowest_mw"], result.columns["highest_mw"] = np.where(proved, extremes, outer)
    result.columns["range_proved"] = proved.all(axis=0)
    return result


def _extreme_point(
    generator: RowGenerator, least_core: Face, centre: Floats, cost: Floats
) -> Floats:
    """A least-core point of least cost. Of those, the nearest to the centre is easiest to prove."""
    spread = surplus_spread(generator.game, centre)

    def propose(master: Master) -> tuple[Face, Floats]:
        face = master.minimise(cost, least_core.level_mw)
        return face, master.nearest(face, centre, spread)

    return generator.settle(propose)[1]
