"""Branching by what it has gained before, which MILP solvers call pseudo-costs.

Over a long window a leaf's point has many fractional players, and few of them matter. Splitting
on each once, on trial, shows which. No bound depends on this.
"""

from collections.abc import Callable

import numpy as np

from firmcore.arrays import Floats
from firmcore.search.leaf import Leaf

_FRACTIONAL = 1e-4  # a y further than this from 0 and 1 is worth splitting on
_LEAST_GAIN_MW = 1e-3  # so that a split is still ranked by one half if the other gains nothing
_TRIALS = 2  # splits on one player, after which their mean is trusted


class Gains:
    """How far each player's exclusion, and its inclusion, raised a bound for a unit change of y."""

    def __init__(self, players: int) -> None:
        self._sums_mw = np.zeros((players, 2))
        self._trials = np.zeros(players, dtype=int)

    def choose_player(
        self, leaf: Leaf, point: Floats, gain_of: Callable[[Leaf], float]
    ) -> int | None:
        """Return the fractional player whose two halves promise most, or None if there is none.

        `gain_of` solves a half, and returns how far its bound is above the leaf's.
        """
        moves = np.column_stack([point, 1 - point])  # of y, in the half without and the half with
        fractional = np.flatnonzero(leaf.free & (moves.min(axis=1) > _FRACTIONAL))
        if not len(fractional):
            return None
        for player in fractional[self._trials[fractional] < _TRIALS]:
            gains_mw = [max(gain_of(half), 0.0) for half in leaf.children(player)]
            self._sums_mw[player] += gains_mw / moves[player]
            self._trials[player] += 1
        rates_mw = self._sums_mw[fractional] / self._trials[fractional, None]
        expected_mw = np.maximum(rates_mw * moves[fractional], _LEAST_GAIN_MW)
        return int(fractional[expected_mw.prod(axis=1).argmax()])
