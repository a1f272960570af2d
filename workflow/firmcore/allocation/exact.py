"""The least core, proved: a central start, lazy rows, and a search that is kept."""

import logging
from collections.abc import Callable
from pathlib import Path

import numpy as np

from firmcore.allocation.generation import Oracle, RowGenerator
from firmcore.allocation.master import Face, Master
from firmcore.allocation.progress import Progress
from firmcore.allocation.result import Allocation
from firmcore.arrays import Floats, Indices
from firmcore.game.base import Game
from firmcore.runtime import clock, parallel

log = logging.getLogger(__name__)


def exact(
    game: Game,
    solver: str,
    saved_rows: Path | None = None,
    oracle: Oracle | None = None,
    gap_mw: float = 0.0,
) -> Allocation:
    """The least-core point nearest to a central start; so saved rows do not change the answer."""
    progress = Progress(Master(game, solver), saved_rows, gap_mw)
    try:
        return progress.result(prove_least_core(RowGenerator(progress, oracle)))
    except clock.TimeUp:
        return progress.result(None)


def prove_least_core(generator: RowGenerator, start: tuple[Floats, float] | None = None) -> Face:
    """Leave a least-core point in the generator's progress, and return the proof of its δ.

    With a gap, that point's proved bound may lie so far below the face's level.
    """
    progress, master, game = generator.progress, generator.master, generator.game
    centre, bound = start or central_start(progress)
    spread = surplus_spread(game, centre)
    while True:
        face = master.maximise_advantage()
        if bound >= face.level_mw - max(progress.gap_mw, game.tolerance_mw):
            progress.accept(centre, bound)
            progress.end_round(face.level_mw, 0.0)
            return face
        # Aiming at the middle of the gap leaves room for the rows that are not known.
        aim = face.lowered_to(face.level_mw - progress.gap_mw / 2) if progress.gap_mw else face
        if generator.holds(face, shares := master.nearest(aim, centre, spread), progress.gap_mw):
            progress.accept(shares, generator.proved_mw)
            return face


def working_face(progress: Progress, least_core: Face) -> Face:
    """The set to select from: the least core, or within a gap all that reach the proved bound."""
    if not progress.stopped_at_gap(least_core):
        return least_core
    # A rounding error below zero would be taken from every river, and add up in their unions.
    is_zero = abs(progress.lower_mw) < progress.master.game.tolerance_mw / 4
    level_mw = progress.details["selection_level_mw"] = 0.0 if is_zero else progress.lower_mw
    return least_core.lowered_to(level_mw)


def surplus_spread(game: Game, shares: Floats) -> Floats:
    """How freely each share may move: a player with much to spare moves most."""
    surplus = shares - game.standalone_mw
    return np.maximum(surplus, 1e-3 * np.abs(surplus).mean() + game.tolerance_mw)


def central_start(progress: Progress) -> tuple[Floats, float]:
    """A point deep in the core, and a proved bound on its least advantage."""
    game, solver = progress.master.game, progress.master.solver
    start = river_by_river(game, lambda _, part: _core_point(part, solver, game.tolerance_mw / 4))
    progress.offer(*start)
    log.info("start: delta >= %.6f MW", start[1])
    return start


def river_by_river(
    game: Game, share: Callable[[Indices, Game], tuple[Floats, float]]
) -> tuple[Floats, float]:
    """Core points of the rivers' priced games, side by side, are a core point of the game."""

    def solve(players: Indices) -> tuple[Floats, float]:
        clock.check()
        return share(players, game.priced(players))

    shares, bound = np.zeros(game.size), 0.0
    rivers = sorted(game.rivers(), key=len, reverse=True)
    for players, (own, own_bound) in zip(rivers, parallel.each(solve, rivers), strict=True):
        shares[players], bound = own, bound + min(own_bound, 0.0)
    excess = shares.sum() - game.total_mw  # rounding only
    return shares - excess / game.size, bound - max(excess, 0.0)


def nearest_in_core(
    game: Game, solver: str, target: Floats, spread: Floats, depth: float
) -> tuple[Floats, float]:
    """The nearest point that gives all `depth` of δ; in the least core if the core is empty."""
    if game.size == 1:
        return np.array([game.total_mw]), 0.0
    generator = RowGenerator(Progress(Master(game, solver), quiet=True))

    def propose(master: Master) -> tuple[Face, Floats]:
        face = master.maximise_advantage()
        if face.level_mw > 0:
            face = face.lowered_to(depth * face.level_mw)
        return face, master.nearest(face, target, spread)

    return generator.settle(propose)[1], generator.proved_mw


def _core_point(part: Game, solver: str, tolerance_mw: float) -> tuple[Floats, float]:
    centre, bound = part.relaxed_core()
    if bound >= -tolerance_mw:
        return centre, bound
    # Half of the level is inside the core, and far easier to prove than all of it.
    return nearest_in_core(part, solver, centre, surplus_spread(part, centre), depth=0.5)
