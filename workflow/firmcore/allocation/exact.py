"""The least core, proved: a central start, lazy rows, and a search tree that is kept."""

import logging
from pathlib import Path

import numpy as np

from firmcore import clock
from firmcore.allocation.generation import Oracle, RowGenerator
from firmcore.allocation.master import Face, Master
from firmcore.allocation.progress import Progress
from firmcore.allocation.result import Allocation
from firmcore.arrays import Floats
from firmcore.game.base import Game

log = logging.getLogger(__name__)


def exact(
    game: Game, solver: str, saved_rows: Path | None = None, oracle: Oracle | None = None
) -> Allocation:
    """The least-core point nearest to a central start; so saved rows do not change the answer."""
    progress = Progress(Master(game, solver), saved_rows)
    try:
        return progress.result(prove_least_core(RowGenerator(progress, oracle)))
    except clock.TimeUp:
        return progress.result(None)


def prove_least_core(generator: RowGenerator) -> Face:
    """Leave a least-core point in the generator's progress, and return the proof of its δ."""
    progress, master, game = generator.progress, generator.master, generator.game
    centre, bound = _start(game, master.solver)
    progress.offer(centre, bound)
    log.info("start: delta >= %.6f MW", bound)
    spread = surplus_spread(game, centre)
    while True:
        face = master.maximise_advantage()
        if bound >= face.level_mw - game.tolerance_mw:
            progress.accept(centre, bound)
            progress.end_round(face.level_mw, 0.0)
            return face
        if generator.holds(face, shares := master.nearest(face, centre, spread)):
            progress.accept(shares, generator.proved_mw)
            return face


def surplus_spread(game: Game, shares: Floats) -> Floats:
    """How freely each share may move: a player with much to spare moves most."""
    surplus = shares - game.standalone_mw
    return np.maximum(surplus, 1e-3 * np.abs(surplus).mean() + game.tolerance_mw)


def _start(game: Game, solver: str) -> tuple[Floats, float]:
    """Core points of the game's parts, side by side, are a core point of the game."""
    shares, bound = np.zeros(game.size), 0.0
    for players, part in game.parts():
        shares[players], part_bound = _core_point(part, solver, game.tolerance_mw / 4)
        bound += min(part_bound, 0.0)
    excess = shares.sum() - game.total_mw  # rounding only
    return shares - excess / game.size, bound - max(excess, 0.0)


def _core_point(part: Game, solver: str, tolerance_mw: float) -> tuple[Floats, float]:
    """A point in the part's core, or in its least core if that is empty, with a proved bound."""
    centre, bound = part.relaxed_core()
    if bound >= -tolerance_mw:
        return centre, bound
    log.info("the relaxation of %d players leaves %.6f MW: searching them", part.size, -bound)
    generator, spread = RowGenerator(Progress(Master(part, solver))), surplus_spread(part, centre)

    def propose(master: Master) -> tuple[Face, Floats]:
        face = master.maximise_advantage()
        if face.level_mw > 0:  # half of the level is inside the core, and far easier to prove
            face = face.lowered_to(face.level_mw / 2)
        return face, master.nearest(face, centre, spread)

    return generator.settle(propose)[1], generator.proved_mw
