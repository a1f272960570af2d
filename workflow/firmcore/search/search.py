"""The search for the worst-off coalition: river by river first, then all rivers together."""

from functools import cached_property
from typing import TYPE_CHECKING

import numpy as np

from firmcore.arrays import Coalition, Floats
from firmcore.game.base import Separation, Span
from firmcore.runtime import clock
from firmcore.search.relaxation import Relaxation
from firmcore.search.split import Split
from firmcore.search.tree import Tree

if TYPE_CHECKING:
    from firmcore.game.firm import FirmEnergyGame


class Search:
    def __init__(self, game: "FirmEnergyGame") -> None:
        self._game, self._relaxation = game, Relaxation(game)
        self._tree = Tree(game, self._relaxation)

    @cached_property
    def split(self) -> "Split[FirmEnergyGame]":
        game = self._game
        return Split([(own, game.priced(own)) for own in game.rivers()], game.tolerance_mw)

    def run(
        self, shares: Floats, level: float, first: bool, skip: Span | None, gap_mw: float
    ) -> Separation:
        game, bound = self._game, self._game.rough_bound(shares)
        found: list[Coalition] = []
        try:
            if self._relaxation.river.any() and not skip:  # settled coalitions would hide the rest
                rivers = self.split.bounds(shares)
                bound = max(bound, sum(river.least_mw for river in rivers))
                self._relaxation.use(rivers)
                if bound < level:
                    tried = self.split.worst_coalitions(shares, each_river=first)
                    advantages = tried @ shares - game.values(tried)
                    found = [tried[k] for k in np.argsort(advantages) if advantages[k] < level]
                    level = advantages.min() - gap_mw if found else level
        except clock.TimeUp:
            return Separation(found, bound, finished=False)
        if bound >= level or (first and found):
            return Separation(found, bound, finished=True)
        rest = self._tree.search(shares, level, first, skip, gap_mw)
        return Separation(rest.found + found, max(bound, rest.bound_mw), rest.finished)
