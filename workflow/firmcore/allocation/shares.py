"""Steps that several sharing rules have in common."""

import numpy as np

from firmcore.arrays import Coalition, Floats
from firmcore.errors import InputError
from firmcore.game.base import Game


def in_proportion(game: Game, weights: Floats) -> Floats:
    """Return f(N) shared in proportion to `weights`."""
    if game.total_mw <= game.tolerance_mw:
        return np.full(game.size, game.total_mw / game.size)
    if weights.sum() <= game.tolerance_mw:
        raise InputError("This rule gives no player any weight here. Drop the method.")
    return game.total_mw * weights / weights.sum()


def finite_value(game: Game, coalition: Coalition) -> float:
    """Return f(S), for a rule that has no meaning if the coalition cannot operate."""
    value = game.value(coalition)
    if value == -np.inf:
        members = ", ".join(game.members(coalition))
        raise InputError(
            f"This method needs a value for the coalition of {members}, which cannot meet its "
            "operating limits. Lower min_turbine_m3s or final_storage, or drop the method."
        )
    return value
