"""Prove δ, the highest advantage that every coalition can have at once.

The master's level is an upper bound, and any allocation's least advantage is a lower one. Each
round tries the allocation on the master's face that is nearest to a start deep in the core. That
leaves most coalitions so much slack that few rows are needed.
"""

import logging

from firmcore.allocation.generation import RowGenerator, Trial
from firmcore.allocation.master import Face
from firmcore.allocation.progress import Progress
from firmcore.allocation.projection import by_surplus
from firmcore.search.start import ProvedShares
from firmcore.tolerances import START_SLACK

log = logging.getLogger(__name__)


def prove_least_core(generator: RowGenerator, start: ProvedShares) -> Face:
    """Leave a least-core point in the generator's progress, and return the proof of its δ.

    With a gap, that point's proved bound may lie so far below the face's level.
    """
    progress = generator.progress
    master = generator.master
    gap_mw = progress.gap_mw
    log.info("start: delta >= %.6f MW", start.bound_mw)
    progress.keep_if_better(*start)
    from_start = by_surplus(master.game, start.shares_mw)
    while True:
        face = master.maximise_advantage()
        if start.bound_mw >= face.level_mw - max(gap_mw, master.game.tolerance_mw):
            progress.accept(*start)
            progress.end_round(face.level_mw, search_seconds=0.0)
            return face
        # Aiming at the middle of the gap leaves room for the rows that are not known.
        aim = face.lowered_to(face.level_mw - gap_mw / 2) if gap_mw else face
        shares = master.nearest(aim, from_start)
        if not generator.add_violated_rows(Trial(face, shares), gap_mw):
            progress.accept(shares, generator.proved_mw)
            return face


def choose_selection_face(progress: Progress, least_core: Face) -> Face:
    """Return the set to select from, and note its level in the summary if that is not δ.

    It is the least core or, within a gap, all allocations that reach the proved lower bound.
    """
    if not progress.stopped_at_gap(least_core):
        return least_core
    level_mw = progress.lower_mw
    # A rounding error below zero would be taken from every river, and add up in their unions.
    if abs(level_mw) < START_SLACK * progress.master.game.tolerance_mw:
        level_mw = 0.0
    progress.details["selection_level_mw"] = level_mw
    return least_core.lowered_to(level_mw)
