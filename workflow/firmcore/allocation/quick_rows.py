"""Rows for a nearest-point solve that are quick to find, since no search has to prove anything.

The master's nearest point is no further from the target than the game's, so each row that it
violates raises a proved lower bound on the distance. A guess becomes a row only once it is valued.
See "The nearest stable point" in docs/mathematics.md.
"""

import logging

import numpy as np

from firmcore.allocation.by_rivers import RiverRows
from firmcore.allocation.master import Face
from firmcore.allocation.progress import Progress
from firmcore.allocation.projection import Distance
from firmcore.arrays import Coalition, Floats
from firmcore.game.firm import FirmEnergyGame
from firmcore.runtime import clock
from firmcore.search.dive import Diver

log = logging.getLogger(__name__)
_RIVER_ROWS_A_ROUND = 5  # with the dive's, six: an even load for two or three cores
_MAX_IDLE_ROUNDS = 20  # in a row; a national system's dives often miss five times, and then hit


def add_quick_rows(
    game: FirmEnergyGame, progress: Progress, face: Face, distance: Distance, river_rows: RiverRows
) -> None:
    """Add rows that the nearest point of the face violates, until no more come easily.

    Each round values one dive's coalition, and those of the rivers' rows that are most in doubt.
    """
    master = progress.master
    level = face.level_mw - game.tolerance_mw
    diver = Diver(game)
    idle_rounds = 0
    while idle_rounds < _MAX_IDLE_ROUNDS:
        shares = master.nearest(face, distance)
        log.info("distance >= %.3f MW", distance.of(shares))
        watch = clock.Stopwatch()
        guesses = _most_in_doubt(river_rows, master.rows, shares, level)
        dived = diver.dive(shares, level)
        if dived is not None:
            guesses.append(dived.coalition)
        if not guesses:
            return

        coalitions = np.array(guesses)
        shortfalls_mw = level - (coalitions @ shares - game.values(coalitions))
        added = master.add(coalitions)  # one that is slack now often binds later
        progress.end_round(face.level_mw, watch.seconds)
        learnt = dived is not None and diver.learn(dived, shortfalls_mw[-1])
        if not added and not learnt:  # the next round would be the same
            return
        idle_rounds = 0 if shortfalls_mw.max() > 0 else idle_rounds + 1


def _most_in_doubt(
    rows: RiverRows, known: dict[bytes, float], shares: Floats, level: float
) -> list[Coalition]:
    """Return a few of the rows not `known`: those that their ceilings put furthest below level."""
    floors_mw = rows.coalitions @ shares - rows.ceilings_mw
    lowest_first = np.argsort(floors_mw, kind="stable")
    in_doubt = rows.coalitions[lowest_first[floors_mw[lowest_first] < level]]
    return [row for row in in_doubt if row.tobytes() not in known][:_RIVER_ROWS_A_ROUND]
