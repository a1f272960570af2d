"""The audit: the least advantage of any allocation, and the coalition that has it."""

import logging
import math
from dataclasses import replace

import numpy as np

from firmcore.allocation.result import Allocation
from firmcore.game.firm import FirmEnergyGame
from firmcore.proof import bounds_meet
from firmcore.runtime import clock
from firmcore.search.search import Search
from firmcore.tolerances import AUDIT_SLACK

log = logging.getLogger(__name__)


def audited(game: FirmEnergyGame, allocation: Allocation, gap_mw: float = 0.0) -> Allocation:
    """Return the allocation with its worst-off coalition, and a proved bound on every advantage.

    The two are within `gap_mw` or the tolerance of each other, unless time runs out.
    """
    if allocation.worst is not None and allocation.finished:  # the method has proved it
        return allocation
    shares = allocation.shares_mw
    known = [game.singletons[np.argmin(shares - game.standalone_mw)]]
    if allocation.worst is not None:
        known.append(allocation.worst)
    with clock.time_limit(None):
        worst = min(known, key=lambda coalition: game.advantage(shares, coalition))
        attained_mw = game.advantage(shares, worst)
    proved_mw = -math.inf if allocation.delta_lower_mw is None else allocation.delta_lower_mw
    interval = (max(proved_mw, game.rough_bound(shares)), attained_mw)
    log.info("audit: from %.6f to %.6f MW", *interval, extra={"game": game, "audit": interval})

    slack_mw = max(gap_mw, AUDIT_SLACK * game.tolerance_mw)
    separation = Search(game).separate(shares, attained_mw - slack_mw, gap_mw=slack_mw)
    if separation.found:
        worst = separation.found[0]
    proved_mw = max(proved_mw, separation.bound_mw)
    still_open = not bounds_meet(proved_mw, game.advantage(shares, worst), game.tolerance_mw)
    return replace(
        allocation,
        finished=allocation.finished and separation.finished,
        within_gap=allocation.within_gap or (gap_mw > 0 and still_open),
        worst=worst,
        delta_lower_mw=proved_mw,
    )
