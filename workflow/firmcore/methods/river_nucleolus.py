"""Each river's value at the grand coalition's prices, shared by the nucleolus of its own game."""

import numpy as np

from firmcore.allocation.result import Allocation
from firmcore.arrays import Floats, Indices
from firmcore.config.keys import Keys
from firmcore.game.firm import FirmEnergyGame
from firmcore.game.rivers import river_game, rivers_of
from firmcore.hydro.prices import evenest_prices
from firmcore.methods.base import Kind, Method
from firmcore.methods.nucleolus import nucleolus, nucleolus_by_screen
from firmcore.runtime import clock, parallel

_MAX_SCREENED_PLAYERS = 12  # up to 4,094 coalitions, which are sooner listed than searched


def river_nucleolus(game: FirmEnergyGame, solver: str) -> Allocation:
    """Return the rivers' nucleoli, side by side.

    That is in the core if every river's own core is non-empty. It is not the game's nucleolus.
    """
    finished = True
    try:
        prices = evenest_prices(game.system)
    except clock.TimeUp:
        prices = game.grand_duals.energy
        finished = False

    def share(players: Indices) -> tuple[Floats, bool]:
        """Return one river's shares, and whether they were found in time."""
        river = river_game(game, players, prices)
        if river.size == 1:
            return np.array([river.total_mw]), True
        if river.size <= _MAX_SCREENED_PLAYERS:
            result = nucleolus_by_screen(river, solver)
        else:
            result = nucleolus(river, solver)
        return result.shares_mw, result.finished

    shares = np.zeros(game.size)
    rivers = sorted(rivers_of(game), key=len)  # so that a time limit leaves the fewest unsettled
    for players, (own, in_time) in zip(rivers, parallel.each(share, rivers), strict=True):
        shares[players] = own
        finished = finished and in_time
    return Allocation(shares, finished, estimate=not finished, details={"rivers": len(rivers)})


METHOD = Method(
    name="river_nucleolus",
    label="River nucleolus",
    meaning="Pays each river for what it can generate in the months that limit firm energy. Within "
    "the river, the worst-off group gets as much as it can, then the next, and so on, so a "
    "reservoir may be paid for water that it holds for the plants below. It differs from the "
    "nucleolus of the whole system.",
    kind=Kind.RULE,
    function=lambda game, _, run: river_nucleolus(game, run.solver),
    options=Keys,
    uses=("solver",),
    unique=True,
)
