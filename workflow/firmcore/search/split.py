"""At any monthly prices the rivers come apart, and each can be searched by itself."""

from dataclasses import dataclass
from typing import Generic, TypeVar

import numpy as np

from firmcore.arrays import Coalition, Coalitions, Floats, Indices
from firmcore.game.base import Game, proper
from firmcore.runtime import clock

_TILT = 1e-6  # of each share: enough to break a tie, and too little to change an order


@dataclass(frozen=True)
class RiverBound:
    """No set of these players, not even none or all, has a priced advantage below `least_mw`."""

    players: Indices
    shares: Floats
    least_mw: float


River = TypeVar("River", bound=Game)


class Split(Generic[River]):
    """The priced games of the rivers, each with a search tree of its own."""

    def __init__(self, parts: list[tuple[Indices, River]], tolerance_mw: float) -> None:
        self.parts, self._tolerance_mw = parts, tolerance_mw
        self._total_mw = sum(river.total_mw for _, river in parts) + tolerance_mw

    def _slack_mw(self, river: Game) -> float:
        """Its part of a quarter of the tolerance. A larger river's bounds have larger errors."""
        return self._tolerance_mw / 8 * (1 / len(self.parts) + river.total_mw / self._total_mw)

    def bounds(self, shares: Floats) -> list[RiverBound]:
        """Their `least_mw` sum to a lower bound on every coalition's advantage."""
        return [
            RiverBound(players, shares[players], self._worst(river, shares[players])[0])
            for players, river in self.parts
        ]

    def worst_coalitions(self, shares: Floats, each_river: bool) -> Coalitions:
        """The rivers' worst sets, joined: it attains the bound if it has the same prices.

        So ties go to the larger set, and where all would be in, the smallest river stays out.
        With `each_river`, each worst set comes with all other rivers instead: a row for a master.
        """
        everyone, found = np.ones(len(shares), dtype=bool), []
        for players, river in self.parts:
            worst = self._worst(river, shares[players] * (1 - _TILT) - self._slack_mw(river))[1]
            if not worst.all():
                found.append(everyone.copy())
                found[-1][players] = worst
        if not found:
            everyone[min(self.parts, key=lambda part: part[1].total_mw)[0]] = False
            return everyone[None]
        return proper(np.array(found) if each_river else np.all(found, axis=0)[None])

    def _worst(self, river: Game, shares: Floats) -> tuple[float, Coalition]:
        surplus = float(shares.sum()) - river.total_mw
        least, worst = min(surplus, 0.0), river.everyone & (surplus <= 0)
        if river.size == 1:
            return least, worst
        slack_mw = self._slack_mw(river)
        search = river.separate(shares, least - slack_mw, gap_mw=slack_mw)
        if not search.finished:
            raise clock.TimeUp
        return min(least, search.bound_mw), next(iter(search.found), worst)
