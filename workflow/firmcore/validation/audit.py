"""The least advantage of any allocation, and the coalition that has it."""

import logging
import math
from dataclasses import replace

import numpy as np

from firmcore.allocation.result import Allocation
from firmcore.game.base import Game
from firmcore.proof import bounds_meet
from firmcore.runtime import clock

log = logging.getLogger(__name__)


def audited(game: Game, allocation: Allocation, gap_mw: float = 0.0) -> Allocation:
    """With its worst-off coalition and a proved bound, within the gap unless time runs out."""
    if allocation.worst is not None and allocation.finished:
        return allocation
    shares, slack_mw = allocation.shares_mw, max(gap_mw, game.tolerance_mw / 2)
    known = [
        game.singletons[np.argmin(shares - game.standalone_mw)],
        *([] if allocation.worst is None else [allocation.worst]),
    ]
    with clock.time_limit(None):
        worst = min(known, key=lambda coalition: game.advantage(shares, coalition))
        level = game.advantage(shares, worst) - slack_mw
    proved = -math.inf if allocation.delta_lower_mw is None else allocation.delta_lower_mw
    ends = max(proved, game.rough_bound(shares)), level + slack_mw
    log.info("audit: from %.6f to %.6f MW", *ends, extra={"game": game, "audit": ends})
    separation = game.separate(shares, level, gap_mw=slack_mw)
    worst, proved = next(iter(separation.found), worst), max(separation.bound_mw, proved)
    still_open = not bounds_meet(proved, game.advantage(shares, worst), game.tolerance_mw)
    return replace(
        allocation,
        finished=allocation.finished and separation.finished,
        within_gap=allocation.within_gap or (gap_mw > 0 and still_open),
        worst=worst,
        delta_lower_mw=proved,
    )
