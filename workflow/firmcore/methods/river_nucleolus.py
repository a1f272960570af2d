"""Each river's value at the grand coalition's prices, shared by the nucleolus of its own game."""

import numpy as np

from firmcore.allocation.result import Allocation
from firmcore.arrays import Floats
from firmcore.config.keys import Keys
from firmcore.game.base import Game
from firmcore.game.firm import FirmEnergyGame
from firmcore.hydro.prices import evenest_prices
from firmcore.methods.base import Kind, Method
from firmcore.methods.nucleolus import nucleolus
from firmcore.runtime import clock, parallel


def river_nucleolus(game: FirmEnergyGame, solver: str) -> Allocation:
    """In the core if every river's priced core is non-empty. It is not the nucleolus."""
    try:
        prices, finished = evenest_prices(game.system), True
    except clock.TimeUp:
        prices, finished = game.grand_duals.energy, False

    def share(river: Game) -> tuple[Floats, bool]:
        if river.size == 1:
            return np.array([river.total_mw]), True
        result = nucleolus(river, solver)
        return result.shares_mw, result.finished

    shares = np.zeros(game.size)
    # The small rivers first, so that a time limit leaves the fewest unsettled.
    rivers = sorted(game.rivers(), key=len)
    solved = parallel.each(lambda players: share(game.priced(players, prices)), rivers)
    for players, (own, settled) in zip(rivers, solved, strict=True):
        shares[players], finished = own, finished and settled
    return Allocation(shares, finished, estimate=not finished, details={"rivers": len(rivers)})


METHOD = Method(
    name="river_nucleolus",
    label="River nucleolus",
    meaning="Gives each river what it earns at the system's monthly prices, and shares that within "
    "the river by raising the smallest advantage, then the next, and so on. It is unique, and "
    "differs from the nucleolus of the whole system.",
    kind=Kind.RULE,
    function=lambda game, _, run: river_nucleolus(game, run.solver),
    options=Keys,
    uses=("solver",),
    unique=True,
)
