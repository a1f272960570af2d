"""The games of a system's rivers. See "The river split" in docs/mathematics.md.

A *river* is a set of players whom water links. Two rivers that share an owner count as one.
"""

import numpy as np

from firmcore.arrays import Floats, Indices
from firmcore.game.firm import FirmEnergyGame
from firmcore.hydro.critical import priced_months


def rivers_of(game: FirmEnergyGame) -> list[Indices]:
    """Return the players of each river."""
    river_of_player = game.system.rivers(game.owner)
    return [np.flatnonzero(river_of_player == river) for river in np.unique(river_of_player)]


def river_game(
    game: FirmEnergyGame, players: Indices, prices: Floats | None = None
) -> FirmEnergyGame:
    """Return the game of one river, in which a coalition is worth its generation at `prices`.

    Summed over the rivers, these values bound f(S) from above. At the grand coalition's monthly
    prices, which are the default, the whole rivers' values sum to f(N).
    """
    is_that_river = game.prices is not None and len(players) == game.size
    if is_that_river and prices is None:
        return game
    if prices is None:
        prices = game.grand_duals.energy
    system, prices = priced_months(game.system, prices)
    plants = np.flatnonzero(np.isin(game.owner, players))
    return FirmEnergyGame(system.only(plants), game.players, prices=prices)
