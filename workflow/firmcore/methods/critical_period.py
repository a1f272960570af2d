"""Shares in proportion to mean generation in the months that limit firm energy."""

from firmcore.allocation.result import Allocation
from firmcore.allocation.shares import in_proportion
from firmcore.config.keys import Keys
from firmcore.game.firm import FirmEnergyGame
from firmcore.hydro.critical import critical_generation_mw
from firmcore.hydro.prices import critical_period
from firmcore.methods.base import Kind, Method


def critical_period_shares(game: FirmEnergyGame) -> Allocation:
    """Return those shares. They are an estimate if time runs out before ties are broken."""
    prices = game.grand_duals.energy
    generation, finished = critical_generation_mw(game.system, prices)
    first, last = critical_period(prices)
    months = game.system.months
    return Allocation(
        in_proportion(game, game.by_player(generation)),
        finished,
        estimate=not finished,
        details={"critical_start": months[first], "critical_end": months[last]},
    )


METHOD = Method(
    name="critical_period",
    label="Critical period",
    meaning="In proportion to mean generation in the months that limit firm energy. It is the "
    "idea behind Brazil's official rule, not the official simulation.",
    kind=Kind.RULE,
    function=lambda game, *_: critical_period_shares(game),
    options=Keys,
    uses=(),
    unique=True,
)
