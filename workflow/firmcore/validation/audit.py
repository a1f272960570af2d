"""The least advantage of any allocation, and the coalition that has it."""

import math
from dataclasses import replace

import numpy as np

from firmcore import clock
from firmcore.allocation.result import Allocation
from firmcore.arrays import Coalition, Floats
from firmcore.game.base import Game, proper
from firmcore.game.screen import descend

_STARTS = 3  # local searches from each kind of coalition


def audited(game: Game, allocation: Allocation) -> Allocation:
    """With its worst-off coalition and a proved bound, which meet unless time runs out."""
    if allocation.worst is not None and allocation.finished:
        return allocation
    shares = allocation.shares_mw
    known = [
        _bad_coalition(game, shares),
        *([] if allocation.worst is None else [allocation.worst]),
    ]
    with clock.time_limit(None):
        worst = min(known, key=lambda coalition: game.advantage(shares, coalition))
        level = game.advantage(shares, worst) - game.tolerance_mw / 2
    separation = game.separate(shares, level)
    proved = -math.inf if allocation.delta_lower_mw is None else allocation.delta_lower_mw
    return replace(
        allocation,
        finished=allocation.finished and separation.finished,
        worst=next(iter(separation.found), worst),
        delta_lower_mw=max(separation.bound_mw, proved),
    )


def _bad_coalition(game: Game, shares: Floats) -> Coalition:
    """The best of a few local searches. It lets the proof that follows discard most coalitions."""
    singles = game.singletons[np.argsort(shares - game.standalone_mw, kind="stable")]
    worst, least = singles[0], math.inf
    # Those who get less than they add at the grand coalition's prices tend to leave together.
    short = shares < game.bounds(game.singletons, game.everyone)
    try:
        for start in proper(np.vstack([singles[:_STARTS], ~singles[-_STARTS:], short, ~short])):
            level = game.advantage(shares, start) - game.tolerance_mw
            for end in [start, *descend(game, shares, start, level)[-1:]]:
                if (advantage := game.advantage(shares, end)) < least:
                    worst, least = end, advantage
    except clock.TimeUp:
        pass
    return worst
