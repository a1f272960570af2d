"""The search for the worst-off coalition: river by river first, then all rivers together."""

from functools import cached_property

import numpy as np

from firmcore.arrays import Coalition, Floats
from firmcore.game.firm import FirmEnergyGame
from firmcore.game.rivers import river_game, rivers_of
from firmcore.runtime import clock
from firmcore.search.relaxation import Relaxation
from firmcore.search.separation import Separation
from firmcore.search.span import Span
from firmcore.search.split import River, Split
from firmcore.search.tree import Tree
from firmcore.tolerances import AUDIT_SLACK


class Search:
    """One game's search. It keeps its trees, so later questions about like shares cost less."""

    def __init__(self, game: FirmEnergyGame) -> None:
        self.game = game
        self._rivers = rivers_of(game)
        self._relaxation = Relaxation(game)
        self._tree = Tree(game, self._relaxation)

    @cached_property
    def split(self) -> Split:
        """The rivers' games at the grand coalition's prices, each with a search of its own."""
        rivers = [River(own, Search(river_game(self.game, own))) for own in self._rivers]
        return Split(rivers, self.game.tolerance_mw)

    def separate(
        self,
        shares: Floats,
        level: float,
        *,
        any_will_do: bool = False,
        skip: Span | None = None,
        gap_mw: float | None = None,
    ) -> Separation:
        """Find the worst-off proper coalition, if its advantage is below `level`.

        `any_will_do` stops at the first coalitions below the level. `skip` leaves out those in a
        span. The search may miss one that is worse off than the one found by less than `gap_mw`.
        """
        game = self.game
        gap_mw = gap_mw or AUDIT_SLACK * game.tolerance_mw
        bound_mw = game.rough_bound(shares)
        found: list[Coalition] = []
        # The split cannot skip coalitions, and those that are settled would hide the rest.
        if len(self._rivers) > 1 and skip is None:
            try:
                river_bounds = self.split.bounds(shares)
                bound_mw = max(bound_mw, sum(river.least_mw for river in river_bounds))
                self._relaxation.set_river_bounds(river_bounds)
                if bound_mw < level:
                    found = self._found_by_rivers(shares, level, any_will_do)
            except clock.TimeUp:
                return Separation([], bound_mw, finished=False)
        if found:
            level = game.advantage(shares, found[0]) - gap_mw
        if bound_mw >= level or (any_will_do and found):
            return Separation(found, bound_mw, finished=True)

        rest = self._tree.search(shares, level, any_will_do, skip, gap_mw)
        return Separation(rest.found + found, max(bound_mw, rest.bound_mw), rest.finished)

    def _found_by_rivers(self, shares: Floats, level: float, any_will_do: bool) -> list[Coalition]:
        """Value the split's candidates, and return those below the level, worst first."""
        candidates = self.split.likely_worst(shares, one_for_each_river=any_will_do)
        advantages = candidates @ shares - self.game.values(candidates)
        return [candidates[k] for k in np.argsort(advantages) if advantages[k] < level]
