"""The heuristics of the tree and the dive: which coalition to try, and which player to branch on.

They decide how soon a search ends. No bound depends on them.
"""

import numpy as np

from firmcore.arrays import Coalition, Floats, Indices
from firmcore.game.coalitions import proper
from firmcore.search.leaf import Leaf
from firmcore.search.relaxation import Relaxed

_POINT_DECIMALS = 6  # an LP's y is good to about so many
_WHOLE = 1e-6  # a y this near to 0 or 1 is whole
_LEAST_DOUBT = 1e-9  # so that a free player is chosen even if every y is whole
_LEAST_SHARE_MW = 1e-6  # and even if every share is zero
_BLAME = 0.2  # the part of a deficit that one river must explain to be branched on first


def rounded(point: Floats, leaf: Leaf) -> Coalition | None:
    """Return the proper coalition of the leaf that a fractional point mostly consists of, if any.

    A point is a mixture of nested coalitions, one for each threshold between two of its values.
    The wider the step between those values, the greater that coalition's weight.
    """
    steps = np.unique(np.append(point.round(_POINT_DECIMALS), [0, 1]))
    widest_first = np.argsort(-np.diff(steps), kind="stable")
    thresholds = (steps[widest_first] + steps[widest_first + 1]) / 2
    for coalition in proper(point > thresholds[:, None]):
        if leaf.stands_for(coalition):
            return np.asarray(coalition)
    return None


def is_whole(point: Floats, coalition: Coalition) -> bool:
    """Return whether a point is this very coalition, and no mixture."""
    return np.allclose(point, coalition, atol=_WHOLE)


def is_diluted(point: Floats, bound_mw: float, level: float) -> bool:
    """Return whether a bound misses a positive level only through the empty and grand coalitions.

    Their advantage is zero, and they make up all of a point but a weight of max(y) - min(y). If
    the rest would clear the level, valuing its main coalition would be an LP wasted.
    """
    proper_weight = float(np.ptp(point))
    return bound_mw > level * proper_weight > 0


def most_fractional(point: Floats, leaf: Leaf, shares: Floats) -> int | None:
    """Return the free player whose y is furthest from whole, weighted by its share, if any."""
    doubt = np.minimum(point, 1 - point) * leaf.free
    doubt[doubt <= _WHOLE] = 0
    return _weightiest(doubt, shares) if doubt.any() else None


def player_to_branch_on(
    leaf: Leaf, relaxed: Relaxed, shares: Floats, river_of_player: Indices, deficit_mw: float
) -> int:
    """Return the free player whose y is furthest from whole, weighted by its share.

    `deficit_mw` is how far the bound lies below both zero and the level, or 0.
    """
    point = relaxed.point
    doubt = (np.clip(np.minimum(point, 1 - point), 0, 1) + _LEAST_DOUBT) * leaf.free
    undecided = leaf.undecided()
    if undecided.any():  # first settle whether the leaf lies outside the span
        doubt *= undecided
    if deficit_mw > 0:
        # A bound below zero with no coalition to show for it comes from one river's relaxation.
        # Branching elsewhere would only repeat that gap in every leaf.
        overearned_mw = np.bincount(river_of_player, relaxed.earned_mw - shares * point)
        fractional_players = np.bincount(river_of_player, doubt > _WHOLE)
        overearned_mw[fractional_players == 0] = 0
        if overearned_mw.max() > _BLAME * deficit_mw:
            doubt *= river_of_player == overearned_mw.argmax()
    return _weightiest(doubt, shares)


def _weightiest(doubt: Floats, shares: Floats) -> int:
    return int(np.argmax(doubt * (np.abs(shares) + _LEAST_SHARE_MW)))
