"""Each player's lowest and highest share over the least core."""

from pathlib import Path

import numpy as np

from firmcore.allocation.exact import prove_least_core, surplus_spread, working_face
from firmcore.allocation.generation import RowGenerator
from firmcore.allocation.master import Face, Master
from firmcore.allocation.progress import Progress
from firmcore.allocation.result import Allocation
from firmcore.arrays import Floats
from firmcore.config.keys import Keys
from firmcore.game.base import Game
from firmcore.methods.base import Kind, Method
from firmcore.runtime import clock


def ranges(
    game: Game, solver: str, saved_rows: Path | None = None, gap_mw: float = 0.0
) -> Allocation:
    """Each player's extreme shares. After a time limit, the rest are outer bounds."""
    progress = Progress(Master(game, solver), saved_rows, gap_mw)
    generator, least_core = RowGenerator(progress), None
    extremes = np.full((2, game.size), np.nan)
    try:
        least_core = prove_least_core(generator)
        centre, face = progress.shares, working_face(progress, least_core)
        for player, single in enumerate(game.singletons):
            for side, sign in enumerate((1.0, -1.0)):
                point = _extreme_point(generator, face, centre, sign * single)
                extremes[side, player] = point[player]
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


METHOD = Method(
    name="ranges",
    label="Ranges",
    meaning="Each player's lowest and highest share over the least core.",
    kind=Kind.SELECTION,
    function=lambda game, _, run: ranges(game, run.solver, run.saved_rows, run.gap_mw),
    options=Keys,
    uses=("solver",),
)
