"""The river split: a lower bound on every advantage, from one small search in each river.

At the grand coalition's monthly prices, f(S) is at most the sum of what its part of each river
earns. So S's advantage is at least the sum of each river's least advantage in its own game. See
"The river split" in docs/mathematics.md.
"""

from dataclasses import dataclass
from typing import NamedTuple, Protocol

import numpy as np

from firmcore.arrays import Coalition, Coalitions, Floats, Indices
from firmcore.game.coalitions import proper
from firmcore.game.firm import FirmEnergyGame
from firmcore.runtime import clock
from firmcore.search.separation import Separation
from firmcore.tolerances import RIVERS_SLACK

_TILT = 1e-6  # of each share: enough to break a tie, and too little to change an order


class RiverSearch(Protocol):
    """What the split needs of the search in one river's game."""

    game: FirmEnergyGame

    def separate(self, shares: Floats, level: float, *, gap_mw: float) -> Separation: ...


class River(NamedTuple):
    """A river's players, by their numbers in the whole game, and the search in its own game."""

    players: Indices
    search: RiverSearch


@dataclass(frozen=True)
class RiverBound:
    """Under `shares`, no set of a river's players has an advantage below `least_mw` in its game.

    That covers none of them, and all of them, since either may be part of a proper coalition.
    """

    players: Indices
    shares: Floats
    least_mw: float


class _WorstSet(NamedTuple):
    """A river's worst-off set of players, and a proved lower bound on its advantage."""

    bound_mw: float
    members: Coalition


class Split:
    """A game's rivers, each with a search of its own."""

    def __init__(self, rivers: list[River], tolerance_mw: float) -> None:
        self.rivers = rivers
        self._tolerance_mw = tolerance_mw
        # The tolerance keeps it above zero.
        self._total_mw = sum(river.search.game.total_mw for river in rivers) + tolerance_mw

    def bounds(self, shares: Floats) -> list[RiverBound]:
        """Return each river's bound. They sum to a lower bound on every coalition's advantage."""
        bounds = []
        for river in self.rivers:
            own_shares = shares[river.players]
            worst = self._worst_set(river, own_shares)
            bounds.append(RiverBound(river.players, own_shares, worst.bound_mw))
        return bounds

    def likely_worst(self, shares: Floats, one_for_each_river: bool) -> Coalitions:
        """Return proper coalitions that may attain the sum of the rivers' bounds.

        By default that is the rivers' worst sets, joined. It attains the sum if its own prices are
        the grand coalition's, so ties go to the larger set. With `one_for_each_river`, each worst
        set comes with all other rivers instead, which gives a master problem more rows.
        """
        everyone = np.ones(len(shares), dtype=bool)
        coalitions = []
        for river in self.rivers:
            lowered = shares[river.players] * (1 - _TILT) - self._slack_mw(river)
            worst = self._worst_set(river, lowered).members
            if not worst.all():
                coalition = everyone.copy()
                coalition[river.players] = worst
                coalitions.append(coalition)
        if not coalitions:  # all would be in, so the smallest river stays out
            smallest = min(self.rivers, key=lambda river: river.search.game.total_mw)
            everyone[smallest.players] = False
            return everyone[None]
        if one_for_each_river:
            return proper(np.array(coalitions))
        return proper(np.all(coalitions, axis=0)[None])

    def _slack_mw(self, river: River) -> float:
        """Return the river's part of RIVERS_SLACK. Half is shared equally, and half by value.

        A larger river's bounds have larger rounding errors.
        """
        parts = 1 / len(self.rivers) + river.search.game.total_mw / self._total_mw
        return self._tolerance_mw * RIVERS_SLACK / 2 * parts

    def _worst_set(self, river: River, shares: Floats) -> _WorstSet:
        """Return the worst off among none, all and the proper sets of the river's players."""
        game = river.search.game
        surplus_mw = float(shares.sum()) - game.total_mw
        if surplus_mw <= 0:
            none_or_all = _WorstSet(surplus_mw, game.everyone)
        else:
            none_or_all = _WorstSet(0.0, ~game.everyone)
        if game.size == 1:
            return none_or_all

        slack_mw = self._slack_mw(river)
        level = none_or_all.bound_mw - slack_mw
        separation = river.search.separate(shares, level, gap_mw=slack_mw)
        if not separation.finished:
            raise clock.TimeUp
        members = separation.found[0] if separation.found else none_or_all.members
        return _WorstSet(min(none_or_all.bound_mw, separation.bound_mw), members)
