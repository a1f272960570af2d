"""The nucleolus: the one allocation that raises each advantage in turn, smallest first."""

import logging
from collections.abc import Callable
from dataclasses import replace
from pathlib import Path

from firmcore.allocation.by_rivers import deep_start
from firmcore.allocation.generation import RowGenerator, Trial
from firmcore.allocation.least_core import prove_least_core
from firmcore.allocation.master import Face, Master
from firmcore.allocation.progress import Progress
from firmcore.allocation.projection import by_surplus
from firmcore.allocation.result import Allocation
from firmcore.arrays import Floats
from firmcore.config.keys import Keys
from firmcore.game.base import Game
from firmcore.game.firm import FirmEnergyGame
from firmcore.methods.base import Kind, Method
from firmcore.proof import bounds_meet
from firmcore.runtime import clock
from firmcore.search.screen import FullScreen
from firmcore.search.separation import Separation
from firmcore.search.start import ProvedShares

log = logging.getLogger(__name__)


def nucleolus(
    game: FirmEnergyGame, solver: str, saved_rows: Path | None = None, gap_mw: float = 0.0
) -> Allocation:
    """Return the nucleolus or, if the core is empty, the prenucleolus.

    That is because shares are not held above stand-alone values. With a gap, each level is proved
    only to within it.
    """
    progress = Progress(Master(game, solver), saved_rows, gap_mw)
    return raise_levels(RowGenerator.with_search(game, progress), lambda: deep_start(game, solver))


def nucleolus_by_screen(game: Game, solver: str) -> Allocation:
    """Return what `nucleolus` does, by screening every coalition.

    With few players that is much quicker, since it needs neither a tree nor a good start.
    """
    master = Master(game, solver)
    progress = Progress(master)
    screen = FullScreen(game)

    def oracle(shares: Floats, level: float) -> Separation:
        return screen.separate(shares, level, skip=master.span)

    generator = RowGenerator(progress, oracle)
    return raise_levels(generator, lambda: ProvedShares(progress.shares, progress.lower_mw))


def raise_levels(generator: RowGenerator, find_start: Callable[[], ProvedShares]) -> Allocation:
    """Raise the least advantage, fix the rows that bind there, and repeat on the rest."""
    progress = generator.progress
    master = generator.master
    tolerance_mw = master.game.tolerance_mw
    least_core = None
    levels = 0
    all_levels_exact = True
    try:
        least_core = prove_least_core(generator, find_start())
        levels = 1
        distance = by_surplus(master.game, progress.shares)

        def propose(master: Master) -> Trial:
            face = master.maximise_advantage()
            return Trial(face, master.nearest(face, replace(distance, target=progress.shares)))

        master.fix(_as_reached(least_core, progress))
        while not master.is_settled:
            face, shares = generator.settle(propose, progress.gap_mw)
            if not bounds_meet(generator.proved_mw, face.level_mw, tolerance_mw):
                all_levels_exact = False
            levels += 1
            progress.accept(shares, min(progress.lower_mw, generator.proved_mw))
            log.info("level %d: advantage %.6f MW", levels, face.level_mw)
            master.fix(face)
        finished = True
    except clock.TimeUp:
        finished = False

    result = progress.finish(least_core, finished)
    if progress.gap_mw > 0 and not all_levels_exact:
        result.within_gap = True
    assert result.delta_upper_mw is not None
    has_core = bounds_meet(result.delta_upper_mw, 0, tolerance_mw)
    result.details |= {"solution": "nucleolus" if has_core else "prenucleolus", "levels": levels}
    return result


def _as_reached(least_core: Face, progress: Progress) -> Face:
    """Return the first level's face, changed so that `Master.fix` keeps what has been reached.

    Within a gap the master's level may be out of reach, so its rows keep the shares that they have.
    """
    if not progress.stopped_at_gap(least_core):
        return least_core
    received_mw = least_core.binding @ progress.shares
    return replace(least_core, values_mw=received_mw - least_core.level_mw)


METHOD = Method(
    name="nucleolus",
    label="Nucleolus",
    meaning="The worst-off group gains as much as it can by staying, then the next, and so on. "
    "With an empty core it is the prenucleolus, which may give a player less than it has alone.",
    kind=Kind.SELECTION,
    function=lambda game, _, run: nucleolus(game, run.solver, run.saved_rows, run.gap_mw),
    options=Keys,
    uses=("solver",),
    unique=True,
)
