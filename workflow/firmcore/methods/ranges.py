"""Each player's lowest and highest share over the least core."""

from pathlib import Path

import numpy as np

from firmcore.allocation.by_rivers import deep_start
from firmcore.allocation.generation import RowGenerator, Trial
from firmcore.allocation.least_core import choose_selection_face, prove_least_core
from firmcore.allocation.master import Master
from firmcore.allocation.progress import Progress
from firmcore.allocation.projection import Distance, by_surplus
from firmcore.allocation.result import Allocation
from firmcore.arrays import Floats
from firmcore.config.keys import Keys
from firmcore.game.firm import FirmEnergyGame
from firmcore.methods.base import Kind, Method
from firmcore.runtime import clock


def ranges(
    game: FirmEnergyGame, solver: str, saved_rows: Path | None = None, gap_mw: float = 0.0
) -> Allocation:
    """Return `exact`'s shares, with each player's extremes. A time limit leaves outer bounds."""
    progress = Progress(Master(game, solver), saved_rows, gap_mw)
    generator = RowGenerator.with_search(game, progress)
    least_core = None
    lowest_mw = np.full(game.size, np.nan)
    highest_mw = np.full(game.size, np.nan)
    try:
        least_core = prove_least_core(generator, deep_start(game, solver))
        level_mw = choose_selection_face(progress, least_core).level_mw
        distance = by_surplus(game, progress.shares)
        for player, own_share in enumerate(np.eye(game.size)):
            lowest_mw[player] = _cheapest(generator, own_share, level_mw, distance)[player]
            highest_mw[player] = _cheapest(generator, -own_share, level_mw, distance)[player]
    except clock.TimeUp:
        pass
    proved = ~np.isnan(highest_mw)
    result = progress.finish(least_core, finished=bool(proved.all()))

    # Each player gets at least its floor, and so at most what the others' floors leave.
    floors_mw = game.standalone_mw + progress.lower_mw
    ceilings_mw = game.total_mw - (floors_mw.sum() - floors_mw)
    result.columns["lowest_mw"] = np.where(np.isnan(lowest_mw), floors_mw, lowest_mw)
    result.columns["highest_mw"] = np.where(proved, highest_mw, ceilings_mw)
    result.columns["range_proved"] = proved
    return result


def _cheapest(generator: RowGenerator, cost: Floats, level_mw: float, distance: Distance) -> Floats:
    """Return an allocation of least cost·φ among those that give every coalition `level_mw`.

    Of several, it is the nearest to a known least-core point, which is the easiest to prove.
    """

    def propose(master: Master) -> Trial:
        face = master.minimise(cost, level_mw)
        return Trial(face, master.nearest(face, distance))

    return generator.settle(propose).shares


METHOD = Method(
    name="ranges",
    label="Ranges",
    meaning="Each player's lowest and highest share over the least core.",
    kind=Kind.SELECTION,
    function=lambda game, _, run: ranges(game, run.solver, run.saved_rows, run.gap_mw),
    options=Keys,
    uses=("solver",),
)
