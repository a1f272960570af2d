"""Shares at the grand coalition's marginal prices (section 2.2.3)."""

from firmcore.allocation.result import Allocation
from firmcore.config.keys import Keys
from firmcore.game.firm import FirmEnergyGame
from firmcore.methods.base import Kind, Method


def marginal(game: FirmEnergyGame) -> Allocation:
    """Return the worth of each player's water, turbines and storage: (2.105)-(2.106)."""
    duals = game.grand_duals
    worth = duals.inflow_worth_mw + duals.turbine_worth_mw + duals.storage_worth_mw
    return Allocation(game.by_player(worth))


METHOD = Method(
    name="marginal",
    label="Marginal",
    meaning="Pays each plant's water, turbines and storage at the system's marginal prices.",
    kind=Kind.RULE,
    function=lambda game, *_: marginal(game),
    options=Keys,
    uses=(),
)
