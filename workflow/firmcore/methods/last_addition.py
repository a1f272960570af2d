"""Shares in proportion to f(N) - f(N without the player)."""

import numpy as np

from firmcore.allocation.result import Allocation
from firmcore.allocation.shares import finite_value, in_proportion
from firmcore.config.keys import Keys
from firmcore.game.firm import FirmEnergyGame
from firmcore.methods.base import Kind, Method
from firmcore.runtime import clock


def last_addition(game: FirmEnergyGame) -> Allocation:
    """Return f(N), shared by what the system would lose without each player."""
    with clock.time_limit(None):
        game.values(~game.singletons)  # side by side, if there are cores for it
        without = np.array([finite_value(game, ~single) for single in game.singletons])
    return Allocation(in_proportion(game, game.total_mw - without))


METHOD = Method(
    name="last_addition",
    label="Last addition",
    meaning="In proportion to what the system would lose without the player.",
    kind=Kind.RULE,
    function=lambda game, *_: last_addition(game),
    options=Keys,
    uses=(),
    unique=True,
)
