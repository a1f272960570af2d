"""The search over a long window, on only those of its droughts that turn out to matter.

On a condensed window no coalition is worth less than on the whole, so a bound on advantages that
is proved there holds for the whole. See "Long windows" in docs/mathematics.md.
"""

import logging

from firmcore.arrays import Coalition, Floats, Mask
from firmcore.game.firm import FirmEnergyGame
from firmcore.hydro.condensed import condensed, months_that_matter, widened
from firmcore.runtime import clock
from firmcore.search.search import Search
from firmcore.search.separation import Separation
from firmcore.search.span import Span
from firmcore.tolerances import AUDIT_SLACK

log = logging.getLogger(__name__)
_LONG_PLANT_MONTHS = 30_000  # below this, valuing coalitions on the whole window is quick enough
_MARGIN_MONTHS = 1


def search_for(game: FirmEnergyGame) -> "Search | LongWindowSearch":
    """Return the search that suits the game's size."""
    if game.prices is None and game.system.size * game.system.horizon > _LONG_PLANT_MONTHS:
        return LongWindowSearch(game)
    return Search(game)


class LongWindowSearch:
    """Searches a condensed window, and adds a drought whenever a coalition's value asks for it."""

    def __init__(self, game: FirmEnergyGame) -> None:
        self.game = game
        self._condense_to(months_that_matter(game.grand_duals))

    def separate(
        self,
        shares: Floats,
        level: float,
        *,
        any_will_do: bool = False,
        skip: Span | None = None,
        gap_mw: float | None = None,
    ) -> Separation:
        """As `Search.separate`. Each coalition that it returns is valued on the whole window."""
        game = self.game
        gap_mw = gap_mw or AUDIT_SLACK * game.tolerance_mw
        bound_mw = game.rough_bound(shares)
        found: list[Coalition] = []
        while True:
            short = self._search.separate(
                shares, level, any_will_do=any_will_do, skip=skip, gap_mw=gap_mw
            )
            bound_mw = max(bound_mw, short.bound_mw)
            if not short.found:
                return Separation(found, bound_mw, short.finished)
            worst = short.found[0]
            with clock.time_limit(None):  # or the search so far would have no coalition to show
                advantage_mw = game.advantage(shares, worst)
            log.info(
                "months %d short %.2f true %.2f bound %.2f",
                self._kept.sum(),
                self._search.game.advantage(shares, worst),
                advantage_mw,
                bound_mw,
            )
            if advantage_mw < level:
                found.insert(0, worst)
                level = advantage_mw - gap_mw
            if bound_mw >= level or (any_will_do and found):
                return Separation(found, bound_mw, finished=True)
            if not short.finished:
                return Separation(found, bound_mw, finished=False)
            self._add_drought_of(worst)

    def _add_drought_of(self, coalition: Coalition) -> None:
        duals = self.game.duals(coalition)
        self._condense_to(self._kept | widened(months_that_matter(duals), _MARGIN_MONTHS))

    def _condense_to(self, kept: Mask) -> None:
        self._kept = kept
        self._search = Search(FirmEnergyGame(condensed(self.game.system, kept), self.game.players))
