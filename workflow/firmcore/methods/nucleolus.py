"""The nucleolus: the one allocation that raises each advantage in turn, smallest first."""

import logging
from dataclasses import replace
from pathlib import Path

from firmcore.allocation.exact import prove_least_core, surplus_spread
from firmcore.allocation.generation import RowGenerator
from firmcore.allocation.master import Face, Master
from firmcore.allocation.progress import Progress
from firmcore.allocation.result import Allocation
from firmcore.arrays import Floats
from firmcore.config.keys import Keys
from firmcore.game.base import Game
from firmcore.methods.base import Kind, Method
from firmcore.proof import bounds_meet
from firmcore.runtime import clock

log = logging.getLogger(__name__)


def nucleolus(
    game: Game, solver: str, saved_rows: Path | None = None, gap_mw: float = 0.0
) -> Allocation:
    """Raise the least advantage, fix the rows whose duals are non-zero, and repeat on the rest.

    Shares are not held above stand-alone values, so with an empty core this is the prenucleolus.
    With a gap, each level is proved only to within it.
    """
    progress = Progress(Master(game, solver), saved_rows, gap_mw)
    master, generator = progress.master, RowGenerator(progress)
    levels: list[Face] = []
    loose = False
    try:
        levels.append(prove_least_core(generator))
        spread = surplus_spread(game, progress.shares)

        def propose(master: Master) -> tuple[Face, Floats]:
            face = master.maximise_advantage()
            return face, master.nearest(face, progress.shares, spread)

        if progress.stopped_at_gap(first := levels[0]):  # a higher level may be out of reach
            first = replace(first, values_mw=first.binding @ progress.shares - first.level_mw)
        while master.fix(first if len(levels) == 1 else levels[-1]) > 0:
            face, shares = generator.settle(propose, gap_mw)
            loose |= not bounds_meet(generator.proved_mw, face.level_mw, game.tolerance_mw)
            levels.append(face)
            progress.accept(shares, min(progress.lower_mw, generator.proved_mw))
            log.info("level %d: advantage %.6f MW", len(levels), face.level_mw)
        finished = True
    except clock.TimeUp:
        finished = False
    result = progress.result(levels[0] if levels else None, finished)
    result.within_gap |= loose and gap_mw > 0
    assert result.delta_upper_mw is not None
    empty = not bounds_meet(result.delta_upper_mw, 0, game.tolerance_mw)
    result.details |= {"solution": "prenucleolus" if empty else "nucleolus", "levels": len(levels)}
    return result


METHOD = Method(
    name="nucleolus",
    label="Nucleolus",
    meaning="Raises the smallest advantage, then the next smallest, and so on. It is unique. With"
    " an empty core it is the prenucleolus, which may give a player less than it has "
    "alone.",
    kind=Kind.SELECTION,
    function=lambda game, _, run: nucleolus(game, run.solver, run.saved_rows, run.gap_mw),
    options=Keys,
    uses=("solver",),
    unique=True,
)
